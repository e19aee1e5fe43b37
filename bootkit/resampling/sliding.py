"""Resamplers for time series, whose assessment rows follow their analysis rows."""

import datetime
import math
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bootkit.core.checks import check_choice, check_count, check_flag, check_number
from bootkit.core.frames import get_column
from bootkit.core.reading import holds_dates, read_numbers
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import numbered_rset, own_data

Span: TypeAlias = float | datetime.timedelta | pd.DateOffset

_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_SECONDS = {"week": 7 * 86400, "day": 86400, "hour": 3600, "minute": 60, "second": 1}


def rolling_origin(
    data: pd.DataFrame,
    initial: int = 5,
    assess: int = 1,
    cumulative: bool = True,
    skip: int = 0,
    lag: int = 0,
) -> pd.DataFrame:
    """Fit on the rows up to an origin and assess on the next ones, moving the origin forward.

    Parameters
    ----------
    data : pandas.DataFrame
        Rows in time order.
    initial, assess : int
        The sizes of the first analysis set and of every assessment set.
    cumulative : bool
        Let the analysis set grow, rather than slide.
    skip : int
        Origins to pass over between resamples.
    lag : int
        Start each assessment set this many rows early, so that lagged predictors can be computed.

    Examples
    --------
    >>> bk.rolling_origin(bk.load_tuition(), initial=40, assess=5, skip=4)
               splits      id
    0  <split [40/5]>  Slice1
    1  <split [45/5]>  Slice2
    """
    data, cumulative = own_data(data, 2), check_flag(cumulative, "cumulative")
    n = len(data)
    initial = check_count(initial, "initial", 1, n - 1)
    assess, lag = check_count(assess, "assess", 1, n - initial), check_count(lag, "lag", 0, initial)
    partitions = [
        Partition(n, range(0 if cumulative else origin - initial, origin), range(origin - lag, origin + assess))
        for origin in range(initial, n - assess + 1, check_count(skip, "skip", 0) + 1)
    ]
    return numbered_rset(data, partitions, "Slice", "holdout")


def sliding_window(
    data: pd.DataFrame,
    *,
    lookback: float = 0,
    assess_start: int = 1,
    assess_stop: int = 1,
    complete: bool = True,
    step: int = 1,
    skip: int = 0,
) -> pd.DataFrame:
    """Slide a window over the rows, measuring in rows.

    Parameters
    ----------
    data : pandas.DataFrame
        Rows in time order.
    lookback : int or math.inf
        How far before the current row the analysis set starts.
    assess_start, assess_stop : int
        How far after the current row the assessment set starts and ends.
    complete : bool
        Leave out the first windows, which cannot look back in full.
    step, skip : int
        Drop the first `skip` resamples, then keep every `step`-th.

    Examples
    --------
    >>> bk.sliding_window(bk.load_tuition(), lookback=19, assess_stop=5, step=20)
               splits      id
    0  <split [20/5]>  Slice1
    1  <split [20/5]>  Slice2
    """
    data = own_data(data, 2)
    rows = pd.Index(np.arange(len(data)))
    return _slide(data, rows, rows, _whole_spans(lookback, assess_start, assess_stop), complete, step, skip)


def sliding_index(
    data: pd.DataFrame,
    index: str,
    *,
    lookback: Span = 0,
    assess_start: Span = 1,
    assess_stop: Span = 1,
    complete: bool = True,
    step: int = 1,
    skip: int = 0,
) -> pd.DataFrame:
    """Slide a window over the rows, measuring along the sorted column `index`, which may have gaps.

    For dates, a plain number means days; a timedelta or a ``pd.DateOffset`` works too. The other
    arguments are those of `sliding_window`.

    Examples
    --------
    >>> visits = pd.DataFrame({"day": [1, 2, 4, 5, 6]})
    >>> bk.sliding_index(visits, "day", lookback=3)["splits"][0].in_id
    array([0, 1, 2])
    """
    data = own_data(data, 2)
    times = _sorted_index(data, index)
    spans = {"lookback": lookback, "assess_start": assess_start, "assess_stop": assess_stop}
    measured = [_span(span, name, isinstance(times, pd.DatetimeIndex)) for name, span in spans.items()]
    return _slide(data, times, times, measured, complete, step, skip)


