"""Neighbours after steps that only change the columns' units are fitted together, and equal the plain fits."""

import pickle

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import plain_fits, plain_path, quiet

NUMERIC = bk.all_numeric_predictors()
STEPS = {
    "normalize": lambda recipe: recipe.step_normalize(NUMERIC),
    "center": lambda recipe: recipe.step_center(NUMERIC),
    "range": lambda recipe: recipe.step_range(NUMERIC),
    "outcome": lambda recipe: recipe.step_normalize(NUMERIC, "y"),
    "dummies": lambda recipe: recipe.step_dummy("g").step_zv(NUMERIC).step_normalize(NUMERIC),
    "imputed new rows": lambda recipe: recipe.step_impute_mean(NUMERIC).step_scale("x0", "k"),
}


def table(width, n=150):
    rng = np.random.default_rng(width)
    data = pd.DataFrame(rng.normal(size=(n, width)) * np.geomspace(0.01, 100, width)).add_prefix("x")
    data = data.assign(k=rng.integers(0, 4, n), time=1.7e9 + 1e4 * rng.normal(size=n), g=rng.choice(list("abc"), n))
    return data.assign(y=rng.normal(size=n))


def results(workflow, data, new):
    fits = pickle.loads(pickle.dumps(bk.fit_boots(workflow, 12, training_data=data, seed=1)))
    scored = bk.fit_resamples(workflow, bk.vfold_cv(data, 3, seed=1), save_pred=True)
    return bk.predict_boots(fits, new_data=new), scored


def count_plain_fits_and_compare(workflow, data, new):
    with plain_fits() as alone:
        batched = results(workflow, data, new)
    with plain_path():
        for ours, theirs in zip(batched, results(workflow, data, new), strict=True):
            pd.testing.assert_frame_equal(ours, theirs, rtol=1e-8, atol=1e-8)
    return alone.call_count


@quiet
@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(("width", "kernel"), [(2, "optimal"), (9, "inv")])
def test_changes_of_unit_stay_in_the_batch(step, width, kernel):
    data = table(width)
    new = data[:9].assign(x0=data["x0"].mask(data.index == 2) * 3, k=data["k"] + 0.5)
    workflow = bk.workflow(STEPS[step](bk.recipe("y ~ .", data)), bk.nearest_neighbor(5, kernel))
    assert count_plain_fits_and_compare(workflow, data, new) == 0


@quiet
def test_a_column_that_some_resamples_drop_stays_in_the_batch():
    data = table(9).assign(flag=lambda rows: (rows.index == 4) * 1.0)
    workflow = bk.workflow(STEPS["dummies"](bk.recipe("y ~ .", data)), bk.nearest_neighbor())
    assert count_plain_fits_and_compare(workflow, data, data[:9]) == 0


@quiet
def test_ties_between_normalised_dummies_fall_as_in_plain_fits():
    rng = np.random.default_rng(1)
    data = pd.DataFrame(rng.random((40, 6)) < 0.4, dtype=float).add_prefix("x").assign(y=rng.normal(size=40))
    workflow = bk.workflow(STEPS["normalize"](bk.recipe("y ~ .", data)), bk.nearest_neighbor())
    assert count_plain_fits_and_compare(workflow, data, data[:30]) > 0


@quiet
@pytest.mark.parametrize(
    "step", [lambda recipe: recipe.step_pca("x0", "x1", num_comp=2), lambda recipe: recipe.step_impute_mean("k")]
)
def test_steps_that_move_rows_get_plain_fits(step):
    data = table(2).assign(k=lambda rows: rows["k"].mask(rows.index % 9 == 0))
    workflow = bk.workflow(step(bk.recipe("y ~ x0 + x1 + k", data)), bk.nearest_neighbor())
    assert count_plain_fits_and_compare(workflow, data, data[:9]) == 15
