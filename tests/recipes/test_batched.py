"""Steps learned for many resamples at once give what they give one resample at a time."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.preprocessing import OneHotEncoder

import bootkit as bk
from bootkit.batching.varying import Chunk, UnbatchableError
from bootkit.recipes.batched import learn_batch
from bootkit.recipes.step import learn_steps
from tests.support import quiet

N = 70
rng = np.random.default_rng(3)
DATA = pd.DataFrame(
    {
        "x": rng.normal(size=N),
        "size": rng.lognormal(size=N),
        "gap": np.where(rng.random(N) < 0.2, np.nan, rng.normal(size=N)),
        "rare": (np.arange(N) < 2).astype(float),
        "kind": rng.choice(["a", "b", "c", "d"], N, p=[0.4, 0.3, 0.2, 0.1]),
        "side": rng.choice(["left", "right", None], N),
        "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 900, N), "D"),
        "y": rng.normal(size=N),
    }
)
STEPS = {
    "BoxCox": lambda r: r.step_BoxCox("size", "x"),
    "YeoJohnson": lambda r: r.step_YeoJohnson("x", "gap"),
    "range": lambda r: r.step_range("x", "gap", "rare"),
    "range, unclipped": lambda r: r.step_impute_mean("gap").step_range("gap", "rare", min=-2, clipping=False),
    "bs": lambda r: r.step_normalize("x").step_bs("x", "gap", deg_free=5),
    "bs, linear": lambda r: r.step_bs("size", deg_free=3, degree=1),
    "bs, no knots": lambda r: r.step_bs("size"),
    "date": lambda r: r.step_date("day").step_other("day_month", threshold=0.1).step_dummy("day_dow"),
    "lincomb": lambda r: (
        r.step_dummy("kind", one_hot=True)
        .step_mutate(one="x * 0 + 1")
        .step_lincomb(bk.starts_with("kind"), "rare", "one")
    ),
    "knn": lambda r: r.step_impute_knn("gap", "side", neighbors=3),
    "linear": lambda r: r.step_impute_linear("gap", impute_with=["x", "kind", "rare"]).step_normalize("gap"),
    "contrasts": lambda r: r.step_dummy("kind", contrasts="contr.poly"),
    "pooled contrasts": lambda r: r.step_other("kind", threshold=0.15).step_dummy("kind", contrasts="contr.poly"),
    "PCA": lambda r: r.step_sklearn(PCA(2), "x", "size", "gap"),
    "selection": lambda r: r.step_sklearn(SelectKBest(f_regression, k=1), "x", "size"),
    "encoder": lambda r: r.step_sklearn(OneHotEncoder(handle_unknown="ignore"), "kind"),
} | {f"ns {size}": lambda r, size=size: r.step_ns("x", deg_free=size) for size in range(1, 9)}


def learn_both(recipe):
    catalog = recipe.catalog(DATA, "data")
    chunk = Chunk.of(list(np.random.default_rng(1).integers(N, size=(12, N))), N)
    whole = learn_steps(recipe.steps, catalog)[0]
    return catalog, chunk, whole, learn_batch(whole, catalog, chunk)[1]


@quiet
@pytest.mark.parametrize("name", STEPS)
def test_batched_columns_equal_one_at_a_time(name):
    catalog, chunk, whole, batched = learn_both(STEPS[name](bk.recipe("y ~ .", DATA)))
    assert chunk.declined.sum() <= 2
    for place in np.flatnonzero(~chunk.declined):
        table = catalog.table
        drawn = catalog.with_table({label: column[chunk.rows[place]] for label, column in table.items()})
        for step in learn_steps([each.step for each in whole], drawn, whole)[0]:
            table = step.apply(table)
        found = batched.at(place)
        assert list(found) == list(table)
        for label, column in table.items():
            if hasattr(column, "levels"):
                assert found[label].levels == column.levels
                np.testing.assert_array_equal(found[label].codes, column.codes)
            else:
                np.testing.assert_allclose(found[label], column, rtol=1e-8, atol=1e-9)


@quiet
@pytest.mark.parametrize("name", [name for name in STEPS if not name.startswith("ns")])
def test_workflows_give_the_same_without_batches(name):
    workflow = bk.workflow(STEPS[name](bk.recipe("y ~ .", DATA)).step_rm("side"), bk.linear_reg())
    options = {"n": 6, "training_data": DATA, "new_data": DATA[:9], "seed": 2}
    batched = bk.predict_boots(workflow, **options)
    with mock.patch("bootkit.preparation.batch_encoder.learn_batch", side_effect=UnbatchableError):
        pd.testing.assert_frame_equal(batched, bk.predict_boots(workflow, **options), rtol=1e-7, atol=1e-7)


def test_choosing_rows_leaves_the_batch():
    with pytest.raises(UnbatchableError):
        learn_both(bk.recipe("y ~ .", DATA).step_downsample("kind"))
