"""Arguments of R's engines mean what they do in R 4.4, whose answers these are."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bootkit as bk
from tests.support import quiet


def make(n, seed):
    bk.set_seed(seed)
    d = pd.DataFrame({"x1": bk.rnorm(n), "x2": bk.rnorm(n), "noise": bk.rnorm(n)})
    e = bk.rnorm(n)
    d["g"] = np.array(list("abcd"))[bk.sample_int(4, n, replace=True)]
    d["y"] = 2 * d["x1"] - d["x2"] + 3 * (d["g"] == "a") + e
    d["two"] = np.where(d["x1"] + 2 * e > 0, "yes", "no")
    d["three"] = np.where(d["y"] < 0, "lo", np.where(d["y"] < 2, "mid", "top"))
    return d.assign(flag=d["x2"] > 0, far=1000 + 100 * d["x2"], back=pd.Categorical(d["three"], ["top", "lo", "mid"]))


TRAIN, NEW = make(120, 1), make(20, 2)[:4]


@pytest.mark.parametrize(
    ("formula", "in_r"),
    [
        ("y ~ x1 + x2 + g", [-4.128389, 1.93259, 1.106597, -4.415225]),
        ("y ~ x1 * g", [-3.551217, 0.8753533, 2.857399, -1.707575]),
        ("y ~ x1 + g + two + flag", [-4.01929, 1.344379, 2.205046, -3.598669]),
        ("y ~ flag + g", [-1.141575, 0.2877552, -1.141575, -0.3900977]),
        ("y ~ x1 + g:two", [-3.763047, 1.17916, 2.872761, -2.877999]),
        ("two ~ x1 + g", [0.4986366, 0.2041245, 0.3633403, 0.8851846]),
    ],
)
def test_xgboost_gets_a_column_for_every_level(formula, in_r):
    pytest.importorskip("xgboost", minversion="3.1")
    fitted = bk.fit(bk.boost_tree(engine="xgboost"), formula, TRAIN)
    assert_allclose(fitted.predict(NEW, "prob" if formula[0] == "t" else None).iloc[:, 0], in_r, atol=1e-4)


@quiet
def test_xgboost_s_levels_are_the_same_from_a_recipe_and_in_resamples():
    pytest.importorskip("xgboost")
    recipe, model = bk.recipe("y ~ x1 + g", TRAIN).step_center("x1"), bk.boost_tree(trees=2, engine="xgboost")
    for given in (recipe, "y ~ scale(x1) + g"):
        found = bk.vi_boots(bk.workflow(given, model), 3, training_data=TRAIN, seed=1)
        assert found["variable"].value_counts()[["ga", "gb", "gc", "gd"]].eq(3).all()


@pytest.mark.parametrize(
    ("formula", "penalty", "first", "terms"),
    [
        ("three ~ x1 + x2", 1, 0.8085853, [0, 0, 0, 0.2175695, 0.8485278, -0.4488554, -0.2630545, 2.043158, -1.222974]),
        ("two ~ x1 + g", 5, 1 - 0.3651111, [-0.1052429, 0.4482274, 0.1936663, -0.04598371, 0.2065366]),
        ("back ~ x1 + far", 0.1, 0.0181635, [0, 0, 0, -5.336008, -2.600233, 0.0056278, -1.805312, -1.330491, 0.002353]),
    ],
)
def test_nnet_s_penalty_is_weight_decay(formula, penalty, first, terms):
    fitted = bk.fit(bk.multinom_reg(penalty=penalty).set_engine("nnet", trace=False), formula, TRAIN)
    assert_allclose(bk.tidy(fitted)["estimate"], terms, atol=1e-5)
    assert fitted.predict(NEW, "prob").iloc[0, 0] == pytest.approx(first, abs=1e-5)


def test_a_weight_counts_as_copies_under_weight_decay():
    flow, data = bk.workflow("three ~ x1", bk.multinom_reg(penalty=2, engine="nnet")), TRAIN.assign(w=[1, 3] * 60)
    copies = flow.fit(data.loc[data.index.repeat(data["w"])])
    assert_allclose(bk.tidy(flow.add_case_weights("w").fit(data))["estimate"], bk.tidy(copies)["estimate"], atol=1e-6)


def test_nnet_has_no_mixture():
    with pytest.warns(bk.BootkitWarning, match="no `mixture`"):
        bk.fit(bk.multinom_reg(penalty=1, mixture=1, engine="nnet"), "three ~ x1", TRAIN)


@pytest.mark.parametrize(
    ("engine", "importance", "formula", "in_r"),
    [
        ("ranger", "permutation", "y ~ x1 + x2 + noise", [3.936, 1.826, -0.112]),
        ("ranger", "permutation", "three ~ x1 + x2 + noise", [0.1245, 0.0639, -0.0028]),
        ("randomForest", True, "three ~ x1 + x2 + noise", [32.08, 17.44, -1.21]),
    ],
)
def test_vi_permutes_if_the_engine_was_told_to(engine, importance, formula, in_r):
    """Other random numbers grow other trees."""
    model = bk.rand_forest(trees=500 if importance is True else 200).set_engine(engine, importance=importance)
    table = bk.vi(bk.fit(model, formula, TRAIN, seed=1), sort=False)
    assert list(table["Variable"]) == formula.split(" ~ ")[1].split(" + ")
    assert_allclose(table["Importance"], in_r, atol=0.15 * max(in_r))


def test_a_factor_s_dummies_are_permuted_together():
    model = bk.rand_forest(trees=30).set_engine("ranger", importance="permutation")
    assert list(bk.vi(bk.fit(model, "y ~ noise + g + x1", TRAIN, seed=1))["Variable"]) == ["x1", "g", "noise"]


def test_vi_says_what_it_cannot_measure():
    with pytest.raises(ValueError, match="permutation"):
        bk.vi(bk.fit(bk.decision_tree().set_engine("rpart", importance="permutation"), "y ~ x1", TRAIN))
    with pytest.warns(bk.BootkitWarning, match="impurity_corrected"):
        bk.vi(bk.fit(bk.rand_forest(trees=2).set_engine("ranger", importance="impurity_corrected"), "y ~ x1", TRAIN))


@quiet
@pytest.mark.parametrize(
    ("model", "engine", "arguments"),
    [
        (bk.mlp(2, epochs=10), "nnet", {"trace": 0, "MaxNWts": 5000, "linout": True}),
        (bk.linear_reg(), "lm", {"model": False}),
        (bk.linear_reg(0.1), "glmnet", {"trace.it": 1, "standardize": True}),
        (bk.svm_rbf(), "kernlab", {"scaled": True, "cache": 80}),
        (bk.decision_tree(), "rpart", {"xval": 0, "maxsurrogate": 0}),
        (bk.rand_forest(trees=3), "ranger", {"keep.inbag": True, "oob_error": False}),
        (bk.rand_forest(trees=3), "randomForest", {"do.trace": False}),
    ],
)
def test_an_idle_argument_changes_nothing(model, engine, arguments):
    found, plain = (bk.fit(model.set_engine(engine, **own), "y ~ x1", TRAIN, seed=1) for own in (arguments, {}))
    assert found.predict(NEW).equals(plain.predict(NEW))


@pytest.mark.parametrize(
    ("model", "engine", "name", "value"),
    [
        (bk.mlp(), "nnet", "skip", True),
        (bk.linear_reg(0.1), "glmnet", "standardize", False),
        (bk.rand_forest(), "ranger", "replace", False),
    ],
)
def test_an_argument_that_would_act_in_r_is_refused(model, engine, name, value):
    with pytest.raises(ValueError, match=name):
        bk.fit(model.set_engine(engine, **{name: value}), "y ~ x1", TRAIN)


def test_a_search_can_try_no_components():
    recipe = bk.recipe("y ~ x1 + x2", TRAIN).step_pca(bk.all_predictors(), num_comp=bk.tune())
    folds = bk.vfold_cv(TRAIN, 3, seed=1)
    search = bk.tune_grid(bk.workflow(recipe, bk.linear_reg()), folds, grid={"num_comp": [0, 1]}, metrics="rmse")
    assert_allclose(bk.collect_metrics(search)["mean"], [1.612708, 2.382649], rtol=1e-5)
