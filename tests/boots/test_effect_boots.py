import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from sklearn.neighbors import KNeighborsRegressor
from sklearn.svm import SVC

import bootkit as bk
from tests.support import REFERENCE, load, plain_path, quiet

VISITS = load("visits").assign(treated=lambda rows: (rows["z"] > 0) * 1)
RECORDED = json.loads((REFERENCE / "effects.json").read_text())["effects"]
LINE = bk.workflow("y ~ x * site + z", bk.linear_reg())


def effects(workflow, variable, n=3, data=VISITS, **options):
    found = bk.effect_boots(workflow, variable, n, training_data=data, seed=1, **options)
    return found.pivot(index="id", columns="term", values="estimate")[found["term"].unique()]


@pytest.mark.parametrize("case", RECORDED, ids=lambda case: case["formula"])
def test_estimates_equal_marginaleffects(case):
    workflow = bk.workflow(case["formula"], getattr(bk, case["model"])())
    assert effects(workflow, **case["arguments"]).loc["Apparent"].tolist() == pytest.approx(case["estimate"], rel=1e-4)


def test_estimates_and_errors_are_near_statsmodels_margins():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.normal(size=1500), "t": rng.integers(2, size=1500)})
    data["y"] = (data["x"] + data["t"] + rng.logistic(size=1500) > 0) * 1
    margins = smf.logit("y ~ x + t", data).fit(disp=0).get_margeff(dummy=True)
    found = effects(bk.workflow("y ~ x + t", bk.logistic_reg()), ["x", "t"], 300, data)
    assert list(found) == ["x", "t: 1 - 0"]
    assert found.loc["Apparent"].tolist() == pytest.approx(margins.margeff, rel=1e-6)
    assert found.drop("Apparent").std().tolist() == pytest.approx(margins.margeff_se, rel=0.15)


RECIPE = bk.recipe("y ~ x + z + site", VISITS).step_normalize("z").step_ns("x", deg_free=3).step_dummy("site")


@pytest.mark.parametrize(
    "preprocessor", ["y ~ x * site", "y ~ ns(x, 3) * z", RECIPE], ids=["fixed", "learned", "recipe"]
)
def test_each_resample_is_refitted_and_averaged_over_its_own_rows(preprocessor):
    workflow, boots = bk.workflow(preprocessor, bk.linear_reg()), bk.bootstraps(VISITS, 4, seed=1)
    expected = []
    for rows in map(bk.analysis, boots["splits"]):
        low, high = (workflow.fit(rows).predict(rows.assign(x=value))[".pred"].mean() for value in (3, 6))
        expected.append(high - low)
    found = bk.effect_boots(workflow, "x", resamples=boots, values=(3, 6))
    assert found["estimate"][:4].tolist() == pytest.approx(expected)
    batched = effects(workflow, "x", 20, by="site")
    with plain_path():
        pd.testing.assert_frame_equal(batched, effects(workflow, "x", 20, by="site"), rtol=1e-6)


def test_terms_say_what_is_compared():
    assert list(effects(LINE, "site")) == ["site: north - east", "site: west - east"]
    assert list(effects(LINE, "site", values=["west", "north"], comparison="ratio")) == ["site: north / west"]
    assert list(effects(LINE, "x", by=["flag", "treated"]))[1] == "x, flag = FALSE, treated = 1"


def test_the_effects_on_several_classes_add_up_to_nothing():
    found = effects(bk.workflow("site ~ x + z", bk.multinom_reg()), "x")
    assert list(found) == [f"x, site = {level}" for level in ("east", "north", "west")]
    assert found.sum(axis=1).abs().max() < 1e-8 < found.abs().min(axis=None)


@pytest.mark.parametrize(
    "change", [lambda x: x * 1e-9, lambda x: 1.7e9 + 1e4 * x, lambda x: np.exp(2 * x), lambda x: x - 5]
)
def test_a_slope_is_right_on_any_scale(change):
    data = VISITS.assign(x=change(VISITS["x"]))
    formula, inner = ("y ~ log(x)", 1 / data["x"]) if data["x"].min() > 0 else ("y ~ x", 1)
    workflow = bk.workflow(formula, bk.linear_reg())
    expected = workflow.fit(data).tidy()["estimate"][1] * np.mean(inner)
    assert effects(workflow, "x", data=data).loc["Apparent", "x"] == pytest.approx(expected, rel=1e-4)


