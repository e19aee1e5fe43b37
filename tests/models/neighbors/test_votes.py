"""Which class the neighbours give, against kknn 1.4.1."""

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import plain_fits, plain_path, quiet


def rows(n, seed):
    bk.set_seed(seed)
    data = pd.DataFrame({"x1": bk.rnorm(n), "x2": bk.rnorm(n), "noise": bk.rnorm(n)})
    errors = bk.rnorm(n)
    y = 2 * data["x1"] - data["x2"] + 3 * (bk.sample_int(4, n, replace=True) == 0) + errors
    three = pd.cut(y, [-np.inf, 0, 2, np.inf], labels=["lo", "mid", "top"], ordered=True)
    return data.assign(two=np.where(data["x1"] + 2 * errors > 0, "yes", "no"), three=three, plain=three.astype(str))


def classes(preprocessor, neighbors, kernel):
    fitted = bk.workflow(preprocessor, bk.nearest_neighbor(neighbors, kernel)).fit(rows(120, 1))
    return " ".join(fitted.predict(rows(20, 2))[".pred_class"])


def test_a_tied_vote_is_settled_as_in_r():
    in_r = "no no yes no yes no yes no yes no no no yes no yes no yes no yes no"
    assert classes("two ~ x1 + x2", 4, "rectangular") == in_r


@pytest.mark.parametrize("is_recipe", [False, True])
def test_an_ordered_outcome_gets_the_median_class_as_in_r(is_recipe):
    formula = "three ~ x2 + noise"
    preprocessor = bk.recipe(formula, rows(120, 1)).step_normalize("x2") if is_recipe else formula
    in_r = "mid top mid lo top top lo mid lo top lo top mid mid top mid top top lo top"
    assert classes(preprocessor, 9, "optimal") == in_r


@pytest.mark.parametrize(
    ("nearest_first", "kernel", "expected"),
    [("abba", "rectangular", "b"), ("cbcaab", "rectangular", "c"), ("bacca", "rectangular", "c"), ("baa", "rank", "a")],
)
def test_equal_votes_go_to_the_class_that_has_them_first_and_ranks_to_the_first_level(nearest_first, kernel, expected):
    data = pd.DataFrame({"x": np.arange(len(nearest_first) + 1.0), "y": [*nearest_first, "a"]})
    fitted = bk.workflow("y ~ x", bk.nearest_neighbor(len(nearest_first), kernel)).fit(data)
    assert fitted.predict(pd.DataFrame({"x": [-1.0]}))[".pred_class"].item() == expected


@quiet
@pytest.mark.parametrize("normalises", [False, True])
@pytest.mark.parametrize(("outcome", "kernel"), [("two", "rectangular"), ("plain", "rectangular"), ("three", "cos")])
def test_batches_plain_fits_searches_and_direct_fits_give_the_same_classes(outcome, kernel, normalises):
    data = rows(120, 1)
    recipe = bk.recipe(f"{outcome} ~ x2 + noise", data)
    recipe = recipe.step_normalize("x2", "noise") if normalises else recipe
    workflow, boots = bk.workflow(recipe, bk.nearest_neighbor(6, kernel)), bk.bootstraps(data, 4, seed=1)

    def results():
        return bk.fit_resamples(workflow, boots, save_pred=True), bk.error_boots(workflow, resamples=boots)

    with plain_fits() as alone:
        batched = results()
    assert not alone.called
    with plain_path():
        for ours, theirs in zip(batched, results(), strict=True):
            pd.testing.assert_frame_equal(ours, theirs)
    direct = pd.concat(workflow.fit(bk.analysis(each)).predict(bk.assessment(each)) for each in boots["splits"])
    held = batched[0].dropna(subset=".row")
    assert held[".pred_class"].tolist() == direct[".pred_class"].tolist()
    likeliest = held.filter(like=".pred_").drop(columns=".pred_class").idxmax(axis=1).str.removeprefix(".pred_")
    assert (likeliest != held[".pred_class"].astype(str)).any()
    searched = bk.workflow(recipe, bk.nearest_neighbor(bk.tune(), kernel))
    search = bk.tune_grid(searched, boots, grid={"neighbors": [6, 9]}, metrics="accuracy")
    accuracy = batched[0].loc[batched[0][".metric"] == "accuracy", ".estimate"]
    np.testing.assert_allclose(search.loc[search["neighbors"] == 6, ".estimate"], accuracy)
