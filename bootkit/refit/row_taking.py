"""Taking many resamples of the same rows."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bootkit.core.arrays import Ints
from bootkit.core.frames import in_pandas

Rows: TypeAlias = "pd.DataFrame | pd.Series | NDArray[Any]"


def as_rows(data: object) -> Rows:
    data = in_pandas(data)
    rows = data if isinstance(data, pd.DataFrame | pd.Series) else np.asarray(data)
    if not rows.ndim:
        raise TypeError(f"`data` must be a DataFrame, a Series or an array, not {type(data).__name__}.")
    if isinstance(rows, pd.DataFrame) and "splits" in rows and "id" in rows:
        raise TypeError("`data` is a set of resamples. Pass the rows as `data`, and the set as `resamples`.")
    if len(rows) < 2:
        raise ValueError(f"`data` has {len(rows) or 'no'} rows; it needs at least 2.")
    return rows


def row_taker(rows: Rows) -> Callable[[Ints], Rows]:
    """Give a function that does what `rows.take` does, with less to do for each column of a frame."""
    if not isinstance(rows, pd.DataFrame):
        return partial(rows.take, axis=0)
    # A copy keeps all the columns of one NumPy dtype in one block.
    rows = rows.copy()
    in_arrow = [place for place, dtype in enumerate(rows.dtypes) if getattr(dtype, "storage", None) == "pyarrow"]
    if len(in_arrow) > 1 and type(rows) is pd.DataFrame and hasattr(pd.api, "internals"):
        return _ArrowTaker(rows, in_arrow)
    return rows.take


class _ArrowTaker:
    """pandas 3 keeps each text column in Arrow, and checks and converts the positions anew for each."""

    def __init__(self, frame: pd.DataFrame, in_arrow: list[int]) -> None:
        arrow, self._frame = import_module("pyarrow"), frame
        self._table = arrow.table({str(place): frame.iloc[:, place].array for place in in_arrow}).combine_chunks()
        self._text = [(frame.dtypes.iloc[place], np.array([place])) for place in in_arrow]
        self._numbers, self._others = [], []
        by_dtype: dict[np.dtype[Any], list[int]] = {}
        for place, dtype in enumerate(frame.dtypes):
            if isinstance(dtype, np.dtype):
                by_dtype.setdefault(dtype, []).append(place)
            elif place not in in_arrow:
                self._others.append((frame.iloc[:, place].array, np.array([place])))
        for places in by_dtype.values():
            self._numbers.append((np.ascontiguousarray(frame.iloc[:, places].to_numpy().T), np.array(places)))

    def __call__(self, positions: Ints) -> pd.DataFrame:
        columns = zip(self._table.take(positions).columns, self._text, strict=True)
        blocks = [(dtype.__from_arrow__(column), places) for column, (dtype, places) in columns]
        blocks += [(values.take(positions, axis=1), places) for values, places in self._numbers]
        blocks += [(values.take(positions), places) for values, places in self._others]
        frame = self._frame
        taken = pd.api.internals.create_dataframe_from_blocks(blocks, frame.index.take(positions), frame.columns.view())
        return taken.__finalize__(frame, method="take")
