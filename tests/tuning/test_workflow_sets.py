import io

import numpy as np
import pandas as pd
import pytest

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
