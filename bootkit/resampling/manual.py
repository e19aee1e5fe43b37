"""Splits and sets from the user's own positions, or from other splits."""

import copy
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Ints
from bootkit.core.cases import Dependence
from bootkit.core.checks import check_count, check_flag
from bootkit.core.frames import as_frame
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import object_column, own_data, rset_of, splits_of
from bootkit.resampling.rsplit import RSplit, check_split
from bootkit.resampling.validation import ThreeWaySplit


def make_splits(
    x: Mapping[str, Sequence[int]] | pd.DataFrame,
    data: pd.DataFrame | None = None,
    *,
    assessment: pd.DataFrame | None = None,
) -> RSplit:
    """Make a split from 0-based positions in `data`, or from an analysis and an assessment frame.

    A split whose analysis set repeats rows, and whose assessment set is the rest, counts as a bootstrap.

    Parameters
    ----------
    x : dict or pandas.DataFrame
        The positions under the keys "analysis" and "assessment", or the analysis rows themselves.
    data : pandas.DataFrame
        The rows that the positions count.
    assessment : pandas.DataFrame
        The assessment rows, if `x` is a frame.

    Returns
    -------
    RSplit
        The split.

    See Also
    --------
    manual_rset, analysis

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
    return _from_positions(data, x["analysis"], x["assessment"], ('x["analysis"]', 'x["assessment"]'))


def rsplit(data: pd.DataFrame, in_id: ArrayLike, out_id: ArrayLike | None = None) -> RSplit:
    """Make a split from the 0-based positions of its analysis rows. By default the rest are for assessment.

    Parameters
    ----------
    in_id : array-like of int
        The positions of the analysis rows.
    out_id : array-like of int
        The positions of the assessment rows.

    Returns
    -------
    RSplit
        The split.

    See Also
    --------
    manual_rset, analysis

    Examples
    --------
    >>> print(bk.rsplit(bk.load_tuition(), range(40)))
    <split [40/10]>
    """
    return _from_positions(data, in_id, out_id, ("in_id", "out_id"))


def manual_rset(splits: Sequence[RSplit], ids: Sequence[str]) -> pd.DataFrame:
    """Make a set of resamples from splits and their ids.

    Parameters
    ----------
    splits : list of RSplit
        The splits.
    ids : list of str
        A distinct name for each.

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
    shared = [
        RSplit(data, s.partition, s.kind, s.dependence) if type(s) is RSplit and s.data.equals(data) else copy.copy(s)
        for s in checked
    ]
    return rset_of(shared, id=names)


def get_rsplit(x: pd.DataFrame, index: int) -> RSplit:
    """Get the split at a 0-based position in a set of resamples.

    Parameters
    ----------
    x : pandas.DataFrame
        A set of resamples.
    index : int
        The position of the split, from 0.

    Returns
    -------
    RSplit
        The split.

    See Also
    --------
    manual_rset, analysis

    Examples
    --------
    >>> print(bk.get_rsplit(bk.bootstraps(bk.load_tuition(), seed=27), 0))
    <split [50/19]>
    """
    splits = splits_of(x, "x")
    return splits[check_count(index, "index", 0, len(splits) - 1)]


def reverse_splits(x: RSplit | pd.DataFrame) -> RSplit | pd.DataFrame:
    """Swap the analysis and the assessment rows of a split, or of each split of a set.

    Parameters
    ----------
    x : RSplit or pandas.DataFrame
        A split, or a set of resamples.

    Returns
    -------
    RSplit or pandas.DataFrame
        The same kind of object, with the sides swapped.

    Examples
    --------
    >>> print(bk.reverse_splits(bk.initial_time_split(bk.load_tuition(), prop=0.8)))
    <split [10/40]>
    """
    if not isinstance(x, RSplit):
        splits = [reverse_splits(split) for split in splits_of(x, "x")]
        return x.assign(splits=object_column(splits).set_axis(x.index))
    if x.kind == "permutation" or isinstance(x, ThreeWaySplit):
        raise ValueError("`x` must have two sides to swap, which permutations and three-way splits do not.")
    swapped = RSplit(x.data, x.partition.swapped(), "holdout" if x.kind == "bootstrap" else x.kind, x.dependence)
    swapped.ids = x.ids
    return swapped


def add_resample_id(data: pd.DataFrame, split: RSplit, dots: bool = False) -> pd.DataFrame:
    """Add the ``id``, and any ``id2``, that a split has in its set as columns; with `dots`, as ``.id`` and ``.id2``.

    Parameters
    ----------
    data : pandas.DataFrame
        The rows to label.
    split : RSplit
        A split from a set of resamples.
    dots : bool
        Whether the new columns' names start with a dot.

    Returns
    -------
    pandas.DataFrame
        A copy of `data` with the ids added.

    See Also
    --------
    manual_rset, unnest

    Examples
    --------
    >>> split = bk.vfold_cv(bk.load_tuition(), v=5, seed=1)["splits"][2]
    >>> bk.add_resample_id(pd.DataFrame({"rows": [len(split.out_id)]}), split)
       rows     id
    0    10  Fold3
    """
    data, prefix = as_frame(data, "data", min_rows=0), "." * check_flag(dots, "dots")
    if not check_split(split, "split").ids:
        raise ValueError("`split` has no id, since it is not from a set of resamples. Make one with manual_rset().")
    ids = {prefix + name: value for name, value in zip(("id", "id2"), split.ids, strict=False)}
    if taken := [name for name in ids if name in data]:
        raise ValueError(f'`data` already has a column "{taken[0]}". Rename it, or change `dots`.')
    return data.assign(**ids)


def _from_positions(data: object, in_id: ArrayLike, out_id: ArrayLike | None, names: tuple[str, str]) -> RSplit:
    frame = own_data(data)
    n = len(frame)
    inside = _positions(in_id, names[0], n)
    if not len(inside):
        raise ValueError(f"`{names[0]}` has no rows; it needs at least 1.")
    left_out = Partition(n, inside).assessment()
    outside = left_out if out_id is None else _positions(out_id, names[1], n)
    is_bootstrap = len(inside) > n - len(left_out) and np.array_equal(np.sort(outside), left_out)
    return RSplit(
        frame, Partition(n, inside, outside), "bootstrap" if is_bootstrap else "holdout", Dependence(is_known=False)
    )


def _positions(values: ArrayLike, name: str, n: int) -> Ints:
    positions = np.array(values)
    if positions.size and (positions.ndim != 1 or positions.dtype.kind not in "iu"):
        raise TypeError(f"`{name}` must be a list of whole-number positions.")
    if positions.size and not 0 <= positions.min() <= positions.max() < n:
        raise ValueError(f"`{name}` must hold positions from 0 to {n - 1}: they are 0-based, unlike R's.")
    return positions.astype(np.intp)
