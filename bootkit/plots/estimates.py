"""Plots of importances, errors, replicates and posteriors."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bootkit.boots.summarise import summarise_importance
from bootkit.core.checks import check_count
from bootkit.core.frames import as_frame
from bootkit.core.plot_style import BLUE, GREY, ORANGE, as_text, in_order, plotnine, start
from bootkit.core.result_frames import result_columns
from bootkit.inference.intervals import int_pctl
from bootkit.inference.replicates import is_null_distribution, rows_by_key
from bootkit.inference.statistic_values import grouping_columns
from bootkit.resampling.rset import APPARENT, OVERALL

if TYPE_CHECKING:
    from plotnine import ggplot


def plot_importance(importance: pd.DataFrame) -> "ggplot":
    """Plot each variable's importance with its interval, from `vi_boots` or `summarise_importance`.

    Parameters
    ----------
    importance : pandas.DataFrame
        What `vi_boots` or `summarise_importance` returns.

    See Also
    --------
    vi_boots, vip

    Examples
    --------
    >>> vi = bk.vi_boots(bk.workflow("price ~ sqft + beds", bk.linear_reg()), training_data=bk.load_sacramento())
    >>> plot = bk.plot_importance(vi)
    """
    p9, frame = plotnine(), as_frame(importance, "importance")
    frame = summarise_importance(frame) if "model.importance" in frame else frame
    rows = result_columns(
        frame,
        "importance",
        "vi_boots",
        ["variable"],
        [".importance", ".importance_lower", ".importance_upper"],
    )
    rows = rows.set_axis(["variable", "importance", "lower", "upper"], axis=1).dropna().sort_values("importance")
    return (
        start(rows.assign(variable=in_order(rows["variable"])), x="variable", y="importance")
        + p9.geom_hline(yintercept=0, color=GREY, linetype="dashed")
        + p9.geom_pointrange(p9.aes(ymin="lower", ymax="upper"), color=BLUE)
        + p9.coord_flip()
        + p9.labs(x="", y="Importance")
    )


def plot_errors(errors: pd.DataFrame) -> "ggplot":
    """Plot the measures of `error_boots` that vary by resample, with the apparent value as a dashed line.

    Parameters
    ----------
    errors : pandas.DataFrame
        What `error_boots` returns.

    See Also
    --------
    error_boots, summarise_error

    Examples
    --------
    >>> errors = bk.error_boots(bk.workflow("price ~ sqft", bk.linear_reg()), training_data=bk.load_sacramento())
    >>> plot = bk.plot_errors(errors)
    """
    p9, rows = (
        plotnine(),
        result_columns(errors, "errors", "error_boots", ["id", ".metric", "measure"], [".estimate"]),
    )
    rows = rows.set_axis(["id", "metric", "measure", "estimate"], axis=1).dropna()
    rows = rows.assign(metric=[as_text(metric) for metric in rows["metric"]])
    varying = rows[~rows["id"].isin([APPARENT, OVERALL])]
    plot = (
        start(varying.assign(measure=in_order(varying["measure"], reverse=True)), x="measure", y="estimate")
        + p9.geom_boxplot(outlier_shape="", width=0.6, color=GREY)
        + p9.geom_jitter(width=0.18, height=0, color=BLUE, alpha=0.5, size=2, stroke=0, random_state=0)
        + p9.coord_flip()
        + p9.facet_wrap("metric", scales="free_x")
        + p9.labs(x="", y="Estimate")
    )
    return _with_lines(plot, p9.geom_hline, rows[rows["measure"] == "apparent"], yintercept="estimate")


def plot_boots(estimates: pd.DataFrame, intervals: pd.DataFrame | None = None, *, bins: int = 40) -> "ggplot":
    """Plot a histogram of each term's replicates, with its original value (solid) and its limits (dashed).

    `intervals` is what any ``int_*`` function gives; by default, the 95% percentile limits. The null distribution
    of `stat_perms` is drawn with the observed value alone.

    Parameters
    ----------
    estimates : pandas.DataFrame
        What `coef_boots`, `stat_boots` or `stat_perms` returns.
    intervals : pandas.DataFrame
        The limits to draw, from any ``int_*`` function.
    bins : int
        The number of bars.

    See Also
    --------
    int_pctl, summarise_boots

    Examples
    --------
    >>> estimates = bk.coef_boots(bk.workflow("price ~ sqft", bk.linear_reg()), training_data=bk.load_sacramento())
    >>> plot = bk.plot_boots(estimates, bk.int_t(estimates))
    """
    p9, rows = plotnine(), result_columns(estimates, "estimates", "coef_boots", ["id", "term"], ["estimate"])
    frame = as_frame(estimates, "estimates")
    by = grouping_columns(frame, ["id", "term"])
    rows = rows.assign(term=_panels(frame, "estimates", by))[rows["estimate"].abs() < float("inf")]
    rows = rows.assign(term=in_order(rows["term"]))
    is_null = is_null_distribution(frame, "estimates")
    plot = (
        start(rows[rows["id"] != APPARENT], x="estimate")
        + p9.geom_histogram(bins=check_count(bins, "bins"), fill=GREY if is_null else BLUE, alpha=0.6)
        + p9.facet_wrap("term", scales="free")
        + p9.labs(x="Estimate", y="Resamples")
    )
    plot = _with_lines(plot, p9.geom_vline, rows[rows["id"] == APPARENT], "black", "solid", xintercept="estimate")
    if is_null:
        plot += p9.labs(x="Statistic under the null hypothesis (the line is the observed value)", y="Permutations")
        if intervals is None:
            return plot
    intervals = int_pctl(frame[frame["id"] != APPARENT]) if intervals is None else as_frame(intervals, "intervals")
    limits = result_columns(intervals, "intervals", "int_pctl", ["term"], [".lower", ".upper"])
    limits = limits.assign(term=[as_text(panel) for panel in _panels(intervals, "intervals", by)])
    limits = limits.melt("term", value_name="limit")
    limits = limits[limits["limit"].abs() < float("inf")]
    limits = limits[limits["term"].isin(rows["term"].cat.categories)].astype({"term": rows["term"].dtype})
    return _with_lines(plot, p9.geom_vline, limits, xintercept="limit")


def _panels(frame: pd.DataFrame, name: str, by: list[str]) -> list[str]:
    """Name each row's term, with its group in the columns `by`."""
    panels = np.empty(len(frame), object)
    for key, rows in rows_by_key(frame, name, by).items():
        panels[rows] = str(key)
    return panels.tolist()


