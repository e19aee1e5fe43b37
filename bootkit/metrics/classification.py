"""Accuracy, and the metrics of class probabilities that have no event."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, row_dot, weighted_mean
from bootkit.metrics.confusion import class_shares
from bootkit.metrics.frame_form import takes_frame
from bootkit.metrics.metric import Metric
from bootkit.metrics.pairs import event_code, read_class_pairs, read_probability_pairs
from bootkit.metrics.ranking import roc_area


@takes_frame("class", "multiclass")
def accuracy(
    truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None, event_level: str | None = None
) -> float:
    """Compute the share of predicted classes that are right. `event_level` makes no difference to it.

    Examples
    --------
    >>> bk.accuracy(["a", "b", "b", "a"], ["a", "b", "a", "a"])
    0.75
    """
    pairs = read_class_pairs(truth, estimate, case_weights)
    event_code(pairs.levels, event_level)
    return pairs.scored(CLASSIFICATION[accuracy])


@takes_frame("prob", "hand_till")
def roc_auc(
    truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None, event_level: str | None = None
) -> float:
    """Compute the area under the ROC curve; for more than two classes, Hand and Till's (2001) average.

    Parameters
    ----------
    truth : array-like
        The classes.
    estimate : array-like
        A probability for each class, as ``predict(..., type="prob")`` gives. For two classes, one column
        will do. If it is named ``.pred_<level>``, that says whose it is.
    case_weights : array-like, optional
        How much each row counts.
    event_level : {"first", "second"}, optional
        Whose probability a lone column with another name is. By default a vector is the second level's, as in
        scikit-learn, and a column that is named after a frame is the event's (see `sens`), as in yardstick.

    Examples
    --------
    >>> bk.roc_auc(["no", "no", "yes", "yes"], [0.1, 0.4, 0.35, 0.8])
    0.75
    """
    pairs = read_probability_pairs(truth, estimate, case_weights, event_level or "second", scores=True)
    return pairs.scored(CLASSIFICATION[roc_auc])


@takes_frame("prob", "multiclass")
def brier_class(
    truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None, event_level: str | None = None
) -> float:
    """Compute the Brier score, halved so that it runs from 0 to 1. The arguments are those of `roc_auc`.

    Examples
    --------
    >>> bk.brier_class([0, 1], [0.5, 1.0])
    0.125
    """
    pairs = read_probability_pairs(truth, estimate, case_weights, event_level or "second")
    return pairs.scored(CLASSIFICATION[brier_class])


@takes_frame("prob", "multiclass")
def mn_log_loss(
    truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None, event_level: str | None = None
) -> float:
    """Compute the mean of minus the log probability of the true class. The arguments are those of `roc_auc`.

    Examples
    --------
    >>> round(bk.mn_log_loss([0, 1], [0.5, 0.5]), 4)
    0.6931
    """
    pairs = read_probability_pairs(truth, estimate, case_weights, event_level or "second")
    return pairs.scored(CLASSIFICATION[mn_log_loss])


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


def _accuracy_of_pairs(truth: Floats, estimate: Floats) -> float:
    return float(class_shares(truth, estimate.shape[1]) @ class_shares(estimate.argmax(axis=1), estimate.shape[1]))


def _auc_of_pairs(truth: Floats, estimate: Floats) -> float:
    """Over all pairs, cases and controls have the same scores."""
    return 0.5


def _brier_of_pairs(truth: Floats, estimate: Floats) -> float:
    hit = class_shares(truth, estimate.shape[1]) @ estimate.mean(axis=0)
    return float(row_dot(estimate, estimate).mean() - 2 * hit + 1) / 2


def _log_loss_of_pairs(truth: Floats, estimate: Floats) -> float:
    return float(class_shares(truth, estimate.shape[1]) @ _surprise(estimate).mean(axis=0))


CLASSIFICATION: dict[Callable[..., float], Metric] = {
    accuracy: Metric("accuracy", "class", _accuracy, _accuracy_of_pairs, "maximize"),
    roc_auc: Metric("roc_auc", "prob", roc_area, _auc_of_pairs, "maximize"),
    brier_class: Metric("brier_class", "prob", _brier, _brier_of_pairs, "minimize"),
    mn_log_loss: Metric("mn_log_loss", "prob", _log_loss, _log_loss_of_pairs, "minimize"),
}
