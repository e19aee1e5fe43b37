"""Rows that may be among a query's nearest in any resample, and their order in each."""

from dataclasses import dataclass

from bootkit.core.arrays import Floats, Ints
from bootkit.models.neighbors.ordering import Copies


@dataclass(frozen=True, eq=False)
class Candidates:
    """The same number of rows for each query."""

    rows: Ints
    #: By column, query and candidate: the scaled difference, to the power.
    gaps: Floats
    #: By query, a bound from which to tell how near any other row can be.
    reach: Floats

    def ranked(self, copies: Copies, stretch: Floats, count: int) -> Ints:
        """Give, by resample and query, the `count` nearest distinct rows as neighbours."""
        distances = stretch @ self.gaps.reshape(len(self.gaps), -1)
        distances = distances.reshape(len(stretch), *self.rows.shape)
        neighbours = copies.neighbours(distances, copies.first.take(self.rows, axis=1))
        neighbours.sort(axis=-1)
        return neighbours[..., :count]
