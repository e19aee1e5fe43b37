"""Bootstraps of runs of rows, for time series."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.cases import Dependence
from bootkit.core.checks import check_choice, check_count, check_flag, check_number
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.resampling.block_length import chosen_length
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.partition import Sampler, draw_partitions
from bootkit.resampling.rset import depending, numbered_rset, own_data


def block_bootstraps(
    data: pd.DataFrame,
    times: int = 25,
    *,
    block_length: float | None = None,
    type: Literal["moving", "circular", "stationary"] = "moving",
    apparent: bool = False,
    seed: Seed = None,
) -> pd.DataFrame:
    """Resample runs of consecutive rows, which keeps the dependence between neighbours.

    Parameters
    ----------
    data : pandas.DataFrame
        The rows, in time order.
    block_length : int, optional
        The rows in a block; for ``"stationary"``, their mean number. By default it is the choice of Politis and
        White (2004), as corrected by Patton, Politis and White (2009), for the numeric column that needs the longest
        blocks. Fixed blocks take the nearest whole number.
    type : {"moving", "circular", "stationary"}
        Moving blocks lie inside the series (Künsch 1989). Circular ones wrap around its end, so all rows are
        equally likely (Politis and Romano 1992). Stationary ones also have geometric lengths (1994).

    References
    ----------
    Künsch, H. R. (1989). The jackknife and the bootstrap for general stationary observations. Annals of Statistics 17.

    Politis, D. N. and Romano, J. P. (1994). The stationary bootstrap. Journal of the American Statistical Association
    89.

    Examples
    --------
    >>> boots = bk.block_bootstraps(bk.load_tuition(), times=2, block_length=3, seed=1)
    >>> boots["splits"][0].in_id[:6]
    array([ 3,  4,  5, 38, 39, 40])
    """
    data, times, apparent = own_data(data), check_times(times), check_flag(apparent, "apparent")
    n = len(data)
    sampler: Sampler
    is_stationary = check_choice(type, "type", ("moving", "circular", "stationary")) == "stationary"
    if block_length is None:
        best = chosen_length(data, is_stationary)
        block_length = best if is_stationary else round(best)
    if is_stationary:
        sampler = _GeometricBlocks(n, check_number(block_length, "block_length", 1, n))
    else:
        length = check_count(block_length, "block_length", 1, n)
        sampler = _FixedBlocks(n, length, n if type == "circular" else n - length + 1)
    partitions = draw_partitions([sampler], n, times, stream_for(seed))
    return depending(
        numbered_rset(data, partitions, "Bootstrap", "bootstrap", apparent), Dependence(in_time_order=True)
    )


@dataclass(frozen=True)
class _FixedBlocks:
    n: int
    length: int
    possible_starts: int

    def __call__(self, stream: Stream, times: int) -> Ints:
        starts = stream.indices(self.possible_starts, times * -(-self.n // self.length))
        return (starts[:, None] + np.arange(self.length)).reshape(times, -1)[:, : self.n] % self.n


@dataclass(frozen=True)
class _GeometricBlocks:
    n: int
    mean_length: float

    def __call__(self, stream: Stream, times: int) -> list[Ints]:
        return [self._draw(stream) for _ in range(times)]

    def _draw(self, stream: Stream) -> Ints:
        opens_block = np.append(True, stream.uniforms(self.n - 1) < 1 / self.mean_length)
        openings = np.flatnonzero(opens_block)
        shifts = stream.indices(self.n, len(openings)) - openings
        return (np.arange(self.n) + shifts[opens_block.cumsum() - 1]) % self.n
