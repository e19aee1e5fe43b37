"""Every fast path gives the plain refit's answer, and the plain refit gives statsmodels'."""

import pickle
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st

import bootkit as bk
from bootkit.batching import gram
from bootkit.models.neighbors import kknn
from bootkit.models.neighbors.kknn import WEIGHT_FUNCTIONS
from bootkit.refit.fitter import Fitter
from tests.support import load, plain_path, quiet


def awkward_data(seed, n):
    """Make rows with ties, a rare level and a rare flag, so that some resamples are rank deficient."""
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.normal(size=n).round(1), "z": rng.integers(0, 4, n), "w": rng.integers(1, 4, n)})
    data["g"] = rng.permutation(["rare"] * 2 + ["a", "b"] * n)[:n]
    data["flag"] = np.arange(n) < 2
    return data.assign(y=data["x"] + rng.normal(size=n), count=rng.poisson(3, n), event=rng.random(n) < 0.5)


def assert_same_on_both_paths(call, tolerance):
    fast = call()
    with plain_path():
        pd.testing.assert_frame_equal(fast, call(), rtol=tolerance, atol=tolerance)


@quiet
@given(
    seed=st.integers(0, 10_000),
    n=st.integers(15, 80),
    formula=st.sampled_from(
        ["y ~ x + g + flag", "y ~ 0 + g + x + offset(z)", "y ~ x + I(2 * x) + z", "y ~ 1", "y ~ x * z"]
    ),
    weighted=st.booleans(),
    method=st.sampled_from(["case", "residual", "wild"]),
)
def test_batched_least_squares_equals_plain(seed, n, formula, weighted, method):
    data, workflow = awkward_data(seed, n), bk.workflow(formula, bk.linear_reg())
    workflow = workflow.add_case_weights("w") if weighted else workflow
    options = {"n": 15, "training_data": data, "seed": seed}
    assert_same_on_both_paths(lambda: bk.coef_boots(workflow, **options, method=method), 1e-8)
    assert_same_on_both_paths(lambda: bk.predict_boots(workflow, **options, new_data=data[:4]), 1e-8)
    assert_same_on_both_paths(lambda: bk.error_boots(workflow, **options), 1e-8)


NUMERIC, NOMINAL = bk.all_numeric_predictors(), bk.all_nominal_predictors()
STEPS = {
    "mean": lambda recipe: recipe.step_impute_mean("x"),
    "trimmed": lambda recipe: recipe.step_impute_mean(NUMERIC, trim=0.2),
    "median": lambda recipe: recipe.step_impute_median(NUMERIC),
    "mode": lambda recipe: recipe.step_impute_mode(NOMINAL),
    "unknown": lambda recipe: recipe.step_unknown(NOMINAL),
    "novel": lambda recipe: recipe.step_novel(NOMINAL),
    "mutate": lambda recipe: recipe.step_mutate(above="u - median(u)", high="u > mean(u)"),
    "log": lambda recipe: recipe.step_log("u", offset=10),
    "other": lambda recipe: recipe.step_other(NOMINAL, threshold=0.08),
    "dummy": lambda recipe: recipe.step_dummy(NOMINAL),
    "one_hot": lambda recipe: recipe.step_dummy(NOMINAL, one_hot=True),
    "interact": lambda recipe: recipe.step_interact("~ u:starts_with('z')"),
    "zv": lambda recipe: recipe.step_zv(bk.all_predictors()),
    "nzv": lambda recipe: recipe.step_nzv(bk.all_predictors(), freq_cut=12),
    "normalize": lambda recipe: recipe.step_normalize(NUMERIC),
    "center": lambda recipe: recipe.step_center("time", "flag"),
    "scale": lambda recipe: recipe.step_scale(bk.starts_with("x"), factor=2),
    "corr": lambda recipe: recipe.step_corr(NUMERIC, threshold=0.6),
    "poly": lambda recipe: recipe.step_poly("u"),
    "ns": lambda recipe: recipe.step_ns("v", deg_free=3),
    "pca": lambda recipe: recipe.step_pca(bk.starts_with("x"), bk.starts_with("u"), "-time", num_comp=2),
    "share": lambda recipe: recipe.step_pca(bk.starts_with("v"), bk.starts_with("z"), threshold=0.8, prefix="S"),
    "rm": lambda recipe: recipe.step_rm(bk.starts_with("h")),
}
TERMS = [
    "x",
    "g",
    "h",
    "flag",
    "time",
    "poly(u, 2)",
    "ns(v, 3)",
    "scale(x)",
    "g:scale(u)",
    "I(z > median(z))",
    "cut(v, 3)",
]
MODELS = {
    "least squares": ("y", bk.linear_reg()),
    "logistic": ("event", bk.logistic_reg()),
    "poisson": ("count", bk.poisson_reg()),
    "lasso": ("y", bk.linear_reg(penalty=0.05)),
    "ridge": ("y", bk.linear_reg(penalty=0.05, mixture=0)),
    "logistic net": ("event", bk.logistic_reg(penalty=0.03, mixture=0.5)),
    "poisson lasso": ("count", bk.poisson_reg(penalty=0.05)),
    "neighbours": ("y", bk.nearest_neighbor()),
}


