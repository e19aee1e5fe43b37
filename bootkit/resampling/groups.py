"""Resamplers that keep each group of rows on one side of a split."""

from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.cases import Dependence
from bootkit.core.checks import check_choice, check_count, check_flag, check_share
from bootkit.core.clusters import Clusters
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn, warns_once
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.group_draws import Layer, draw_groups, folds_by_count, folds_by_size
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import depending, numbered, numbered_rset, own_data
from bootkit.resampling.rsplit import RSplit
from bootkit.resampling.strata import Strata, Stratifier, rows_by_code, stratifier
from bootkit.resampling.vfold import held_out_rset

# Below this rsample asks for `v`.
_FEWEST_DEFAULT_FOLDS = 5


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

    `group` names the column of groups. `strata` must be constant within a group and, as in rsample, its numbers
    are categories, not cut into bins. R's stream spends many draws
    on each resample of many groups; a NumPy Generator as `seed` is far quicker.

    Examples
    --------
    >>> split = bk.group_bootstraps(bk.load_sacramento(), "zip", times=1, seed=1)["splits"][0]
    >>> set(bk.analysis(split)["zip"]) & set(bk.assessment(split)["zip"])
    set()
    """
    data, times, apparent = own_data(data), check_times(times), check_flag(apparent, "apparent")
    partitions = group_partitions(data, group, None, times, strata, pool, stream_for(seed))
    return depending(numbered_rset(data, partitions, "Bootstrap", "bootstrap", apparent), Dependence(group))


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

    Notes
    -----
    Where a split would leave nothing to assess, the last group drawn is given to the assessment set.

    Examples
    --------
    >>> list(bk.group_mc_cv(bk.load_sacramento(), "zip", times=2, seed=1)["id"])
    ['Resample1', 'Resample2']
    """
    data = own_data(data)
    partitions = group_partitions(
        data, group, check_share(prop, "prop"), check_times(times), strata, pool, stream_for(seed)
    )
    return depending(numbered_rset(data, partitions, "Resample", "holdout"), Dependence(group))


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

    Returns
    -------
    RSplit
        The split.

    See Also
    --------
    training, testing, last_fit

    Examples
    --------
    >>> split = bk.group_initial_split(bk.load_sacramento(), "zip", seed=1)
    >>> set(bk.training(split)["zip"]) & set(bk.testing(split)["zip"])
    set()
    """
    data = own_data(data)
    (partition,) = group_partitions(data, group, check_share(prop, "prop"), 1, strata, pool, stream_for(seed))
    return RSplit(data, partition, "initial", Dependence(group))


@warns_once
def group_vfold_cv(
    data: pd.DataFrame,
    group: str,
    v: int | None = None,
    repeats: int = 1,
    balance: Literal["groups", "observations"] = "groups",
    *,
    strata: Strata = None,
    pool: float = 0.1,
    seed: Seed = None,
) -> pd.DataFrame:
    """Divide whole groups into `v` folds, by default one per group, and hold out each fold in turn.

    With `strata`, the default is as many folds as the smallest stratum has groups.
    `balance` makes the folds about equal in their numbers of ``"groups"`` or of ``"observations"``.

    Parameters
    ----------
    balance : {"groups", "observations"}
        What the folds have about equal numbers of.

    Notes
    -----
    Where rsample stops because a stratum has too few groups, this goes on if it can fill every fold. With `strata` and
    no `v`, it warns if there are under 5 folds, where rsample stops.

    Examples
    --------
    >>> len(bk.group_vfold_cv(bk.load_penguins(), "island", seed=1))
    3
    """
    data, repeats, stream = own_data(data), check_times(repeats, "repeats"), stream_for(seed)
    clusters = Clusters.read(data, group, "data")
    codes, count = clusters.codes, len(clusters)
    follows_strata = v is None and strata is not None
    v = count if v is None else check_count(v, "v", 2, count)
    by_count = check_choice(balance, "balance", ("groups", "observations")) == "groups"
    if repeats > 1 and v == count:
        raise ValueError("With one fold per group every repeat is the same. Lower `v`, or set `repeats` to 1.")
    by_row, members = _strata_of_rows(data, clusters, strata, pool), rows_by_code(codes)

    def held_out() -> list[Ints]:
        layers = _layers(codes, by_row, stream)
        size = _fewest_groups(layers) if follows_strata else v
        groups = np.concatenate([layer.groups for layer in layers])
        dealt = (
            folds_by_count(layers, size, stream, strata is not None)
            if by_count
            else folds_by_size(layers, size, stream)
        )
        folds = [np.unique(groups[places]) for places in rows_by_code(np.concatenate(dealt))]
        return [np.sort(np.concatenate([members[group] for group in fold])) for fold in folds if len(fold)]

    drawn = [held_out() for _ in range(repeats)]
    return depending(
        held_out_rset(data, drawn, numbered("Resample", len(drawn[0]) if follows_strata else v)), Dependence(group)
    )


def _fewest_groups(layers: list[Layer]) -> int:
    """Count the folds that can each hold every stratum."""
    fewest = min(map(len, layers))
    if fewest < 2:
        raise ValueError("The smallest stratum has one group, so not every fold can hold it. Give `v`.")
    if fewest < _FEWEST_DEFAULT_FOLDS:
        warn(f"The smallest stratum has only {fewest} groups, so there are {fewest} folds. Give `v` to choose.")
    return fewest


def group_partitions(
    data: pd.DataFrame,
    group: str,
    prop: float | None,
    times: int,
    strata: Strata,
    pool: float,
    stream: Stream,
    part: float = 1,
) -> list[Partition]:
    clusters = Clusters.read(data, group, "data")
    layers = _layers(clusters.codes, _strata_of_rows(data, clusters, strata, pool, part), stream)
    return draw_groups(clusters.codes, layers, prop, times, stream)


def _strata_of_rows(
    data: pd.DataFrame, clusters: Clusters, strata: Strata, pool: float, part: float = 1
) -> Stratifier | None:
    by_row = stratifier(data, strata, 4, pool, bins=False, part=part)
    clusters.check_strata(data, strata)
    return by_row


def _layers(codes: Ints, by_row: Stratifier | None, stream: Stream) -> list[Layer]:
    """Give the groups in each stratum. As in rsample it is rows that are pooled, so a rare group can be in several."""
    layers = [Layer.of(codes, rows) for rows in (by_row.members(stream) if by_row else [np.arange(len(codes))])]
    if sum(map(len, layers)) > codes.max() + 1:
        warn(
            "Pooling put rows of one group in several strata, so, as in rsample, a group can be drawn from each or "
            "be held out in several folds. Set pool=0 to avoid it."
        )
    return layers
