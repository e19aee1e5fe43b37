"""Confidence intervals for any statistic, in one call."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.checks import check_choice
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warn, warns_once
from bootkit.core.wording import quoted
from bootkit.core.workers import Workers
from bootkit.inference import limits
from bootkit.inference.deletions import influences, jackknife_of_samples
from bootkit.inference.double_bootstrap import DoubleBootstrap
from bootkit.inference.intervals import Alpha, Method, check_alphas, intervals_frame, limits_of
from bootkit.inference.replicates import estimates_frame, read_replicates
from bootkit.inference.samples import Samples
from bootkit.inference.statistic import Statistic
from bootkit.inference.statistic_values import keys_of
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.strata import Strata

_FROM_REPLICATES_ALONE: dict[str, Method] = {
    "student-t": limits.student_t,
    "percentile": limits.percentile,
    "basic": limits.basic,
    "normal": limits.normal,
}


@warns_once
def stat_intervals(
    data: object,
    fn: Callable[..., object],
    *,
    type: Literal["calibrated", "student-t", "percentile", "bca", "basic", "normal"] = "calibrated",
    alpha: Alpha = 0.05,
    times: int | None = None,
    paired: bool = False,
    group: str | None = None,
    strata: Strata = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Give a bootstrap confidence interval for a function of one or more samples.

    Parameters
    ----------
    data : pandas.DataFrame, pandas.Series or array, or a tuple of them
        The rows, or several samples, each of which is resampled by itself.
    fn : function
        The statistic, as in `stat_boots`. One that takes ``axis`` is called on many resamples at once.
    type : {"calibrated", "student-t", "percentile", "bca", "basic", "normal"}, default "calibrated"
        "calibrated" is the double bootstrap: the percentile interval at the level that makes it cover, which is
        never below the nominal one. It suits small samples, and computes the statistic about 250,000 times. The
        others are those of the ``int_*`` functions. "student-t" needs a tidy frame with ``std.error`` from `fn`.
    alpha : float or list of float, default 0.05
        One minus the level.
    times : int, optional
        The number of resamples: by default 2001, or 1001 for "student-t". "calibrated" resamples up to 1000 of
        them again, each a quarter of `times` times, but from 50 to 250 times (more for an `alpha` under 0.01).
    paired : bool, default False
        Resample all the samples by one set of rows.
    group : str, optional
        A column of clusters, which are resampled whole.
    strata : str or list of str, optional
        Columns within whose values to resample. Numbers are cut at their quartiles. Small strata are not pooled.
    seed : int or numpy.random.Generator, optional
        The resamples are those that `stat_boots` draws from the same seed.
    n_jobs : int, default 1
        The number of workers, or -1 for one per core. The result does not depend on it.
    verbose : bool, optional
        Whether to show progress. By default it appears once a terminal or notebook has waited 2 seconds.

    Returns
    -------
    pandas.DataFrame
        ``term``, ``.lower``, ``.estimate`` (the statistic of the data itself), ``.upper``, ``.alpha`` and
        ``.method``.

    See Also
    --------
    stat_boots : The replicates themselves.
    stat_perms : A test, by shuffling.
    reg_intervals : The same for a model's coefficients.

    References
    ----------
    Beran, R. (1987). Prepivoting to reduce level error of confidence sets. *Biometrika* 74, 457-468.

    Examples
    --------
    >>> bk.stat_intervals(bk.load_tuition()["avg_tuition_15_16"], np.mean, seed=1).round(-2)[[".lower", ".upper"]]
       .lower   .upper
    0  8700.0  10000.0
    """
    check_choice(type, "type", ("calibrated", *_FROM_REPLICATES_ALONE, "bca"))
    alphas, workers, stream = check_alphas(alpha), Workers(n_jobs, verbose), stream_for(seed)
    count = (1001 if type == "student-t" else 2001) if times is None else check_times(times)
    samples = Samples.read(data, fn, paired, group)
    statistic = Statistic(fn, samples.relabelled())
    if type == "student-t" and statistic.whole.std_error is None:
        raise ValueError(
            'type="student-t" needs `fn` to return a frame with "term", "estimate" and "std.error". '
            'Use type="calibrated", which needs no standard error.'
        )
    if np.isnan(statistic.whole.estimate).all():
        raise ValueError(
            "`fn` gives NaN for the whole of `data`, so there is nothing to put an interval around. If `data` has "
            "missing values, drop them, or use a function that skips them, such as np.nanmean."
        )
    double = DoubleBootstrap(samples, count, strata, stream)
    found = statistic.replicate(double.draws, workers)
    estimates = estimates_frame(pd.Index(found.positions), found.blocks, statistic.whole)
    terms = read_replicates(estimates, "data", needs_original=True)
    if type == "calibrated":
        keys = keys_of(statistic.whole)
        margins = {term.key: limits.tie_margin(term.values, term.original) for term in terms}
        table = double.shares_below(
            statistic, found.positions, np.array([margins[key] for key in keys]), alphas.min(), workers
        )
        method: Method = partial(limits.calibrated, dict(zip(keys, table.T, strict=True)))
    elif type == "bca":
        method = partial(limits.bca, influences(jackknife_of_samples(statistic, samples, workers), terms))
    else:
        method = _FROM_REPLICATES_ALONE[type]
    originals, bounds = np.array([term.original for term in terms]), limits_of(terms, alphas, method)
    # The replicates that have a value are then those that missed the rows at fault, which is no bootstrap sample.
    if (lacking := np.isnan(originals) & ~np.isnan(bounds).all(axis=1)).any():
        names = [term.name for term, lacks in zip(terms, lacking, strict=True) if lacks]
        warn(f"There is no original estimate of {quoted(names)}, so the limits are NaN.")
        bounds[lacking] = np.nan
    return intervals_frame([term.key for term in terms], originals, bounds, alphas, "BCa" if type == "bca" else type)
