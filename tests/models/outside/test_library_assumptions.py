"""What bootkit assumes of outside libraries, checked against those libraries."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from sklearn.ensemble import BaggingRegressor
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.linear_model import LinearRegression, PoissonRegressor
from sklearn.model_selection import ShuffleSplit
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

import bootkit as bk
from tests.support import quiet


def rows(seed, n=200, width=3, level=50.0):
    generator = np.random.default_rng(seed)
    data = pd.DataFrame(generator.normal(size=(n, width))).add_prefix("x")
    return data.assign(y=level + 2 * data["x0"] - data["x1"] + generator.normal(size=n))


@pytest.mark.parametrize(
    ("kind", "classes", "settings"),
    [
        ("XGBRegressor", 0, {}),
        ("XGBRegressor", 0, {"objective": "count:poisson"}),
        ("XGBClassifier", 2, {}),
        ("XGBClassifier", 4, {}),
    ],
)
def test_a_linear_booster_s_terms_give_its_margins(kind, classes, settings):
    data = rows(0)
    if classes:
        data["y"] = pd.qcut(data["y"], [0, 0.2, 1] if classes == 2 else classes, labels=list("abcd")[:classes])
    model = getattr(pytest.importorskip("xgboost"), kind)(booster="gblinear", n_estimators=20, n_jobs=1, **settings)
    fitted, x = bk.workflow("y ~ .", model).fit(data), data.drop(columns="y")
    margins = sm.add_constant(x).to_numpy() @ bk.tidy(fitted)["estimate"].to_numpy().reshape(-1, 4).T
    assert_allclose(margins.squeeze(), bk.extract_fit_engine(fitted).predict(x, output_margin=True), atol=1e-4)


def test_a_linear_booster_s_importance_is_the_size_of_its_coefficient():
    model = pytest.importorskip("xgboost").XGBRegressor(booster="gblinear", n_estimators=50, n_jobs=1)
    table = bk.vi(bk.workflow("y ~ x0 + x1", model).fit(rows(0)))
    assert_allclose(table["Importance"], [2, 1], atol=0.15)
    assert list(table["Sign"]) == ["POS", "NEG"]


@pytest.mark.parametrize(("mtry", "width"), [(13, 22), (7, 23), (5, 5)])
def test_xgboost_tries_mtry_columns(mtry, width):
    xgboost = pytest.importorskip("xgboost")
    x = rows(2, width=width).drop(columns="y")
    data = x.assign(y=x.sum(axis=1))
    spec = bk.boost_tree(mtry=mtry, trees=5).set_engine("xgboost", random_state=1)
    share = min((mtry + 0.5) / width, 1)
    bare = xgboost.XGBRegressor(n_estimators=5, colsample_bynode=share, random_state=1, n_jobs=1).fit(x, data["y"])
    assert_allclose(bk.fit(spec, "y ~ .", data).predict(data)[".pred"], bare.predict(x), atol=1e-4)


@pytest.mark.parametrize("is_weighted", [True, False])
@pytest.mark.parametrize(
    ("make", "settings"),
    [
        *((DecisionTreeRegressor, {"criterion": name}) for name in ("squared_error", "absolute_error", "poisson")),
        *((DecisionTreeClassifier, {"criterion": name}) for name in ("gini", "entropy")),
        (DecisionTreeClassifier, {"class_weight": {"high": 1, "low": 9}}),
        (DecisionTreeClassifier, {"class_weight": "balanced"}),
    ],
)
def test_cost_complexity_is_a_share_of_the_root(make, settings, is_weighted):
    data = rows(3, n=80).assign(w=np.where(np.arange(80) < 20, 0.001, 1.0))
    data.loc[:19, "y"] += 40
    if make is DecisionTreeClassifier:
        data["y"] = np.where(data["y"] > 49, "high", "low")
    flow = bk.workflow("y ~ x0 + x1", bk.decision_tree(cost_complexity=0.02).set_engine("sklearn", **settings))
    found = bk.extract_fit_engine((flow.add_case_weights("w") if is_weighted else flow).fit(data))
    root = make(max_depth=1, **settings).fit(data[["x0"]], data["y"], sample_weight=data["w"] if is_weighted else None)
    assert found.ccp_alpha == pytest.approx(0.02 * root.tree_.impurity[0])


@pytest.mark.parametrize(
    ("engine", "weights", "settings"),
    [
        ("ranger", [1.0], {"max_samples": 0.3}),
        ("randomForest", [0.1, 5.0], {"max_samples": 150}),
        ("ranger", [0.1, 5.0], {"bootstrap": False}),
    ],
)
def test_node_size_counts_draws_whatever_the_weights(engine, weights, settings):
    data = rows(5).assign(w=np.resize(weights, 200))
    spec = bk.rand_forest(trees=5, min_n=20).set_engine(engine, random_state=1, **settings)
    forest = bk.extract_fit_engine(bk.workflow("y ~ x0 + x1", spec).add_case_weights("w").fit(data))
    for member, drawn in zip(forest.estimators_, forest.estimators_samples_, strict=True):
        draws = member.decision_path(data[["x0", "x1"]].to_numpy()[drawn]).toarray().sum(axis=0)
        np.testing.assert_array_equal(member.tree_.children_left != -1, draws > 20)


@pytest.mark.parametrize(
    "model", [DecisionTreeRegressor(criterion="poisson"), bk.decision_tree().set_engine("sklearn", criterion="poisson")]
)
def test_a_poisson_tree_refuses_negative_outcomes(model):
    with pytest.raises(ValueError, match="negative"):
        bk.workflow("y ~ .", model).fit(rows(6, level=1.0))


def test_a_step_s_seed_reaches_a_splitter():
    data = rows(8, n=40, width=5).assign(y=np.random.default_rng(9).normal(size=40))
    selector = SequentialFeatureSelector(LinearRegression(), n_features_to_select=2, cv=ShuffleSplit(2))
    recipe = bk.recipe("y ~ .", data).step_sklearn(selector, bk.all_predictors(), seed=1)
    assert len({tuple(recipe.prep().bake(None)) for _ in range(5)}) == 1


def catboost(loss):
    silent = {"verbose": 0, "thread_count": 1, "allow_writing_files": False}
    make = pytest.importorskip("catboost").CatBoostRegressor
    return make(loss_function=loss, iterations=5, depth=2, learning_rate=0.3, **silent)


@quiet
@pytest.mark.parametrize("loss", ["Poisson", "Tweedie:variance_power=1.5", None])
def test_a_positive_family_stops_at_zero(loss):
    data = rows(10)
    data["y"] = np.random.default_rng(0).poisson(np.exp(-0.3 + 0.8 * data["x0"]))
    model = catboost(loss) if loss else BaggingRegressor(PoissonRegressor(), 2)
    draws = bk.predict_boots(bk.workflow("y ~ .", model), n=10, training_data=data, new_data=data.head(30), seed=1)
    assert bk.summarise_predictions(draws)[".pred_lower"].min() >= 0


@pytest.mark.parametrize(("name", "cov_type"), [("GLM", "HC3"), ("Poisson", "HC1"), ("Logit", "hc2")])
def test_a_sandwich_that_statsmodels_does_not_correct_warns(name, cov_type):
    data = rows(11, n=60)
    data["y"] = (data["y"] + 9 * np.sin(np.arange(60)) > 50).astype(int)
    with pytest.warns(bk.BootkitWarning, match=f'"{cov_type}" as "HC0"'):
        bk.workflow("y ~ .").add_model(getattr(sm, name), cov_type=cov_type).fit(data)


def test_least_squares_has_its_own_hc3():
    data = rows(11, n=30)
    found = bk.tidy(bk.workflow("y ~ .").add_model(sm.OLS, cov_type="HC3").fit(data))
    assert_allclose(found["std.error"], sm.OLS(data["y"], sm.add_constant(data.drop(columns="y"))).fit().HC3_se)
