"""What the fits that left a row out made of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bootkit.core.arrays import Floats, Ints

SUMMED = ("times_out", "residual_sums", "residual_squares")


def out_of_bag_sums(truth: Floats, fitted: Floats, counts: Floats) -> dict[str, Floats]:
    is_out = counts == 0
    residuals = (truth - fitted) * is_out
    return dict(
        zip(
            SUMMED,
            (is_out.sum(axis=0), residuals.sum(axis=0), (residuals * residuals).sum(axis=0)),
            strict=True,
        )
    )


@dataclass(frozen=True, eq=False)
class OutOfBag:
    """The training rows that were ever left out."""

    rows: Ints
    times_out: Floats
    #: The outcome less the mean of the fits that left it out (Zhang et al. 2020), and the variance among them.
    residuals: Floats
    disagreement: Floats

    @classmethod
    def of(cls, totals: dict[str, Any]) -> "OutOfBag":
        rows = np.flatnonzero(totals["times_out"])
        times, sums, squares = (totals[key][rows] for key in SUMMED)
        return cls(rows, times, sums / times, (squares / times - (sums / times) ** 2).clip(0))
