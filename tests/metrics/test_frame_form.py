import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as sk

import bootkit as bk
from tests.support import load

SCORED = pd.DataFrame(
    {"y": list("aabbb"), "guess": list("abbba"), "p": [0.9, 0.4, 0.5, 0.2, 0.1], "w": [1, 2, 1, 3, 1]}
)


def test_two_classes_equal_yardstick():
    data = load("penguins").dropna()
    scored = bk.augment(bk.workflow("sex ~ body_mass_g + flipper_length_mm", bk.logistic_reg()).fit(data), data)
    expected = {
        "accuracy": 0.678678678679,
        "sens": 0.678787878788,
        "spec": 0.678571428571,
        "ppv": 0.674698795181,
        "npv": 0.682634730539,
        "precision": 0.674698795181,
        "recall": 0.678787878788,
        "f_meas": 0.676737160121,
        "mcc": 0.357346416307,
        "kap": 0.357339970781,
        "bal_accuracy": 0.67867965368,
        "j_index": 0.357359307359,
        "roc_auc": 0.776533189033,
        "pr_auc": 0.757966867929,
    }
    for prob in ".pred_female", ".pred_male", [".pred_male", ".pred_female"], None:
        found = bk.metric_set(*expected)(scored, truth="sex", estimate=".pred_class", prob=prob)
        assert dict(zip(found[".metric"], found[".estimate"], strict=True)) == pytest.approx(expected)
        assert set(found[".estimator"]) == {"binary"}
    assert bk.conf_mat(scored, "sex", ".pred_class").to_numpy().ravel("F").tolist() == [112, 53, 54, 114]
    assert bk.sens(scored, "sex", ".pred_class", event_level="second")[".estimate"][0] == pytest.approx(0.678571428571)
    curve = bk.roc_curve(scored, "sex", ".pred_female")["sensitivity"][[0, 49, 149, 249]]
    assert curve.tolist() == pytest.approx([1, 0.975757575758, 0.684848484848, 0.266666666667])


def test_three_classes_equal_yardstick():
    data = load("points").assign(guess=lambda d: np.array(list("abc"))[1 * (d["x1"] > 0.3) + (d["y"] > 8)])
    metrics = bk.metric_set(bk.accuracy, bk.sens, bk.spec, bk.precision, bk.f_meas, bk.mcc, bk.kap, bk.bal_accuracy)
    found = metrics(data, truth="g", estimate="guess")
    assert found[".estimator"].tolist() == ["multiclass", *["macro"] * 4, "multiclass", "multiclass", "macro"]
    assert found[".estimate"].tolist() == pytest.approx(
        [0.308333333, 0.328674948, 0.676361144, 0.370346320, 0.310215978, 0.0204798054, 0.0177514793, 0.502518046]
    )


def test_weights_equal_yardstick():
    data = load("points").assign(p=lambda d: 3 * d["x1"] + 5)
    found = bk.metric_set(bk.rmse, bk.mae, bk.rsq)(data, truth="y", estimate="p", case_weights="x2")
    assert found[".estimate"].tolist() == pytest.approx([1.16903035395, 0.919001214538, 0.336648779515])
    assert set(found[".estimator"]) == {"standard"}


def test_every_way_to_call():
    data = pd.DataFrame({"y": [1, 2], ".pred": [4, 5]}, index=[3, 3])
    y, p = data["y"], data[".pred"]
    assert [
        bk.rmse(y, p),
        bk.rmse(y, estimate=p),
        bk.rmse(estimate=p, truth=y),
        bk.rmse(data[["y"]], data[[".pred"]]),
    ] == [3] * 4
    assert list(bk.metric_set("rmse")(truth=y, estimate=p)) == [".metric", ".estimate"]
    for metric in bk.rmse, bk.metric_set(bk.rmse), pickle.loads(pickle.dumps(bk.rmse)):
        for found in metric(data, "y", ".pred"), metric(data, "y"), metric(data=data, truth="y", estimate=".pred"):
            assert found.to_dict("records") == [{".metric": "rmse", ".estimator": "standard", ".estimate": 3}]


def test_a_column_with_no_levels_name_is_the_events_in_a_frame():
    area = sk.roc_auc_score(SCORED["y"] == "a", SCORED["p"], sample_weight=SCORED["w"])
    assert bk.roc_auc(SCORED, "y", "p", case_weights="w")[".estimate"][0] == pytest.approx(area)
    assert bk.roc_auc(SCORED, "y", "p", case_weights="w", event_level="second")[".estimate"][0] == pytest.approx(
        1 - area
    )
    assert bk.roc_auc(SCORED.assign(b=1 - SCORED["p"]), "y", "b", case_weights="w")[".estimate"][0] == pytest.approx(
        area
    )
    assert bk.roc_auc(SCORED["y"], SCORED["p"], case_weights=SCORED["w"], event_level="first") == pytest.approx(area)


def test_your_own_metrics_join_a_set():
    found = bk.metric_set(bk.accuracy, bk.roc_auc, sk.accuracy_score, sk.roc_auc_score)(SCORED, "y", "guess", prob="p")
    assert found[".estimate"][:2].tolist() == pytest.approx(found[".estimate"][2:].tolist())


@pytest.mark.parametrize("as_index", [True, False])
def test_groups_are_scored_apart(as_index):
    data = pd.DataFrame({"id": list("ppq"), "id2": 1, "y": [1, 2, 3], ".pred": [2, 3, 7]})
    found = bk.mae(data.groupby(["id", "id2"], as_index=as_index), "y")
    assert found[["id", "id2", ".estimate"]].to_numpy().tolist() == [["p", 1, 1], ["q", 1, 4]]
    assert bk.metric_set("mae")(data.groupby("id", as_index=as_index), "y")["id"].tolist() == ["p", "q"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bk.accuracy(SCORED, "y", "gues"), 'Did you mean "guess"'),
        (lambda: bk.sens(SCORED, "y", "guess", event_level="a"), "`event_level`"),
        (lambda: bk.roc_auc(SCORED, "y"), "no .pred_<level> columns"),
        (lambda: bk.roc_auc(SCORED.rename(columns={"p": ".pred_c"}), "y", ".pred_c"), "not the probability"),
        (lambda: bk.rmse([1, 2], [1, 2], case_weights=[1, -1]), "at least 0"),
        (lambda: bk.metric_set(sk.max_error)([1, 2], [1, 3], case_weights=[1, 0.5]), "not whole numbers"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_rows_that_lack_the_event_do_not_change_which_it_is():
    rows = pd.DataFrame({"y": list("bb"), ".pred_a": [0.2, 0.4], ".pred_b": [0.8, 0.6]})
    with pytest.warns(bk.BootkitWarning, match="no events"):
        assert np.isnan(bk.pr_auc(rows, "y")[".estimate"][0])
    assert bk.brier_class(rows, "y")[".estimate"][0] == pytest.approx(0.1)
