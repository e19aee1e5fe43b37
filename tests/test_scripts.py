"""Whole R scripts, ported line by line. reference/scripts.json has each one's R code and its last line's value."""

import json

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import REFERENCE, load, quiet

SCRIPTS = {script["name"]: script for script in json.loads((REFERENCE / "scripts.json").read_text())}
PORTS = {}
sacramento, points, ames, tuition, penguins, car_prices = map(
    load, ["sacramento", "points", "ames", "tuition", "penguins", "car_prices"]
)


def port(name, keys=()):
    """Register a port. The columns that are as long as `keys` are compared in the order of those."""
    return lambda function: PORTS.setdefault(name, (function, list(keys)))


def sizes(resamples):
    return [len(bk.analysis(split)) for split in resamples["splits"]]


@port("one seed, then a recipe")
def _():
    bk.set_seed(987)
    s = bk.initial_split(sacramento, strata="price")
    rec = bk.recipe("price ~ sqft + type", bk.training(s)).step_log("sqft").step_dummy(bk.all_nominal())
    p = (
        bk.workflow(rec, bk.linear_reg())
        .pipe(bk.predict_boots, 10, training_data=bk.training(s), new_data=bk.testing(s))
        .pipe(bk.summarise_predictions)
    )
    return {"pred": p[".pred"].head(6), "after": bk.runif(1)}


@port("a step with an id draws nothing")
def _():
    bk.set_seed(1)
    bk.recipe("y ~ .", points).step_dummy("g", id="g").step_center("x1")
    return {"after": bk.runif(1)}


@port("a group split, then group folds")
def _():
    bk.set_seed(3)
    s = bk.group_initial_split(ames, "Neighborhood")
    f = bk.group_vfold_cv(bk.training(s), "Neighborhood", v=4)
    return {"sizes": sizes(f), "after": bk.runif(1)}


@port("group bootstraps in order")
def _():
    bk.set_seed(13)
    b = bk.group_bootstraps(ames, "Neighborhood", times=5)
    return {"sizes": sizes(b), "after": bk.runif(1)}


@port("groups of one size")
def _():
    bk.set_seed(2)
    b = bk.group_mc_cv(tuition.assign(g=np.tile(np.arange(1, 11), 5)), "g", times=3)
    return {"sizes": sizes(b), "first": b["splits"][0].in_id, "after": bk.runif(1)}


@port("BCa, then a draw")
def _():
    def f(s):
        return pd.DataFrame({"term": ["m"], "estimate": bk.analysis(s)["avg_tuition_15_16"].mean()})

    bk.set_seed(1)
    b = bk.bootstraps(tuition, 1000, apparent=True).assign(r=lambda d: d["splits"].map(f))
    i = bk.int_bca(b, "r", fn=f)
    return {"limits": i[[".lower", ".upper"]].iloc[0], "after": bk.runif(1)}


@port("boot::boot")
def _():
    bk.set_seed(1)
    t = bk.stat_boots(
        tuition, lambda d: d["avg_tuition_15_16"].mean(), resamples=bk.bootstraps(tuition, 8, order="boot")
    )
    return {"t": t["estimate"][:8], "after": bk.runif(1)}


@port("car::Boot")
def _():
    bk.set_seed(1)
    w = bk.workflow("avg_tuition_15_16 ~ avg_tuition_14_15", bk.linear_reg())
    return {
        "std_error": bk.summarise_boots(bk.coef_boots(w, resamples=bk.bootstraps(tuition, 200, order="boot")))[
            "std.error"
        ]
    }


@port("kknn on a factor that a recipe leaves")
def _():
    w = bk.workflow(bk.recipe("y ~ .", points), bk.nearest_neighbor("regression"))
    return {"pred": bk.predict(bk.fit(w, points[8:]), points[:8])[".pred"]}


@port("rpart, a number")
def _():
    return {
        "pred": bk.predict(bk.fit(bk.decision_tree("regression", "rpart"), "y ~ x1 + x2", points[12:]), points[:12])[
            ".pred"
        ]
    }


@port("rpart, classes")
def _():
    d = points.assign(high=pd.Categorical(np.where(points["y"] > 7, "TRUE", "FALSE")))
    m = bk.fit(bk.decision_tree("classification", "rpart", cost_complexity=0.02, min_n=12), "high ~ x1 + x2", d[12:])
    return {"prob": bk.predict(m, d[:12], type="prob")[".pred_TRUE"]}


@port("importance when a step drops columns", ["variable"])
def _():
    rec = bk.recipe("Price ~ Mileage + Cylinder + Doors + coupe + sedan", car_prices)
    w = bk.workflow(rec.step_corr(bk.all_predictors(), threshold=0.71), bk.linear_reg())
    bk.set_seed(7)
    return bk.summarise_importance(bk.vi_boots(w, 12, training_data=car_prices))


@port("three-way split")
def _():
    bk.set_seed(1)
    return {"validation": bk.initial_validation_split(sacramento[:100], (0.7, 0.15)).val_id, "after": bk.runif(1)}


@port("three-way split with strata")
def _():
    bk.set_seed(4)
    s = bk.initial_validation_split(penguins, (0.7, 0.15), strata="island")
    return {"validation": s.val_id, "after": bk.runif(1)}


@port("three-way time split")
def _():
    return {"validation": bk.initial_validation_time_split(tuition, (0.7, 0.15)).val_id}


