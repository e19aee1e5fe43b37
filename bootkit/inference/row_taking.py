"""Taking many resamples of the rows that a user's statistic sees."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.typing import DataFrameGroupBy, SeriesGroupBy

from bootkit.core.arrays import Floats, Ints
from bootkit.core.clusters import Clusters, copy_numbers
from bootkit.core.frames import column_names, in_pandas

Rows: TypeAlias = "pd.DataFrame | pd.Series | NDArray[Any]"


def as_rows(data: object, name: str = "data") -> Rows:
    data = in_pandas(data)
    if isinstance(data, Iterator | SeriesGroupBy | DataFrameGroupBy | dict):
        raise TypeError(
            f"`{name}` must be a DataFrame, a Series or an array, not {type(data).__name__}. "
            "Pass several samples as a tuple: (a, b)."
        )
    rows = data if isinstance(data, pd.DataFrame | pd.Series) else np.asarray(data)
    if not rows.ndim:
        raise TypeError(f"`{name}` must be a DataFrame, a Series or an array, not {type(data).__name__}.")
    if isinstance(rows, pd.DataFrame) and "splits" in rows and "id" in rows:
        raise TypeError("`data` is a set of resamples. Pass the rows as `data`, and the set as `resamples`.")
    if len(rows) < 2:
        raise ValueError(f"`{name}` has {len(rows) or 'no'} rows; it needs at least 2.")
    return rows


def plain_values(rows: Rows) -> Floats | None:
    """Give one column of numbers as an array. Not a Series with gaps, which it skips and an array does not."""
    if rows.ndim > 1 or (isinstance(rows, pd.Series) and rows.hasnans):
        return None
    values = np.asarray(rows)
    # pandas and NumPy round shorter floats differently.
    return np.ascontiguousarray(values) if values.dtype.kind in "biu" or values.dtype == np.float64 else None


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


@dataclass(frozen=True, eq=False)
class CopyLabels:
    """Gives each further copy of a cluster a label of its own."""

    clusters: Clusters

    def relabelled(self, rows: pd.DataFrame, positions: Ints) -> pd.DataFrame:
        """Change the labels in `rows`, which were taken at `positions`."""
        if not (copy := copy_numbers(positions)).any():
            return rows
        count = len(self.clusters)
        drawn, codes = np.unique(copy * count + self.clusters.codes[positions], return_inverse=True)
        labels = self._labels_of(drawn % count, drawn // count)
        is_categorical = isinstance(self.clusters.labels, pd.CategoricalIndex)
        column = pd.Categorical.from_codes(codes, labels) if is_categorical else labels.take(codes)
        rows.isetitem(column_names(rows).index(self.clusters.column), pd.Series(column, rows.index))
        return rows

    def _labels_of(self, clusters: Ints, copies: Ints) -> pd.Index:
        """Label the first copies, which come first, as they were; others as "a_2", or by a number that is free."""
        labels, is_first = self._plain_labels, copies == 0
        if labels.dtype.kind in "iuf":
            further = self._free_numbers(len(clusters) - int(is_first.sum()))
        else:
            pairs = zip(labels.take(clusters[~is_first]), copies[~is_first].tolist(), strict=True)
            further = pd.Index([f"{label}{self._joint}{copy + 1}" for label, copy in pairs], dtype=labels.dtype)
        return labels.take(clusters[is_first]).append(further)

    def _free_numbers(self, count: int) -> pd.Index:
        labels = self._plain_labels
        free = np.setdiff1d(np.arange(1, len(labels) + count + 1), labels.to_numpy(dtype=float))[:count]
        # Joined to signed numbers, large unsigned ones would become floats and collide.
        return pd.Index(free.astype(np.uint64 if labels.dtype.kind == "u" else np.int64))

    @cached_property
    def _plain_labels(self) -> pd.Index:
        labels = (
            pd.Index(np.asarray(self.clusters.labels))
            if isinstance(self.clusters.labels, pd.CategoricalIndex)
            else self.clusters.labels
        )
        is_plain = labels.dtype.kind in "iuf" or labels.inferred_type == "string"
        return labels if is_plain else pd.Index([str(label) for label in labels])

    @cached_property
    def _joint(self) -> str:
        joint = "_"
        while any(joint in label for label in self._plain_labels):
            joint += "_"
        return joint
