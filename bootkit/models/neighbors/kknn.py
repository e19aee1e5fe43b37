"""Weighted nearest neighbours, equal to R's kknn (Hechenbichler and Schliep 2004)."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints, row_dot
from bootkit.models.batching import Batcher, Sample
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.neighbors.search import Copies, Search

# With more columns, one of them is rescaled so much in each resample that shared candidates do not help.
_MOST_BATCHED_COLUMNS = 8
_LEAST_VARIANCE_RATIO = 0.1

_KERNELS: dict[str, Callable[[Floats], Floats]] = {
    "triangular": lambda u: 1 - u,
    "epanechnikov": lambda u: 1 - u**2,
    "biweight": lambda u: (1 - u**2) ** 2,
    "triweight": lambda u: (1 - u**2) ** 3,
    "cos": lambda u: np.cos(u * np.pi / 2),
    "inv": lambda u: 1 / u,
    "gaussian": lambda u: np.exp(-((u * NormalDist().inv_cdf(1 / (2 * (u.shape[-1] + 1)))) ** 2) / 2),
}
WEIGHT_FUNCTIONS = ("optimal", "rectangular", "rank", *_KERNELS)


@dataclass(frozen=True)
class Neighbors(Engine):
    """Averages the outcomes of the nearest rows, on columns scaled by their standard deviations."""

    neighbors: int
    weight_func: str
    dist_power: float

    @property
    def needed(self) -> int:
        """A kernel measures distances against that of one more neighbour."""
        return self.neighbors + (self.weight_func in _KERNELS)

    def fewest_rows(self, design: Design) -> int:
        return self.neighbors + 1

    def fit(self, design: Design, seed: int) -> Fits:
        if len(design) <= self.neighbors:
            raise ValueError(
                f"`neighbors` = {self.neighbors} needs more training rows than that, but there are {len(design)}."
            )
        if not design.names:
            raise ValueError("nearest_neighbor() needs at least one predictor.")
        index = _Index(self, design)
        return NeighborFits(index, [np.arange(len(design))], np.ones((1, len(design.names))), self.needed + 4)

    def batcher(self, design: Design, whole: "NeighborFits", new_outcomes: bool) -> Batcher | None:
        return None if new_outcomes or len(design.names) > _MOST_BATCHED_COLUMNS else whole.index

    def engine_object(self, fit: Any, design: Design) -> Any:
        return fit.index.search.tree

    def weights(self, distances: Floats, columns: int) -> Floats:
        k = self.neighbors
        if self.weight_func == "rectangular":
            return np.ones(k)
        if self.weight_func == "optimal":
            # Samworth 2012, with d = `columns`.
            steps = np.diff(np.arange(k + 1) ** (1 + 2 / columns))
            return (1 + columns / 2 - columns / (2 * k ** (2 / columns)) * steps) / k
        if self.weight_func == "rank":
            from scipy.stats import rankdata

            return k + 1 - rankdata(distances, axis=-1)
        relative = distances[..., :k] / np.maximum(distances[..., k:], 1e-6)
        return _KERNELS[self.weight_func](relative.clip(1e-6, 1 - 1e-6))


class _Index:
    """A design made ready for searching, whole or by resample."""

    def __init__(self, engine: Neighbors, design: Design) -> None:
        self.engine = engine
        self.targets = (
            design.outcome if design.levels is None else np.eye(len(design.levels))[design.outcome.astype(int)]
        )
        self.varies = np.ptp(design.x, axis=0) > 0
        # An infinite scale takes a constant column out of every distance.
        self.search = Search(design.x, np.where(self.varies, design.x.std(axis=0, ddof=1), np.inf), engine.dist_power)

    def fit(self, sample: Sample) -> tuple[Fits, Bools]:
        z, sizes = self.search.tree.data, sample.counts.sum(axis=1, keepdims=True)
        variances = (sample.counts @ z**2 - (sample.counts @ z) ** 2 / sizes) / np.maximum(sizes - 1, 1)
        variances[:, ~self.varies] = 1
        sound = (variances > _LEAST_VARIANCE_RATIO).all(axis=1) & (sizes[:, 0] > self.engine.neighbors)
        rows = list(itertools.compress(sample.rows, sound))
        return NeighborFits(
            self, rows, variances[sound] ** (-self.engine.dist_power / 2), 2 * self.engine.needed + 10
        ), sound


@dataclass(eq=False)
class NeighborFits(Fits):
    """The analysis rows of some resamples, and how each rescales the columns."""

    index: _Index
    rows: Sequence[Ints]
    stretch: Floats
    first_width: int

    def predict(self, design: Design) -> Floats:
        engine, targets = self.index.engine, self.index.targets
        copies = Copies.of(self.rows, len(targets))
        rows, distances = self.index.search.nearest(design.x, copies, self.stretch, engine.needed, self.first_width)
        weights = engine.weights(distances, len(design.names))
        weights = weights / weights.sum(axis=-1, keepdims=True)
        rows = rows[..., : engine.neighbors]
        if targets.ndim == 1:
            return row_dot(targets.take(rows), weights)
        return np.stack([row_dot(is_class.take(rows), weights) for is_class in targets.T], axis=-1)
