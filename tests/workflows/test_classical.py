"""Classical limits and binomial trials, against the answers that classical.R records."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import bootkit as bk
from tests.support import numbers, quiet

RECORDED = json.loads(Path(__file__).with_name("classical.json").read_text())
DATA, FITS = pd.DataFrame(RECORDED["data"]), RECORDED["fits"]
MODELS = {
    "lm": ("y ~ x + twice + g + offset(log(t))", bk.linear_reg(), "w"),
    "poisson": ("k ~ x + twice + g + offset(log(t))", bk.poisson_reg(), "w"),
    "one_term": ("k ~ 0 + x", bk.poisson_reg(), None),
    "classes": ("b ~ x + g", bk.logistic_reg(), "w"),
    "cbind": ("cbind(s, n - s) ~ x + g", bk.logistic_reg(), None),
    "weighted_cbind": ("cbind(s, n - s) ~ 0 + x + offset(log(t))", bk.logistic_reg(), "w"),
    "proportion": ("p ~ x + g", bk.logistic_reg(), "n"),
}
pytestmark = quiet


def fitted(name):
    formula, model, weights = MODELS[name]
    workflow = bk.workflow(formula, model)
    return (workflow.add_case_weights(weights) if weights else workflow).fit(DATA)


@pytest.mark.parametrize("name", MODELS)
def test_limits_equal_rs(name):
    fit, expected = fitted(name), FITS[name]
    table = fit.tidy(conf_int=True, conf_level=0.9)
    assert_allclose(table["estimate"], numbers(expected["estimate"]), atol=1e-8)
    # R interpolates a profile between a few points.
    assert_allclose(table[["conf.low", "conf.high"]].T, numbers([expected["low"], expected["high"]]), atol=1e-3)
    limits = fit.predict(DATA[2:6], "conf_int", level=0.9).iloc[:, -2:]
    assert_allclose(limits.T, numbers([expected["lower"], expected["upper"]]), rtol=1e-6)
    if name == "lm":
        assert_allclose(fit.predict(DATA[2:6], "pred_int", level=0.9)[".pred_upper"], numbers(expected["new_upper"]))
    else:
        assert_allclose(fit.glance()[list(expected["glance"])].iloc[0], list(expected["glance"].values()), rtol=1e-7)


@pytest.mark.parametrize("name", ["lm", "poisson", "cbind"])
def test_the_engine_predicts_from_raw_columns_and_from_a_design(name):
    fit = pickle.loads(pickle.dumps(fitted(name)))
    result, expected = bk.extract_fit_engine(fit), fit.predict(DATA[2:6])[".pred"]
    assert_allclose(result.predict(DATA[2:6]), expected)
    assert_allclose(result.get_prediction(DATA[2:6]).summary_frame()["mean"], expected)
    assert_allclose(result.predict(pd.DataFrame(result.model.exog)), result.predict(result.model.exog))


def test_trials_reach_other_fits_or_are_refused():
    formula = MODELS["cbind"][0]
    outside = bk.workflow(formula).add_model(sm.GLM, family=sm.families.Binomial()).fit(DATA)
    table, own = outside.tidy(conf_int=True), bk.extract_fit_engine(outside).conf_int()
    assert_allclose(table[["conf.low", "conf.high"]], own)
    for fit in (outside, bk.fit(bk.logistic_reg(penalty=1e-9), formula, DATA)):
        assert_allclose(fit.tidy()["estimate"], FITS["cbind"]["estimate"], atol=1e-5)
    with pytest.raises(ValueError, match="cbind"):
        bk.fit(bk.linear_reg(), formula, DATA)
    with pytest.raises(ValueError, match="does not suit"):
        bk.error_boots(outside, 3, training_data=DATA, metrics="accuracy")


def test_a_bootstrap_of_trials_equals_single_fits():
    workflow, resamples = bk.workflow("cbind(s, n - s) ~ x", bk.logistic_reg()), bk.bootstraps(DATA.dropna(), 3, seed=1)
    fits = [workflow.fit(bk.analysis(split)) for split in resamples["splits"]]
    found = bk.coef_boots(workflow, resamples=resamples).query("term == 'x' and id != 'Apparent'")
    assert_allclose(found["estimate"], [fit.tidy()["estimate"][1] for fit in fits], rtol=1e-6)
    found = bk.predict_boots(workflow, resamples=resamples, new_data=DATA[:1], interval="confidence")
    assert_allclose(found["model.pred"], [fit.predict(DATA[:1]).iloc[0, 0] for fit in fits], rtol=1e-6)