def plot_posterior(posterior: pd.DataFrame) -> "ggplot":
    """Plot the posterior density of each model's mean score, from `perf_mod`.

    Parameters
    ----------
    posterior : pandas.DataFrame
        What `perf_mod` returns.

    See Also
    --------
    perf_mod, contrast_models

    Examples
    --------
    >>> folds = bk.vfold_cv(bk.load_sacramento(), seed=1)
    >>> results = {x: bk.fit_resamples(bk.workflow(f"price ~ {x}", bk.linear_reg()), folds) for x in ["sqft", "beds"]}
    >>> plot = bk.plot_posterior(bk.perf_mod(results))
    """
    p9, rows = plotnine(), result_columns(posterior, "posterior", "perf_mod", ["model"], ["posterior"])
    return (
        start(rows.assign(model=in_order(rows["model"])), x="posterior", color="model", fill="model")
        + p9.geom_density(alpha=0.3)
        + p9.labs(x="Mean score", y="Posterior density", color="Model", fill="Model")
    )


def _with_lines(
    plot: "ggplot",
    geom: Callable[..., object],
    rows: pd.DataFrame,
    color: str = ORANGE,
    linetype: str = "dashed",
    **mapping: str,
) -> "ggplot":
    return plot + geom(plotnine().aes(**mapping), rows, color=color, linetype=linetype) if len(rows) else plot
