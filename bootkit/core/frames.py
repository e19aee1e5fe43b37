"""Taking DataFrames from the caller, and finding columns in them."""

from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from bootkit.core.wording import did_you_mean, nearest, quoted

_COPIES_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3


def in_pandas(data: object) -> Any:
    """Convert a frame or series of another library, such as polars. Anything else is returned as it is."""
    if isinstance(data, pd.DataFrame | pd.Series) or not hasattr(data, "to_pandas"):
        return data
    converted = data.to_pandas()
    if not any(kind.__module__.startswith("polars.") for kind in type(data).__mro__):
        return converted
    if isinstance(converted, pd.Series):
        return _with_polars_levels(converted, getattr(data, "dtype", None))
    for place, dtype in enumerate(getattr(data, "dtypes", ())):
        if isinstance(converted.dtypes.iloc[place], pd.CategoricalDtype):
            converted.isetitem(place, _with_polars_levels(converted.iloc[:, place], dtype))
    return converted


def _with_polars_levels(series: pd.Series, dtype: object) -> pd.Series:
    """Sort a Categorical's levels, which polars lists as it met them. Only an Enum's order was chosen."""
    if not isinstance(series.dtype, pd.CategoricalDtype):
        return series
    if hasattr(dtype, "categories") and type(dtype).__name__ == "Enum":
        return series.cat.set_categories(list(dtype.categories), ordered=True)
    return series.cat.set_categories(sorted(series.dropna().unique()), ordered=False)


def as_frame(data: object, name: str, *, min_rows: int = 1) -> pd.DataFrame:
    """Accept a pandas DataFrame, or anything that can turn itself into one."""
    data = in_pandas(data)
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
    return [str(label) for label in frame.columns.tolist()]


def get_column(frame: pd.DataFrame, column: object, name: str) -> pd.Series:
    """Get the one column called `column` from the argument called `name`."""
    return get_columns(frame, [column], name)[str(column)]


def get_columns(frame: pd.DataFrame, columns: Iterable[object], name: str) -> dict[str, pd.Series]:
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
    # pandas calls a blank header cell "Unnamed: 3". One alone is usually a saved index.
    blank = sum(label.startswith("Unnamed: ") for label in available)
    if blank and blank >= len(available) / 2 and (blank > 1 or "Unnamed: 0" not in available):
        return ValueError(
            f"{message} Most of its header is blank ({quoted(available, 3)}), as when a title lies above the real "
            "one: read the file with `skiprows=1`, or as many lines as come before the header."
        )
    for separator in ";\t|,":
        if any(separator in label and nearest(column, label.split(separator)) for label in available):
            return ValueError(
                f"{message} Its header holds {separator!r}: read the file with `pd.read_csv(..., sep={separator!r})`."
            )
    hint = did_you_mean(column, available)
    if not hint and len(available) == 1:
        # A title with no separators makes pandas read every other field as the index.
        hint = (
            f" It has only {quoted(available)}. If that is a title above the header, read the file with `skiprows=1`."
        )
    return ValueError(message + (hint or f" It has {quoted(available)}."))
