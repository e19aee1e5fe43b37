"""What `metrics=` takes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bootkit.core.checks import check_choice
from bootkit.metrics.classification import CLASSIFICATION
from bootkit.metrics.custom import custom_metric
from bootkit.metrics.metric import Metric
from bootkit.metrics.regression import REGRESSION

BUILT_IN = REGRESSION | CLASSIFICATION
_BY_NAME = {metric.name: function for function, metric in BUILT_IN.items()}


@dataclass(frozen=True, repr=False)
class MetricSet:
    """Several metrics. Calling it with `truth` and `estimate` gives a frame of their values."""

    functions: tuple[Callable[..., float], ...]

    def __iter__(self) -> Iterator[Callable[..., float]]:
        return iter(self.functions)

    def __call__(self, truth: Any, estimate: Any) -> pd.DataFrame:
        return pd.DataFrame({".metric": self._names(), ".estimate": [function(truth, estimate) for function in self]})

    def __repr__(self) -> str:
        return f"metric_set({', '.join(self._names())})"

    def _names(self) -> list[str]:
        return [resolve_metric(function, None).name for function in self]


Metrics = str | Callable[..., float] | MetricSet | Sequence[str | Callable[..., float]] | None


def metric_set(*metrics: Metrics) -> MetricSet:
    """Gather metrics, their names, or your own functions of ``(truth, estimate)``.

    For classes, your function gets the predicted classes. If the name of its second argument contains
    "prob" or "score", it gets probabilities instead: the second level's for two classes, else a matrix.

    Examples
    --------
    >>> bk.metric_set(bk.mse, "mae")([1, 2], [2, 5])
      .metric  .estimate
    0     mse        5.0
    1     mae        2.0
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


def resolve_metric(function: Callable[..., float], levels: tuple[Any, ...] | None) -> Metric:
    return BUILT_IN.get(function) or custom_metric(function, levels)


def resolve_metrics(metrics: Metrics, levels: tuple[Any, ...] | None, has_probabilities: bool) -> list[Metric]:
    """Check metrics against an outcome whose classes, if any, are `levels`, and give each a distinct name."""
    resolved: dict[str, Metric] = {}
    for function in metric_set(metrics):
        metric = resolve_metric(function, levels)
        if (metric.kind == "numeric") != (levels is None):
            outcome = "is numeric" if levels is None else "has classes"
            raise ValueError(f"`metrics` has {metric.name}, which does not suit an outcome that {outcome}.")
        if metric.kind == "prob" and not has_probabilities:
            raise ValueError(f"`metrics` has {metric.name}, but this model gives no probabilities. Use accuracy.")
        name = f"{metric.name}_{len(resolved) + 1}" if metric.name in resolved else metric.name
        resolved[name] = replace(metric, name=name)
    return list(resolved.values())
