"""A plot of which rows each resample uses."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bootkit.core.plot_style import BLUE, ORANGE, as_text, plotnine, start
from bootkit.resampling.rset import id_columns, splits_of

if TYPE_CHECKING:
    from plotnine import ggplot

MAX_CELLS = 2_000_000
_ROLES = {"Analysis": BLUE, "Assessment": ORANGE, "Both": "#CC79A7"}


def plot_splits(resamples: pd.DataFrame) -> "ggplot":
    """Plot the role of each row in each resample.

    Parameters
    ----------
    resamples : pandas.DataFrame
        Any set of resamples.

    See Also
    --------
    vfold_cv, rolling_origin

    Examples
    --------
    >>> plot = bk.plot_splits(bk.rolling_origin(bk.load_tuition(), initial=20, assess=5, skip=4))
    """
    p9, splits = plotnine(), splits_of(resamples)
    if (cells := sum(len(split.data) for split in splits)) > MAX_CELLS:
        raise ValueError(f"The plot would have {cells:,} cells; the limit is {MAX_CELLS:,}. Plot `resamples.head()`.")
    runs = []
    for place, split in enumerate(splits):
        roles = np.zeros(len(split.data), int)
        roles[split.in_id] = 1
        roles[split.out_id] += 2
        edges = np.flatnonzero(np.diff(roles, prepend=-1, append=-1))
        run = {"first": edges[:-1] - 0.5, "last": edges[1:] - 0.5, "code": roles[edges[:-1]] - 1}
        runs.append(pd.DataFrame(run).assign(bottom=-place - 0.4, top=-place + 0.4))
    rows = pd.concat(runs, ignore_index=True)
    rows = rows.assign(role=pd.Categorical.from_codes(rows["code"], list(_ROLES)).remove_unused_categories()).dropna()
    labels = [" ".join(map(as_text, parts)) for parts in id_columns(resamples).itertuples(index=False)]
    shown = range(0, len(labels), -(-len(labels) // 25))
    return (
        start(rows, xmin="first", xmax="last", ymin="bottom", ymax="top", fill="role")
        + p9.geom_rect()
        + p9.scale_fill_manual(_ROLES)
        + p9.scale_y_continuous(
            breaks=[-place for place in shown], labels=[labels[place] for place in shown], minor_breaks=[]
        )
        + p9.labs(x="Row", y="", fill="")
    )
