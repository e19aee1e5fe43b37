import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import load, quiet

POINTS = load("points")
WORKFLOW = bk.workflow("log(y) ~ x1 + g", bk.linear_reg())


@pytest.mark.parametrize("with_validation", [False, True])
def test_it_fits_the_training_set_and_scores_the_test_set(with_validation):
    split = bk.initial_validation_split(POINTS, seed=1)
    final, test = bk.last_fit(WORKFLOW, split, add_validation_set=with_validation), bk.testing(split)
    fitted = WORKFLOW.fit(pd.concat([bk.training(split), bk.validation(split)][: 1 + with_validation]))
    predicted = fitted.predict(test)[".pred"]
    pd.testing.assert_frame_equal(bk.extract_workflow(final).tidy(), fitted.tidy())
    assert bk.collect_metrics(final)[".estimate"][0] == pytest.approx(bk.rmse(np.log(test["y"]), predicted))
    np.testing.assert_allclose(bk.collect_predictions(final)[[".row", ".pred"]], np.c_[test.index, predicted])


def test_test_rows_that_cannot_be_scored_are_kept_and_counted():
    data = POINTS.assign(x1=POINTS["x1"].mask(POINTS.index == 110), y=POINTS["y"].mask(POINTS.index == 111))
    with pytest.warns(bk.BootkitWarning, match="leave out 2 test rows"):
        final = bk.last_fit(WORKFLOW, bk.initial_time_split(data))
    assert len(bk.collect_predictions(final)) == 30
    assert bk.collect_metrics(final)[".estimate"].notna().all()


@quiet
@pytest.mark.parametrize("label", ["c", "A"])
@pytest.mark.parametrize("steps", ["recipe", "y ~ g + x", "y ~ g * x", "y ~ factor(g) + x"])
@pytest.mark.parametrize("model", [bk.linear_reg(), bk.linear_reg(penalty=0.1), bk.nearest_neighbor(3)], ids=str)
def test_a_declared_level_that_training_lacks_is_scored_as_in_a_resample(model, steps, label):
    data = pd.DataFrame({"g": pd.Categorical([*"ab" * 14, label, label]), "x": np.arange(30.0)})
    data["y"] = data["x"] + np.sin(data["x"]) + 50 * (data["g"] == label)
    split = bk.make_splits({"analysis": list(range(20)), "assessment": list(range(20, 30))}, data)
    recipe = bk.recipe("y ~ g + x", data).step_dummy("g").step_zv(bk.all_predictors())
    given = model, recipe if steps == "recipe" else steps
    found = bk.collect_metrics(bk.last_fit(*given, split))[".estimate"][0]
    assert found == pytest.approx(bk.fit_resamples(*given, bk.manual_rset([split], ["only"]))[".estimate"][0])
    if (str(model), steps, label) == (str(bk.linear_reg()), "recipe", "c"):
        assert found == pytest.approx(22.5215444)


def test_a_declared_class_that_training_lacks_counts_against_the_model():
    data = pd.DataFrame({"c": pd.Categorical([*"ab" * 14, "z", "z"]), "x": np.arange(30) % 2 + np.arange(30) / 100})
    split = bk.initial_time_split(data, 2 / 3)
    final = bk.last_fit(bk.nearest_neighbor(3), "c ~ x", split, metrics="accuracy")
    assert bk.collect_metrics(final)[".estimate"].item() == pytest.approx(0.8)
