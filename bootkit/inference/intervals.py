"""Bootstrap confidence intervals, after rsample's `int_*` functions."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bootkit.boots.jackknife import jackknife_of_statistic
from bootkit.core.arrays import Floats
from bootkit.core.checks import check_share
from bootkit.core.frames import as_frame, get_column
from bootkit.core.results import by_label, result_columns
from bootkit.core.warnings import warn, warns_once
from bootkit.core.wording import quoted
from bootkit.core.workers import Workers
from bootkit.inference import limits
from bootkit.refit.replicates import Term, as_estimates, estimates_frame, read_replicates
from bootkit.resampling.rset import Resamples
from bootkit.resampling.rsplit import RSplit

Alpha = float | Sequence[float]
Method = Callable[[Term, Floats, limits.Note], Floats]


@warns_once
def int_pctl(data: pd.DataFrame, statistics: str | None = None, alpha: Alpha = 0.05) -> pd.DataFrame:
    """Give percentile intervals: the quantiles of the replicates.

    Parameters
    ----------
    data : pandas.DataFrame
        What `coef_boots` or `stat_boots` gives or, as in R, a set of bootstraps with a column of tidy frames.
    statistics : str, optional
        The name of that column.
    alpha : float or list of float
        One minus the level.

    Returns
    -------
    pandas.DataFrame
        ``term``, ``.lower``, ``.estimate`` (the mean of the replicates), ``.upper``, ``.alpha`` and ``.method``.

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.linear_reg())
    >>> estimates = bk.coef_boots(wf, training_data=bk.load_sacramento(), seed=1)
    >>> bk.int_pctl(estimates).round(2).tail(1)
            term  .lower  .estimate  .upper  .alpha     .method
    1  log(sqft)    0.96       1.02    1.08    0.05  percentile
    """
    alphas = check_alphas(alpha)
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
    fn: Callable[[RSplit], Any] | None = None,
    jackknife: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Give bias-corrected and accelerated intervals. See `int_pctl` for the first three arguments.

    Parameters
    ----------
    fn : function, optional
        When `data` is a set of bootstraps: the function of a split that made `statistics`.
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
        rows = Resamples.read(data, bootstrap=True).data
        jackknife = jackknife_of_statistic(
            lambda part: as_estimates(fn(RSplit(rows, part, "holdout"))), len(rows), Workers()
        )
    frame = result_columns(jackknife, "jackknife", "jackknife", ["term"], ["estimate"])
    names, table = by_label(frame["term"], frame["estimate"].to_numpy())
    if absent := [term.name for term in terms if term.name not in names and not np.isnan(term.original)]:
        raise ValueError(f"`jackknife` has no term {quoted(absent)}. Make it with the same workflow or function.")
    jackknives = {name: values[np.isfinite(values)] for name, values in zip(names, table, strict=True)}
    return _intervals(terms, alphas, partial(limits.bca, jackknives), "BCa")


def check_alphas(alpha: Any) -> Floats:
    alphas = [check_share(each, "alpha") for each in (alpha if np.ndim(alpha) else [alpha])]
    if not alphas:
        raise ValueError("`alpha` must hold at least one number between 0 and 1.")
    return np.array(alphas)


def _terms(data: Any, statistics: Any, needs_original: bool = True) -> list[Term]:
    frame = as_frame(data, "data")
    if statistics is None and "splits" in frame:
        raise ValueError("`data` is a set of resamples. Name its column of tidy frames as `statistics`.")
    if statistics is not None:
        if not isinstance(statistics, str):
            raise TypeError("`statistics` must name a column. Pass a level by name, as alpha=0.05.")
        if "splits" in frame:
            Resamples.read(frame, bootstrap=True)
        found = [
            (np.array([place]), as_estimates(each)) for place, each in enumerate(get_column(frame, statistics, "data"))
        ]
        frame = estimates_frame(pd.Index(get_column(frame, "id", "data")), found, None)
    return read_replicates(frame, "data", needs_original)


def _intervals(terms: list[Term], alphas: Floats, method: Method, label: str) -> pd.DataFrame:
    tails, notes = np.concatenate([alphas / 2, 1 - alphas / 2]), dict[str, list[str]]()
    rows = []
    for term in terms:
        lower, upper = np.split(_limits(term, tails, method, partial(_note, notes, term.name)), 2)
        mean = term.values.mean() if len(term.values) else np.nan
        rows += [
            (term.name, low, mean, high, alpha, label) for low, high, alpha in zip(lower, upper, alphas, strict=True)
        ]
    for message, names in notes.items():
        warn(message.format(quoted(names)))
    return pd.DataFrame(rows, columns=["term", ".lower", ".estimate", ".upper", ".alpha", ".method"])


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
