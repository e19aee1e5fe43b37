"""Bootstraps that keep the rows and redraw the errors."""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats, Ints, safe_divide
from bootkit.core.stream import Stream
from bootkit.refit.bootstrap_run import BootstrapRun
from bootkit.refit.engine import Redraw
from bootkit.resampling.partition import Partition, draw_partitions

RESIDUALS = ("modified", "raw")


def draw_scheme(run: BootstrapRun, method: str, residuals: str) -> tuple[list[Partition], Redraw | None]:
    """Draw the resamples of the "case", "residual" or "wild" bootstrap."""
    if method == "case":
        return run.draw(), None
    training, source, design = run.training, run.source, run.training.design
    if training.levels is not None or not training.engine.has_additive_errors:
        raise ValueError(
            f'method="{method}" adds resampled errors to the fitted values, which gives no valid outcome for a '
            'model of classes, counts or other errors that depend on the mean. Use method="case".'
        )
    if method == "wild" and (source.given is not None or source.strata[0] is not None):
        raise ValueError('method="wild" keeps every error on its own row, so it takes no `resamples` or `strata`.')
    root_weights = np.sqrt(design.weights_or_ones())
    if not root_weights.all():
        raise ValueError(f'method="{method}" needs every case weight above 0. Drop the rows whose weight is 0.')
    fitted = training.fit.predict(design)[0]
    errors = (design.outcome - fitted) * root_weights
    if residuals == "modified" and (leverage := training.engine.leverage(design)) is not None:
        # A row with leverage 1 is fitted exactly, and its residual is only rounding.
        errors = safe_divide(errors, np.sqrt(np.where(leverage < 1 - 1e-10, 1 - leverage, 0)))
    if method == "wild":
        signs = draw_partitions([_CoinFlips(len(design))], len(design), source.n, run.stream)
        return signs, _Wild(fitted, errors / root_weights)
    partitions = run.draw()
    if source.given is not None and any(not each.n == len(each.analysis()) == len(design) for each in partitions):
        raise ValueError('method="residual" needs `resamples` that each draw one row for every row, with none missing.')
    return partitions, _Residual(fitted, errors - errors.mean(), root_weights)


@dataclass(frozen=True, eq=False)
class _Residual:
    fitted: Floats
    errors: Floats
    root_weights: Floats

    def __call__(self, rows: Ints) -> Floats:
        return self.fitted + self.errors.take(rows) / self.root_weights


@dataclass(frozen=True, eq=False)
class _Wild:
    """Flips the sign of each residual at random (Rademacher weights; Davidson and Flachaire 2008)."""

    fitted: Floats
    errors: Floats

    def __call__(self, heads: Ints) -> Floats:
        return self.fitted + self.errors * (2.0 * heads - 1)


@dataclass(frozen=True)
class _CoinFlips:
    n: int

    def __call__(self, stream: Stream, times: int) -> Ints:
        return stream.indices(2, times * self.n).reshape(times, self.n)
