import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import bootkit as bk
from tests.support import cases, load, numbers, quiet


@quiet
@cases("fit")
def test_fits_equal_r(case):
    data, expect = load(case["data"]), case["expect"]
    workflow = bk.workflow(case["formula"], getattr(bk, case["model"])())
    fitted = (workflow.add_case_weights(case["weights"]) if case.get("weights") else workflow).fit(data)
    table = bk.tidy(fitted)
    assert list(table["term"]) == expect["tidy"]["term"]
    np.testing.assert_allclose(table["estimate"], numbers(expect["tidy"]["estimate"]), rtol=1e-6)
    np.testing.assert_allclose(table["std.error"], numbers(expect["tidy"]["std.error"]), rtol=1e-6)
    predicted = fitted.predict(data.head(6), "prob" if case["model"] == "logistic_reg" else None).iloc[:, -1]
    np.testing.assert_allclose(predicted, numbers(expect["first_6"]), rtol=1e-6)
    if "glance" in expect:
        np.testing.assert_allclose(table["p.value"], numbers(expect["tidy"]["p.value"]), rtol=1e-6, atol=1e-12)
        glanced = bk.glance(fitted)
        assert list(glanced) == list(expect["glance"])
        np.testing.assert_allclose(glanced.iloc[0], numbers(list(expect["glance"].values())), rtol=1e-6, atol=1e-12)


def test_the_engine_is_a_statsmodels_result():
    data = load("visits")
    ours = bk.extract_fit_engine(bk.workflow("y ~ site + x", bk.linear_reg()).fit(data))
    theirs = smf.ols("y ~ site + x", data).fit()
    np.testing.assert_allclose(ours.get_robustcov_results("HC3").bse, theirs.get_robustcov_results("HC3").bse)


def test_augment_gives_residuals_on_the_scale_of_the_left_side():
    data = load("sacramento").set_index("zip")
    fitted = bk.workflow("log(price) ~ sqft", bk.linear_reg()).fit(data)
    np.testing.assert_allclose(
        bk.augment(fitted, data)[".resid"], smf.ols("np.log(price) ~ sqft", data).fit().resid, atol=1e-10
    )
    assert ".resid" not in bk.augment(fitted, data[["sqft"]])


def test_a_fitted_workflow_pickles_with_the_users_function():
    def halve(x):
        return x / 2

    data = load("visits")
    fitted = bk.workflow("y ~ halve(x) + ns(z, 3) * site", bk.linear_reg()).fit(data)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fitted)).predict(data), fitted.predict(data))


def test_builders_leave_the_workflow_as_it_was():
    workflow = bk.workflow("y ~ x", bk.linear_reg())
    before = repr(workflow)
    fitted = workflow.update_formula("y ~ z").set_engine("lm").fit(load("visits"))
    assert repr(workflow) == before
    with pytest.raises(ValueError, match="not been fitted"):
        fitted.update_model(bk.nearest_neighbor()).predict(load("visits"))


def test_tidy_lists_the_rows_of_resamples():
    data = load("tuition")
    folds = bk.vfold_cv(data, v=5, repeats=2, seed=1)
    rows = bk.tidy(folds)
    assert list(rows) == ["Row", "Data", "Repeat", "Fold"]
    held_out = rows.query("Data == 'Assessment' and Repeat == 'Repeat2' and Fold == 'Fold1'")
    assert held_out["Row"].tolist() == folds["splits"][5].out_id.tolist()
    split = bk.bootstraps(data, seed=27)["splits"][0]
    assert (len(bk.tidy(split)), len(bk.tidy(split, unique_ind=False))) == (50, 69)
