"""A user's function as a metric."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bootkit.core.arrays import Floats, Ints
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.core.workers import portable
from bootkit.metrics.metric import Kind, Levels, Metric

_PAIRS_PER_CALL = 1 << 20
_MOST_PAIRS = 50_000_000

Defaults = dict[str, object]


def custom_metric(function: Callable[..., float], levels: Levels | None) -> Metric:
    """Wrap `function(truth, estimate)`. `levels` are the outcome's classes, if it has any."""
    name, kind = custom_name(function), custom_kind(function, levels is not None)
    takes_weights = "sample_weight" in _defaults(function)
    if levels is None:
        wrapped = _Custom(portable(function), takes_weights)
    else:
        adapt = _on_probabilities if kind == "prob" else _on_classes
        wrapped = _Custom(adapt(function, name, _defaults(function), levels), takes_weights)
    return Metric(name, kind, wrapped.score, wrapped.on_all_pairs)


def custom_name(function: Callable[..., float]) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__).strip("<>")


def custom_kind(function: Callable[..., float], has_classes: bool) -> Kind:
    if not has_classes:
        return "numeric"
    second = [*_defaults(function), "", ""][1]
    # Older scikit-learn calls the probabilities of its log losses `y_pred`, so only their names tell.
    is_log_loss = custom_name(function) in {"log_loss", "d2_log_loss_score"}
    return "prob" if "prob" in second or "score" in second or is_log_loss else "class"


def _defaults(function: Callable[..., float]) -> Defaults:
    """Give each argument's default, which for a partial is the value that it was given."""
    try:
        return {name: each.default for name, each in inspect.signature(function).parameters.items()}
    except ValueError:
        return {}


def _on_classes(function: Callable[..., float], name: str, defaults: Defaults, levels: Levels) -> "_OnClasses":
    has_event = len(levels) == 2 and "pos_label" in defaults and defaults.get("average", "binary") == "binary"
    options = {"pos_label": levels[_positive_class(defaults, name, levels)]} if has_event else {}
    return _OnClasses(partial(portable(function), **options), _as_array(levels), _is_unset(defaults, "labels"))


def _on_probabilities(
    function: Callable[..., float], name: str, defaults: Defaults, levels: Levels
) -> "_OnProbabilities":
    """Arrange the probabilities as the function expects them.

    One that takes `labels` or `pos_label` follows scikit-learn, whose columns are those of the sorted classes.
    """
    classes, options = _as_array(levels), {}
    columns = np.arange(len(levels))
    if "labels" in defaults or "pos_label" in defaults:
        columns = classes.argsort()
    elif next(iter(defaults), None) == "y_true" and not pd.Index(levels).is_monotonic_increasing:
        warn(
            f"{name} gets probabilities in the order of the levels, {quoted(levels)}, but scikit-learn's metrics "
            "expect sorted classes. If it calls one, pass that metric itself, or a functools.partial of it."
        )
    if _is_unset(defaults, "labels"):
        options["labels"] = classes[columns]
    if len(levels) == 2 and "pos_label" in defaults:
        columns = np.array([0, _positive_class(defaults, name, levels)])
        options["pos_label"] = classes[columns[1]]
    return _OnProbabilities(
        partial(portable(function), **options), classes, int(columns[1]) if len(levels) == 2 else columns
    )


def _positive_class(defaults: Defaults, name: str, levels: Levels) -> int:
    """Find the level that `pos_label` names. Left at scikit-learn's default, it is the second."""
    given = defaults["pos_label"]
    if given in levels:
        return levels.index(given)
    if given not in (None, 1):
        raise ValueError(f"`pos_label` of {name} must be one of the classes {quoted(levels)}, not {given!r}.")
    return 1


def _is_unset(defaults: Defaults, name: str) -> bool:
    return name in defaults and defaults[name] is None


def _as_array(levels: Levels) -> NDArray[np.generic]:
    return pd.Series(levels).to_numpy()


@dataclass(frozen=True, eq=False)
class _OnClasses:
    function: Callable[..., float]
    classes: NDArray[np.generic]
    takes_labels: bool

    def __call__(self, truth: Floats, estimate: Floats, **weights: Floats) -> float:
        actual, predicted = truth.astype(np.intp), estimate.argmax(axis=1)
        # The classes that the function would find by itself, but in their order, which a weighted kappa needs.
        options = {"labels": self.classes[np.union1d(actual, predicted)]} if self.takes_labels else {}
        return self.function(self.classes[actual], self.classes[predicted], **options, **weights)


@dataclass(frozen=True, eq=False)
class _OnProbabilities:
    function: Callable[..., float]
    classes: NDArray[np.generic]
    columns: int | Ints

    def __call__(self, truth: Floats, estimate: Floats, **weights: Floats) -> float:
        return self.function(self.classes[truth.astype(np.intp)], estimate[:, self.columns], **weights)


@dataclass(frozen=True, eq=False)
class _Custom:
    function: Callable[..., float]
    takes_weights: bool

    def call(self, truth: Floats, estimate: Floats, **weights: Floats) -> float:
        if not len(truth):
            return np.nan
        value = self.function(truth, estimate, **weights)
        if np.ndim(value) != 0:
            raise TypeError(f"A metric must return one number, not a {type(value).__name__}.")
        return float(value)

    def score(self, truth: Floats, estimate: Floats, weights: Floats) -> Floats:
        if (weights % 1).any():
            if not self.takes_weights:
                raise ValueError("With frequency weights that are not whole, a metric must take `sample_weight`.")
            each = zip(np.broadcast_to(truth, weights.shape), estimate, weights, strict=True)
            return np.array([self.call(y[own > 0], fit[own > 0], sample_weight=own[own > 0]) for y, fit, own in each])
        resamples = zip(np.broadcast_to(truth, weights.shape), estimate, weights.astype(np.intp), strict=True)
        return np.array([self.call(y.repeat(copies), fit.repeat(copies, axis=0)) for y, fit, copies in resamples])

    def on_all_pairs(self, truth: Floats, estimate: Floats) -> float:
        """Average over blocks of cyclic shifts, which together make every pair once."""
        n, m = len(truth), len(estimate)
        # Shuffled, any block of shifts is a fair sample of the pairs, even if the data came sorted.
        estimate = np.random.default_rng(0).permutation(estimate)
        shifts = np.arange(min(m, max(_MOST_PAIRS // n, 1)))
        groups = np.array_split(shifts, min(-(-len(shifts) * n // _PAIRS_PER_CALL), len(shifts)))
        scores = [
            self.call(np.tile(truth, len(group)), estimate[(group[:, None] + np.arange(n)).ravel() % m])
            for group in groups
        ]
        return float(np.average(scores, weights=[len(group) for group in groups]))
