"""Resamplers for time series, whose assessment rows follow their analysis rows."""

import datetime
import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.cases import IN_TIME_ORDER
from bootkit.core.checks import check_choice, check_count, check_flag
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import depending, numbered_rset, own_data
from bootkit.resampling.time_steps import Span, moved, on_clock, read_span, sorted_index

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
    return depending(numbered_rset(data, partitions, "Slice", "holdout"), IN_TIME_ORDER)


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

    For dates, a plain number means days on the local clock, and for a column of ``pd.Period`` it means periods.
    A timedelta or a ``pd.DateOffset`` works too.

    Notes
    -----
    A plain number on a date column means days, even if the dates have times. On a column of periods it means periods.

    Examples
    --------
    >>> visits = pd.DataFrame({"day": [1, 2, 4, 5, 6]})
    >>> bk.sliding_index(visits, "day", lookback=3)["splits"][0].in_id
    array([0, 1, 2])
    """
    data = own_data(data, 2)
    times = sorted_index(data, index)
    spans = {"lookback": lookback, "assess_start": assess_start, "assess_stop": assess_stop}
    measured = [read_span(span, name, times) for name, span in spans.items()]
    return _slide(data, times, times, measured, complete, step, skip)


def sliding_period(
    data: pd.DataFrame,
    index: str,
    period: Literal["year", "quarter", "month", "week", "day", "hour", "minute", "second"],
    *,
    lookback: float = 0,
    assess_start: int = 1,
    assess_stop: int = 1,
    complete: bool = True,
    step: int = 1,
    skip: int = 0,
    every: int = 1,
    origin: str | datetime.date | None = None,
) -> pd.DataFrame:
    """Slide a window over calendar periods of the sorted date column `index`.

    `period` is "year", "quarter", "month", "week", "day", "hour", "minute" or "second". Periods are joined
    `every` at a time, counting from `origin`, by default 1970-01-01 (so weeks start on Thursdays, as in R).
    The other arguments are those of `sliding_window`, measured in periods.

    Parameters
    ----------
    period : {"year", "quarter", "month", "week", "day", "hour", "minute", "second"}
        The unit in which the window moves.
    every : int
        The number of periods that are joined into one.
    origin : str or datetime.date
        The moment from which periods are counted.

    Examples
    --------
    >>> days = pd.DataFrame({"day": pd.date_range("2024-01-01", "2024-03-31")})
    >>> bk.sliding_period(days, "day", "month")
                splits      id
    0  <split [31/29]>  Slice1
    1  <split [29/31]>  Slice2
    """
    data = own_data(data, 2)
    times = sorted_index(data, index)
    times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    if not isinstance(times, pd.DatetimeIndex):
        raise TypeError(f'The `index` column "{index}" must hold dates. Convert it with pd.to_datetime.')
    start = pd.Timestamp("1970-01-01" if origin is None else origin)
    start = (start.tz_convert(times.tz) if start.tz and times.tz else start).tz_localize(None)
    if check_choice(period, "period", [*_MONTHS, *_SECONDS]) in _MONTHS:
        periods = ((times.year - start.year) * 12 + times.month - start.month) // _MONTHS[period]
    else:
        # Days follow the local clock; hours must not repeat when it is put back.
        local = times.tz_localize(None) if period in {"week", "day"} else times
        periods = (local - on_clock(pd.DatetimeIndex([start]), local.tz)[0]) // pd.Timedelta(seconds=_SECONDS[period])
    periods = periods // check_count(every, "every")
    spans = _whole_spans(lookback, assess_start, assess_stop)
    return _slide(data, periods, periods.unique(), spans, complete, step, skip)


def _slide(
    data: pd.DataFrame,
    times: pd.Index,
    now: pd.Index,
    spans: Sequence[Span | None],
    complete: bool,
    step: int,
    skip: int,
) -> pd.DataFrame:
    lookback, assess_start, assess_stop = spans
    step, skip = check_count(step, "step"), check_count(skip, "skip", 0)
    first, last = moved(now, assess_start), moved(now, assess_stop, latest=True)
    if not ((now < first) & (first <= last)).all():
        raise ValueError("`assess_start` must be above 0 and no greater than `assess_stop`.")
    earliest = times[:1].repeat(len(now)) if lookback is None else moved(now, lookback, back=True)
    if (earliest > now).any():
        raise ValueError("`lookback` must be at least 0.")
    fits = last <= times[-1]
    if check_flag(complete, "complete"):
        fits &= earliest >= times[0]
    kept = np.flatnonzero(fits)[skip::step]
    if not len(kept):
        raise ValueError("No window fits in the data. Lower `lookback`, `assess_stop` or `skip`.")
    bounds = zip(
        times.searchsorted(earliest[kept]),
        times.searchsorted(now[kept], side="right"),
        times.searchsorted(first[kept]),
        times.searchsorted(last[kept], side="right"),
        strict=True,
    )
    partitions = [Partition(len(data), range(a, b), range(c, d)) for a, b, c, d in bounds]
    return depending(numbered_rset(data, partitions, "Slice", "holdout"), IN_TIME_ORDER)


def _whole_spans(lookback: float, assess_start: int, assess_stop: int) -> list[int | None]:
    back = None if lookback == math.inf else check_count(lookback, "lookback", 0)
    return [back, check_count(assess_start, "assess_start"), check_count(assess_stop, "assess_stop")]
