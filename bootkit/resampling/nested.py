"""Nested resampling."""

from collections.abc import Callable

import pandas as pd

from bootkit.core.frames import as_frame
from bootkit.core.random import Seed, seeded
from bootkit.core.warnings import warn, warns_once
from bootkit.resampling.nested_frames import nested_column
from bootkit.resampling.rset import splits_of
from bootkit.resampling.rsplit import analysis

Resampler = Callable[[pd.DataFrame], pd.DataFrame]


@warns_once
def nested_cv(
    data: pd.DataFrame, outside: Resampler | pd.DataFrame, inside: Resampler, *, seed: Seed = None
) -> pd.DataFrame:
    """Resample the analysis set of each outer resample.

    Parameters
    ----------
    data : pandas.DataFrame
        The rows to resample.
    outside : function or set of resamples
        The outer resamples, or a function that makes them from the data.
    inside : function
        Makes the inner resamples from an outer analysis set.
    seed : int or numpy.random.Generator, optional
        The stream for the two functions, where they set no seed of their own.

    Returns
    -------
    pandas.DataFrame
        The outer set, with a set of resamples in each cell of the column ``inner_resamples``.

    Examples
    --------
    >>> nested = bk.nested_cv(
    ...     bk.load_tuition(), lambda d: bk.vfold_cv(d, v=5), lambda d: bk.bootstraps(d, times=3), seed=1
    ... )
    >>> nested.head(1)
                splits     id  inner_resamples
    0  <split [40/10]>  Fold1  <resamples [3]>
    >>> len(nested["inner_resamples"][0]["splits"][0].data)
    40
    """
    data = as_frame(data, "data")
    if not callable(inside):
        raise TypeError("`inside` must be a function of the data, such as `lambda d: bk.vfold_cv(d, v=5)`.")
    with seeded(seed):
        outer = outside(data) if callable(outside) else outside
        splits = splits_of(outer, "outside")
        if any(split.kind == "bootstrap" for split in splits):
            warn("`outside` is a bootstrap, so copies of one row can fall on both sides of an inner split.")
        inner = [inside(analysis(split)) for split in splits]
    for resamples in inner:
        splits_of(resamples, "inside(data)")
    return outer.reset_index(drop=True).assign(inner_resamples=nested_column(inner))
