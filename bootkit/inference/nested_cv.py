"""Nested cross-validation (Bates, Hastie and Tibshirani 2024), for any metric.

Cross-validation on all folds but one is compared with the score on that fold, which shows how far such an estimate
falls from the error of the fit. The paper takes the fold's own noise out of that gap by the variance of its rows'
losses. Here the same gap is measured on predictions that came from other folds altogether: that needs no loss for a
single row, and it cancels most of the luck of the folds, so far fewer repeats will do.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats, Ints
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn
from bootkit.core.workers import Workers
from bootkit.evaluation.rescoring import Pool, bootstrap_counts
from bootkit.metrics.metric import Metric
from bootkit.metrics.reach import Reach
from bootkit.refit.fit_group import FitGroup
from bootkit.refit.loop import RefitLoop
from bootkit.refit.schemes import Scheme
from bootkit.resampling.partition import Partition
from bootkit.training.full_fit import FullFit

_BOOTSTRAPS = 600
#: A fit's held-out rows, with their outcomes, predictions and any classes.
_Held = tuple[Ints, Floats, Floats, Ints | None]


def deal_folds(layers: Ints, v: int, stream: Stream) -> Ints:
    """Deal shuffled units to the folds, one layer after another, so that each fold has its share of each."""
    order = stream.sample(len(layers), len(layers))
    return order[layers[order].argsort(kind="stable")].argsort() % v


@dataclass(frozen=True, eq=False)
class _InFolds:
    """Rows that are listed only when they are needed, since there are hundreds of such sets."""

    folds: Ints
    chosen: tuple[int, int]

    def draw(self) -> Ints:
        return np.flatnonzero((self.folds == self.chosen[0]) | (self.folds == self.chosen[1]))


@dataclass(frozen=True, eq=False)
class NestedFits:
    """The held-out predictions of nested cross-validation."""

    #: By dealing, each unit's fold. The first dealing has no inner folds: it is only the second's yardstick.
    folds: Ints
    #: By dealing, the predictions of plain cross-validation.
    outer: list[Pool]
    #: By dealing after the first and by fold, those of cross-validation without that fold.
    inner: list[list[Pool]]

    @classmethod
    def of(cls, full: FullFit, units: Ints, folds: Ints, workers: Workers, seed: int) -> "NestedFits":
        """`units` numbers the training rows. A row that does not count may have any number."""
        cases, v = full.cases, int(folds.max()) + 1
        by_position = np.full((len(folds), cases.given), -1, np.int32)
        by_position[:, cases.positions] = np.where(cases.counts, folds[:, units], -1)
        # The fit without folds j and k serves the inner cross-validation of both.
        keys = [(0, k, k) for k in range(v)]
        keys += [(r, *pair) for r in range(1, len(folds)) for pair in _pairs(v)]
        scheme = Scheme([Partition(cases.given, None, _InFolds(by_position[r], (j, k))) for r, j, k in keys])
        refits = RefitLoop.of_one(full, scheme, workers, seed).read(_held_out)
        held = {
            keys[refits.positions[place]]: each
            for places, found in refits.blocks
            for place, each in zip(places, found, strict=True)
        }
        if any(np.isnan(each[2]).any() for each in held.values()):
            warn("Some held-out rows have no prediction, and were left out of the scores.")

        def pooled(r: int, fits: Sequence[tuple[int, int]], without: int = -1) -> Pool:
            parts = [held[r, *pair] for pair in fits if (r, *pair) in held] or [_none_of(next(iter(held.values())))]
            rows, truth, values = (np.concatenate([each[place] for each in parts]) for place in range(3))  # type: ignore[misc]
            classes = None
            if any(each[3] is not None for each in parts):
                classes = np.concatenate([each[2].argmax(axis=1) if each[3] is None else each[3] for each in parts])
            weights = cases.score_weights[rows] * (folds[r, units[rows]] != without)
            return Pool.of(truth, values, classes, weights, units[rows])

        outer = [pooled(r, [(k, k) for k in range(v)]) for r in range(len(folds))]
        inner = [
            [pooled(r, [(min(j, k), max(j, k)) for j in range(v) if j != k], without=k) for k in range(v)]
            for r in range(1, len(folds))
        ]
        return cls(folds, outer, inner)

    def interval(self, metric: Metric, alphas: Floats, stream: Stream) -> tuple[float, Floats, Floats]:
        """Give the estimate, and its lower and upper limits."""
        v, units = len(self.inner[0]), self.folds.shape[1]
        plain = np.array([pool.score(metric) for pool in self.outer])
        nested = np.array([[pool.score(metric) for pool in pools] for pools in self.inner])
        excess = []
        for r, inner in enumerate(nested, 1):
            in_fold = (self.folds[r] == np.arange(v)[:, None]).astype(float)
            yardstick = self.outer[r - 1].scores(metric, np.vstack([1 - in_fold, in_fold]))
            with np.errstate(invalid="ignore"):
                excess.append((inner - self.outer[r].scores(metric, in_fold)) ** 2 - (yardstick[:v] - yardstick[v:]) ** 2)
        deviations = self._deviations(metric, plain, stream)
        if min(np.isfinite(each).mean() for each in (plain, nested, np.array(excess), deviations)) < 0.5:
            warn(f"{metric.name} has no finite value on most folds, so its limits are NaN. Try a lower `v`.")
            return _mean(plain), alphas * np.nan, alphas * np.nan

        # Both were fitted to fewer rows than the final fit, and the step between them shows what that costs.
        step = (_mean(plain) - _mean(nested)) * (v - 2) / v
        independent = float(np.nanvar(deviations))
        variance = float(np.clip(independent + (v - 1) / v * _mean(np.array(excess)), independent, v * independent))
        fullest = max(self.outer, key=len)
        reach, fewest = fullest.reach(metric), _fewest_units(fullest, metric)
        return _limits(_mean(plain), step, variance, _quantile(alphas, deviations, units), reach, fewest)

    def _deviations(self, metric: Metric, plain: Floats, stream: Stream) -> Floats:
        """Bootstrap the units, as if the predictions were fixed."""
        times, found = -(-_BOOTSTRAPS // len(self.outer)), []
        for pool, score in zip(self.outer, plain, strict=True):
            for counts in bootstrap_counts(self.folds.shape[1], times, stream):
                with np.errstate(invalid="ignore"):
                    found.append(pool.scores(metric, counts) - score)
        return np.where(np.isfinite(joined := np.concatenate(found)), joined, np.nan)


def _pairs(v: int) -> list[tuple[int, int]]:
    return list(itertools.combinations_with_replacement(range(v), 2))


def _none_of(held: _Held) -> _Held:
    """Stand in for fits that all failed."""
    return held[0], held[1], held[2] * np.nan, None


def _held_out(fits: FitGroup) -> list[_Held]:
    sets = fits.assessment_sets()
    needed = np.unique(np.concatenate(sets))
    predicted, truth = fits.predictions(needed), np.broadcast_to(fits.truth, fits.counts.shape)
    found: list[_Held] = []
    for place, rows in enumerate(sets):
        own = needed.searchsorted(rows)
        classes = None if predicted.classes is None else predicted.classes[place, own]
        found.append((rows, truth[place, rows], predicted.values[place, own], classes))
    return found


def _mean(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else np.nan


def _fewest_units(pool: Pool, metric: Metric) -> int:
    """Count the units of the rarest class, or all of them."""
    layers = np.zeros(len(pool)) if metric.kind == "numeric" else pool.truth
    return min(len(np.unique(pool.units[layers == layer])) for layer in np.unique(layers))


def _quantile(alphas: Floats, deviations: Floats, units: int) -> Floats:
    from scipy.special import stdtrit

    return stdtrit(units - 1, 1 - alphas / 2)


def _limits(
    score: float, step: float, variance: float, z: Floats, reach: Reach, fewest: int
) -> tuple[float, Floats, Floats]:
    """Move the score by `step`, and put limits around it on a scale that suits the metric's range."""
    low, high, _ = reach
    if np.isfinite(high - low):
        # Wilson's limits, for as many trials as would give this variance. A perfect score still gets a width.
        share, moved = np.clip((np.array([score, score + step]) - low) / (high - low), 0, 1)
        is_spread = variance > 0 and 0 < share < 1
        pull = z**2 / (share * (1 - share) * (high - low) ** 2 / variance if is_spread else fewest)
        half = np.sqrt(pull * moved * (1 - moved) + pull**2 / 4)
        ends = ((moved + pull / 2 + np.array([-half, half])) / (1 + pull)).clip(0, 1)
        lower, upper = low + (high - low) * np.array([np.minimum(ends[0], moved), np.maximum(ends[1], moved)])
        return float(low + (high - low) * moved), lower, upper
    end = low if np.isfinite(low) else high
    if np.isinf(end) or score == end:
        estimate, half = float(np.clip(score + step, low, high)), z * variance**0.5
        return estimate, (estimate - half).clip(low, high), (estimate + half).clip(low, high)
    # A loss varies in proportion to its size, so the scale is the log of its distance from perfection.
    distance = (score - end) / max(1 - step / (score - end), 0.5)
    lower, upper = np.sort(end + distance * np.exp(np.array([-z, z]) * variance**0.5 / abs(score - end)), axis=0)
    return float(end + distance), lower, upper
