"""A plot of one fit's importances."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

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
    geom: str = "col",
    *,
    aesthetics: Mapping[str, object] | None = None,
    horizontal: bool = True,
    method: str = "model",
    scale: bool = False,
) -> "ggplot":
    """Plot the `num_features` largest importances of a fitted workflow, of a `last_fit`, or in what `vi` gives.

    `geom` is "col" or "point", and `aesthetics` go to it. `method` and `scale` go to `vi`.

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
