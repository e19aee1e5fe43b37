import pickle
import sys
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xgboost
from sklearn.compose import make_column_transformer
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeRegressor

import bootkit as bk
from tests.support import few_resamples, load, quiet

pytestmark = few_resamples
DATA = load("visits").assign(y=lambda d: d["y"] + 5, high=lambda d: np.where(d["y"] > 9, "yes", "no"))
X = DATA[["x", "z"]].to_numpy()
GAMMA = partial(sm.GLM, family=sm.families.Gamma(sm.families.links.Log()))
EITHER = [
    bk.nearest_neighbor(),
    bk.decision_tree(0.01, 4, 5),
    bk.rand_forest(1, 5),
    bk.boost_tree(trees=5),
    bk.boost_tree(1).set_engine("xgboost"),
]
REGRESSIONS = [
    bk.linear_reg(),
    bk.linear_reg(0.1, 0.5),
    make_pipeline(StandardScaler(), SVR()),
    sm.QuantReg,
    sm.RLM,
    GAMMA,
    *EITHER,
]
CLASSIFIERS = [bk.logistic_reg(), bk.logistic_reg(0.01), LogisticRegression(), sm.Logit, *EITHER]
EVERY = (
    [("y", m) for m in REGRESSIONS]
    + [("high", m) for m in CLASSIFIERS]
    + [("count", bk.poisson_reg()), ("count", bk.poisson_reg(0.01))]
)


@quiet
@pytest.mark.parametrize(
    ("outcome", "model"), EVERY, ids=lambda each: " ".join(str(each).split())[:30].partition(" at ")[0]
)
def test_every_model_finds_the_signal_in_every_bootstrap(outcome, model):
    data = DATA.assign(count=DATA["y"].round(), noise=np.random.default_rng(1).normal(size=len(DATA)))
    workflow = pickle.loads(pickle.dumps(bk.workflow(f"{outcome} ~ x + noise", model)))
    options = {"n": 12, "training_data": data, "seed": 1}
    new = pd.DataFrame({"x": [1, 9], "noise": 0})
    for method in ["normal", "empirical", "local"] if outcome != "high" else ["normal"]:
        interval = "confidence" if outcome == "high" else "prediction"
        low, high = bk.predict_intervals(workflow, **options, new_data=new, interval=interval, method=method)[".pred"]
        assert low < high
    for method in (None, "permute"):
        assert (
            bk.summarise_importance(bk.vi_boots(workflow, **options, method=method))
            .set_index("variable")[".importance"]
            .idxmax()
            == "x"
        )
    errors = bk.summarise_error(
        bk.error_boots(workflow, **options, metrics="brier_class" if outcome == "high" else "rmse")
    )
    errors = errors.set_index("measure")["mean"]
    assert errors["out_of_sample"] < errors["no_information"]


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (
            bk.decision_tree(0.02, 4, 6).set_engine("sklearn", random_state=1),
            DecisionTreeRegressor(
                ccp_alpha=0.02 * DATA["y"].var(ddof=0), max_depth=4, min_samples_split=6, random_state=1
            ),
        ),
        (
            DecisionTreeRegressor(max_features=1, random_state=7),
            DecisionTreeRegressor(max_features=1, random_state=7),
        ),
        (
            bk.rand_forest(1, 7, 4).set_engine("sklearn", random_state=1, importance="impurity"),
            RandomForestRegressor(7, max_features=1, min_samples_split=4, random_state=1),
        ),
        (
            bk.boost_tree(trees=7, learn_rate=0.3, sample_size=0.5).set_engine("sklearn", random_state=1),
            GradientBoostingRegressor(n_estimators=7, learning_rate=0.3, subsample=0.5, random_state=1),
        ),
        (
            bk.boost_tree(min_n=5, tree_depth=2).set_engine("xgboost"),
            xgboost.XGBRegressor(n_estimators=15, min_child_weight=5, max_depth=2, n_jobs=1),
        ),
    ],
)
def test_trees_equal_their_estimators_with_weights(ours, theirs):
    fitted = bk.workflow("y ~ x + z", ours).add_case_weights("weight").fit(DATA)
    expected = theirs.fit(X, DATA["y"], sample_weight=DATA["weight"]).predict(X + 0.1)
    np.testing.assert_allclose(fitted.predict(DATA[["x", "z"]] + 0.1)[".pred"], expected, rtol=1e-6)
    assert type(bk.extract_fit_engine(fitted)) is type(theirs)


