"""The inner folds of `tuned` under resamples in time order."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, RegressorMixin

import bootkit as bk
from bootkit.tuning.tuned import folds_in_time

DATA = pd.DataFrame({"t": np.arange(60.0), "day": pd.date_range("2024-01-01", periods=60), "y": np.arange(60.0)})


class Hindsight(RegressorMixin, BaseEstimator):
    """With `looks_back`, it is exact for the rows before its last training row, and far off for later ones."""

    def __init__(self, looks_back=False):
        self.looks_back = looks_back

    def fit(self, X, y):
        self.last_ = np.max(np.asarray(X))
        return self

    def predict(self, X):
        times = np.asarray(X)[:, 0]
        return times + (3.0 * (times > self.last_) if self.looks_back else 2.9)


TUNED = bk.tuned(bk.workflow("y ~ t", Hindsight(bk.tune())), grid={"looks_back": [True, False]}, v=3)


def test_the_later_half_is_cut_into_runs():
    assert folds_in_time(np.array([7, 0, 1, 2, 3, 4, 5, 5, 6]), 2).tolist() == [1, -1, -1, -1, -1, 0, 0, 0, 1]
    assert folds_in_time(np.arange(5), 5).tolist() == [-1, -1, -1, 0, 1]


@pytest.mark.parametrize(
    ("resamples", "expected"),
    [
        (bk.vfold_cv(DATA, v=2, seed=1), True),
        (bk.rolling_origin(DATA, 40, 10, skip=9), False),
        (bk.sliding_window(DATA, lookback=30, step=20), False),
        (bk.sliding_index(DATA, "t", lookback=30, step=20), False),
        (bk.sliding_period(DATA, "day", "month"), False),
        (bk.validation_set(bk.initial_validation_time_split(DATA)), False),
    ],
)
def test_no_inner_fold_sees_the_future(resamples, expected):
    found = bk.fit_resamples(TUNED, resamples, metrics="rmse", extract=bk.select_best, seed=1)
    assert {each["looks_back"].item() for each in bk.collect_extracts(found)[".extracts"]} == {expected}


def test_nor_does_one_in_the_last_fit():
    found = bk.last_fit(TUNED, bk.initial_time_split(DATA), seed=1)
    assert not bk.select_best(bk.extract_workflow(found))["looks_back"].item()
