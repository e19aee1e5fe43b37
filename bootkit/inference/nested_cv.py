"""Nested cross-validation (Bates, Hastie and Tibshirani 2024), for any metric.

Cross-validation on all folds but one is compared with the score on that fold, which shows how far such an estimate
falls from the error of the fit. The paper takes the fold's own noise out of that gap by the variance of its rows'
losses. Here the same gap is measured on predictions that came from other folds altogether: that needs no loss for a
single row, and it cancels most of the luck of the folds, so far fewer repeats will do.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bootkit.core.arrays import Floats, Ints, blocks
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn
from bootkit.core.workers import Workers
from bootkit.evaluation.rescoring import Pool, bootstrap_counts
from bootkit.inference.score_limits import Spread, lone_end, score_limits
from bootkit.metrics.metric import Metric
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.fit_group import FitGroup
from bootkit.refit.loop import RefitLoop
from bootkit.refit.schemes import Scheme
from bootkit.resampling.partition import Partition

_BOOTSTRAPS, _MOST_DELETIONS, _CELLS_PER_BLOCK = 600, 200, 1 << 19


class _Held(NamedTuple):
    """A fit's held-out rows, with their outcomes, predictions and any classes."""

    rows: Ints
    truth: Floats
    values: Floats
    classes: Ints | None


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
        if any(np.isnan(each.values).any() for each in held.values()):
            warn("Some held-out rows have no prediction, and were left out of the scores.")

        def pooled(r: int, fits: Sequence[tuple[int, int]], without: int = -1) -> Pool:
            parts = [held[r, *pair] for pair in fits if (r, *pair) in held] or [_none_of(next(iter(held.values())))]
            rows, truth, values = map(np.concatenate, list(zip(*parts, strict=True))[:3])
            classes = None
            if any(each.classes is not None for each in parts):
                classes = np.concatenate(
                    [each.values.argmax(axis=1) if each.classes is None else each.classes for each in parts]
                )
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
        v, fullest = len(self.inner[0]), max(self.outer, key=len)
        plain = np.array([pool.score(metric) for pool in self.outer])
        nested = np.array([[pool.score(metric) for pool in pools] for pools in self.inner])
        score, inner_score, reach = _mean(plain), _mean(nested), fullest.reach(metric)
        # The inner fits have fewer rows, and so a worse score. That gap is bias, which is corrected apart.
        scale = 1.0
        if (end := lone_end(reach)) is not None and (inner_score - end) * (score - end) > 0:
            scale = (score - end) / (inner_score - end)
        with np.errstate(invalid="ignore"):
            excess = self._excess(metric, score + scale * (nested - inner_score)) * min(scale, 1) ** 2
            deviations = self._deviations(metric, plain, stream)
        if min(np.isfinite(each).mean() for each in (plain, nested, excess, deviations)) < 0.5:
            warn(f"{metric.name} has no finite value on most folds, so its limits are NaN. Try a lower `v`.")
            return score, alphas * np.nan, alphas * np.nan

        # What the inner fits show is scaled to the final fit by their share of its rows.
        share, independent = (v - 2) / v, float(np.nanvar(deviations))
        variance = float(np.clip(independent + share * _mean(excess), independent, v * independent))
        spread = Spread(variance, self._influences(metric, fullest), _fewest_units(fullest, metric))
        return score_limits(score, share * (score - inner_score), spread, reach, alphas)

    def _excess(self, metric: Metric, nested: Floats) -> Floats:
        """Give each fold's squared gap from its inner score, less the gap that its rows show under other fits."""
        found = []
        for r, inner in enumerate(nested, 1):
            in_fold = (self.folds[r] == np.arange(len(inner))[:, None]).astype(float)
            yardstick = self.outer[r - 1].scores(metric, 1 - in_fold) - self.outer[r - 1].scores(metric, in_fold)
            found.append((inner - self.outer[r].scores(metric, in_fold)) ** 2 - yardstick**2)
        return np.array(found)

    def _influences(self, metric: Metric, pool: Pool) -> Floats:
        """Leave out each unit, or with many units each of some sets of them."""
        sets = np.arange(self.folds.shape[1]) % _MOST_DELETIONS
        deleted = np.arange(sets.max() + 1)[:, None]
        parts = blocks(len(deleted), _CELLS_PER_BLOCK // len(sets))
        scores = np.concatenate([pool.scores(metric, (sets != deleted[part]).astype(float)) for part in parts])
        return _mean(scores) - scores[np.isfinite(scores)]

    def _deviations(self, metric: Metric, plain: Floats, stream: Stream) -> Floats:
        """Bootstrap the units, as if the predictions were fixed."""
        times, found = -(-_BOOTSTRAPS // len(self.outer)), []
        for pool, score in zip(self.outer, plain, strict=True):
            for counts in bootstrap_counts(self.folds.shape[1], times, stream):
                found.append(pool.scores(metric, counts) - score)
        return np.where(np.isfinite(joined := np.concatenate(found)), joined, np.nan)


def _pairs(v: int) -> list[tuple[int, int]]:
    return list(itertools.combinations_with_replacement(range(v), 2))


def _none_of(held: _Held) -> _Held:
    """Stand in for fits that all failed."""
    return held._replace(values=held.values * np.nan)


def _held_out(fits: FitGroup) -> list[_Held]:
    sets = fits.assessment_sets()
    needed = np.unique(np.concatenate(sets))
    predicted, truth = fits.predictions(needed), np.broadcast_to(fits.truth, fits.counts.shape)
    found: list[_Held] = []
    for place, rows in enumerate(sets):
        own = needed.searchsorted(rows)
        classes = None if predicted.classes is None else predicted.classes[place, own]
        found.append(_Held(rows, truth[place, rows], predicted.values[place, own], classes))
    return found


def _mean(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else np.nan


def _fewest_units(pool: Pool, metric: Metric) -> int:
    """Count the units of the rarest class, or all of them."""
    layers = np.zeros(len(pool)) if metric.kind == "numeric" else pool.truth
    return min(len(np.unique(pool.units[layers == layer])) for layer in np.unique(layers))
