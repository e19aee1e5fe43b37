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
