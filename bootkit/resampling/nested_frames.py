"""Frames in the cells of a column."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from bootkit.core.frames import as_frame, column_names, get_column
from bootkit.core.wording import quoted
from bootkit.resampling.rset import object_column


class _NestedFrame(pd.DataFrame):  # type: ignore[misc]
    """A frame that fits on one line in the cell of another. Any operation on it gives a plain frame."""

    def __str__(self) -> str:
        return f"<resamples [{len(self)}]>" if "splits" in self else f"<frame [{len(self)} x {self.shape[1]}]>"


def nested_column(frames: Iterable[pd.DataFrame]) -> pd.Series:
    """Make a column of frames that print as their sizes."""
    return object_column([_NestedFrame(frame) for frame in frames])


def unnest(x: pd.DataFrame, column: str) -> pd.DataFrame:
    """Stack the frames in the cells of `column`, repeating the other columns beside their rows.

    A dict is one row. A list, an array or a Series gives a row for each value, under the name `column`.
    A cell that is None or empty gives no rows. An index that has a name, as a `groupby` leaves, becomes a column.

    Parameters
    ----------
    x : pandas.DataFrame
        A frame with a column of frames.
    column : str
        The name of that column.

    Returns
    -------
    pandas.DataFrame
        The stacked rows.

    See Also
    --------
    collect_extracts

    Examples
    --------
    >>> boots = bk.bootstraps(bk.load_tuition(), times=2, seed=27)
    >>> sizes = boots["splits"].map(lambda split: {"held_out": len(split.out_id)})
    >>> bk.unnest(boots.assign(sizes=sizes), "sizes")
                splits          id  held_out
    0  <split [50/19]>  Bootstrap1        19
    1  <split [50/20]>  Bootstrap2        20
    """
    x = as_frame(x, "x", min_rows=0)
    frames = [_as_rows(cell, column) for cell in get_column(x, column, "x")]
    inner = pd.concat([frame for frame in frames if len(frame)] or [*frames[:1], pd.DataFrame()], ignore_index=True)
    outer = x.take(np.repeat(np.arange(len(x)), [len(frame) for frame in frames])).reset_index(drop=True)
    if shared := sorted((set(column_names(x)) - {column}) & set(column_names(inner))):
        raise ValueError(f'`x` and the frames in "{column}" both have {quoted(shared)}. Rename or drop it in one.')
    place = column_names(x).index(column)
    return pd.concat([outer.iloc[:, :place], inner, outer.iloc[:, place + 1 :]], axis=1)


def _as_rows(cell: object, column: str) -> pd.DataFrame:
    if cell is None:
        return pd.DataFrame()
    if isinstance(cell, Mapping):
        return pd.DataFrame([cell])
    is_table = len(getattr(cell, "shape", ())) == 2
    rows = as_frame(cell, column, min_rows=0) if is_table else pd.Series(cell).to_frame(column)
    keys = [name for name in rows.index.names if name is not None and name not in rows.columns]
    return rows.reset_index(keys) if keys else rows
