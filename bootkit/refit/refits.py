"""What a reader picked from the batches, gathered in the order of the resamples."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from bootkit.core.arrays import Ints

T = TypeVar("T")
S = TypeVar("S", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Refits(Generic[T]):
    """A value for each batch of one run."""

    #: The resamples that did not fail, in order.
    positions: Ints
    #: Each batch's value, with the places of its resamples among `positions`.
    blocks: list[tuple[Ints, T]]

    @classmethod
    def of(cls, found: list[tuple[Ints, T]]) -> "Refits[T]":
        """Gather values that come with their resamples' positions among all those that were tried."""
        positions = np.unique(np.concatenate([own for own, _ in found]))
        return cls(positions, [(positions.searchsorted(own), value) for own, value in found])

    def stacked(self, pick: Callable[[T], NDArray[S]]) -> NDArray[S]:
        """Join the arrays, each with a row per resample, that `pick` takes from the values."""
        first = pick(self.blocks[0][1])
        joined = np.empty((len(self.positions), *first.shape[1:]), first.dtype)
        for places, value in self.blocks:
            joined[places] = pick(value)
        return joined
