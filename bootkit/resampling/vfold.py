"""V-fold and leave-one-out cross-validation."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.checks import check_count
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import numbered, own_data, rset_of
from bootkit.resampling.rsplit import RSplit
from bootkit.resampling.strata import Strata, Stratifier, rows_by_code, stratifier


def vfold_cv(
    data: pd.DataFrame,
    v: int = 10,
    repeats: int = 1,
    *,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    seed: Seed = None,
) -> pd.DataFrame:
    """Divide the rows into `v` folds, `repeats` times, and hold out each fold in turn.

    With repeats, ``id`` names the repeat and ``id2`` the fold.

    Examples
    --------
    >>> bk.vfold_cv(bk.load_tuition(), v=2, repeats=2, seed=1)
                splits       id    id2
    0  <split [25/25]>  Repeat1  Fold1
    1  <split [25/25]>  Repeat1  Fold2
    2  <split [25/25]>  Repeat2  Fold1
    3  <split [25/25]>  Repeat2  Fold2
    """
    data = own_data(data, 2)
    v, repeats = check_count(v, "v", 2, len(data)), check_times(repeats, "repeats")
    layers, stream = stratifier(data, strata, breaks, pool), stream_for(seed)
    return fold_rset(data, [draw_folds(len(data), v, layers, stream) for _ in range(repeats)], numbered("Fold", v))


def loo_cv(data: pd.DataFrame, *, seed: Seed = None) -> pd.DataFrame:
    """Hold out each row in turn, in a random order as in R.

    Examples
    --------
    >>> print(bk.loo_cv(bk.load_tuition(), seed=1)["splits"][0])
    <split [49/1]>
    """
    data = own_data(data, 2)
    n = len(data)
    return fold_rset(data, [draw_folds(n, n, None, stream_for(seed))], [f"Resample{i + 1}" for i in range(n)])


def draw_folds(n: int, v: int, strata: Stratifier | None, stream: Stream) -> Ints:
    """Give each of `n` items a fold."""
    folds = np.empty(n, np.intp)
    for rows in [np.arange(n)] if strata is None else strata.members(stream):
        folds[rows] = stream.sample(len(rows), len(rows)) % v
    return folds


def fold_rset(data: pd.DataFrame, repeats: Sequence[Ints], names: list[str]) -> pd.DataFrame:
    """Make the set that holds out each fold of each repeat."""
    return held_out_rset(data, [[rows for rows in rows_by_code(folds) if len(rows)] for folds in repeats], names)


def held_out_rset(data: pd.DataFrame, repeats: Sequence[Sequence[Ints]], names: list[str]) -> pd.DataFrame:
    """Make a set from the assessment rows of each fold of each repeat."""
    if any(len(folds) < len(names) for folds in repeats):
        raise ValueError(f"`v` = {len(names)} exceeds the size of every stratum, so a fold is empty. Lower `v`.")
    splits = [RSplit(data, Partition(len(data), None, rows), "holdout") for folds in repeats for rows in folds]
    if len(repeats) == 1:
        return rset_of(splits, id=names)
    labels = [label for label in numbered("Repeat", len(repeats)) for _ in names]
    return rset_of(splits, id=labels, id2=names * len(repeats))
