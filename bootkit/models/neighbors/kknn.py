"""Weighted nearest neighbours, equal to R's kknn (Hechenbichler and Schliep 2004)."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self

import numpy as np

from bootkit.batching.varying import Chunk
from bootkit.core.arrays import Floats, Ints, row_dot
from bootkit.models.batch_engine import BatchDesign, BatchEngine, BatchFits, Needs
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.neighbors.coding import Coding
from bootkit.models.neighbors.ordering import Copies
from bootkit.models.neighbors.scan_search import ScanSearch
from bootkit.models.neighbors.tree_search import TreeSearch

# With more columns, one of them is rescaled so much in each resample that a tree's candidates cannot be shared.
_MOST_SHARED_COLUMNS = 8
_LEAST_VARIANCE_RATIO = 0.1
# A tree still pays for itself on a few more columns, if there are many rows.
_MOST_TREE_COLUMNS, _FEWEST_TREE_ROWS = 15, 20_000

_KERNELS: dict[str, Callable[[Floats], Floats]] = {
    "triangular": lambda u: 1 - u,
    "epanechnikov": lambda u: 1 - u**2,
    "biweight": lambda u: (1 - u**2) ** 2,
    "triweight": lambda u: (1 - u**2) ** 3,
    "cos": lambda u: np.cos(u * np.pi / 2),
    "inv": lambda u: 1 / u,
    "gaussian": lambda u: np.exp(-((u * NormalDist().inv_cdf(1 / (2 * (u.shape[-1] + 1)))) ** 2) / 2),
}
WEIGHT_FUNCTIONS = ("rectangular", *_KERNELS, "rank", "optimal")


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
        return NeighborFits(self, index, [np.arange(len(design))], np.ones((1, len(index.varies))))

    def shared_arguments(self, keeps_fits: bool) -> set[str]:
        return {"neighbors", "weight_func"}

    def fit_together(self, engines: Sequence[Self], design: Design, seed: int) -> list[Fits | None]:
        """Search for as many neighbours as any candidate needs, and let each take the nearest. None is for too many."""
        possible = [engine for engine in engines if engine.neighbors < len(design)]
        if not possible:
            return [None] * len(engines)
        # A kernel also needs the distances, which a scan otherwise leaves rough.
        kernels = [engine.weight_func for engine in possible if engine.weight_func in _KERNELS]
        most = max(engine.needed for engine in possible) - bool(kernels)
        fits = Neighbors(most, (*kernels, "rectangular")[0], self.dist_power).fit(design, 0)
        assert isinstance(fits, NeighborFits)
        fits.shared = []
        return [replace(fits, engine=engine) if engine in possible else None for engine in engines]

    def batcher(self, design: Design, whole: Fits, needs: Needs) -> BatchEngine | None:
        assert isinstance(whole, NeighborFits)
        shares = isinstance(whole.index.search, ScanSearch) or len(whole.index.varies) <= _MOST_SHARED_COLUMNS
        return whole.index if shares and not (needs.designs or needs.outcomes) else None

    def engine_object(self, fit: "NeighborFits", design: Design) -> object:
        search = fit.index.search
        return TreeSearch(search.x, search.scale, self.dist_power).tree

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
        self.coding = Coding.of(design)
        x = self.coding.recode(design.x)
        variances = self.coding.pooled(np.where(np.ptp(x, axis=0) > 0, x.var(axis=0, ddof=1), 0), engine.dist_power)
        self.varies = variances > 0
        # An infinite scale takes a constant column out of every distance.
        scale = np.where(self.varies, np.sqrt(variances), np.inf)
        self.search: TreeSearch | ScanSearch
        most = _MOST_TREE_COLUMNS if len(design) >= _FEWEST_TREE_ROWS else _MOST_SHARED_COLUMNS
        if engine.dist_power == 2 and x.shape[1] > most:
            self.search = ScanSearch(x, scale, measures=engine.weight_func in _KERNELS)
        else:
            self.search = TreeSearch(x, scale, engine.dist_power)

    def fit(self, chunk: Chunk, designs: BatchDesign | None) -> BatchFits:
        x, scale, sizes = self.search.x, self.search.scale, chunk.counts.sum(axis=1, keepdims=True)
        z = (x - x.mean(axis=0)) / scale
        variances = (chunk.counts @ z**2 - (chunk.counts @ z) ** 2 / sizes) / np.maximum(sizes - 1, 1)
        variances = self.coding.pooled(variances, self.engine.dist_power)
        variances[:, ~self.varies] = 1
        sound, shrunk = sizes[:, 0] > self.engine.neighbors, variances < _LEAST_VARIANCE_RATIO
        if isinstance(self.search, TreeSearch):
            sound &= ~shrunk.any(axis=1)
        for columns in self.coding.groups:
            sound &= ~shrunk[:, columns[0]]
        for place, column in zip(*np.nonzero(shrunk & sound[:, None]), strict=True):
            # These lost digits above, and a constant must be told from rounding.
            values = x[chunk.rows[place], column]
            variances[place, column] = values.var(ddof=1) / scale[column] ** 2 if np.ptp(values) else np.inf
        rows = list(itertools.compress(chunk.rows, sound))
        fits = NeighborFits(self.engine, self, rows, variances[sound] ** (-self.engine.dist_power / 2))
        return BatchFits(sound, fits, lambda: fits)


@dataclass(eq=False)
class NeighborFits(Fits):
    """The analysis rows of some resamples, and how each rescales the columns."""

    engine: Neighbors
    index: _Index
    rows: Sequence[Ints]
    stretch: Floats

    #: If candidates share this search: the rows that it was last asked about, with their neighbours.
    shared: list[tuple[Floats, Ints, Floats]] | None = None

    def nearest(self, x: Floats) -> tuple[Ints, Floats]:
        if self.shared and np.array_equal((latest := self.shared[0])[0], x):
            return latest[1:]
        copies = Copies.of(self.rows, len(self.index.targets))
        found = self.index.search.nearest(self.index.coding.recode(x), copies, self.stretch, self.index.engine.needed)
        if self.shared is not None:
            self.shared[:] = [(x, *found)]
        return found

    def predict(self, design: Design) -> Floats:
        engine, targets = self.engine, self.index.targets
        rows, distances = self.nearest(design.x)
        weights = engine.weights(distances[..., : engine.needed], self.index.coding.variables)
        weights = weights / weights.sum(axis=-1, keepdims=True)
        rows = rows[..., : engine.neighbors]
        if targets.ndim == 1:
            return row_dot(targets.take(rows), weights)
        votes = np.stack([row_dot(is_class.take(rows), weights) for is_class in targets.T], axis=-1)
        # So that a unanimous vote is exactly 1, and ties with the others in an AUC.
        return votes / votes.sum(axis=-1, keepdims=True)
