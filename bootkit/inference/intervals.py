"""Bootstrap confidence intervals, after rsample's `int_*` functions."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_share
from bootkit.core.frames import as_frame, get_column
from bootkit.core.random import Seed, stream_for
from bootkit.core.result_frames import result_columns
from bootkit.core.warnings import warn, warns_once
from bootkit.core.wording import counted, quoted
from bootkit.core.workers import Workers
from bootkit.inference import limits
from bootkit.inference.coefficients import MAX_REFITS, deletions, jackknife_frame
from bootkit.inference.replicates import Term, estimates_frame, read_replicates, rows_by_key
from bootkit.inference.rescored import holds_scores, percentile_intervals
from bootkit.inference.statistic import replicate
from bootkit.inference.statistic_values import Estimates, Key, OtherLength, as_estimates, keys_frame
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
    times, metrics, seed
        For predictions: the number of bootstraps, the metrics (by default the result's own), and the seed.

    Returns
    -------
    pandas.DataFrame
        ``term``, ``.lower``, ``.estimate`` (the mean of the replicates), ``.upper``, ``.alpha`` and ``.method``.
        Further columns of the estimates whose names start with a dot group them, and follow ``term``.
        For predictions, ``.metric`` and any parameters take the place of ``term``.

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.linear_reg())
    >>> estimates = bk.coef_boots(wf, training_data=bk.load_sacramento(), seed=1)
    >>> bk.int_pctl(estimates).round(2).tail(1)
            term  .lower  .estimate  .upper  .alpha     .method
    1  log(sqft)    0.96       1.02    1.08    0.05  percentile
    """
    alphas = check_alphas(alpha)
    if statistics is None and holds_scores(as_frame(data, "data")):
        return percentile_intervals(data, metrics, alphas, times, seed)
    if times != 1001 or metrics is not None or seed is not None:
        raise ValueError("`times`, `metrics` and `seed` are for held-out predictions, but `data` holds replicates.")
    return _intervals(_terms(data, statistics, needs_original=False), alphas, limits.percentile, "percentile")


@warns_once
def int_t(data: pd.DataFrame, statistics: str | None = None, alpha: Alpha = 0.05) -> pd.DataFrame:
    """Give studentised intervals, which need a ``std.error`` with each replicate. See `int_pctl`.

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
    """Give basic intervals: the percentile limits, reflected around the original estimate. See `int_pctl`.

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
    """Give normal intervals around the original estimate less its bias, as ``boot.ci`` does. See `int_pctl`.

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
    fn: Callable[[RSplit], object] | None = None,
    jackknife: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Give bias-corrected and accelerated intervals. See `int_pctl` for the first three arguments.

    Parameters
    ----------
    fn : function, optional
        When `data` is a set of bootstraps: the function of a split that made `statistics`. As in R, the rows are
        then left out in a random order, which draws from the stream of `set_seed`.
    jackknife : pandas.DataFrame, optional
        Otherwise: what `jackknife` gives for the same workflow or statistic.

    Examples
    --------
    >>> fees = bk.load_tuition()["avg_tuition_15_16"]
    >>> bk.int_bca(bk.stat_boots(fees, np.mean, seed=1), jackknife=bk.jackknife(np.mean, fees))[".method"].tolist()
    ['BCa']
    """
    alphas, terms = check_alphas(alpha), _terms(data, statistics)
    if jackknife is None:
        if not callable(fn) or "splits" not in as_frame(data, "data").columns:
            raise ValueError(
                "int_bca() needs a jackknife. Pass jackknife=bk.jackknife(workflow or fn, data) or, if `data` is a "
                "set of bootstraps, the function of a split as `fn`."
            )
        jackknife = _jackknife_of_splits(fn, as_frame(data, "data"), statistics)
    return _intervals(terms, alphas, partial(limits.bca, _jackknives(jackknife, terms)), "BCa")


def _jackknife_of_splits(
    fn: Callable[[RSplit], object], resamples: pd.DataFrame, statistics: str | None
) -> pd.DataFrame:
    assert statistics is not None
    rows, whole = Resamples.read(resamples, bootstrap=True).data, _whole(resamples, statistics)
    n = len(rows)
    # rsample calls loo_cv(), which shuffles.
    order, partitions = np.argsort(draw_folds(n, n, None, stream_for(None))), deletions(n)
    if n <= MAX_REFITS:
        partitions = [partitions[row] for row in order]
    found = replicate(lambda part: as_estimates(fn(RSplit(rows, part, "holdout")), whole), partitions, Workers())
    return jackknife_frame(len(partitions), found)


def _jackknives(jackknife: object, terms: list[Term]) -> dict[Key, Floats]:
    """Find each term's finite jackknife values, by the grouping columns that the two frames share."""
    given = as_frame(jackknife, "jackknife")
    values = result_columns(given, "jackknife", "jackknife", ["term"], ["estimate"])["estimate"].to_numpy()
    shared = [column for column, _ in terms[0].key.groups if column in given]
    members, wanted = rows_by_key(given, "jackknife", shared), {}
    for term in terms:
        if not np.isnan(term.original):
            wanted[term.key] = Key(term.key.term, tuple(pair for pair in term.key.groups if pair[0] in shared))
    if absent := [key for key, own in wanted.items() if own not in members]:
        raise ValueError(f"`jackknife` has no term {quoted(absent)}. Make it with the same workflow or function.")
    if len(set(wanted.values())) < len(wanted):
        lacking = [column for column, _ in terms[0].key.groups if column not in shared]
        raise ValueError(f"`jackknife` needs the column {quoted(lacking)}, since each group has its own jackknife.")
    finite = np.isfinite(values)
    return {key: values[members[own]][finite[members[own]]] for key, own in wanted.items()}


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
    tails, notes = np.concatenate([alphas / 2, 1 - alphas / 2]), dict[str, list[str]]()
    bounds = np.array([_limits(term, tails, method, partial(_note, notes, term.name)) for term in terms])
    for message, names in notes.items():
        warn(message.format(quoted(names)))
    means = np.array([term.values.mean() if len(term.values) else np.nan for term in terms])
    return intervals_frame([term.key for term in terms], means, bounds, alphas, label)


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
    return keys_frame([key for key in keys for _ in alphas]).assign(**columns)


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
    if method is not limits.percentile and not np.isfinite(term.original):
        note("There is no original estimate of {}, so the limits are NaN.")
        return tails * np.nan
    if np.unique(term.values, return_counts=True)[1].max() > max(len(term.values) / 4, 2):
        note("Over a quarter of the replicates of {} are tied, so the interval may not cover what it claims.")
    return method(term, tails, note)
