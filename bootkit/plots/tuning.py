"""Plots of tuning results."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from bootkit.core.checks import check_choice
from bootkit.core.plot_style import BLUE, as_text, in_order, plotnine, start
from bootkit.evaluation.collect import WORKFLOW_ID, Results, as_results, collect_metrics, parameter_columns
from bootkit.metrics.metric import Direction
from bootkit.tuning.workflow_sets import rank_results

if TYPE_CHECKING:
    from plotnine import ggplot

_MOST_LINES = 12
# A parameter whose values span more than this factor is drawn on a log scale, unless they are evenly spaced.
_WIDE_RANGE = 50


def plot_tuning(x: Results, metric: str | None = None, *, direction: Direction | None = None) -> "ggplot":
    """Plot the mean scores of `tune_grid` against the parameters, or rank the workflows of `workflow_map`.

    A regular grid gives a line for each value of the other parameters, and any other grid a panel for each
    parameter. `metric` keeps one metric, and `direction` is as in `show_best`.

    Parameters
    ----------
    x : pandas.DataFrame or Workflow
        What `tune_grid` or `workflow_map` returns, or a fitted `tuned` workflow.
    metric : str
        The one metric to show. By default all are.

    See Also
    --------
    tune_grid, show_best

    Examples
    --------
    >>> wf = bk.workflow("price ~ sqft", bk.nearest_neighbor(neighbors=bk.tune()))
    >>> plot = bk.plot_tuning(bk.tune_grid(wf, bk.vfold_cv(bk.load_sacramento()), grid={"neighbors": [1, 9, 81]}))
    """
    results = as_results(x)
    summary = collect_metrics(results)
    if metric is not None:
        summary = summary[summary[".metric"] == check_choice(metric, "metric", summary[".metric"].unique().tolist())]
    if WORKFLOW_ID in results and results[WORKFLOW_ID].nunique() > 1:
        ranks = rank_results(results, metric, direction=direction)
        return _ranks(ranks[ranks[".metric"].isin(summary[".metric"])])
    names = [name for name in parameter_columns(results) if summary[name].notna().any()]
    if not names:
        raise ValueError("`x` has no parameters to plot. Pass what tune_grid() returns.")
    sizes = {name: summary[name].map(repr).nunique() for name in names}
    along = max(names, key=lambda name: (_is_number(summary[name]), sizes[name]))
    lines = int(np.prod([size for name, size in sizes.items() if name != along]))
    if lines <= _MOST_LINES and lines * sizes[along] == summary[".config"].nunique():
        return _lines(summary, along, [name for name in names if name != along and sizes[name] > 1])
    return _panels(summary, names)


def _lines(summary: pd.DataFrame, along: str, others: list[str]) -> "ggplot":
    p9, values = plotnine(), summary[along]
    if _is_number(values):
        summary = summary.sort_values(along, kind="stable")
        values = summary[along].astype(float)
        # Zero has no place on a log scale, so such values are spaced evenly.
        values = values.map(_shown) if values.min() == 0 and _is_logarithmic(values[values > 0]) else values
    labels = [", ".join(map(_shown, row[1:])) for row in summary[[along, *others]].itertuples(index=False)]
    rows = _scores(summary).assign(
        x=values if _is_number(values) else in_order(map(_shown, values)), line=in_order(labels)
    )
    marks = {} if others else {"color": BLUE}
    plot = (
        start(rows, x="x", y="mean", group="line", **({"color": "line"} if others else {}))
        + p9.geom_point(na_rm=True, **marks)
        + p9.facet_wrap("metric", scales="free_y", ncol=1)
        + p9.labs(x=as_text(along), y="Mean over the resamples", color=as_text(", ".join(others)))
    )
    if rows["x"].nunique() > 1:
        plot += p9.geom_line(na_rm=True, **marks)
    if _is_logarithmic(values):
        return plot + p9.scale_x_log10()
    return (
        plot + p9.scale_x_continuous(breaks=_whole_breaks) if _is_number(values) and (values % 1 == 0).all() else plot
    )


def _panels(summary: pd.DataFrame, names: list[str]) -> "ggplot":
    p9, parts = plotnine(), []
    numbers, others = ([name for name in names if _is_number(summary[name]) == kind] for kind in (True, False))
    labels = [", ".join(map(_shown, row[1:])) for row in summary[["mean", *others]].itertuples(index=False)]
    for name in numbers:
        is_log = _is_logarithmic(values := summary[name].astype(float))
        own = {"x": np.log10(values) if is_log else values, "parameter": f"log10 {name}" if is_log else name}
        parts.append(_scores(summary).assign(**own, other=labels))
    rows = pd.concat(parts) if parts else _scores(summary).assign(x=in_order(labels), parameter=", ".join(others))
    colours = bool(numbers and others)
    rows = rows.assign(parameter=in_order(rows["parameter"]), other=in_order(rows["other"]) if colours else "")
    return (
        start(rows, x="x", y="mean", **({"color": "other"} if colours else {}))
        + p9.geom_point(na_rm=True, **({} if colours else {"color": BLUE}))
        + p9.facet_grid("metric", "parameter", scales="free")
        + p9.labs(x="", y="Mean over the resamples", color=as_text(", ".join(others)))
    )


def _ranks(ranks: pd.DataFrame) -> "ggplot":
    p9, error = plotnine(), ranks["std_err"].fillna(0)
    rows = _scores(ranks).assign(
        rank=ranks["rank"], low=ranks["mean"] - error, high=ranks["mean"] + error, workflow=in_order(ranks[WORKFLOW_ID])
    )
    return (
        start(rows, x="rank", y="mean", color="workflow")
        + p9.geom_pointrange(p9.aes(ymin="low", ymax="high"), na_rm=True)
        + p9.facet_wrap("metric", scales="free_y", ncol=1)
        + p9.scale_x_continuous(breaks=_whole_breaks)
        + p9.labs(x="Rank", y="Mean, with one standard error", color="")
    )


def _whole_breaks(limits: tuple[float, float]) -> list[float]:
    from matplotlib.ticker import MaxNLocator

    return list(MaxNLocator(6, integer=True).tick_values(*limits))


def _scores(summary: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"mean": summary["mean"], "metric": in_order(summary[".metric"])})


def _is_number(values: pd.Series) -> bool:
    return is_numeric_dtype(values) and not is_bool_dtype(values) and not values.hasnans


def _is_logarithmic(values: pd.Series) -> bool:
    if not _is_number(values) or not 0 < _WIDE_RANGE * values.min() < values.max():
        return False
    return bool(np.median(values.unique()) < values.max() / 4)


def _shown(value: object) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)
