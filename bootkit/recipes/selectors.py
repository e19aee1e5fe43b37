"""Choosing the columns that a step acts on."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bootkit.core.columns import Factor, Table, is_nominal
from bootkit.core.frames import missing_column


@dataclass(frozen=True, eq=False)
class Catalog:
    """The columns at some point in a recipe, with what selectors ask of them."""

    table: Table
    roles: dict[str, str]
    dates: frozenset[str]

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

    def __neg__(self) -> "Selector":
        return replace(self, negated=not self.negated)

    def __repr__(self) -> str:
        return "-" * self.negated + self.text

    def matches(self, name: str, catalog: Catalog) -> bool:
        if self.pattern is not None:
            test, match, ignore_case = self.pattern
            return test(name.casefold(), match.casefold()) if ignore_case else test(name, match)
        return self.role in (None, catalog.roles[name]) and self.kind in (None, catalog.kind(name))


Selection = str | Selector | Sequence[str | Selector]
EVERYTHING = Selector("everything()")


def check_selection(selection: Sequence[Any], step: str) -> tuple[str | Selector, ...]:
    flat = [item for given in selection for item in (given if isinstance(given, list | tuple) else [given])]
    if not flat:
        raise ValueError(f"{step}() needs columns: name them, or use a selector such as all_predictors().")
    for item in flat:
        if not isinstance(item, str | Selector):
            hint = f" Call it: {item.__name__}()." if callable(item) and item in SELECTORS.values() else ""
            raise TypeError(f"{step}() takes column names and selectors, not a {type(item).__name__}.{hint}")
    return tuple(flat)


def select(selection: Sequence[str | Selector], catalog: Catalog) -> list[str]:
    """Resolve names and selectors in order. "-name" leaves a column out, unless a column is called that."""
    chosen: dict[str, None] = {}
    for place, item in enumerate(selection):
        if isinstance(item, Selector):
            negated, names = item.negated, [name for name in catalog.table if item.matches(name, catalog)]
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
    )
}
