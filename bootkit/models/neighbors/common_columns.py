"""Recognising resamples whose columns are the whole data's in other units, as after centring and scaling."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bootkit.batching.varying import origin
from bootkit.core.arrays import Bools, Floats, Ints, any_along, row_dot, safe_divide
from bootkit.models.batch_engine import BatchDesign
from bootkit.models.engine import Design

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class CommonColumns:
    """The whole data's columns, each with a range of 1, so that steps in any two dummies are rounded alike."""

    x: Floats
    names: tuple[str, ...]
    #: The dummies of the factors that the model codes itself, which stay as they are.
    is_coded: Bools

    @classmethod
    def of(cls, design: Design) -> "CommonColumns":
        is_coded = np.isin(design.names, [name for each in design.factors for name in each.columns])
        x = safe_divide(design.x - origin(design.x), np.ptp(design.x, axis=0))
        return cls(np.where(is_coded, design.x, x), design.names, is_coded)

    def only_dummies_part_some_rows(self) -> bool:
        """Tell whether some rows differ only in columns of two values."""
        is_dummy = ((self.x == self.x.min(axis=0)) | (self.x == self.x.max(axis=0))).all(axis=0)
        return len(np.unique(self.x * ~is_dummy + 0.0, axis=0)) < len(np.unique(self.x, axis=0))

    def units(self, counts: Floats, designs: BatchDesign) -> tuple["Units", Bools]:
        """Fit a line from each column to each resample's, and tell in which resamples all their rows are on it."""
        shares = safe_divide(counts, counts.sum(axis=1, keepdims=True))
        slopes, levels, shifts = np.zeros((3, len(counts), len(self.names)))
        absent, means = np.ones(slopes.shape, bool), shares @ self.x
        is_new = ~np.isin(designs.terms, self.names) & (np.arange(len(designs.terms)) >= designs.intercept)
        agrees = ~any_along(designs.present[:, is_new], 1)
        for own, theirs in self.shared_with(designs):
            values, deviations = designs.matrix.column(theirs), self.x[:, own] - means[:, own, None]
            levels[:, own], shifts[:, own] = row_dot(shares, values), designs.matrix.shifts[:, theirs]
            values -= levels[:, own, None]
            weighted = shares * deviations
            variances, covariances = row_dot(weighted, deviations), row_dot(weighted, values)
            slopes[:, own] = safe_divide(covariances * (varies := variances > _ROUNDING**2), variances)
            values -= slopes[:, own, None] * deviations
            size = np.where(varies, covariances * slopes[:, own], levels[:, own] ** 2)
            is_line = (row_dot(shares * values, values) <= _ROUNDING**2 * size) & (varies == (slopes[:, own] != 0))
            absent[:, own] = ~designs.present[:, theirs]
            agrees &= is_line | absent[:, own]
        agrees &= ~any_along(absent[:, self.is_coded], 1) & any_along(~absent, 1)
        return Units(self, safe_divide(~absent, slopes), levels, shifts, means, absent), agrees

    def shared_with(self, designs: BatchDesign) -> list[tuple[int, int]]:
        """Pair the places of the columns here and among the terms of `designs`."""
        places = {term: place for place, term in enumerate(designs.terms)}
        return [(own, places[name]) for own, name in enumerate(self.names) if name in places]


@dataclass(frozen=True, eq=False)
class Units:
    """By resample and column: a value, less `levels` and `shifts`, times `factors`, plus `means`, is the common one."""

    columns: CommonColumns
    #: Zero for a column that is absent or constant, and so counts in no distance.
    factors: Floats
    levels: Floats
    shifts: Floats
    means: Floats
    absent: Bools

    def take(self, kept: Bools) -> "Units":
        by_resample = self.factors[kept], self.levels[kept], self.shifts[kept], self.means[kept]
        return Units(self.columns, *by_resample, self.absent[kept])

    def in_common(self, designs: BatchDesign) -> tuple[Floats, Iterator[tuple[int, Ints, Floats]]]:
        """Give some rows in the common units, and then each resample's exceptions: its place, which rows, and those.

        The exceptions are the values that a step clipped or filled in.
        """
        training, count = self.columns.x, len(designs.matrix.shared.z)
        usual = np.zeros((count, training.shape[1]))
        none = np.empty(0, np.intp)
        found: list[tuple[Ints, Ints, Ints, Floats]] = [(none, none, none, np.empty(0))]
        for own, theirs in self.columns.shared_with(designs):
            if not len(places := np.flatnonzero(self.factors[:, own])):
                usual[:, own] = self.means[0, own]
                continue
            values = designs.matrix.column(theirs)
            values += (designs.matrix.shifts[:, theirs] - self.shifts[:, own] - self.levels[:, own])[:, None]
            values *= self.factors[:, own, None]
            values += self.means[:, own, None]
            values = values if len(places) == len(values) else values[places]
            # The median of a few resamples is seldom an exception, and the training rows are known without rounding.
            middle = np.sort(values[:5], axis=0)[len(values[:5]) // 2]
            tolerance = _ROUNDING * (1 + np.abs(middle))
            if count == len(training):
                middle = np.where(np.abs(middle - training[:, own]) <= tolerance, training[:, own], middle)
            usual[:, own] = middle
            some, rows = np.divmod(np.flatnonzero(np.abs(values - middle) > tolerance), count)
            found.append((places[some], rows, np.full(len(rows), own), values[some, rows]))
        return usual, _exceptions(usual, *map(np.concatenate, zip(*found, strict=True)))


def _exceptions(
    usual: Floats, places: Ints, rows: Ints, columns: Ints, values: Floats
) -> Iterator[tuple[int, Ints, Floats]]:
    for place in np.unique(places).tolist():
        asked, slots = np.unique(rows[own := places == place], return_inverse=True)
        x = usual[asked]
        x[slots, columns[own]] = values[own]
        yield place, asked, x
