import warnings

import joblib
import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import load

DATA = load("visits")


@pytest.mark.parametrize(
    ("data", "fn"),
    [
        (DATA, lambda rows: rows[["y"]].mean()),
        (DATA["y"], lambda y: {"mean": y.mean()}),
        (DATA["y"].tolist(), np.mean),
        (DATA[["x", "y"]].to_numpy(), lambda rows: rows[:, 1].mean()),
    ],
)
def test_any_rows_give_the_statistic_of_each_analysis_set(data, fn):
    expected = [bk.analysis(split)["y"].mean() for split in bk.bootstraps(DATA, 20, apparent=True, seed=1)["splits"]]
    np.testing.assert_allclose(bk.stat_boots(data, fn, 20, seed=1)["estimate"], expected)


def test_strata_keep_their_sizes():
    found = bk.stat_boots(DATA, lambda rows: rows["site"].value_counts(), 20, strata="site", seed=1)
    assert (found.groupby("term")["estimate"].nunique() == 1).all()


def test_a_function_cannot_change_the_callers_data():
    def vandal(values):
        values[:] = 0
        return 1

    values = DATA["y"].to_numpy().copy()
    bk.stat_boots(values, vandal, 5)
    np.testing.assert_array_equal(values, DATA["y"])


@pytest.mark.parametrize(
    "fn", [lambda rows: None, lambda rows: "a", lambda rows: rows, lambda rows: pd.Series([1, 2], ["a", "a"])]
)
def test_a_result_that_is_no_statistic_is_refused(fn):
    with pytest.raises((TypeError, ValueError), match="`fn"):
        bk.stat_boots(DATA, fn)


Y = DATA["y"]
SAMPLES = {
    "series": Y,
    "array": Y.to_numpy(),
    "series with a gap": Y.mask(Y.index == 3),
    "array with a gap": Y.mask(Y.index == 3).to_numpy(),
    "integers": DATA["count"].astype("int8"),
    "float32": Y.astype("float32"),
    "nullable": DATA["count"].astype("Int64"),
    "flags": DATA["flag"],
    "frame": DATA[["x", "y"]],
    "matrix": DATA[["x", "y"]].to_numpy(),
}
TAKE_AXIS = {
    "mean": np.mean,
    "std": np.std,
    "nanmedian": np.nanmedian,
    "own ddof": lambda x, axis=0: x.std(axis=axis),
    "quantiles": lambda x, axis=None: np.quantile(x * 1.0, [0.1, 0.9], axis=axis),
    "by rows": lambda x, axis=None: np.array([np.mean(x, axis=axis), np.max(x, axis=axis)]).T,
    "named": lambda x, axis=None: {"low": np.min(x, axis=axis), "mean": np.mean(x, axis=axis)},
    "forgets axis": lambda x, axis=None: np.mean(x, axis=axis) / np.max(x),
    "makes gaps": lambda x, axis=None: np.mean(np.sqrt(x.astype(float) - 1.5), axis=axis),
    "draws": lambda x, axis=None: np.mean(x, axis=axis) + bk.runif(1)[0],
}


def with_warnings(data, fn, **options):
    bk.set_seed(1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return bk.stat_boots(data, fn, 24, **options), [str(each.message) for each in caught]


@pytest.mark.parametrize("data", SAMPLES.values(), ids=SAMPLES)
@pytest.mark.parametrize("fn", TAKE_AXIS.values(), ids=TAKE_AXIS)
def test_a_chunk_at_once_equals_one_at_a_time(data, fn):
    found, expected = with_warnings(data, fn), with_warnings(data, lambda rows: fn(rows))
    pd.testing.assert_frame_equal(found[0], expected[0], rtol=1e-12, atol=0)
    assert found[1] == expected[1]


def test_resamples_of_unequal_sizes_give_their_own_values():
    boots = bk.group_bootstraps(DATA, "clinic", 20, apparent=True, seed=1)
    expected = [np.median(bk.analysis(split)["y"]) for split in boots["splits"]]
    np.testing.assert_array_equal(bk.stat_boots(Y, np.median, resamples=boots)["estimate"], expected)


@pytest.mark.parametrize("data", [Y, Y.to_numpy()])
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_function_with_axis_is_called_on_chunks(data, n_jobs):
    calls = []

    def spread(x, axis):
        calls.append(np.ndim(x))
        return np.std(x, axis=axis)

    with joblib.parallel_config(backend="threading"):
        found = bk.stat_boots(data, spread, 1200, seed=1, n_jobs=n_jobs)
    assert len(calls) < 20
    pd.testing.assert_frame_equal(found, bk.stat_boots(Y.to_numpy(), lambda x: x.std(), 1200, seed=1), rtol=1e-12)


def test_a_function_sees_what_take_gives_and_cannot_change_the_next_resample():
    data = DATA.assign(
        kind=DATA["site"].astype("category"),
        text=DATA["site"].astype("string").mask(DATA["flag"]),
        arrow=DATA["count"].astype("int64[pyarrow]"),
        zoned=DATA["day"].dt.tz_localize("UTC"),
        wait=DATA["day"] - DATA["day"].min(),
        month=DATA["day"].dt.to_period("M"),
        nullable=DATA["count"].astype("Int64"),
        boxed=DATA["site"].astype(object),
    ).set_index(["dose", "pair"], drop=False)
    data = data.rename(columns={"z": "x"})
    data.attrs["source"] = "clinic"
    seen = []

    def vandal(rows):
        seen.append(rows.copy())
        rows.iloc[0, rows.columns.get_loc("site")] = "moon"
        rows.iloc[:, rows.columns.get_loc("y")] = 0.0
        rows["new"] = 1
        return 1

    bk.stat_boots(data, vandal, 3, seed=1)
    for rows, split in zip(seen[1:], bk.bootstraps(DATA, 3, seed=1)["splits"], strict=True):
        pd.testing.assert_frame_equal(rows, data.take(split.in_id))
        assert rows.attrs == data.attrs


@pytest.mark.parametrize("unname", [np.array, list, lambda means: means.reset_index(drop=True)])
def test_unnamed_values_of_another_length_are_not_shifted(unname):
    data = pd.DataFrame({"g": ["a"] * 2 + ["b"] * 14 + ["c"] * 14, "y": [0] * 2 + [10] * 14 + [100] * 14})

    def means(rows):
        return unname(rows.groupby("g")["y"].mean())

    with pytest.warns(bk.BootkitWarning, match="2 unnamed values, but 3"):
        found = bk.stat_boots(data, means, 40, seed=1)
    assert found["estimate"].tolist() == [0, 10, 100] * found["id"].nunique()

    boots = bk.bootstraps(data, 40, seed=1)
    with pytest.warns(bk.BootkitWarning) as caught:
        limits = bk.int_pctl(boots.assign(means=[means(bk.analysis(split)) for split in boots["splits"]]), "means")
    assert limits[".upper"].tolist() == [0, 10, 100]
    assert "2 unnamed values, but 3" in str(caught[0].message)
