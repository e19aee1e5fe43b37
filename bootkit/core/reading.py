"""The one place where pandas columns of any dtype become arrays."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api import types

from bootkit.core.arrays import Floats
from bootkit.core.columns import Column, Days, Factor, InDays, Spans, Table, ZonedDays, as_numbers, is_missing, logical
from bootkit.core.frames import get_columns, in_pandas
from bootkit.core.misread import doubt_about_codes, misreading, spelling_twins
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted

_NUMERIC = {"floating", "integer", "mixed-integer-float", "integer-na", "decimal", "empty"}
_DATES = {"date", "datetime", "datetime64"}


def read_table(frame: pd.DataFrame, columns: Iterable[str], name: str) -> Table:
    """Read the named columns of the argument called `name`."""
    return {label: read_column(series, label) for label, series in get_columns(frame, columns, name).items()}


def read_training(frame: pd.DataFrame, columns: Iterable[str], name: str) -> Table:
    """Read the columns that a model will learn from, whose levels are only those that occur."""
    table = without_unused_levels(read_table(frame, columns, name))
    for label, column in table.items():
        if isinstance(column, Factor) and (twins := spelling_twins(column.labels)):
            warn(f'"{label}" has levels that differ only by padding, case or encoding: {quoted(twins)}. Merge them.')
    return table


def read_like(frame: pd.DataFrame, template: Table, columns: Iterable[str], name: str) -> Table:
    """Read `columns` from new data, each as the kind that it has in `template`. Its other columns are blank."""
    table = read_table(frame, columns, name)
    blank = np.full(len(frame), np.nan)
    return {label: _conform(table.get(label, blank), like, label, name) for label, like in template.items()}


def read_numbers(values: object, name: str) -> Floats:
    """Read a Series, array or list that must hold numbers."""
    return as_numbers(read_column(values, name), name)


def read_column(values: object, name: str) -> Column:
    """Read a Series, array or list. The result shares no memory with it."""
    series = as_series(values, name)
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = tuple(series.cat.categories.tolist())
        return Factor(series.cat.codes.to_numpy(np.intp), levels, ordered=bool(series.cat.ordered))
    kind = types.infer_dtype(series, skipna=True)
    if kind == "boolean":
        missing = series.isna().to_numpy()
        return logical(np.where(missing, False, series.to_numpy()), missing)
    if kind == "period":
        return _days(series.dt.to_timestamp())
    if kind in _DATES:
        return _days(series)
    if kind in {"timedelta", "timedelta64"}:
        return (pd.to_timedelta(series) / pd.Timedelta(days=1)).to_numpy(float, na_value=np.nan).view(Spans)
    if kind in _NUMERIC:
        plain = series.where(series.notna(), np.nan) if series.dtype == object else series
        return np.array(plain.to_numpy(float, na_value=np.nan))
    if kind == "complex":
        raise TypeError(f'"{name}" holds complex numbers. Use their real or imaginary parts.')
    return _read_text(series, name)


def holds_dates(series: pd.Series) -> bool:
    return types.infer_dtype(series, skipna=True) in _DATES


def without_unused_levels(table: Table) -> Table:
    return {name: c.without_unused() if isinstance(c, Factor) else c for name, c in table.items()}


def as_series(values: object, name: str) -> pd.Series:
    found = in_pandas(values)
    if isinstance(found, pd.DataFrame) and found.shape[1] == 1:
        return found.iloc[:, 0]
    if np.ndim(found) != 1:
        raise TypeError(f"`{name}` must hold one value per row, as a Series, an array or a list does.")
    return found if isinstance(found, pd.Series) else pd.Series(found)


def _days(series: pd.Series) -> Floats:
    moments = pd.to_datetime(series, utc=True).dt.tz_localize(None).astype("datetime64[us]").to_numpy()
    zone = next((getattr(moment, "tzinfo", None) for moment in series.dropna().iloc[:1]), None)
    days = (moments - np.datetime64(0, "us")) / np.timedelta64(1, "D")
    return days.view(Days) if zone is None else ZonedDays.of(days, zone)


def _read_text(series: pd.Series, name: str) -> Factor:
    try:
        codes, values = pd.factorize(series)
    except TypeError:
        raise TypeError(f'"{name}" holds lists or other containers. Give it one value per cell.') from None
    texts = [str(value) for value in values]
    levels = tuple(sorted(set(texts)))
    factor = Factor(codes, tuple(texts)).with_levels(levels)
    doubt = doubt_about_codes(levels, factor.counts(), name)
    misread = None if doubt else misreading(levels, factor.counts(), name)
    return Factor(factor.codes, levels, misread, is_text=True, doubt=doubt)


def _conform(column: Column, template: Column, label: str, name: str) -> Column:
    if is_missing(column).all():
        blank = np.full(len(column), -1)
        if isinstance(template, Factor):
            return replace(template, codes=blank, misread=None, doubt=None)
        column = blank * np.nan
    if not isinstance(template, Factor):
        if isinstance(column, Factor) and all(isinstance(level, int | float) for level in column.levels):
            column = np.array([*column.levels, np.nan], dtype=float)[column.codes]
        if isinstance(column, Factor):
            detail = column.misread or f"It holds {column.contents}"
            raise ValueError(f'"{label}" was numeric in training but is text in `{name}`. {detail}')
        if not isinstance(template, InDays):
            return column
        if isinstance(column, Days) and isinstance(template, Days) and type(column) is not type(template):
            zoned, naive = (f"`{name}`", "training") if isinstance(column, ZonedDays) else ("training", f"`{name}`")
            warn(
                f'"{label}" has a time zone in {zoned} but none in {naive}, where its times are taken for UTC. '
                "If they are local times, give both a zone, or neither, with .dt.tz_localize()."
            )
        return ZonedDays.of(column, template.zone) if isinstance(template, ZonedDays) else column.view(type(template))
    if isinstance(column, Factor):
        codes, found = column.codes, list(column.levels)
    else:
        codes, values = pd.factorize(np.asarray(column))
        found = [int(value) if value.is_integer() else value for value in values.tolist()]
    # A file that was saved and read back can turn the level 3 into "3", or "3" into 3.
    known = {str(level): level for level in template.levels} | {level: level for level in template.levels}
    matched = tuple(known.get(level, known.get(str(level), level)) for level in found)
    like = replace(template, codes=codes, levels=matched, misread=None, doubt=None)
    return like.with_levels(dict.fromkeys(template.levels + matched))
