import io

import numpy as np
import pandas as pd
import pytest
from sklearn.tree import DecisionTreeRegressor

import bootkit as bk
from tests.support import load

POINTS = load("points")
FOLDS = bk.vfold_cv(POINTS, 4, seed=1)
MODELS = {"lm": bk.linear_reg(), "knn": bk.nearest_neighbor(bk.tune())}
FLOWS = bk.workflow_set({"all": "y ~ x1 + x2 + g", "one": "y ~ x2"}, MODELS)


def test_each_workflow_scores_as_it_does_alone_and_is_ranked_after_a_file():
    grid = {"neighbors": [2, 20]}
    results = bk.workflow_map(FLOWS, resamples=FOLDS, grid=grid, metrics="rmse")
    saved = pd.read_csv(io.StringIO(results.to_csv()))
    alone = {
        name: bk.tune_grid(each, FOLDS, grid=grid) if "knn" in name else bk.fit_resamples(each, FOLDS)
        for name, each in zip(FLOWS["wflow_id"], FLOWS[".workflow"], strict=True)
    }
    best = pd.Series({name: bk.show_best(each, "rmse")["mean"][0] for name, each in alone.items()}).sort_values()
    ranks = bk.rank_results(saved, select_best=True)
    assert list(ranks["wflow_id"]) == list(best.index)
    np.testing.assert_allclose(ranks["mean"], best)
    posterior = bk.perf_mod(saved, seed=1).groupby("model")["posterior"].mean()
    np.testing.assert_allclose(posterior[best.index], best, rtol=0.01)
    chosen = bk.select_best(saved[saved["wflow_id"] == "one_knn"])
    assert "neighbors=20" in repr(bk.finalize_workflow(bk.extract_workflow(FLOWS, "one_knn"), chosen))


def test_a_workflow_that_fails_is_skipped_and_named():
    flows = bk.workflow_set(["y ~ x1", "y ~ absent"], [bk.linear_reg()])
    with pytest.warns(bk.BootkitWarning, match='formula_2_linear_reg failed.*no column "absent"'):
        assert set(bk.workflow_map(flows, resamples=FOLDS)["wflow_id"]) == {"formula_1_linear_reg"}


def test_every_grid_is_checked_first():
    with pytest.raises(ValueError, match='For one_knn: `grid` has "k"'):
        bk.workflow_map(FLOWS, resamples=FOLDS, grid={"one_knn": {"k": [1]}})


@pytest.mark.parametrize(("values", "through_a_file"), [([1], False), ([1.0], False), ([1, 2], True)])
def test_a_count_of_one_is_not_taken_for_a_share(values, through_a_file):
    models = {"lm": bk.linear_reg(), "tree": DecisionTreeRegressor(max_features=bk.tune())}
    flows = bk.workflow_set({"all": "y ~ x1 + x2"}, models)
    results = bk.workflow_map(flows, resamples=FOLDS, grid={"max_features": values})
    results = pd.read_csv(io.StringIO(results.to_csv())) if through_a_file else results
    chosen = bk.select_by_pct_loss(results[results["wflow_id"] == "all_tree"], "max_features", limit=1000)
    assert f"max_features={values[0]})" in repr(bk.finalize_workflow(bk.extract_workflow(flows, "all_tree"), chosen))
