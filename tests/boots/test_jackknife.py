from unittest import mock

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.models.linear.least_squares import LeastSquares
from tests.support import load, quiet


@quiet
@pytest.mark.parametrize(
    "formula", ["y ~ x + z + site", "y ~ x + I(2 * x) + offset(z)", "y ~ x + lonely", "y ~ x + I(!lonely)"]
)
def test_the_closed_form_equals_refitting(formula):
    data = load("visits").assign(lonely=lambda d: d.index == 3)
    workflow = bk.workflow(formula, bk.linear_reg()).add_case_weights("weight")
    with mock.patch.object(LeastSquares, "leave_one_out", return_value=None):
        refitted = bk.jackknife(workflow, data)
    pd.testing.assert_frame_equal(bk.jackknife(workflow, data), refitted, rtol=1e-8)


def test_large_sorted_data_deletes_scattered_groups():
    values = np.sort(np.random.default_rng(1).exponential(size=9000))
    estimates = bk.jackknife(np.mean, values)["estimate"]
    assert len(estimates) == 3000
    assert np.sqrt(2999 * estimates.var(ddof=0)) == pytest.approx(values.std() / np.sqrt(9000), rel=0.05)
