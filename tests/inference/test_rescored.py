"""tune's and rms's answers are recorded by model_error.R."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import logit

import bootkit as bk

RECORDED = json.loads((Path(__file__).parent / "model_error.json").read_text())
HOMES = bk.load_sacramento()[:150].assign(large=lambda homes: np.where(homes["beds"] > 3, "yes", "no"))
NUMBER = bk.workflow("log(price) ~ sqft + baths + latitude + longitude", bk.linear_reg())
EVENT = bk.workflow("large ~ sqft + baths + latitude + longitude", bk.logistic_reg())
LINE, LIMITS = bk.metric_set(bk.calibration_intercept, bk.calibration_slope), [".lower", ".estimate", ".upper"]
SPLIT, FOLDS = bk.initial_split(HOMES, 0.5, seed=1), bk.vfold_cv(HOMES, 5, 2, seed=1)


def test_percentile_limits_are_tunes():
    final = bk.last_fit(NUMBER, SPLIT, metrics="rmse")
    resampled = bk.fit_resamples(NUMBER, FOLDS, metrics="rmse", save_pred=True)
    for name, result in [("last_fit", final), ("folds", resampled), ("folds", bk.collect_predictions(resampled))]:
        np.testing.assert_allclose(bk.int_pctl(result, times=4001, seed=2)[LIMITS].iloc[0], RECORDED[name])


def test_each_candidate_gets_its_own_limits():
    workflow = bk.workflow("log(price) ~ sqft", bk.linear_reg(penalty=bk.tune()))
    search = bk.tune_grid(workflow, FOLDS, grid={"penalty": [0.001, 0.2]}, metrics="mae", save_pred=True)
    found = bk.int_pctl(search, seed=1)
    assert found["penalty"].tolist() == [0.001, 0.2]
    np.testing.assert_allclose(found[".estimate"], bk.collect_metrics(search)["mean"], rtol=0.02)


def test_a_grouped_test_set_is_drawn_by_group():
    final = bk.last_fit(NUMBER, split := bk.group_initial_split(HOMES, "zip", 0.5, seed=1))
    assert bk.collect_predictions(final)[".group"].tolist() == bk.testing(split)["zip"].astype(str).tolist()


@pytest.mark.parametrize(
    ("workflow", "columns"), [(NUMBER, [".pred"]), (EVENT, [".pred_no", ".pred_yes"])], ids=["number", "classes"]
)
def test_summarising_averages_a_rows_predictions(workflow, columns):
    result = bk.fit_resamples(workflow, FOLDS, save_pred=True)
    found = bk.collect_predictions(result, summarize=True)
    assert "id" not in found
    np.testing.assert_allclose(found[columns], bk.collect_predictions(result).groupby(".row")[columns].mean())
    if workflow is EVENT:
        assert (found[".pred_class"] == np.where(found[".pred_yes"] > 0.5, "yes", "no")).all()


def test_augment_adds_a_last_fits_predictions_to_its_test_set():
    final = bk.last_fit(NUMBER, SPLIT)
    pd.testing.assert_frame_equal(bk.augment(final), NUMBER.fit(bk.training(SPLIT)).augment(bk.testing(SPLIT)))
    with pytest.raises(ValueError, match="before it was saved"):
        bk.augment(final.drop(columns=".workflow"))
    with pytest.raises(TypeError, match="Pass `new_data`"):
        bk.augment(bk.extract_workflow(final))


@pytest.mark.parametrize(("name", "workflow"), [("ols", NUMBER), ("lrm", EVENT)])
def test_corrected_calibration_is_that_of_rms(name, workflow):
    errors = bk.summarise_error(bk.error_boots(workflow, 40, training_data=HOMES, metrics=LINE, seed=1))
    np.testing.assert_allclose(errors.query("measure == 'optimism_corrected'")["mean"], RECORDED[name], atol=1e-6)


def test_calibration_in_every_form_is_one_regression():
    rows = bk.augment(bk.last_fit(EVENT, SPLIT)).assign(y=lambda frame: 1 * (frame["large"] == "yes"))
    p, x = rows[".pred_yes"].to_numpy(), sm.add_constant(logit(rows[".pred_yes"]))
    line = sm.Logit(rows["y"], x).fit(disp=0).params.to_numpy()
    for found in (LINE(rows["large"], p), LINE(rows["y"], p), LINE(rows, "large"), LINE(rows, "large", ".pred_yes")):
        np.testing.assert_allclose(found[".estimate"], line, rtol=1e-6)
    for found in (LINE(rows, "large", ".pred_no"), LINE(rows, "large", event_level="first")):
        np.testing.assert_allclose(found[".estimate"], line * [-1, 1], rtol=1e-6)
    weighted = sm.GLM(rows["y"], x, sm.families.Binomial(), freq_weights=rows["beds"]).fit().params
    np.testing.assert_allclose(LINE(rows["y"], p, case_weights=rows["beds"])[".estimate"], weighted, rtol=1e-6)
    as_number = LINE(pd.DataFrame({"y": rows["y"], ".pred": p}), "y")
    np.testing.assert_allclose(as_number[".estimate"], np.polyfit(p, rows["y"], 1)[::-1])


def test_calibration_without_a_line_says_so():
    for truth, estimate in [([0, 0, 1, 1], [0.1, 0.2, 0.6, 0.7]), ([1.5, 2, 3], [0.1] * 3)]:
        with pytest.warns(bk.BootkitWarning, match="all equal, or they separate"):
            assert np.isnan(bk.calibration_slope(truth, estimate))
    with pytest.raises(ValueError, match="a number or two classes"):
        bk.calibration_slope(list("abc"), np.full((3, 3), 1 / 3))
