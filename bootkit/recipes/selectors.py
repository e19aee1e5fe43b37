"""The selectors that a step takes in place of column names."""

import operator
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from bootkit.core.selection import EVERYTHING, Selector


def check_selection(selection: Sequence[object], step: str) -> tuple[str | Selector, ...]:
    flat = [item for given in selection for item in (given if isinstance(given, list | tuple) else [given])]
    if not flat:
        raise ValueError(f"{step}() needs columns: name them, or use a selector such as all_predictors().")
    return tuple(_check_item(item, step) for item in flat)


def _check_item(item: object, step: str) -> str | Selector:
    if not isinstance(item, str | Selector):
        hint = next((f" Call it: {name}()." for name, selector in SELECTORS.items() if item is selector), "")
        raise TypeError(f"{step}() takes column names and selectors, not a {type(item).__name__}.{hint}")
    return item


def _by_name(function: str, test: Callable[[str, str], bool], match: str, ignore_case: bool) -> Selector:
    if not isinstance(match, str):
        raise TypeError(f"`match` must be a string, not {type(match).__name__}.")
    return Selector(f'{function}("{match}")', pattern=(test, match, ignore_case))


def all_predictors() -> Selector:
    """Select the predictors.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(bk.all_predictors()).prep().bake(None))
    ['price']
    """
    return Selector("all_predictors()", role="predictor")


def all_outcomes() -> Selector:
    """Select the outcomes.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(bk.all_outcomes()).prep().bake(None))
    ['sqft', 'type']
    """
    return Selector("all_outcomes()", role="outcome")


def all_nominal() -> Selector:
    """Select the text and categorical columns, the outcome included.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(bk.all_nominal()).prep().bake(None))
    ['sqft', 'price']
    """
    return Selector("all_nominal()", kind="nominal")


def all_numeric() -> Selector:
    """Select the numeric columns, the outcome included.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(bk.all_numeric()).prep().bake(None))
    ['type']
    """
    return Selector("all_numeric()", kind="numeric")


def all_nominal_predictors() -> Selector:
    """Select the text and categorical predictors.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(bk.all_nominal_predictors()).prep().bake(None))
    ['sqft', 'price']
    """
    return Selector("all_nominal_predictors()", role="predictor", kind="nominal")


def all_numeric_predictors() -> Selector:
    """Select the numeric predictors.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(bk.all_numeric_predictors()).prep().bake(None))
    ['type', 'price']
    """
    return Selector("all_numeric_predictors()", role="predictor", kind="numeric")


def starts_with(match: str, ignore_case: bool = True) -> Selector:
    """Select the columns whose names start with `match`.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(bk.starts_with("sq")).prep().bake(None))
    ['type', 'price']
    """
    return _by_name("starts_with", str.startswith, match, ignore_case)


def ends_with(match: str, ignore_case: bool = True) -> Selector:
    """Select the columns whose names end with `match`.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(bk.ends_with("e")).prep().bake(None))
    ['sqft']
    """
    return _by_name("ends_with", str.endswith, match, ignore_case)


def contains(match: str, ignore_case: bool = True) -> Selector:
    """Select the columns whose names contain `match`.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(bk.contains("t")).prep().bake(None))
    ['price']
    """
    return _by_name("contains", operator.contains, match, ignore_case)


def matches(match: str, ignore_case: bool = True) -> Selector:
    """Select the columns in whose names the regular expression `match` is found.

    Parameters
    ----------
    match : str
        A regular expression.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(bk.matches("^(s|t)")).prep().bake(None))
    ['price']
    """
    # Folding the case of the expression itself would turn \D into \d.
    selector = _by_name("matches", partial(_is_found, re.IGNORECASE if ignore_case else re.NOFLAG), match, False)
    if re.search(r"\[:[a-z]+:\]", match):
        raise ValueError(f'Python has no classes such as [:digit:]. In "{match}", write a range such as 0-9.')
    try:
        re.compile(match)
    except re.error as error:
        raise ValueError(f'`match` must be a regular expression, but in "{match}": {error}.') from None
    return selector


def _is_found(flags: re.RegexFlag, name: str, match: str) -> bool:
    return re.search(match, name, flags) is not None


def has_role(match: str = "predictor") -> Selector:
    """Select the columns with a role, such as one that `update_role` gave.

    Parameters
    ----------
    match : str
        The role.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + zip", bk.load_sacramento()).update_role("zip", new_role="id")
    >>> list(rec.step_rm(bk.has_role("id")).prep().bake(None))
    ['sqft', 'price']
    """
    if not isinstance(match, str):
        raise TypeError(f"`match` must be a string, not {type(match).__name__}.")
    return Selector(f'has_role("{match}")', role=match)


def everything() -> Selector:
    """Select every column.

    Examples
    --------
    >>> list(bk.recipe("price ~ sqft", bk.load_sacramento()).prep().bake(None, bk.everything()))
    ['sqft', 'price']
    """
    return EVERYTHING


def all_of(x: str | Iterable[str]) -> Selector:
    """Select the columns named in `x`, which must all be there.

    Parameters
    ----------
    x : str or list of str
        The names.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + type", bk.load_sacramento())
    >>> list(rec.step_rm(-bk.all_of(["price", "type"])).prep().bake(None))
    ['type', 'price']
    """
    names = tuple(x) if isinstance(x, Iterable) and not isinstance(x, str) else (x,)
    if not all(isinstance(name, str) for name in names):
        raise TypeError("all_of() takes a list of column names.")
    return Selector(f"all_of({list(names)})", names=tuple(dict.fromkeys(names)))


SELECTORS: dict[str, Callable[..., Selector]] = {
    selector.__name__: selector
    for selector in (
        all_predictors,
        all_outcomes,
        all_nominal,
        all_numeric,
        all_nominal_predictors,
        all_numeric_predictors,
        starts_with,
        ends_with,
        contains,
        matches,
        has_role,
        everything,
        all_of,
    )
}
