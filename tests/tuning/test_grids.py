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


#: grid_regular(parameter(), levels = 3) in dials 1.4.2.
DIALS = {
    "penalty": [1e-10, 1e-5, 1],
    "mixture": [0, 0.5, 1],
    "neighbors": [1, 5, 10],
    "trees": [1, 1000, 2000],
    "min_n": [2, 21, 40],
    "tree_depth": [1, 8, 15],
    "cost_complexity": [1e-10, 3.16227766e-6, 0.1],
    "learn_rate": [1e-10, 3.16227766e-6, 0.1],
    "loss_reduction": [1e-10, 5.623413252e-5, 31.6227766],
    "sample_prop": [0.1, 0.55, 1],
    "stop_iter": [3, 11, 20],
    "deg_free": [1, 3, 5],
    "degree": [1, 2, 3],
    "threshold": [0, 0.5, 1],
    "cost": [0.0009765625, 0.1767766953, 32],
    "rbf_sigma": [1e-10, 1e-5, 1],
    "hidden_units": [1, 5, 10],
    "epochs": [10, 505, 1000],
}


@pytest.mark.parametrize("name", DIALS)
def test_a_parameter_has_the_range_and_scale_of_dials(name):
    np.testing.assert_allclose(bk.grid_regular(getattr(bk, name)()).iloc[:, 0], DIALS[name], rtol=1e-9)
