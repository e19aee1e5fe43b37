"""The batched multinomial fits equal the plain ones, and statsmodels'."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import bootkit as bk
from tests.support import plain_fits, plain_path, quiet

MODELS = {
    "plain": bk.multinom_reg(),
    "ridge": bk.multinom_reg(penalty=0.05, mixture=0),
    "net": bk.multinom_reg(penalty=0.03, mixture=0.5),
    "lasso": bk.multinom_reg(penalty=0.02),
}


def classes(count, n=200):
    rng = np.random.default_rng(count)
    data = pd.DataFrame({"a": rng.normal(size=n), "b": 50 + 9 * rng.normal(size=n), "w": rng.integers(0, 4, n)})
    data["g"] = rng.choice(list("pqr"), n)
    scores = np.c_[data["a"], data["b"] / 9 - 5.5] @ rng.normal(0, 0.7, (2, count)) + rng.gumbel(size=(n, count))
    return data.assign(y=pd.Categorical.from_codes(scores.argmax(axis=1), list("zyxw")[:count]))


def results(workflow, data):
    boots = bk.bootstraps(data, 6, seed=1)
    scored = bk.fit_resamples(workflow, boots, save_pred=True, metrics=["accuracy", "mn_log_loss"])
    return scored, bk.coef_boots(workflow, resamples=boots)


def assert_same_as_plain(found, workflow, data):
    with plain_path():
        for ours, theirs in zip(found, results(workflow, data), strict=True):
            # The plain fit stops at a gradient of 1e-7.
            pd.testing.assert_frame_equal(ours, theirs, rtol=1e-5, atol=2e-5)


@quiet
@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("kind", ["formula", "weights", "recipe"])
def test_batched_equals_plain(kind, model, count):
    data = classes(count)
    workflow = bk.workflow("y ~ a + b + g", MODELS[model])
    if kind == "recipe":
        data = data.assign(a=data["a"].mask(data.index % 11 == 0))
        recipe = bk.recipe("y ~ a + b + g", data).step_impute_mean("a").step_dummy("g").step_normalize("a", "b")
        workflow = bk.workflow(recipe, MODELS[model])
    workflow = workflow.add_case_weights("w") if kind == "weights" else workflow
    with plain_fits() as alone:
        found = results(workflow, data)
    assert not alone.called
    assert_same_as_plain(found, workflow, data)


@quiet
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("rare", ["class", "level", "reference", "pooled"])
def test_resamples_that_lack_a_class_or_a_level_equal_plain(rare, model):
    data = classes(3).astype({"y": str})
    if rare == "class":
        data.loc[:1, "y"] = "a"
    else:
        rows = data.groupby("y").head(3 if rare == "pooled" else 1).index
        data.loc[rows, "g"] = "a" if rare == "reference" else "s"
    pooling = bk.recipe("y ~ a + g", data).step_other("g", threshold=0.04)
    workflow = bk.workflow(pooling if rare == "pooled" else "y ~ a + g", MODELS[model])
    boots = bk.bootstraps(data, 10, seed=2)
    found = bk.coef_boots(workflow, resamples=boots)
    with plain_path():
        pd.testing.assert_frame_equal(found, bk.coef_boots(workflow, resamples=boots), rtol=1e-4, atol=1e-4)


def test_batched_probabilities_equal_statsmodels():
    data = classes(3)
    folds = bk.vfold_cv(data, 3, seed=1)
    with plain_fits() as alone:
        found = bk.fit_resamples(bk.workflow("y ~ a + b", bk.multinom_reg()), folds, save_pred=True)
    assert not alone.called
    x, codes, expected = sm.add_constant(data[["a", "b"]]).to_numpy(), data["y"].cat.codes.to_numpy(), []
    for split in folds["splits"]:
        expected.append(sm.MNLogit(codes[split.in_id], x[split.in_id]).fit(disp=0).predict(x[split.out_id]))
    ours = found.dropna(subset=".row")[[".pred_z", ".pred_y", ".pred_x"]]
    np.testing.assert_allclose(ours, np.vstack(expected), atol=1e-8)


@quiet
@pytest.mark.parametrize("why", ["separated", "settings"])
def test_separated_classes_and_engine_settings_get_plain_fits(why):
    data, model = classes(3), bk.multinom_reg()
    if why == "separated":
        data = data.assign(a=data["a"] + 20 * (data["y"] == "z"))
    else:
        model = model.set_engine("sklearn", class_weight="balanced")
    with plain_fits() as alone:
        bk.fit_resamples(bk.workflow("y ~ a + b", model), bk.vfold_cv(data, 3, seed=1))
    assert alone.call_count == 3
