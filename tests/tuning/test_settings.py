"""A candidate's settings stay what the user wrote, in the search and through a file."""

import io
from numbers import Integral, Real

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils import all_estimators

import bootkit as bk
from bootkit.adapters.known import COUNT_OR_SHARE
from tests.support import load, quiet

POINTS = load("points")
FOLDS = bk.vfold_cv(POINTS, 2, seed=1)


def finalized(workflow, scores, name):
    """Give the setting that each candidate's rows choose, with the rest of the scores beside them."""
    found = []
    for config in scores[".config"].unique():
        best = bk.select_best(scores.assign(**{".estimate": (scores[".config"] != config) * 1.0}))
        found.append(bk.finalize_workflow(workflow, best).model.given.get_params()[name])
    return found


@pytest.mark.parametrize("values", [[1, 2, 0.9], [1, 1.0], [1.0, 2], [1, None]], ids=str)
def test_a_count_of_one_is_not_a_share_of_one(values):
    name = "decisiontreeregressor__max_features"
    model = make_pipeline(DecisionTreeRegressor(max_features=bk.tune(name), max_depth=3, random_state=0))
    workflow = bk.workflow("y ~ x1 + x2", model)
    with pytest.warns(bk.BootkitWarning, match="count 1 from the share 1.0"):
        scores = bk.tune_grid(workflow, FOLDS, grid={name: values}, metrics="rmse")
    search = GridSearchCV(model, {name: values}, cv=bk.as_cv(FOLDS), scoring="neg_root_mean_squared_error")
    expected = -search.fit(POINTS[["x1", "x2"]], POINTS["y"]).cv_results_["mean_test_score"]
    np.testing.assert_allclose(bk.collect_metrics(scores)["mean"], expected)
    assert repr(finalized(workflow, scores, name)) == repr(values)


@quiet
@pytest.mark.parametrize(
    ("model", "name", "values"),
    [
        (SVR(), "gamma", ["scale", 0.1, 1e-05]),
        (RandomForestRegressor(2), "max_features", ["sqrt", 1.0, 1, None]),
        (RandomForestRegressor(2), "max_features", [1, 2, None]),
        (RandomForestRegressor(2), "max_features", [0.5, 1.0]),
        (MLPRegressor(max_iter=2), "hidden_layer_sizes", [(3,), (3, 2), [2]]),
        (SVR(), "shrinking", [True, False]),
    ],
)
def test_settings_come_back_from_a_csv(model, name, values):
    workflow = bk.workflow("y ~ x1 + x2", model.set_params(**{name: bk.tune()}))
    scores = bk.tune_grid(workflow, FOLDS, grid={name: values}, metrics="rmse")
    assert repr(finalized(workflow, pd.read_csv(io.StringIO(scores.to_csv())), name)) == repr(values)


def test_other_grids_of_numbers_stay_numeric():
    scores = bk.tune_grid(bk.workflow("y ~ x1", SVR(C=bk.tune())), FOLDS, grid={"C": [0.1, 1, 10]})
    assert scores["C"].dtype == float


def test_the_table_has_every_setting_that_takes_a_count_or_a_share():
    found = set()
    for _, model in all_estimators():
        for name, rules in getattr(model, "_parameter_constraints", {}).items():
            kinds = [rule.type for rule in rules if hasattr(rule, "closed")]
            if Integral in kinds and any(kind is not Integral and issubclass(kind, Real) for kind in kinds):
                found.add(name)
    assert "max_features" in found
    # RANSAC's take a float only for infinity, and patches are no model's.
    assert found - set(COUNT_OR_SHARE) <= {"max_trials", "max_skips", "stop_n_inliers", "max_patches", "norm_order"}
