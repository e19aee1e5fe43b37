"""Plots of how well classes are told apart."""

from typing import TYPE_CHECKING

import pandas as pd

from bootkit.core.plot_style import BLUE, GREY, in_order, plotnine, start
from bootkit.core.result_frames import result_columns

if TYPE_CHECKING:
    from plotnine import ggplot


def plot_roc_curve(curve: pd.DataFrame) -> "ggplot":
    """Draw a curve, or one for each class or resample."""
    p9, keys = plotnine(), [".level", "id"]
    frame = result_columns(curve, "x", "roc_curve", [], ["specificity", "sensitivity"], optional=keys)
    keys = [key for key in keys if key in frame]
    labels = (", ".join(map(str, row[1:])) for row in frame[["sensitivity", *keys]].itertuples(index=False))
    rows = pd.DataFrame({"x": 1 - frame["specificity"], "y": frame["sensitivity"], "curve": in_order(labels)})
    return (
        start(rows, x="x", y="y")
        + p9.geom_abline(color=GREY, linetype="dashed")
        + (p9.geom_path(p9.aes(color="curve")) if keys else p9.geom_path(color=BLUE))
        + p9.coord_equal()
        + p9.labs(x="1 - specificity", y="Sensitivity", color="")
    )
