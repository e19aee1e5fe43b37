import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.linear_model import PoissonRegressor

import bootkit as bk
from tests.support import few_resamples

pytestmark = few_resamples
RNG = np.random.default_rng(1)
SHARES = pd.DataFrame({"x": RNG.uniform(size=80)}).assign(y=lambda d: RNG.beta(0.1 + 2 * d["x"], 2.1 - 2 * d["x"]))
LINEAR = bk.workflow("y ~ x", bk.linear_reg())
OPTIONS = {"n": 40, "training_data": SHARES, "new_data": SHARES, "seed": 1}
OLDER = ["normal", "empirical", "local", "jackknife+"]


def limits(workflow=LINEAR, **options):
    return bk.predict_intervals(workflow, **OPTIONS | options).drop(columns="rowid")


@pytest.mark.parametrize("method", [*OLDER, "adaptive"])
def test_bounds_move_only_the_limits_that_are_past_them(method):
    free = limits(method=method, bounds=(None, None))
    assert free.min(axis=None) < 0 < 1 < free.max(axis=None)
    # A limit between a draw that was moved and one that was not moves a little.
    np.testing.assert_allclose(limits(method=method, bounds=(0, 1)), free.clip(0, 1), atol=0.03)
    assert limits(method=method, bounds=(0, 1)).stack().between(0, 1).all()


def test_draws_are_bounded_and_summarise_to_the_same_limits():
    draws = bk.predict_boots(LINEAR, **OPTIONS, bounds=[None, 1])
    pd.testing.assert_series_equal(draws["model.pred"], bk.predict_boots(LINEAR, **OPTIONS)["model.pred"].clip(upper=1))
    pd.testing.assert_frame_equal(bk.summarise_predictions(draws).drop(columns="rowid"), limits(bounds=(-np.inf, 1)))


@pytest.mark.parametrize("method", OLDER)
def test_older_methods_say_once_that_a_limit_is_below_zero(method):
    below = (limits(method=method, bounds=(None, None))[".pred_lower"] < 0).sum()
    with pytest.warns(bk.BootkitWarning) as caught:
        limits(method=method)
    (said,) = [str(each.message) for each in caught if "recommended" not in str(each.message)]
    assert f"{below} rows of 80" in said
    assert "bounds=(0, None)" in said


@pytest.mark.parametrize("method", ["normal", "adaptive"])
def test_one_negative_outcome_leaves_the_limits_open(method):
    train = SHARES.assign(y=SHARES["y"].mask(SHARES.index == 0, -0.01))
    assert limits(method=method, training_data=train).min(axis=None) < 0


def test_adaptive_stops_at_zero_by_itself():
    assert limits(method="adaptive").min(axis=None) == 0


@pytest.mark.parametrize(
    "workflow",
    [
        LINEAR.update_model(PoissonRegressor()),
        bk.add_model(bk.workflow("I(y + 0.01) ~ x"), sm.GLM, family=sm.families.Gamma(sm.families.links.Log())),
    ],
)
def test_a_positive_family_draws_nothing_negative(workflow):
    assert bk.predict_boots(workflow, **OPTIONS)["model.pred"].min() == 0
    assert bk.predict_boots(workflow, **OPTIONS, bounds=(None, None))["model.pred"].min() < 0


def test_bounds_that_the_data_contradict_are_named():
    with pytest.warns(bk.BootkitWarning, match='`bounds` leave out 80 training outcomes.*"log\\(y\\)" runs from -'):
        limits(LINEAR.update_formula("log(y) ~ x"), bounds=(1e-9, None), method="adaptive")


@pytest.mark.parametrize("bounds", [0, "01", (0,), (0, 1, 2), ("0", None), (True, None), (1, 0), (1, 1), (np.nan, 1)])
@pytest.mark.parametrize("function", [bk.predict_boots, bk.predict_intervals])
def test_bad_bounds_are_refused(function, bounds):
    with pytest.raises((TypeError, ValueError), match="`bounds` must be"):
        function(LINEAR, **OPTIONS, bounds=bounds)


def test_an_interval_that_the_default_bound_empties_is_named():
    warm = SHARES.assign(y=20 * SHARES["x"] + SHARES["y"] + 1)
    options = {"method": "adaptive", "training_data": warm, "new_data": pd.DataFrame({"x": [-1, 0.5]})}
    with pytest.warns(bk.BootkitWarning, match="Both limits stop at zero for 1 row of 2"):
        limits(**options)
    assert limits(**options, bounds=(None, None))[".pred_upper"][0] < 0
    # Where zero is a known outcome, it is a fair answer.
    assert limits(**options | {"training_data": warm.assign(y=(warm["y"] - 3).clip(0))})[".pred_upper"][0] == 0
