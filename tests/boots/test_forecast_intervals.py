from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from sklearn.ensemble import RandomForestRegressor

import bootkit as bk
from bootkit.core.workers import Workers
from tests.support import plain_path, quiet

LINE, LIMITS = bk.workflow("y ~ x", bk.linear_reg()), [".pred", ".pred_lower", ".pred_upper"]
# The width of a 90% interval for normal errors whose sd is 1.
IDEAL = 3.29


def series(n=260, seed=0, memory=0.5):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    return pd.DataFrame({"x": x, "y": 2 * x + lfilter([1], [1, -memory], rng.normal(size=n))})


def forecast(data, trained=200, workflow=LINE, **options):
    options = {"interval_width": 0.9, "seed": 1} | options
    return bk.forecast_intervals(workflow, training_data=data[:trained], new_data=data[trained:], **options)


def covered(limits, data):
    return data["y"][limits.index].between(limits[".pred_lower"], limits[".pred_upper"])


def width(limits):
    return limits[".pred_upper"] - limits[".pred_lower"]


WORKFLOWS = {
    "line": LINE,
    "scaled": bk.workflow(bk.recipe("y ~ x", series()).step_normalize("x", "y"), bk.linear_reg()),
    "forest": bk.workflow("y ~ x", RandomForestRegressor(3)),
    "tuned": bk.tuned(bk.workflow("y ~ x", bk.linear_reg(penalty=bk.tune())), grid={"penalty": [0.01, 1]}, v=2),
}


@pytest.mark.parametrize(("name", "horizon"), [("line", 1), *((name, 5) for name in WORKFLOWS)])
def test_no_forecast_looks_ahead_and_each_uses_the_newest_known_outcome(name, horizon):
    data = series(240)
    # A season, a gap, and positive outcomes, so that every part of the rule is at work.
    data["y"] += 20 + 3 * (data.index % 7 == 0)
    data.loc[222:226, "y"] = np.nan
    before = forecast(data, workflow=WORKFLOWS[name], horizon=horizon)
    for row in [200, 202, 215, 221 + horizon, 239]:
        spoiled = data.assign(y=data["y"].mask(data.index > row - horizon, -1000.0))
        after = forecast(spoiled, workflow=WORKFLOWS[name], horizon=horizon)
        pd.testing.assert_frame_equal(after.loc[:row], before.loc[:row], check_exact=True)
        nudged = data.assign(y=data["y"] + 3 * (data.index == row - horizon))
        moved = forecast(nudged, workflow=WORKFLOWS[name], horizon=horizon).loc[row] - before.loc[row]
        assert moved[LIMITS[1:]].abs().min() > 1e-6


def test_tomorrows_interval_is_the_one_that_the_backtest_gives():
    data = series()
    whole = forecast(data, horizon=3)
    pd.testing.assert_frame_equal(
        forecast(data[:230].assign(y=data["y"][:227]), horizon=3), whole[:30], check_exact=True
    )
    blind = bk.forecast_intervals(LINE, training_data=data[:200], new_data=data[200:][["x"]], horizon=3, seed=1)
    pd.testing.assert_frame_equal(blind, forecast(data.assign(y=data["y"][:200]), horizon=3, interval_width=0.95))


@pytest.mark.parametrize(("memory", "horizon"), [(0, 1), (0.9, 1), (0.9, 4)])
def test_the_width_is_near_that_of_the_best_forecast_of_an_autoregression(memory, horizon):
    data = series(2000, memory=memory)
    limits = forecast(data, 500, horizon=horizon)
    sd = np.sqrt(sum(memory ** (2 * step) for step in range(horizon)))
    assert covered(limits, data).mean() == pytest.approx(0.9, abs=0.015)
    assert width(limits).mean() == pytest.approx(IDEAL * sd, rel=0.12)


def test_the_limits_follow_a_jump_in_the_level_and_in_the_spread():
    data = series(1100, memory=0)
    data["y"] += 30 * (data.index >= 400) + 4 * (data["y"] - 2 * data["x"]) * (data.index >= 700)
    limits = forecast(data, 300)
    assert covered(limits, data).rolling(100).mean().min() >= 0.8
    assert width(limits).loc[600:699].mean() < 1.5 * IDEAL
    assert width(limits).loc[900:].mean() == pytest.approx(5 * IDEAL, rel=0.2)


@pytest.mark.parametrize("row", [150, 320])
def test_one_wild_outcome_is_forgotten(row):
    data = series(700, memory=0)
    data.loc[row, "y"] = 60
    limits = forecast(data, 300).loc[400:]
    assert width(limits).mean() < 1.25 * IDEAL
    assert covered(limits, data).mean() > 0.86


def test_rows_far_from_the_last_known_outcome_get_wider_limits():
    found = []
    for seed in range(30):
        data = series(416, seed, memory=0.95)
        limits = forecast(data.assign(y=data["y"][:400]), 400)
        found.append((covered(limits, data).mean(), width(limits).iloc[-1] / width(limits).iloc[0]))
    coverage, growth = np.mean(found, axis=0)
    assert coverage > 0.83
    assert growth > 2


