"""Every way of taking cross-products gives the same, and a recipe's are built once."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.batching import gram
from tests.support import plain_path


@pytest.mark.parametrize(("way", "dummies", "share"), [("dense", 0, 0), ("thin", 20, 0.1), ("sparse", 150, 0.004)])
def test_each_way_equals_the_plain_product(way, dummies, share):
    rng = np.random.default_rng(1)
    z = np.c_[rng.normal(size=(2000, 4)), rng.random((2000, dummies)) < share, np.zeros(2000)]
    z, weights = z[:, rng.permutation(z.shape[1])], rng.poisson(1, (3, 2000)).astype(float)
    products = gram.Gram(z)
    np.testing.assert_allclose(products(weights), z.T * weights[:, None] @ z, atol=1e-9)
    chosen = products._from_products
    assert way == ("sparse" if chosen.func is gram._sparse_sums else "thin" if chosen.args[0] else "dense")


def test_a_recipes_products_serve_every_chunk():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"x": rng.normal(size=1000), "y": rng.random(1000) < 0.5})
    data["g"] = rng.choice(list("abcde"), 1000, p=[0.5, 0.33, 0.1, 0.05, 0.02])
    recipe = bk.recipe("y ~ .", data).step_other("g", threshold=0.1).step_dummy("g").step_normalize("x")
    workflow, options = bk.workflow(recipe, bk.logistic_reg()), {"training_data": data, "seed": 1}
    with mock.patch.object(gram.Gram, "_dense_products", autospec=True, side_effect=gram.Gram._dense_products) as built:
        batched = bk.coef_boots(workflow, 288, **options)
    assert built.call_count == 1
    with plain_path():
        pd.testing.assert_frame_equal(batched, bk.coef_boots(workflow, 288, **options), rtol=1e-6, atol=1e-7)
