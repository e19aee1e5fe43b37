"""Plots of prediction intervals and sets."""

import itertools
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.checks import check_count, check_share
from bootkit.core.columns import Factor
from bootkit.core.frames import as_frame
from bootkit.core.plot_style import BLUE, GREY, ORANGE, as_text, plotnine, start
from bootkit.core.reading import holds_dates, read_column, read_numbers
from bootkit.core.result_frames import result_columns
from bootkit.core.wording import spelt_apart
from bootkit.metrics.interval_metrics import DEFAULT_WIDTH, DefaultWidth, beside, holds_sets, read_sets, read_widths

if TYPE_CHECKING:
    from plotnine import ggplot

_DEFAULT_LEVEL_OF_SETS = 0.9
_PALEST, _DEEPEST = np.array([198, 222, 240]), np.array([74, 155, 204])


def plot_intervals(
    summary: pd.DataFrame, truth: ArrayLike | str | None = None, *, time: ArrayLike | str | None = None
) -> "ggplot":
    """Plot intervals against their observed outcomes, or forecasts against time. Several widths make a fan.

    Parameters
    ----------
    summary : pandas.DataFrame
        What `predict_intervals`, `summarise_predictions` or `forecast_intervals` gives.
    truth : array-like or str, optional
        The outcomes, as in `interval_metrics`. Without them, the intervals are in the order of their predictions.
        Outcomes outside the widest interval are marked.
    time : array-like or str, optional
        Dates or numbers for the horizontal axis, given like `truth`; ``"rowid"`` will do. By default it is the index
        of `summary`, if that holds dates in order.

    Returns
    -------
    plotnine.ggplot
        The plot, which takes further layers.

    See Also
    --------
    predict_intervals, plot_coverage

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> wf = bk.workflow("price ~ sqft", bk.linear_reg())
    >>> summary = bk.predict_intervals(wf, training_data=homes[50:], new_data=homes[:50], method="adaptive")
    >>> plot = bk.plot_intervals(summary, homes["price"][:50])
    """
    p9, frame = plotnine(), as_frame(summary, "summary")
    if holds_sets(frame):
        raise ValueError("`summary` holds sets of classes, which have no limits to draw. Use plot_coverage().")
    rows = _rows(frame, ".pred" if truth is None else truth)
    is_fan = "width" in rows and rows["width"].nunique() > 1
    if (times := _times(frame, time)) is not None:
        plot = _fan(rows.assign(time=times), "time", has_truth=truth is not None)
        plot += p9.theme(axis_text_x=p9.element_text(rotation=30, ha="right")) if holds_dates(times) else None
        return plot + p9.labs(x=as_text(times.name or "Time"), y="Outcome")
    if is_fan:
        rows = rows.dropna(subset=["predicted"])
        rows["rank"] = rows.groupby("width")["predicted"].rank(method="first")
        return _fan(rows, "rank", has_truth=truth is not None) + p9.labs(x="Rank of the prediction", y="Outcome")
    rows = rows.dropna()
    if truth is None:
        return (
            start(rows.assign(rank=rows["predicted"].rank(method="first")), x="rank", y="predicted")
            + p9.geom_pointrange(p9.aes(ymin="lower", ymax="upper"), color=BLUE, alpha=0.5, fatten=1)
            + p9.labs(x="Rank of the prediction", y="Predicted")
        )
    rows["outcome"] = _inside_or_outside(rows)
    return (
        start(rows, x="observed", y="predicted", color="outcome")
        + p9.geom_abline(color=GREY, linetype="dashed")
        + p9.geom_errorbar(p9.aes(ymin="lower", ymax="upper"), width=0, alpha=0.35)
        + p9.geom_point(size=1)
        + p9.scale_color_manual({"inside": BLUE, "outside": ORANGE})
        + p9.labs(x="Observed", y="Predicted", color="Outcome")
    )


def _fan(rows: pd.DataFrame, x: str, has_truth: bool) -> "ggplot":
    """Draw a band for each width, the widest palest and behind, with the predictions as a line."""
    p9, rows = plotnine(), rows.dropna(subset=[x, "predicted", "lower", "upper"])
    widths = sorted(set(rows["width"]), reverse=True) if "width" in rows else []
    if widths:
        rows = rows.assign(band=_percentages(rows["width"], widths))
        shades = np.linspace(_PALEST, _DEEPEST, len(widths)).astype(int)
        plot = (
            start(rows, x=x, y="predicted")
            + p9.geom_ribbon(p9.aes(ymin="lower", ymax="upper", fill="band"))
            + p9.scale_fill_manual([f"#{bytes(shade.tolist()).hex()}" for shade in shades], name="Interval")
        )
        rows = rows[rows["width"] == widths[0]]
    else:
        plot = start(rows, x=x, y="predicted") + p9.geom_ribbon(
            p9.aes(ymin="lower", ymax="upper"), fill=BLUE, alpha=0.25
        )
    plot += p9.geom_line(data=rows, color=BLUE)
    if not has_truth or not len(rows := rows.dropna(subset=["observed"])):
        return plot
    return (
        plot
        + p9.geom_point(p9.aes(y="observed", color="outcome"), rows.assign(outcome=_inside_or_outside(rows)), size=1)
        + p9.scale_color_manual({"inside": "black", "outside": ORANGE}, name="Observed")
    )


def _times(frame: pd.DataFrame, time: ArrayLike | str | None) -> pd.Series | None:
    if time is not None:
        times = beside(frame, time, "time")
    elif isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and _has_one_row_per_date(frame):
        times = pd.Series(frame.index)
    else:
        return None
    if isinstance(times.dtype, pd.PeriodDtype):
        return times.dt.to_timestamp()
    if holds_dates(times):
        return pd.to_datetime(times)
    if isinstance(column := read_column(times, "time"), Factor):
        raise ValueError(f"`time` must hold dates or numbers, not {column.contents} Convert text with pd.to_datetime.")
    return pd.Series(column, name=times.name)


