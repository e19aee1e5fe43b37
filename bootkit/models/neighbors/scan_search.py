"""Exact Euclidean nearest neighbours among many columns, where a tree is no help.

One matrix product in single precision gives every distance to within a known error. That leaves a few
candidates for each query, and only where the error could change their order are they measured exactly.
Many resamples first try one set of candidates between them.
"""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats, Ints, blocks, row_dot
from bootkit.models.neighbors.lower_bounds import LowerBounds
from bootkit.models.neighbors.ordering import ABSENT, Copies, rounded_gaps

_CELLS_PER_BLOCK, _CELLS_IN_CACHE = 1 << 22, 1 << 17
_FEWEST_QUERIES = 64
_FEWEST_TO_SHARE, _SPARE_CANDIDATES, _LEAST_SURE_TO_WIDEN = 12, 17, 0.5
_GROUPS_PER_NEIGHBOUR = 6
_PRECISION = float(np.finfo(np.float32).eps)
# Single precision overflows past 3e38.
_LARGEST = 1e15


@dataclass(frozen=True, eq=False)
class ScanSearch:
    """Finds neighbours among the rows of `x`, whose columns are divided by `scale`."""

    x: Floats
    scale: Floats
    #: Whether the distances themselves matter, and not only their order.
    measures: bool

    def nearest(self, queries: Floats, copies: Copies, stretch: Floats, count: int) -> tuple[Ints, Floats]:
        """Give the rows and distances of the `count` nearest, by resample and query.

        `stretch` multiplies each column's squared difference in each resample.
        """
        width = 3 * count + _SPARE_CANDIDATES
        if len(stretch) < _FEWEST_TO_SHARE or 3 * width >= len(self.x):
            found = self._scan(queries, copies, stretch, count)
        else:
            found = self._share(queries, copies, stretch, count, width)
        for part in blocks(len(found), _CELLS_IN_CACHE // (found[0].size * count or 1)):
            found[part] = copies.take(np.arange(part.start, part.stop)).with_copies(found[part])
        return copies.rows_and_distances(found, 2)

    def _share(self, queries: Floats, copies: Copies, stretch: Floats, count: int, width: int) -> Ints:
        """Rank the same candidates in every resample, then more of them, and scan for what is still in doubt."""
        # A query that overflows is left in doubt.
        with np.errstate(all="ignore"):
            bounds = LowerBounds(self.x, self.scale, stretch)
            found, sure = bounds.nearest(queries, copies, count, width)
            for wider in (2 * width, 6 * width):
                asked = np.flatnonzero(~sure.all(axis=0))
                if wider < len(self.x) and sure.mean() > _LEAST_SURE_TO_WIDEN:
                    found[:, asked], sure[:, asked] = bounds.nearest(queries[asked], copies, count, wider)
        for own in np.flatnonzero(~sure.all(axis=1))[:, None]:
            asked = np.flatnonzero(~sure[own[0]])
            found[own[0], asked] = self._scan(queries[asked], copies.take(own), stretch[own], count)[0]
        return found

    def _scan(self, queries: Floats, copies: Copies, stretch: Floats, count: int) -> Ints:
        centre = self.x.mean(axis=0)
        z, asked = (self.x - centre) / self.scale, (queries - centre) / self.scale
        lengths, asked_lengths = stretch @ z.T**2, stretch @ asked.T**2
        rough = np.vstack([asked.T.clip(-_LARGEST, _LARGEST), np.ones(len(asked))]).astype(np.float32)
        found = np.empty((len(stretch), len(queries), count), np.int64)
        for place, own in enumerate(stretch):
            rows = np.flatnonzero(copies.first[place] != ABSENT)
            reference = _reference(z.take(rows, axis=0) * (-2 * own), lengths[place].take(rows), count)
            errors = (len(own) + 4) * _PRECISION * (lengths[place].take(rows).max() + asked_lengths[place] / 2)
            for block in blocks(len(queries), _CELLS_PER_BLOCK // reference[..., 0].size):
                query, slot, distances = _candidates(reference, rough[:, block], errors[block], count, len(rows))
                distances = np.maximum(distances + asked_lengths[place, block].take(query), 0)
                starts = query.searchsorted(np.arange(block.stop - block.start))
                cells, candidates = (query, np.arange(len(query)) - starts.take(query)), rows.take(slot)
                table = np.full((len(starts), max(cells[1].max(), count) + 1), np.nan)
                table[cells] = distances
                close = (np.diff(np.sort(table)[:, : count + 1]) <= 2 * errors[block, None]).any(axis=1)
                exact = np.flatnonzero(close.take(query) | self.measures)
                gaps = rounded_gaps(self.x.take(candidates[exact], axis=0), queries[block].take(query[exact], axis=0))
                gaps /= self.scale
                distances[exact] = row_dot(np.square(gaps, out=gaps), own)
                neighbours = np.full(table.shape, ABSENT)
                neighbours[cells] = copies.neighbours(distances, copies.first[place].take(candidates))
                neighbours.sort()
                found[place, block] = neighbours[:, :count]
        return found


def _reference(scaled: Floats, lengths: Floats, count: int) -> Floats:
    """Deal the rows into groups, by layer, group and column. The padding is farther than any row."""
    groups = min(_GROUPS_PER_NEIGHBOUR * count, len(scaled))
    reference = np.zeros((-(-len(scaled) // groups) * groups, scaled.shape[1] + 1), np.float32)
    reference[: len(scaled), :-1], reference[: len(scaled), -1] = scaled, lengths
    reference[len(scaled) :, -1] = _LARGEST**2
    return reference.reshape(-1, groups, reference.shape[1])


def _candidates(reference: Floats, rough: Floats, errors: Floats, count: int, rows: int) -> tuple[Ints, Ints, Floats]:
    """List, in the order of the queries, the rows that may be among the nearest, with their rough distances."""
    layers, groups, width = reference.shape
    flat, found = reference.reshape(-1, width), []
    for block in blocks(rough.shape[1], max(_CELLS_IN_CACHE // len(flat), _FEWEST_QUERIES)):
        distances = flat @ rough[:, block]
        # Each group's nearest is another row, so the nearest of the `count`-th group bounds the `count`-th neighbour.
        nearest = np.ascontiguousarray(distances.reshape(layers, groups, -1).min(axis=0).T)
        nearest.sort()
        with np.errstate(over="ignore"):
            bound = (nearest[:, min(count, groups) - 1] + 3 * errors[block]).astype(np.float32)
        cells = np.flatnonzero(distances[:rows] <= bound)
        slot = cells // len(bound)
        found.append((cells - slot * len(bound) + block.start, slot, distances.take(cells)))
    query, slot, values = map(np.concatenate, zip(*found, strict=True))
    order = query.astype(np.min_scalar_type(rough.shape[1])).argsort(kind="stable")
    return query.take(order), slot.take(order), values.take(order).astype(float)
