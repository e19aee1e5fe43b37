"""Splits and sets from the user's own positions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.frames import as_frame
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import own_data, rset_of
from bootkit.resampling.rsplit import RSplit, check_split


def make_splits(
    x: Mapping[str, Sequence[int]] | pd.DataFrame,
    data: pd.DataFrame | None = None,
    *,
    assessment: pd.DataFrame | None = None,
) -> RSplit:
    """Make a split from 0-based positions in `data`, or from an analysis and an assessment frame.

    A split whose analysis set repeats rows, and whose assessment set is the rest, counts as a bootstrap.

    Examples
    --------
    >>> tuition = bk.load_tuition()
    >>> print(bk.make_splits({"analysis": range(40), "assessment": range(40, 50)}, tuition))
    <split [40/10]>
    >>> print(bk.make_splits(tuition[:30], assessment=tuition[30:]))
    <split [30/20]>
    """
    if not isinstance(x, Mapping):
        first = as_frame(x, "x")
        second = as_frame(data if assessment is None else assessment, "assessment", min_rows=0)
        if set(first.columns) != set(second.columns):
            raise ValueError("`x` and `assessment` must have the same columns.")
        both = pd.concat([first, second])
        return RSplit(both, Partition(len(both), range(len(first))), "holdout")
    if set(x) != {"analysis", "assessment"}:
        raise ValueError('`x` must have the two keys "analysis" and "assessment".')
    data = own_data(data)
    n = len(data)
    inside, outside = (_positions(x[side], side, n) for side in ("analysis", "assessment"))
    if not len(inside):
        raise ValueError('`x["analysis"]` has no rows; it needs at least 1.')
    left_out = Partition(n, inside).assessment()
    is_bootstrap = len(inside) > n - len(left_out) and np.array_equal(np.sort(outside), left_out)
    return RSplit(data, Partition(n, inside, outside), "bootstrap" if is_bootstrap else "holdout")


def manual_rset(splits: Sequence[RSplit], ids: Sequence[str]) -> pd.DataFrame:
    """Make a set of resamples from splits and their ids.

    Examples
    --------
    >>> bk.manual_rset([bk.initial_time_split(bk.load_tuition())], ["Last quarter"])
                splits            id
    0  <split [37/13]>  Last quarter
    """
    checked, names = [check_split(split, "splits") for split in splits], [str(name) for name in ids]
    if not checked or len(checked) != len(names) or len(set(names)) != len(names):
        raise ValueError(f"`ids` must hold one distinct name for each of the {len(checked)} `splits`.")
    # Splits made one by one each copied the data.
    data = checked[0].data
    shared = [RSplit(data, s.partition, s.kind) if type(s) is RSplit and s.data.equals(data) else s for s in checked]
    return rset_of(shared, id=names)


def _positions(values: Any, side: str, n: int) -> Ints:
    positions = np.array(values)
    if positions.size and (positions.ndim != 1 or positions.dtype.kind not in "iu"):
        raise TypeError(f'`x["{side}"]` must be a list of whole-number positions.')
    if positions.size and not 0 <= positions.min() <= positions.max() < n:
        raise ValueError(f'`x["{side}"]` must hold positions from 0 to {n - 1}: they are 0-based, unlike R\'s.')
    return positions.astype(np.intp)
