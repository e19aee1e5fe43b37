"""Metrics of predicted classes that come from the confusion table."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.metrics import confusion
from bootkit.metrics.confusion import Averaging, OfTable, RateMetric, against_the_rest, confusion_tables
from bootkit.metrics.frame_form import takes_frame
from bootkit.metrics.metric import Metric
from bootkit.metrics.pairs import event_code, read_class_pairs


@takes_frame("class", "macro")
def sens(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
) -> float:
    """Compute the sensitivity: the share of the events that are predicted.

    A rate with nothing to divide by is NaN, and an average leaves such classes out; both give a warning.

    Parameters
    ----------
    truth, estimate, case_weights
        The true and the predicted classes, as vectors or as columns of a frame: see `rmse`.
    event_level : {"first", "second"}, optional
        Which of two classes is the event. By default the first level of `truth`; but True, or 1 beside 0.
        Inside `fit_resamples` or `error_boots`, ask with ``functools.partial(bk.sens, event_level="second")``.
    estimator : {"binary", "macro", "macro_weighted", "micro"}, optional
        By default "macro" past two classes: the mean over the classes, each against the rest. "macro_weighted"
        weights them by their sizes, and "micro" pools their counts.

    Examples
    --------
    >>> bk.sens(list("aabbb"), list("abbbb"))
    0.5
    """
    return _rate(sens, truth, estimate, case_weights, event_level, estimator)


@takes_frame("class", "macro")
def sensitivity(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
) -> float:
    """Compute `sens` under its full name.

    Examples
    --------
    >>> bk.sensitivity(list("aabbb"), list("abbbb"))
    0.5
    """
    return _rate(sensitivity, truth, estimate, case_weights, event_level, estimator)


@takes_frame("class", "macro")
def recall(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
) -> float:
    """Compute the recall, which is `sens`.

    Examples
    --------
    >>> bk.recall(list("aabbb"), list("abbbb"))
    0.5
    """
    return _rate(recall, truth, estimate, case_weights, event_level, estimator)


@takes_frame("class", "macro")
def spec(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
) -> float:
    """Compute the specificity: the share of non-events that are predicted so. See `sens` for the arguments.

    Examples
    --------
    >>> bk.spec(list("aabbb"), list("abbbb"))
    1.0
    """
    return _rate(spec, truth, estimate, case_weights, event_level, estimator)


@takes_frame("class", "macro")
def specificity(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
) -> float:
    """Compute `spec` under its full name.

    Examples
    --------
    >>> bk.specificity(list("aabbb"), list("abbbb"))
    1.0
    """
    return _rate(specificity, truth, estimate, case_weights, event_level, estimator)


@takes_frame("class", "macro")
def ppv(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
) -> float:
    """Compute the share of predicted events that are events. See `sens` for the arguments.

    Examples
    --------
    >>> bk.ppv(list("aabbb"), list("abbbb"))
    1.0
    """
    return _rate(ppv, truth, estimate, case_weights, event_level, estimator)


@takes_frame("class", "macro")
def precision(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
) -> float:
    """Compute the precision, which is `ppv`.

    Examples
    --------
    >>> bk.precision(list("aabbb"), list("abbbb"))
    1.0
    """
    return _rate(precision, truth, estimate, case_weights, event_level, estimator)


@takes_frame("class", "macro")
def npv(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
) -> float:
    """Compute the share of predicted non-events that are non-events. See `sens` for the arguments.

    Examples
    --------
    >>> bk.npv(list("aabbb"), list("abbbb"))
    0.75
    """
    return _rate(npv, truth, estimate, case_weights, event_level, estimator)


@takes_frame("class", "macro")
def f_meas(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
    beta: float = 1,
) -> float:
    """Compute the harmonic mean of precision and recall, in which recall matters `beta` times as much.

    See `sens` for the other arguments.

    Examples
    --------
    >>> bk.f_meas(list("aabbb"), list("abbbb"))
    0.666...
    """
    return _rate(f_meas, truth, estimate, case_weights, event_level, estimator, beta)


@takes_frame("class", "macro")
def bal_accuracy(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
) -> float:
    """Compute the mean of `sens` and `spec`, with their arguments.

    Examples
    --------
    >>> bk.bal_accuracy(list("aabbb"), list("abbbb"))
    0.75
    """
    return _rate(bal_accuracy, truth, estimate, case_weights, event_level, estimator)


@takes_frame("class", "macro")
def j_index(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: str | None = None,
    estimator: str | None = None,
) -> float:
    """Compute Youden's J: the sum of `sens` and `spec`, less 1, with their arguments.

    Examples
    --------
    >>> bk.j_index(list("aabbb"), list("abbbb"))
    0.5
    """
    return _rate(j_index, truth, estimate, case_weights, event_level, estimator)


@takes_frame("class", "multiclass")
def mcc(
    truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None, event_level: str | None = None
) -> float:
    """Compute Matthews' correlation coefficient. `event_level` makes no difference to it.

    Examples
    --------
    >>> bk.mcc(list("aabbb"), list("abbbb"))
    0.612...
    """
    return _agreement(mcc, truth, estimate, case_weights, event_level)


@takes_frame("class", "multiclass")
def kap(
    truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None, event_level: str | None = None
) -> float:
    """Compute Cohen's kappa: accuracy beyond that of chance. `event_level` makes no difference to it.

    Examples
    --------
    >>> bk.kap(list("aabbb"), list("abbbb"))
    0.545...
    """
    return _agreement(kap, truth, estimate, case_weights, event_level)


def _rate(
    function: Callable[..., float],
    truth: ArrayLike,
    estimate: ArrayLike,
    case_weights: ArrayLike | None,
    event_level: str | None,
    estimator: str | None,
    beta: float | None = None,
) -> float:
    pairs, definition = read_class_pairs(truth, estimate, case_weights), _RATES[function]
    value = pairs.scored(definition(pairs.levels, event_level, estimator, beta))
    counts = against_the_rest(confusion_tables(pairs.truth, pairs.estimate[None], pairs.weights[None])[0])
    undefined = np.isnan(np.sum([rate(counts) for rate in definition.rates], axis=0))
    if np.isnan(value):
        warn(f"{definition.name} is NaN: a class that it divides by never occurs, or is never predicted.")
    elif undefined.any() and estimator != "micro" and not Averaging(0, estimator).is_binary(len(undefined)):
        left_out = [level for level, lost in zip(pairs.levels, undefined, strict=True) if lost]
        warn(f"{definition.name} has nothing to divide by for {quoted(left_out)}, so its average leaves that out.")
    return value


def _agreement(
    function: Callable[..., float],
    truth: ArrayLike,
    estimate: ArrayLike,
    case_weights: ArrayLike | None,
    event_level: str | None,
) -> float:
    pairs = read_class_pairs(truth, estimate, case_weights)
    event_code(pairs.levels, event_level)
    if np.isnan(value := pairs.scored(RATES[function])):
        warn(f"{function.__name__} is NaN: `truth` or `estimate` has only one class.")
    return value


_BOTH = confusion.true_positive_rate, confusion.true_negative_rate
_RATES: dict[Callable[..., float], RateMetric] = {
    sens: RateMetric("sens", (confusion.true_positive_rate,)),
    sensitivity: RateMetric("sensitivity", (confusion.true_positive_rate,)),
    recall: RateMetric("recall", (confusion.true_positive_rate,)),
    spec: RateMetric("spec", (confusion.true_negative_rate,)),
    specificity: RateMetric("specificity", (confusion.true_negative_rate,)),
    ppv: RateMetric("ppv", (confusion.positive_predictive_value,)),
    precision: RateMetric("precision", (confusion.positive_predictive_value,)),
    npv: RateMetric("npv", (confusion.negative_predictive_value,)),
    f_meas: RateMetric("f_meas", (confusion.f_measure,)),
    bal_accuracy: RateMetric("bal_accuracy", _BOTH, scale=0.5),
    j_index: RateMetric("j_index", _BOTH, shift=-1),
}
RATES: dict[Callable[..., float], Metric] = {function: definition() for function, definition in _RATES.items()} | {
    mcc: OfTable(confusion.matthews_correlation).metric("mcc"),
    kap: OfTable(confusion.cohens_kappa).metric("kap"),
}
