"""The ordinary bootstrap, of rows or of whole clusters."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.checks import check_choice, check_count, check_flag
from bootkit.core.clusters import Clusters
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.resampling.boot_order import draw_in_boot_order
from bootkit.resampling.partition import Partition, draw_partitions
from bootkit.resampling.rset import APPARENT, apparent_split, numbered_rset, own_data, rset_of
from bootkit.resampling.strata import Strata, Stratifier, strata_as_given, stratifier

MAX_TIMES = 10_000_000


def bootstraps(
    data: pd.DataFrame,
    times: int = 25,
    *,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    apparent: bool = False,
    seed: Seed = None,
    order: Literal["rsample", "boot"] = "rsample",
) -> pd.DataFrame:
    """Resample the rows with replacement. The rows that a resample misses are its assessment set.

    Parameters
    ----------
    data : pandas.DataFrame
        The rows to resample.
    times : int
        The number of resamples.
    strata : str or list of str, optional
        Resample within the levels of these columns. Numbers are cut at their quantiles first.
    breaks : int
        The number of bins for a numeric `strata`.
    pool : float
        Levels with less than this share of the rows join the others at random.
    apparent : bool
        Add a last split, "Apparent", whose two sets are both the whole data.
    seed : int or numpy.random.Generator, optional
        An int gives the rows that R draws after ``set.seed(seed)``. None uses the stream of `set_seed`.
    order : {"rsample", "boot"}
        Whose rows to give. "boot" gives those of ``boot::boot`` and ``car::Boot``; each value of `strata` is then
        a stratum, with no `breaks` or `pool`. Past four million positions it repeats all its draws for each run
        of resamples that is read, so read them in order.

    Returns
    -------
    pandas.DataFrame
        One row per resample, with the columns ``splits`` and ``id``.

    Examples
    --------
    >>> bk.bootstraps(bk.load_tuition(), times=2, seed=27)
                splits          id
    0  <split [50/19]>  Bootstrap1
    1  <split [50/20]>  Bootstrap2
    """
    data, times, apparent = own_data(data), check_times(times), check_flag(apparent, "apparent")
    as_boot, stream = check_choice(order, "order", ("rsample", "boot")) == "boot", stream_for(seed)
    layers = strata_as_given(data, strata) if as_boot else stratifier(data, strata, breaks, pool)
    if as_boot and layers and stream.is_shared:
        partitions = draw_in_boot_order(layers.members(stream), times, stream)
    else:
        partitions = draw_bootstraps(len(data), times, None if strata is None else layers, stream)
    return numbered_rset(data, partitions, "Bootstrap", "bootstrap", apparent)


def apparent(data: pd.DataFrame) -> pd.DataFrame:
    """Make a set with one split, whose analysis and assessment sets are both the whole data.

    Examples
    --------
    >>> bk.apparent(bk.load_tuition())
                splits        id
    0  <split [50/50]>  Apparent
    """
    return rset_of([apparent_split(own_data(data))], id=[APPARENT])


def check_times(times: int, name: str = "times") -> int:
    return check_count(times, name, 1, MAX_TIMES)


def draw_bootstraps(n: int, times: int, strata: Stratifier | None, stream: Stream) -> list[Partition]:
    if strata is None:
        return draw_partitions([_WithReplacement(n)], n, times, stream)
    return draw_partitions([_WithReplacement(len(rows), rows) for rows in strata.members(stream)], n, times, stream)


@dataclass(frozen=True, eq=False)
class _WithReplacement:
    size: int
    stratum: Ints | None = None

    def __call__(self, stream: Stream, times: int) -> Ints:
        drawn = stream.indices(self.size, times * self.size).reshape(times, self.size)
        return drawn if self.stratum is None else np.sort(self.stratum.take(drawn), axis=1)

    def skip(self, stream: Stream, times: int) -> None:
        stream.skip_indices(self.size, times * self.size)


def draw_clusters(clusters: Clusters, times: int, strata: Stratifier | None, stream: Stream) -> list[Partition]:
    """Draw whole clusters with replacement, within any strata of the clusters."""
    members = [np.arange(len(clusters))] if strata is None else strata.members(stream)
    return draw_partitions([_WholeClusters(clusters, each) for each in members], len(clusters.codes), times, stream)


@dataclass(frozen=True, eq=False)
class _WholeClusters:
    clusters: Clusters
    members: Ints

    def __call__(self, stream: Stream, times: int) -> list[Ints]:
        drawn = self.members[stream.indices(len(self.members), times * len(self.members))]
        return [self.clusters.rows_of(each) for each in drawn.reshape(times, -1)]

    def skip(self, stream: Stream, times: int) -> None:
        stream.skip_indices(len(self.members), times * len(self.members))