def gappy_data(seed, n=120):
    """Give training rows with rare levels and gaps, and new rows with other gaps and an unseen level too."""
    rng = np.random.default_rng(seed)
    data = awkward_data(seed, n).assign(time=1.7e9 + 1e4 * rng.normal(size=n), u=rng.normal(size=n))
    data["v"] = data["u"] + rng.normal(size=n)
    data["h"] = rng.choice(["a", "b", "c", "d", "e", None], n, p=[0.03, 0.45, 0.3, 0.09, 0.08, 0.05])
    data = data.assign(x=data["x"].mask(rng.random(n) < 0.1), z=data["z"].mask(np.arange(n) % 19 == 8))
    return data, data[:10].assign(time=data["time"].mask(data.index == 3), h=data["h"].mask(data.index == 5, "z"))


def random_workflow(seed, data, model):
    rng, (outcome, spec) = np.random.default_rng(seed), MODELS[model]
    if rng.random() < 0.3:
        terms = " + ".join(rng.choice(TERMS, rng.integers(1, 5), replace=False))
        left = "scale(y)" if outcome == "y" and rng.random() < 0.3 else outcome
        preprocessor = f"{left} ~ {'0 + ' * (rng.random() < 0.15)}{terms}"
    else:
        preprocessor, names = bk.recipe(f"{outcome} ~ x + g + h + z + flag + time + u + v", data), list(STEPS)
        chosen = rng.choice(len(names), rng.integers(1, 7), replace=False)
        for place in np.sort(chosen) if rng.random() < 0.7 else chosen:
            preprocessor = STEPS[names[place]](preprocessor)
        if outcome == "y" and rng.random() < 0.2:
            preprocessor = preprocessor.step_normalize("y")
    workflow = bk.workflow(preprocessor, spec)
    return workflow.add_case_weights("w") if model != "neighbours" and rng.random() < 0.4 else workflow


def results_or_error(workflow, data, new, seed):
    options = {"n": 8, "training_data": data, "seed": seed}
    try:
        found = [bk.predict_boots(workflow, **options, new_data=new, interval="confidence")]
    except ValueError as error:
        return str(error)
    found.append(bk.error_boots(workflow, **options))
    if "nearest" not in repr(workflow):
        found.append(bk.coef_boots(workflow, **options).sort_values(["id", "term"], ignore_index=True))
        found.append(
            bk.vi_boots(workflow, **options).drop(columns="sign").sort_values(["model", "variable"], ignore_index=True)
        )
    return found


def assert_random_workflow_is_the_same_on_both_paths(model, seed):
    data, new = gappy_data(seed)
    workflow = random_workflow(seed, data, model)
    batched = results_or_error(workflow, data, new, seed)
    with plain_path():
        plain = results_or_error(workflow, data, new, seed)
    if isinstance(plain, str):
        assert batched == plain
        return
    for ours, theirs in zip(batched, plain, strict=True):
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-6, atol=1e-6, obj=repr(workflow))


@quiet
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(8))
def test_random_recipes_and_formulas_are_the_same_on_both_paths(model, seed):
    assert_random_workflow_is_the_same_on_both_paths(model, 10 * seed + list(MODELS).index(model))


