"""Keeping a parameter's values what they were, in a frame's column and through a file."""

import json
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
import pandas as pd

from bootkit.resampling.rset import object_column


def grid_column(values: Sequence[object], is_count_or_share: bool = False) -> pd.Series:
    """Keep None, tuples and estimators as they are, where pandas would make numbers or more columns of them."""
    column = object_column(values)
    is_plain = all(isinstance(value, str | int | float | np.generic) for value in values)
    return column.infer_objects() if is_plain and not (is_count_or_share and loses_its_one(values)) else column


def with_whole_numbers(values: pd.Series) -> pd.Series:
    """Undo the floats that a gap makes of whole numbers. Beside a 2, a 1.0 is a count and not a share."""
    if values.dtype.kind != "f":
        return values
    present = values.dropna().astype(float)
    return values.astype("Int64") if 1 < present.max() < 2**53 and (present % 1 == 0).all() else values


def loses_its_one(values: Sequence[object]) -> bool:
    """Tell whether, as a column of floats, these values would turn the count 1 into the share 1.0, or the reverse."""
    are_counts = [isinstance(value, Integral) for value in values]
    if all(are_counts) or not all(value is None or isinstance(value, Real) for value in values):
        return False
    read_as_counts = with_whole_numbers(pd.Series(values, dtype=float)).dtype.kind == "i"
    return any(value == 1 and is_count != read_as_counts for value, is_count in zip(values, are_counts, strict=True))


def plain_value(value: object) -> object:
    """Undo what a frame or a file does to a setting: None becomes NaN there, and whole numbers become floats."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is pd.NA or (isinstance(value, float) and np.isnan(value)):
        return None
    # To scikit-learn 1.0 can be a share where 1 is a count, so it stays.
    return int(value) if isinstance(value, float) and value.is_integer() and 1 < value < 2**53 else value


def unspelt(value: object) -> object:
    """Undo the text that a CSV makes of a tuple or a list of numbers, and of a number or a flag among words."""
    if not isinstance(value, str):
        return value
    is_tuple = value.startswith("(") and value.endswith(")")
    try:
        found = json.loads(f"[{value[1:-1].rstrip(',')}]" if is_tuple else value)
    except ValueError:
        return {"True": True, "False": False}.get(value, value)
    if isinstance(found, list) and all(isinstance(each, Real) for each in found):
        return tuple(found) if is_tuple else found
    return found if type(found) in (int, float) else value
