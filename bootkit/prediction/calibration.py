"""The quantiles of a new row's score, from the scores of rows that were held out."""

import numpy as np

from bootkit.core.arrays import Floats, Ints
from bootkit.core.weighted import in_effective_rows, ranked

_WINDOWS, _SMALLEST_WINDOW = 11, 80
_MOST_IN_A_TAIL = 20


def calibrate(
    scores: Floats, predictions: Floats, groups: Ints, levels: Floats, weights: Floats | None = None
) -> tuple[Floats, Floats]:
    """Give some predictions, and for each level its quantile at each of them.

    That is the average of the quantile among all the rows, and the one among the rows of similar predictions.
    """
    n, effect = len(scores), design_effect(scores, groups)
    worth = 1.0 if weights is None else float(in_effective_rows(weights).mean())
    if effect > 1:
        levels = _widened(levels, n * worth / (effect - 1))
    order, size = np.argsort(predictions), min(max(n // 6, round(_SMALLEST_WINDOW * effect / worth)), n)
    starts = np.linspace(0, n - size, _WINDOWS).astype(np.intp)
    windows = [order[start : start + size] for start in starts]
    nearby = [new_score_quantiles(scores[at], levels, None if weights is None else weights[at]) for at in windows]
    return predictions[order[starts + size // 2]], (nearby + new_score_quantiles(scores, levels, weights)).T / 2


def new_score_quantiles(scores: Floats, levels: Floats, weights: Floats | None = None) -> Floats:
    """Give the values that a new score falls below with each probability.

    The i-th of n scores is at i / (n + 1). Past the first and the last, the tail is taken to be exponential.
    """
    ordered, ranks, n = ranked(scores, weights)
    outer = max(min(len(scores) // 4, _MOST_IN_A_TAIL), 1)
    below, above = ordered[outer] - ordered[:outer].mean(), ordered[-outer:].mean() - ordered[-outer - 1]
    inside = np.interp(levels * (n + 1), ranks, ordered)
    reach = [levels * (n + 1) / ranks[0], (1 - levels) * (n + 1) / (n + 1 - ranks[-1])]
    past_first, past_last = -np.log(np.clip(reach, np.finfo(float).eps, 1))
    return inside - below * past_first + above * past_last


def design_effect(scores: Floats, groups: Ints) -> float:
    """Give how many grouped scores say as much as one independent score does (Kish 1965), judging by their ranks."""
    ranks = np.argsort(np.argsort(scores)) - (len(scores) - 1) / 2
    return max(float((np.bincount(groups, ranks) ** 2).sum() / (ranks**2).sum()), 1.0)


def _widened(levels: Floats, size: float) -> Floats:
    """Move the levels outward as far as a t interval for a new value, from `size` others, lies past the normal."""
    from scipy.special import ndtr, stdtrit

    return ndtr(stdtrit(max(size - 1, 1), levels) * np.sqrt(1 + 1 / size))
