"""A user's function as a metric."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.workers import portable
from bootkit.metrics.metric import Kind, Metric

_PAIRS_PER_CALL = 1 << 20
_MOST_PAIRS = 50_000_000


def custom_metric(function: Callable[..., float], levels: tuple[Any, ...] | None) -> Metric:
    """Wrap `function(truth, estimate)`. `levels` are the outcome's classes, if it has any."""
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__).strip("<>")
    kind: Kind = "numeric" if levels is None else "prob" if _wants_probabilities(function, name) else "class"
    wrapped = _Custom(portable(function), kind, None if levels is None else pd.Series(levels).to_numpy())
    return Metric(name, kind, wrapped.score, wrapped.on_all_pairs)


def _wants_probabilities(function: Callable[..., float], name: str) -> bool:
    try:
        second = list(inspect.signature(function).parameters)[1]
    except (ValueError, IndexError):
        return False
    # scikit-learn's log_loss has called its probabilities `y_pred`.
    return "prob" in second or "score" in second or name == "log_loss"


@dataclass(frozen=True, eq=False)
class _Custom:
    function: Callable[..., float]
    kind: Kind
    levels: Any

    def call(self, truth: Floats, estimate: Floats) -> float:
        if not len(truth):
            return np.nan
        if self.kind == "class":
            estimate = self.levels[estimate.argmax(axis=1)]
        elif self.kind == "prob" and estimate.shape[1] == 2:
            estimate = estimate[:, 1]
        value = self.function(truth if self.kind == "numeric" else self.levels[truth.astype(np.intp)], estimate)
        if np.ndim(value) != 0:
            raise TypeError(f"A metric must return one number, not a {type(value).__name__}.")
        return float(value)

    def score(self, truth: Floats, estimate: Floats, weights: Floats) -> Floats:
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
