"""Choosing the columns that a step acts on."""

import operator
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd

from bootkit.core.columns import Factor, Table, is_nominal
from bootkit.core.frames import column_names, get_columns, missing_column
from bootkit.core.reading import holds_dates, read_table, read_training


@dataclass(frozen=True, eq=False)
class Catalog:
    """The columns at some point in a recipe, with what selectors ask of them."""

    table: Table
    roles: dict[str, str]
    dates: frozenset[str]
    #: In the catalog that a step learns from: the columns that it selected, and those that it only reads.
    targets: tuple[str, ...] = ()
    helpers: tuple[str, ...] = ()

    @classmethod
    def read(
        cls,
        data: pd.DataFrame,
        roles: dict[str, str],
        name: str,
        read: Callable[[pd.DataFrame, Iterable[str], str], Table] = read_training,
    ) -> "Catalog":
        """Read the columns that have roles from the argument called `name`."""
        dates = frozenset(label for label, series in get_columns(data, roles, name).items() if holds_dates(series))
        return cls(read(data, roles, name), roles, dates)

    def with_table(self, table: Table) -> "Catalog":
        """Follow a step. The columns that it made are predictors."""
        return replace(self, table=table, roles={name: self.roles.get(name, "predictor") for name in table})

    def only(self, names: Iterable[str]) -> Table:
        """Give those of the named columns that are here. In a resample, an earlier step may have removed some."""
        return {name: self.table[name] for name in names if name in self.table}

    def kind(self, name: str) -> str:
        column = self.table[name]
        if is_nominal(column):
            return "nominal"
        return "other" if isinstance(column, Factor) or name in self.dates else "numeric"


@dataclass(frozen=True)
class Selector:
    """A rule that picks columns. Put a minus before it to leave them out."""

    text: str
    role: str | None = None
    kind: str | None = None
    pattern: tuple[Callable[[str, str], bool], str, bool] | None = None
    negated: bool = False
    #: Columns that must all be there, and that it gives in this order.
    names: tuple[str, ...] | None = None

    def __neg__(self) -> "Selector":
        return replace(self, negated=not self.negated)

    def __repr__(self) -> str:
        return "-" * self.negated + self.text

    def columns_in(self, data: pd.DataFrame) -> list[str]:
        """List the columns that it matches in a bare frame, whether or not it is negated."""
        if self.role is not None:
            raise ValueError(f"{self.text} selects by role, and columns have roles only in a recipe.")
        names = column_names(data)
        catalog = Catalog.read(data, dict.fromkeys(names, ""), "data", read_table)
        return self.find(catalog, "data")

    def find(self, catalog: Catalog, source: str = "recipe") -> list[str]:
        if self.names is None:
            return [name for name in catalog.table if self._matches(name, catalog)]
        for name in self.names:
            if name not in catalog.table:
                raise missing_column(name, catalog.table, source)
        return list(self.names)

    def _matches(self, name: str, catalog: Catalog) -> bool:
        if self.pattern is not None:
            test, match, ignore_case = self.pattern
            return test(name.casefold(), match.casefold()) if ignore_case else test(name, match)
        return self.role in (None, catalog.roles[name]) and self.kind in (None, catalog.kind(name))


Selection = str | Selector | Sequence[str | Selector]
EVERYTHING = Selector("everything()")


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


def select(selection: Sequence[str | Selector], catalog: Catalog) -> list[str]:
    """Resolve names and selectors in order. "-name" leaves a column out, unless a column is called that."""
    chosen: dict[str, None] = {}
    for place, item in enumerate(selection):
        if isinstance(item, Selector):
            negated, names = item.negated, item.find(catalog)
        else:
            negated = item.startswith("-") and item not in catalog.table
            names = [item[negated:]]
            if names[0] not in catalog.table:
                raise missing_column(names[0], catalog.table, "recipe")
        if negated:
            chosen = dict.fromkeys(name for name in (chosen if place else catalog.table) if name not in names)
        else:
            chosen |= dict.fromkeys(names)
    return list(chosen)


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
