"""Scoring prediction intervals."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_share
from bootkit.core.frames import as_frame, get_column
from bootkit.core.reading import as_series, read_numbers
from bootkit.core.result_frames import result_columns
from bootkit.core.warnings import warn
from bootkit.metrics.pairs import complete_pairs


def interval_metrics(summary: pd.DataFrame, truth: ArrayLike | str, interval_width: float = 0.95) -> pd.DataFrame:
    """Score intervals against what happened.

    Parameters
    ----------
    summary : pandas.DataFrame
        What `summarise_predictions` or `predict_intervals` gives.
    truth : array-like or str
        The outcomes, in the order of the rows of `summary` and on its scale; or the name of a column of it.
    interval_width : float
        What the intervals claim to cover.

    Returns
    -------
    pandas.DataFrame
        ``.metric`` and ``.estimate``: ``coverage``, the shares of outcomes ``below`` and ``above`` their
        interval, the mean ``width``, and Gneiting and Raftery's (2007) ``interval_score``, where less is better.

    Examples
    --------
    >>> summary = pd.DataFrame({".pred_lower": [0, 0], ".pred_upper": [2, 2]})
    >>> bk.interval_metrics(summary, [1, 3], interval_width=0.5)
              .metric  .estimate
    0        coverage        0.5
    1           below        0.0
    2           above        0.5
    3           width        2.0
    4  interval_score        4.0
    """
    alpha = 1 - check_share(interval_width, "interval_width")
    outcomes, limits, *_ = complete_pairs(read_numbers(beside(summary, truth, "truth"), "truth"), read_limits(summary))
    lower, upper = limits.T
    miss = (lower - outcomes).clip(0) + (outcomes - upper).clip(0)
    by_row = {
        "coverage": miss == 0,
        "below": outcomes < lower,
        "above": outcomes > upper,
        "width": upper - lower,
        "interval_score": upper - lower + 2 / alpha * miss,
    }
    return pd.DataFrame({".metric": list(by_row), ".estimate": [np.mean(values) for values in by_row.values()]})


def read_limits(summary: pd.DataFrame) -> Floats:
    return result_columns(summary, "summary", "summarise_predictions", [], [".pred_lower", ".pred_upper"]).to_numpy()


def beside(summary: pd.DataFrame, values: ArrayLike | str, name: str) -> pd.Series:
    """Get the argument `name`, which is a column of `summary` or has a value for each of its rows."""
    frame = as_frame(summary, "summary")
    series = get_column(frame, values, "summary") if isinstance(values, str) else as_series(values, name)
    if len(series) != len(frame):
        raise ValueError(f"`{name}` has {len(series)} values, but `summary` has {len(frame)} rows.")
    is_in_step = isinstance(values, str) or (isinstance(values, pd.Series) and values.index.equals(frame.index))
    if not is_in_step and "rowid" in frame and not get_column(frame, "rowid", "summary").is_monotonic_increasing:
        warn(f"`summary` has been reordered, and `{name}` is matched to it by position. Make `{name}` a column first.")
    return series.reset_index(drop=True)
