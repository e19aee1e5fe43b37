"""Choosing the columns that a step or a resampler acts on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.cases import Cases
from bootkit.core.columns import Factor, Table, is_nominal, take
from bootkit.core.frames import column_names, get_columns, missing_column
from bootkit.core.reading import holds_dates, read_table, read_training


@dataclass(frozen=True, eq=False)
class Catalog:
    """The columns at some point in a recipe, with what selectors ask of them."""

    table: Table
    roles: dict[str, str]
    dates: frozenset[str]
    cases: Cases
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
        return cls(read(data, roles, name), roles, dates, Cases.of(len(data)))

    def with_table(self, table: Table) -> "Catalog":
        """Follow a step. The columns that it made are predictors."""
        return replace(self, table=table, roles={name: self.roles.get(name, "predictor") for name in table})

    def take(self, rows: Ints) -> "Catalog":
        return replace(self, table=take(self.table, rows), cases=self.cases.take(rows))

    def without_rows(self) -> "Catalog":
        """Keep the roles and the kinds of the columns."""
        return replace(self, table=take(self.table, np.empty(0, np.intp)), cases=Cases.of(0))

    @property
    def outcomes(self) -> list[str]:
        return [name for name in self.table if self.roles[name] == "outcome"]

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

    def find(self, catalog: Catalog, source: str) -> list[str]:
        if self.role is not None and source != "recipe":
            raise ValueError(f"{self.text} selects by role, and columns have roles only in a recipe.")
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


def select(selection: Sequence[str | Selector], catalog: Catalog, source: str = "recipe") -> list[str]:
    """Resolve names and selectors in order. "-name" leaves a column out, unless a column is called that."""
    chosen: dict[str, None] = {}
    for place, item in enumerate(selection):
        if isinstance(item, Selector):
            negated, names = item.negated, item.find(catalog, source)
        else:
            negated = item.startswith("-") and item not in catalog.table
            names = [item[negated:]]
            if names[0] not in catalog.table:
                raise missing_column(names[0], catalog.table, source)
        if negated:
            chosen = dict.fromkeys(name for name in (chosen if place else catalog.table) if name not in names)
        else:
            chosen |= dict.fromkeys(names)
    return list(chosen)


def chosen_columns(data: pd.DataFrame, selection: Selection) -> list[str]:
    """Select from a bare frame. Only a selector needs to know what kind each column is."""
    items = list(selection) if isinstance(selection, list | tuple) else [cast(str | Selector, selection)]
    names = column_names(data)
    if any(isinstance(item, Selector) for item in items):
        return select(items, Catalog.read(data, dict.fromkeys(names, ""), "data", read_table), "data")
    get_columns(data, [item for item in items if not isinstance(item, str)], "data")
    return select(items, Catalog(dict.fromkeys(names, np.empty(0)), {}, frozenset(), Cases.of(0)), "data")
