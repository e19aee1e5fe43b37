import pandas as pd
import pytest

import bootkit as bk

HOMES = bk.load_sacramento()[::6].assign(large=lambda d: d["beds"] > 3)


@pytest.mark.parametrize(
    ("model", "outcome"),
    [(bk.linear_reg, "baths"), (bk.poisson_reg, "beds"), (bk.logistic_reg, "large"), (bk.multinom_reg, "type")],
)
def test_another_penalty_is_a_fit_at_that_penalty(model, outcome):
    recipe = bk.recipe(f"{outcome} ~ sqft + price", HOMES).step_normalize(bk.all_predictors())
    given, other = (bk.workflow(recipe, model(penalty, 0.5)).fit(HOMES) for penalty in (0.2, 0.01))
    before, kind = bk.tidy(given), "prob" if outcome in ("large", "type") else None
    pd.testing.assert_frame_equal(bk.tidy(given, penalty=0.01), bk.tidy(other))
    pd.testing.assert_frame_equal(given.predict(HOMES, kind, penalty=0.01), other.predict(HOMES, kind))
    assert bk.tidy(given).equals(before)
    assert not before.equals(bk.tidy(other))


def test_a_tuned_workflow_takes_another_penalty():
    tuned = bk.tuned(bk.workflow("baths ~ sqft", bk.linear_reg(bk.tune())), v=3).fit(HOMES, seed=1)
    plain = bk.fit(bk.linear_reg(0.3), "baths ~ sqft", HOMES)
    pd.testing.assert_frame_equal(tuned.tidy(penalty=0.3), plain.tidy())


@pytest.mark.parametrize("model", [bk.linear_reg(), bk.decision_tree(), bk.linear_reg(0, engine="lm")])
def test_a_model_without_a_path_refuses_it(model):
    with pytest.raises(ValueError, match="`penalty` is for"):
        bk.fit(model, "baths ~ sqft", HOMES).predict(HOMES, penalty=0.1)


def test_a_penalty_is_one_number_for_a_fit():
    fitted = bk.fit(bk.linear_reg(0.1), "baths ~ sqft", HOMES)
    with pytest.raises(ValueError, match="penalty"):
        fitted.tidy(penalty=-1)
    with pytest.raises(ValueError, match="for a fitted workflow"):
        bk.tidy(bk.recipe("~ sqft", HOMES), penalty=1)
