"""A candidate's scores are those of the finished workflow, however much work the candidates share."""

import io
from unittest import mock

import joblib
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, ParameterGrid
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

import bootkit as bk
from bootkit.models.neighbors.tree_search import TreeSearch
from bootkit.models.outside.estimators import Estimator
from bootkit.preparation.from_recipe import BoundRecipe
from tests.support import load, quiet

T = bk.tune()
POINTS = load("points").assign(high=lambda d: d["y"] > 7)
FOLDS = bk.vfold_cv(POINTS, 3, seed=1)
SPLINES = bk.recipe("y ~ x1 + x2 + g", POINTS).step_ns("x1", deg_free=bk.tune("df"), id="ns")

CASES = {
    "lasso": ("y ~ x1 * x2 + g", bk.linear_reg(penalty=T, mixture=T), {"penalty": [0, 0.3, 0.01], "mixture": [0, 1]}),
    "logistic": ("high ~ x1 + x2 + g", bk.logistic_reg(penalty=T), {"penalty": [0.001, 0.05]}),
    "neighbours": (
        "y ~ x1 + x2",
        bk.nearest_neighbor(T, T),
        {"neighbors": [1, 7], "weight_func": ["optimal", "cos", "rank"]},
    ),
    "wide neighbours": (
        "y ~ poly(x1, 3) * g",
        bk.nearest_neighbor(T, T),
        {"neighbors": [2, 7], "weight_func": ["rank", "inv"]},
    ),
    "booster": (
        "y ~ x1 + x2",
        bk.boost_tree(trees=T, tree_depth=T, sample_size=0.7),
        {"trees": [3, 9], "tree_depth": [1, 2]},
    ),
    "xgboost": ("high ~ x1 + x2", bk.boost_tree(trees=T, sample_size=0.7, engine="xgboost"), {"trees": [2, 7]}),
    "forest": ("y ~ x1 + x2", bk.rand_forest(mtry=T, trees=3), {"mtry": [1, 2]}),
    "engine": (
        "y ~ x1 + x2",
        bk.decision_tree().set_engine("sklearn", max_leaf_nodes=T),
        {"max_leaf_nodes": [3, None]},
    ),
    "step": (SPLINES, bk.linear_reg(penalty=T), {"df": [1, 3], "penalty": [0.1, 0.01]}),
    "pipeline": (
        "y ~ x1 + x2",
        make_pipeline(StandardScaler(), HistGradientBoostingRegressor(max_iter=bk.tune("rounds"))),
        {"rounds": [2, 6]},
    ),
    "swapped model": (
        "y ~ x1 + x2",
        make_pipeline(StandardScaler(with_std=T), Ridge(alpha=bk.tune("alpha"))),
        {"standardscaler__with_std": [True, False], "alpha": [1.0, 30.0]},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_each_candidate_scores_as_its_finished_workflow(name):
    preprocessor, model, grid = CASES[name]
    workflow = bk.workflow(preprocessor, model)
    results = bk.tune_grid(workflow, FOLDS, grid=grid, seed=3, save_pred=True)
    assert results[".config"].nunique() == np.prod([len(values) for values in grid.values()])
    for _, rows in results.groupby(".config"):
        alone = bk.fit_resamples(bk.finalize_workflow(workflow, rows[:1]), FOLDS, seed=3, save_pred=True)
        ours, theirs = (bk.collect_metrics(each).sort_values(".metric") for each in (rows, alone))
        np.testing.assert_allclose(ours[["mean", "std_err"]], theirs[["mean", "std_err"]], rtol=1e-7)
        expected = bk.collect_predictions(alone)
        pd.testing.assert_frame_equal(bk.collect_predictions(rows)[list(expected)], expected, rtol=1e-6)


def test_an_estimator_scores_as_in_scikit_learns_search():
    grid = {"max_depth": [1, 3, None], "min_samples_leaf": [2, 10]}
    marked = DecisionTreeRegressor(max_depth=T, min_samples_leaf=T, random_state=0)
    ours = bk.tune_grid(
        bk.workflow("y ~ x1 + x2", marked), FOLDS, grid=pd.DataFrame(ParameterGrid(grid)), metrics="mse"
    )
    search = GridSearchCV(
        DecisionTreeRegressor(random_state=0), grid, cv=bk.as_cv(FOLDS), scoring="neg_mean_squared_error"
    )
    search.fit(POINTS[["x1", "x2"]], POINTS["y"])
    np.testing.assert_allclose(
        np.sort(bk.collect_metrics(ours)["mean"]), np.sort(-search.cv_results_["mean_test_score"])
    )
    assert bk.select_best(ours).iloc[0][list(grid)].to_dict() == search.best_params_


def test_an_argument_of_a_statsmodels_class_is_tuned():
    workflow = bk.workflow("y ~ x1").add_model(sm.QuantReg, q=T)
    assert bk.select_best(bk.tune_grid(workflow, FOLDS, grid={"q": [0.1, 0.5, 0.9]}))["q"].item() == 0.5


@pytest.mark.parametrize(
    ("name", "owner", "method", "calls"),
    [
        ("step", BoundRecipe, "learn", 2 * 3 + 2),
        ("neighbours", TreeSearch, "nearest", 3),
        ("booster", Estimator, "fit", 2 * 3 + 1),
    ],
)
def test_shared_work_is_done_once(name, owner, method, calls):
    preprocessor, model, grid = CASES[name]
    with mock.patch.object(owner, method, autospec=True, side_effect=getattr(owner, method)) as counted:
        bk.tune_grid(bk.workflow(preprocessor, model), FOLDS, grid=grid)
    assert counted.call_count == calls


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_workers_give_the_same_frame(backend):
    workflow = bk.workflow(SPLINES, bk.rand_forest(mtry=T, trees=2))

    def run(n_jobs):
        return bk.tune_grid(workflow, FOLDS, grid=4, seed=1, n_jobs=n_jobs, extract=lambda fitted: len(fitted.trained))

    with joblib.parallel_config(backend=backend):
        pd.testing.assert_frame_equal(run(2), run(1))


def test_a_size_takes_its_ranges_from_the_data():
    recipe = bk.recipe("y ~ x1 + x2 + g", POINTS).step_dummy("g").step_pca("x1", "x2", num_comp=T)
    results = bk.tune_grid(bk.workflow(recipe, bk.rand_forest(mtry=T, trees=2)), FOLDS, grid=8, seed=1)
    assert (set(results["num_comp"]), set(results["mtry"])) == ({1, 2}, {1, 2, 3, 4})


def test_a_candidate_that_fails_is_skipped_and_counted():
    workflow = bk.workflow("y ~ x1", bk.nearest_neighbor(T))
    with pytest.warns(bk.BootkitWarning, match="2 of 3 candidates failed, in 6 of all 9.*neighbors=500") as caught:
        results = bk.tune_grid(workflow, FOLDS, grid={"neighbors": [500, 3, 100]})
    assert len(caught) == 1
    assert set(results["neighbors"]) == {3}
    with pytest.raises(ValueError, match="Every candidate failed.*needs more training rows"):
        bk.tune_grid(workflow, FOLDS, grid={"neighbors": [100]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda w: w.fit(POINTS), '"neighbors", "df" marked with tune'),
        (lambda w: bk.error_boots(w, training_data=POINTS), "marked with tune"),
        (lambda w: w.preprocessor.prep(), "`deg_free` is still marked"),
        (lambda w: bk.tune_grid(w, FOLDS, grid={"df": [1]}), 'no values for "neighbors"'),
        (lambda w: bk.tune_grid(w, FOLDS, grid={"df": [1], "neighbours": [1]}), 'Did you mean "neighbors"'),
        (lambda w: bk.tune_grid(w, FOLDS, grid={"df": [1], "neighbors": [3, 0]}), "`neighbors` must be"),
        (lambda w: bk.tune_grid(w, FOLDS, grid={"df": [1, 2.5], "neighbors": [3]}), "`deg_free` must be"),
        (lambda w: bk.tune_grid(w, FOLDS, grid={"df": [], "neighbors": [3]}), "has 0 candidates"),
        (lambda w: bk.tune_grid(w.update_model(Ridge(alpha=T)), FOLDS), 'no default range for "alpha"'),
        (lambda w: bk.tune_grid(w.update_model(Ridge(alpha=bk.tune("df"))), FOLDS), "Give each an id"),
        (lambda w: bk.tune_grid(bk.workflow("y ~ x1", bk.linear_reg()), FOLDS), "no argument marked"),
        (lambda w: bk.finalize_workflow(w, {"df": 2}), 'no value for "neighbors"'),
    ],
)
def test_mistakes_are_named_before_any_fit(call, message):
    with (
        mock.patch.object(TreeSearch, "__init__", side_effect=AssertionError),
        pytest.raises(ValueError, match=message),
    ):
        call(bk.workflow(SPLINES, bk.nearest_neighbor(T)))


@quiet
@pytest.mark.parametrize("name", ["lasso", "neighbours", "engine", "swapped model"])
def test_readers_work_after_a_file_and_a_shuffle(name):
    preprocessor, model, grid = CASES[name]
    workflow = bk.workflow(preprocessor, model)
    results = bk.tune_grid(workflow, FOLDS, grid=grid, save_pred=True, seed=1)
    saved = pd.read_csv(io.StringIO(results.sample(frac=1, random_state=1).to_csv()))
    best, again = (bk.select_best(each, "rmse") for each in (results, saved))
    assert list(best) == list(again)
    assert repr(bk.finalize_workflow(workflow, again)) == repr(bk.finalize_workflow(workflow, best))
    np.testing.assert_allclose(*(bk.show_best(each, "rsq")["mean"] for each in (results, saved)))
    assert sorted(bk.collect_predictions(saved, parameters=again)[".row"]) == list(range(len(POINTS)))


def test_extract_gets_each_resamples_own_fit():
    workflow, control = bk.workflow(SPLINES, bk.linear_reg()), bk.control_grid(extract=bk.tidy, save_pred=True)
    extracts = bk.collect_extracts(bk.tune_grid(workflow, FOLDS, grid={"df": [1, 3]}, control=control))
    assert list(extracts) == ["id", "df", ".config", ".extracts"]
    expected = bk.finalize_workflow(workflow, {"df": 3}).fit(bk.analysis(FOLDS["splits"][2])).tidy()
    pd.testing.assert_frame_equal(pd.DataFrame(extracts[".extracts"].iloc[-1]), expected)
