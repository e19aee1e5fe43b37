"""The predictors as a named frame with the caller's dtypes, for a model that encodes them by itself."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.api import types
from pandas.api.extensions import ExtensionDtype

from bootkit.core.arrays import Floats
from bootkit.core.columns import Column, Factor, Table, is_missing, to_pandas
from bootkit.core.frames import get_columns
from bootkit.formulas.matrix import Layout
from bootkit.preparation.variables import Variables

Dtype: TypeAlias = np.dtype[np.generic] | ExtensionDtype
Dtypes = Mapping[str, Dtype]

_MICROSECONDS_IN_A_DAY = 86_400e6


def callers_dtypes(data: pd.DataFrame, table: Table, variables: Variables, with_dates: bool) -> Dtypes:
    """Give the dtypes of the predictors that are still the caller's columns, or factors made from factors."""
    values = {label.strip("`"): value for label, value in variables.predictors.items()} | variables.passed
    kept = [name for name, value in values.items() if name in table and _is_same_kind(value, table[name])]
    dtypes = {name: series.dtype for name, series in get_columns(data, kept, "data").items()}
    return {name: dtype for name, dtype in dtypes.items() if with_dates or dtype.kind not in "mM"}


def _is_same_kind(value: Column, given: Column) -> bool:
    if isinstance(value, Factor) or isinstance(given, Factor):
        return isinstance(value, Factor) and isinstance(given, Factor) and value.is_logical == given.is_logical
    return np.array_equal(value, given, equal_nan=True)


def model_frame(variables: Variables, layout: Layout, x: Floats, dtypes: Dtypes) -> pd.DataFrame:
    """Give a column for each term that is one variable. Interactions and bases keep their columns of `x`."""
    columns: dict[str, object] = {}
    start = 0
    for term in layout.terms:
        names, variable = Layout((term,)).names, term[0][0]
        if len(term) == 1 and variable.width == 1:
            name = variable.label.strip("`")
            value = variables.passed.get(name, variables.predictors[variable.label])
            dtype = dtypes.get(name)
            columns[name] = (
                _restored_factor(value, dtype) if isinstance(value, Factor) else _restored_numbers(value, dtype)
            )
        else:
            columns |= dict(zip(names, x[:, start : start + len(names)].T, strict=True))
        start += len(names)
    return pd.DataFrame(columns, index=pd.RangeIndex(len(x)))


def _restored_factor(factor: Factor, dtype: Dtype | None) -> pd.Series:
    series = pd.Series(to_pandas(factor))
    if dtype is None or (factor.is_logical and is_missing(factor).any()):
        return series
    if isinstance(dtype, pd.CategoricalDtype):
        # The training categories come first, since some libraries read only the codes.
        categories = list(dict.fromkeys([*dtype.categories, *factor.levels]))
        return series.astype("category").cat.set_categories(categories, ordered=dtype.ordered)
    return series.astype(object).astype(dtype)


def _restored_numbers(values: Floats, dtype: Dtype | None) -> pd.Series:
    series = pd.Series(values.ravel())
    if dtype is None:
        return series
    if dtype.kind in "mM":
        spans = pd.to_timedelta((series * _MICROSECONDS_IN_A_DAY).round(), unit="us")
        if dtype.kind == "m":
            return spans.astype(dtype)
        moments = pd.Timestamp(0) + spans
        return (moments.dt.tz_localize("UTC") if getattr(dtype, "tz", None) else moments).astype(dtype)
    if types.is_integer_dtype(dtype):
        # New rows may hold what the training dtype cannot.
        limits, known = np.iinfo(str(getattr(dtype, "numpy_dtype", dtype))), series.dropna()
        fits = (known % 1 == 0).all() and known.between(limits.min, limits.max).all()
        return (
            series.astype(dtype)
            if fits and (len(known) == len(series) or isinstance(dtype, ExtensionDtype))
            else series
        )
    return series.astype(dtype) if types.is_float_dtype(dtype) else series
