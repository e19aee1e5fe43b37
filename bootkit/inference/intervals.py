"""Bootstrap confidence intervals, after rsample's `int_*` functions."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_flag, check_share
from bootkit.core.clusters import Clusters
from bootkit.core.frames import as_frame, get_column
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warn, warns_once
from bootkit.core.wording import counted, quoted
from bootkit.core.workers import Workers
from bootkit.inference import limits
from bootkit.inference.bands import bands
from bootkit.inference.coefficients import MAX_REFITS, deletions, jackknife_frame
from bootkit.inference.deletions import influences
from bootkit.inference.replicates import Term, estimates_frame, read_replicates
from bootkit.inference.rescored import holds_scores, percentile_intervals
from bootkit.inference.statistic import replicate
from bootkit.inference.statistic_values import Estimates, Key, OtherLength, as_estimates, key_columns
from bootkit.metrics.metric_set import Metrics
from bootkit.resampling.rset import APPARENT, Resamples
from bootkit.resampling.rsplit import RSplit
from bootkit.resampling.vfold import draw_folds

Alpha = float | Sequence[float]
Method = Callable[[Term, Floats, limits.Note], Floats]


@warns_once
def int_pctl(
    data: pd.DataFrame,
    statistics: str | None = None,
    alpha: Alpha = 0.05,
    *,
    times: int = 1001,
    metrics: Metrics = None,
    seed: Seed = None,
    simultaneous: bool = False,
) -> pd.DataFrame:
    """Give percentile intervals: the quantiles of the replicates.

    Parameters
    ----------
    data : pandas.DataFrame
        What `coef_boots` or `stat_boots` gives or, as in R, a set of bootstraps with a column of tidy frames.
        Or what `last_fit` gives, or any result with ``save_pred=True``, whose held-out predictions are bootstrapped.
    statistics : str, optional
        The name of that column.
    alpha : float or list of float
        One minus the level.
    times : int
        For predictions, the number of bootstraps.
    metrics : metric, str, list or metric_set
        For predictions, the metrics. By default they are the result's own.
    simultaneous : bool, default False
        Give limits that hold for all the terms at once, such as the points of a curve: the sup-t band of Montiel
        Olea and Plagborg-Møller (2019). Its ``.method`` is "simultaneous".

    Returns
    -------
    pandas.DataFrame
        ``term``, ``.lower``, ``.estimate`` (the mean of the replicates), ``.upper``, ``.alpha`` and ``.method``.
        Further columns of the estimates whose names start with a dot group them, and follow ``term``.
        A warning says if ``.estimate`` is far from the estimate on the whole data.
        For predictions, ``.metric`` and any parameters take the place of ``term``.

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.linear_reg())
    >>> estimates = bk.coef_boots(wf, training_data=bk.load_sacramento(), seed=1)
    >>> bk.int_pctl(estimates).round(2).tail(1)
            term  .lower  .estimate  .upper  .alpha     .method
    1  log(sqft)    0.96       1.02    1.08    0.05  percentile
    """
    alphas, simultaneous = check_alphas(alpha), check_flag(simultaneous, "simultaneous")
    if statistics is None and holds_scores(as_frame(data, "data")):
        if simultaneous:
            raise ValueError("`simultaneous` is for replicates, but `data` holds held-out predictions.")
        return percentile_intervals(data, metrics, alphas, times, seed)
    if times != 1001 or metrics is not None or seed is not None:
        raise ValueError(
            "`times`, `metrics` and `seed` are for a result of last_fit(), or of fit_resamples() or tune_grid() with "
            "save_pred=True. `data` is none of these, so it is read as replicates."
        )
    terms = _terms(data, statistics, needs_original=False)
    if simultaneous:
        return _intervals(terms, alphas, partial(limits.simultaneous, bands(terms, alphas)), "simultaneous")
    return _intervals(terms, alphas, limits.percentile, "percentile")


@warns_once
def int_t(data: pd.DataFrame, statistics: str | None = None, alpha: Alpha = 0.05) -> pd.DataFrame:
    """Give studentised intervals, which need a ``std.error`` with each replicate.

    Examples
    --------
    >>> wf = bk.workflow("price ~ sqft", bk.linear_reg())
    >>> set(bk.int_t(bk.coef_boots(wf, training_data=bk.load_sacramento(), seed=1))[".method"])
    {'student-t'}
    """
    alphas, terms = check_alphas(alpha), _terms(data, statistics)
    if all(np.isnan(term.errors).all() for term in terms):
        raise ValueError('int_t() needs a "std.error" with each estimate, and `data` has none. Use int_bca().')
    return _intervals(terms, alphas, limits.student_t, "student-t")


@warns_once
def int_basic(data: pd.DataFrame, statistics: str | None = None, alpha: Alpha = 0.05) -> pd.DataFrame:
    """Give basic intervals: the percentile limits, reflected around the original estimate.

    Examples
    --------
    >>> estimates = bk.stat_boots(bk.load_tuition()["avg_tuition_15_16"], np.mean, seed=1)
    >>> bk.int_basic(estimates, alpha=[0.05, 0.01])[".alpha"].tolist()
    [0.05, 0.01]
    """
    alphas = check_alphas(alpha)
    return _intervals(_terms(data, statistics), alphas, limits.basic, "basic")


@warns_once
def int_norm(data: pd.DataFrame, statistics: str | None = None, alpha: Alpha = 0.05) -> pd.DataFrame:
    """Give normal intervals around the original estimate less its bias, as ``boot.ci`` does.

    Examples
    --------
    >>> estimates = bk.stat_boots(bk.load_tuition()["avg_tuition_15_16"], np.mean, seed=1)
    >>> bk.int_norm(estimates)[".method"].tolist()
    ['normal']
    """
    alphas = check_alphas(alpha)
    return _intervals(_terms(data, statistics), alphas, limits.normal, "normal")


@warns_once
def int_bca(
    data: pd.DataFrame,
    statistics: str | None = None,
    alpha: Alpha = 0.05,
    *,
    fn: Callable[..., object] | None = None,
    jackknife: pd.DataFrame | None = None,
    **arguments: object,
) -> pd.DataFrame:
    """Give bias-corrected and accelerated intervals.

    As in rsample, replicates that tie with the original count as below it. That moves both limits up, and warns.

    Parameters
    ----------
    fn : function, optional
        When `data` is a set of bootstraps: the function of a split that made `statistics`. As in R, the rows are
        then left out in a random order, which draws from the stream of `set_seed`. If the bootstraps drew whole
        groups, whole groups are left out.
    jackknife : pandas.DataFrame, optional
        Otherwise: what `jackknife` gives for the same workflow or statistic.
    **arguments : object
        Further arguments of `fn`.

    References
    ----------
    Efron, B. (1987). Better bootstrap confidence intervals. Journal of the American Statistical Association 82.

    Examples
    --------
    >>> fees = bk.load_tuition()["avg_tuition_15_16"]
    >>> bk.int_bca(bk.stat_boots(fees, np.mean, seed=1), jackknife=bk.jackknife(np.mean, fees))[".method"].tolist()
    ['BCa']
    """
    alphas, terms = check_alphas(alpha), _terms(data, statistics)
    if arguments and (fn is None or jackknife is not None):
        raise TypeError(f"int_bca() has no argument {quoted(arguments)}. It passes further ones only to `fn`.")
    if jackknife is None:
        if not callable(fn) or "splits" not in as_frame(data, "data").columns:
            raise ValueError(
                "int_bca() needs a jackknife. Pass jackknife=bk.jackknife(workflow or fn, data) or, if `data` is a "
                "set of bootstraps, the function of a split as `fn`."
            )
        jackknife = _jackknife_of_splits(partial(fn, **arguments), as_frame(data, "data"), statistics)
    return _intervals(terms, alphas, partial(limits.bca, influences(jackknife, terms)), "BCa")


def _jackknife_of_splits(
    fn: Callable[[RSplit], object], resamples: pd.DataFrame, statistics: str | None
) -> pd.DataFrame:
    assert statistics is not None
    given, whole = Resamples.read(resamples, bootstrap=True), _whole(resamples, statistics)
    rows, dependence, n = given.data, given.dependence, len(given.data)
    clusters = None if dependence.group is None else Clusters.read(rows, dependence.group, "data")
    # rsample calls loo_cv(), which shuffles.
    order, partitions = np.argsort(draw_folds(n, n, None, stream_for(None))), deletions(n, clusters)
    if clusters is None and n <= MAX_REFITS:
        partitions = [partitions[row] for row in order]
    splits = [RSplit(rows, partition, "holdout", dependence) for partition in partitions]
    return jackknife_frame(len(splits), replicate(lambda split: as_estimates(fn(split), whole), splits, Workers()))


def check_alphas(alpha: Alpha) -> Floats:
    alphas = [check_share(each, "alpha") for each in np.atleast_1d(np.array(alpha, dtype=object))]
    if not alphas:
        raise ValueError("`alpha` must hold at least one number between 0 and 1.")
    return np.array(alphas)


def _terms(data: object, statistics: object, needs_original: bool = True) -> list[Term]:
    frame = as_frame(data, "data")
    if statistics is None and "splits" in frame:
        raise ValueError("`data` is a set of resamples. Name its column of tidy frames as `statistics`.")
    if statistics is not None:
        if not isinstance(statistics, str):
            raise TypeError("`statistics` must name a column. Pass a level by name, as alpha=0.05.")
        if "splits" in frame:
            Resamples.read(frame, bootstrap=True)
        frame = _unnested(frame, statistics)
    return read_replicates(frame, "data", needs_original)


def _whole(resamples: pd.DataFrame, statistics: str) -> Estimates:
    """Read the statistic of the apparent split or, without one, the longest, which says what the others should hold."""
    cells, is_apparent = get_column(resamples, statistics, "data"), get_column(resamples, "id", "data").isin([APPARENT])
    return as_estimates(max(cells[is_apparent] if is_apparent.any() else cells, key=np.size))


def _unnested(resamples: pd.DataFrame, statistics: str) -> pd.DataFrame:
    whole, found, unmatched = _whole(resamples, statistics), {}, []
    for place, cell in enumerate(get_column(resamples, statistics, "data")):
        try:
            found[place] = as_estimates(cell, whole)
        except OtherLength as error:
            unmatched.append(error)
    if unmatched:
        warn(f"Left out {counted(len(unmatched), 'resample')}: {unmatched[0]}")
    blocks = [(np.array([place]), each) for place, each in enumerate(found.values())]
    return estimates_frame(pd.Index(get_column(resamples, "id", "data"))[list(found)], blocks, None)


def _intervals(terms: list[Term], alphas: Floats, method: Method, label: str) -> pd.DataFrame:
    bounds = limits_of(terms, alphas, method)
    means = np.array([term.values.mean() if len(term.values) else np.nan for term in terms])
    if astray := [term for term in terms if limits.is_mean_astray(term)]:
        warn(
            f"The .estimate of {quoted([term.name for term in astray])} is the mean of the replicates, as in R, and is "
            f"far from the original estimate on the whole data ({astray[0].values.mean():.3g} against "
            f'{astray[0].original:.3g}). Report the original, which has the id "Apparent".'
        )
    return intervals_frame([term.key for term in terms], means, bounds, alphas, label)


def limits_of(terms: list[Term], alphas: Floats, method: Method) -> Floats:
    """Give a row for each term, with its lower limits and then its upper ones, and warn once for each caveat."""
    tails, notes = np.concatenate([alphas / 2, 1 - alphas / 2]), dict[str, list[str]]()
    bounds = np.array([_limits(term, tails, method, partial(_note, notes, term.name)) for term in terms])
    for message, names in notes.items():
        warn(message.format(quoted(names)))
    return bounds


def intervals_frame(keys: Sequence[Key], estimates: Floats, bounds: Floats, alphas: Floats, label: str) -> pd.DataFrame:
    """Write a row for each term and alpha. A term's row of `bounds` has its lower limits, then its upper ones."""
    lower, upper = np.hsplit(bounds, 2)
    columns = {
        ".lower": lower.ravel(),
        ".estimate": estimates.repeat(len(alphas)),
        ".upper": upper.ravel(),
        ".alpha": np.tile(alphas, len(keys)),
        ".method": label,
    }
    return pd.DataFrame({**key_columns(keys, np.arange(len(keys)).repeat(len(alphas))), **columns})


def _note(notes: dict[str, list[str]], term: str, message: str) -> None:
    notes.setdefault(message, []).append(term)


def _limits(term: Term, tails: Floats, method: Method, note: limits.Note) -> Floats:
    """Apply the rules for degenerate replicates, then the method."""
    if len(term.values) < 2:
        note("There are fewer than 2 replicates of {}, so the limits are NaN.")
        return tails * np.nan
    if limits.is_constant(term.values):
        note("The replicates of {} are constant, so both limits are that value.")
        return np.full(len(tails), term.values[0])
    if getattr(method, "func", method) not in (limits.percentile, limits.simultaneous) and not np.isfinite(
        term.original
    ):
        note("There is no original estimate of {}, so the limits are NaN.")
        return tails * np.nan
    if np.unique(term.values, return_counts=True)[1].max() > max(len(term.values) / 4, 2):
        note("Over a quarter of the replicates of {} are tied, so the interval may not cover what it claims.")
    return method(term, tails, note)
