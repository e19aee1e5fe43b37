"""R's engine names mean R's settings."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.preprocessing import scale
from sklearn.svm import SVR

import bootkit as bk
from bootkit.workflows.catalogue import mlp, multinom_reg, svm_linear, svm_rbf
from bootkit.workflows.workflow import fit
from tests.models.outside.examples import DATA, assert_runs_in_every_bootstrap
from tests.support import REFERENCE, load, quiet

POINTS = load("points").assign(
    high=lambda d: d["y"] > 7,
    band=lambda d: pd.cut(d["y"], [-np.inf, 6, 8, np.inf], labels=list("abc")),
    w=lambda d: 1 + (np.arange(1, len(d) + 1) * 0.618034) % 1,
)
TRAIN, NEW = POINTS[30:], POINTS[:30]
RECORDED = json.loads((REFERENCE / "engines.json").read_text())


def recorded(*engines):
    return pytest.mark.parametrize("case", [case for case in RECORDED if case["engine"] in engines])


def fitted_on(case, spec, weighted=False):
    workflow = bk.workflow(f"{case['outcome']} ~ x1 + x2", spec)
    return (workflow.add_case_weights("w") if weighted else workflow).fit(TRAIN, seed=1)


@recorded("rpart")
def test_rpart_gives_rs_tree(case):
    fitted = fitted_on(case, bk.decision_tree().set_engine("rpart", **case["args"] or {}), case["weighted"])
    found = fitted.predict(NEW, type=None if case["outcome"] == "y" else "prob")
    np.testing.assert_allclose(found, case["pred"], atol=1e-8)
    assert fitted.extract_fit_engine().get_n_leaves() == case["leaves"]


def test_a_value_on_a_cut_goes_right_as_in_rpart():
    data = pd.DataFrame({"x": np.repeat([1, 3], 20), "y": np.repeat([0.0, 1], 20)})
    fitted = bk.workflow("y ~ x", bk.decision_tree(engine="rpart")).fit(data)
    assert list(fitted.predict(pd.DataFrame({"x": [1.99, 2]}))[".pred"]) == [0, 1]


@recorded("ranger", "randomForest")
def test_forests_grow_trees_of_rs_size(case):
    forest = fitted_on(case, bk.rand_forest(trees=100, min_n=case["min_n"], engine=case["engine"])).extract_fit_engine()
    assert np.mean([tree.get_n_leaves() for tree in forest]) == pytest.approx(case["leaves"], rel=0.06)


@pytest.mark.parametrize(("engine", "trees", "mtry"), [("ranger", 500, 2), ("randomForest", 500, 1), (None, 100, 1.0)])
def test_forests_have_their_engines_defaults(engine, trees, mtry):
    fitted = bk.workflow("y ~ a + b + noise + w + dose", bk.rand_forest(engine=engine)).fit(DATA[:12])
    assert (len(fitted.extract_fit_engine()), fitted.extract_fit_engine().max_features) == (trees, mtry)


def test_random_forests_probabilities_are_votes():
    fitted = fitted_on({"outcome": "band"}, bk.rand_forest(trees=4, min_n=20, engine="randomForest"))
    assert set(fitted.predict(NEW, type="prob").to_numpy().ravel()) <= {0, 0.25, 0.5, 0.75, 1}


def test_permutation_importance_is_asked_for():
    spec = bk.rand_forest(trees=2)
    engines = (
        spec.set_engine("ranger", importance=kind).made().make_engine("regression")
        for kind in ("permutation", "impurity")
    )
    assert [engine.prefers_permutation for engine in engines] == [True, False]


def test_xgboosts_importance_is_total_gain():
    fitted = bk.workflow("y ~ a + b", bk.boost_tree(engine="xgboost")).fit(DATA)
    gains = np.array(list(fitted.extract_fit_engine().get_booster().get_score(importance_type="total_gain").values()))
    np.testing.assert_allclose(fitted.trained.fit.importance().values[0], gains / gains.sum(), rtol=1e-5)


@pytest.mark.parametrize("share", [0.99, 1.01])
def test_loss_reduction_is_a_total(share):
    stump = {"trees": 1, "tree_depth": 1, "learn_rate": 1}
    free = bk.workflow("y ~ a", bk.boost_tree(**stump)).fit(DATA).predict(DATA)[".pred"]
    spec = bk.boost_tree(**stump, loss_reduction=share * len(DATA) * free.var(ddof=0))
    assert bk.workflow("y ~ a", spec).fit(DATA).predict(DATA)[".pred"].nunique() == 1 + (share < 1)


@pytest.mark.parametrize("spec", [bk.decision_tree(tree_depth=3), bk.rand_forest(trees=3), bk.boost_tree(trees=3)])
@pytest.mark.parametrize("times", [1.7e9 + 50 * DATA["a"], 1e-9 * DATA["a"]])
def test_trees_split_what_single_precision_would_blur(spec, times):
    workflow = bk.workflow("y ~ a", spec)
    np.testing.assert_allclose(*(workflow.fit(data, seed=1).predict(data) for data in (DATA.assign(a=times), DATA)))


@recorded("glmnet")
def test_multinom_reg_equals_glmnet(case):
    fitted = fitted_on(case, multinom_reg(0.02, case["mixture"]), weighted=True)
    np.testing.assert_allclose(fitted.predict(NEW, type="prob"), case["pred"], atol=1e-5)


@pytest.mark.parametrize("mixture", [1, 0.3])
@pytest.mark.parametrize("penalty", [1e-10, 1e-4, 0.05])
def test_a_multinomial_lasso_reaches_its_minimum_when_classes_separate(penalty, mixture):
    data = DATA.assign(grade=DATA["grade"].astype(str).mask(DATA["a"] > 1.6, "apart"))
    fitted = bk.workflow("grade ~ a + b + noise", multinom_reg(penalty, mixture)).fit(data)
    x = data[["a", "b", "noise"]]
    excess = fitted.predict(data, type="prob").to_numpy() - pd.get_dummies(data["grade"]).to_numpy()
    slopes = fitted.tidy()["estimate"].to_numpy().reshape(4, 4)[:, 1:] * x.std(ddof=0).to_numpy()
    gradient = excess.T @ scale(x) / len(x) + penalty * (1 - mixture) * slopes
    # At the minimum the gradient balances the lasso where a slope is not zero, and is within it elsewhere.
    np.testing.assert_allclose((gradient + penalty * mixture * np.sign(slopes))[slopes != 0], 0, atol=1e-6)
    np.testing.assert_allclose(excess.mean(axis=0), 0, atol=1e-6)
    assert np.abs(gradient).max() < penalty * mixture + 1e-6


def test_a_multinomial_lasso_names_what_it_cannot_do():
    with pytest.raises(ValueError, match="only `tol` and `max_iter`"):
        fit(multinom_reg(0.1).set_engine("sklearn", class_weight="balanced"), "grade ~ a", DATA)
    with pytest.warns(bk.BootkitWarning, match="did not converge in 2 steps"):
        fit(multinom_reg(0.01).set_engine("sklearn", max_iter=2), "grade ~ a", DATA)


def test_multinom_reg_without_a_penalty_is_maximum_likelihood():
    expected = sm.MNLogit(DATA["grade"].cat.codes, DATA[["one", "a"]]).fit(disp=False)
    fitted = bk.workflow("grade ~ a", multinom_reg()).fit(DATA)
    np.testing.assert_allclose(fitted.predict(DATA, type="prob"), expected.predict(), atol=1e-5)
    low, *others = fitted.tidy()["estimate"].to_numpy().reshape(3, 2)
    np.testing.assert_allclose(others - low, expected.params.T, atol=1e-4)


@pytest.mark.parametrize(("spec", "kernel"), [(svm_rbf(2, 0.3, 0.2), "rbf"), (svm_linear(2, 0.2), "linear")])
def test_machines_work_on_standardised_columns(spec, kernel):
    x, y = scale(DATA[["a", "b"]]), DATA["y"]
    expected = SVR(kernel=kernel, C=2, gamma=0.3, epsilon=0.2).fit(x, scale(y)).predict(x) * y.std(ddof=0) + y.mean()
    np.testing.assert_allclose(bk.workflow("y ~ a + b", spec).fit(DATA).predict(DATA)[".pred"], expected, atol=0.01)


@quiet
@pytest.mark.parametrize("outcome", ["y", "high"])
@pytest.mark.parametrize("spec", [svm_rbf(), svm_linear(), mlp(2, 0.1, epochs=15)], ids=str)
def test_machines_and_networks_run_in_every_bootstrap(spec, outcome):
    assert_runs_in_every_bootstrap(bk.workflow(f"{outcome} ~ a + g", spec))


def test_parsnips_ways_of_writing_a_model():
    assert bk.boost_tree("regression") == bk.boost_tree(mode="regression")
    assert bk.decision_tree("classification", "rpart", min_n=4) == bk.decision_tree(
        None, None, 4, mode="classification", engine="rpart"
    )
    assert bk.rand_forest(2, 9).set_args(mtry=None, min_n=3) == bk.rand_forest(trees=9, min_n=3)
    assert bk.workflow(spec=bk.nearest_neighbor()).set_args(neighbors=7).model == bk.nearest_neighbor(7)
    spec, expected = bk.linear_reg(), bk.workflow("y ~ a", bk.linear_reg()).fit(DATA).tidy()
    for fitted in (fit(spec, "y ~ a", DATA), fit(spec, formula="y ~ a", data=DATA), spec.fit("y ~ a", data=DATA)):
        pd.testing.assert_frame_equal(fitted.tidy(), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bk.linear_reg().set_engine("stan"), "no Bayesian engines"),
        (lambda: bk.linear_reg(engine="lmer"), "MixedLM"),
        (lambda: bk.boost_tree("regresion"), 'Did you mean "regression"'),
        (lambda: bk.rand_forest().set_args(trees=0), "`trees`"),
        (lambda: bk.workflow("y ~ a", mlp(dropout=0.2)).fit(DATA), "no `dropout`"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
