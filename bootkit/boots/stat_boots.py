"""Bootstrap replicates of any statistic."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from bootkit.core.cases import Cases
from bootkit.core.clusters import Clusters
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.inference.replicates import estimates_frame
from bootkit.inference.row_taking import as_rows
from bootkit.inference.statistic import Statistic
from bootkit.refit.schemes import ResampleSource
from bootkit.resampling.strata import Strata


@warns_once
def stat_boots(
    data: object,
    fn: Callable[..., object],
    n: int = 2000,
    *,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
    group: str | None = None,
) -> pd.DataFrame:
    """Compute a function of the rows on bootstrap resamples.

    The arguments not listed here are those of `predict_boots`.

    Parameters
    ----------
    data : pandas.DataFrame, pandas.Series or array
        The rows. With `resamples`, it must have as many as they were drawn from, or be None to use theirs.
    fn : function
        Takes rows of the same type as `data`. Returns a number, a dict, a Series, or a tidy frame with
        ``term``, ``estimate`` and perhaps ``std.error``. A resample on which it raises is skipped and counted,
        as is one that gives more or fewer unnamed values than the whole data. Further columns of a tidy frame are
        kept if their names start with a dot. A function of one column of numbers that takes ``axis``, as
        ``np.median`` does, is called on many resamples at once wherever that is found to give the same values.
    group : str, optional
        A column of clusters, which are resampled whole. In that column, each further copy of a cluster gets a
        label of its own: "a_2", or a number that no cluster has.

    Returns
    -------
    pandas.DataFrame
        As `coef_boots` does. A bare number has the term "statistic".

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> bk.stat_boots(homes, lambda rows: {"median": rows["price"].median()}, 200, seed=1).tail(1)
               id    term  estimate
    200  Apparent  median  220000.0
    """
    workers, stream = Workers(n_jobs, verbose), stream_for(seed)
    if resamples is None:
        rows = as_rows(data)
        frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(index=range(len(rows)))
        source = ResampleSource.of(n, frame, strata, breaks, pool, None, "data", group)
    else:
        source = ResampleSource.of(n, None, strata, breaks, pool, resamples, group=group)
        rows = source.data if data is None else as_rows(data)
        if len(rows) != len(source.data):
            raise ValueError(f"`resamples` were drawn from {len(source.data)} rows, but `data` has {len(rows)}.")
    clusters = None if group is None else Clusters.read(rows, group, "data")
    statistic = Statistic(fn, rows, clusters)
    found = statistic.replicate(source.partitions(stream, replace(Cases.of(len(rows)), clusters=clusters)), workers)
    return estimates_frame(source.ids[found.positions], found.blocks, statistic.whole)
