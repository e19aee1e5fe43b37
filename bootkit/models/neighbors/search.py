"""Exact nearest neighbours in many resamples at once.

Resamples scale the columns a little differently, so candidates are found once, in all the rows, and ranked
again for each. A query is widened until no row outside its candidates could be among the nearest.

A neighbour is one integer: the high bits of its distance, then its position in the analysis set. One sort
then orders by distance, and equal distances by position.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bootkit.core.arrays import Floats, Ints, blocks

_ABSENT = np.iinfo(np.int64).max
# The last 16 of a float's 52 bits: differences are kept to 11 digits.
_ROUNDED_AWAY = 1 << 16
_CELLS_PER_BLOCK = 1 << 17
_MOST_CACHED_CELLS = 1 << 24


@dataclass(frozen=True, eq=False)
class Copies:
    """Where each row's copies stand in each resample's analysis set."""

    #: The bits of a neighbour that hold its position.
    mask: int
    #: By resample and row, the first position. By resample and position, the next copy's, and the row.
    first: Ints
    following: Ints
    row: Ints

    @classmethod
    def of(cls, resamples: Sequence[Ints], n: int) -> "Copies":
        mask = (1 << max(map(len, resamples)).bit_length()) - 1
        first, following = np.full((len(resamples), n), _ABSENT), np.full((len(resamples), mask + 1), _ABSENT)
        row = np.zeros(following.shape, np.intp)
        for place, rows in enumerate(resamples):
            order = rows.argsort(kind="stable")
            ordered = rows[order]
            opens = np.append(True, ordered[1:] != ordered[:-1])
            first[place, ordered[opens]] = order[opens]
            following[place, order[:-1]] = np.where(opens[1:], _ABSENT, order[1:])
            row[place, : len(rows)] = rows
        return cls(mask, first, following, row)

    def take(self, resamples: Ints) -> "Copies":
        return Copies(self.mask, self.first[resamples], self.following[resamples], self.row[resamples])

    def look_up(self, table: Ints, neighbours: Ints) -> Ints:
        places = neighbours & self.mask
        places += np.arange(len(table))[:, None, None] * (self.mask + 1)
        return table.take(places)


@dataclass(frozen=True, eq=False)
class _Candidates:
    rows: Ints
    #: By column, query and candidate: the scaled difference, to the power.
    gaps: Floats
    #: No other row is nearer than this, to the power.
    reach: Floats


class Search:
    """Finds neighbours among the rows of `x`, whose columns are divided by `scale`."""

    def __init__(self, x: Floats, scale: Floats, power: float) -> None:
        from scipy.spatial import KDTree

        self.x, self.scale, self.power, self.centre = x, scale, power, x.mean(axis=0)
        self.tree = KDTree((x - self.centre) / scale)
        self._cache: dict[int, tuple[Floats, _Candidates]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Search, (self.x, self.scale, self.power)

    def nearest(self, queries: Floats, copies: Copies, stretch: Floats, count: int, width: int) -> tuple[Ints, Floats]:
        """Give the rows and distances of the `count` nearest, by resample and query.

        `stretch` multiplies each column's powered difference in each resample. `width` candidates are tried first.
        """
        found = self._nearest(queries, copies, stretch, count, width, cached=len(stretch) > 1)
        return copies.look_up(copies.row, found), (found & ~copies.mask).view(float) ** (1 / self.power)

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
                candidates = _Candidates(every.rows[block], every.gaps[:, block], every.reach[block])
            found[:, block] = _rank(candidates, copies, stretch, count)
            farthest = (found[:, block, -1] | copies.mask).view(float)
            unsure[:, block] = ~(farthest < stretch.min(axis=1)[:, None] * candidates.reach)
        if width < len(self.x) and unsure.any():
            some, asked = np.flatnonzero(unsure.any(axis=1)), np.flatnonzero(unsure.any(axis=0))
            wider = self._nearest(queries[asked], copies.take(some), stretch[some], count, 3 * width, cached=False)
            found[some[:, None], asked] = wider
        return found

    def _all_candidates(self, queries: Floats, width: int) -> _Candidates:
        # Each chunk of resamples asks about the same two arrays: the training rows and the new ones.
        if (entry := self._cache.get(id(queries))) is None:
            entry = queries, self._candidates(queries, width)
            self._cache = dict(list(self._cache.items())[-1:]) | {id(queries): entry}
        return entry[1]

    def _candidates(self, queries: Floats, width: int) -> _Candidates:
        if width == len(self.x):
            rows, reach = np.tile(np.arange(width), (len(queries), 1)), np.full(len(queries), np.inf)
        else:
            distances, rows = self.tree.query((queries - self.centre) / self.scale, width, p=self.power)
            reach = distances[:, -1] ** self.power * (1 - 1e-9)
        # Rounding before scaling makes 0.3 - 0.2 and 0.2 - 0.1 a tie, in every resample alike.
        bits = np.abs(self.x.T[:, rows] - queries.T[:, :, None], order="C").view(np.int64)
        gaps = ((bits + _ROUNDED_AWAY // 2) & -_ROUNDED_AWAY).view(float) / self.scale[:, None, None]
        return _Candidates(rows, gaps**self.power, reach)


def _rank(candidates: _Candidates, copies: Copies, stretch: Floats, count: int) -> Ints:
    distances = stretch @ candidates.gaps.reshape(len(candidates.gaps), -1)
    # The bits of a float that is not negative sort as the float does.
    neighbours = distances.view(np.int64).reshape(len(stretch), *candidates.rows.shape)
    neighbours &= ~copies.mask
    neighbours |= copies.first.take(candidates.rows, axis=1)
    neighbours.sort(axis=-1)
    layers = [neighbours[..., :count]]
    # The row at rank r can have at most count - r of its copies among the nearest.
    while len(layers) < count and (layers[-1] != _ABSENT).any():
        earlier = layers[-1][..., : count - len(layers)]
        layers.append(earlier & ~copies.mask | copies.look_up(copies.following, earlier))
    neighbours = np.concatenate(layers, axis=-1)
    neighbours.sort(axis=-1)
    return neighbours[..., :count]
