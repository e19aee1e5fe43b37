"""Calling a function of the user's on columns."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bootkit.adapters.odd_rows import works
from bootkit.core.columns import Column, Factor, InDays, to_pandas
from bootkit.core.reading import read_column, read_numbers
from bootkit.core.warnings import holding_warnings, warn
from bootkit.formulas.times import as_given
from bootkit.formulas.values import is_column

_GIVEN_DAYS = (
    "A function failed on dates or lengths of time, so it was given them as numbers of days, with dates counted from "
    "1970. To say so yourself, use as.numeric() in an expression."
)


@dataclass(frozen=True)
class UserFunction:
    """Calls the user's function with Series in place of columns, or a DataFrame in place of a table."""

    function: Callable[..., Any]
    checking: bool

    def __call__(self, *arguments: object, **keywords: object) -> Any:
        result = self._on_rows(slice(None), arguments, keywords)
        if self.checking and is_column(result):
            for rows in (slice(None, len(result) // 2 + 1), slice(None, None, -3)):
                if not _same(self._on_rows(rows, arguments, keywords), result[rows]):
                    raise ValueError(
                        "A row's result depends on the other rows, so new data would be treated differently. "
                        "Write it with the built-ins, which remember what they learn, as in I(x - mean(x)), "
                        "or add it to the data as a column."
                    )
        return result

    def _on_rows(self, rows: slice, arguments: tuple[object, ...], keywords: dict[str, object]) -> Any:
        # Like the built-ins, NumPy's functions count time in days.
        in_days = _is_numpy(self.function)
        try:
            return self._call(rows, arguments, keywords, in_days)
        except TypeError:
            if in_days or not any(isinstance(each, InDays) for each in _columns_in([*arguments, *keywords.values()])):
                raise
            # It may have been written for days. If it fails on those too, the first error says more.
            if not works(partial(self._call, rows, arguments, keywords, True)):
                raise
        warn(_GIVEN_DAYS)
        return self._call(rows, arguments, keywords, in_days=True)

    def _call(self, rows: slice, arguments: tuple[object, ...], keywords: dict[str, object], in_days: bool) -> Any:
        """Give factors as text, unless the function needs their levels to work, or to compare by their order."""
        call = partial(self._call_with, rows, arguments, keywords, in_days)
        factors = [each for each in _columns_in([*arguments, *keywords.values()]) if isinstance(each, Factor)]
        try:
            result = call(False)
        except AttributeError:
            if not (factors and works(partial(call, True))):
                raise
            return call(True)
        if any(map(_has_own_order, factors)):
            with suppress(Exception), holding_warnings():
                if not _same_values(by_levels := call(True), result):
                    return by_levels
        return result

    def _call_with(
        self, rows: slice, arguments: tuple[object, ...], keywords: dict[str, object], in_days: bool, by_levels: bool
    ) -> Any:
        given = [_for_user(value, rows, in_days, by_levels) for value in arguments]
        named = {key: _for_user(value, rows, in_days, by_levels) for key, value in keywords.items()}
        sizes = {len(value) for value in [*given, *named.values()] if isinstance(value, pd.Series | pd.DataFrame)}
        result = self.function(*given, **named)
        if isinstance(result, date | timedelta | np.datetime64 | np.timedelta64):
            return float(read_numbers([result], "the result")[0])
        if np.ndim(result) == 0:
            return result.item() if isinstance(result, np.generic | np.ndarray) else result
        if len(result) not in sizes:
            return tuple(np.ravel(result).tolist())
        return np.array(result, dtype=float) if np.ndim(result) == 2 else read_column(result, "the result")


def _is_numpy(function: object) -> bool:
    return isinstance(function, np.ufunc) or str(getattr(function, "__module__", "")).partition(".")[0] == "numpy"


def _columns_in(values: list[object]) -> list[object]:
    return [each for value in values for each in (value.values() if isinstance(value, dict) else [value])]


def _has_own_order(factor: Factor) -> bool:
    return factor.ordered and not pd.Index(factor.levels).is_monotonic_increasing


def _same_values(one: Column, two: Column) -> bool:
    """Compare two results whatever their types, since pandas maps categories to categories."""
    left, right = (np.asarray(to_pandas(each) if isinstance(each, Factor) else each, object) for each in (one, two))
    return left.shape == right.shape and bool(np.all((left == right) | (pd.isna(left) & pd.isna(right))))


def _for_user(value: object, rows: slice, in_days: bool, by_levels: bool) -> object:
    if isinstance(value, dict) and value and all(map(is_column, value.values())):
        return pd.DataFrame({name: _for_user(column, rows, in_days, by_levels) for name, column in value.items()})
    if isinstance(value, Factor):
        series = pd.Series(to_pandas(value[rows]))
        if by_levels and not value.is_logical:
            return series.cat.as_ordered() if value.ordered else series
        return series if value.is_logical else pd.Series(series.to_numpy())
    if isinstance(value, InDays) and value.ndim == 1 and not in_days:
        return as_given(value[rows])
    if isinstance(value, np.ndarray) and value.ndim:
        return (pd.Series if value.ndim == 1 else pd.DataFrame)(np.asarray(value[rows]), copy=True)
    return list(value) if isinstance(value, tuple) else value


def _same(one: object, other: Column) -> bool:
    if isinstance(other, Factor):
        return isinstance(one, Factor) and np.array_equal(one.with_levels(other.levels).codes, other.codes)
    return isinstance(one, np.ndarray) and one.shape == other.shape and np.allclose(one, other, 1e-10, 0, True)
