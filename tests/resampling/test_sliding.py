import pandas as pd
import pytest

import bootkit as bk
from tests.support import assert_same_splits_as_r, cases, load


@cases("splits", "rolling_origin", "sliding_window", "sliding_index", "sliding_period")
def test_rows_equal_r(case):
    assert_same_splits_as_r(case)


def test_spans_may_be_timedeltas():
    data = pd.DataFrame({"at": pd.date_range("2024-01-01", periods=6, freq="h", tz="Europe/Paris")})
    hour = pd.Timedelta(hours=1)
    first = bk.sliding_index(data, "at", lookback=2 * hour, assess_start=hour, assess_stop=2 * hour)["splits"][0]
    assert (first.in_id.tolist(), first.out_id.tolist()) == ([0, 1, 2], [3, 4])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: bk.sliding_index(d[::-1], "day"), "ascending"),
        (lambda d: bk.sliding_period(d.astype({"day": str}), "day", "month"), "pd.to_datetime"),
        (lambda d: bk.sliding_window(d, lookback=200), "No window fits"),
        (lambda d: bk.sliding_window(d, assess_start=3, assess_stop=2), "`assess_start`"),
        (lambda d: bk.rolling_origin(d, initial=90, assess=2), "`assess`"),
    ],
)
def test_bad_windows_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(load("visits"))
