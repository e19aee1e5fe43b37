"""What a bootstrap of cases draws: rows or whole clusters, each within its stratum."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.clusters import Clusters
from bootkit.core.columns import Days, Factor
from bootkit.core.reading import read_table
from bootkit.core.stream import Stream
from bootkit.core.warnings import holding_warnings, warn
from bootkit.resampling.bootstraps import draw_bootstraps, draw_clusters
from bootkit.resampling.partition import Partition
from bootkit.resampling.strata import Strata, Stratifier, stratifier

#: Strata that shrink a standard error by more than this share, beyond what one stratum would, are worth a warning.
_MOST_SHRINKAGE = 0.07


@dataclass(frozen=True, eq=False)
class Units:
    """The `n` rows, or their `clusters`. Every one of them has its stratum settled."""

    n: int
    clusters: Clusters | None
    strata: Stratifier | None

    @classmethod
    def of(
        cls, data: pd.DataFrame, clusters: Clusters | None, strata: Strata, breaks: int, pool: float, stream: Stream
    ) -> "Units":
        if clusters is None:
            layers = _layers(data, strata, breaks, pool, bins=True)
        else:
            firsts = data.take(clusters.first_rows)
            layers = _layers(firsts, strata, breaks, pool, bins=not _are_codes(firsts, strata))
            clusters.check_strata(data, strata)
        if layers is not None:
            layers = Stratifier(layers.filled(stream))
            _warn_if_small(layers.codes, "rows" if clusters is None else "clusters")
        return cls(len(data), clusters, layers)

    def draw(self, times: int, stream: Stream) -> list[Partition]:
        if self.clusters is None:
            return draw_bootstraps(self.n, times, self.strata, stream)
        return draw_clusters(self.clusters, times, self.strata, stream)

    def draw_within(self, outer: Partition, times: int, rng: np.random.Generator) -> list[Partition]:
        """Resample a resample in the way that it was drawn. Each copy of a unit is a unit of its own."""
        counts = np.bincount(outer.analysis(), minlength=self.n)
        counts = counts if self.clusters is None else counts[self.clusters.first_rows]
        order, starts, sizes = self._slots
        drawn = order.repeat(counts[order]).take(starts + (rng.random((times, len(order))) * sizes).astype(np.intp))
        return [Partition(self.n, each if self.clusters is None else self.clusters.rows_of(each)) for each in drawn]

    @cached_property
    def _slots(self) -> tuple[Ints, Ints, Ints]:
        """Sort the units by stratum, and give each place the start and the size of its stratum."""
        count = self.n if self.clusters is None else len(self.clusters)
        codes = np.zeros(count, np.intp) if self.strata is None else self.strata.codes
        sizes = np.bincount(codes)
        return codes.argsort(kind="stable"), (sizes.cumsum() - sizes).repeat(sizes), sizes.repeat(sizes)


def _are_codes(data: pd.DataFrame, strata: Strata) -> bool:
    """Tell whether the strata are named by whole numbers, as a survey's are, and not measured."""
    names = [strata] if isinstance(strata, str) else strata if isinstance(strata, list | tuple) else []
    columns = read_table(data, names, "data").values()
    return all(isinstance(own, Factor) or not (isinstance(own, Days) or (own % 1 > 0).any()) for own in columns)


def _layers(data: pd.DataFrame, strata: Strata, breaks: int, pool: float, bins: bool) -> Stratifier | None:
    """Find the strata. Pooling suits a split, so its warnings gain what it does to an estimate."""
    with holding_warnings() as said:
        layers = stratifier(data, strata, breaks, pool, bins=bins)
    with holding_warnings() as said_anyway:
        if said:
            stratifier(data, strata, breaks, 0, bins=bins)
    sizes_vary = " The strata's sizes now vary from one resample to the next; `pool=0` holds them fixed."
    for message in map(str, said):
        warn(message + sizes_vary * (message not in map(str, said_anyway)))
    return layers


def _warn_if_small(codes: Ints, units: str) -> None:
    """Drawing k of a stratum's k units gives (k - 1) / k of its variance (Rao and Wu 1988)."""
    count = np.count_nonzero(np.bincount(codes))
    shrinkage, anyway = 1 - np.sqrt(1 - np.array([count, 1]) / len(codes))
    if shrinkage - anyway > _MOST_SHRINKAGE:
        warn(
            f"The {count} strata hold only {len(codes)} {units} in all, so the resamples vary too little: standard "
            f"errors are about {shrinkage:.0%} too small. Merge similar strata, or leave out `strata`."
        )
