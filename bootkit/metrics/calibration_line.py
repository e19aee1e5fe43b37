"""The line that a regression of the outcomes on their predictions gives, as `rms::validate` reports it."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import ParamSpec, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.typing import DataFrameGroupBy

from bootkit.core.arrays import Floats, row_dot, safe_divide, weighted_mean
from bootkit.core.columns import is_nominal
from bootkit.core.frames import as_frame, column_names, get_column
from bootkit.core.options import EventLevel
from bootkit.core.reading import read_column, read_numbers
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.metrics.frame_form import TakesFrame, names_columns, takes_frame
from bootkit.metrics.metric import Kind, Levels, Metric
from bootkit.metrics.pairs import PREFIX, event_code, probability_column, read_numeric_pairs, read_probability_pairs

P = ParamSpec("P")
_NAMES = ("calibration_intercept", "calibration_slope")
_MOST_STEPS = 60


def _takes_numbers_or_classes(function: Callable[P, float]) -> TakesFrame[P, float]:
    """Give a metric the frame form that suits the frame: of a number's ``.pred``, or of probabilities."""
    for_numbers, for_classes = takes_frame("numeric")(function), takes_frame("prob")(function)

    @functools.wraps(function)
    def either_kind(*args: P.args, **kwargs: P.kwargs) -> float:
        has_classes = names_columns(args, kwargs) and _frame_has_classes(*args, **kwargs)
        return (for_classes if has_classes else for_numbers)(*args, **kwargs)

    return cast(TakesFrame[P, float], either_kind)


def _frame_has_classes(data: object = None, truth: object = None, *columns: object, **options: object) -> bool:
    frame = as_frame(data.obj if isinstance(data, DataFrameGroupBy) else data, "data")
    given = (*columns, options.get("estimate"), options.get("prob"))
    named = [name for each in given for name in (each if isinstance(each, list | tuple) else [each]) if name]
    is_nominal_truth = is_nominal(read_column(get_column(frame, truth, "data"), "truth"))
    return is_nominal_truth or any(str(name).startswith(PREFIX) for name in named or column_names(frame))


@_takes_numbers_or_classes
def calibration_intercept(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
) -> float:
    """Compute the intercept of the regression of the outcomes on their predictions, which is ideally 0.

    It is fitted together with `calibration_slope`, which describes the regression.

    Parameters
    ----------
    truth : array-like, or str after a frame
        Numbers, or two classes. Zeros and ones are classes if `estimate` holds probabilities.
    estimate : array-like, or str after a frame
        The predicted numbers, the probabilities of both classes, or those of one.
    case_weights : array-like, or str after a frame, optional
        How much each row counts.
    event_level : {"first", "second"}, optional
        The class whose log odds are modelled, which decides the sign. By default it is the class of a lone column of
        probabilities, and otherwise the second, as in `logistic_reg` and rms.

    Returns
    -------
    float or pandas.DataFrame
        The intercept; after a frame, ``.metric``, ``.estimator`` and ``.estimate``.

    See Also
    --------
    calibration_slope, plot_calibration

    References
    ----------
    Cox (1958). Two further applications of a model for binary regression. Biometrika 45, 562-565.

    Examples
    --------
    >>> round(bk.calibration_intercept([3, 5, 7], [1, 2, 3]), 6)
    1.0
    """
    return _measure(0, truth, estimate, case_weights, event_level)


@_takes_numbers_or_classes
def calibration_slope(
    truth: ArrayLike,
    estimate: ArrayLike,
    *,
    case_weights: ArrayLike | None = None,
    event_level: EventLevel | None = None,
) -> float:
    """Compute the slope of the regression of the outcomes on their predictions. Under 1, they are too extreme.

    For a number the regression is linear. For two classes it is logistic, on the predicted log odds, and a
    probability of 0 or 1 counts as log odds of -36 or 36. The result is NaN if the predictions are all equal, or
    separate the classes.

    Parameters
    ----------
    truth : array-like, or str after a frame
        Numbers, or two classes. Zeros and ones are classes if `estimate` holds probabilities.
    estimate : array-like, or str after a frame
        The predicted numbers, the probabilities of both classes, or those of one.
    case_weights : array-like, or str after a frame, optional
        How much each row counts.
    event_level : {"first", "second"}, optional
        Whose probability a lone column is, as in `roc_auc`.

    Returns
    -------
    float or pandas.DataFrame
        The slope; after a frame, ``.metric``, ``.estimator`` and ``.estimate``.

    See Also
    --------
    calibration_intercept : Says whether the predictions are too high or too low on average.
    plot_calibration : Draws the outcomes against the predictions.
    error_boots : Corrects both measures for optimism.

    References
    ----------
    Cox (1958). Two further applications of a model for binary regression. Biometrika 45, 562-565.

    Examples
    --------
    >>> round(bk.calibration_slope([0, 0, 0, 1, 0, 1, 1, 1], [0.1] * 4 + [0.9] * 4), 6)
    0.5
    """
    return _measure(1, truth, estimate, case_weights, event_level)


