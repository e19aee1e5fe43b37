"""Scoring prediction intervals and sets."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.checks import check_share
from bootkit.core.columns import as_factor
from bootkit.core.frames import as_frame, get_column
from bootkit.core.reading import as_series, read_column, read_numbers
from bootkit.core.result_frames import result_columns
from bootkit.core.warnings import warn, warns_once
from bootkit.core.wording import quoted
from bootkit.metrics.pairs import complete_pairs

WIDTH = "interval_width"


class DefaultWidth(float):
    """A width that the caller did not choose."""


DEFAULT_WIDTH = DefaultWidth(0.95)


@warns_once
def interval_metrics(
    summary: pd.DataFrame, truth: ArrayLike | str, interval_width: float = DEFAULT_WIDTH
) -> pd.DataFrame:
    """Score intervals, or sets of classes, against what happened.

    Parameters
    ----------
    summary : pandas.DataFrame
        What `predict_intervals`, `summarise_predictions`, `forecast_intervals` or `predict_sets` gives.
    truth : array-like or str
        The outcomes, one for each new row, in the order of `summary` and on its scale; or the name of a column of it.
    interval_width : float, default 0.95
        What the intervals claim to cover. If `summary` has a column ``interval_width``, that is read instead.

    Returns
    -------
    pandas.DataFrame
        ``.metric`` and ``.estimate``: ``coverage``, the shares of outcomes ``below`` and ``above`` their
        interval, the mean ``width``, and Gneiting and Raftery's (2007) ``interval_score``, where less is better.
        If `summary` has a column ``interval_width``, so has the result, with these rows for each width.
        For sets the metrics are ``coverage``, the mean ``size``, and the share of ``singletons``.

    See Also
    --------
    predict_intervals, plot_coverage

    References
    ----------
    Gneiting, T. and Raftery, A. E. (2007). Strictly proper scoring rules, prediction, and estimation. Journal of the
    American Statistical Association 102.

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
    frame, default = as_frame(summary, "summary"), check_share(interval_width, WIDTH)
    if holds_sets(frame):
        sets = read_sets(frame, truth)
        covered, sizes, *_ = complete_pairs(sets["covered"].to_numpy(), sets["size"].to_numpy())
        return _means({"coverage": covered, "size": sizes, "singletons": sizes == 1})
    outcomes, limits = read_numbers(beside(frame, truth, "truth"), "truth"), read_limits(frame)
    if (widths := read_widths(frame, interval_width)) is None:
        return _score(outcomes, limits, default)
    blocks = [
        _score(outcomes[widths == width], limits[widths == width], width).assign(**{WIDTH: width})
        for width in pd.unique(widths)
    ]
    return pd.concat(blocks, ignore_index=True)


def _score(truth: Floats, limits: Floats, width: float) -> pd.DataFrame:
    outcomes, limits, *_ = complete_pairs(truth, limits)
    lower, upper = limits.T
    miss = (lower - outcomes).clip(0) + (outcomes - upper).clip(0)
    by_row = {
        "coverage": miss == 0,
        "below": outcomes < lower,
        "above": outcomes > upper,
        "width": upper - lower,
        "interval_score": upper - lower + 2 / (1 - width) * miss,
    }
    return _means(by_row)


def _means(by_row: Mapping[str, Floats | Bools]) -> pd.DataFrame:
    return pd.DataFrame({".metric": list(by_row), ".estimate": [np.mean(values) for values in by_row.values()]})


def read_limits(summary: pd.DataFrame) -> Floats:
    return result_columns(summary, "summary", "summarise_predictions", [], [".pred_lower", ".pred_upper"]).to_numpy()


def read_widths(frame: pd.DataFrame, given: float = DEFAULT_WIDTH) -> Floats | None:
    """Give the width that each row claims, if the frame tells."""
    if WIDTH not in frame:
        return None
    widths = read_numbers(get_column(frame, WIDTH, "summary"), WIDTH)
    distinct = [check_share(width, WIDTH) for width in pd.unique(widths)]
    if not isinstance(given, DefaultWidth) and not np.isclose(distinct, given).any():
        warn(f"`interval_width` = {given:g} was ignored, since the column of that name in `summary` says {distinct}.")
    return widths


