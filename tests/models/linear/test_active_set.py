"""The active-set solver reaches the minimum that scikit-learn's coordinate descent does."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import ElasticNet

import bootkit as bk
from bootkit.models.linear import penalised
from bootkit.models.linear.active_set import solve_penalised
from tests.support import load, quiet


@given(
    seed=st.integers(0, 10_000),
    rows=st.sampled_from([12, 60]),
    lasso=st.sampled_from([0.01, 0.1, 3]),
    ridge=st.sampled_from([0, 0.05]),
)
def test_any_start_reaches_the_same_minimum(seed, rows, lasso, ridge):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=(rows, 30)) + rng.normal(size=(rows, 1))
    x[:, 5] = (x[:, 3] + 2 * x[:, 4]) / 2.5
    y = x[:, :6] @ rng.normal(size=6) + rng.normal(size=rows)
    theirs = ElasticNet(lasso + ridge, l1_ratio=lasso / (lasso + ridge), fit_intercept=False, tol=1e-13, max_iter=10**6)
    expected, gram = theirs.fit(x, y).coef_, x.T @ x / rows + ridge * np.eye(30)
    for start in (np.zeros(30), rng.normal(size=30) * (rng.random(30) < 0.3)):
        for hurries in (False, True):
            found = solve_penalised(gram, x.T @ y / rows, lasso, np.ones(30, bool), start, hurries)
            np.testing.assert_allclose(found.coefficients, expected, atol=1e-7)


@quiet
@pytest.mark.parametrize("mixture", [0, 0.5, 1])
@pytest.mark.parametrize(
    ("outcome", "model"), [("y", bk.linear_reg), ("flag", bk.logistic_reg), ("count", bk.poisson_reg)]
)
def test_a_fit_equals_that_by_descent(outcome, model, mixture, monkeypatch):
    data = load("visits").assign(copy=lambda rows: -2 * rows["x"], constant=3)
    formula = f"{outcome} ~ x + z + copy + constant + site + offset(log(weight))"
    workflow = bk.workflow(formula, model(penalty=0.02, mixture=mixture)).add_case_weights("weight")
    exact = workflow.fit(data).tidy()
    monkeypatch.setattr(penalised, "_MOST_BATCHED_COLUMNS", 0)
    pd.testing.assert_frame_equal(exact, workflow.fit(data).tidy(), atol=1e-6)


def test_a_vanishing_penalty_on_dependent_columns_gives_least_squares():
    data = load("visits").assign(total=lambda rows: rows["x"] + rows["z"])
    ours = bk.workflow("y ~ x + z + total", bk.linear_reg(penalty=1e-10)).fit(data).predict(data)
    pd.testing.assert_frame_equal(ours, bk.workflow("y ~ x + z", bk.linear_reg()).fit(data).predict(data), atol=1e-7)


@pytest.mark.parametrize("family", ["linear_reg", "logistic_reg", "poisson_reg"])
@pytest.mark.parametrize("mixture", [0, 0.5, 1])
@pytest.mark.filterwarnings("ignore:The best .* is the largest tried")
def test_with_more_columns_than_rows_a_fit_equals_its_place_on_a_path(family, mixture):
    rng = np.random.default_rng(1)
    data = pd.DataFrame(rng.normal(size=(40, 70))).add_prefix("x")
    data["y"] = (
        data["x0"] + rng.normal(size=40) > 0 if family == "logistic_reg" else rng.poisson(np.exp(1 + data["x0"] / 2))
    )
    workflow, split = (
        bk.workflow("y ~ .", getattr(bk, family)(penalty=bk.tune(), mixture=mixture)),
        bk.initial_time_split(data),
    )
    grid = bk.grid_regular(bk.penalty(), levels=6)
    with mock.patch.object(penalised.Penalised, "_by_descent", side_effect=AssertionError):
        results = bk.tune_grid(workflow, bk.manual_rset([split], ["one"]), grid=grid, extract=bk.tidy)
        for penalty, on_path in zip(grid["penalty"], bk.collect_extracts(results)[".extracts"], strict=True):
            alone = bk.finalize_workflow(workflow, {"penalty": penalty}).fit(bk.training(split)).tidy()
            np.testing.assert_allclose(on_path["estimate"], alone["estimate"], atol=1e-5)
