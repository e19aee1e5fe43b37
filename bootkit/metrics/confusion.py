"""Statistics of confusion tables, for many resamples at once. A table's rows are predictions, its columns truths."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from bootkit.core.arrays import Floats, Ints, row_dot, safe_divide
from bootkit.core.checks import check_choice, check_number
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.metrics.metric import Levels, Metric, predicted_codes
from bootkit.metrics.pairs import event_code
from bootkit.metrics.ranking import mean_of_defined


class Counts(NamedTuple):
    """Each class against the rest."""

    true_positive: Floats
    false_positive: Floats
    false_negative: Floats
    true_negative: Floats


Rate = Callable[..., Floats]


def confusion_tables(truth: Floats, estimate: Floats, weights: Floats, classes: int = 0) -> Floats:
    times, classes = len(weights), classes or count_classes(truth, estimate)
    cells = (np.arange(times)[:, None] * classes + predicted_codes(estimate)) * classes + truth.astype(np.intp)
    return (
        np.bincount(cells.ravel(), weights.ravel(), times * classes**2).reshape(times, classes, classes).astype(float)
    )


def count_classes(truth: Floats, estimate: Floats) -> int:
    return int(max(truth.max(), estimate.max())) + 1 if estimate.dtype.kind == "i" else estimate.shape[-1]


def class_shares(codes: Floats | Ints, classes: int) -> Floats:
    return np.bincount(codes.astype(np.intp), minlength=classes) / len(codes)


def against_the_rest(tables: Floats) -> Counts:
    # Sums of cells, not differences of grand totals, so that an empty count is exactly 0.
    others = ~np.eye(tables.shape[-1], dtype=bool)
    rest_of_row = tables.sum(axis=-1, keepdims=True) - tables
    sums = (cells.sum(axis=axis, where=others) for cells, axis in ((tables, -1), (tables, -2), (rest_of_row, -2)))
    return Counts(np.diagonal(tables, axis1=-2, axis2=-1), *sums)


def _share(part: Floats, rest: Floats) -> Floats:
    return safe_divide(part, part + rest, np.nan)


def true_positive_rate(counts: Counts) -> Floats:
    return _share(counts.true_positive, counts.false_negative)


def true_negative_rate(counts: Counts) -> Floats:
    return _share(counts.true_negative, counts.false_positive)


def positive_predictive_value(counts: Counts) -> Floats:
    return _share(counts.true_positive, counts.false_positive)


def negative_predictive_value(counts: Counts) -> Floats:
    return _share(counts.true_negative, counts.false_negative)


def f_measure(counts: Counts, beta: float = 1) -> Floats:
    value = _share((1 + beta**2) * counts.true_positive, beta**2 * counts.false_negative + counts.false_positive)
    return np.where(np.isnan(true_positive_rate(counts) + positive_predictive_value(counts)), np.nan, value)


def _beyond_chance(tables: Floats) -> tuple[Floats, Floats, Floats]:
    """Give the agreement less that of chance, and the shares of the predicted and of the true classes."""
    shares = safe_divide(tables, tables.sum(axis=(-2, -1), keepdims=True), np.nan)
    predicted, actual = (_shares_of(tables.sum(axis=axis)) for axis in (-1, -2))
    return np.trace(shares, axis1=-2, axis2=-1) - row_dot(predicted, actual), predicted, actual


def _shares_of(totals: Floats) -> Floats:
    return safe_divide(totals, totals.sum(axis=-1, keepdims=True), np.nan)


def cohens_kappa(tables: Floats) -> Floats:
    excess, predicted, actual = _beyond_chance(tables)
    return safe_divide(excess, 1 - row_dot(predicted, actual), np.nan)


def matthews_correlation(tables: Floats) -> Floats:
    """Gorodkin's (2004) form, which serves any number of classes."""
    excess, predicted, actual = _beyond_chance(tables)
    return safe_divide(excess, np.sqrt((1 - row_dot(predicted, predicted)) * (1 - row_dot(actual, actual))), np.nan)


@dataclass(frozen=True)
class OfTable:
    """A statistic of the confusion table, as the two functions of a `Metric`."""

    statistic: Callable[[Floats], Floats]
    #: How many classes there are, if those that never occur make a difference.
    classes: int = 0

    def score(self, truth: Floats, estimate: Floats, weights: Floats) -> Floats:
        return self.statistic(confusion_tables(truth, estimate, weights, self.classes))

    def on_all_pairs(self, truth: Floats, estimate: Floats) -> float:
        """Over all pairs, the table is the product of its margins."""
        classes = self.classes or count_classes(truth, estimate)
        table = np.outer(class_shares(predicted_codes(estimate), classes), class_shares(truth, classes))
        return float(self.statistic(table))

    def metric(self, name: str, for_classes: Callable[..., Metric] | None = None) -> Metric:
        return Metric(name, "class", self.score, self.on_all_pairs, "maximize", for_classes)


@dataclass(frozen=True)
class Averaging:
    """How the classes' values become one: the event's alone, or an average over the classes."""

    levels: Levels
    event: int = 0
    estimator: str | None = None

    @classmethod
    def of(cls, levels: Levels, event_level: str | None, estimator: str | None) -> "Averaging":
        if len(levels) < 2:
            raise ValueError(f"The only class is {quoted(levels)}. Make `truth` a categorical with all the classes.")
        if estimator is not None:
            choices = ("binary", "macro", "macro_weighted", "micro")
            check_choice(estimator, "estimator", choices[len(levels) > 2 :])
        return cls(levels, event_code(levels, event_level), estimator)

    def __call__(self, name: str, rate: Rate, tables: Floats) -> Floats:
        counts = against_the_rest(tables)
        if self.estimator == "binary" or (self.estimator is None and len(self.levels) == 2):
            return rate(counts)[..., self.event]
        if self.estimator == "micro":
            return rate(Counts(*(each.sum(axis=-1) for each in counts)))
        by_class = rate(counts)
        average = mean_of_defined(by_class, tables.sum(axis=-2) if self.estimator == "macro_weighted" else 1.0)
        lost = (np.isnan(by_class) & ~np.isnan(average)[..., None]).reshape(-1, len(self.levels)).any(axis=0)
        if lost.any():
            left_out = quoted([self.levels[code] for code in np.flatnonzero(lost)])
            warn(f"{name} has nothing to divide by for {left_out}, so its average leaves that out.")
        return average


@dataclass(frozen=True)
class RateMetric:
    """`shift` plus `scale` times the sum of some rates, for each class, and then averaged."""

    name: str
    rates: tuple[Rate, ...]
    scale: float = 1
    shift: float = 0

    def __call__(
        self,
        levels: Levels = ("event", "other"),
        event_level: str | None = None,
        estimator: str | None = None,
        beta: float | None = None,
    ) -> Metric:
        options = {} if beta is None else {"beta": check_number(beta, "beta", 0)}
        average = Averaging.of(levels, event_level, estimator)
        return OfTable(partial(average, self.name, partial(self._of_counts, options)), len(levels)).metric(
            self.name, self
        )

    def _of_counts(self, options: dict[str, float], counts: Counts) -> Floats:
        return self.shift + self.scale * np.sum([rate(counts, **options) for rate in self.rates], axis=0)
