"""Resampling the resamples, to learn how often their own intervals hold the original estimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from bootkit.core.arrays import Floats, Ints, safe_divide
from bootkit.core.clusters import Clusters
from bootkit.core.stream import Stream
from bootkit.core.workers import Attempt, Task, Workers, tasks_of
from bootkit.inference.samples import Draw, Samples
from bootkit.inference.statistic import Statistic
from bootkit.refit.units import Units
from bootkit.resampling.bootstraps import draw_bootstraps
from bootkit.resampling.partition import Partition
from bootkit.resampling.strata import Strata

# A level is learned well enough from this many resamples, though its limits are read from all of them.
_MOST_RESAMPLED = 1000
_FEWEST_INNER, _MOST_INNER = 50, 250
_CELLS_IN_A_CHUNK = 1 << 20


@dataclass(frozen=True, eq=False)
class _Part:
    """What one part of the data draws: rows or clusters, stratum after stratum."""

    n: int
    clusters: Clusters | None
    stratum_sizes: list[int]

    def rows(self, units: Ints) -> Ints:
        return units if self.clusters is None else self.clusters.rows_of(units).astype(np.intp)

    def redrawn(self, units: Ints, times: int, generator: np.random.Generator) -> Ints | list[Ints]:
        """Give the rows of `times` resamples of a resample."""
        strata = (units[start:end] for start, end in pairwise(accumulate(self.stratum_sizes, initial=0)))
        drawn = [own.take(generator.integers(len(own), size=(times, len(own)))) for own in strata]
        table = drawn[0] if len(drawn) == 1 else np.hstack(drawn)
        return table if self.clusters is None else [self.rows(each) for each in table]


@dataclass(frozen=True, eq=False)
class _RowsOfUnits:
    part: _Part
    units: Partition

    def draw(self) -> Ints:
        return self.part.rows(self.units.analysis())


class DoubleBootstrap:
    """The resamples that `stat_boots` would draw, kept as rows or clusters that can be drawn from again."""

    def __init__(self, samples: Samples, times: int, strata: Strata, stream: Stream) -> None:
        samples.check_strata(strata)
        self._seed, self._parts, by_part = stream.side_seed(), [], []
        for frame, clusters in zip(samples.frames, samples.clusters, strict=True):
            count = len(frame if clusters is None else clusters)
            layers = Units.of(frame, clusters, strata, 4, 0, stream).strata
            sizes = [count] if layers is None else np.bincount(layers.codes).tolist()
            self._parts.append(_Part(len(frame), clusters, [size for size in sizes if size]))
            by_part.append(draw_bootstraps(count, times, layers, stream))
        self._units: list[Draw] = list(zip(*by_part, strict=True))

    @property
    def draws(self) -> list[Draw]:
        return [
            tuple(Partition(part.n, _RowsOfUnits(part, own)) for part, own in zip(self._parts, units, strict=True))
            for units in self._units
        ]

    def shares_below(
        self, statistic: Statistic, resamples: Ints, margins: Floats, alpha: float, workers: Workers
    ) -> Floats:
        """Give, by resample and term, the share of its own replicates below the original. Ties count by half."""
        times = min(max(len(self._units) // 4, _FEWEST_INNER), max(_MOST_INNER, math.ceil(2.5 / alpha)))
        size = _CELLS_IN_A_CHUNK // (times * statistic.size) if statistic.takes_many else 1
        items = [(place, self._units[place]) for place in resamples[:_MOST_RESAMPLED].tolist()]
        found: list[Floats] = []
        job = partial(_shares, statistic, self._parts, self._seed, times, margins)
        workers.run(job, tasks_of(items, size), found.append)
        return np.array(found)


def _shares(
    statistic: Statistic,
    parts: Sequence[_Part],
    seed: int,
    times: int,
    margins: Floats,
    task: Task[tuple[int, Draw]],
    attempt: Attempt,
) -> list[Floats]:
    found = []
    for place, draw in task.items:
        # A generator for each resample gives the same numbers however the work is divided.
        generator, tables = np.random.default_rng([seed, place]), []
        units = [partition.analysis().astype(np.intp) for partition in draw]
        for slab in statistic.slabs(times):
            count = slab.stop - slab.start
            positions = [part.redrawn(own, count, generator) for part, own in zip(parts, units, strict=True)]
            tables.append(statistic.quietly(positions))
        gaps = np.concatenate(tables) - statistic.whole.estimate
        below = (gaps < -margins).sum(axis=0) + (gaps <= margins).sum(axis=0)
        found.append(safe_divide(below / 2, (~np.isnan(gaps)).sum(axis=0), np.nan))
    return found
