import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import bootkit as bk
from tests.support import REFERENCE, load, plain_path, quiet

VISITS = load("visits")
RECORDED = json.loads((REFERENCE / "effects.json").read_text())["robust"]


def robust(workflow, data=VISITS, **options):
    return bk.coef_boots(workflow, 6, training_data=data, se="HC3", seed=1, **options)


@pytest.mark.parametrize("case", RECORDED, ids=lambda case: case["formula"])
def test_hc3_equals_rs_sandwich(case):
    workflow = bk.workflow(case["formula"], getattr(bk, case["model"])())
    found = robust(workflow.add_case_weights(case["weights"]) if case["weights"] else workflow)
    assert found.query("id == 'Apparent'")["std.error"].tolist() == pytest.approx(case["std.error"], rel=1e-4)


def test_each_resamples_hc3_equals_statsmodels():
    rows = [*map(bk.analysis, bk.bootstraps(VISITS, 6, seed=1)["splits"]), VISITS]
    expected = np.concatenate([smf.ols("y ~ x + z", each).fit(cov_type="HC3").bse for each in rows])
    assert robust(bk.workflow("y ~ x + z", bk.linear_reg()))["std.error"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("method", ["case", "residual", "wild"])
@pytest.mark.parametrize("formula", ["y ~ x * site", "y ~ ns(x, 3) + scale(z)"])
def test_batched_hc3_equals_one_at_a_time(formula, method):
    workflow = bk.workflow(formula, bk.linear_reg()).add_case_weights("weight")
    batched = robust(workflow, method=method)
    with plain_path():
        pd.testing.assert_frame_equal(batched, robust(workflow, method=method))


@quiet
def test_a_row_that_is_fitted_exactly_spoils_only_its_own_term():
    found = robust(bk.workflow("y ~ x + first", bk.linear_reg()), VISITS.assign(first=(VISITS.index == 0) * 1))
    others = smf.ols("y ~ x", VISITS[1:]).fit(cov_type="HC3").bse
    assert found["std.error"].tail(3).tolist() == pytest.approx([*others, np.nan], nan_ok=True)


def test_student_t_takes_hc3():
    expected = bk.int_t(
        bk.coef_boots(bk.workflow("y ~ x", bk.linear_reg()), 1001, training_data=VISITS, se="HC3", seed=1)
    )
    pd.testing.assert_frame_equal(bk.reg_intervals("y ~ x", VISITS, se="HC3", filter=None, seed=1), expected)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (bk.linear_reg(), {"se": "HC1"}, "`se` must be one of"),
        (bk.linear_reg(), {"se": "HC3", "group": "clinic"}, "independent rows"),
        (bk.linear_reg(penalty=0.1), {"se": "HC3"}, "no penalty"),
    ],
)
def test_hc3_is_refused_where_it_has_no_meaning(model, options, message):
    with pytest.raises(ValueError, match=message):
        bk.coef_boots(bk.workflow("y ~ x", model), training_data=VISITS, **options)


@quiet
@pytest.mark.parametrize(("rows", "group"), [(200, "g"), (5, None)])
def test_a_standard_error_that_is_only_rounding_counts_as_zero(rows, group):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.normal(size=rows), "g": np.arange(rows).clip(0, 4)})
    data["y"] = data["x"] + rng.normal(size=rows)
    assert bk.reg_intervals("y ~ x", data, group=group, seed=1)[[".lower", ".upper"]].abs().max(axis=None) < 1e4
