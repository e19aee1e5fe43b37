"""Columns as arrays. Whatever its dtype was, a column is float64 or a `Factor`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.contrasts import Contrast
from bootkit.core.warnings import warn
from bootkit.core.wording import counted, nearest, quoted

Rows = Ints | Bools | slice


@dataclass(frozen=True, eq=False)
class Factor:
    """Positions in `levels`, with -1 for a missing value."""

    codes: Ints
    levels: tuple[Any, ...]
    # The error to raise if this text is used as a factor without the user having said so.
    misread: str | None = None
    #: Whether the levels are merely the sorted values of some text, which nobody declared a factor.
    is_text: bool = False
    ordered: bool = False
    #: How to code it, if an expression made it a factor. None means treatment contrasts.
    contrast: Contrast | None = None
    #: The levels before the unused ones were dropped, since a level's position counts those too.
    declared: tuple[object, ...] = ()
    #: The warning to give in place of `misread`. Rows taken from the column do not repeat it.
    doubt: str | None = None
    #: Levels that stay though no row has them, since the rows that the fit will be scored on do.
    awaited: frozenset[object] = frozenset()

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Rows) -> "Factor":
        same = self.levels, self.misread, self.is_text, self.ordered, self.contrast, self.declared
        return Factor(self.codes[rows], *same, awaited=self.awaited)

    @property
    def is_logical(self) -> bool:
        return bool(self.levels) and all(isinstance(level, bool) for level in self.levels)

    @property
    def labels(self) -> list[str]:
        return [level_label(level) for level in self.levels]

    @property
    def contents(self) -> str:
        """End a sentence on what the column holds, for where numbers were needed."""
        hint = " These are numbers as text: convert them with pd.to_numeric." if self.doubt else ""
        return f"{quoted(self.labels, 3)}.{hint}"

    def counts(self) -> Ints:
        return np.bincount(self.codes + 1, minlength=len(self.levels) + 1)[1:]

    def with_levels(self, levels: Iterable[object]) -> "Factor":
        """Recode to other levels; a value that is not among them becomes missing."""
        levels = tuple(levels)
        if levels == self.levels:
            return self
        place = {level: code for code, level in enumerate(levels)}
        recoded = np.array([*(place.get(level, -1) for level in self.levels), -1])
        return replace(self, codes=recoded[self.codes], levels=levels)

    def without_unused(self) -> "Factor":
        if self.is_logical:
            return self
        counts = zip(self.levels, self.counts(), strict=True)
        used = self.with_levels(level for level, n in counts if n or level in self.awaited)
        return used if used is self or self.is_text else replace(used, declared=self.declared or self.levels)

    def with_declared(self) -> "Factor":
        """Restore the levels that were dropped as unused."""
        if not self.declared:
            return self
        return replace(self.with_levels(dict.fromkeys(self.declared + self.levels)), declared=())

    def meant(self) -> "Factor":
        """Refuse text that looks like numbers or dates, and warn of digits that look like codes."""
        if self.misread:
            raise ValueError(self.misread)
        if self.doubt:
            warn(self.doubt)
        return self

    def aligned(self, levels: tuple[object, ...], name: str) -> "Factor":
        """Recode to the training levels, warning of values that training never had."""
        recoded = self.with_levels(levels)
        if recoded is not self and (lost := (recoded.codes < 0) & (self.codes >= 0)).any():
            unseen = [level_label(self.levels[code]) for code in np.unique(self.codes[lost])]
            known = [level_label(level) for level in levels]
            near = [f' "{a}" is close to "{b}".' for a in unseen[:8] if (b := nearest(a, known))]
            warn(
                f'"{name}" has levels that training never had, so the result is NaN for '
                f"{counted(int(lost.sum()), 'row')}: {quoted(unseen)}.{''.join(near)}"
            )
        return recoded


class InDays(np.ndarray[tuple[int, ...], np.dtype[np.float64]]):
    """Time, counted in days. Rows taken from it are time still; whatever is computed from it is plain numbers."""

    __array_priority__ = -1.0

    def __array_wrap__(self, array: ArrayLike, *_: object, **__: object) -> Any:
        plain = np.asarray(array)
        return plain if plain.ndim else plain[()]


class Spans(InDays):
    """Lengths of time."""


class Days(InDays):
    """Dates, as days since 1970."""


class ZonedDays(Days):
    """Moments that came with a time zone, and are counted in UTC."""

    zone: object

    @staticmethod
    def of(days: Floats, zone: object) -> "ZonedDays":
        made = days.view(ZonedDays)
        made.zone = zone
        return made

    def __array_finalize__(self, source: object) -> None:
        self.zone = getattr(source, "zone", "UTC")

    def __reduce__(self) -> tuple[object, tuple[Floats, object]]:
        return ZonedDays.of, (np.asarray(self), self.zone)


Column = Floats | Factor
Table = dict[str, Column]


def level_label(level: object) -> str:
    """Spell a level as R does in a term's name."""
    if isinstance(level, bool):
        return "TRUE" if level else "FALSE"
    return f"{level:.15g}" if isinstance(level, float) else str(level)


def logical(values: ArrayLike, missing: ArrayLike = False) -> Factor:
    return Factor(np.where(missing, -1, np.asarray(values, dtype=np.intp)), (False, True))


def as_factor(column: Column) -> Factor:
    """Treat a column's distinct values as levels, because the user said so."""
    if isinstance(column, Factor):
        return replace(column, misread=None, is_text=False, doubt=None)
    codes, values = pd.factorize(np.asarray(column), sort=True)
    return Factor(codes, tuple(int(value) if value.is_integer() else value for value in values.tolist()))


def as_numbers(column: Column, name: str) -> Floats:
    """Get a column's numbers, with True as 1. Text is refused."""
    if not isinstance(column, Factor):
        return np.asarray(column)
    if not column.is_logical:
        raise ValueError(column.misread or f'"{name}" must be numeric, but holds {column.contents}')
    return np.array([*column.levels, np.nan], dtype=float)[column.codes]


def is_missing(column: Column) -> Bools:
    return column.codes < 0 if isinstance(column, Factor) else np.isnan(column)


def is_nominal(column: Column) -> bool:
    return isinstance(column, Factor) and not column.is_logical


def n_rows(table: Mapping[str, Column]) -> int:
    return len(next(iter(table.values()), ()))


def take(table: Table, rows: Rows) -> Table:
    return {name: column[rows] for name, column in table.items()}


def indicators(factor: Factor) -> Floats:
    """One 0/1 column per level; a missing value gives a row of NaN."""
    matrix = (factor.codes[:, None] == np.arange(len(factor.levels))).astype(float)
    matrix[factor.codes < 0] = np.nan
    return matrix


def to_pandas(column: Column) -> "Floats | Bools | pd.api.extensions.ExtensionArray":
    """Turn a column back into something that a DataFrame can hold."""
    if not isinstance(column, Factor):
        return np.asarray(column)
    values = pd.Categorical.from_codes(column.codes, categories=list(column.levels))
    if column.is_logical:
        return values.astype(object).astype(bool) if (column.codes >= 0).all() else values.astype("boolean")
    return values
