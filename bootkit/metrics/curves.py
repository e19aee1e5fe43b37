"""The ROC curve, the area under the precision-recall curve, and the confusion table."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, safe_divide
from bootkit.core.warnings import warn
from bootkit.metrics.confusion import class_shares, confusion_tables
from bootkit.metrics.frame_form import takes_frame
from bootkit.metrics.metric import Levels, Metric
from bootkit.metrics.pairs import Pairs, event_code, read_class_pairs, read_probability_pairs
from bootkit.metrics.ranking import mean_of_defined, precision_recall_area


@takes_frame("prob", "macro")
def pr_auc(
    truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None, event_level: str | None = None
) -> float:
    """Compute the area under the precision-recall curve, by trapezoids; past two classes, its mean over them.

    `estimate` holds a probability for each class. For two classes one column will do: the event's, unless it is
    named ``.pred_<level>`` for the other. See `sens` for the event and the other arguments.

    Examples
    --------
    >>> round(bk.pr_auc([0, 0, 1, 1], [0.1, 0.4, 0.35, 0.8]), 4)
    0.7917
    """
    pairs = read_probability_pairs(truth, estimate, case_weights, event_level, scores=True)
    if np.isnan(value := pairs.scored(_pr_auc_for(pairs.levels, event_level))):
        warn("pr_auc is NaN: `truth` has no events.")
    return value


@takes_frame("prob", None)
def roc_curve(
    truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None, event_level: str | None = None
) -> pd.DataFrame:
    """Give the specificity and sensitivity of predicting the event from each ``.threshold`` up.

    Past two classes there is a curve for each ``.level`` against the rest. The arguments are those of `pr_auc`.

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

    Examples
    --------
    >>> bk.conf_mat(list("aabbb"), list("abbbb"))
    Truth       a  b
    Prediction
    a           1  0
    b           1  3
    """
    pairs = read_class_pairs(truth, estimate, case_weights)
    (table,) = confusion_tables(pairs.truth, pairs.estimate[None], pairs.weights[None])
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
    event: int

    def score(self, truth: Floats, estimate: Floats, weights: Floats) -> Floats:
        areas = [
            precision_recall_area(estimate[..., event], weights * (truth == event), weights)
            for event in self._events(estimate)
        ]
        return mean_of_defined(np.stack(areas, -1))

    def on_all_pairs(self, truth: Floats, estimate: Floats) -> float:
        """Over all pairs precision is the events' share, but for the line down from 1 across the top score."""
        shares, top = class_shares(truth, estimate.shape[1]), (estimate == estimate.max(axis=0)).mean(axis=0)
        areas = np.where(shares > 0, shares + (1 - shares) * top / 2, np.nan)
        return float(mean_of_defined(areas[self._events(estimate)]))

    def _events(self, estimate: Floats) -> list[int]:
        return [self.event] if estimate.shape[-1] == 2 else list(range(estimate.shape[-1]))


def _pr_auc_for(levels: Levels = (), event_level: str | None = None) -> Metric:
    area = _PrecisionRecallArea(event_code(levels, event_level))
    return Metric("pr_auc", "prob", area.score, area.on_all_pairs, "maximize", _pr_auc_for)


CURVES: dict[Callable[..., float], Metric] = {pr_auc: _pr_auc_for()}