def holds_sets(frame: pd.DataFrame) -> bool:
    return ".in_set" in frame


def read_sets(frame: pd.DataFrame, truth: ArrayLike | str) -> pd.DataFrame:
    """Give each set's `size`, whether it `covered` the truth, and the position of its first row in the frame."""
    rows = result_columns(frame, "summary", "predict_sets", ["rowid", "label"], [".in_set"], optional=[".pred"])
    if rows["rowid"].hasnans or rows.duplicated(["rowid", "label"]).any():
        raise ValueError('`summary` must have each "rowid" and "label" once. Score the sets of each call separately.')
    labels, outcomes = _as_labels(rows["label"], "label"), _as_labels(beside(frame, truth, "truth"), "truth")
    if outcomes.notna().any() and not outcomes.isin(labels.dropna()).any():
        raise ValueError(
            f"`truth` has the classes {quoted(outcomes.dropna().unique())}, but the sets have "
            f"{quoted(labels.dropna().unique())}."
        )
    which, members = pd.factorize(rows["rowid"])[0], rows[".in_set"].to_numpy()
    first = np.unique(which, return_index=True)[1]
    # The set of a row that could not be predicted says nothing about the model.
    members = np.where(rows[".pred"].isna(), np.nan, members) if ".pred" in rows else members
    hits = np.where(outcomes.isna(), np.nan, members * (labels == outcomes))
    return pd.DataFrame({"size": np.bincount(which, members), "covered": np.bincount(which, hits), "first": first})


def _as_labels(values: pd.Series, name: str) -> pd.Series:
    """Spell classes as text, since a file that was saved and read back can turn "3" into 3."""
    factor = as_factor(read_column(values, name))
    spelt = [
        str(int(level)) if level in (0, 1) else label for level, label in zip(factor.levels, factor.labels, strict=True)
    ]
    return pd.Series(np.array([*spelt, None], object)[factor.codes], dtype=object)


def beside(summary: pd.DataFrame, values: ArrayLike | str, name: str) -> pd.Series:
    """Give the argument `name` for each row of `summary`. It is a column, or has a value for each row or new row."""
    frame = as_frame(summary, "summary")
    series = get_column(frame, values, "summary") if isinstance(values, str) else as_series(values, name)
    places = np.arange(len(frame)) if len(series) == len(frame) else _new_row_of_each(frame)
    if len(series) != places.max() + 1:
        held = f"{len(frame)} rows" if places.max() + 1 == len(frame) else f"{places.max() + 1} new rows"
        raise ValueError(f"`{name}` has {len(series)} values, but `summary` has {held}.")
    series = series.iloc[places]
    is_in_step = isinstance(values, str) or (isinstance(values, pd.Series) and series.index.equals(frame.index))
    if not is_in_step and "rowid" in frame and not _is_in_order(frame):
        warn(f"`summary` has been reordered, and `{name}` is matched to it by position. Make `{name}` a column first.")
    return series.reset_index(drop=True)


def _new_row_of_each(frame: pd.DataFrame) -> Ints:
    """Number the new rows as they first appear. Each has a row for every class, or for every width."""
    if "rowid" in frame and (holds_sets(frame) or WIDTH in frame):
        return pd.factorize(get_column(frame, "rowid", "summary"), use_na_sentinel=False)[0]
    return frame.groupby(WIDTH, dropna=False).cumcount().to_numpy() if WIDTH in frame else np.arange(len(frame))


def _is_in_order(frame: pd.DataFrame) -> bool:
    rowids = get_column(frame, "rowid", "summary")
    if WIDTH not in frame:
        return bool(rowids.is_monotonic_increasing)
    return bool(rowids.groupby(frame[WIDTH].to_numpy()).is_monotonic_increasing.all())
