"""The trees of one forest, standing in for a forest on each resample."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesRegressor, RandomForestRegressor
from sklearn.feature_selection import SelectKBest, f_regression

import bootkit as bk
from bootkit.prediction.one_forest import members_as_fits


def rows(count, seed):
    rng = np.random.default_rng(seed)
    x, z = rng.uniform(size=(2, count))
    return pd.DataFrame({"x": x, "z": z, "w": 1 + (z > 0.5), "y": 3 * z + rng.normal(0, 0.2 + x)})


DATA, NEW = rows(400, 0), rows(2000, 1)
FOREST = bk.workflow("y ~ x + z", RandomForestRegressor(40, min_samples_leaf=3, oob_score=True, random_state=0))


class OwnForest(RandomForestRegressor):
    pass


def test_the_errors_and_predictions_are_the_forests_own():
    fitted = FOREST.fit(DATA)
    errors = members_as_fits(fitted.trained).errors
    np.testing.assert_allclose(errors.bag.predictions, fitted.extract_fit_engine().oob_prediction_)
    found = bk.predict_intervals(FOREST, training_data=DATA, new_data=NEW, method="adaptive", seed=1)
    np.testing.assert_allclose(
        found[".pred"], fitted.predict(NEW)[".pred"].clip(found[".pred_lower"], found[".pred_upper"])
    )


@pytest.mark.parametrize("workflow", [FOREST, FOREST.update_model(bk.rand_forest(trees=60))])
def test_one_forest_is_fitted_and_covers(workflow):
    with mock.patch.object(RandomForestRegressor, "fit", autospec=True, side_effect=RandomForestRegressor.fit) as fit:
        found = bk.predict_intervals(
            workflow, training_data=DATA, new_data=NEW, method="adaptive", interval_width=0.9, seed=1
        )
    assert fit.call_count == 1
    assert 0.87 < NEW["y"].between(found[".pred_lower"], found[".pred_upper"]).mean() < 0.94


def test_it_refits_when_asked_for_resamples():
    with mock.patch.object(RandomForestRegressor, "fit", autospec=True, side_effect=RandomForestRegressor.fit) as fit:
        bk.predict_intervals(FOREST, 3, training_data=DATA, new_data=NEW, method="adaptive", seed=1)
    assert fit.call_count == 4


@pytest.mark.parametrize(
    "workflow",
    [
        FOREST.add_case_weights("w"),
        FOREST.update_recipe(bk.recipe("y ~ x + z", DATA).step_sklearn(SelectKBest(f_regression, k=1), "x", "z")),
        bk.tuned(FOREST.update_model(bk.rand_forest(trees=32, min_n=bk.tune())), grid={"min_n": [50]}, v=2),
        FOREST.update_model(ExtraTreesRegressor(40)),
        FOREST.update_model(RandomForestRegressor(10)),
        FOREST.update_model(OwnForest(40)),
        FOREST.update_model(bk.linear_reg()),
    ],
)
def test_trees_do_not_stand_in_where_their_errors_may_mislead(workflow):
    assert members_as_fits(workflow.fit(DATA, seed=1).trained) is None
