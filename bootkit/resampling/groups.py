"""Resamplers that keep each group of rows on one side of a split."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.checks import check_choice, check_count, check_flag, check_share
from bootkit.core.frames import get_column
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.wording import counted
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.partition import Partition, draw_partitions
from bootkit.resampling.rset import numbered, numbered_rset, own_data
from bootkit.resampling.rsplit import RSplit
from bootkit.resampling.strata import Strata, stratifier
from bootkit.resampling.vfold import fold_rset

# rsample draws more groups than any resample could need. Past this many, we stop following it.
_MOST_SURPLUS_DRAWS = 1_000_000


def group_bootstraps(
    data: pd.DataFrame,
    group: str,
    times: int = 25,
    *,
    apparent: bool = False,
    strata: Strata = None,
    pool: float = 0.1,
    seed: Seed = None,
) -> pd.DataFrame:
    """Resample whole groups with replacement, to about the size of the data.

    `group` names the column of groups. `strata` must be constant within a group. The other arguments are
    those of `bootstraps`.

    Examples
    --------
    >>> split = bk.group_bootstraps(bk.load_sacramento(), "zip", times=1, seed=1)["splits"][0]
    >>> set(bk.analysis(split)["zip"]) & set(bk.assessment(split)["zip"])
    set()
    """
    data, times, apparent = own_data(data), check_times(times), check_flag(apparent, "apparent")
    partitions = _draw_groups(data, group, None, times, strata, pool, seed)
    return numbered_rset(data, partitions, "Bootstrap", "bootstrap", apparent)


def group_mc_cv(
    data: pd.DataFrame,
    group: str,
    prop: float = 0.75,
    times: int = 25,
    *,
    strata: Strata = None,
    pool: float = 0.1,
    seed: Seed = None,
) -> pd.DataFrame:
    """Split whole groups at random `times` times, with about the share `prop` of the rows for analysis.

    Examples
    --------
    >>> list(bk.group_mc_cv(bk.load_sacramento(), "zip", times=2, seed=1)["id"])
    ['Resample1', 'Resample2']
    """
    data = own_data(data)
    partitions = _draw_groups(data, group, check_share(prop, "prop"), check_times(times), strata, pool, seed)
    return numbered_rset(data, partitions, "Resample", "holdout")


def group_initial_split(
    data: pd.DataFrame,
    group: str,
    prop: float = 0.75,
    *,
    strata: Strata = None,
    pool: float = 0.1,
    seed: Seed = None,
) -> RSplit:
    """Split whole groups at random, with about the share `prop` of the rows for training.

    Examples
    --------
    >>> split = bk.group_initial_split(bk.load_sacramento(), "zip", seed=1)
    >>> set(bk.training(split)["zip"]) & set(bk.testing(split)["zip"])
    set()
    """
    data = own_data(data)
    (partition,) = _draw_groups(data, group, check_share(prop, "prop"), 1, strata, pool, seed)
    return RSplit(data, partition, "initial")


def group_vfold_cv(
    data: pd.DataFrame,
    group: str,
    v: int | None = None,
    repeats: int = 1,
    balance: str = "groups",
    *,
    strata: Strata = None,
    pool: float = 0.1,
    seed: Seed = None,
) -> pd.DataFrame:
    """Divide whole groups into `v` folds, by default one per group, and hold out each fold in turn.

    `balance` makes the folds about equal in their numbers of ``"groups"`` or of ``"observations"``.

    Examples
    --------
    >>> len(bk.group_vfold_cv(bk.load_penguins(), "island", seed=1))
    3
    """
    data, repeats, stream = own_data(data), check_times(repeats, "repeats"), stream_for(seed)
    codes = _group_codes(data, group)
    sizes = np.bincount(codes)
    v = len(sizes) if v is None else check_count(v, "v", 2, len(sizes))
    check_choice(balance, "balance", ("groups", "observations"))
    if repeats > 1 and v == len(sizes):
        raise ValueError("With one fold per group every repeat is the same. Lower `v`, or set `repeats` to 1.")
    layers = _group_strata(data, codes, strata, pool, stream)
    assign = _folds_by_count if balance == "groups" else _folds_by_size
    return fold_rset(data, [assign(sizes, layers, v, stream)[codes] for _ in range(repeats)], numbered("Resample", v))


def _group_codes(data: pd.DataFrame, group: str) -> Ints:
    """Number the groups in order of first appearance."""
    codes, groups = pd.factorize(get_column(data, group, "data"))
    if missing := int((codes < 0).sum()):
        raise ValueError(f'The `group` column "{group}" is missing in {counted(missing, "row")}. Fill or drop them.')
    if len(groups) < 2:
        raise ValueError(f'The `group` column "{group}" must have at least 2 groups.')
    return codes


def _group_strata(data: pd.DataFrame, codes: Ints, strata: Strata, pool: float, stream: Stream) -> list[Ints]:
    """Give the groups in each stratum."""
    first_rows = np.unique(codes, return_index=True)[1]
    layers = stratifier(data.take(first_rows), strata, 4, pool)
    if strata is None or layers is None:
        return [np.arange(len(first_rows))]
    for name in [strata] if isinstance(strata, str) else strata:
        values = pd.factorize(get_column(data, name, "data"))[0]
        if (values != values[first_rows][codes]).any():
            raise ValueError(f'The `strata` column "{name}" must be constant within each group.')
    return layers.members(stream)


def _folds_by_count(sizes: Ints, layers: list[Ints], v: int, stream: Stream) -> Ints:
    folds, dealt = np.empty(len(sizes), np.intp), 0
    for groups in layers:
        folds[groups] = (dealt + stream.sample(len(groups), len(groups))) % v
        dealt += len(groups)
    return folds


def _folds_by_size(sizes: Ints, layers: list[Ints], v: int, stream: Stream) -> Ints:
    folds, filled = np.empty(len(sizes), np.intp), np.zeros(v)
    for groups in layers:
        for group in groups[stream.sample(len(groups), len(groups))]:
            folds[group] = filled.argmin()
            filled[folds[group]] += sizes[group]
    return folds


def _draw_groups(
    data: pd.DataFrame, group: str, prop: float | None, times: int, strata: Strata, pool: float, seed: Seed
) -> list[Partition]:
    codes, stream = _group_codes(data, group), stream_for(seed)
    sizes = np.bincount(codes)
    samplers = [_WholeGroups(codes, sizes, groups, prop) for groups in _group_strata(data, codes, strata, pool, stream)]
    return draw_partitions(samplers, len(data), times, stream)


@dataclass(frozen=True, eq=False)
class _WholeGroups:
    """Draws groups until their rows come closest to the target: the share `prop`, or with replacement all."""

    codes: Ints
    sizes: Ints
    groups: Ints
    prop: float | None

    def __call__(self, stream: Stream, times: int) -> list[Ints]:
        return [self._draw(stream) for _ in range(times)]

    def _draw(self, stream: Stream) -> Ints:
        sizes = self.sizes[self.groups]
        count, total = len(sizes), int(sizes.sum())
        if self.prop is None:
            enough = -(-total // int(sizes.min()))
            surplus = -(-count * total // int(sizes.min()))
            drawn = stream.indices(count, surplus if surplus <= _MOST_SURPLUS_DRAWS else enough)
        else:
            # One group always stays out, so that there is something to assess.
            drawn = stream.sample(count, count)[: max(count - 1, 1)]
        taken = np.abs(sizes[drawn].cumsum() / total - (self.prop or 1)).argmin() + 1
        copies = np.bincount(self.groups[drawn[:taken]], minlength=len(self.sizes))
        return np.repeat(np.arange(len(self.codes)), copies[self.codes])