@port("tune neighbours", ["neighbors", "weight_func", ".metric"])
def _():
    bk.set_seed(5)
    s = bk.initial_split(points)
    folds = bk.vfold_cv(bk.training(s), 5)
    w = bk.workflow("y ~ x1 + x2", bk.nearest_neighbor("regression", neighbors=bk.tune(), weight_func=bk.tune()))
    r = bk.tune_grid(w, folds, grid={"neighbors": [3, 9, 27], "weight_func": ["optimal", "rectangular"]})
    best = bk.select_best(r, "rmse")
    final = bk.last_fit(bk.finalize_workflow(w, best), s)
    return {**bk.collect_metrics(r), "best": best["neighbors"], "final": bk.collect_metrics(final)[".estimate"]}


@port("tune a step")
def _():
    bk.set_seed(6)
    b = bk.bootstraps(car_prices, 10)
    rec = bk.recipe("Price ~ Mileage + Cylinder", car_prices).step_ns("Mileage", deg_free=bk.tune("df"))
    w = bk.workflow(rec, bk.linear_reg())
    r = bk.tune_grid(w, b, grid=pd.DataFrame({"df": [1, 3, 6, 12]}), metrics=bk.metric_set(bk.mae, bk.rsq))
    return {**bk.show_best(r, "rsq", n=3), "simplest": bk.select_by_one_std_err(r, "df", metric="mae")["df"]}


@port("tune a lasso")
def _():
    bk.set_seed(7)
    folds = bk.vfold_cv(sacramento, 5)
    w = bk.workflow(
        "price ~ sqft + beds + baths + latitude + longitude", bk.linear_reg(penalty=bk.tune(), engine="glmnet")
    )
    r = bk.tune_grid(w, folds, grid=bk.grid_regular(bk.penalty((3, 4.5)), levels=4), metrics=bk.metric_set(bk.rmse))
    return bk.collect_metrics(r)


@port("a regular grid")
def _():
    return bk.grid_regular(bk.cost_complexity(), bk.tree_depth(), bk.min_n(), levels=[2, 4, 3])


@port("default ranges")
def _():
    return {name: bk.grid_regular(getattr(bk, name)()).iloc[:, 0] for name in SCRIPTS["default ranges"]["expect"]}


@port("metrics of two classes", [".metric"])
def _():
    d = penguins.dropna()
    a = bk.augment(bk.fit(bk.workflow("sex ~ body_mass_g + flipper_length_mm", bk.logistic_reg()), d), d)
    m = bk.metric_set(bk.accuracy, bk.sens, bk.spec, bk.ppv, bk.npv, bk.precision, bk.recall, bk.f_meas, bk.mcc, bk.kap)
    m = bk.metric_set(m, bk.bal_accuracy, bk.j_index, bk.roc_auc, bk.pr_auc)
    return {
        **m(a, truth="sex", estimate=".pred_class", prob=".pred_female"),
        "table": np.ravel(bk.conf_mat(a, "sex", ".pred_class"), order="F"),
        "second": bk.sens(a, "sex", ".pred_class", event_level="second")[".estimate"],
        "curve": bk.roc_curve(a, "sex", ".pred_female")["sensitivity"].iloc[[0, 49, 149, 249]],
    }


@port("metrics of three classes", [".metric"])
def _():
    d = points.assign(guess=np.array(list("abc"))[(points["x1"] > 0.3).astype(int) + (points["y"] > 8)])
    m = bk.metric_set(bk.accuracy, bk.sens, bk.spec, bk.precision, bk.f_meas, bk.mcc, bk.kap, bk.bal_accuracy)
    return m(d, truth="g", estimate="guess")


@port("weighted metrics", [".metric"])
def _():
    m = bk.metric_set(bk.rmse, bk.mae, bk.rsq)
    return m(points.assign(p=3 * points["x1"] + 5), truth="y", estimate="p", case_weights="x2")


@port("classical intervals")
def _():
    m = bk.fit(bk.linear_reg(), "y ~ x1 + g", points)
    return {
        **bk.tidy(m, conf_int=True, conf_level=0.9),
        "conf": bk.predict(m, points[:3], type="conf_int")[".pred_lower"],
        "pred": bk.predict(m, points[:3], type="pred_int", level=0.8)[".pred_upper"],
    }


@port("odds ratios")
def _():
    m = bk.fit(bk.logistic_reg(), "sex ~ bill_depth_mm", penguins)
    return {**bk.tidy(m, conf_int=True, exponentiate=True), **bk.predict(m, penguins[:2], type="conf_int")}


@port("kept replicates")
def _():
    bk.set_seed(8)
    r = bk.reg_intervals("y ~ x1 + g", points, type="percentile", keep_reps=True).sort_values("term")
    first = r[".replicates"].iloc[0]["estimate"][:3]
    return {"term": r["term"], "lower": r[".lower"], "rows": [len(bk.unnest(r, ".replicates"))], "first": first}


def in_order(values, keys):
    values = {name: np.asarray(own) for name, own in values.items()}
    if not keys:
        return values
    order = pd.DataFrame({key: values[key] for key in keys}).sort_values(keys).index
    return {name: own[order] if len(own) == len(order) else own for name, own in values.items()}


@quiet
@pytest.mark.parametrize("name", SCRIPTS)
def test_a_port_gives_rs_last_line(name):
    run, keys = PORTS[name]
    ours = in_order(dict(run()), keys)
    for column, expected in in_order(SCRIPTS[name]["expect"], keys).items():
        if expected.dtype.kind == "U":
            assert list(ours[column]) == list(expected)
        else:
            np.testing.assert_allclose(
                ours[column].astype(float), expected, rtol=SCRIPTS[name]["tolerance"], err_msg=column
            )
