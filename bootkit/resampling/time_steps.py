"""Reading a column of times, and moving along it."""

import datetime
import math
from typing import TypeAlias

import numpy as np
import pandas as pd

from bootkit.core.checks import check_count, check_number
from bootkit.core.frames import get_column
from bootkit.core.reading import holds_dates, read_numbers

Span: TypeAlias = float | datetime.timedelta | np.timedelta64 | pd.DateOffset

_CLOCK_UNITS = {"hours", "minutes", "seconds", "milliseconds", "microseconds", "nanoseconds"}


def sorted_index(data: pd.DataFrame, index: str) -> pd.Index:
    column = get_column(data, index, "data")
    kind = pd.api.types.infer_dtype(column)
    if holds_dates(column):
        # Times read from text across a clock change have two offsets, and no zone.
        has_offsets = column.dtype == object and len({getattr(time, "tzinfo", None) for time in column.dropna()}) > 1
        times = pd.DatetimeIndex(pd.to_datetime(column, utc=has_offsets))
    elif kind == "period":
        times = pd.PeriodIndex(column)
    elif kind in {"timedelta", "timedelta64"}:
        times = pd.TimedeltaIndex(pd.to_timedelta(column))
    else:
        times = pd.Index(read_numbers(column, index))
    if times.hasnans or not times.is_monotonic_increasing:
        raise ValueError(f'The `index` column "{index}" must be in ascending order, with no missing values.')
    return times


def read_span(span: Span, name: str, times: pd.Index) -> "Span | None":
    """Check a distance along `times`. A plain number is in days, or for periods in periods. None is unbounded."""
    of_dates = isinstance(times, pd.DatetimeIndex | pd.PeriodIndex)
    is_duration = isinstance(span, datetime.timedelta | np.timedelta64)
    if (of_dates and isinstance(span, pd.DateOffset)) or (is_duration and times.dtype.kind != "f"):
        return span
    if name == "lookback" and span == math.inf:
        return None
    if isinstance(times, pd.PeriodIndex):
        return check_count(span, name, 0)
    number = check_number(span, name, 0)
    if times.dtype.kind == "f":
        return number
    return pd.DateOffset(days=number) if of_dates and number >= 1 else pd.Timedelta(days=number)


def moved(times: pd.Index, span: Span, *, back: bool = False, latest: bool = False) -> pd.Index:
    """Move times by a span. Days and months follow the local clock; durations do not."""
    if isinstance(times, pd.PeriodIndex) and not isinstance(span, int):
        return moved(times.to_timestamp(), span, back=back).to_period(times.freq)
    if getattr(times, "tz", None) is None or not isinstance(span, pd.DateOffset) or isinstance(span, pd.offsets.Tick):
        return times - span if back else times + span
    is_duration = bool(span.kwds) and set(span.kwds) <= _CLOCK_UNITS
    if is_duration:
        return moved(times.tz_convert(None), span, back=back).tz_localize("UTC").tz_convert(times.tz)
    return on_clock(moved(times.tz_localize(None), span, back=back), times.tz, latest)


def on_clock(readings: pd.DatetimeIndex, zone: datetime.tzinfo | None, latest: bool = False) -> pd.DatetimeIndex:
    """Find when a zone's clocks show these readings. One that they skip becomes the end of the gap."""
    return readings.tz_localize(zone, ambiguous=np.full(len(readings), not latest), nonexistent="shift_forward")