def _measure(
    term: int, truth: ArrayLike, estimate: ArrayLike, case_weights: ArrayLike | None, event_level: str | None
) -> float:
    if _holds_probabilities(truth, estimate):
        pairs = read_probability_pairs(truth, estimate, case_weights, event_level or "second")
        names = list(estimate.columns) if isinstance(estimate, pd.DataFrame) else [getattr(estimate, "name", None)]
        is_first_alone = names == [probability_column(pairs.levels[0])]
        metric = _line_for(term, pairs.levels, event_level or ("first" if is_first_alone else "second"))
    else:
        pairs, metric = read_numeric_pairs(truth, estimate, case_weights), _line_for(term)
    if np.isnan(value := pairs.scored(metric)):
        warn(f"{metric.name} is NaN: the predictions are all equal, or they separate the classes.")
    return value


def _holds_probabilities(truth: ArrayLike, estimate: ArrayLike) -> bool:
    name = str(getattr(estimate, "name", ""))
    if is_nominal(read_column(truth, "truth")) or np.shape(estimate)[1:] > (1,) or name.startswith(PREFIX):
        return True
    if isinstance(estimate, pd.DataFrame):
        name = str(estimate.columns[0])
    outcomes, values = read_numbers(truth, "truth"), read_numbers(estimate, "estimate")
    is_binary = np.isin(outcomes[~np.isnan(outcomes)], (0, 1)).all()
    return name.startswith(PREFIX) or bool(name != ".pred" and is_binary and not ((values < 0) | (values > 1)).any())


def _weighted_line(x: Floats, weighted_y: Floats, weights: Floats) -> Floats:
    """Give each resample's intercept and slope. `weighted_y` is the outcome times the weight, which may be 0."""
    centre = weighted_mean(x, weights)
    x = x - centre[:, None]
    slope = safe_divide(row_dot(x, weighted_y), row_dot(x * x, weights), np.nan)
    return np.array([safe_divide(weighted_y.sum(axis=1), weights.sum(axis=1), np.nan) - slope * centre, slope])


def _span(x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    return np.where(weights > 0, x, np.inf).min(axis=1), np.where(weights > 0, x, -np.inf).max(axis=1)


def _linear_line(y: Floats, x: Floats, weights: Floats) -> Floats:
    (low, high), mean = _span(x, weights), weighted_mean(y, weights)
    intercept, slope = _weighted_line(x, (y - mean[:, None]) * weights, weights)
    return np.where(low < high, [intercept + mean, slope], np.nan)


def _logistic_line(y: Floats, x: Floats, weights: Floats) -> Floats:
    """Take Newton steps in every resample whose classes overlap, since only those have a maximum."""
    from scipy.special import expit

    y = np.broadcast_to(y, weights.shape)
    (low_0, high_0), (low_1, high_1) = _span(x, weights * (1 - y)), _span(x, weights * y)
    found, line = np.full((2, len(x)), np.nan), np.zeros((2, len(x)))
    moving = np.flatnonzero((low_1 < high_0) & (low_0 < high_1))
    for _ in range(_MOST_STEPS):
        if not len(moving):
            break
        p, own = expit(line[0, moving, None] + line[1, moving, None] * x[moving]), weights[moving]
        step = _weighted_line(x[moving], own * (y[moving] - p), own * p * (1 - p))
        line[:, moving] += step
        has_settled = (np.abs(step) <= 1e-8 * (1 + np.abs(line[:, moving]))).all(axis=0)
        found[:, moving[has_settled]] = line[:, moving[has_settled]]
        moving = moving[~has_settled & np.isfinite(step).all(axis=0)]
    return found


def _log_odds(of: Floats, against: Floats) -> Floats:
    tiny = np.finfo(float).eps
    return np.log(np.maximum(of, tiny)) - np.log(np.maximum(against, tiny))


@dataclass(frozen=True)
class _Line:
    #: 0 for the intercept, 1 for the slope.
    term: int
    #: The class that is modelled, or None for a number.
    event: int | None

    def score(self, truth: Floats, estimate: Floats, weights: Floats) -> Floats:
        if self.event is None:
            return _linear_line(truth, estimate, weights)[self.term]
        log_odds = _log_odds(estimate[..., self.event], estimate[..., 1 - self.event])
        return _logistic_line((truth == self.event).astype(float), log_odds, weights)[self.term]

    def on_all_pairs(self, truth: Floats, estimate: Floats) -> float:
        """Over all pairs the two sides are independent, so the line is flat."""
        if self.term:
            return 0.0
        if self.event is None:
            return float(truth.mean())
        return float(_log_odds(np.mean(truth == self.event), np.mean(truth != self.event)))


def _line_for(term: int, levels: Levels = (), event_level: str | None = None) -> Metric:
    if len(levels) > 2:
        raise ValueError(
            f"{_NAMES[term]} is for a number or two classes, but the outcome has {quoted(levels)}. "
            "plot_calibration() draws a curve for each class."
        )
    line = _Line(term, event_code(levels, event_level or "second") if levels else None)
    kind: Kind = "prob" if levels else "numeric"
    return Metric(_NAMES[term], kind, line.score, line.on_all_pairs, for_classes=functools.partial(_line_for, term))


CALIBRATION: dict[Callable[..., float], Metric] = {calibration_intercept: _line_for(0), calibration_slope: _line_for(1)}
