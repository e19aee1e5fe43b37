"""Saved predictions are scored again as they were scored at first."""

import io

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import bootkit as bk


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    x = rng.normal(size=90)
    y = x + rng.normal(size=90)
    classes = {"two": np.where(y > 0, "a", "b"), "three": pd.cut(y, [-9, -1.2, 0.2, 9], labels=["a", "b", "c"])}
    return pd.DataFrame({"x": x, "y": y, "w": rng.choice([1.0, 6.0], 90), "one": 1, **classes})


@pytest.mark.parametrize(("outcome", "model"), [("y", bk.linear_reg), ("two", bk.logistic_reg)])
def test_leaving_out_one_row_at_a_time(data, outcome, model):
    results = bk.fit_resamples(bk.workflow(f"{outcome} ~ x", model()), bk.loo_cv(data), save_pred=True)
    expected = bk.int_pctl(bk.collect_predictions(results), times=200, seed=1)
    for each in (results, pd.read_csv(io.StringIO(results.to_csv(index=False)))):
        pd.testing.assert_frame_equal(bk.int_pctl(each, times=200, seed=1), expected)
    np.testing.assert_allclose(bk.error_intervals(results, seed=1)[".estimate"], expected[".estimate"], atol=0.05)


@pytest.mark.parametrize(("weights", "metrics"), [("w", None), ("w", "roc_auc"), ("one", None)])
def test_a_weighted_auc_of_three_classes_is_averaged_over_the_classes(data, weights, metrics):
    workflow = bk.workflow("three ~ x", bk.multinom_reg()).add_case_weights(weights, type="frequency")
    results = bk.fit_resamples(workflow, bk.vfold_cv(data, v=3, seed=1), save_pred=True)
    found = bk.int_pctl(results, metrics=metrics, times=400, seed=1).set_index(".metric")
    rows = bk.collect_predictions(results)
    own = data[weights].to_numpy()[rows[".row"]]
    expected = np.mean([roc_auc_score(rows["three"] == k, rows[f".pred_{k}"], sample_weight=own) for k in "abc"])
    assert found.loc["roc_auc", ".estimate"] == pytest.approx(expected, abs=0.006)


def test_a_test_row_with_no_weight_stays_out(data):
    rows = bk.initial_split(data, seed=1).out_id[:5]
    data.loc[rows, ["w", "y"]] = np.nan, 1000.0
    workflow = bk.workflow("y ~ x", bk.linear_reg()).add_case_weights("w", type="frequency")
    with pytest.warns(UserWarning, match="leave out 5 test rows"):
        result = bk.last_fit(workflow, bk.initial_split(data, seed=1))
    for metrics in (None, "rmse"):
        assert bk.int_pctl(result, metrics=metrics, times=200, seed=1)[".upper"][0] < 3


def test_a_winner_among_outcomes_on_different_scales_is_doubted(data):
    def search(recipe):
        workflows = bk.workflow_set({"plain": "y ~ x", "scaled": recipe}, {"linear": bk.linear_reg()})
        return bk.workflow_map(workflows, resamples=bk.vfold_cv(data, v=3, repeats=2, seed=1), save_pred=True)

    bk.error_intervals(search(bk.recipe("y ~ x", data).step_normalize("x")), seed=1)
    results = search(bk.recipe("y ~ x", data).step_normalize("y"))
    for each in (results, bk.collect_predictions(results, summarize=True)):
        with pytest.warns(UserWarning, match="transform the outcome differently"):
            bk.error_intervals(each, seed=1)
