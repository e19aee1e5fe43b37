"""Exact nearest neighbours in many resamples at once, by one k-d tree.

Resamples scale the columns a little differently, so candidates are found once, in all the rows, and ranked
again for each. A query is widened until no row outside its candidates could be among the nearest.
"""

import numpy as np

from bootkit.core.arrays import Floats, Ints, blocks
from bootkit.models.neighbors.ordering import Copies, rounded_gaps
from bootkit.models.neighbors.shortlist import Candidates

_CELLS_PER_BLOCK = 1 << 17
_MOST_CACHED_CELLS = 1 << 24


class TreeSearch:
    """Finds neighbours among the rows of `x`, whose columns are divided by `scale`."""

    def __init__(self, x: Floats, scale: Floats, power: float) -> None:
        from scipy.spatial import KDTree

        self.x, self.scale, self.power, self.centre = x, scale, power, x.mean(axis=0)
        self.tree = KDTree((x - self.centre) / scale)
        self._cache: list[tuple[Floats, Candidates]] = []

    def __reduce__(self) -> tuple[type["TreeSearch"], tuple[Floats, Floats, float]]:
        return TreeSearch, (self.x, self.scale, self.power)

    def nearest(self, queries: Floats, copies: Copies, stretch: Floats, count: int) -> tuple[Ints, Floats]:
        """Give the rows and distances of the `count` nearest, by resample and query.

        `stretch` multiplies each column's powered difference in each resample.
        """
        width = count + 4 if (stretch == 1).all() else 2 * count + 10
        found = self._nearest(queries, copies, stretch, count, width, cached=len(stretch) > 1)
        return copies.rows_and_distances(found, self.power)

    def _nearest(self, queries: Floats, copies: Copies, stretch: Floats, count: int, width: int, cached: bool) -> Ints:
        # A tree cannot search by a power below 1, which is no metric.
        width = min(width, len(self.x)) if self.power >= 1 else len(self.x)
        every = self._all_candidates(queries, width) if cached and queries.size * width <= _MOST_CACHED_CELLS else None
        found = np.empty((len(stretch), len(queries), count), np.int64)
        unsure = np.empty(found.shape[:2], bool)
        for block in blocks(len(queries), _CELLS_PER_BLOCK // (width * len(stretch))):
            if every is None:
                candidates = self._candidates(queries[block], width)
            else:
                candidates = Candidates(every.rows[block], every.gaps[:, block], every.reach[block])
            found[:, block] = copies.with_copies(candidates.ranked(copies, stretch, count))
            farthest = (found[:, block, -1] | copies.mask).view(float)
            unsure[:, block] = ~(farthest < stretch.min(axis=1)[:, None] * candidates.reach)
        if width < len(self.x) and unsure.any():
            some, asked = np.flatnonzero(unsure.any(axis=1)), np.flatnonzero(unsure.any(axis=0))
            wider = self._nearest(queries[asked], copies.take(some), stretch[some], count, 3 * width, cached=False)
            found[some[:, None], asked] = wider
        return found

    def _all_candidates(self, queries: Floats, width: int) -> Candidates:
        # Each chunk of resamples asks about the same two arrays: the training rows and the new ones.
        held = self._cache
        entry = next((each for each in held if np.array_equal(each[0], queries)), None)
        entry = entry or (queries, self._candidates(queries, width))
        self._cache = [entry, *(each for each in held if each is not entry)][:2]
        return entry[1]

    def _candidates(self, queries: Floats, width: int) -> Candidates:
        if width == len(self.x):
            rows, reach = np.tile(np.arange(width), (len(queries), 1)), np.full(len(queries), np.inf)
        else:
            distances, rows = self.tree.query((queries - self.centre) / self.scale, width, p=self.power)
            reach = distances[:, -1] ** self.power * (1 - 1e-9)
        gaps = rounded_gaps(self.x.T[:, rows], queries.T[:, :, None]) / self.scale[:, None, None]
        return Candidates(rows, gaps**self.power, reach)
