"""A split into training, validation and test rows."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.cases import Dependence
from bootkit.core.checks import check_share
from bootkit.core.frames import get_column
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warns_once
from bootkit.resampling.groups import group_partitions
from bootkit.resampling.mc_cv import check_some_rows, draw_subsets, mc_cv
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import own_data, rset_of
from bootkit.resampling.rsplit import RSplit, check_split
from bootkit.resampling.strata import Strata, stratifier


class ThreeWaySplit(RSplit):
    """A split with validation rows, `val_id`, beside its training and test rows."""

    __slots__ = ("val_id",)

    def __init__(self, data: pd.DataFrame, train: Ints, validation: Ints, test: Ints) -> None:
        super().__init__(data, Partition(len(data), train, test), "initial")
        self.val_id = validation.astype(np.int64)

    def _sizes(self) -> dict[str, int]:
        return {"Training": len(self.in_id), "Validation": len(self.val_id), "Testing": len(self.out_id)}


@warns_once
def initial_validation_split(
    data: pd.DataFrame,
    prop: Sequence[float] = (0.6, 0.2),
    *,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    seed: Seed = None,
) -> RSplit:
    """Split the rows three ways. `prop` holds the shares for training and validation; the rest is for testing.

    Examples
    --------
    >>> bk.initial_validation_split(bk.load_tuition(), seed=1)
    <Training/Validation/Testing/Total>
    <30/10/10/50>
    """
    stream = stream_for(seed)

    def draw(rows: pd.DataFrame, share: float, part: float) -> list[Partition]:
        return draw_subsets(len(rows), share, 1, stratifier(rows, strata, breaks, pool, part=part), stream)

    return _split_twice(own_data(data, 3), prop, draw)


@warns_once
def group_initial_validation_split(
    data: pd.DataFrame,
    group: str,
    prop: Sequence[float] = (0.6, 0.2),
    *,
    strata: Strata = None,
    pool: float = 0.1,
    seed: Seed = None,
) -> RSplit:
    """Split whole groups three ways, with about the shares `prop` of the rows for training and validation.

    Parameters
    ----------
    strata : str or list of str
        The columns within whose levels groups are drawn. They must be constant within a group.

    Notes
    -----
    Its rows have not been checked against rsample's.

    Examples
    --------
    >>> split = bk.group_initial_validation_split(bk.load_sacramento(), "zip", seed=1)
    >>> set(bk.validation(split)["zip"]) & set(bk.testing(split)["zip"])
    set()
    """
    stream = stream_for(seed)

    def draw(rows: pd.DataFrame, share: float, part: float) -> list[Partition]:
        if len(rows) < len(data) and get_column(rows, group, "data").nunique() < 2:
            raise ValueError(f'Training leaves one group of "{group}" for two sets. Lower the first share in `prop`.')
        return group_partitions(rows, group, share, 1, strata, pool, stream, part)

    data = own_data(data, 3)
    split = _split_twice(data, prop, draw)
    split.dependence = Dependence(group)
    return split


def initial_validation_time_split(data: pd.DataFrame, prop: Sequence[float] = (0.6, 0.2)) -> RSplit:
    """Split the rows three ways in their order: the shares `prop` for training and validation, then testing.

    Examples
    --------
    >>> bk.initial_validation_time_split(bk.load_tuition(), (0.7, 0.15)).val_id
    array([35, 36, 37, 38, 39, 40, 41])
    """
    data = own_data(data, 3)
    n = len(data)
    sizes = [check_some_rows(math.floor(n * share), share, n) for share in _check_shares(prop)]
    split = ThreeWaySplit(data, *np.split(np.arange(n), np.cumsum(sizes)))
    split.dependence = Dependence(in_time_order=True)
    return split


def validation_split(
    data: pd.DataFrame,
    prop: float = 0.75,
    *,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    seed: Seed = None,
) -> pd.DataFrame:
    """Make a set with one resample, which fits on the share `prop` of the rows and assesses on the rest.

    Parameters
    ----------
    prop : float
        The share of the rows that go to the analysis set.

    Returns
    -------
    pandas.DataFrame
        A set with one resample, and the columns ``splits`` and ``id``.

    Examples
    --------
    >>> bk.validation_split(bk.load_tuition(), seed=1)
                splits          id
    0  <split [37/13]>  validation
    """
    drawn = mc_cv(data, prop, 1, strata=strata, breaks=breaks, pool=pool, seed=seed)
    return rset_of(drawn["splits"].tolist(), id=["validation"])


def validation(x: RSplit) -> pd.DataFrame:
    """Get the validation rows of a three-way split, with their index labels.

    Returns
    -------
    pandas.DataFrame
        The validation rows.

    Examples
    --------
    >>> len(bk.validation(bk.initial_validation_split(bk.load_tuition(), seed=1)))
    10
    """
    return check_split(x).data.take(_validation_rows(x))


def validation_set(split: RSplit) -> pd.DataFrame:
    """Make a set with one resample, which fits on the training rows and assesses on the validation rows.

    Parameters
    ----------
    split : RSplit
        A three-way split, such as `initial_validation_split` gives.

    Returns
    -------
    pandas.DataFrame
        A set with one resample, and the columns ``splits`` and ``id``.

    Examples
    --------
    >>> bk.validation_set(bk.initial_validation_split(bk.load_tuition(), seed=1))
                splits          id
    0  <split [30/10]>  validation
    """
    train = check_split(split, "split").in_id
    data = split.data.take(np.concatenate([train, _validation_rows(split)]))
    return rset_of(
        [RSplit(data, Partition(len(data), range(len(train))), "holdout", split.dependence)], id=["validation"]
    )


def _check_shares(prop: Sequence[float]) -> tuple[float, float]:
    if np.shape(prop) != (2,):
        raise TypeError("`prop` must hold two shares, for training and for validation, such as (0.6, 0.2).")
    train, validate = (check_share(share, "prop") for share in prop)
    if train + validate >= 1:
        raise ValueError(f"The shares in `prop` must sum to less than 1, not {train + validate:g}.")
    return train, validate


def _split_twice(
    data: pd.DataFrame, prop: Sequence[float], draw: Callable[[pd.DataFrame, float, float], list[Partition]]
) -> RSplit:
    """Draw the training rows, then the validation rows from the rest. `draw` is told what part of the data it has."""
    train, validate = _check_shares(prop)
    (first,) = draw(data, train, 1)
    rest = first.assessment()
    # Unrounded, as in R: 0.15 / (1 - 0.7) falls just short of a half, which can cost a row.
    (second,) = draw(data.take(rest), validate / (1 - train), 1 - train)
    return ThreeWaySplit(data, first.analysis(), rest[second.analysis()], rest[second.assessment()])


def _validation_rows(split: RSplit) -> Ints:
    if not isinstance(split, ThreeWaySplit):
        raise ValueError("This split has no validation rows. Make it with initial_validation_split().")
    return split.val_id
