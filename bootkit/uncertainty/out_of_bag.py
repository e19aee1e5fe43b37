"""What the fits that left a row out made of it."""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats, Ints


def out_of_bag_sums(truth: Floats, fitted: Floats, counts: Floats) -> Floats:
    """Give, for each row, how often it was left out, and the sum of its residuals and of their squares then."""
    is_out = counts == 0
    residuals = (truth - fitted) * is_out
    return np.array([is_out.sum(axis=0), residuals.sum(axis=0), (residuals * residuals).sum(axis=0)])


@dataclass(frozen=True, eq=False)
class OutOfBag:
    """The training rows that were ever left out."""

    rows: Ints
    times_out: Floats
    #: The outcome less the mean of the fits that left it out (Zhang et al. 2020), and the variance among them.
    residuals: Floats
    disagreement: Floats

    @classmethod
    def of(cls, totals: Floats) -> "OutOfBag":
        rows = np.flatnonzero(totals[0])
        times, sums, squares = totals[:, rows]
        return cls(rows, times, sums / times, (squares / times - (sums / times) ** 2).clip(0))
