"""What the fits that left a row out made of it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.weighted import weighted_quantiles

#: A line per resample, and in it a bit per row: whether the resample left the row out.
Bits = NDArray[np.uint8]

# The residuals already hold the disagreement that is usual among training rows: up to this quantile of it.
_USUAL_DISAGREEMENT = 0.95
# Leaving out a high outcome lowers the fits. A model with any signal is far above this correlation of the two.
_BETRAYING = -0.4


def out_of_bag_sums(truth: Floats, fitted: Floats, counts: Floats | Bools) -> Floats:
    """Give, for each row, how often it was left out, and the sum of its residuals and of their squares then.

    A fit that has no prediction for a row has no residual there.
    """
    is_out = (counts == 0) & ~np.isnan(fitted)
    residuals = np.where(is_out, truth - fitted, 0.0)
    return np.array([is_out.sum(axis=0), residuals.sum(axis=0), (residuals * residuals).sum(axis=0)])


def out_of_bag_bits(counts: Floats | Bools) -> Bits:
    return np.packbits(counts == 0, axis=1)


def left_out(bits: Bits, rows: Ints) -> Bools:
    """Tell whether each resample left out each of `rows`."""
    return (bits[:, rows >> 3] >> (7 - (rows & 7)).astype(np.uint8) & 1).view(bool)


@dataclass(frozen=True, eq=False)
class OutOfBag:
    """The training rows that were ever left out."""

    rows: Ints
    outcomes: Floats
    times_out: Floats
    #: The outcome less the mean of the fits that left it out (Zhang et al. 2020), and the variance among them.
    residuals: Floats
    disagreement: Floats
    #: How much of the population each stands for, or None if they are equal.
    weights: Floats | None = None

    @classmethod
    def of(cls, totals: Floats, outcomes: Floats, weights: Floats | None = None) -> "OutOfBag":
        """Read the sum of `out_of_bag_sums` over all the resamples."""
        rows = np.flatnonzero(totals[0])
        times, sums, squares = totals[:, rows]
        disagreement = (squares / times - (sums / times) ** 2).clip(0)
        return cls(rows, outcomes[rows], times, sums / times, disagreement, None if weights is None else weights[rows])

    @property
    def predictions(self) -> Floats:
        return self.outcomes - self.residuals

    @property
    def predictions_betray_outcomes(self) -> bool:
        """Whether the predictions differ mostly by which row was left out, as those of a constant model do."""
        if not np.ptp(self.outcomes):
            return False
        predictions, outcomes = (each - each.mean() for each in (self.predictions, self.outcomes))
        return bool(predictions @ outcomes < _BETRAYING * np.linalg.norm(predictions) * np.linalg.norm(outcomes))

    def take(self, places: Ints) -> "OutOfBag":
        return replace(self, **{name: values[places] for name, values in vars(self).items() if values is not None})

    def usual_disagreement(self, spreads: Floats) -> float:
        """Give the variance among fits, in squared `spreads`, past which a new row needs a wider interval."""
        if self.weights is not None:
            return float(weighted_quantiles(self.disagreement / spreads**2, self.weights, _USUAL_DISAGREEMENT))
        return float(np.quantile(self.disagreement / spreads**2, _USUAL_DISAGREEMENT))