def test_widths_nest_and_each_is_what_it_would_be_alone():
    data = series().set_axis(pd.date_range("2020-01-01", periods=260))
    fan = forecast(data, interval_width=[0.9, 0.1, 0.99])
    blocks = {key: rows.drop(columns="interval_width") for key, rows in fan.groupby("interval_width", sort=False)}
    assert list(blocks) == [0.9, 0.1, 0.99]
    pd.testing.assert_frame_equal(blocks[0.9], forecast(data), check_freq=False)
    assert blocks[0.9].index.equals(data.index[200:])
    lower, upper = ([blocks[key][side] for key in sorted(blocks)] for side in LIMITS[1:])
    assert (np.diff([*lower[::-1], blocks[0.9][".pred"], *upper], axis=0) >= 0).all()


def test_the_limits_are_on_the_scale_of_the_left_side_in_any_unit():
    data = series()
    plain = forecast(data)[LIMITS]
    logged = forecast(data.assign(y=np.exp(data["y"])), workflow=bk.workflow("log(y) ~ x", bk.linear_reg()))
    np.testing.assert_allclose(logged[LIMITS], plain, atol=1e-8)
    for unit in (1e-9, 1e9):
        np.testing.assert_allclose(forecast(data.assign(y=data["y"] * unit))[LIMITS] / unit, plain, atol=1e-8)


def test_batched_refits_equal_plain_ones():
    batched = forecast(series())
    with plain_path():
        pd.testing.assert_frame_equal(forecast(series()), batched)


@pytest.mark.parametrize("slope", [0, 2])
def test_an_exact_fit_gives_limits_at_the_outcome(slope):
    data = series().assign(y=lambda rows: slope * rows["x"])
    np.testing.assert_allclose(forecast(data)[LIMITS].sub(data["y"][200:], axis=0), 0, atol=1e-9)


@quiet
def test_a_row_that_cannot_be_predicted_or_has_no_weight_teaches_nothing():
    data, rows = series().assign(w=1.0), [50, 199, 220]
    unknown = forecast(data.assign(y=data["y"].drop(rows)), horizon=3)
    weightless = data.assign(w=1.0 - data.index.isin(rows), y=data["y"].mask(data.index.isin(rows), 1e3))
    pd.testing.assert_frame_equal(forecast(weightless, workflow=LINE.add_case_weights("w"), horizon=3), unknown)
    gapped = forecast(data.assign(x=data["x"].drop(rows)), horizon=3)
    assert gapped.loc[220, LIMITS].isna().all()
    pd.testing.assert_frame_equal(gapped.drop(220), unknown.drop(220))


def test_frequency_weights_make_the_limits_cover_the_population():
    data = series(3000, memory=0)
    noisy = np.random.default_rng(1).random(3000) < 0.1
    data = data.assign(y=data["y"] + 4 * (data["y"] - 2 * data["x"]) * noisy, w=np.where(noisy, 9.0, 1.0))
    limits = forecast(data, 1000, LINE.add_case_weights("w", "frequency"))
    assert np.average(covered(limits, data), weights=data["w"][1000:]) == pytest.approx(0.9, abs=0.03)


def test_the_limits_stop_at_zero_until_a_known_outcome_is_negative():
    data = series().assign(y=lambda rows: rows["y"] ** 2)
    data.loc[230, "y"] = -1
    limits, free = forecast(data, horizon=2), forecast(data, horizon=2, bounds=(None, None))
    assert free.loc[:231, ".pred_lower"].min() < 0
    np.testing.assert_array_equal(limits.loc[:231, LIMITS], free.loc[:231, LIMITS].clip(0))
    pd.testing.assert_frame_equal(limits.loc[232:], free.loc[232:])
    with pytest.warns(bk.BootkitWarning, match="`bounds` leave out"):
        assert forecast(data, bounds=(1, 5))[LIMITS].stack().between(1, 5).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 500}, "`horizon` = 500 needs at least 1004 training rows"),
        ({"horizon": 0}, "`horizon` must be"),
        ({"interval_width": [0.5, 90]}, "write 0.9"),
        ({"interval_width": []}, "at least one width"),
        ({"workflow": bk.workflow("up ~ x", bk.logistic_reg())}, "holds classes"),
        ({"workflow": LINE.add_case_weights("x")}, "at least 0"),
        ({"workflow": LINE.add_case_weights("late")}, '"late" in `new_data` must be finite and at least 0'),
    ],
)
def test_bad_input_is_refused_before_any_refit(options, message):
    data = series().assign(up=lambda rows: rows["y"] > 0, late=np.arange(250, -10, -1))
    with mock.patch.object(Workers, "run", side_effect=AssertionError), pytest.raises(ValueError, match=message):
        forecast(data, **options)


def test_doubtful_input_gives_a_warning():
    with pytest.warns(bk.BootkitWarning, match="only 11 errors"):
        forecast(series(20), 12, interval_width=0.95)
    with pytest.warns(bk.BootkitWarning, match="out of order"):
        forecast(series().set_axis(pd.date_range("2020-01-01", periods=260)[::-1]))
