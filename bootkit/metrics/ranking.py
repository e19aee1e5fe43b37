"""Areas under ROC and precision-recall curves, for many resamples at once."""

import itertools
from collections.abc import Callable

import numpy as np

from bootkit.core.arrays import Floats, row_dot, safe_divide, weighted_mean

#: A function of one class's scores, the weights of its rows, and the weights of all the rows.
Area = Callable[[Floats, Floats, Floats], Floats]


def mean_of_defined(values: Floats, weights: Floats | float = 1.0) -> Floats:
    """Average along the last axis, leaving out NaN."""
    return weighted_mean(np.nan_to_num(values), np.where(np.isnan(values), 0.0, weights))


def mean_over_classes(area: Area, truth: Floats, estimate: Floats, weights: Floats, by_size: bool = False) -> Floats:
    """Average over the classes, each against the rest."""
    areas, sizes = [], []
    for code in range(estimate.shape[-1]):
        cases = weights * (truth == code)
        areas.append(area(estimate[..., code], cases, weights))
        sizes.append(cases.sum(axis=-1))
    return mean_of_defined(np.stack(areas, -1), np.stack(sizes, -1) if by_size else 1.0)


def roc_area_of_class(scores: Floats, cases: Floats, everyone: Floats) -> Floats:
    return _concordance(scores, cases, everyone - cases)


def roc_area(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    """Average over the pairs of classes (Hand and Till 2001)."""
    classes = estimate.shape[-1]
    pairs = [(1, 0)] if classes == 2 else itertools.permutations(range(classes), 2)
    areas = [_concordance(estimate[..., a], weights * (truth == a), weights * (truth == b)) for a, b in pairs]
    return mean_of_defined(np.stack(areas, -1))


def precision_recall_area(scores: Floats, cases: Floats, everyone: Floats) -> Floats:
    """Join the curve's points by straight lines, starting from a precision of 1."""
    before, after, cases = _precisions(scores, cases, everyone)
    return weighted_mean((before + after) / 2, cases)


def mean_precision(scores: Floats, cases: Floats, everyone: Floats) -> Floats:
    """Average over the cases the precision of calling everything that scores at least as much."""
    _, after, cases = _precisions(scores, cases, everyone)
    return weighted_mean(after, cases)


def _precisions(scores: Floats, cases: Floats, everyone: Floats) -> tuple[Floats, Floats, Floats]:
    """From the top score down: the precision above each score and from it up, and the cases' weights."""
    scores, cases, everyone = _sorted_by(-scores, cases, everyone)
    before, after = (
        safe_divide(hits, called, 1.0)
        for hits, called in zip(_around_ties(scores, cases), _around_ties(scores, everyone), strict=True)
    )
    return before, after, cases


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
