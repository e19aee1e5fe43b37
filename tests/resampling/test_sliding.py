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


def hours_from(day):
    return pd.DataFrame({"t": pd.date_range(day, periods=168, freq="h", tz="America/New_York")})


@pytest.mark.parametrize("day", ["2024-03-07", "2024-10-31"], ids=["forward", "back"])
def test_days_follow_the_clock_and_durations_do_not(day):
    data = hours_from(day)
    splits = bk.sliding_index(data, "t", lookback=pd.Timedelta("2D"))["splits"]
    assert [len(split.in_id) for split in splits] == [49] * 96
    clock = data["t"].dt.tz_localize(None)
    for split in splits:
        wanted = clock[split.in_id[-1]] + pd.Timedelta("1D")
        assert split.out_id.tolist() == clock.index[clock == clock[clock >= wanted].min()].tolist()
    assert {len(split.in_id) for split in bk.sliding_index(data, "t")["splits"]} == {1}
    hour = pd.DateOffset(hours=1)
    splits = bk.sliding_index(data, "t", lookback=hour, assess_start=hour, assess_stop=hour)["splits"]
    assert [str(split) for split in splits] == ["<split [2/1]>"] * 166


def test_times_with_two_offsets_and_durations_slide_as_zoned_times_do():
    zoned, hour = hours_from("2024-03-07")["t"], pd.Timedelta(hours=1)
    parsed = pd.Series([pd.Timestamp(time.isoformat()) for time in zoned], dtype=object)
    for times in parsed, zoned - zoned[0]:
        made = bk.sliding_index(times.to_frame("t"), "t", lookback=3 * hour, assess_start=hour, assess_stop=hour)
        assert [str(split) for split in made["splits"]] == ["<split [4/1]>"] * 164


@pytest.mark.parametrize("freq", ["M", "Q", "W", "h", "2M"])
def test_a_number_counts_periods(freq):
    data = pd.DataFrame({"t": pd.period_range("2020-01", periods=12, freq=freq)})
    assert bk.tidy(bk.sliding_index(data, "t", lookback=3)).equals(bk.tidy(bk.sliding_window(data, lookback=3)))


def test_periods_also_take_offsets_and_calendar_periods():
    data = pd.DataFrame({"t": pd.period_range("2020-01", periods=24, freq="M")})
    assert str(bk.sliding_index(data, "t", lookback=pd.DateOffset(years=1))["splits"][0]) == "<split [13/1]>"
    assert str(bk.sliding_period(data, "t", "quarter", lookback=1)["splits"][0]) == "<split [6/3]>"


def test_an_origin_in_another_zone_is_the_same_moment():
    data, origin = hours_from("2024-03-07"), pd.Timestamp("2024-03-01 06:00", tz="America/New_York")
    here, there = (bk.sliding_period(data, "t", "day", origin=each) for each in (origin, origin.tz_convert("UTC")))
    assert bk.tidy(here).equals(bk.tidy(there))
    assert len(here["splits"][0].in_id) == 6
