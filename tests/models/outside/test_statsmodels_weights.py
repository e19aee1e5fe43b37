import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import bootkit as bk

rng = np.random.default_rng(1)
DATA = pd.DataFrame({"x": rng.normal(size=30), "s": rng.poisson(3, 30), "f": rng.poisson(4, 30) + 1})
DATA["w"] = np.arange(30) % 3


@pytest.mark.parametrize("model", [sm.WLS, sm.GLM])
def test_rows_of_weight_zero_are_in_no_fit(model):
    workflow = bk.workflow("s ~ x", model).add_case_weights("w")
    fitted, without = workflow.fit(DATA), workflow.fit(DATA[DATA["w"] > 0])
    pd.testing.assert_frame_equal(fitted.tidy(conf_int=True), without.tidy(conf_int=True))
    pd.testing.assert_frame_equal(fitted.glance(), without.glance())


def test_the_likelihood_of_successes_and_failures_is_that_of_the_counts():
    workflow = bk.workflow("cbind(s, f) ~ x").add_model(sm.GLM, family=sm.families.Binomial())
    bare = sm.GLM(DATA[["s", "f"]], sm.add_constant(DATA["x"]), sm.families.Binomial()).fit()
    assert_allclose(workflow.fit(DATA).glance()[["logLik", "AIC"]], [[bare.llf, bare.aic]])
    weighted = workflow.add_case_weights("w").fit(DATA)
    repeated = workflow.fit(DATA.loc[DATA.index.repeat(DATA["w"])])
    assert_allclose(weighted.glance()["logLik"], repeated.glance()["logLik"])
