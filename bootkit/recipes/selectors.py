"""Choosing the columns that a step acts on."""

import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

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

    def columns_in(self, data: pd.DataFrame) -> list[str]:
        """List the columns that it matches in a bare frame, whether or not it is negated."""
        if self.role is not None:
            raise ValueError(f"{self.text} selects by role, and columns have roles only in a recipe.")
        names = column_names(data)
        catalog = Catalog.read(data, dict.fromkeys(names, ""), "data", read_table)
        return [name for name in names if self.matches(name, catalog)]

    def matches(self, name: str, catalog: Catalog) -> bool:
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
