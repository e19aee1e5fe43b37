"""Permutation samples."""

import pandas as pd

from bootkit.core.checks import check_flag
from bootkit.core.frames import column_names, get_columns, private_copy
from bootkit.core.random import Seed, stream_for
from bootkit.core.selection import Selection, chosen_columns
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.mc_cv import WithoutReplacement
from bootkit.resampling.partition import Partition, draw_partitions
from bootkit.resampling.rset import numbered_splits, own_data
from bootkit.resampling.rsplit import RSplit


class PermutedSplit(RSplit):
    """A split whose analysis set has only some of its columns in the order of `in_id`."""

    __slots__ = ("_places",)

    def __init__(self, data: pd.DataFrame, partition: Partition, places: list[int]) -> None:
        super().__init__(data, partition, "permutation")
        self._places = places

    def _analysis(self) -> pd.DataFrame:
        permuted, order = private_copy(self.data), self.in_id
        for place in self._places:
            permuted.isetitem(place, self.data.iloc[:, place].array.take(order))
        return permuted


def permutations(
    data: pd.DataFrame,
    permute: Selection,
    times: int = 25,
    *,
    apparent: bool = False,
    seed: Seed = None,
) -> pd.DataFrame:
    """Shuffle the columns named in `permute` together, leaving the others, to simulate a null hypothesis.

    `permute` takes names and selectors, such as ``starts_with("avg")``. The splits have no assessment set.

    Parameters
    ----------
    permute : str, selector or list of them
        The columns to shuffle.

    See Also
    --------
    stat_perms, analysis

    Examples
    --------
    >>> shuffled = bk.permutations(bk.load_tuition(), "state", times=2, seed=27)
    >>> bk.analysis(shuffled["splits"][0])["state"][0]
    'California'
    """
    data, times, apparent = own_data(data), check_times(times), check_flag(apparent, "apparent")
    chosen = get_columns(data, chosen_columns(data, permute), "data")
    if not 0 < len(chosen) < data.shape[1]:
        raise ValueError("`permute` must name some of the columns, but not all: that would only reorder the rows.")
    places, n = [column_names(data).index(name) for name in chosen], len(data)
    drawn = draw_partitions([WithoutReplacement(n, n)], n, times, stream_for(seed))
    return numbered_splits([PermutedSplit(data, partition, places) for partition in drawn], "Permutations", apparent)