@quiet
@pytest.mark.parametrize("step", STEPS)
def test_every_step_stays_in_the_batch(step):
    data, new = gappy_data(1)
    recipe = STEPS[step](bk.recipe("y ~ x + g + h + z + flag + time + u + v", data))
    workflow = bk.workflow(recipe.step_dummy(NOMINAL).step_zv(NUMERIC).step_normalize(NUMERIC), bk.linear_reg())
    with mock.patch.object(Fitter, "_alone", side_effect=AssertionError) as alone:
        fits = pickle.loads(pickle.dumps(bk.fit_boots(workflow, 20, training_data=data, seed=1)))
    assert not alone.called
    with plain_path():
        plain = bk.fit_boots(workflow, 20, training_data=data, seed=1)
    pd.testing.assert_frame_equal(*(bk.predict_intervals(each, new_data=new) for each in (fits, plain)), rtol=1e-8)


@quiet
@pytest.mark.parametrize("model", ["least squares", "lasso"])
def test_folds_and_the_jackknife_are_the_same_on_both_paths(model):
    data, _ = gappy_data(2, 60)
    recipe = bk.recipe("y ~ x + g + h + u", data).step_impute_mean("x").step_other(NOMINAL, threshold=0.1)
    workflow = bk.workflow(recipe.step_normalize("y"), MODELS[model][1])
    assert_same_on_both_paths(lambda: bk.jackknife(workflow, data), 1e-8)
    assert_same_on_both_paths(lambda: bk.fit_resamples(workflow, bk.vfold_cv(data, 3, seed=1), save_pred=True), 1e-8)


@quiet
@pytest.mark.parametrize("model", ["least squares", "poisson", "lasso"])
def test_a_wide_design_whose_resamples_lack_levels_stays_in_the_batch(model):
    rng = np.random.default_rng(1)
    data = awkward_data(1, 400).assign(count=lambda rows: rows["count"] + 1)
    for name in "pqr":
        data[name] = [f"l{level}" for level in np.minimum(rng.geometric(0.18, 400), 25)]
    data = data.assign(p=data["p"].mask(data.index == 0, "first"), q=data["q"].mask(data.index == 0, "only"))
    workflow = bk.workflow(f"{MODELS[model][0]} ~ x + p + q + r", MODELS[model][1])
    with mock.patch.object(Fitter, "_alone", autospec=True, side_effect=Fitter._alone) as alone:
        bk.error_boots(workflow, 20, training_data=data, seed=1)
    assert alone.call_count <= 2
    assert_same_on_both_paths(lambda: bk.coef_boots(workflow, 20, training_data=data, seed=1), 1e-6)
    assert_same_on_both_paths(lambda: bk.error_boots(workflow, 20, training_data=data, seed=1), 1e-6)


@quiet
@pytest.mark.parametrize("model", ["least squares", "poisson"])
def test_an_ill_conditioned_design_is_the_same_on_both_paths(model):
    data = awkward_data(1, 200).assign(year=np.linspace(1990, 2020, 200))
    workflow = bk.workflow(f"{MODELS[model][0]} ~ year + I(year^2) + I(year^3) + g", MODELS[model][1])
    with mock.patch.object(Fitter, "_alone", autospec=True, side_effect=Fitter._alone) as alone:
        bk.error_boots(workflow, 20, training_data=data, seed=1)
    assert alone.call_count < 10
    assert_same_on_both_paths(lambda: bk.coef_boots(workflow, 20, training_data=data, seed=1), 1e-6)


@quiet
@pytest.mark.parametrize("wild", [1e6, 999_999_999, 1e14])
@pytest.mark.parametrize("model", ["least squares", "poisson", "lasso"])
def test_one_wild_value_is_the_same_on_both_paths(model, wild):
    data, _ = gappy_data(3)
    data = data.assign(u=data["u"].mask(data.index == 7, wild))
    workflow = bk.workflow(f"{MODELS[model][0]} ~ u * v", MODELS[model][1])
    options = {"n": 12, "training_data": data, "seed": 1}
    assert_same_on_both_paths(lambda: bk.coef_boots(workflow, **options), 1e-6)
    assert_same_on_both_paths(
        lambda: bk.predict_boots(workflow, **options, new_data=data[:3], interval="confidence"), 1e-6
    )


