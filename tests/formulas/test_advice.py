"""Each way out that an error names is taken from the error's own text, and run."""

import re

import numpy as np
import pytest
import scipy.optimize
import statsmodels.api as sm

import bootkit as bk
from bootkit.formulas.advice import _INSTEAD
from tests.support import load, quiet

pytestmark = quiet
VISITS = load("visits")
DATA = VISITS.assign(f=VISITS["site"], g=VISITS["clinic"], time=VISITS["y"].abs() + 1, event=VISITS["flag"] * 1)
DATA["f"] = DATA["f"].replace({"west": "b"})
NAMES = {"data": DATA, "sm": sm, "scipy": scipy, "group_bootstraps": bk.group_bootstraps}


def ways_out(formula):
    with pytest.raises(ValueError, match="`") as caught:
        bk.workflow(formula, bk.linear_reg()).fit(DATA)
    return [code for code in re.findall("`([^`]+)`", str(caught.value)) if "(" in code]


def run(code):
    if code.startswith("lambda"):
        return bk.stat_boots(DATA, eval(code, NAMES), 3, seed=1)
    if code.startswith("nls("):
        return eval(code, NAMES | {"nls": bk.nls}).tidy()
    if code.startswith("resamples="):
        resamples = eval(code.removeprefix("resamples="), NAMES)
        return bk.coef_boots(bk.workflow("y ~ x", bk.linear_reg()), resamples=resamples)
    if code.startswith("data.assign"):
        made = eval(code, NAMES)
        return bk.workflow(f"y ~ {made.columns[-1]}", bk.linear_reg()).fit(made).tidy()
    if code.startswith("step_"):
        return bk.workflow(eval(f"r.{code}", {"r": bk.recipe("y ~ f", DATA)}), bk.linear_reg()).fit(DATA).tidy()
    return bk.workflow(f"y ~ {code}", bk.linear_reg()).fit(DATA).tidy()


@pytest.mark.parametrize(
    "formula",
    [
        "Surv(time, event) ~ x",
        "survival::Surv(time, event) ~ x + strata(g)",
        "y ~ x + (1 | g)",
        "y ~ (x || g)",
        "y ~ k / x + b",
        "y ~ a * x^b",
        "y ~ Vm * x / (K + x)",
        "y ~ a / (1 + exp(-r * x))",
        *(f"y ~ {name}(x)" for name in {advice: name for name, advice in _INSTEAD.items()}.values() if name != "cbind"),
    ],
)
def test_the_way_out_works(formula):
    found = ways_out(formula)
    assert found
    for code in found:
        assert np.isfinite(run(code)["estimate"]).sum() > 1


def test_a_misspelt_column_in_a_product_is_not_taken_for_a_parameter():
    with pytest.raises(ValueError, match='Did you mean "site"') as caught:
        bk.workflow("y ~ x * Site", bk.linear_reg()).fit(DATA)
    assert "nls" not in str(caught.value)


@pytest.mark.parametrize("formula", ["beds ~ sqft + baths | sqft", "beds ~ . | 1", "beds ~ sqft | baths | price"])
def test_a_second_part_is_not_taken_for_a_random_effect(formula):
    with pytest.raises(ValueError, match=r"zero-inflated.*hurdle") as caught:
        bk.fit(bk.poisson_reg(), formula, bk.load_sacramento())
    assert "Random" not in str(caught.value)
