"""The null distribution of any statistic, by permutation."""

from collections.abc import Callable

import pandas as pd

from bootkit.core.random import Seed, stream_for
from bootkit.core.selection import Selection, chosen_columns
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.inference.replicates import DISTRIBUTION, PERMUTATION, estimates_frame
from bootkit.inference.samples import Samples
from bootkit.inference.shuffles import AmongSamples, OfColumns
from bootkit.inference.statistic import Statistic
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.partition import draw_partitions
from bootkit.resampling.rset import numbered
from bootkit.resampling.strata import Strata


@warns_once
def stat_perms(
    data: object,
    fn: Callable[..., object],
    n: int = 2000,
    *,
    permute: Selection | None = None,
    paired: bool = False,
    group: str | None = None,
    strata: Strata = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Compute a statistic on shuffled data, which gives its distribution if the labels make no difference.

    Shuffle as the treatment was assigned: by whole groups, within strata, or within pairs.

    Parameters
    ----------
    data : pandas.DataFrame, or a tuple of frames, Series or arrays
        A frame, whose columns `permute` are shuffled, or several samples, among which the rows are dealt again.
    fn : function
        The statistic, as in `stat_boots`. One that takes ``axis`` is called on many permutations at once.
    n : int, default 2000
        The number of permutations, which are drawn at random.
    permute : str, list or selector, optional
        The columns of a frame that are shuffled, together, against the others.
    paired : bool, default False
        Shuffle only within pairs: the samples, or the columns `permute`, trade values within each row. One sample
        is taken for the differences within pairs, and gets random signs.
    group : str, optional
        A column of clusters, which are shuffled whole. `permute` must be constant within each.
    strata : str or list of str, optional
        Columns within whose values to shuffle. Each value is a stratum: none are pooled, and numbers are not cut.
    seed : int or numpy.random.Generator, optional
        With `permute` alone, the shuffles are those that `permutations` draws from the same seed.
    n_jobs : int, default 1
        The number of workers, or -1 for one per core. The result does not depend on it.
    verbose : bool, optional
        Whether to show progress. By default it appears once a terminal or notebook has waited 2 seconds.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``term`` and ``estimate``, as `stat_boots` does; the id "Apparent" holds the observed value. The
        column ``distribution`` is "permutation", which tells `p_values` and `plot_boots` that it is a null one.

    See Also
    --------
    p_values : The test.
    plot_boots : The null distribution, with the observed value.
    stat_intervals : The size of the effect.

    References
    ----------
    Ernst, M. D. (2004). Permutation methods: a basis for exact inference. *Statistical Science* 19, 676-685.

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> shuffled = bk.stat_perms(homes, lambda rows: rows["price"].corr(rows["beds"]), 199, permute="beds", seed=1)
    >>> bk.p_values(shuffled).round(2)
            term  estimate  p.value
    0  statistic      0.46     0.01
    """
    if isinstance(n, str):
        raise TypeError(f'`n` is the number of permutations. Pass a column by name: permute="{n}".')
    count, workers, stream = check_times(n, "n"), Workers(n_jobs, verbose), stream_for(seed)
    shuffle = _shuffle(Samples.read(data, fn, paired, group), permute, strata)
    statistic = Statistic(fn, shuffle)
    draws = [(partition,) for partition in draw_partitions([shuffle.sampler], shuffle.size, count, stream)]
    found = statistic.replicate(draws, workers)
    ids = pd.Index(numbered("Permutations", count))[found.positions]
    return estimates_frame(ids, found.blocks, statistic.whole).assign(**{DISTRIBUTION: PERMUTATION})


def _shuffle(samples: Samples, permute: Selection | None, strata: Strata) -> AmongSamples | OfColumns:
    if samples.paired and strata is not None:
        raise ValueError("With paired=True each pair is a stratum already. Leave out `strata` or `paired`.")
    if permute is not None:
        if len(samples.rows) > 1 or not isinstance(frame := samples.rows[0], pd.DataFrame):
            raise ValueError("`permute` names columns of one DataFrame. Several samples trade whole rows without it.")
        return OfColumns(samples, frame, chosen_columns(frame, permute), strata)
    if len(samples.rows) == 1 and not samples.paired:
        raise ValueError(
            "There is nothing to shuffle. Name columns of a frame as `permute`, pass a tuple of samples as `data`, "
            "or pass the differences within pairs with paired=True."
        )
    return AmongSamples(samples, strata)
