"""Estimators inside others: searches with weights, imputers of some columns, and frozen estimators."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.compose import make_column_transformer
from sklearn.ensemble import AdaBoostRegressor, VotingRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Lasso, Ridge
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import OneHotEncoder

import bootkit as bk
from tests.models.outside.examples import DATA
from tests.support import few_resamples

pytestmark = few_resamples
X, Y, W = DATA[["a", "b"]], DATA["y"], DATA["w"]
PIPELINE = Pipeline([("m", Lasso())])


def weighted_score(model):
    scores = []
    for train, test in KFold(2).split(X):
        predicted = model.fit(X.iloc[train], Y[train], sample_weight=W[train]).predict(X.iloc[test])
        scores.append(r2_score(Y[test], predicted, sample_weight=W[test]))
    return np.mean(scores)


@pytest.mark.parametrize(
    ("model", "step", "scoring"),
    [
        (PIPELINE, "m", None),
        (PIPELINE, "m", ["r2", "neg_mean_absolute_error"]),
        (VotingRegressor([("p", PIPELINE)]), "p__m", "r2"),
    ],
)
@pytest.mark.parametrize("routing", [False, True])
def test_a_search_that_needs_routing_scores_its_candidates_with_the_weights(model, step, scoring, routing):
    is_list = isinstance(scoring, list)
    search = GridSearchCV(model, {step: [Lasso(9), Ridge()]}, cv=2, scoring=scoring, refit="r2" if is_list else True)
    with sklearn.config_context(enable_metadata_routing=routing):
        found = bk.extract_fit_engine(bk.workflow("y ~ a + b", search).add_case_weights("w").fit(DATA))
    scores = found.cv_results_["mean_test_r2" if is_list else "mean_test_score"]
    assert_allclose(scores, [weighted_score(Lasso(9)), weighted_score(Ridge())])


@pytest.mark.parametrize(("step", "column"), [(SimpleImputer(), "gappy"), (OneHotEncoder(), "g")])
def test_only_rows_with_gaps_that_the_model_refuses_are_dropped(step, column):
    data = DATA.assign(a=DATA["a"].mask(DATA.index % 40 == 1), g=DATA["g"].mask(DATA.index % 9 == 0))
    model = make_pipeline(make_column_transformer((step, [column]), remainder="passthrough"), Ridge())
    with pytest.warns(bk.BootkitWarning, match='Dropped 3 rows of `data` with missing values in "a"[.]'):
        found = bk.workflow(f"y ~ a + {column}", model).fit(data).predict(data)[".pred"]
    kept = data.dropna(subset="a")
    assert_allclose(found[kept.index], model.fit(kept[["a", column]], kept["y"]).predict(kept[["a", column]]))
    assert found.isna().sum() == 3


def test_a_wrapper_without_routing_applies_the_weights_itself():
    model = AdaBoostRegressor(make_pipeline(Ridge()), n_estimators=2, random_state=1)
    found = bk.workflow("y ~ a + b", model).add_case_weights("w").fit(DATA).predict(X)[".pred"]
    assert_allclose(found, model.fit(X, Y, sample_weight=W).predict(X))


def test_a_frozen_estimator_gets_the_columns_it_knows_or_refuses():
    fitted = Ridge().fit(X, Y)
    assert_allclose(bk.workflow("y ~ a + b", FrozenEstimator(fitted)).fit(DATA).predict(X)[".pred"], fitted.predict(X))
    with pytest.raises(ValueError, match="same order"):
        bk.workflow("y ~ b + a", FrozenEstimator(fitted)).fit(DATA).predict(X)
