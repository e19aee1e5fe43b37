"""Columns whose values differ from one resample to the next, for a chunk of resamples at once.

A resample is a vector of row counts. Most preprocessing only takes other multiples of the same few arrays, so
a column is stored as those arrays, once, and their multiples in each resample.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.cases import Cases
from bootkit.core.columns import Column, Factor, as_numbers

_SAMPLED_FOR_ORIGIN = 101
_MOST_CODES_TO_MULTIPLY = 16


class UnbatchableError(Exception):
    """The resamples cannot be treated together in this way."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some resamples of one data set: their analysis rows, and how often each holds each row."""

    rows: Sequence[Ints]
    counts: Floats
    #: The resamples that are left to a plain fit, which also words any error or warning.
    declined: Bools
    #: New outcomes, by resample and row, if the resamples redraw the errors and not the rows.
    outcomes: Floats | None = None

    @classmethod
    def of(cls, rows: Sequence[Ints], n: int) -> "Chunk":
        counts = np.empty((len(rows), n))
        for place, drawn in enumerate(rows):
            counts[place] = np.bincount(drawn, minlength=n)
        return cls(rows, counts, np.array([len(drawn) < 2 for drawn in rows]))

    def __len__(self) -> int:
        return len(self.rows)

    def counted(self, cases: Cases) -> "Chunk":
        """Leave out the rows that do not count."""
        if cases.counted is None:
            return self
        return replace(self, rows=[rows[cases.counts[rows]] for rows in self.rows], counts=self.counts * cases.counts)

    def decline(self, resamples: Bools) -> None:
        self.declined[resamples] = True


