import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import bootkit as bk
from bootkit.core.columns import Days
from bootkit.core.frames import as_frame
from bootkit.core.reading import read_column
from tests.support import load

ROUTES = {
    "series": lambda series: read_column(series, "c"),
    "frame of one column": lambda series: read_column(series.to_frame(), "c"),
    "frame": lambda series: read_column(as_frame(pl.DataFrame({"x": range(4), "c": series}), "data")["c"], "c"),
}


@pytest.mark.parametrize("read", ROUTES.values(), ids=ROUTES)
def test_a_polars_categorical_is_sorted_and_an_enum_keeps_its_order(read):
    values = pl.Series("c", ["yes", None, "no", "maybe"])
    loose, chosen = read(values.cast(pl.Categorical)), read(values.cast(pl.Enum(["no", "maybe", "yes"])))
    assert (loose.levels, loose.codes.tolist(), loose.ordered) == (("maybe", "no", "yes"), [2, -1, 1, 0], False)
    assert (chosen.levels, chosen.codes.tolist(), chosen.ordered) == (("no", "maybe", "yes"), [2, -1, 0, 1], True)


def test_row_order_does_not_choose_the_event_in_polars():
    data = load("visits").assign(c=lambda d: np.where(d["flag"], "yes", "no"))[["x", "c"]]
    workflow = bk.workflow("c ~ x", bk.logistic_reg())
    for descending in (False, True):
        frame = pl.from_pandas(data).sort("c", descending=descending).with_columns(pl.col("c").cast(pl.Categorical))
        np.testing.assert_allclose(workflow.fit(frame).tidy()["estimate"], workflow.fit(data).tidy()["estimate"])


@pytest.mark.parametrize("title", ["Sales report,,\n", "Sales report\n", ",Sales report,\n", "Sales report,,\n,,\n"])
def test_a_title_above_the_header_is_named(title):
    data = pd.read_csv(io.StringIO(title + "y,x,z\n1,2,3\n4,5,6\n"))
    with pytest.raises(ValueError, match="skiprows"):
        bk.workflow("y ~ x", bk.linear_reg()).fit(data)


def test_a_saved_index_is_not_taken_for_a_title():
    with pytest.raises(ValueError, match='It has "Unnamed: 0", "y"'):
        bk.workflow("y ~ x", bk.linear_reg()).fit(pd.read_csv(io.StringIO(",y\n0,1\n1,2\n")))


def test_dates_stay_dates_in_any_rows_but_not_in_what_is_computed():
    days = read_column(pd.to_datetime(["1970-01-02", "1970-01-04"]), "day")
    assert isinstance(pickle.loads(pickle.dumps(days[[1, 1]])), Days)
    assert type(days - 1) is type(np.column_stack([np.ones(2), days])) is np.ndarray
    assert type(days.mean()) is np.float64


@pytest.mark.parametrize("zoned_in", ["training", "`new_data`"])
def test_a_time_zone_on_one_side_only_is_not_passed_over(zoned_in):
    naive = pd.DataFrame({"time": pd.date_range("2024-01-01", periods=6, freq="h"), "hour": np.arange(6.0)})
    zoned = naive.assign(time=naive["time"].dt.tz_localize("America/New_York"))
    training, new, shift = (zoned, naive, -5) if zoned_in == "training" else (naive, zoned, 5)
    fitted = bk.workflow("hour ~ time", bk.linear_reg()).fit(training)
    np.testing.assert_allclose(fitted.predict(training)[".pred"], naive["hour"], atol=1e-6)
    with pytest.warns(bk.BootkitWarning, match=f'"time" has a time zone in {zoned_in} but none'):
        np.testing.assert_allclose(fitted.predict(new)[".pred"], naive["hour"] + shift, atol=1e-6)
