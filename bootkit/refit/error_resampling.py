"""Bootstraps that keep the rows and redraw the errors."""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats, Ints, safe_divide
from bootkit.core.stream import Stream
from bootkit.refit.bootstrap_run import BootstrapRun
from bootkit.refit.fitter import Redraw
from bootkit.resampling.partition import Partition, draw_partitions

RESIDUALS = ("modified", "raw")
#: Weights for rows (Davidson and Flachaire 2008).
_RADEMACHER = np.array([-1.0, 1.0])
#: Weights for clusters, of which there may be so few that signs alone give few distinct resamples (Webb 2023).
WEBB = np.outer(_RADEMACHER, np.sqrt([0.5, 1, 1.5])).ravel()


def draw_scheme(run: BootstrapRun, method: str, residuals: str) -> tuple[list[Partition], Redraw | None]:
    """Draw the resamples of the "case", "residual" or "wild" bootstrap."""
    if method == "case":
        return run.draw(), None
    check_redraws(run, method)
    training, source, design = run.training, run.source, run.training.design
    root_weights = np.sqrt(design.weights_or_ones())
    fitted = training.fit.predict(design)[0]
    errors = (design.outcome - fitted) * root_weights
    if residuals == "modified" and (leverage := training.engine.leverage(design)) is not None:
        # A row with leverage 1 is fitted exactly, and its residual is only rounding.
        errors = safe_divide(errors, np.sqrt(np.where(leverage < 1 - 1e-10, 1 - leverage, 0)))
    if method == "wild":
        weights, units = (_RADEMACHER, None) if run.clusters is None else (WEBB, run.clusters.codes)
        return draw_rolls(run), _Wild(fitted, errors / root_weights, weights, units)
    partitions = run.draw()
    if source.given is not None and any(not each.n == len(each.analysis()) == len(design) for each in partitions):
        raise ValueError('method="residual" needs `resamples` that each draw one row for every row, with none missing.')
    return partitions, _Residual(fitted, errors - errors.mean(), root_weights)


def check_redraws(run: BootstrapRun, method: str) -> None:
    """Refuse a model or arguments with which the errors cannot be redrawn."""
    training, source = run.training, run.source
    if training.levels is not None or not training.engine.has_additive_errors:
        raise ValueError(
            f'method="{method}" adds resampled errors to the fitted values, which gives no valid outcome for a '
            'model of classes, counts or other errors that depend on the mean. Use method="case".'
        )
    if method == "wild" and (source.given is not None or source.strata[0] is not None):
        raise ValueError('method="wild" keeps every error on its own row, so it takes no `resamples` or `strata`.')
    if method == "residual" and run.clusters is not None:
        raise ValueError('method="residual" moves errors between clusters. With `group`, use "wild" or "case".')
    if not training.design.weights_or_ones().all():
        raise ValueError(f'method="{method}" needs every case weight above 0. Drop the rows whose weight is 0.')


def draw_rolls(run: BootstrapRun) -> list[Partition]:
    """Draw which of the wild bootstrap's weights each row, or each cluster, gets in each resample."""
    clusters, n = run.clusters, len(run.training)
    dice = _Dice(len(_RADEMACHER), n) if clusters is None else _Dice(len(WEBB), len(clusters.labels))
    return draw_partitions([dice], n, run.source.n, run.stream)


@dataclass(frozen=True, eq=False)
class _Residual:
    fitted: Floats
    errors: Floats
    root_weights: Floats

    def __call__(self, rows: Ints) -> Floats:
        return self.fitted + self.errors.take(rows) / self.root_weights


@dataclass(frozen=True, eq=False)
class _Wild:
    """Multiplies each residual by a random weight: its own, or its cluster's."""

    fitted: Floats
    errors: Floats
    weights: Floats
    clusters: Ints | None

    def __call__(self, rolls: Ints) -> Floats:
        return self.fitted + self.errors * self.weights.take(
            rolls if self.clusters is None else rolls[:, self.clusters]
        )


@dataclass(frozen=True)
class _Dice:
    faces: int
    count: int

    def __call__(self, stream: Stream, times: int) -> Ints:
        return stream.indices(self.faces, times * self.count).reshape(times, self.count)
