"""What a reader picked from the batches, gathered in the order of the resamples."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bootkit.core.arrays import Ints

#: Some resamples' positions, with values for them.
Reading = tuple[Ints, dict[str, Any]]


@dataclass(eq=False)
class Readings:
    """All the readings of one run. The keys in `summed` are added up as they arrive."""

    summed: Collection[str] = ()
    totals: dict[str, Any] = field(default_factory=dict)
    _readings: list[Reading] = field(default_factory=list)

    def add(self, reading: Reading) -> None:
        values = reading[1]
        for key in values.keys() & self.summed:
            self.totals[key] = self.totals.get(key, 0) + values.pop(key)
        self._readings.append(reading)

    @cached_property
    def positions(self) -> Ints:
        """The resamples that did not fail, in order."""
        return np.unique(np.concatenate([positions for positions, _ in self._readings]))

    def blocks(self, key: str) -> list[tuple[Ints, Any]]:
        """Give each batch's value, with the places of its resamples among `positions`."""
        return [(self.positions.searchsorted(own), values[key]) for own, values in self._readings if key in values]

    def stacked(self, key: str) -> Any:
        """Join arrays that have a row per resample."""
        blocks = self.blocks(key)
        joined = np.empty((len(self.positions), *blocks[0][1].shape[1:]), blocks[0][1].dtype)
        for places, values in blocks:
            joined[places] = values
        return joined
