import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import cases, dummy_workflow, load


@cases("neighbors")
def test_predictions_equal_kknn(case):
    data, model = load(case["data"]), bk.nearest_neighbor(**case["args"])
    workflow = dummy_workflow(case["formula"], data, model) if case["recipe"] else bk.workflow(case["formula"], model)
    np.testing.assert_allclose(workflow.fit(data[12:]).predict(data[:12])[".pred"], case["expect"], rtol=1e-8)


@pytest.mark.parametrize("power", [0.5, 1, 2, 3])
def test_tied_distances_go_to_the_earliest_rows(power):
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"x": rng.integers(0, 4, 300), "y": rng.normal(size=300)})
    fitted = bk.workflow("y ~ x", bk.nearest_neighbor(7, "rectangular", power)).fit(data)
    queries = [0, 1.5, 3, 9]
    expected = [data["y"][np.argsort(np.abs(data["x"] - x).to_numpy(), kind="stable")[:7]].mean() for x in queries]
    np.testing.assert_allclose(fitted.predict(pd.DataFrame({"x": queries}))[".pred"], expected)


def test_class_probabilities_equal_scikit_learns():
    from sklearn.neighbors import KNeighborsClassifier

    data = load("points")
    x = data[["x1", "x2"]] / data[["x1", "x2"]][12:].std()
    expected = KNeighborsClassifier(7).fit(x[12:], data["g"][12:]).predict_proba(x[:12])
    fitted = bk.workflow("g ~ x1 + x2", bk.nearest_neighbor(7, "rectangular")).fit(data[12:])
    np.testing.assert_allclose(fitted.predict(data[:12], type="prob"), expected)


@pytest.mark.filterwarnings("ignore::bootkit.BootkitWarning")
@pytest.mark.parametrize("ordered", [False, True])
def test_a_factor_that_a_recipe_leaves_is_coded_alike_in_a_batch(ordered):
    data = load("points").astype({"g": pd.CategoricalDtype(list("abc"), ordered)})
    workflow = bk.workflow(bk.recipe("y ~ .", data), bk.nearest_neighbor(7, "triangular"))
    resamples, new = bk.bootstraps(data[8:], 4, seed=1), data[:8]
    found = bk.predict_boots(workflow, resamples=resamples, new_data=new, interval="confidence")["model.pred"]
    expected = [workflow.fit(bk.analysis(split)).predict(new)[".pred"] for split in resamples["splits"]]
    np.testing.assert_allclose(found, np.ravel(expected, order="F"))
