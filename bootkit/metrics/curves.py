"""The ROC curve, the area under the precision-recall curve, and the confusion table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, safe_divide
from bootkit.core.checks import check_choice
from bootkit.core.options import EventLevel
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.metrics.confusion import class_shares, confusion_tables
from bootkit.metrics.frame_form import takes_frame
from bootkit.metrics.metric import Levels, Metric
from bootkit.metrics.pairs import Pairs, event_code, read_class_pairs, read_probability_pairs
from bootkit.metrics.ranking import Area, mean_of_defined, mean_over_classes, mean_precision, precision_recall_area


@takes_frame("prob", "macro")
def pr_auc(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
    estimator: Literal["binary", "macro", "macro_weighted"] | None = None,
) -> float:
    """Compute the area under the precision-recall curve, by trapezoids; past two classes, its mean over them.

    `estimate` holds a probability for each class. For two classes one column will do: the event's, unless it is
    named ``.pred_<level>`` for the other.

    Parameters
    ----------
    estimate : array-like
        A column of probabilities for each class. For two classes, one column will do.
    estimator : {"binary", "macro", "macro_weighted"}
        How to average over more than two classes. "macro", the default, is the mean over the classes, each against the
        rest. "macro_weighted" weights them by their sizes.

    Examples
    --------
    >>> round(bk.pr_auc([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8]), 4)
    0.7917
    """
    pairs = read_probability_pairs(truth, estimate, case_weights, event_level, scores=True)
    return _PR_AUC.of(pairs, event_level, estimator)


@takes_frame("prob", "macro")
def average_precision(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
    estimator: Literal["binary", "macro", "macro_weighted"] | None = None,
) -> float:
    """Compute the mean, over the events, of the precision at each one's score.

    It sums the precision-recall curve by steps. The trapezoids of `pr_auc` flatter a model whose scores are tied.

    Parameters
    ----------
    truth : array-like, or str after a frame
        The classes.
    estimate : array-like, or str after a frame
        A probability for each class. For two classes one column will do: the event's, unless it is named for the other.
    case_weights : array-like, or str after a frame, optional
        How much each row counts. By default all count alike.
    event_level : {"first", "second"}, optional
        Which of two classes is the event. By default the first level of `truth`; but True, or 1 beside 0.
    estimator : {"binary", "macro", "macro_weighted"}, optional
        By default "macro" past two classes: the mean over the classes, each against the rest. "macro_weighted"
        weights them by their sizes.

    Returns
    -------
    float or pandas.DataFrame
        A number for vectors. For a frame, ``.metric``, ``.estimator`` and ``.estimate``.

    See Also
    --------
    pr_auc : The same curve, summed by trapezoids.

    References
    ----------
    Davis, J. and Goadrich, M. (2006). The relationship between precision-recall and ROC curves. ICML 23, 233-240.

    Examples
    --------
    >>> round(bk.average_precision([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8]), 4)
    0.8333
    """
    pairs = read_probability_pairs(truth, estimate, case_weights, event_level, scores=True)
    return _AVERAGE_PRECISION.of(pairs, event_level, estimator)


@takes_frame("prob", None)
def roc_curve(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
) -> pd.DataFrame:
    """Give the specificity and sensitivity of predicting the event from each ``.threshold`` up.

    Past two classes there is a curve for each ``.level`` against the rest.

    Parameters
    ----------
    estimate : array-like
        A column of probabilities for each class. For two classes, one column will do.

    Returns
    -------
    pandas.DataFrame
        ``.threshold``, ``specificity`` and ``sensitivity``, after ``.level`` if there are over two classes.

    Examples
    --------
    >>> bk.roc_curve([0, 1, 1], [0.4, 0.4, 0.8])
       .threshold  specificity  sensitivity
    0        -inf          0.0          1.0
    1         0.4          0.0          1.0
    2         0.8          1.0          0.5
    3         inf          1.0          0.0
    """
    pairs = read_probability_pairs(truth, estimate, case_weights, event_level, scores=True)
    if len(pairs.levels) == 2:
        return _roc_points(pairs, event_code(pairs.levels, event_level))
    curves = {level: _roc_points(pairs, code) for code, level in enumerate(pairs.levels)}
    return pd.concat(curves, names=[".level"]).reset_index(level=0).reset_index(drop=True)


@takes_frame("class", None)
def conf_mat(truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None) -> pd.DataFrame:
    """Count the rows by predicted and true class. As in yardstick, and unlike scikit-learn, truths are columns.

    Returns
    -------
    pandas.DataFrame
        The counts, with a row for each predicted class and a column for each true one.

    Notes
    -----
    The result is a plain frame, not an object of its own class as in yardstick.

    Examples
    --------
    >>> bk.conf_mat(list("aabbb"), list("abbbb"))
    Truth       a  b
    Prediction
    a           1  0
    b           1  3
    """
    pairs = read_class_pairs(truth, estimate, case_weights)
    (table,) = confusion_tables(pairs.truth, pairs.estimate[None], pairs.weights[None], len(pairs.levels))
    rows, columns = (pd.Index(pairs.levels, name=name) for name in ("Prediction", "Truth"))
    return pd.DataFrame(table.astype(np.int64) if case_weights is None else table, rows, columns)


def _roc_points(pairs: Pairs, event: int) -> pd.DataFrame:
    thresholds, place = np.unique(pairs.estimate[:, event], return_inverse=True)

    def share_below(rows: Floats) -> Floats:
        totals = np.append([0, 0], np.bincount(place, pairs.weights * rows).cumsum())
        return safe_divide(totals, totals[-1], np.nan)

    columns = {
        ".threshold": np.concatenate([[-np.inf], thresholds, [np.inf]]),
        "specificity": share_below(pairs.truth != event),
        "sensitivity": 1 - share_below(pairs.truth == event),
    }
    return pd.DataFrame(columns)


@dataclass(frozen=True)
class _PrecisionRecallArea:
    name: str
    area: Area
    #: How much of a step in recall is taken at the precision before it.
    slant: float
    levels: Levels = ()
    event: int | None = 0
    by_size: bool = False

    def __call__(self, levels: Levels = (), event_level: str | None = None, estimator: str | None = None) -> Metric:
        if estimator is not None:
            check_choice(estimator, "estimator", ("binary", "macro", "macro_weighted")[len(levels) > 2 :])
        event, is_binary = event_code(levels, event_level), len(levels) <= 2 and estimator in (None, "binary")
        own = replace(self, levels=levels, event=event if is_binary else None, by_size=estimator == "macro_weighted")
        return Metric(self.name, "prob", own.score, own.on_all_pairs, "maximize", self)

    def score(self, truth: Floats, estimate: Floats, weights: Floats) -> Floats:
        if self.event is not None:
            return self.area(estimate[..., self.event], weights * (truth == self.event), weights)
        present = [(weights * (truth == code)).any(axis=-1) | ~weights.any(axis=-1) for code in range(len(self.levels))]
        if absent := [level for level, found in zip(self.levels, present, strict=True) if not found.all()]:
            warn(f"{self.name} has no rows of {quoted(absent)}, so its average leaves that out.")
        return mean_over_classes(self.area, truth, estimate, weights, self.by_size)

    def on_all_pairs(self, truth: Floats, estimate: Floats) -> float:
        """Over all pairs precision is the events' share, but for any line down from 1 across the top score."""
        shares, top = class_shares(truth, estimate.shape[1]), (estimate == estimate.max(axis=0)).mean(axis=0)
        areas = np.where(shares > 0, shares + (1 - shares) * top * self.slant, np.nan)
        return float(
            mean_of_defined(areas, shares if self.by_size else 1.0) if self.event is None else areas[self.event]
        )

    def of(self, pairs: Pairs, event_level: str | None, estimator: str | None) -> float:
        if np.isnan(value := pairs.scored(self(pairs.levels, event_level, estimator))):
            warn(f"{self.name} is NaN: `truth` has no events.")
        return value


_PR_AUC = _PrecisionRecallArea("pr_auc", precision_recall_area, 0.5)
_AVERAGE_PRECISION = _PrecisionRecallArea("average_precision", mean_precision, 0)

CURVES: dict[Callable[..., float], Metric] = {pr_auc: _PR_AUC(), average_precision: _AVERAGE_PRECISION()}