def origin(values: Floats) -> Floats:
    """Pick a middling value of each column. Measured from it, a dummy is mostly zero and a timestamp is small."""
    sample = np.sort(values[:: len(values) // _SAMPLED_FOR_ORIGIN + 1], axis=0)
    return sample[len(sample) // 2] if len(sample) else np.zeros(values.shape[1:])


def sums_by_code(counts: Floats, codes: Ints, size: int) -> Floats:
    """Add up each resample's counts within the rows of each code, from 0 to `size` - 1."""
    if size <= _MOST_CODES_TO_MULTIPLY:
        return counts @ np.eye(size).take(codes, axis=0)
    sizes = np.bincount(codes, minlength=size)
    sums = np.zeros((len(counts), size))
    ordered = counts.take(codes.argsort(kind="stable"), axis=1)
    sums[:, sizes > 0] = np.add.reduceat(ordered, (sizes.cumsum() - sizes)[sizes > 0], axis=1)
    return sums


@dataclass(frozen=True, eq=False)
class Varying:
    """Numbers: in each resample, a constant plus multiples of some parts."""

    #: Each is shared by all the resamples or, as for a spline, has a row for each. None has gaps.
    parts: tuple[Floats, ...]
    multiples: Floats
    constant: Floats
    #: By row, or by resample and row.
    missing: Bools | None = None

    @classmethod
    def of(cls, values: Floats, count: int) -> "Varying":
        """Take values by row, or by resample and row."""
        finite = np.isfinite(values)
        missing = None if finite.all() else ~finite
        start = origin(values.ravel() if missing is None else values[finite])
        part = values - start if missing is None else np.where(finite, values - start, 0)
        return cls((part,), np.ones((count, 1)), np.full(count, start), missing)

    @property
    def is_simple(self) -> bool:
        """Whether every resample has the same values, but for their origin and unit."""
        return len(self.parts) == 1 and self.parts[0].ndim == 1 and (self.missing is None or self.missing.ndim == 1)

    def at(self, place: int) -> Floats:
        values = self.constant[place] + sum(
            multiple * (part if part.ndim == 1 else part[place])
            for multiple, part in zip(self.multiples[place], self.parts, strict=True)
        )
        if self.missing is not None:
            values[self.missing if self.missing.ndim == 1 else self.missing[place]] = np.nan
        return values

    def values(self) -> Floats:
        return np.array([self.at(place) for place in range(len(self.constant))])

    def rescaled(self, centre: Floats, spread: Floats) -> "Varying":
        return replace(self, multiples=self.multiples / spread[:, None], constant=(self.constant - centre) / spread)

    def filled(self, fill: Floats) -> "Varying":
        if self.missing is None:
            return self
        parts = tuple(part * ~self.missing if (part * self.missing).any() else part for part in self.parts)
        multiples = np.column_stack([self.multiples, fill - self.constant])
        return Varying((*parts, self.missing.astype(float)), multiples, self.constant)

    def counted(self, counts: Floats) -> Floats:
        return counts if self.missing is None else counts * ~self.missing


@dataclass(frozen=True, eq=False)
class VaryingFactor:
    """Classes: the rows fall into groups, and each resample gives each group a level."""

    groups: Ints
    #: By resample and group, a position in `levels`, or -1 for a missing value.
    codes: Ints
    levels: tuple[object, ...]
    #: By resample, which of `levels` its factor has.
    has_level: Bools

    @classmethod
    def of(cls, factor: Factor, count: int) -> "VaryingFactor":
        codes = np.tile(np.arange(-1, len(factor.levels)), (count, 1))
        return cls(factor.codes + 1, codes, factor.levels, np.ones((count, len(factor.levels)), bool))

    def merged(self) -> "VaryingFactor":
        """Join the groups that no resample tells apart, and drop those with no rows."""
        used = np.flatnonzero(np.bincount(self.groups, minlength=self.codes.shape[1]))
        # Sums of whole numbers are exact, so equal groups get equal keys, and others practically never.
        keys = np.random.default_rng(0).integers(2**62, size=len(self.codes)) @ self.codes[:, used].astype(np.int64)
        _, first, joined = np.unique(keys, return_index=True, return_inverse=True)
        # Keeping the groups in their order gives every chunk the same arrays.
        joined, first = first.argsort().argsort()[joined], np.sort(first)
        renumbered = np.zeros(self.codes.shape[1], np.intp)
        renumbered[used] = joined
        return replace(self, groups=renumbered.take(self.groups), codes=self.codes[:, used[first]])

    def at(self, place: int) -> Factor:
        own = (level for level, has in zip(self.levels, self.has_level[place], strict=True) if has)
        return Factor(self.codes[place].take(self.groups), self.levels).with_levels(own)

    def counts(self, counts: Floats) -> Floats:
        """Count each resample's rows of each level."""
        by_level = np.zeros((len(counts), len(self.levels) + 1))
        by_group = sums_by_code(counts, self.groups, self.codes.shape[1])
        np.add.at(by_level, (np.arange(len(counts))[:, None], self.codes), by_group)
        return by_level[:, :-1]

    def with_levels(self, levels: tuple[object, ...], has_level: Bools) -> "VaryingFactor":
        """Recode to other levels; a value that is not among a resample's becomes missing there."""
        place = {level: code for code, level in enumerate(levels)}
        codes = np.array([*(place.get(level, -1) for level in self.levels), -1])[self.codes]
        known = np.take_along_axis(has_level, codes.clip(0), axis=1)
        return VaryingFactor(self.groups, np.where(known, codes, -1), levels, has_level)

    def indicator(self, code: int) -> Varying:
        """Give the 0/1 column of one level."""
        is_level = self.codes == code
        # A level that no row has still needs a part, to say how many rows there are.
        groups = np.flatnonzero(is_level.any(axis=0)) if is_level.any() else np.zeros(1, np.intp)
        parts = tuple(self._group_rows[group] for group in groups)
        return Varying(parts, is_level[:, groups].astype(float), np.zeros(len(is_level)), self._missing)

    @cached_property
    def _group_rows(self) -> list[Floats]:
        return [(self.groups == group).astype(float) for group in range(self.codes.shape[1])]

    @cached_property
    def _missing(self) -> Bools | None:
        gaps = self.codes < 0
        missing = (gaps[0] if (gaps == gaps[0]).all() else gaps).take(self.groups, axis=-1)
        return missing if missing.any() else None


AnyColumn = Column | Varying | VaryingFactor


@dataclass(frozen=True, eq=False)
class VaryingTable:
    """The columns of `count` resamples."""

    count: int
    columns: dict[str, AnyColumn]
    #: For a column that not all the resamples have: which do.
    present: dict[str, Bools] = field(default_factory=dict)

    def has(self, name: str) -> Bools:
        return self.present.get(name, np.ones(self.count, bool))

    def select(self, names: Sequence[str]) -> "VaryingTable":
        present = {name: self.present[name] for name in names if name in self.present}
        return VaryingTable(self.count, {name: self.columns[name] for name in names}, present)

    def numbers(self) -> list[Varying]:
        return [varying_numbers(column, name, self.count) for name, column in self.columns.items()]

    def keeping(self, kept: dict[str, Bools]) -> "VaryingTable":
        """Keep the named columns, each in the given resamples."""
        masks = {name: mask & self.has(name) for name, mask in kept.items()}
        columns = {name: self.columns[name] for name, mask in masks.items() if mask.any()}
        return VaryingTable(self.count, columns, {name: masks[name] for name in columns if not masks[name].all()})

    def at(self, place: int) -> dict[str, Column]:
        return {
            name: column.at(place) if isinstance(column, Varying | VaryingFactor) else column
            for name, column in self.columns.items()
            if name not in self.present or self.present[name][place]
        }


def varying_numbers(column: AnyColumn, name: str, count: int) -> Varying:
    if isinstance(column, VaryingFactor):
        return Varying.of(np.array([as_numbers(column.at(place), name) for place in range(count)]), count)
    return column if isinstance(column, Varying) else Varying.of(as_numbers(column, name), count)


def varying_factor(column: AnyColumn, count: int) -> VaryingFactor:
    if isinstance(column, Factor):
        return VaryingFactor.of(column, count)
    if not isinstance(column, VaryingFactor):
        raise UnbatchableError
    return column


@dataclass(frozen=True, eq=False)
class Dummies:
    """A 0/1 column for each level that a resample's factor had in training, or for all but its first."""

    names: Sequence[str]
    levels: tuple[object, ...]
    has_level: Bools
    drops_first: bool

    def __call__(self, factor: VaryingFactor, name: str) -> VaryingTable:
        aligned = factor.with_levels(self.levels, self.has_level)
        if (lost := ((aligned.codes < 0) & (factor.codes >= 0)).any(axis=1)).any():
            # This words the warning about levels that training never had.
            factor.at(place := int(lost.argmax())).aligned(aligned.at(place).levels, name)
        made = self.has_level & (self.has_level.cumsum(axis=1) > self.drops_first)
        codes = np.flatnonzero(made.any(axis=0)).tolist()
        table = VaryingTable(len(made), {self.names[code]: aligned.indicator(code) for code in codes})
        return table.keeping({self.names[code]: made[:, code] for code in codes})