def _has_one_row_per_date(frame: pd.DataFrame) -> bool:
    widths = read_widths(frame)
    dates = frame.index if widths is None else frame.index[widths == widths[0]]
    return bool(len(dates) > 1 and dates.is_unique and dates.is_monotonic_increasing)


def plot_coverage(
    summary: pd.DataFrame,
    truth: ArrayLike | str,
    by: ArrayLike | str | None = None,
    interval_width: float = DEFAULT_WIDTH,
    *,
    bins: int = 5,
) -> "ggplot":
    """Plot the coverage of intervals or sets within groups of rows, against the nominal level.

    Parameters
    ----------
    by : array-like or str, optional
        What to group the rows by, given like `truth`. By default it is the prediction or, for sets, the true class.
    interval_width : float, default 0.95
        The nominal level, which for sets is 0.9 by default. If `summary` has a column ``interval_width``, that is
        read instead, and each width has its own line.
    bins : int, default 5
        The number of equal groups into which numbers are cut.

    Returns
    -------
    plotnine.ggplot
        Its bars are 95% Wilson intervals.

    See Also
    --------
    interval_metrics, plot_intervals

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> train, test = homes[::2], homes[1::2]
    >>> wf = bk.workflow("price ~ sqft", bk.linear_reg())
    >>> summary = bk.predict_intervals(wf, training_data=train, new_data=test, method="adaptive")
    >>> plot = bk.plot_coverage(summary, test["price"], by=test["sqft"])
    """
    p9, frame, bins = plotnine(), as_frame(summary, "summary"), check_count(bins, "bins")
    level = check_share(interval_width, "interval_width")
    if holds_sets(frame):
        level = _DEFAULT_LEVEL_OF_SETS if isinstance(interval_width, DefaultWidth) else level
        rows = read_sets(frame, truth)
        values = beside(frame, truth if by is None else by, "by").iloc[rows["first"]]
        rows["bin"], name = _binned(values, len(values) if by is None else bins), "True class"
    else:
        rows, values = _rows(frame, truth, interval_width), beside(frame, ".pred" if by is None else by, "by")
        rows["bin"], name = _binned(values, bins), "Predicted"
    levels = sorted(set(rows["width"]), reverse=True) if "width" in rows else [level]
    groups = rows.dropna().groupby(["width", "bin"] if len(levels) > 1 else "bin", observed=True)
    table = groups["covered"].agg(coverage="mean", n="size").reset_index()
    z2, n, share = 1.96**2, table["n"], table["coverage"]
    middle, half = (
        (share + z2 / (2 * n)) / (1 + z2 / n),
        np.sqrt(z2 * (share * (1 - share) + z2 / (4 * n)) / n) / (1 + z2 / n),
    )
    table, bars = table.assign(lower=middle - half, upper=middle + half), p9.aes(ymin="lower", ymax="upper")
    if len(levels) > 1:
        table["nominal"] = _percentages(table["width"], levels)
        plot = (
            start(table, x="bin", y="coverage", color="nominal")
            + p9.geom_hline(
                p9.aes(yintercept="width", color="nominal"), table.drop_duplicates("width"), linetype="dashed"
            )
            + p9.geom_pointrange(bars, position=p9.position_dodge(0.3))
            + p9.labs(y="Coverage", color="Nominal")
        )
    else:
        plot = (
            start(table, x="bin", y="coverage")
            + p9.geom_hline(yintercept=levels[0], color=ORANGE, linetype="dashed")
            + p9.geom_pointrange(bars, color=BLUE)
            + p9.labs(y=f"Coverage (nominal {100 * levels[0]:.4g}%)")
        )
    return (
        plot
        + p9.scale_y_continuous(labels=lambda breaks: [f"{100 * each:.3g}%" for each in breaks])
        + p9.labs(x=name if by is None else as_text(values.name or ""))
    )


def _rows(frame: pd.DataFrame, truth: ArrayLike | str, interval_width: float = DEFAULT_WIDTH) -> pd.DataFrame:
    rows = result_columns(frame, "summary", "summarise_predictions", [], [".pred", ".pred_lower", ".pred_upper"])
    rows = rows.set_axis(["predicted", "lower", "upper"], axis=1)
    rows = rows.assign(observed=read_numbers(beside(frame, truth, "truth"), "truth"))
    rows = rows.assign(covered=rows["observed"].between(rows["lower"], rows["upper"]))
    return rows if (widths := read_widths(frame, interval_width)) is None else rows.assign(width=widths)


def _inside_or_outside(rows: pd.DataFrame) -> pd.Categorical:
    return pd.Categorical(np.where(rows["covered"], "inside", "outside"), ["inside", "outside"])


def _percentages(widths: pd.Series, order: list[float]) -> pd.Categorical:
    return pd.Categorical(widths, order).rename_categories([f"{100 * width:.10g}%" for width in order])


def _binned(values: pd.Series, bins: int) -> pd.Categorical:
    column = read_column(values, "by")
    if isinstance(column, Factor):
        return pd.Categorical.from_codes(column.codes, [as_text(label) for label in column.labels])
    if len(np.unique(column[~np.isnan(column)])) <= bins:
        return pd.Categorical(column)
    binned, edges = pd.qcut(column, bins, retbins=True, duplicates="drop", labels=False)
    ends = [f"{float(end):,.15g}" for end in spelt_apart(edges)]
    labels = [f"{low} to\n{high}" for low, high in itertools.pairwise(ends)]
    return pd.Categorical.from_codes(np.nan_to_num(binned, nan=-1).astype(int), labels)
