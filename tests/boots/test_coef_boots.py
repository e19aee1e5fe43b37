import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import bootkit as bk
from tests.support import load

DATA = load("visits")
LINEAR = bk.workflow("y ~ x + z", bk.linear_reg())


@pytest.mark.parametrize(("residuals", "covariance"), [("raw", "HC0"), ("modified", "HC2")])
def test_the_wild_bootstrap_gives_sandwich_errors(residuals, covariance):
    estimates = bk.coef_boots(LINEAR, 20_000, training_data=DATA, method="wild", residuals=residuals, seed=1)
    np.testing.assert_allclose(
        bk.summarise_boots(estimates)["std.error"],
        smf.ols("y ~ x + z", DATA).fit(cov_type=covariance).bse,
        rtol=0.015,
    )


def test_residual_replicates_equal_refits_to_new_outcomes():
    whole, boots = smf.ols("y ~ x + z", DATA).fit(), bk.bootstraps(DATA, 5, seed=1)
    errors = whole.resid.to_numpy() / np.sqrt(1 - whole.get_influence().hat_matrix_diag)
    fits = [
        smf.ols("y ~ x + z", DATA.assign(y=whole.fittedvalues + (errors - errors.mean())[s.in_id])).fit()
        for s in boots["splits"]
    ]
    ours = bk.coef_boots(LINEAR, 5, training_data=DATA, method="residual", seed=1)[:-3]
    np.testing.assert_allclose(
        ours[["estimate", "std.error"]], np.vstack([np.c_[fit.params, fit.bse] for fit in fits]), rtol=1e-8
    )


@pytest.mark.parametrize("method", ["case", "residual", "wild"])
def test_a_lasso_selects_again_in_each_resample(method):
    estimates = bk.coef_boots(
        bk.workflow("y ~ x + weight", bk.linear_reg(0.15)), 40, training_data=DATA, method=method, seed=1
    )
    assert list(estimates) == ["id", "term", "estimate"]
    assert 0 < estimates.query("term == 'weight'")["estimate"].eq(0).mean() < 1


@pytest.mark.parametrize(
    ("workflow", "method", "message"),
    [
        (bk.workflow("flag ~ x", bk.logistic_reg()), "residual", "no valid outcome"),
        (bk.workflow("count ~ x", bk.poisson_reg()), "wild", "no valid outcome"),
        (bk.workflow("y ~ x", bk.nearest_neighbor()), "case", "no coefficients"),
    ],
)
def test_a_senseless_method_is_refused(workflow, method, message):
    with pytest.raises(ValueError, match=message):
        bk.coef_boots(workflow, training_data=DATA, method=method)


def test_stat_boots_of_a_tidy_frame_equals_coef_boots():
    boots = bk.group_bootstraps(DATA, "clinic", 10, seed=1)
    found = bk.stat_boots(DATA, lambda rows: LINEAR.fit(rows).tidy(), resamples=boots)
    pd.testing.assert_frame_equal(found, bk.coef_boots(LINEAR, resamples=boots))
