"""Bootstrap replicates of any statistic."""

from collections.abc import Callable

import pandas as pd

from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.inference.replicates import estimates_frame
from bootkit.inference.samples import Samples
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
    paired: bool = False,
) -> pd.DataFrame:
    """Compute a function of the rows on bootstrap resamples.

    Parameters
    ----------
    data : pandas.DataFrame, pandas.Series or array, or a tuple of them
        The rows, or several samples, each of which is resampled by itself. With `resamples`, it must have as many
        rows as they were drawn from, or be None to use theirs.
    fn : function
        Takes rows of the same type as `data`, with one argument for each sample. Returns a number, a dict, a
        Series, or a tidy frame with ``term``, ``estimate`` and perhaps ``std.error``. A resample on which it raises
        is skipped and counted, as is one that gives more or fewer unnamed values than the whole data. Further
        columns of a tidy frame are kept if their names start with a dot. A function of columns of numbers that takes
        ``axis``, as ``np.median`` does, is called on many resamples at once wherever that is found to give the same
        values.
    group : str, optional
        A column of clusters, which are resampled whole. In that column, each further copy of a cluster gets a
        label of its own: "a_2", or a number that no cluster has.
    paired : bool, default False
        Resample all the samples by one set of rows. They are matched by position, and take the first one's index.

    Returns
    -------
    pandas.DataFrame
        As `coef_boots` does. A bare number has the term "statistic".

    See Also
    --------
    stat_intervals, int_pctl, stat_perms, summarise_boots

    References
    ----------
    Efron, B. and Tibshirani, R. (1993). An Introduction to the Bootstrap.

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> bk.stat_boots(homes, lambda rows: {"median": rows["price"].median()}, 200, seed=1).tail(1)
               id    term  estimate
    200  Apparent  median  220000.0
    >>> bk.stat_boots(([5, 7, 9], [1, 2, 2, 3]), lambda a, b: a.mean() - b.mean(), 200, seed=1).tail(1)
               id       term  estimate
    200  Apparent  statistic       5.0
    """
    workers, stream = Workers(n_jobs, verbose), stream_for(seed)
    if resamples is None:
        samples = Samples.read(data, fn, paired, group)
        sources = samples.sources(n, strata, breaks, pool)
    else:
        sources = [given := ResampleSource.of(n, None, strata, breaks, pool, resamples, group=group)]
        samples = Samples.read(given.data if data is None else data, fn, paired, group)
        if len(samples.parts) > 1:
            raise ValueError("`resamples` hold one set of rows, so they serve several samples only with paired=True.")
        if (count := len(samples.rows[0])) != len(given.data):
            raise ValueError(f"`resamples` were drawn from {len(given.data)} rows, but `data` has {count}.")
    statistic = Statistic(fn, samples.relabelled())
    found = statistic.replicate(samples.draw(sources, stream), workers)
    return estimates_frame(sources[0].ids[found.positions], found.blocks, statistic.whole)