def test_a_date_has_a_slope_for_each_day():
    workflow = bk.workflow("y ~ day", bk.linear_reg())
    week = effects(workflow, "day", values=pd.to_datetime(["2021-03-01", "2021-03-08"]))
    assert week["day: 2021-03-08 - 2021-03-01"].tolist() == pytest.approx(7 * effects(workflow, "day")["day"])


@pytest.mark.parametrize(
    ("formula", "model"),
    [
        ("y ~ x + z", bk.decision_tree("regression")),
        ("y ~ x + z", bk.rand_forest("regression", trees=30)),
        ("y ~ x + z", bk.boost_tree("regression")),
        ("y ~ x + z", bk.nearest_neighbor("regression")),
        ("y ~ x + z", KNeighborsRegressor()),
        ("y ~ I(x > 5) + z", bk.linear_reg()),
        ("y ~ cut(x, c(0, 5, 20))", bk.linear_reg()),
        ("y ~ x + I(x >= 7.892)", bk.linear_reg()),
    ],
)
def test_steps_have_no_slope_but_have_a_change_between_values(formula, model):
    with pytest.raises(ValueError, match="in steps.*`values`"):
        effects(bk.workflow(formula, model), "x")
    assert effects(bk.workflow(formula, model), "x", values=(2, 8)).min(axis=None) > 0


def test_a_variable_that_a_penalty_removes_has_no_effect():
    assert effects(bk.workflow("y ~ x + z", bk.linear_reg(penalty=100)), "x")["x"].tolist() == [0] * 4


@quiet
@pytest.mark.parametrize("recipe", [False, True])
def test_a_resample_without_a_level_has_no_effect_of_it(recipe):
    data = VISITS.assign(site=VISITS["site"].mask(VISITS.index == 0, "zoo"))
    steps = bk.recipe("y ~ x + site", data).step_dummy("site").step_zv(bk.all_predictors())
    boots = bk.bootstraps(data, 12, seed=1)
    found = bk.effect_boots(bk.workflow(steps if recipe else "y ~ x + site", bk.linear_reg()), "site", resamples=boots)
    missing = found[found["estimate"].isna()]
    assert missing["id"].tolist() == [
        name for split, name in zip(boots["splits"], boots["id"], strict=True) if 0 in split.out_id
    ]
    assert set(missing["term"]) == {"site: zoo - east"}


@quiet
def test_an_empty_cell_leaves_only_the_effects_that_need_it_unknown():
    data = VISITS.assign(
        treated=VISITS["treated"].mask(
            VISITS["site"] == "west", (VISITS.index == VISITS["site"].eq("west").idxmax()) * 1
        )
    )
    workflow = bk.workflow("y ~ treated * site", bk.linear_reg())
    found = effects(workflow, "treated", 20, data, by="site")
    assert found.isna().any().tolist() == [False, False, True]
    with plain_path():
        pd.testing.assert_frame_equal(found, effects(workflow, "treated", 20, data, by="site"))
    with pytest.raises(ValueError, match="other columns determine"):
        effects(bk.workflow("y ~ x + twice", bk.linear_reg()), "x", data=VISITS.assign(twice=2 * VISITS["x"]))


def test_a_category_of_one_cluster_has_no_replicates():
    data = VISITS.assign(treated=VISITS["clinic"] == "m")
    with pytest.warns(bk.BootkitWarning) as caught:
        found = effects(bk.workflow("y ~ x + treated", bk.linear_reg()), ["x", "treated"], 10, data, group="clinic")
    assert any("single cluster" in str(each.message) for each in caught)
    assert found.count().tolist() == [11, 1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variable": "Site"}, 'Did you mean "site"'),
        ({"variable": "y"}, "predicts from"),
        ({"variable": 200}, "column's name"),
        ({"variable": "site", "values": ("east", "mars")}, '`values` has "mars"'),
        ({"values": (1, 2, 3)}, "has 3"),
        ({"values": (1, 1)}, "different"),
        ({"values": (1, None)}, "missing"),
        ({"values": ("a", "b")}, "numeric"),
        ({"values": 1}, "two values"),
        ({"variable": ["x", "z"], "values": (1, 2)}, "one `variable`"),
        ({"comparison": "odds"}, "`comparison`"),
        ({"by": "nowhere"}, "nowhere"),
        ({"by": "gappy", "data": VISITS.assign(gappy=VISITS["site"].shift())}, "missing in 1 row"),
        ({"workflow": bk.workflow("flag ~ x", SVC())}, "no probabilities"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        effects(**{"workflow": LINE, "variable": "x"} | options)
