"""Accuracy, and the metrics of class probabilities that have no event."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, row_dot, weighted_mean
from bootkit.core.checks import check_choice
from bootkit.core.options import EventLevel
from bootkit.metrics.confusion import class_shares, count_classes
from bootkit.metrics.frame_form import takes_frame
from bootkit.metrics.metric import Levels, Metric, predicted_codes
from bootkit.metrics.pairs import event_code, read_class_pairs, read_probability_pairs
from bootkit.metrics.ranking import mean_over_classes, roc_area, roc_area_of_class


@takes_frame("class", "multiclass")
def accuracy(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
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


@takes_frame("prob", "hand_till", weighted="macro")
def roc_auc(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
    estimator: Literal["binary", "hand_till", "macro", "macro_weighted"] | None = None,
) -> float:
    """Compute the area under the ROC curve; for more than two classes, Hand and Till's (2001) average.

    Parameters
    ----------
    truth : array-like
        The classes.
    estimate : array-like
        A probability for each class, as ``predict(..., type="prob")`` gives. For two classes, one column
        will do. Columns that are named ``.pred_<level>``, or by their classes, are matched by name.
    case_weights : array-like, optional
        How much each row counts.
    event_level : {"first", "second"}, optional
        Whose probability a lone column with another name is. By default a vector is the second level's, as in
        scikit-learn, and a column that is named after a frame is the event's (see `sens`), as in yardstick.
    estimator : {"binary", "hand_till", "macro", "macro_weighted"}, optional
        Past two classes, "hand_till" averages over the pairs of classes, and "macro" over the classes, each against
        the rest; "macro_weighted" weights those by their sizes. With `case_weights` the default is "macro".

    References
    ----------
    Hand, D. J. and Till, R. J. (2001). A simple generalisation of the area under the ROC curve for multiple class
    classification problems. Machine Learning 45.

    Examples
    --------
    >>> bk.roc_auc(["no", "no", "yes", "yes"], [0.1, 0.4, 0.35, 0.8])
    0.75
    """
    pairs = read_probability_pairs(truth, estimate, case_weights, event_level or "second", scores=True)
    if estimator is None and case_weights is not None and len(pairs.levels) > 2:
        estimator = "macro"
    return pairs.scored(_roc_auc_for(pairs.levels, estimator=estimator))


@takes_frame("prob", "multiclass")
def brier_class(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
) -> float:
    """Compute the Brier score, halved so that it runs from 0 to 1.

    Parameters
    ----------
    estimate : array-like
        A column of probabilities for each class. For two classes, one column will do.
    event_level : {"first", "second"}
        Which level a single column of probabilities belongs to, unless it is named ``.pred_<level>``. By default a
        vector is the second level's, as in scikit-learn.

    Examples
    --------
    >>> bk.brier_class([0, 1], [0.5, 1.0])
    0.125
    """
    pairs = read_probability_pairs(truth, estimate, case_weights, event_level or "second")
    return pairs.scored(CLASSIFICATION[brier_class])


@takes_frame("prob", "multiclass")
def mn_log_loss(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
) -> float:
    """Compute the mean of minus the log probability of the true class.

    Parameters
    ----------
    estimate : array-like
        A column of probabilities for each class. For two classes, one column will do.
    event_level : {"first", "second"}
        Which level a single column of probabilities belongs to, unless it is named ``.pred_<level>``. By default a
        vector is the second level's, as in scikit-learn.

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
    return weighted_mean(predicted_codes(estimate) == truth, weights)


def _brier(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    return weighted_mean(row_dot(estimate, estimate) - 2 * _of_true_class(truth, estimate) + 1, weights) / 2


def _log_loss(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    return weighted_mean(_surprise(_of_true_class(truth, estimate)), weights)


def _accuracy_of_pairs(truth: Floats, estimate: Floats) -> float:
    classes = count_classes(truth, estimate)
    return float(class_shares(truth, classes) @ class_shares(predicted_codes(estimate), classes))


def _auc_of_pairs(truth: Floats, estimate: Floats) -> float:
    """Over all pairs, cases and controls have the same scores."""
    return 0.5


def _brier_of_pairs(truth: Floats, estimate: Floats) -> float:
    hit = class_shares(truth, estimate.shape[1]) @ estimate.mean(axis=0)
    return float(row_dot(estimate, estimate).mean() - 2 * hit + 1) / 2


def _log_loss_of_pairs(truth: Floats, estimate: Floats) -> float:
    return float(class_shares(truth, estimate.shape[1]) @ _surprise(estimate).mean(axis=0))


def _roc_auc_for(levels: Levels = (), event_level: str | None = None, estimator: str | None = None) -> Metric:
    if estimator is not None:
        check_choice(estimator, "estimator", ("binary", "hand_till", "macro", "macro_weighted")[len(levels) > 2 :])
    by_class = partial(mean_over_classes, roc_area_of_class, by_size=estimator == "macro_weighted")
    score = by_class if estimator in ("macro", "macro_weighted") else roc_area
    return Metric("roc_auc", "prob", score, _auc_of_pairs, "maximize", _roc_auc_for, has_event=False)


CLASSIFICATION: dict[Callable[..., float], Metric] = {
    accuracy: Metric("accuracy", "class", _accuracy, _accuracy_of_pairs, "maximize"),
    roc_auc: _roc_auc_for(),
    brier_class: Metric("brier_class", "prob", _brier, _brier_of_pairs, "minimize"),
    mn_log_loss: Metric("mn_log_loss", "prob", _log_loss, _log_loss_of_pairs, "minimize"),
}
