"""Putting candidates for the nearest neighbours in order, with every copy of a row that a resample holds.

A neighbour is one integer: the high bits of its distance, then its position in the analysis set. One sort
then orders by distance, and equal distances by position.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats, Ints

ABSENT = np.iinfo(np.int64).max
# The last 16 of a float's 52 bits: differences are kept to 11 digits.
_ROUNDED_AWAY = 1 << 16


def rounded_gaps(one: Floats, other: Floats) -> Floats:
    """Give absolute differences. Rounding them before scaling makes 0.3 - 0.2 and 0.2 - 0.1 a tie in every resample."""
    bits = np.abs(one - other, order="C").view(np.int64)
    bits += _ROUNDED_AWAY // 2
    bits &= -_ROUNDED_AWAY
    return bits.view(float)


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
        first, following = np.full((len(resamples), n), ABSENT), np.full((len(resamples), mask + 1), ABSENT)
        row = np.zeros(following.shape, np.intp)
        for place, rows in enumerate(resamples):
            order = rows.argsort(kind="stable")
            ordered = rows[order]
            opens = np.append(True, ordered[1:] != ordered[:-1])
            first[place, ordered[opens]] = order[opens]
            following[place, order[:-1]] = np.where(opens[1:], ABSENT, order[1:])
            row[place, : len(rows)] = rows
        return cls(mask, first, following, row)

    def take(self, resamples: Ints) -> "Copies":
        return Copies(self.mask, self.first[resamples], self.following[resamples], self.row[resamples])

    def look_up(self, table: Ints, neighbours: Ints) -> Ints:
        places = neighbours & self.mask
        places += np.arange(len(table))[:, None, None] * (self.mask + 1)
        return table.take(places)

    def neighbours(self, distances: Floats, positions: Ints) -> Ints:
        """Turn powered distances into neighbours, in place. The bits of a positive float sort as it does."""
        neighbours = distances.view(np.int64)
        neighbours &= ~self.mask
        neighbours |= positions
        return neighbours

    def with_copies(self, nearest: Ints) -> Ints:
        """From the nearest distinct rows in order, by resample and query, give as many nearest with copies counted."""
        layers, count = [nearest], nearest.shape[-1]
        # The row at rank r can have at most count - r of its copies among the nearest.
        while len(layers) < count and (layers[-1] != ABSENT).any():
            earlier = layers[-1][..., : count - len(layers)]
            layers.append(earlier & ~self.mask | self.look_up(self.following, earlier))
        neighbours = np.concatenate(layers, axis=-1)
        neighbours.sort(axis=-1)
        return neighbours[..., :count]

    def rows_and_distances(self, neighbours: Ints, power: float) -> tuple[Ints, Floats]:
        return self.look_up(self.row, neighbours), (neighbours & ~self.mask).view(float) ** (1 / power)
