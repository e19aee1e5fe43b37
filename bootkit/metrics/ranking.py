"""Areas under ROC and precision-recall curves, for many resamples at once."""

import itertools

import numpy as np

from bootkit.core.arrays import Floats, row_dot, safe_divide, weighted_mean


def mean_of_defined(values: Floats, weights: Floats | float = 1.0) -> Floats:
    """Average along the last axis, leaving out NaN."""
    return weighted_mean(np.nan_to_num(values), np.where(np.isnan(values), 0.0, weights))


def roc_area(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    """Average over the pairs of classes (Hand and Till 2001)."""
    classes = estimate.shape[-1]
    pairs = [(1, 0)] if classes == 2 else itertools.permutations(range(classes), 2)
    areas = [_concordance(estimate[..., a], weights * (truth == a), weights * (truth == b)) for a, b in pairs]
    return mean_of_defined(np.stack(areas, -1))


def precision_recall_area(scores: Floats, cases: Floats, everyone: Floats) -> Floats:
    """Join the curve's points by straight lines, starting from a precision of 1."""
    scores, cases, everyone = _sorted_by(-scores, cases, everyone)
    before, after = (
        safe_divide(hits, called, 1.0)
        for hits, called in zip(_around_ties(scores, cases), _around_ties(scores, everyone), strict=True)
    )
    return weighted_mean((before + after) / 2, cases)


def _concordance(scores: Floats, cases: Floats, controls: Floats) -> Floats:
    """Give the chance that a case outscores a control, with ties counting half."""
    scores, cases, controls = _sorted_by(scores, cases, controls)
    below, up_to = _around_ties(scores, controls)
    return safe_divide(row_dot(cases, below + up_to) / 2, cases.sum(axis=1) * up_to[:, -1], np.nan)


def _sorted_by(scores: Floats, *others: Floats) -> list[Floats]:
    order = scores.argsort(axis=1)
    return [np.take_along_axis(values, order, axis=1) for values in (scores, *others)]


def _around_ties(scores: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Give the weight below each sorted score, and the weight up to and including it."""
    through = weights.cumsum(axis=1)
    before = np.column_stack([np.zeros(len(through)), through[:, :-1]])
    edge = np.ones((len(scores), 1), bool)
    rises = np.hstack([edge, scores[:, 1:] > scores[:, :-1], edge])
    below = np.maximum.accumulate(np.where(rises[:, :-1], before, 0), axis=1)
    up_to = np.minimum.accumulate(np.where(rises[:, 1:], through, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return below, up_to
