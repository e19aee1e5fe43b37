"""Candidates that serve many resamples, among too many columns for a tree.

A squared distance is no less than it would be if every column had its least stretch. For a rare dummy that bound is
poor, since a query with the rare value is far from nearly every row, by an amount that varies greatly. So each
query's distance from a dummy's usual value is set aside, as common to all the rows, and only the rest is bounded.
"""

import numpy as np

from bootkit.batching.varying import origin
from bootkit.core.arrays import Bools, Floats, Ints, blocks
from bootkit.models.neighbors.ordering import Copies, rounded_gaps
from bootkit.models.neighbors.shortlist import Candidates

_CELLS_PER_PRODUCT, _CELLS_IN_CACHE = 1 << 19, 1 << 16
# Far more than the rounding of the differences, which keep 11 digits.
_MARGIN = 1e-9


class LowerBounds:
    """Bounds the distances to the rows of `x`, divided by `scale`, under each row of `stretch`."""

    def __init__(self, x: Floats, scale: Floats, stretch: Floats) -> None:
        self.x, self.scale, self.stretch, self.centre = x, scale, stretch, origin(x)
        self.least, self.most = stretch.min(axis=0), stretch.max(axis=0)
        z = (x - self.centre) / scale
        self.other = z[np.abs(z).argmax(axis=0), np.arange(z.shape[1])]
        self.is_dummy = ((z == 0) | (z == self.other)).all(axis=0)
        self.longest = (z**2 @ self.most).max()
        self.rows = np.vstack([np.where(self.is_dummy, z != 0, z).T, z**2 @ (self.least * ~self.is_dummy)])

    def nearest(self, queries: Floats, copies: Copies, count: int, width: int) -> tuple[Ints, Bools]:
        """Give the nearest distinct rows among `width` candidates, and where no other row can be as near."""
        found = np.empty((len(self.stretch), len(queries), count), np.int64)
        sure = np.empty(found.shape[:2], bool)
        for block in blocks(len(queries), max(_CELLS_PER_PRODUCT // len(self.x), 16)):
            rows, reach, common = self._least_distant(queries[block], width)
            own = found[:, block]
            for part in blocks(len(rows), _CELLS_IN_CACHE // (width * max(len(self.stretch), len(self.scale)))):
                gaps = rounded_gaps(self.x.take(rows[part], axis=0), queries[block][part, None])
                gaps /= self.scale
                candidates = Candidates(rows[part], np.moveaxis(np.square(gaps, out=gaps), -1, 0), reach[part])
                own[:, part] = candidates.ranked(copies, self.stretch, count)
            sure[:, block] = (own[..., -1] | copies.mask).view(float) < reach + common
        return found, sure

    def _least_distant(self, queries: Floats, width: int) -> tuple[Ints, Floats, Floats]:
        """Give the rows with the least bounds, the next bound, and by resample the part that was set aside."""
        asked = (queries - self.centre) / self.scale
        squares, changes = asked**2, self.other * (self.other - 2 * asked)
        factors = np.where(
            self.is_dummy, changes * np.where(changes > 0, self.least, self.most), -2 * asked * self.least
        )
        bounds = np.column_stack([factors, np.ones(len(asked))]) @ self.rows
        order = bounds.argpartition(width, axis=1)
        reach = bounds[np.arange(len(asked)), order[:, width]] + squares @ (self.least * ~self.is_dummy)
        reach -= _MARGIN * (self.longest + squares @ self.most)
        return np.ascontiguousarray(order[:, :width]), reach, (self.stretch * self.is_dummy) @ squares.T
