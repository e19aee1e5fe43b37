"""Every fast path gives the plain refit's answer, and the plain refit gives statsmodels'."""

import warnings
from contextlib import contextmanager
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import BaseEstimator, RegressorMixin

import bootkit as bk
from bootkit.models.linear import basis, glm, least_squares
from bootkit.models.neighbors import kknn
from bootkit.models.neighbors.kknn import WEIGHT_FUNCTIONS
from tests.support import load, quiet


@contextmanager
def plain_path():
    with (
        mock.patch.object(least_squares.LeastSquares, "batcher", return_value=None),
        mock.patch.object(least_squares.LeastSquares, "separates_rows", False),
        mock.patch.object(glm.Generalised, "batcher", return_value=None),
        mock.patch.object(kknn.Neighbors, "batcher", return_value=None),
    ):
        yield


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


ADJUSTING_STEPS = {
    "mean": lambda recipe: recipe.step_impute_mean("x"),
    "trimmed": lambda recipe: recipe.step_impute_mean("x", "z", trim=0.2),
    "median": lambda recipe: recipe.step_impute_median(bk.all_numeric_predictors()),
    "normalize": lambda recipe: recipe.step_normalize(bk.all_numeric_predictors()),
    "center": lambda recipe: recipe.step_center("x", "time"),
    "scale": lambda recipe: recipe.step_scale("x", "z", factor=2),
}
OTHER_STEPS = {
    "dummy": lambda recipe: recipe.step_dummy(bk.all_nominal_predictors()),
    "log": lambda recipe: recipe.step_log("z", offset=10),
    "outcome": lambda recipe: recipe.step_normalize("y"),
    "logical": lambda recipe: recipe.step_center("flag"),
}


def gappy_workflow(seed, n, steps):
    """Give a workflow, training rows with gaps in two columns, and new rows with gaps in a third too."""
    rng = np.random.default_rng(seed)
    data = awkward_data(seed, n).assign(time=1.7e9 + 1e4 * rng.normal(size=n))
    data = data.assign(x=data["x"].mask(rng.random(n) < 0.15), z=data["z"].mask(np.arange(n) % 9 == 8))
    recipe = bk.recipe("y ~ x + g + z + flag + time", data)
    for name in steps:
        recipe = (ADJUSTING_STEPS | OTHER_STEPS)[name](recipe)
    return bk.workflow(recipe, bk.linear_reg()), data, data[:10].assign(time=data["time"].mask(data.index == 3))


@quiet
@given(
    seed=st.integers(0, 10_000),
    n=st.integers(30, 80),
    steps=st.lists(st.sampled_from([*ADJUSTING_STEPS, *OTHER_STEPS]), min_size=1, max_size=4, unique=True),
    weighted=st.booleans(),
)
def test_batched_filling_and_rescaling_equal_plain(seed, n, steps, weighted):
    workflow, data, new = gappy_workflow(seed, n, steps)
    if weighted:
        workflow = workflow.add_case_weights("w")
    options = {"n": 15, "training_data": data, "seed": seed}
    assert_same_on_both_paths(lambda: bk.coef_boots(workflow, **options), 1e-8)
    assert_same_on_both_paths(lambda: bk.predict_boots(workflow, **options, new_data=new), 1e-8)
    assert_same_on_both_paths(lambda: bk.error_boots(workflow, **options), 1e-8)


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
    formula=st.sampled_from(["y ~ x", "y ~ x + z + g + flag", "y ~ z", "g ~ x + y"]),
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
    monkeypatch.setattr(basis, "_MOST_CACHED_PRODUCTS", cached_products)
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


@quiet
@pytest.mark.parametrize(
    "preprocessor",
    [
        "y ~ ns(x, 3) + poly(z, 2) + site",
        "scale(y) ~ scale(x) + I(z - median(z))",
        bk.recipe("y ~ x + z + clinic", load("visits"))
        .step_impute_mean("z")
        .step_other("clinic", threshold=0.1)
        .step_normalize("x", "z")
        .step_pca("x", "z", num_comp=1),
    ],
)
def test_what_is_learned_is_learned_again_in_each_resample(preprocessor):
    data, workflow = load("visits"), bk.workflow(preprocessor, bk.linear_reg())
    data = data if isinstance(preprocessor, str) else data.assign(z=data["z"].mask(data["count"] == 2))
    boots = bk.bootstraps(data, 5, seed=1)
    expected = [workflow.fit(bk.analysis(split)).predict(data)[".pred"] for split in boots["splits"]]
    ours = bk.predict_boots(workflow, resamples=boots, new_data=data, interval="confidence")
    np.testing.assert_allclose(ours["model.pred"], np.ravel(expected, order="F"), rtol=1e-8)


@quiet
def test_integer_weights_equal_repeated_rows_in_every_resample():
    data = load("visits")
    boots = bk.bootstraps(data, 5, seed=1)
    plain = bk.workflow("y ~ x", bk.linear_reg())
    repeated = [rows.take(np.arange(len(rows)).repeat(rows["weight"])) for rows in boots["splits"].map(bk.analysis)]
    ours = bk.coef_boots(plain.add_case_weights("weight"), resamples=boots)["estimate"][:-2]
    np.testing.assert_allclose(ours, np.ravel([plain.fit(rows).tidy()["estimate"] for rows in repeated]))


class Fussy(RegressorMixin, BaseEstimator):
    def __init__(self, most_repeats=99, grumbles=False):
        self.most_repeats, self.grumbles = most_repeats, grumbles

    def fit(self, x, y):
        repeats = np.unique(y, return_counts=True)[1].max()
        if repeats > self.most_repeats:
            raise RuntimeError("too many copies")
        if self.grumbles and repeats > 1:
            warnings.warn(f"{repeats} copies", stacklevel=1)
        self.mean_ = y.mean()
        return self

    def predict(self, x):
        return np.full(len(x), self.mean_)


def test_failures_are_skipped_and_counted():
    data = load("points")
    boots = bk.bootstraps(data, 100, seed=1)
    sound = boots["id"][[np.bincount(split.in_id).max() <= 5 for split in boots["splits"]]]
    with pytest.warns(
        bk.BootkitWarning, match=f"{100 - len(sound)} of 100 resamples failed.*too many copies"
    ) as caught:
        errors = bk.error_boots(bk.workflow("y ~ x1", Fussy(5)), resamples=boots)
    assert len(caught) == 1
    assert list(errors.query("measure == 'simple'")["id"]) == list(sound)


def test_if_most_fail_the_first_cause_is_raised():
    with pytest.raises(ValueError, match="Most resamples failed.*RuntimeError: too many copies"):
        bk.error_boots(bk.workflow("y ~ x1", Fussy(2)), training_data=load("points"))


def test_another_librarys_warnings_are_said_once():
    with pytest.warns(bk.BootkitWarning, match="In 200 of 200 resamples: UserWarning") as caught:
        bk.error_boots(bk.workflow("y ~ x1", Fussy(grumbles=True)), training_data=load("points"))
    assert len(caught) == 1
