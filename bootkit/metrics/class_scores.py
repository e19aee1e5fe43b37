"""Scoring one set of predicted classes, with a warning where a metric is undefined."""

import numpy as np
from numpy.typing import ArrayLike

from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.metrics.confusion import Averaging, RateMetric, against_the_rest, confusion_tables
from bootkit.metrics.metric import Metric
from bootkit.metrics.pairs import event_code, read_class_pairs


def score_rate(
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
    counts = against_the_rest(confusion_tables(pairs.truth, pairs.estimate[None], pairs.weights[None])[0])
    undefined = np.isnan(np.sum([rate(counts) for rate in definition.rates], axis=0))
    if np.isnan(value):
        warn(f"{definition.name} is NaN: a class that it divides by never occurs, or is never predicted.")
    elif undefined.any() and estimator != "micro" and not Averaging(0, estimator).is_binary(len(undefined)):
        left_out = [level for level, lost in zip(pairs.levels, undefined, strict=True) if lost]
        warn(f"{definition.name} has nothing to divide by for {quoted(left_out)}, so its average leaves that out.")
    return value


def score_agreement(
    metric: Metric,
    truth: ArrayLike,
    estimate: ArrayLike,
    case_weights: ArrayLike | None,
    event_level: str | None,
) -> float:
    pairs = read_class_pairs(truth, estimate, case_weights)
    event_code(pairs.levels, event_level)
    if np.isnan(value := pairs.scored(metric)):
        warn(f"{metric.name} is NaN: `truth` or `estimate` has only one class.")
    return value
