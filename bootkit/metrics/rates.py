"""Metrics of the confusion table."""

from collections.abc import Callable
from typing import Protocol, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.made_functions import named
from bootkit.core.options import Average, EventLevel
from bootkit.core.warnings import warn
from bootkit.metrics import confusion
from bootkit.metrics.confusion import OfTable, RateMetric
from bootkit.metrics.frame_form import Names, takes_frame
from bootkit.metrics.metric import Metric
from bootkit.metrics.pairs import event_code, read_class_pairs

_DOC = """{summary}

A rate with nothing to divide by is NaN, and an average leaves such classes out; both give a warning.

Parameters
----------
truth, estimate, case_weights
    The true and the predicted classes, as vectors or as columns of a frame: see `rmse`.
event_level : {{"first", "second"}}, optional
    Which of two classes is the event. By default the first level of `truth`; but True, or 1 beside 0.
    Inside `fit_resamples` or `error_boots`, ask with ``functools.partial(bk.sens, event_level="second")``.
estimator : {{"binary", "macro", "macro_weighted", "micro"}}, optional
    By default "macro" past two classes: the mean over the classes, each against the rest. "macro_weighted"
    weights them by their sizes, and "micro" pools their counts.

Examples
--------
>>> bk.{name}(list("aabbb"), list("abbbb"))
{example}
"""

RATES: dict[Callable[..., float], Metric] = {}


class Rate(Protocol):
    """A metric of each class against the rest."""

    __name__: str

    @overload
    def __call__(
        self,
        truth: ArrayLike,
        estimate: ArrayLike,
        *,
        case_weights: ArrayLike | None = None,
        event_level: EventLevel | None = None,
        estimator: Average | None = None,
    ) -> float: ...

    @overload
    def __call__(self, data: object, truth: str, *estimate: Names, **options: object) -> pd.DataFrame: ...


def _rate(definition: RateMetric, summary: str, example: float) -> Rate:
    def rate(
        truth: ArrayLike,
        estimate: ArrayLike,
        *,
        case_weights: ArrayLike | None = None,
        event_level: EventLevel | None = None,
        estimator: Average | None = None,
    ) -> float:
        return _score_rate(definition, truth, estimate, case_weights, event_level, estimator)

    doc = _DOC.format(summary=summary, name=definition.name, example=example)
    RATES[made := takes_frame("class", "macro")(named(rate, definition.name, doc))] = definition()
    return made


_SENS, _SPEC = (confusion.true_positive_rate,), (confusion.true_negative_rate,)
_PPV, _NPV = (confusion.positive_predictive_value,), (confusion.negative_predictive_value,)
_F_MEASURE = RateMetric("f_meas", (confusion.f_measure,))

sens = _rate(RateMetric("sens", _SENS), "Compute the sensitivity: the share of the events that are predicted.", 0.5)
sensitivity = _rate(RateMetric("sensitivity", _SENS), "Compute `sens` under its full name.", 0.5)
recall = _rate(RateMetric("recall", _SENS), "Compute the recall, which is `sens`.", 0.5)
spec = _rate(RateMetric("spec", _SPEC), "Compute the specificity: the share of non-events that are predicted so.", 1.0)
specificity = _rate(RateMetric("specificity", _SPEC), "Compute `spec` under its full name.", 1.0)
ppv = _rate(RateMetric("ppv", _PPV), "Compute the share of predicted events that are events.", 1.0)
precision = _rate(RateMetric("precision", _PPV), "Compute the precision, which is `ppv`.", 1.0)
npv = _rate(RateMetric("npv", _NPV), "Compute the share of predicted non-events that are non-events.", 0.75)
bal_accuracy = _rate(RateMetric("bal_accuracy", _SENS + _SPEC, 0.5), "Compute the mean of `sens` and `spec`.", 0.75)
j_index = _rate(RateMetric("j_index", _SENS + _SPEC, shift=-1), "Compute Youden's J: `sens` plus `spec`, less 1.", 0.5)


@takes_frame("class", "macro")
def f_meas(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
    estimator: Average | None = None,
    beta: float = 1,
) -> float:
    """Compute the harmonic mean of precision and recall, in which recall matters `beta` times as much.

    Parameters
    ----------
    beta : float
        How many times as much recall matters as precision.

    Examples
    --------
    >>> bk.f_meas(list("aabbb"), list("abbbb"))
    0.666...
    """
    return _score_rate(_F_MEASURE, truth, estimate, case_weights, event_level, estimator, beta)


@takes_frame("class", "multiclass")
def mcc(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
) -> float:
    """Compute Matthews' correlation coefficient. `event_level` makes no difference to it.

    Examples
    --------
    >>> bk.mcc(list("aabbb"), list("abbbb"))
    0.612...
    """
    return _score_agreement(RATES[mcc], truth, estimate, case_weights, event_level)


@takes_frame("class", "multiclass")
def kap(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
) -> float:
    """Compute Cohen's kappa: accuracy beyond that of chance. `event_level` makes no difference to it.

    Examples
    --------
    >>> bk.kap(list("aabbb"), list("abbbb"))
    0.545...
    """
    return _score_agreement(RATES[kap], truth, estimate, case_weights, event_level)


RATES[f_meas] = _F_MEASURE()
RATES[mcc], RATES[kap] = (
    OfTable(confusion.matthews_correlation).metric("mcc"),
    OfTable(confusion.cohens_kappa).metric("kap"),
)


def _score_rate(
    definition: RateMetric,
    truth: ArrayLike,
    estimate: ArrayLike,
    case_weights: ArrayLike | None,
    event_level: str | None,
    estimator: str | None,
    beta: float | None = None,
) -> float:
    pairs = read_class_pairs(truth, estimate, case_weights)
    value = pairs.scored(definition(pairs.levels, event_level, estimator, beta))
    if np.isnan(value):
        warn(f"{definition.name} is NaN: a class that it divides by never occurs, or is never predicted.")
    return value


def _score_agreement(
    metric: Metric, truth: ArrayLike, estimate: ArrayLike, case_weights: ArrayLike | None, event_level: str | None
) -> float:
    pairs = read_class_pairs(truth, estimate, case_weights)
    event_code(pairs.levels, event_level)
    if np.isnan(value := pairs.scored(metric)):
        warn(f"{metric.name} is NaN: `truth` or `estimate` has only one class.")
    return value
