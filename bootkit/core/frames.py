"""Taking DataFrames from the caller, and finding columns in them."""

from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from bootkit.core.wording import did_you_mean, nearest, quoted

_COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3


def as_frame(data: Any, name: str, *, min_rows: int = 1) -> pd.DataFrame:
    """Accept a pandas DataFrame, or anything that can turn itself into one."""
    if not isinstance(data, pd.DataFrame) and hasattr(data, "to_pandas"):
        data = data.to_pandas()
    if not isinstance(data, pd.DataFrame):
        hint = " For one row, select it as a frame: `data.iloc[[0]]`." if isinstance(data, pd.Series) else ""
        if hasattr(data, "in_id"):
            hint = " To get the rows of a split, use training() or testing()."
        raise TypeError(f"`{name}` must be a DataFrame, not {type(data).__name__}.{hint}")
    if len(data) < min_rows:
        raise ValueError(f"`{name}` has {len(data) or 'no'} rows; it needs at least {min_rows}.")
    return data


def private_copy(frame: pd.DataFrame) -> pd.DataFrame:
    """Copy a frame so that edits of either leave the other alone."""
    return frame.copy(deep=not _COPIES_ON_WRITE)


def column_names(frame: pd.DataFrame) -> list[str]:
    return [str(label) for label in frame.columns]


def get_column(frame: pd.DataFrame, column: Any, name: str) -> pd.Series:
    """Get the one column called `column` from the argument called `name`."""
    return get_columns(frame, [column], name)[column]


def get_columns(frame: pd.DataFrame, columns: Iterable[Any], name: str) -> dict[str, pd.Series]:
    """Get columns by name, refusing a name that is absent or that two columns share."""
    places: dict[str, list[int]] = {}
    for place, label in enumerate(column_names(frame)):
        places.setdefault(label, []).append(place)
    found = {}
    for column in columns:
        if not isinstance(column, str):
            raise TypeError(f"Name a column of `{name}` with a string, not {type(column).__name__}.")
        if column not in places:
            raise missing_column(column, places, name)
        if len(places[column]) > 1:
            raise ValueError(
                f'`{name}` has {len(places[column])} columns named "{column}". Rename or drop the duplicates.'
            )
        found[column] = frame.iloc[:, places[column][0]]
    return found


def missing_column(column: str, available: Collection[str], name: str) -> ValueError:
    """Build the error for an absent column, with the likeliest cause."""
    message = f'`{name}` has no column "{column}".'
    for separator in ";\t|,":
        if any(separator in label and nearest(column, label.split(separator)) for label in available):
            return ValueError(
                f"{message} Its header holds {separator!r}: read the file with `pd.read_csv(..., sep={separator!r})`."
            )
    return ValueError(message + (did_you_mean(column, available) or f" It has {quoted(available)}."))
