"""Learning the steps that only fill in and rescale a column, for many resamples at once from their row counts."""

from dataclasses import dataclass, replace

import numpy as np

from bootkit.core.arrays import Floats, safe_divide


@dataclass(frozen=True, eq=False)
class Adjustment:
    """A column becomes (value or fill - centre) / spread. Each has an entry per resample, in the column's units."""

    fill: Floats | None
    centre: Floats
    spread: Floats


@dataclass(frozen=True)
class Fill:
    """Fills gaps with the mean, after dropping the share `trim` from each end."""

    trim: float

    def __call__(self, values: Floats, counts: Floats, so_far: Adjustment) -> Adjustment:
        if so_far.fill is not None:
            return so_far
        if self.trim:
            order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
            reached = counts[:, order].cumsum(axis=1)
            size = reached[:, -1:]
            dropped = np.minimum(np.floor(size * self.trim), (size - 1) // 2).clip(0)
            values, counts = values[order], np.diff(reached.clip(dropped, size - dropped), prepend=dropped)
        return replace(so_far, fill=_mean_and_sd(values, counts, None)[0])


@dataclass(frozen=True)
class Rescale:
    """Subtracts the mean if `centred`, and divides by `factor` standard deviations if there is one."""

    centred: bool
    factor: float | None

    def __call__(self, values: Floats, counts: Floats, so_far: Adjustment) -> Adjustment:
        mean, sd = _mean_and_sd(values, counts, so_far.fill)
        centre = mean if self.centred else so_far.centre
        return Adjustment(so_far.fill, centre, sd * self.factor if self.factor else so_far.spread)


Adjuster = Fill | Rescale


def learn_adjustment(adjusters: tuple[Adjuster, ...], values: Floats, counts: Floats) -> Adjustment:
    adjustment = Adjustment(None, np.zeros(len(counts)), np.ones(len(counts)))
    for adjuster in adjusters:
        adjustment = adjuster(values, counts, adjustment)
    return adjustment


def _mean_and_sd(values: Floats, counts: Floats, fill: Floats | None) -> tuple[Floats, Floats]:
    """Gaps count as `fill` or, without one, not at all."""
    present = ~np.isnan(values)
    # Sums of squares about the whole data's mean keep their digits when the values have a huge offset.
    origin = values[present].mean()
    deviations = np.where(present, values - origin, 0)
    size, total, squares, gaps = np.array([present, deviations, deviations**2, ~present]) @ counts.T
    if fill is not None:
        size, total, squares = size + gaps, total + gaps * (fill - origin), squares + gaps * (fill - origin) ** 2
    shift = safe_divide(total, size, np.nan)
    return origin + shift, np.sqrt(safe_divide(squares - total * shift, size - 1).clip(0))
