"""Limits around a score whose variance is known, on a scale that suits the metric's range."""

from typing import NamedTuple

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.metrics.reach import Reach


class Spread(NamedTuple):
    """How a score varies from sample to sample."""

    variance: float
    #: How far each unit moves the score, from a jackknife.
    influences: Floats
    #: The number of trials that a score at the end of its range rests on.
    trials: int


def lone_end(reach: Reach) -> float | None:
    """Give the end of a range that has only one, as a loss has 0."""
    ends = [end for end in (reach.low, reach.high) if np.isfinite(end)]
    return ends[0] if len(ends) == 1 else None


def score_limits(
    score: float, step: float, spread: Spread, reach: Reach, alphas: Floats
) -> tuple[float, Floats, Floats]:
    """Move the score by `step`, for its bias, and give that estimate with its lower and upper limits."""
    low, high, _ = reach
    is_share = bool(np.isfinite(high - low))
    z = _multipliers(spread.influences, alphas, accelerates=not is_share)
    if is_share:
        share, moved = np.clip((np.array([score, score + step]) - low) / (high - low), 0, 1)
        is_spread = spread.variance > 0 and 0 < share < 1
        trials = share * (1 - share) * (high - low) ** 2 / spread.variance if is_spread else spread.trials
        lower, upper = low + (high - low) * wilson(moved, z / trials**0.5)
        estimate = low + (high - low) * moved
    elif (end := lone_end(reach)) is not None and score != end:
        # A loss varies in proportion to its size, so the scale is the log of its distance from perfection.
        distance = (score - end) / max(1 - step / (score - end), 0.5)
        estimate, (lower, upper) = end + distance, end + distance * np.exp(z * spread.variance**0.5 / (score - end))
    else:
        estimate = np.clip(score + step, low, high)
        lower, upper = (estimate + z * spread.variance**0.5).clip(low, high)
    return float(estimate), np.minimum(lower, estimate), np.maximum(upper, estimate)


def wilson(share: Floats | float, z: Floats) -> Floats:
    """Give Wilson's limit for a share. `z` is the signed multiplier over the root of the number of trials."""
    return ((share + z**2 / 2 + z * np.sqrt(share * (1 - share) + z**2 / 4)) / (1 + z**2)).clip(0, 1)


def _multipliers(influences: Floats, alphas: Floats, accelerates: bool) -> Floats:
    """Say how many standard errors each limit is away: further on the side to which a few units pull the score."""
    from scipy.special import stdtrit

    most = max(len(influences) - 1, 1)
    z = np.outer([-1, 1], stdtrit(most, 1 - alphas / 2))
    if not influences.any():
        return z
    shares = influences / np.abs(influences).max()
    shares /= np.linalg.norm(shares)
    acceleration = (shares**3).sum() / 6
    # Satterthwaite's degrees of freedom: a variance that rests on a few units is itself unsure.
    df = 2 / max((shares**4).sum() - 1 / len(shares), 2 / most)
    heavy = np.where(z * acceleration > 0, np.sign(z) * stdtrit(df, 1 - alphas / 2), z)
    return heavy / np.maximum(1 - acceleration * z, 0.5) if accelerates else heavy
