"""Summaries of the long frames. They read columns only, so a frame may have been filtered, shuffled or saved."""

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.checks import check_flag, check_share
from bootkit.core.frames import as_frame
from bootkit.core.result_frames import by_group, by_label, mean_and_error, result_columns, row_quantiles
from bootkit.inference.replicates import read_replicates
from bootkit.inference.statistic_values import keys_frame
from bootkit.prediction.rule import summarise_draws


def summarise_predictions(preds: pd.DataFrame, interval_width: float = 0.95, *, mc_error: bool = False) -> pd.DataFrame:
    """Summarise the draws of `predict_boots` by their median and a central interval.

    Parameters
    ----------
    preds : pandas.DataFrame
        The draws.
    interval_width : float
        The share of the draws between the limits.
    mc_error : bool
        Add ``.pred_lower_se`` and ``.pred_upper_se``: how far each limit would move with another seed.
        Four times the resamples halves them.

    Returns
    -------
    pandas.DataFrame
        ``rowid``, ``.pred``, ``.pred_lower`` and ``.pred_upper``, on the new data's index; or on ``rowid``,
        if `preds` has lost that index.

    See Also
    --------
    predict_boots, predict_intervals, plot_intervals

    Examples
    --------
    >>> draws = pd.DataFrame({"rowid": 0, "model.pred": range(101)})
    >>> bk.summarise_predictions(draws, 0.9).round(6)
       rowid  .pred  .pred_lower  .pred_upper
    0      0   50.0          5.0         95.0
    """
    width, mc_error = check_share(interval_width, "interval_width"), check_flag(mc_error, "mc_error")
    preds = as_frame(preds, "preds")
    frame = result_columns(preds, "preds", "predict_boots", ["rowid"], ["model.pred"])
    rowids, order = frame["rowid"].to_numpy(), None
    if frame["rowid"].hasnans:
        raise ValueError('The "rowid" column of `preds` has missing values.')
    if not (rowids[1:] >= rowids[:-1]).all():
        order = np.argsort(rowids, kind="stable")
        rowids = rowids[order]
    starts = np.flatnonzero(np.append(True, rowids[1:] != rowids[:-1]))
    sizes, values = np.diff(starts, append=len(rowids)), frame["model.pred"].to_numpy()
    summary = summarise_draws(by_group(sizes, values if order is None else values[order]), width, mc_error)
    first, last = (preds.index.take(at if order is None else order[at]) for at in (starts, starts + sizes - 1))
    return interval_frame(rowids[starts], summary, first if first.equals(last) else pd.Index(rowids[starts]))


def interval_frame(rowids: Ints, summary: Floats, index: pd.Index) -> pd.DataFrame:
    names = (".pred", ".pred_lower", ".pred_upper", ".pred_lower_se", ".pred_upper_se")
    return pd.DataFrame({"rowid": rowids, **dict(zip(names, summary.T, strict=False))}, index=index)


def summarise_importance(vi: pd.DataFrame, interval_width: float = 0.95) -> pd.DataFrame:
    """Summarise the importances of `vi_boots` by their median and a central interval, signed if they have a sign.

    Parameters
    ----------
    vi : pandas.DataFrame
        What `vi_boots` returns.
    interval_width : float
        The share of the resamples between the limits.

    Returns
    -------
    pandas.DataFrame
        ``variable``, ``.importance``, ``.importance_lower`` and ``.importance_upper``.

    See Also
    --------
    vi_boots, plot_importance

    Examples
    --------
    >>> wf = bk.workflow("price ~ sqft + beds", bk.linear_reg())
    >>> bk.summarise_importance(bk.vi_boots(wf, training_data=bk.load_sacramento(), seed=1)).round()
      variable  .importance  .importance_lower  .importance_upper
    0     sqft         30.0               26.0               34.0
    1     beds         -6.0               -8.0               -4.0
    """
    tail = (1 - check_share(interval_width, "interval_width")) / 2
    frame = result_columns(vi, "vi", "vi_boots", ["variable"], ["model.importance"], optional=["sign"])
    signed = frame["model.importance"] * (np.where(frame["sign"].isin(["NEG"]), -1, 1) if "sign" in frame else 1)
    variables, table = by_label(frame["variable"], signed.to_numpy())
    middle, lower, upper = row_quantiles(table, [0.5, tail, 1 - tail]).T
    return pd.DataFrame(
        {"variable": variables, ".importance": middle, ".importance_lower": lower, ".importance_upper": upper}
    )


def summarise_error(errors: pd.DataFrame) -> pd.DataFrame:
    """Average each measure of `error_boots` over the resamples that have a value for it.

    Parameters
    ----------
    errors : pandas.DataFrame
        What `error_boots` returns.

    Returns
    -------
    pandas.DataFrame
        ``.metric``, ``measure``, ``mean``, ``std_err`` and ``n``. ``std_err`` is the Monte Carlo error of the
        mean, not the uncertainty that comes from the data.

    See Also
    --------
    error_boots, error_intervals, plot_errors

    Examples
    --------
    >>> wf = bk.workflow("avg_tuition_15_16 ~ avg_tuition_14_15", bk.linear_reg())
    >>> summary = bk.summarise_error(bk.error_boots(wf, 25, training_data=bk.load_tuition(), seed=27))
    >>> summary.set_index("measure")["mean"][["apparent", "632_plus"]].round().tolist()
    [186.0, 188.0]
    """
    return mean_and_error(
        result_columns(errors, "errors", "error_boots", [".metric", "measure"], [".estimate"]), [".metric", "measure"]
    )


def summarise_boots(estimates: pd.DataFrame) -> pd.DataFrame:
    """Summarise the replicates of `coef_boots` or `stat_boots`, as ``summary`` does for R's ``car::Boot``.

    Parameters
    ----------
    estimates : pandas.DataFrame
        What `coef_boots` or `stat_boots` returns.

    Returns
    -------
    pandas.DataFrame
        ``term``, ``original``, ``bias``, ``std.error`` and ``median``. Missing replicates are skipped. As in
        `int_pctl`, further columns whose names start with a dot tell groups apart.

    See Also
    --------
    int_pctl, plot_boots

    Examples
    --------
    >>> estimates = bk.stat_boots(bk.load_tuition()["avg_tuition_15_16"], np.mean, seed=1)
    >>> list(bk.summarise_boots(estimates))
    ['term', 'original', 'bias', 'std.error', 'median']
    """
    terms, rows = read_replicates(estimates, "estimates", needs_original=True), []
    for term in terms:
        values = pd.Series(term.values)
        rows.append((term.original, values.mean() - term.original, values.std(), values.quantile(0.5)))
    summary = pd.DataFrame(rows, columns=["original", "bias", "std.error", "median"])
    return keys_frame([term.key for term in terms]).join(summary)


summarize_predictions = summarise_predictions
summarize_importance = summarise_importance
summarize_error = summarise_error
summarize_boots = summarise_boots
