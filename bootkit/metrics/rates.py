"""Metrics of predicted classes that come from the confusion table."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from bootkit.metrics import confusion
from bootkit.metrics.class_scores import score_agreement, score_rate
from bootkit.metrics.confusion import OfTable, RateMetric
from bootkit.metrics.frame_form import takes_frame
from bootkit.metrics.metric import Metric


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
    return score_rate(_RATES[sens], truth, estimate, case_weights, event_level, estimator)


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
    return score_rate(_RATES[sensitivity], truth, estimate, case_weights, event_level, estimator)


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
    return score_rate(_RATES[recall], truth, estimate, case_weights, event_level, estimator)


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
    return score_rate(_RATES[spec], truth, estimate, case_weights, event_level, estimator)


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
    return score_rate(_RATES[specificity], truth, estimate, case_weights, event_level, estimator)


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
    return score_rate(_RATES[ppv], truth, estimate, case_weights, event_level, estimator)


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
    return score_rate(_RATES[precision], truth, estimate, case_weights, event_level, estimator)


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
    return score_rate(_RATES[npv], truth, estimate, case_weights, event_level, estimator)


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
    return score_rate(_RATES[f_meas], truth, estimate, case_weights, event_level, estimator, beta)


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
    return score_rate(_RATES[bal_accuracy], truth, estimate, case_weights, event_level, estimator)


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
    return score_rate(_RATES[j_index], truth, estimate, case_weights, event_level, estimator)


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
    return score_agreement(RATES[mcc], truth, estimate, case_weights, event_level)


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
    return score_agreement(RATES[kap], truth, estimate, case_weights, event_level)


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
