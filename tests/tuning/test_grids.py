import numpy as np
import pytest

import bootkit as bk


def test_a_latin_hypercube_has_one_point_in_each_slice():
    grid = bk.grid_latin_hypercube(bk.penalty((-4, 0)), bk.mixture(), df=bk.deg_free((1, 8)), size=8, seed=1)
    for slices in (2 * (np.log10(grid["penalty"]) + 4), 8 * grid["mixture"], grid["df"] - 1):
        assert sorted(np.floor(slices)) == list(range(8))


def test_random_candidates_come_from_rs_stream():
    grid = bk.grid_random(bk.cost(), bk.trees(), size=4, seed=2)
    bk.set_seed(2)
    np.testing.assert_allclose(grid["cost"], 2 ** bk.runif(4, -10, 5))
    assert grid["trees"].tolist() == (bk.sample_int(2000, 4, replace=True) + 1).tolist()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bk.grid_regular(bk.mtry()), "depends on the data"),
        (lambda: bk.grid_regular(bk.penalty), "Call it"),
        (lambda: bk.grid_regular(bk.penalty(), bk.penalty()), "Two parameters"),
        (lambda: bk.grid_regular(bk.penalty(), bk.mixture(), levels=[1, 2, 3]), "one for each"),
        (lambda: bk.grid_regular(bk.penalty(), bk.mixture(), levels=1000), "1,000,000 candidates"),
        (lambda: bk.penalty((1, 1000)), "powers of 10"),
        (lambda: bk.trees((5, 1)), "range"),
        (lambda: bk.trees(100), "two ends"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
