"""Metrics for classes."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, row_dot, safe_divide, weighted_mean
from bootkit.core.columns import as_factor, indicators
from bootkit.core.reading import read_column, read_numbers
from bootkit.core.wording import quoted
from bootkit.metrics.metric import Metric, complete_pairs

_PREFIX = ".pred_"


def accuracy(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the share of predicted classes that are right.

    Examples
    --------
    >>> bk.accuracy(["a", "b", "b", "a"], ["a", "b", "a", "a"])
    0.75
    """
    return CLASSIFICATION[accuracy].once(*read_class_pairs(truth, estimate)[:2])


def roc_auc(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the area under the ROC curve; for more than two classes, Hand and Till's (2001) average.

    Parameters
    ----------
    truth : array-like
        The classes.
    estimate : array-like
        A probability for each class, as ``predict(..., type="prob")`` gives. For two classes, one column
        will do: that of the second level, unless it is a Series named ``.pred_<level>`` for the first.

    Examples
    --------
    >>> bk.roc_auc(["no", "no", "yes", "yes"], [0.1, 0.4, 0.35, 0.8])
    0.75
    """
    return CLASSIFICATION[roc_auc].once(*read_probability_pairs(truth, estimate, scores=True))


def brier_class(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the Brier score, halved so that it runs from 0 to 1. The arguments are those of `roc_auc`.

    Examples
    --------
    >>> bk.brier_class([0, 1], [0.5, 1.0])
    0.125
    """
    return CLASSIFICATION[brier_class].once(*read_probability_pairs(truth, estimate))


def mn_log_loss(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the mean of minus the log probability of the true class. The arguments are those of `roc_auc`.

    Examples
    --------
    >>> round(bk.mn_log_loss([0, 1], [0.5, 0.5]), 4)
    0.6931
    """
    return CLASSIFICATION[mn_log_loss].once(*read_probability_pairs(truth, estimate))


def probability_column(level: Any) -> str:
    return f"{_PREFIX}{level}"


def read_class_pairs(truth: Any, estimate: Any) -> tuple[Floats, Floats, tuple[Any, ...]]:
    """Read true and predicted classes as codes and as probabilities of 0 or 1, with their levels."""
    actual, predicted = as_factor(read_column(truth, "truth")), as_factor(read_column(estimate, "estimate"))
    levels = tuple(dict.fromkeys(actual.levels + predicted.levels))
    kinds = [{isinstance(level, str) for level in factor.levels} for factor in (actual, predicted)]
    if kinds[0].isdisjoint(kinds[1]) or any(isinstance(level, float) for level in levels[len(actual.levels) :]):
        raise ValueError(
            f"`estimate` must hold classes such as {quoted(actual.levels, 3)}, not {quoted(predicted.levels, 3)}."
        )
    return *complete_pairs(
        np.where(actual.codes < 0, np.nan, actual.codes), indicators(predicted.with_levels(levels))
    ), levels


def read_probability_pairs(truth: Any, estimate: Any, scores: bool = False) -> tuple[Floats, Floats]:
    """Read classes as codes, and a probability (or, with `scores`, any number) for each class."""
    actual = as_factor(read_column(truth, "truth"))
    names = [probability_column(level) for level in actual.levels]
    if isinstance(estimate, pd.DataFrame) and set(names) <= set(estimate.columns):
        # Classes that these rows happen to lack still hold some of the probability.
        rest = [n for n in estimate if str(n).startswith(_PREFIX) and n not in (*names, _PREFIX + "class")]
        matrix = estimate[names + rest].to_numpy(float, na_value=np.nan)
    elif np.ndim(estimate) == 2 and np.shape(estimate)[1] > 1:
        matrix = np.asarray(estimate, dtype=float)
        if matrix.shape[1] != len(names):
            raise ValueError(f"`estimate` needs a column for each of the classes {quoted(actual.levels)}.")
    else:
        if len(names) != 2:
            actual = actual.with_levels((0, 1)) if set(actual.levels) <= {0, 1} else actual.without_unused()
        if len(actual.levels) != 2:
            raise ValueError(
                f"One column of probabilities is for two classes, but `truth` has {quoted(actual.levels)}."
            )
        event = read_numbers(estimate, "estimate")
        given = estimate.columns[0] if isinstance(estimate, pd.DataFrame) else getattr(estimate, "name", None)
        matrix = np.column_stack([1 - event, event])[:, :: -1 if given == probability_column(actual.levels[0]) else 1]
    if not scores and ((matrix < 0) | (matrix > 1)).any():
        raise ValueError("`estimate` must hold probabilities, from 0 to 1.")
    return complete_pairs(np.where(actual.codes < 0, np.nan, actual.codes), matrix)


def _of_true_class(truth: Floats, by_class: Floats) -> Floats:
    codes = np.broadcast_to(truth.astype(np.intp), by_class.shape[:-1])
    return np.take_along_axis(by_class, codes[..., None], axis=-1)[..., 0]


def _surprise(probabilities: Floats) -> Floats:
    tiny = np.finfo(float).eps
    return -np.log(probabilities.clip(tiny, 1 - tiny))


def _accuracy(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    return weighted_mean(estimate.argmax(axis=-1) == truth, weights)


def _brier(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    return weighted_mean(row_dot(estimate, estimate) - 2 * _of_true_class(truth, estimate) + 1, weights) / 2


def _log_loss(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    return weighted_mean(_surprise(_of_true_class(truth, estimate)), weights)


def _auc(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    classes = estimate.shape[-1]
    pairs = [(1, 0)] if classes == 2 else itertools.permutations(range(classes), 2)
    areas = np.stack(
        [_concordance(estimate[..., a], weights * (truth == a), weights * (truth == b)) for a, b in pairs], -1
    )
    return weighted_mean(np.nan_to_num(areas), 1.0 - np.isnan(areas))


def _concordance(scores: Floats, cases: Floats, controls: Floats) -> Floats:
    """Give the chance that a case outscores a control, with ties counting half."""
    order = scores.argsort(axis=1)
    scores, cases, controls = (np.take_along_axis(values, order, axis=1) for values in (scores, cases, controls))
    through = controls.cumsum(axis=1)
    rises = np.diff(scores, axis=1, prepend=-np.inf, append=np.inf) > 0
    below = np.maximum.accumulate(np.where(rises[:, :-1], through - controls, 0), axis=1)
    up_to = np.minimum.accumulate(np.where(rises[:, 1:], through, np.inf)[:, ::-1], axis=1)[:, ::-1]
    return safe_divide(row_dot(cases, below + up_to) / 2, cases.sum(axis=1) * through[:, -1], np.nan)


def _shares(codes: Any, classes: int) -> Floats:
    return np.bincount(codes.astype(np.intp), minlength=classes) / len(codes)


def _accuracy_of_pairs(truth: Floats, estimate: Floats) -> float:
    return float(_shares(truth, estimate.shape[1]) @ _shares(estimate.argmax(axis=1), estimate.shape[1]))


def _auc_of_pairs(truth: Floats, estimate: Floats) -> float:
    """Over all pairs, cases and controls have the same scores."""
    return 0.5


def _brier_of_pairs(truth: Floats, estimate: Floats) -> float:
    hit = _shares(truth, estimate.shape[1]) @ estimate.mean(axis=0)
    return float(row_dot(estimate, estimate).mean() - 2 * hit + 1) / 2


def _log_loss_of_pairs(truth: Floats, estimate: Floats) -> float:
    return float(_shares(truth, estimate.shape[1]) @ _surprise(estimate).mean(axis=0))


CLASSIFICATION: dict[Any, Metric] = {
    accuracy: Metric("accuracy", "class", _accuracy, _accuracy_of_pairs),
    roc_auc: Metric("roc_auc", "prob", _auc, _auc_of_pairs),
    brier_class: Metric("brier_class", "prob", _brier, _brier_of_pairs),
    mn_log_loss: Metric("mn_log_loss", "prob", _log_loss, _log_loss_of_pairs),
}
