"""Confidence limits that hold for all the new rows at once: the sup-t band (Montiel Olea and Plagborg-Møller 2019).

This is its form by quantiles. Every row's percentile interval is widened by the same step in probability, until the
wanted share of the fits lies inside at every row. So the band follows a skew, and keeps a probability within 0 and 1.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.warnings import warn


def pointwise_widths(predictions: Iterable[Floats], widths: Sequence[float]) -> list[float]:
    """Give the width at each row that makes a band of each of `widths`, from the predictions of blocks of rows."""
    depths = np.min([_depths(block) for block in predictions], axis=0)
    tails = np.quantile(depths, 1 - np.array(widths), method="lower")
    if (tails < 0).any():
        warn(
            f"{len(depths)} resamples are too few for a band over these rows: it spans all the fits, and may still "
            "cover too little. Raise `n`, or ask for fewer rows."
        )
    return [max(1 - 2 * max(float(tail), 0), width) for tail, width in zip(tails, widths, strict=True)]


def _depths(predictions: Floats) -> Floats:
    """Give, for each fit, the largest tail that can be cut from the other fits at every row and leave it inside.

    It is negative for a fit that is outside all the others somewhere.
    """
    from scipy.stats import rankdata

    missing = np.isnan(predictions)
    below, above = (rankdata(np.where(missing, np.inf, side * predictions), "max", axis=0) for side in (1, -1))
    depths = (np.minimum(below, above) - 2) / np.maximum((~missing).sum(axis=0) - 1, 1)
    return np.where(missing, 0.5, depths).min(axis=1)
