"""The values that a metric can take, and which end of them is the best.

A user's function declares neither, so every metric is asked: it scores perfect predictions, and some bad ones.
"""

from typing import NamedTuple

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.warnings import holding_warnings
from bootkit.metrics.metric import Direction, Metric

# Short of certainty, so that a logarithm stays finite.
_DOUBT = 1e-12


class Reach(NamedTuple):
    """The ends of a metric's range, and which way is better, if either is."""

    low: float = -np.inf
    high: float = np.inf
    direction: Direction | None = None


def reach_of(metric: Metric, truth: Floats, estimate: Floats) -> Reach:
    """Find a metric's range from some outcomes and their predictions. An end that is not found is infinite."""
    if metric.name == "rsq":
        return Reach(0, 1, "maximize")
    trials = _numbers(truth) if estimate.ndim == 1 else _probabilities(truth, estimate.shape[1])
    best, *others = (_tried(metric, truth, each) for each in (*trials, estimate))
    scores = np.array([score for score in others if not np.isnan(score)])
    # Perfect predictions mark no end if others score on both sides of them, as by a mean error.
    if not np.isfinite(best) or (scores < best).any() == (scores > best).any():
        return Reach(direction=metric.direction)
    has_worst = estimate.ndim > 1
    if (scores < best).any():
        low = np.floor(scores.min()) if has_worst and best > 0 and scores.min() >= -1 else -np.inf
        return Reach(float(low), best, metric.direction or "maximize")
    return Reach(best, 1.0 if has_worst and scores.max() <= 1 else np.inf, metric.direction or "minimize")


def _numbers(truth: Floats) -> list[Floats]:
    spread, centred = truth.std(), truth - truth.mean()
    return [truth, truth + spread, truth - spread, truth - centred / 2, truth + centred, truth - 2 * centred]


def _probabilities(truth: Floats, classes: int) -> list[Floats]:
    right = truth.astype(np.intp)
    wrong = (right + 1) % classes
    # With no hit at all, some rates are 0 / 0.
    nearly_wrong = wrong.copy()
    present, first_rows = np.unique(right, return_index=True)
    nearly_wrong[first_rows] = present
    guesses = [right, wrong, nearly_wrong, *(np.full(len(right), code) for code in range(classes))]
    return [np.eye(classes)[guess] * (1 - classes * _DOUBT) + _DOUBT for guess in guesses]


def _tried(metric: Metric, truth: Floats, estimate: Floats) -> float:
    try:
        with holding_warnings(), np.errstate(all="ignore"):
            value = metric.once(truth, estimate)
        # The doubt left in the probabilities must not move an end.
        return value if estimate.ndim == 1 else round(value, 9) + 0.0
    except Exception:
        # A function may refuse made-up predictions, such as negative ones. Its real ones are scored elsewhere.
        return np.nan
