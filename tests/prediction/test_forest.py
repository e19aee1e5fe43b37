import numpy as np

from bootkit.prediction.forest import grow_forest, leaf_quantiles

RNG = np.random.default_rng(1)
X = RNG.uniform(size=(400, 3))
Y = (X[:, 1] > 0.5) + RNG.normal(0, 0.1, 400)
SEEN = RNG.random((20, 400)) < 0.6
FOREST = grow_forest(X, Y[None], SEEN, np.ones(3), 7)


def test_no_leaf_is_too_small_even_with_gaps_and_ties():
    awkward = np.column_stack([np.where(X[:, 0] < 0.3, np.nan, X[:, 0]), X[:, 1].round(), np.ones(400)])
    forest = grow_forest(awkward, Y[None], SEEN, np.ones(3), 7)
    leaves, sizes = np.unique(forest.leaves(awkward)[SEEN], return_counts=True)
    np.testing.assert_array_equal(leaves, np.flatnonzero(np.isinf(forest.cut)))
    assert sizes.min() >= 7
    assert len(leaves) > 5 * len(SEEN)


def test_a_tree_knows_nothing_of_the_rows_that_it_did_not_see():
    seen = SEEN & (np.arange(400) >= 50)
    first, second = (grow_forest(X, y[None], seen, np.ones(3), 7) for y in (Y, np.append(-Y[:50], Y[50:])))
    np.testing.assert_array_equal(first.leaves(X), second.leaves(X))


def test_leaf_quantiles_equal_numpys_and_find_a_step():
    leaves, values, levels = FOREST.leaves(X)[SEEN], Y[np.nonzero(SEEN)[1]], np.array([0.05, 0.3, 0.5, 0.95])
    table = leaf_quantiles(FOREST, leaves, values, levels)
    for leaf in np.unique(leaves):
        np.testing.assert_allclose(table[:, leaf], np.quantile(values[leaves == leaf], levels, method="weibull"))
    medians = table[2, FOREST.leaves(np.array([[0.5, 0.2, 0.5], [0.5, 0.8, 0.5]]))].mean(axis=0)
    np.testing.assert_allclose(medians, [0, 1], atol=0.1)
