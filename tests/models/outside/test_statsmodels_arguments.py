"""Arguments of statsmodels classes: columns that follow their rows, and those that would be ignored."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.miscmodels.ordinal_model import OrderedModel

import bootkit as bk
from tests.models.outside.examples import DATA
from tests.support import few_resamples

pytestmark = few_resamples
CLUSTERED = bk.workflow("y ~ a").add_model(sm.OLS, cov_type="cluster", cov_kwds={"groups": "site"}, use_t=True)
RATES = bk.workflow("count ~ a").add_model(sm.Poisson, exposure="w")


def clustered(rows, groups):
    return sm.OLS(rows["y"], rows[["one", "a"]]).fit(cov_type="cluster", cov_kwds={"groups": groups}, use_t=True)


def test_clustered_p_values():
    found = CLUSTERED.fit(DATA.assign(site=DATA["site"].map("s{}".format))).tidy()["p.value"]
    assert_allclose(found, clustered(DATA, DATA["site"]).pvalues)


def test_a_group_drawn_twice_counts_as_two():
    resamples = bk.group_bootstraps(DATA, "site", times=2, seed=1)
    found = bk.coef_boots(CLUSTERED, resamples=resamples)["std.error"][:2]
    sites = bk.analysis(resamples["splits"][0])["site"].value_counts() // 10
    assert sites.max() > 1
    drawn = [DATA[DATA["site"] == site] for site, times in sites.items() for _ in range(times)]
    assert_allclose(found, clustered(pd.concat(drawn), np.repeat(np.arange(len(drawn)), 10)).bse)


def test_rows_drawn_one_by_one_stay_in_their_groups():
    resamples = bk.bootstraps(DATA, 2, seed=1)
    with pytest.warns(bk.BootkitWarning, match="group_bootstraps"):
        found = bk.coef_boots(CLUSTERED, resamples=resamples)["std.error"][:2]
    rows = bk.analysis(resamples["splits"][0])
    assert_allclose(found, clustered(rows, rows["site"]).bse)


@pytest.mark.parametrize("with_recipe", [False, True])
def test_a_dot_leaves_out_a_named_column(with_recipe):
    data = DATA[["count", "a", "w"]]
    workflow = RATES.update_recipe(bk.recipe("count ~ .", data)) if with_recipe else RATES.update_formula("count ~ .")
    pd.testing.assert_frame_equal(workflow.fit(data).predict(data), RATES.fit(data).predict(data))


def test_exposure_follows_dropped_rows_and_new_ones():
    gappy = DATA.assign(w=DATA["w"].mask(DATA["dose"] == 0))
    with pytest.warns(bk.BootkitWarning, match='Dropped 40 rows .* "w"'):
        fitted = RATES.fit(gappy)
    kept = gappy.dropna(subset="w")
    bare = sm.Poisson(kept["count"], kept[["one", "a"]], exposure=kept["w"]).fit(disp=False)
    assert_allclose(fitted.predict(gappy)[".pred"], np.exp(DATA[["one", "a"]] @ bare.params) * gappy["w"])
    with pytest.raises(ValueError, match='no column "w"'):
        fitted.predict(DATA[["a"]])


def test_an_array_is_taken_only_in_a_single_fit():
    workflow = bk.workflow("y ~ a", partial(sm.WLS, weights=DATA["w"]))
    assert_allclose(
        workflow.fit(DATA).tidy()["estimate"], sm.WLS(DATA["y"], DATA[["one", "a"]], DATA["w"]).fit().params
    )
    with pytest.raises(ValueError, match='^The values of "weights" would not follow'):
        bk.coef_boots(workflow, training_data=DATA)


def test_a_function_may_make_the_model():
    fitted = bk.workflow("event ~ a", lambda endog, exog: sm.Logit(endog, exog[:, :2])).fit(DATA)
    expected = sm.Logit(DATA["event"], DATA[["one", "a"]]).fit(disp=False).predict()
    assert_allclose(fitted.predict(DATA, type="prob")[".pred_1"], expected)


def test_a_binomial_model_takes_proportions():
    family = sm.families.Binomial()
    fitted = bk.workflow("share ~ a").add_model(sm.GLM, family=family).fit(DATA)
    assert_allclose(fitted.predict(DATA)[".pred"], sm.GLM(DATA["share"], DATA[["one", "a"]], family).fit().predict())
    assert fitted.trained.engine.is_positive


@pytest.mark.parametrize(
    ("model", "arguments"), [(sm.GLM, {"family": sm.families.Poisson()}), (sm.RLM, {}), (sm.Poisson, {})]
)
def test_a_fit_that_did_not_converge_is_reported_and_skipped(model, arguments):
    workflow = bk.workflow("count ~ a").add_model(model, maxiter=1, **arguments)
    with pytest.warns(bk.BootkitWarning, match="did not converge"):
        workflow.fit(DATA)
    with pytest.raises(ValueError, match="Most resamples failed.*did not converge"):
        bk.coef_boots(workflow, 2, training_data=DATA)


@pytest.mark.parametrize(
    ("formula", "model", "arguments", "message"),
    [
        ("y ~ a", sm.QuantReg, {"tau": 0.9}, '"tau"'),
        ("y ~ a", sm.QuantReg, {"cov_type": "HC3"}, '"cov_type"'),
        ("y ~ a", partial(sm.GLM, famly=1), {}, 'Did you mean "family"'),
        ("y ~ a", sm.OLS, {"weights": "w"}, '"weights"'),
        ("y ~ a", sm.OLS, {"cov_kwds": {"groups": "site"}}, "without a `cov_type`"),
        ("y ~ a", sm.MixedLM, {}, 'needs "groups"'),
        ("y ~ a", sm.MixedLM, {"groups": "sites"}, 'Did you mean "site"'),
        ("word ~ a", OrderedModel, {}, "ordered classes"),
    ],
)
def test_mistakes_are_named(formula, model, arguments, message):
    with pytest.raises(ValueError, match=message):
        bk.workflow(formula).add_model(model, **arguments).fit(DATA)


def test_a_function_that_holds_values_by_row_is_fitted_only_once():
    expected = sm.WLS(DATA["y"], DATA[["one", "a"]], DATA["w"]).fit().params
    tied = bk.workflow("y ~ a", lambda endog, exog: sm.WLS(endog, exog, DATA["w"].to_numpy()))
    assert_allclose(tied.fit(DATA).tidy()["estimate"], expected)
    with pytest.raises(ValueError, match="would not follow the rows"):
        bk.coef_boots(tied, 2, training_data=DATA)
    free = bk.workflow("y ~ a").add_model(lambda endog, exog, weights: sm.WLS(endog, exog, weights), weights="w")
    assert_allclose(bk.coef_boots(free, 2, training_data=DATA, seed=1).query("id == 'Apparent'")["estimate"], expected)