@pytest.mark.parametrize(("model", "arguments"), [(sm.QuantReg, {"q": 0.8}), (sm.RLM, {}), (GAMMA, {})])
def test_statsmodels_classes_give_their_own_results(model, arguments):
    theirs = model(DATA["y"], sm.add_constant(X)).fit(**arguments)
    fitted = bk.workflow("y ~ x + z").add_model(model, **arguments).fit(DATA)
    np.testing.assert_allclose(
        fitted.tidy()[["estimate", "std.error", "p.value"]],
        np.c_[theirs.params, theirs.bse, theirs.pvalues],
        rtol=1e-6,
    )
    np.testing.assert_allclose(fitted.predict(DATA)[".pred"], theirs.predict())
    assert list(fitted.extract_fit_engine().params.index) == ["(Intercept)", "x", "z"]
    assert fitted.glance()["nobs"][0] == len(DATA)


def test_a_pipeline_gets_the_missing_values_and_the_columns_that_it_handles():
    gappy = DATA.assign(x=DATA["x"].mask(DATA["count"] == 2))
    pipeline = make_pipeline(
        make_column_transformer((SimpleImputer(), ["x"]), (OneHotEncoder(drop="first"), ["site"])),
        LinearRegression(),
    )
    found = bk.workflow("y ~ x + site", pipeline).fit(gappy).predict(gappy)[".pred"]
    assert not hasattr(pipeline[-1], "coef_")
    np.testing.assert_allclose(found, pipeline.fit(gappy[["x", "site"]], gappy["y"]).predict(gappy[["x", "site"]]))


@pytest.mark.parametrize("model", [bk.logistic_reg(), LogisticRegression(C=1e9, tol=1e-10), sm.Logit])
@pytest.mark.parametrize(
    "outcome",
    [
        DATA["y"] > 9,
        (DATA["y"] > 9).astype("boolean"),
        (DATA["y"] > 9) + 0,
        DATA["high"],
        pd.Categorical.from_codes(DATA["y"].gt(9) + 0, ["low", "high"]),
    ],
)
def test_the_second_level_is_the_event(outcome, model):
    expected = sm.Logit(DATA["y"] > 9, sm.add_constant(DATA["x"])).fit(disp=False)
    fitted = bk.workflow("event ~ x", model).fit(DATA.assign(event=outcome))
    np.testing.assert_allclose(fitted.tidy()["estimate"], expected.params, rtol=1e-5)
    np.testing.assert_allclose(fitted.predict(DATA, type="prob").iloc[:, 1], expected.predict(), rtol=1e-4)


def test_a_forest_follows_the_seed_without_using_the_stream():
    def draws(seed):
        bk.set_seed(seed)
        found = bk.workflow("y ~ x", bk.rand_forest(trees=3)).fit(DATA).predict(DATA)[".pred"].tolist()
        assert bk.runif(1) == bk.runif(1, seed=seed)
        return found

    assert draws(1) == draws(1) != draws(2)


@pytest.mark.parametrize(
    ("module", "model"), [("xgboost", bk.boost_tree(engine="xgboost")), ("sklearn", bk.linear_reg(1))]
)
def test_a_missing_extra_gives_the_install_command(module, model, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"pip install .*\[{module}\]"):
        bk.workflow("y ~ x", model).fit(DATA)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bk.workflow("y ~ x", bk.linear_reg), r"write linear_reg\(\)"),
        (lambda: bk.workflow("y ~ x", SVR), r"write SVR\(\)"),
        (lambda: bk.workflow("y ~ x", "lm"), "linear_reg"),
        (lambda: bk.workflow("y ~ x").fit(DATA), "add_model"),
        (lambda: bk.linear_reg().set_mode("classification"), "`mode`"),
        (lambda: bk.rand_forest().set_engine("rangr"), 'Did you mean "ranger"'),
        (lambda: bk.workflow("y ~ x", bk.rand_forest().set_engine("ranger", splitrule="maxstat")).fit(DATA), "not R's"),
        (lambda: bk.workflow("site ~ x", bk.linear_reg()).fit(DATA), "predicts numbers"),
        (lambda: bk.workflow("site ~ x", bk.logistic_reg()).fit(DATA), "two classes"),
        (lambda: bk.workflow("y ~ x", bk.logistic_reg()).fit(DATA), "holds measurements"),
        (lambda: bk.workflow("z ~ x", bk.poisson_reg()).fit(DATA), "needs counts"),
        (lambda: bk.workflow("y ~ x + offset(z)", SVR()).fit(DATA), "offset"),
        (
            lambda: bk.workflow("y ~ x", bk.nearest_neighbor()).add_case_weights("weight").fit(DATA),
            "case weights",
        ),
        (
            lambda: bk.error_boots(bk.workflow("high ~ x", SVC()), training_data=DATA, metrics="roc_auc"),
            "no probabilities",
        ),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_a_linear_machines_coefficients_give_its_predictions():
    data = bk.load_sacramento()[:80]
    fitted = bk.workflow("price ~ sqft + beds", bk.svm_linear()).fit(data)
    intercept, *slopes = fitted.tidy()["estimate"]
    np.testing.assert_allclose(intercept + data[["sqft", "beds"]] @ slopes, fitted.predict(data)[".pred"])
