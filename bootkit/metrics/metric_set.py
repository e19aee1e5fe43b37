"""What `metrics=` takes."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.checks import check_choice
from bootkit.core.columns import is_nominal
from bootkit.core.frames import get_column
from bootkit.core.reading import read_column
from bootkit.core.warnings import warns_once
from bootkit.metrics.calibration_line import CALIBRATION
from bootkit.metrics.classification import CLASSIFICATION
from bootkit.metrics.curves import CURVES
from bootkit.metrics.custom import call_as_given, custom_kind, custom_metric, custom_name, warn_of_guess
from bootkit.metrics.frame_form import Names, by_group, estimator_name, metric_row, names_columns, read_estimate
from bootkit.metrics.metric import Direction, Kind, Levels, Metric
from bootkit.metrics.pairs import read_pairs
from bootkit.metrics.rates import RATES
from bootkit.metrics.regression import REGRESSION

BUILT_IN = REGRESSION | CLASSIFICATION | RATES | CURVES | CALIBRATION
_BY_NAME = {metric.name: function for function, metric in BUILT_IN.items()}


@dataclass(frozen=True, repr=False)
class MetricSet:
    """Several metrics. Calling it as a metric is called gives a frame of their values."""

    functions: tuple[Callable[..., float], ...]

    def __iter__(self) -> Iterator[Callable[..., float]]:
        return iter(self.functions)

    @warns_once
    def __call__(self, *args: object, **kwargs: object) -> pd.DataFrame:
        form: Callable[..., pd.DataFrame] = self._on_frame if names_columns(args, kwargs) else self._on_vectors
        return form(*args, **kwargs)

    def __repr__(self) -> str:
        return f"metric_set({', '.join(map(custom_name, self))})"

    def _on_vectors(
        self,
        truth: ArrayLike,
        estimate: ArrayLike,
        *,
        case_weights: ArrayLike | None = None,
        event_level: str | None = None,
    ) -> pd.DataFrame:
        values = [
            function(truth, estimate, **_options(function, case_weights, event_level))
            if _built_in(function)
            else call_as_given(function, truth, estimate, case_weights)
            for function in self
        ]
        return pd.DataFrame({".metric": list(map(custom_name, self)), ".estimate": values})

    def _on_frame(
        self,
        data: object,
        truth: str,
        estimate: Names = None,
        prob: Names = None,
        *,
        case_weights: str | None = None,
        event_level: str | None = None,
    ) -> pd.DataFrame:
        def compute(frame: pd.DataFrame) -> pd.DataFrame:
            actual = get_column(frame, truth, "data")
            has_classes = is_nominal(read_column(actual, truth)) or prob is not None
            has_classes |= any(metric_kind(function, False) != "numeric" for function in self)
            kinds = [metric_kind(function, has_classes) for function in self]
            # With no class metric in the set, the probabilities may come in the place of the classes.
            probabilities = estimate if prob is None and set(kinds) == {"prob"} else prob
            rows = []
            for function, kind in zip(self, kinds, strict=True):
                names = probabilities if kind == "prob" else estimate
                if _built_in(function):
                    options = _options(function, case_weights, event_level)
                    rows.append(function(frame, truth=truth, estimate=names, **options))
                    continue
                if kind == "class" and (estimate is None or prob is not None):
                    warn_of_guess(function)
                predicted = read_estimate(frame, kind, actual, names, event_level)
                weights = None if case_weights is None else get_column(frame, case_weights, "data")
                pairs = read_pairs(kind, actual, predicted, case_weights=weights)
                value = pairs.scored(metric := custom_metric(function, pairs.levels or None))
                rows.append(metric_row(metric.name, estimator_name(kind, "multiclass", actual, predicted), value))
            return pd.concat(rows, ignore_index=True)

        return by_group(data, compute)


def _options(function: Callable[..., float], case_weights: object, event_level: str | None) -> dict[str, object]:
    """Choose which of a set's options a built-in metric gets. A partial's own `event_level` stands."""
    takes_event = metric_kind(function, True) != "numeric" and "event_level" not in getattr(function, "keywords", {})
    return {"case_weights": case_weights} | ({"event_level": event_level} if takes_event else {})


Metrics = str | Callable[..., float] | MetricSet | Sequence[str | Callable[..., float]] | None


def metric_set(*metrics: Metrics) -> MetricSet:
    """Gather metrics, their names, or your own functions of ``(truth, estimate)``.

    Say what your function takes with `new_prob_metric`, `new_class_metric` or `new_numeric_metric`. Otherwise, for
    classes, the name of its second argument decides. With "prob" or "score" in it the function gets probabilities:
    the second level's for two classes, else a matrix. With any other it gets the predicted classes, and a warning
    unless that name has "class" or "label" in it.
    scikit-learn's metrics, known by their argument `labels` or `pos_label`, get what they expect whatever the order
    of the levels. Their positive class is the second level, unless ``functools.partial`` sets `pos_label`.

    The set is called as a metric is. After a frame, `estimate` names the numbers or classes, and `prob` the column
    or columns of probabilities. `case_weights` and `event_level` go to every metric. For your own function, whole
    weights repeat the rows, and others need an argument `sample_weight` or `case_weights`.

    Parameters
    ----------
    metrics : metric, str or function
        The metrics.

    Returns
    -------
    MetricSet
        The set, to pass as `metrics` or to call as a metric is called.

    See Also
    --------
    fit_resamples, rmse, roc_auc

    Examples
    --------
    >>> bk.metric_set(bk.mse, "mae")([1, 2], [2, 5])
      .metric  .estimate
    0     mse        5.0
    1     mae        2.0
    >>> scored = pd.DataFrame({"y": list("aabb"), "guess": list("abbb"), ".pred_a": [0.9, 0.4, 0.3, 0.2]})
    >>> bk.metric_set(bk.sens, bk.roc_auc)(scored, truth="y", estimate="guess", prob=".pred_a")
       .metric .estimator  .estimate
    0     sens     binary        0.5
    1  roc_auc     binary        1.0
    """
    functions: list[Callable[..., float]] = []
    for metric in metrics:
        if isinstance(metric, list | tuple | MetricSet):
            functions.extend(metric_set(*metric))
        elif isinstance(metric, str):
            functions.append(_BY_NAME[check_choice(metric, "metrics", _BY_NAME)])
        elif callable(metric):
            functions.append(metric)
        else:
            raise TypeError(f"`metrics` takes metrics, their names or functions, not {type(metric).__name__}.")
    if not functions:
        raise ValueError("`metrics` must hold at least one metric.")
    return MetricSet(tuple(dict.fromkeys(functions)))


def direction_of(name: str) -> Direction | None:
    """Say which way the built-in metric of this name is better; None for any other name."""
    return BUILT_IN[_BY_NAME[name]].direction if name in _BY_NAME else None


def metric_kind(function: Callable[..., float], has_classes: bool) -> Kind:
    metric = _built_in(function)
    if metric and metric.kind == "numeric" and metric.for_classes and has_classes:
        return "prob"
    return metric.kind if metric else custom_kind(function, has_classes)


def owner_of_lone_column(function: Callable[..., float]) -> str | None:
    """Give the `event_level` by which a metric reads one vector of probabilities: with no event, the second's."""
    metric = _built_in(function)
    given = getattr(function, "keywords", {}).get("event_level") if metric else None
    return given or (None if metric and metric.for_classes and metric.has_event else "second")


