import json
import pickle

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import REFERENCE, load, quiet

VISITS = load("visits")
RECORDED = json.loads((REFERENCE / "effects.json").read_text())["curves"]
POWER, START = "y ~ a * x^b", {"a": 1, "b": 1}


@pytest.mark.parametrize("case", RECORDED, ids=lambda case: case["formula"])
def test_a_fit_equals_rs(case):
    workflow = bk.workflow(case["formula"], bk.nonlinear_reg(start=case["start"]))
    fit = (workflow.add_case_weights(case["weights"]) if case["weights"] else workflow).fit(VISITS)
    table = fit.tidy()
    assert table["term"].tolist() == list(case["start"])
    for column in ("estimate", "std.error", "p.value"):
        assert table[column].tolist() == pytest.approx(case[column], rel=2e-4, abs=1e-6)
    assert fit.glance().loc[0, ["sigma", "AIC"]].tolist() == pytest.approx([case["sigma"], case["AIC"]])
    assert pickle.loads(pickle.dumps(fit)).predict(VISITS[:3])[".pred"].tolist() == pytest.approx(
        case["first_3"], rel=1e-5
    )


def test_a_statistic_and_a_workflow_give_the_same_replicates():
    boots = bk.bootstraps(VISITS, 5, seed=1)
    by_hand = bk.stat_boots(VISITS, lambda rows: bk.tidy(bk.nls(POWER, rows, start=START)), resamples=boots)
    pd.testing.assert_frame_equal(bk.coef_boots(bk.nls(POWER, VISITS, start=START), resamples=boots), by_hand)
    untidied = bk.stat_boots(VISITS, lambda rows: bk.nls(POWER, rows, start=START), resamples=boots)
    pd.testing.assert_frame_equal(untidied, by_hand)


@quiet
@pytest.mark.parametrize("method", ["case", "residual", "wild"])
def test_a_straight_line_is_least_squares_in_every_resample(method):
    curve, line = bk.workflow("y ~ a + b * x", bk.nonlinear_reg(START)), bk.workflow("y ~ x", bk.linear_reg())
    for call in (
        lambda wf: bk.coef_boots(wf, 5, training_data=VISITS, method=method, residuals="raw", seed=1),
        lambda wf: bk.predict_intervals(wf, 20, training_data=VISITS, new_data=VISITS[:3], seed=1),
        lambda wf: bk.effect_boots(wf, "x", 5, training_data=VISITS, seed=1),
    ):
        pd.testing.assert_frame_equal(call(curve).select_dtypes(float), call(line).select_dtypes(float), rtol=1e-5)


def test_parameters_come_before_columns_and_variables_and_a_function_may_hold_them():
    z, b = 100, 100  # noqa: F841

    def power(x, factor, exponent):
        return float(factor) * x**exponent

    fit = bk.nls("y ~ power(`my x`, z, b)", VISITS.rename(columns={"x": "my x"}), start=pd.Series({"z": 1, "b": 1}))
    assert fit.tidy()["estimate"].tolist() == pytest.approx(RECORDED[1]["estimate"], rel=1e-4)


def test_a_dose_of_zero_an_exact_fit_and_a_parameter_of_zero():
    data = pd.DataFrame({"dose": [0, 0.5, 1, 2, 4, 8, 16]}).assign(y=lambda d: 3 / (1 + (d["dose"] / 2) ** 1.5))
    fit = bk.nls("y ~ c + d / (1 + exp(b * (log(dose) - log(e))))", data, start={"c": 1, "d": 2, "b": 1, "e": 1})
    assert fit.tidy()["estimate"].tolist() == pytest.approx([0, 3, 1.5, 2], abs=1e-7)


def test_a_resample_that_fails_is_skipped_and_counted():
    data, boots = VISITS.assign(first=(VISITS.index < 2) * 1), bk.bootstraps(VISITS, 30, seed=1)
    workflow = bk.workflow("y ~ a * x^b + c * first", bk.nonlinear_reg(START | {"c": 0}))
    failed = sum(split.in_id.min() > 1 for split in boots["splits"])
    with pytest.warns(bk.BootkitWarning, match=f"{failed} of 30 resamples failed.*singular"):
        assert len(bk.coef_boots(workflow, 30, training_data=data, seed=1)) == 3 * (31 - failed)


@pytest.mark.parametrize(
    ("formula", "start", "message"),
    [
        ("y ~ a * exp(b * x)", {"a": 1, "b": 500}, "not converge from `start`.*infinite"),
        ("y ~ a * exp(b * x)", {"a": 0, "b": 0}, 'not converge from `start`.*singular: "b"'),
        ("y ~ a * b * x", START, "not converge from `start`.*singular"),
        ("convex ~ a * (1 - exp(-b * x))", START, "not converge from `start`. It stopped at"),
        ("y ~ a * x^b", {"a": 1}, '"b" is neither a column of `data` nor in `start`'),
        ("y ~ a * x", START, '`start` has "b"'),
        ("y ~ a * x^b", [1, 1], "must name each parameter"),
        ("y ~ a * x^b", {"a": 1, "b": np.nan}, r'start\["b"\]'),
        ("y ~ a + b", START, "uses no column"),
        ("y ~ a * max(x, b)", START, "pmax"),
        ("y ~ a + b * site", START, '"site" must be numeric'),
        ("y / a ~ a + b * x", START, "outcome cannot hold"),
        ("y ~ a * nothing(x, b)", START, 'no function "nothing"'),
    ],
)
def test_bad_input_is_named(formula, start, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bk.nls(formula, VISITS.assign(convex=VISITS["x"] ** 2), start=start)


def test_a_recipe_holds_no_curve():
    with pytest.raises(ValueError, match="not a recipe"):
        bk.workflow(bk.recipe("y ~ x", VISITS), bk.nonlinear_reg(START)).fit(VISITS)
