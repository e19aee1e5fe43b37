import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import cases, dummy_workflow, few_resamples, load

pytestmark = few_resamples
RNG = np.random.default_rng(1)
DATA = pd.DataFrame({"signal": RNG.normal(size=400), "noise": RNG.normal(size=400)})
DATA["y"] = -3 * DATA["signal"] + RNG.normal(size=400)


@cases("vi_boots")
def test_importances_equal_workboots(case):
    data = load(case["data"])
    vi = bk.vi_boots(
        dummy_workflow(case["formula"], data, bk.linear_reg()),
        case["n"],
        training_data=data,
        seed=case["seed"],
    )
    expected = pd.DataFrame(case["expect"]).set_index("variable")
    np.testing.assert_allclose(
        bk.summarise_importance(vi).set_index("variable").loc[expected.index], expected, rtol=1e-6
    )


def test_permutation_importance_of_a_linear_model_has_its_closed_form():
    vi = bk.vi_boots(bk.workflow("y ~ .", bk.linear_reg()), 60, training_data=DATA, method="permute", seed=1)
    # Shuffling adds twice the signal's variance to the squared error.
    error = (DATA["y"] + 3 * DATA["signal"]).std()
    expected = [np.sqrt(error**2 + 18 * DATA["signal"].var()) - error, 0]
    np.testing.assert_allclose(bk.summarise_importance(vi)[".importance"], expected, atol=0.15)
    assert vi["sign"].isna().all()


def test_a_lassos_exact_zero_has_no_sign():
    vi = bk.vi_boots(bk.workflow("y ~ .", bk.linear_reg(penalty=1)), 10, training_data=DATA, seed=1).set_index(
        "variable"
    )
    assert (vi.loc["signal", "sign"] == "NEG").all()
    assert vi.loc["noise", "sign"].isna().all()
    assert (vi.loc["noise", "model.importance"] == 0).all()


def test_a_model_without_importances_says_so():
    with pytest.raises(ValueError, match='method="permute"'):
        bk.vi_boots(bk.workflow("y ~ .", bk.nearest_neighbor()), training_data=DATA, method="model")
