"""What the fits that left a row out made of it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bootkit.core.arrays import Bools, Floats, Ints

#: A line per resample, and in it a bit per row: whether the resample left the row out.
Bits = NDArray[np.uint8]

# The residuals already hold the disagreement that is usual among training rows: up to this quantile of it.
_USUAL_DISAGREEMENT = 0.95
# Leaving out a high outcome lowers the fits. A model with any signal is far above this correlation of the two.
_BETRAYING = -0.4


def out_of_bag_sums(truth: Floats, fitted: Floats, counts: Floats) -> Floats:
    """Give, for each row, how often it was left out, and the sum of its residuals and of their squares then."""
    is_out = counts == 0
    residuals = (truth - fitted) * is_out
    return np.array([is_out.sum(axis=0), residuals.sum(axis=0), (residuals * residuals).sum(axis=0)])


def out_of_bag_bits(counts: Floats) -> Bits:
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

    @classmethod
    def of(cls, totals: Floats, outcomes: Floats) -> "OutOfBag":
        """Read the sum of `out_of_bag_sums` over all the resamples."""
        rows = np.flatnonzero(totals[0])
        times, sums, squares = totals[:, rows]
        return cls(rows, outcomes[rows], times, sums / times, (squares / times - (sums / times) ** 2).clip(0))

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
        return OutOfBag(*(values[places] for values in vars(self).values()))

    def usual_disagreement(self, spreads: Floats) -> float:
        """Give the variance among fits, in squared `spreads`, past which a new row needs a wider interval."""
        return float(np.quantile(self.disagreement / spreads**2, _USUAL_DISAGREEMENT))
