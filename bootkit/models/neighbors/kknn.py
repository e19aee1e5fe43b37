"""Weighted nearest neighbours, equal to R's kknn (Hechenbichler and Schliep 2004)."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self

import numpy as np

from bootkit.batching.varying import Chunk
from bootkit.core.arrays import Bools, Floats, Ints, any_along, row_dot
from bootkit.models.batch_engine import BatchDesign, BatchEngine, BatchFits, Needs
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.neighbors.coding import Coding
from bootkit.models.neighbors.common_columns import CommonColumns, Units
from bootkit.models.neighbors.ordering import Copies
from bootkit.models.neighbors.scan_search import ScanSearch
from bootkit.models.neighbors.tree_search import TreeSearch

# With more columns, one of them is rescaled so much in each resample that a tree's candidates cannot be shared.
_MOST_SHARED_COLUMNS = 8
_LEAST_VARIANCE_RATIO = 0.1
_ROUNDING = 1e-12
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
        if not shares or needs.outcomes:
            return None
        return _Rescaled(self, design) if needs.designs else whole.index

    def engine_object(self, fit: "NeighborFits", design: Design) -> object:
        search = fit.index.search
        return TreeSearch(search.x, search.scale, self.dist_power).tree

    def weights(self, distances: Floats, columns: int | Ints) -> Floats:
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
        self.engine, self.is_ordered = engine, design.is_ordered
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
        sound, stretch = self.stretches(chunk)
        fits = NeighborFits(self.engine, self, list(itertools.compress(chunk.rows, sound)), stretch[sound])
        return BatchFits(sound, fits, lambda: fits)

    def stretches(self, chunk: Chunk, absent: Bools | None = None) -> tuple[Bools, Floats]:
        """Tell which resamples can share the search, and how each rescales the columns that are not `absent`."""
        x, scale, sizes = self.search.x, self.search.scale, chunk.counts.sum(axis=1, keepdims=True)
        z = (x - x.mean(axis=0)) / scale
        variances = (chunk.counts @ z**2 - (chunk.counts @ z) ** 2 / sizes) / np.maximum(sizes - 1, 1)
        variances = self.coding.pooled(variances, self.engine.dist_power)
        variances[:, ~self.varies] = 1
        if absent is not None:
            variances[:, : absent.shape[1]][absent] = 0
        sound, shrunk = sizes[:, 0] > self.engine.neighbors, variances < _LEAST_VARIANCE_RATIO
        if isinstance(self.search, TreeSearch):
            sound &= ~shrunk.any(axis=1)
        for columns in self.coding.groups:
            sound &= ~shrunk[:, columns[0]]
        for place, column in zip(*np.nonzero(shrunk & sound[:, None]), strict=True):
            # These lost digits above, and a constant must be told from rounding.
            values = x[chunk.rows[place], column]
            variances[place, column] = values.var(ddof=1) / scale[column] ** 2 if np.ptp(values) else np.inf
        if absent is not None:
            variances[:, : absent.shape[1]][absent] = np.inf
        return sound, variances ** (-self.engine.dist_power / 2)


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
        return self._average(*self.nearest(design.x))

    def predict_classes(self, design: Design) -> Ints | None:
        return self._vote(*self.nearest(design.x)) if self._picks_classes else None

    @property
    def _picks_classes(self) -> bool:
        return self.index.targets.ndim == 2 and (self.index.is_ordered or self.engine.weight_func == "rectangular")

    def _weights(self, distances: Floats) -> Floats:
        return self.engine.weights(distances[..., : self.engine.needed], self.index.coding.variables)

    def _outcomes(self, rows: Ints) -> Floats:
        return self.index.targets.take(rows)

    def _average(self, rows: Ints, distances: Floats) -> Floats:
        weights, rows, targets = self._weights(distances), rows[..., : self.engine.neighbors], self.index.targets
        if targets.ndim == 1:
            return row_dot(self._outcomes(rows), weights / weights.sum(axis=-1, keepdims=True))
        # Dividing last, and by the votes' own sum, keeps equal votes tied and makes a unanimous one exactly 1.
        votes = np.stack([row_dot(is_class.take(rows), weights) for is_class in targets.T], axis=-1)
        return votes / votes.sum(axis=-1, keepdims=True)

    def _vote(self, rows: Ints, distances: Floats) -> Ints:
        """Give the median of ordered classes. Of others with equal votes, give the one whose last vote is nearest."""
        shares, count = self._average(rows, distances), self.engine.neighbors
        if self.index.is_ordered:
            return (shares.cumsum(axis=-1) > 0.5 - _ROUNDING).argmax(axis=-1)
        farthest_first = rows[..., :count][..., ::-1]
        margins = np.stack([is_class.take(farthest_first).argmax(axis=-1) for is_class in self.index.targets.T], -1)
        return np.where(shares == shares.max(axis=-1, keepdims=True), margins, -1).argmax(axis=-1)


class _Rescaled:
    """Fits resamples whose preprocessing changes only the units of the columns, which the model's own scaling undoes.

    They can then share one index of the rows.
    """

    def __init__(self, engine: Neighbors, design: Design) -> None:
        self.columns = CommonColumns.of(design)
        self.index = _Index(engine, replace(design, x=self.columns.x))
        self.may_tie = self.columns.only_dummies_part_some_rows()

    def suits(self, trial: Chunk, designs: BatchDesign) -> bool:
        return bool(self.columns.units(trial.counts, designs)[1].all())

    def fit(self, chunk: Chunk, designs: BatchDesign | None) -> BatchFits:
        assert designs is not None
        units, agrees = self.columns.units(chunk.counts, designs)
        sound, stretch = self.index.stretches(chunk, units.absent)
        sound &= agrees & ~chunk.declined
        if self.may_tie:
            # Rounding settles a tie between steps in two columns, and a plain fit rounds in its own units.
            sound &= ~self._has_columns_that_weigh_alike(stretch)
        outcomes = designs.y[sound] if designs.y is not None and designs.y.ndim == 2 else None
        rows = list(itertools.compress(chunk.rows, sound))
        fits = _RescaledFits(self.index.engine, self.index, rows, stretch[sound], units=units.take(sound), own=outcomes)
        return BatchFits(sound, fits, lambda: fits)

    def _has_columns_that_weigh_alike(self, stretch: Floats) -> Bools:
        repeats = [column for columns in self.index.coding.groups for column in columns[1:]]
        weights = np.sort(np.delete(stretch / self.index.search.scale**self.index.engine.dist_power, repeats, axis=1))
        return any_along((np.diff(weights) < 1e-9 * weights[:, 1:]), 1)


@dataclass(eq=False, kw_only=True)
class _RescaledFits(NeighborFits):
    units: Units
    #: By resample and row, the outcomes, if their scale is learned too.
    own: Floats | None

    def predict_each(self, designs: BatchDesign) -> Floats:
        found = self._average(*self._nearest_each(designs))
        if designs.missing is not None:
            found[np.broadcast_to(designs.missing, found.shape[:2])] = np.nan
        return found

    def classify_each(self, designs: BatchDesign) -> Ints | None:
        return self._vote(*self._nearest_each(designs)) if self._picks_classes else None

    def _nearest_each(self, designs: BatchDesign) -> tuple[Ints, Floats]:
        index, (usual, unusual) = self.index, self.units.in_common(designs)
        copies, count = Copies.of(self.rows, len(index.targets)), self.engine.needed
        rows, distances = index.search.nearest(index.coding.recode(usual), copies, self.stretch, count)
        for place, asked, x in unusual:
            own = np.array([place])
            found = index.search.nearest(index.coding.recode(x), copies.take(own), self.stretch[own], count)
            rows[place, asked], distances[place, asked] = found[0][0], found[1][0]
        return rows, distances

    def _weights(self, distances: Floats) -> Floats:
        variables = self.index.coding.variables - self.units.absent.sum(axis=1)
        return self.engine.weights(distances, variables[:, None, None])

    def _outcomes(self, rows: Ints) -> Floats:
        return super()._outcomes(rows) if self.own is None else self.own[np.arange(len(rows))[:, None, None], rows]