def sliding_period(
    data: pd.DataFrame,
    index: str,
    period: str,
    *,
    lookback: float = 0,
    assess_start: int = 1,
    assess_stop: int = 1,
    complete: bool = True,
    step: int = 1,
    skip: int = 0,
    every: int = 1,
    origin: Any = None,
) -> pd.DataFrame:
    """Slide a window over calendar periods of the sorted date column `index`.

    `period` is "year", "quarter", "month", "week", "day", "hour", "minute" or "second". Periods are joined
    `every` at a time, counting from `origin`, by default 1970-01-01 (so weeks start on Thursdays, as in R).
    The other arguments are those of `sliding_window`, measured in periods.

    Examples
    --------
    >>> days = pd.DataFrame({"day": pd.date_range("2024-01-01", "2024-03-31")})
    >>> bk.sliding_period(days, "day", "month")
                splits      id
    0  <split [31/29]>  Slice1
    1  <split [29/31]>  Slice2
    """
    data = own_data(data, 2)
    times = _sorted_index(data, index)
    if not isinstance(times, pd.DatetimeIndex):
        raise TypeError(f'The `index` column "{index}" must hold dates. Convert it with pd.to_datetime.')
    start = pd.Timestamp("1970-01-01" if origin is None else origin).tz_localize(None)
    if check_choice(period, "period", [*_MONTHS, *_SECONDS]) in _MONTHS:
        periods = ((times.year - start.year) * 12 + times.month - start.month) // _MONTHS[period]
    else:
        # Days follow the local clock; hours must not repeat when it is put back.
        local = times.tz_localize(None) if period in {"week", "day"} else times
        periods = (local - start.tz_localize(local.tz)) // pd.Timedelta(seconds=_SECONDS[period])
    periods = periods // check_count(every, "every")
    spans = _whole_spans(lookback, assess_start, assess_stop)
    return _slide(data, periods, periods.unique(), spans, complete, step, skip)


def _slide(
    data: pd.DataFrame, times: pd.Index, now: pd.Index, spans: list[Any], complete: bool, step: int, skip: int
) -> pd.DataFrame:
    lookback, assess_start, assess_stop = spans
    step, skip = check_count(step, "step"), check_count(skip, "skip", 0)
    if not ((now < now + assess_start) & (now + assess_start <= now + assess_stop)).all():
        raise ValueError("`assess_start` must be above 0 and no greater than `assess_stop`.")
    if lookback is not None and (now - lookback > now).any():
        raise ValueError("`lookback` must be at least 0.")
    fits = now + assess_stop <= times[-1]
    if check_flag(complete, "complete") and lookback is not None:
        fits &= now - lookback >= times[0]
    now = now[fits][skip::step]
    if not len(now):
        raise ValueError("No window fits in the data. Lower `lookback`, `assess_stop` or `skip`.")
    bounds = zip(
        np.zeros(len(now), int) if lookback is None else times.searchsorted(now - lookback),
        times.searchsorted(now, side="right"),
        times.searchsorted(now + assess_start),
        times.searchsorted(now + assess_stop, side="right"),
        strict=True,
    )
    partitions = [Partition(len(data), range(a, b), range(c, d)) for a, b, c, d in bounds]
    return numbered_rset(data, partitions, "Slice", "holdout")


def _whole_spans(lookback: float, assess_start: int, assess_stop: int) -> list[int | None]:
    back = None if lookback == math.inf else check_count(lookback, "lookback", 0)
    return [back, check_count(assess_start, "assess_start"), check_count(assess_stop, "assess_stop")]


def _span(span: Any, name: str, of_dates: bool) -> Any:
    if of_dates and isinstance(span, datetime.timedelta | np.timedelta64 | pd.DateOffset):
        return span
    if name == "lookback" and span == math.inf:
        return None
    number = check_number(span, name, 0)
    return pd.DateOffset(days=number) if of_dates else number


def _sorted_index(data: pd.DataFrame, index: str) -> pd.Index:
    column = get_column(data, index, "data")
    times = pd.DatetimeIndex(pd.to_datetime(column)) if holds_dates(column) else pd.Index(read_numbers(column, index))
    if times.hasnans or not times.is_monotonic_increasing:
        raise ValueError(f'The `index` column "{index}" must be in ascending order, with no missing values.')
    return times
