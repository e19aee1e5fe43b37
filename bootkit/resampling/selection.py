"""Choosing the columns of a bare frame, by name or with the selectors of recipes."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import pandas as pd

from bootkit.core.frames import column_names, get_column


@runtime_checkable
class ColumnSelector(Protocol):
    """What a selector must offer: the columns that it matches, and whether to leave them out."""

    @property
    def negated(self) -> bool: ...

    def columns_in(self, data: pd.DataFrame) -> list[str]: ...


Columns = str | ColumnSelector | Sequence[str | ColumnSelector]


def chosen_columns(data: pd.DataFrame, selection: Columns) -> list[str]:
    """Resolve names and selectors in order. A minus before either leaves its columns out."""
    every = column_names(data)
    chosen: list[str] = []
    for place, item in enumerate(selection if isinstance(selection, list | tuple) else [selection]):
        if isinstance(item, ColumnSelector):
            negated, names = item.negated, item.columns_in(data)
        else:
            negated = isinstance(item, str) and item.startswith("-") and item not in every
            names = [str(get_column(data, item[1:] if negated else item, "data").name)]
        chosen = [name for name in (chosen if place else every) if name not in names] if negated else chosen + names
    return list(dict.fromkeys(chosen))
