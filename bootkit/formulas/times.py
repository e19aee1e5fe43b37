"""Turning a count of days back into the dates, moments or lengths of time that it was read from."""

import numpy as np
import pandas as pd

from bootkit.core.columns import Column, InDays, Spans, ZonedDays, to_pandas

_MICROSECONDS_IN_A_DAY = 86_400e6


def as_given(column: Column) -> pd.Series:
    """Give a column as pandas would hold it, with time as time."""
    if not isinstance(column, InDays):
        return pd.Series(to_pandas(column), copy=True)
    days = np.asarray(column)
    micros = days * _MICROSECONDS_IN_A_DAY
    # A count of days can miss by a microsecond or more, which would put 10:00 in the hour before.
    millis = np.round(micros, -3)
    micros = np.where(np.abs(micros - millis) <= np.abs(np.spacing(days)) * _MICROSECONDS_IN_A_DAY, millis, micros)
    spans = np.nan_to_num(micros).round().astype(np.int64).astype("timedelta64[us]")
    spans[np.isnan(days)] = np.timedelta64("NaT", "us")
    if isinstance(column, Spans):
        return pd.Series(spans)
    moments = pd.Series(np.datetime64(0, "us") + spans)
    return moments.dt.tz_localize("UTC").dt.tz_convert(column.zone) if isinstance(column, ZonedDays) else moments
