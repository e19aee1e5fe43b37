"""Monte Carlo cross-validation."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.checks import check_share
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.partition import Partition, draw_partitions
from bootkit.resampling.rset import numbered_rset, own_data
from bootkit.resampling.strata import Strata, Stratifier, stratifier


def mc_cv(
    data: pd.DataFrame,
    prop: float = 0.75,
    times: int = 25,
    *,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    seed: Seed = None,
) -> pd.DataFrame:
    """Split the rows at random `times` times, with the share `prop` for analysis.

    Examples
    --------
    >>> bk.mc_cv(bk.load_tuition(), prop=0.8, times=2, seed=1)
                splits         id
    0  <split [40/10]>  Resample1
    1  <split [40/10]>  Resample2
    """
    data, times = own_data(data, 2), check_times(times)
    partitions = draw_subsets(len(data), prop, times, stratifier(data, strata, breaks, pool), stream_for(seed))
    return numbered_rset(data, partitions, "Resample", "holdout")


def draw_subsets(n: int, prop: float, times: int, strata: Stratifier | None, stream: Stream) -> list[Partition]:
    prop = check_share(prop, "prop")
    if strata is None:
        samplers = [WithoutReplacement(n, math.floor(n * prop))]
    else:
        samplers = [
            WithoutReplacement(len(rows), math.floor(len(rows) * prop), rows) for rows in strata.members(stream)
        ]
    check_some_rows(sum(sampler.size for sampler in samplers), prop, n)
    return draw_partitions(samplers, n, times, stream)


def check_some_rows(size: int, prop: float, n: int) -> int:
    if size == 0:
        raise ValueError(f"`prop` = {prop:g} of {n} rows leaves none to fit on. Raise it, staying below 1.")
    return size


@dataclass(frozen=True, eq=False)
class WithoutReplacement:
    """Draws `size` of `n` rows."""

    n: int
    size: int
    stratum: Ints | None = None

    def __call__(self, stream: Stream, times: int) -> Ints:
        drawn = np.array([stream.sample(self.n, self.size) for _ in range(times)], np.min_scalar_type(self.n))
        return drawn if self.stratum is None else np.sort(self.stratum.take(drawn), axis=1)
