"""A split into training, validation and test rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.checks import check_share
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warns_once
from bootkit.resampling.mc_cv import draw_subsets
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import own_data, rset_of
from bootkit.resampling.rsplit import RSplit, check_split
from bootkit.resampling.strata import Strata, stratifier


class ThreeWaySplit(RSplit):
    """A split with validation rows, `val_id`, beside its training and test rows."""

    __slots__ = ("val_id",)

    def __init__(self, data: pd.DataFrame, train: Ints, validation: Ints, test: Ints) -> None:
        super().__init__(data, Partition(len(data), train, test), "initial")
        self.val_id = validation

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

    The other arguments are those of `bootstraps`.

    Examples
    --------
    >>> bk.initial_validation_split(bk.load_tuition(), seed=1)
    <Training/Validation/Testing/Total>
    <30/10/10/50>
    """
    data = own_data(data, 3)
    if np.shape(prop) != (2,):
        raise TypeError("`prop` must hold two shares, for training and for validation, such as (0.6, 0.2).")
    train, validate = (check_share(share, "prop") for share in prop)
    if train + validate >= 1:
        raise ValueError(f"The shares in `prop` must sum to less than 1, not {train + validate:g}.")
    stream = stream_for(seed)
    (first,) = draw_subsets(len(data), train, 1, stratifier(data, strata, breaks, pool), stream)
    rest = first.assessment()
    rest_strata = stratifier(data.take(rest), strata, breaks, pool)
    # Rounding stops 0.15 / (1 - 0.7) from falling just short of a half, and a row with it.
    (second,) = draw_subsets(len(rest), round(validate / (1 - train), 12), 1, rest_strata, stream)
    return ThreeWaySplit(data, first.analysis(), rest[second.analysis()], rest[second.assessment()])


def validation(x: RSplit) -> pd.DataFrame:
    """Get the validation rows of a three-way split, with their index labels.

    Examples
    --------
    >>> len(bk.validation(bk.initial_validation_split(bk.load_tuition(), seed=1)))
    10
    """
    return check_split(x).data.take(_validation_rows(x))


def validation_set(split: RSplit) -> pd.DataFrame:
    """Make a set with one resample, which fits on the training rows and assesses on the validation rows.

    Examples
    --------
    >>> bk.validation_set(bk.initial_validation_split(bk.load_tuition(), seed=1))
                splits          id
    0  <split [30/10]>  validation
    """
    train = check_split(split, "split").in_id
    data = split.data.take(np.concatenate([train, _validation_rows(split)]))
    return rset_of([RSplit(data, Partition(len(data), range(len(train))), "holdout")], id=["validation"])


def _validation_rows(split: RSplit) -> Ints:
    if not isinstance(split, ThreeWaySplit):
        raise ValueError("This split has no validation rows. Make it with initial_validation_split().")
    return split.val_id
