"""A function of the user's gets dates, moments and lengths of time as pandas holds them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.preprocessing import FunctionTransformer

import bootkit as bk
from tests.support import plain_path, quiet

DAYS = pd.Series(pd.date_range("2020-12-20", periods=40))
HOURS = pd.Series(pd.date_range("2024-03-09 10:00", periods=40, freq="61min"))
Y = np.sin(np.arange(40))


def mutated(function, values):
    return bk.recipe("~ t", pd.DataFrame({"t": values})).step_mutate(z=function).prep().bake(None)["z"]


@pytest.mark.parametrize(
    ("values", "function"),
    [
        (DAYS, lambda d: d["t"].isin(pd.to_datetime(["2020-12-25"]))),
        (DAYS.dt.date, lambda d: pd.to_datetime(d["t"]).dt.day),
        (DAYS.mask(DAYS.index == 3), lambda d: d["t"].dt.day_of_week),
        (HOURS, lambda d: d["t"].dt.minute),
        (HOURS + pd.DateOffset(years=200), lambda d: d["t"].dt.minute),
        (HOURS.dt.tz_localize("UTC").dt.tz_convert("America/New_York"), lambda d: d["t"].dt.hour),
        (HOURS - HOURS[0], lambda d: d["t"].dt.total_seconds()),
    ],
)
def test_a_function_gives_what_it_gives_on_the_frame(values, function):
    np.testing.assert_array_equal(mutated(function, values), function(pd.DataFrame({"t": values})))


def test_new_rows_are_seen_in_the_training_zone_even_after_pickling():
    data = pd.DataFrame({"t": HOURS.dt.tz_localize("Asia/Tokyo")})
    prepped = pickle.loads(pickle.dumps(bk.recipe("~ t", data).step_mutate(z=lambda d: d["t"].dt.hour).prep()))
    assert prepped.bake(data.assign(t=data["t"].dt.tz_convert("UTC")))["z"].tolist() == HOURS.dt.hour.tolist()


def test_a_formula_s_function_gets_dates_too():
    def weekday(days):
        return pd.to_datetime(days).dt.day_of_week

    def first(days):
        return days.min()

    data = pd.DataFrame({"t": DAYS, "y": Y, "own": weekday(DAYS), "since": DAYS.index})
    found = bk.fit(bk.linear_reg(), "y ~ weekday(t) + I(t - first(t))", data)
    assert_allclose(bk.tidy(found)["estimate"], bk.tidy(bk.fit(bk.linear_reg(), "y ~ own + since", data))["estimate"])


def test_a_function_written_for_days_still_runs():
    with pytest.warns(bk.BootkitWarning, match="numbers of days"):
        assert mutated(lambda d: d["t"] - 18616, DAYS).tolist() == list(range(40))
    with pytest.raises(ValueError, match="tz-aware"):
        mutated(lambda d: d["t"] - pd.Timestamp("2020-01-01", tz="UTC"), DAYS)


def test_dates_that_a_step_makes_are_dates():
    recipe = bk.recipe("~ t", pd.DataFrame({"t": DAYS})).step_mutate(z=lambda d: d["t"] + pd.Timedelta(days=1))
    baked = recipe.step_center(bk.all_numeric()).prep().bake(None)
    assert baked["z"].tolist() == (DAYS + pd.Timedelta(days=1)).tolist()


@quiet
def test_numbers_made_from_dates_are_selected_as_numbers_in_a_batch_too():
    data = pd.DataFrame({"t": DAYS, "y": Y})
    recipe = bk.recipe("y ~ t", data).step_mutate(t="as.numeric(t)").step_normalize(bk.all_numeric_predictors())
    assert recipe.prep().bake(None)["t"].std() == pytest.approx(1)

    def coefficients():
        return bk.coef_boots(bk.workflow(recipe, bk.linear_reg()), 40, training_data=data, seed=1)["estimate"]

    with plain_path():
        plain = coefficients()
    assert_allclose(coefficients(), plain, atol=1e-9)


@pytest.mark.parametrize(
    ("expression", "kind"), [("t + 30", "M"), ("t - 1", "M"), ("t - mean(t)", "f"), ("t - t", "f")]
)
def test_a_date_that_is_moved_is_a_date(expression, kind):
    assert mutated(expression, DAYS).dtype.kind == kind


def test_a_transformer_s_function_gets_dates_if_it_takes_them():
    def made(function):
        recipe = bk.recipe("~ t", pd.DataFrame({"t": DAYS})).step_sklearn(FunctionTransformer(function), "t")
        return recipe.prep().bake(pd.DataFrame({"t": DAYS}))["t"]

    assert made(lambda d: d.apply(pd.to_datetime).apply(lambda t: t.dt.day)).tolist() == DAYS.dt.day.tolist()
    assert_allclose(made(np.sqrt), np.sqrt(18616 + np.arange(40)))


@quiet
@pytest.mark.parametrize("later", ["t + 1", lambda d: d["t"] + pd.Timedelta(days=1)])
def test_a_later_function_sees_made_dates_in_every_resample(later):
    data = pd.DataFrame({"t": DAYS, "y": Y, "z": (DAYS + pd.Timedelta(days=1)).dt.day})
    recipe = bk.recipe("y ~ t", data).step_mutate(t=later).step_mutate(z=lambda d: pd.to_datetime(d["t"]).dt.day)
    found, expected = (
        bk.coef_boots(bk.workflow(given, bk.linear_reg()), 40, training_data=data, seed=1)["estimate"]
        for given in (recipe.step_rm("t"), "y ~ z")
    )
    assert_allclose(found, expected, atol=1e-9)
