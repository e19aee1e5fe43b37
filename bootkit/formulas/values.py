"""What an expression can be worth, and R's coercions between the kinds.

A value is a column (float64 or a `Factor`), a scalar, or a tuple for a short constant vector. NA is NaN.
"""

import math
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.columns import Column, Days, Factor, as_factor, as_numbers
from bootkit.core.reading import read_numbers

MAX_VECTOR = 10_000
_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d\d?([ T].+)?")

#: Puts a factor on the levels that it had in the whole training data, so that positions mean the same in any rows.
Settle = Callable[[Factor], Factor]


def is_column(value: object) -> bool:
    return isinstance(value, Factor) or (isinstance(value, np.ndarray) and value.ndim > 0)


def is_na(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


def is_textual(value: object) -> bool:
    return isinstance(value, str) or (isinstance(value, Factor) and not value.is_logical)


def one_column(value: object) -> Column:
    if isinstance(value, Factor) or (isinstance(value, np.ndarray) and value.ndim == 1):
        return value
    raise ValueError("The first argument must be one column.")


def numeric(value: object) -> Floats:
    if isinstance(value, Factor):
        return as_numbers(value, "the column")
    for item in value if isinstance(value, tuple) else [value]:
        if not isinstance(item, int | float | np.ndarray | np.number):
            raise ValueError(f"{_shown(item)} is not a number.")
    return np.asarray(value, dtype=float)


def _shown(value: object) -> str:
    return "NULL" if value is None else repr(value) if isinstance(value, str) else f"A {type(value).__name__}"


def items(*values: object) -> tuple[object, ...]:
    """Join constants and vectors of them."""
    if any(map(is_column, values)):
        raise ValueError("A vector must hold constants, not columns.")
    given = (value for value in values if value is not None)
    return tuple(item for value in given for item in (value if isinstance(value, tuple) else [value]))


def refuse_recycling(*values: object) -> None:
    if any(map(is_column, values)) and any(isinstance(value, tuple) for value in values):
        raise ValueError("A vector that is not a column would not follow its rows. Add it to the data.")
    if len({value.ndim if isinstance(value, np.ndarray) else 1 for value in values if is_column(value)}) > 1:
        raise ValueError("A matrix cannot be combined with a column. Cross them as terms, with * or :.")


def to_factor(value: object) -> Factor:
    """Treat a column as a factor, with every level that it declares."""
    factor = as_factor(one_column(value)).with_declared()
    if isinstance(value, Days):
        return Factor(factor.codes, tuple(date_label(day) for day in factor.levels))
    return factor


def date_label(day: float) -> str | float:
    return str(np.datetime64(int(day), "D")) if float(day).is_integer() else day


def days_of(text: str, needs_offset: bool = False) -> float:
    """Read a date as days since 1970. The year must come first, as in R, since 01/02/2024 could be either month."""
    if not _DATE.fullmatch(text):
        raise ValueError(f'"{text}" is not a date written as "2024-01-31".')
    moment = pd.Timestamp(text)
    if needs_offset and moment.tzinfo is None:
        raise ValueError(
            f'The column has a time zone, so "{text}" needs its offset from UTC, as in "2024-01-31 00:00-05:00". '
            "Or drop the zone with .dt.tz_localize(None)."
        )
    return float(read_numbers([moment], "the date")[0])