@pytest.mark.parametrize("weight_func", ["optimal", "rank", "triangular"])
def test_scanning_finds_the_neighbours_that_a_tree_does(weight_func, monkeypatch):
    rng = np.random.default_rng(1)
    data = pd.DataFrame(np.c_[rng.normal(size=(300, 3)).round(), rng.random((300, 9)) < 0.1]).add_prefix("x")
    data, new = data.assign(y=rng.normal(size=300)), data.assign(x0=data["x0"] * 10.0 ** rng.integers(0, 4, 300))
    workflow = bk.workflow("y ~ .", bk.nearest_neighbor(7, weight_func))
    scanned = workflow.fit(data).predict(new)
    monkeypatch.setattr(kknn, "_MOST_SHARED_COLUMNS", 99)
    pd.testing.assert_frame_equal(scanned, workflow.fit(data).predict(new), rtol=1e-9)


@quiet
@given(seed=st.integers(0, 10_000), n=st.integers(60, 120), counts=st.booleans(), weighted=st.booleans())
def test_batched_glm_equals_plain(seed, n, counts, weighted):
    data = awkward_data(seed, n)
    workflow = (
        bk.workflow("count ~ x + g + offset(log(w))", bk.poisson_reg())
        if counts
        else bk.workflow("event ~ x + g", bk.logistic_reg())
    )
    workflow = workflow.add_case_weights("w") if weighted else workflow
    assert_same_on_both_paths(lambda: bk.coef_boots(workflow, 15, training_data=data, seed=seed), 1e-6)


@quiet
@given(
    seed=st.integers(0, 10_000),
    n=st.integers(20, 300),
    formula=st.sampled_from(
        ["y ~ x", "y ~ x + z + g + flag", "y ~ z", "g ~ x + y", "y ~ x + factor(z) * factor(w) + flag"]
    ),
    model=st.builds(
        bk.nearest_neighbor, st.integers(1, 12), st.sampled_from(WEIGHT_FUNCTIONS), st.sampled_from([1, 2, 3])
    ),
)
def test_batched_neighbours_equal_plain(seed, n, formula, model):
    data = awkward_data(seed, n)
    boots = bk.bootstraps(data, 8, seed=seed)

    def predictions():
        found = bk.collect_predictions(bk.fit_resamples(bk.workflow(formula, model), boots, save_pred=True))
        return found.drop(columns=".pred_class", errors="ignore")

    assert_same_on_both_paths(predictions, 1e-8)


@pytest.mark.parametrize("cached_products", [0, 10**6])
def test_longley_equals_statsmodels_one_at_a_time(cached_products, monkeypatch):
    monkeypatch.setattr(gram, "_MOST_CACHED_PRODUCTS", cached_products)
    data = sm.datasets.longley.load_pandas().data
    boots = bk.bootstraps(data, 100, seed=1)
    boots = boots[[len(set(split.in_id)) > 8 for split in boots["splits"]]]
    ours = bk.coef_boots(bk.workflow("TOTEMP ~ .", bk.linear_reg()), resamples=boots).set_index("id")
    for split, name in zip(boots["splits"], boots["id"], strict=True):
        rows = bk.analysis(split)
        # Centred, the design is conditioned well enough for statsmodels to be the judge at 1e-8.
        theirs = sm.OLS(rows["TOTEMP"], sm.add_constant(rows.iloc[:, 1:] - rows.iloc[:, 1:].mean())).fit(method="qr")
        np.testing.assert_allclose(ours.loc[name, "estimate"][1:], theirs.params[1:], rtol=1e-8)
        np.testing.assert_allclose(ours.loc[name, "std.error"][1:], theirs.bse[1:], rtol=1e-8)


@pytest.mark.parametrize(
    ("formula", "model", "family"),
    [
        ("y ~ x + z", bk.linear_reg, sm.families.Gaussian),
        ("count ~ x + z", bk.poisson_reg, sm.families.Poisson),
        ("event ~ x + z", bk.logistic_reg, sm.families.Binomial),
    ],
)
def test_replicates_equal_statsmodels(formula, model, family):
    data = load("visits").assign(event=lambda d: d["flag"].astype(int))
    boots = bk.bootstraps(data, 10, apparent=True, seed=1)
    fits = [smf.glm(formula, bk.analysis(split), family=family()).fit(tol=1e-13) for split in boots["splits"]]
    ours = bk.coef_boots(bk.workflow(formula, model()), resamples=boots)
    np.testing.assert_allclose(
        ours[["estimate", "std.error"]], np.vstack([np.c_[fit.params, fit.bse] for fit in fits]), rtol=1e-6
    )
