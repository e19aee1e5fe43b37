import numpy as np
import pytest

import bootkit as bk
from tests.support import cases, load


@cases("glmnet")
def test_coefficients_equal_glmnet(case):
    workflow = bk.workflow(case["formula"], getattr(bk, case["model"])(**case["args"]).set_engine("glmnet"))
    fitted = (workflow.add_case_weights(case["weights"]) if case["weights"] else workflow).fit(load(case["data"]))
    np.testing.assert_allclose(fitted.tidy()["estimate"], case["expect"], rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    ("formula", "model"),
    [("y ~ x + z", bk.linear_reg), ("count ~ x + z", bk.poisson_reg), ("flag ~ x + z", bk.logistic_reg)],
)
def test_the_estimator_predicts_as_the_workflow_does(formula, model):
    data = load("visits")
    fitted = bk.workflow(formula, model(penalty=0.01)).fit(data)
    theirs = bk.extract_fit_engine(fitted).predict(data[["x", "z"]].to_numpy())
    np.testing.assert_allclose(theirs, fitted.predict(data).iloc[:, 0])


@pytest.mark.parametrize(
    "model", [bk.linear_reg(mixture=0.5), bk.linear_reg(engine="glmnet"), bk.linear_reg(1, engine="lm")]
)
def test_a_penalty_is_never_silently_ignored_or_assumed(model):
    with pytest.raises(ValueError, match="`penalty`"):
        bk.workflow("y ~ x", model).fit(load("visits"))