def resolve_metric(function: Callable[..., float], levels: Levels | None) -> Metric:
    metric = _built_in(function)
    if metric is None:
        return custom_metric(function, levels)
    options = getattr(function, "keywords", {})
    allowed = set(inspect.signature(getattr(function, "func", function)).parameters) - {
        "truth",
        "estimate",
        "case_weights",
    }
    if refused := set(options) - allowed:
        raise ValueError(f"In `metrics`, {metric.name} cannot be given `{min(refused)}`.")
    if options.get("event_level") is not None:
        check_choice(options["event_level"], "event_level", ("first", "second"))
    return metric.for_classes(levels, **options) if metric.for_classes and levels else metric


def resolve_metrics(metrics: Metrics, levels: Levels | None, has_probabilities: bool) -> list[Metric]:
    """Check metrics against an outcome whose classes, if any, are `levels`, and give each a distinct name."""
    resolved: dict[str, Metric] = {}
    for function in metric_set(metrics):
        metric = resolve_metric(function, levels)
        if (metric.kind == "numeric") != (levels is None):
            outcome = "is numeric" if levels is None else "has classes"
            raise ValueError(f"`metrics` has {metric.name}, which does not suit an outcome that {outcome}.")
        if metric.kind == "prob" and not has_probabilities:
            raise ValueError(f"`metrics` has {metric.name}, but this model gives no probabilities. Use accuracy.")
        if metric.kind == "class" and has_probabilities and not _built_in(function):
            warn_of_guess(function)
        name = f"{metric.name}_{len(resolved) + 1}" if metric.name in resolved else metric.name
        resolved[name] = replace(metric, name=name)
    return list(resolved.values())


def _built_in(function: Callable[..., float]) -> Metric | None:
    """Find the built-in metric that a function is, perhaps with options set by `functools.partial`."""
    return BUILT_IN.get(function.func if isinstance(function, partial) and not function.args else function)
