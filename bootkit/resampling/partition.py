"""Which rows a split holds, apart from the data, and how they are drawn."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.stream import Stream
from bootkit.resampling.on_demand import draw_on_demand

# A set with more positions than this draws a split when it is read, and holds only the latest.
MAX_STORED_POSITIONS = 4_000_000
RESAMPLES_MARK = "bootkit.resamples"
HELD_OUT_MARK = "bootkit.held_out"


class Sampler(Protocol):
    """Draws rows from one stratum."""

    def __call__(self, stream: Stream, times: int) -> Sequence[Ints] | Ints: ...


@dataclass(frozen=True, eq=False)
class Redrawn:
    """Positions that are drawn again whenever they are needed, one part per stratum."""

    parts: tuple[tuple[Sampler, Callable[[], Stream]], ...]

    def draw(self) -> Ints:
        return np.concatenate([sampler(stream(), 1)[0] for sampler, stream in self.parts])


class Deferred(Protocol):
    """Positions that are worked out whenever they are needed."""

    def draw(self) -> Ints: ...


Rows = Ints | range | Deferred


class Partition:
    """The analysis and assessment positions among `n` rows. A side that is None is the other's complement."""

    __slots__ = ("_analysis", "_assessment", "n")

    def __init__(self, n: int, analysis: Rows | None, assessment: Rows | None = None) -> None:
        self.n, self._analysis, self._assessment = n, analysis, assessment

    def analysis(self) -> Ints:
        return self._positions(self._analysis, self._assessment)

    def assessment(self) -> Ints:
        return self._positions(self._assessment, self._analysis)

    def swapped(self) -> "Partition":
        return Partition(self.n, self._assessment, self._analysis)

    def _positions(self, side: Rows | None, other: Rows | None) -> Ints:
        if isinstance(side, np.ndarray):
            return side
        if side is None:
            return np.flatnonzero(np.bincount(self._positions(other, None), minlength=self.n) == 0)
        return np.arange(side.start, side.stop) if isinstance(side, range) else side.draw()


def draw_partitions(samplers: Sequence[Sampler], n: int, times: int, stream: Stream) -> list[Partition]:
    """Draw `times` analysis sets. As in R, each stratum draws all its resamples before the next begins."""
    if n * times > MAX_STORED_POSITIONS:
        return [Partition(n, rows) for rows in draw_on_demand(samplers, n, times, stream, MAX_STORED_POSITIONS)]
    if stream.is_shared:
        return [Partition(n, rows) for rows in _joined([sampler(stream, times) for sampler in samplers])]
    streams = stream.per_resample(times)
    by_stratum = [[sampler(own, 1)[0] for own in streams] for sampler in samplers]
    return [Partition(n, rows) for rows in _joined(by_stratum)]


def mark_resamples(results: pd.DataFrame, partitions: Sequence[Partition]) -> pd.DataFrame:
    """Note which resamples gave `results`. Ids alone cannot tell two seeds apart."""
    ends = np.concatenate([partitions[0].analysis(), partitions[-1].analysis()]).astype(np.int64)
    results.attrs[RESAMPLES_MARK] = f"{zlib.crc32(ends.tobytes()):08x}"
    results.attrs[HELD_OUT_MARK] = held_out_share(partitions)
    return results


def held_out_share(partitions: Sequence[Partition]) -> float:
    """Give the share of a resample's distinct rows that it holds out, from a few resamples."""
    some = partitions[:: -(-len(partitions) // 10)]
    outside = sum(len(each.assessment()) for each in some)
    return outside / (outside + sum(int(np.count_nonzero(np.bincount(each.analysis()))) for each in some))


def _joined(by_stratum: Sequence[Sequence[Ints] | Ints]) -> Sequence[Ints] | Ints:
    if len(by_stratum) == 1:
        return by_stratum[0]
    return [np.concatenate(parts) for parts in zip(*by_stratum, strict=True)]
