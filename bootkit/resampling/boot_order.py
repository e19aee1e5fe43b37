"""The resamples of R's boot package, which deals its draws to the resamples in rotation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Ints, blocks
from bootkit.core.stream import Stream
from bootkit.resampling import partition
from bootkit.resampling.partition import Partition

_DRAWS_PER_PASS = 1 << 20


def draw_in_boot_order(strata: list[Ints], times: int, stream: Stream) -> list[Partition]:
    """Draw a matrix of resamples by rows, column after column. A row is replaced by one of its own stratum."""
    n = sum(map(len, strata))
    if n * times <= partition.MAX_STORED_POSITIONS:
        return [Partition(n, rows) for rows in _deal(strata, times, stream, slice(0, times))]
    dealer = _Dealer(strata, times, stream.bookmark(), max(partition.MAX_STORED_POSITIONS // n, 1))
    dealer.held = 0, _deal(strata, times, stream, slice(0, dealer.width))
    return [Partition(n, _Dealt(dealer, resample)) for resample in range(times)]


def _deal(strata: list[Ints], times: int, stream: Stream, kept: slice) -> Ints:
    """Make all the draws, and keep those of some resamples."""
    n = sum(map(len, strata))
    dealt = np.empty((len(range(times)[kept]), n), np.min_scalar_type(n))
    for rows in strata:
        if len(rows) == 1:
            dealt[:, rows] = rows
            continue
        for block in blocks(len(rows), _DRAWS_PER_PASS // times):
            drawn = stream.indices(len(rows), len(rows[block]) * times).reshape(-1, times)
            dealt[:, rows[block]] = rows.take(drawn[:, kept].T)
    return dealt


@dataclass(eq=False)
class _Dealer:
    """Any one resample needs all the draws, so a pass keeps a run of `width` neighbours."""

    strata: list[Ints]
    times: int
    start: Callable[[], Stream]
    width: int
    held: tuple[int, Ints] | None = None

    def rows(self, resample: int) -> Ints:
        first, held = resample - resample % self.width, self.held
        if held is None or held[0] != first:
            held = self.held = first, _deal(self.strata, self.times, self.start(), slice(first, first + self.width))
        return held[1][resample - first].copy()

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"held": None}


@dataclass(frozen=True, eq=False)
class _Dealt:
    dealer: _Dealer
    resample: int

    def draw(self) -> Ints:
        return self.dealer.rows(self.resample)
