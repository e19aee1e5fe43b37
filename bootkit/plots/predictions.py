"""Plots of prediction intervals."""

import itertools
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.checks import check_count, check_share
from bootkit.core.columns import Factor
from bootkit.core.plot_style import BLUE, GREY, ORANGE, as_text, plotnine, start
from bootkit.core.reading import read_column, read_numbers
from bootkit.core.result_frames import result_columns
from bootkit.core.wording import spelt_apart
from bootkit.metrics.interval_metrics import beside

if TYPE_CHECKING:
    from plotnine import ggplot


def plot_intervals(summary: pd.DataFrame, truth: ArrayLike | str | None = None) -> "ggplot":
    """Plot each interval against its observed outcome, with the identity line. See `interval_metrics`.

    Without `truth`, the intervals are plotted in the order of their predictions.

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> wf = bk.workflow("price ~ sqft", bk.linear_reg())
    >>> summary = bk.predict_intervals(wf, training_data=homes[50:], new_data=homes[:50], method="adaptive")
    >>> plot = bk.plot_intervals(summary, homes["price"][:50])
    """
    p9, rows = plotnine(), _rows(summary, ".pred" if truth is None else truth).dropna()
    if truth is None:
        return (
            start(rows.assign(rank=rows["predicted"].rank(method="first")), x="rank", y="predicted")
            + p9.geom_pointrange(p9.aes(ymin="lower", ymax="upper"), color=BLUE, alpha=0.5, fatten=1)
            + p9.labs(x="Rank of the prediction", y="Predicted")
        )
    rows["outcome"] = pd.Categorical(np.where(rows["covered"], "inside", "outside"), ["inside", "outside"])
    return (
        start(rows, x="observed", y="predicted", color="outcome")
        + p9.geom_abline(color=GREY, linetype="dashed")
        + p9.geom_errorbar(p9.aes(ymin="lower", ymax="upper"), width=0, alpha=0.35)
        + p9.geom_point(size=1)
        + p9.scale_color_manual({"inside": BLUE, "outside": ORANGE})
        + p9.labs(x="Observed", y="Predicted", color="Outcome")
    )


def plot_coverage(
    summary: pd.DataFrame,
    truth: ArrayLike | str,
    by: ArrayLike | str | None = None,
    interval_width: float = 0.95,
    *,
    bins: int = 5,
) -> "ggplot":
    """Plot coverage within bins of a predictor, by default of the prediction, against the nominal level.

    `by` is given like `truth`; numbers are cut into `bins` equal groups. Bars are 95% Wilson intervals.

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> train, test = homes[::2], homes[1::2]
    >>> wf = bk.workflow("price ~ sqft", bk.linear_reg())
    >>> summary = bk.predict_intervals(wf, training_data=train, new_data=test, method="adaptive")
    >>> plot = bk.plot_coverage(summary, test["price"], by=test["sqft"])
    """
    p9, rows = plotnine(), _rows(summary, truth)
    level, values = (
        check_share(interval_width, "interval_width"),
        beside(summary, ".pred" if by is None else by, "by"),
    )
    rows["bin"] = _binned(values, check_count(bins, "bins"))
    table = rows.dropna().groupby("bin", observed=True)["covered"].agg(coverage="mean", n="size").reset_index()
    z2, n, share = 1.96**2, table["n"], table["coverage"]
    middle, half = (
        (share + z2 / (2 * n)) / (1 + z2 / n),
        np.sqrt(z2 * (share * (1 - share) + z2 / (4 * n)) / n) / (1 + z2 / n),
    )
    return (
        start(table.assign(lower=middle - half, upper=middle + half), x="bin", y="coverage")
        + p9.geom_hline(yintercept=level, color=ORANGE, linetype="dashed")
        + p9.geom_pointrange(p9.aes(ymin="lower", ymax="upper"), color=BLUE)
        + p9.scale_y_continuous(labels=lambda breaks: [f"{100 * each:.3g}%" for each in breaks])
        + p9.labs(
            x="Predicted" if by is None else as_text(values.name or ""),
            y=f"Coverage (nominal {100 * level:.4g}%)",
        )
    )


def _rows(summary: pd.DataFrame, truth: ArrayLike | str) -> pd.DataFrame:
    rows = result_columns(summary, "summary", "summarise_predictions", [], [".pred", ".pred_lower", ".pred_upper"])
    rows = rows.set_axis(["predicted", "lower", "upper"], axis=1)
    rows = rows.assign(observed=read_numbers(beside(summary, truth, "truth"), "truth"))
    return rows.assign(covered=rows["observed"].between(rows["lower"], rows["upper"]))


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
