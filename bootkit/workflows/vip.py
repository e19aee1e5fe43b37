"""A plot of one fit's importances."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal

import pandas as pd

from bootkit.core.checks import check_choice, check_count, check_flag
from bootkit.core.plot_style import BLUE, in_order, plotnine, start
from bootkit.core.result_frames import result_columns
from bootkit.workflows.describe import vi
from bootkit.workflows.fitted import Fitted

if TYPE_CHECKING:
    from plotnine import ggplot


def vip(
    object: Fitted | pd.DataFrame,
    num_features: int = 10,
    geom: Literal["col", "point"] = "col",
    *,
    aesthetics: Mapping[str, object] | None = None,
    horizontal: bool = True,
    method: Literal["model"] = "model",
    scale: bool = False,
) -> "ggplot":
    """Plot the `num_features` largest importances of a fitted workflow, of a `last_fit`, or in what `vi` gives.

    `geom` is "col" or "point", and `aesthetics` go to it. `method` and `scale` go to `vi`.

    Parameters
    ----------
    object : Workflow or pandas.DataFrame
        A fitted workflow, or what `last_fit` or `vi` returns.
    num_features : int
        The most variables to show.
    geom : {"col", "point"}
        Whether to draw bars or points.
    aesthetics : dict
        Fixed settings of the bars or points, such as their colour.
    horizontal : bool
        Whether the variables run down the side.
    method : {"model"}
        The kind of importance, as in `vi`.
    scale : bool
        Whether to make the largest importance 100.

    Returns
    -------
    plotnine.ggplot
        The plot.

    See Also
    --------
    vi, plot_importance

    Examples
    --------
    >>> fitted = bk.workflow("price ~ sqft + beds", bk.linear_reg()).fit(bk.load_sacramento())
    >>> plot = bk.vip(fitted, geom="point")
    """
    p9, count = plotnine(), check_count(num_features, "num_features")
    draw = getattr(p9, "geom_" + check_choice(geom, "geom", ("col", "point")))
    is_table = isinstance(object, pd.DataFrame) and "Importance" in object
    table = object if is_table else vi(object, method, scale=scale)
    rows = result_columns(table, "object", "vi", ["Variable"], ["Importance"]).nlargest(count, "Importance")
    rows = rows.assign(Variable=in_order(rows["Variable"], reverse=check_flag(horizontal, "horizontal")))
    look = {"fill" if geom == "col" else "color": BLUE, **(aesthetics or {})}
    plot = start(rows, x="Variable", y="Importance") + draw(**look) + p9.labs(x="")
    return plot + p9.coord_flip() if horizontal else plot
