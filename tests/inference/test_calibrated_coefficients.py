from unittest import mock

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config

import bootkit as bk
from bootkit.inference import calibrated_coefficients
from tests.support import load, plain_path, quiet

VISITS, LIMITS = load("visits"), [".lower", ".upper"]


def test_on_large_normal_data_the_limits_are_the_classical_ones():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(150, 2)), columns=["x", "y"])
    found = bk.reg_intervals("y ~ x", data, type="calibrated", times=600, alpha=0.1, seed=1).iloc[0]
    classical = bk.workflow("y ~ x", bk.linear_reg()).fit(data).tidy(conf_int=True, conf_level=0.9).iloc[1]
    assert found[[".estimate", ".method"]].tolist() == [pytest.approx(classical["estimate"]), "calibrated"]
    assert found[LIMITS].tolist() == pytest.approx(classical[["conf.low", "conf.high"]].tolist(), abs=0.03)


def test_with_few_rows_the_limits_are_wider_percentiles_of_the_same_replicates():
    plain, calibrated = (
        bk.reg_intervals("y ~ x", VISITS[:12], type=kind, times=300, alpha=0.2, keep_reps=True, seed=1).iloc[0]
        for kind in ("percentile", "calibrated")
    )
    pd.testing.assert_frame_equal(plain[".replicates"], calibrated[".replicates"])
    below, above = (
        np.mean(side * plain[".replicates"]["estimate"] < side * calibrated[end])
        for side, end in zip((1, -1), LIMITS, strict=True)
    )
    assert below == above < 0.09


@quiet
@pytest.mark.parametrize("options", [{}, {"strata": "site"}, {"group": "clinic"}], ids=str)
def test_batched_equals_one_at_a_time_with_any_number_of_workers(options):
    def limits(**more):
        gappy = VISITS.assign(x=VISITS["x"].mask(VISITS.index == 3))
        return bk.reg_intervals("y ~ x + z", gappy, type="calibrated", times=30, alpha=0.4, seed=1, **options, **more)

    with mock.patch.object(calibrated_coefficients, "INNER", 15):
        batched = limits()
        with plain_path(), parallel_config("threading"):
            pd.testing.assert_frame_equal(batched, limits(n_jobs=2))


def test_redrawn_errors_are_not_calibrated():
    with pytest.raises(ValueError, match='"calibrated" .* method="wild"'):
        bk.reg_intervals("y ~ x", VISITS, type="calibrated", method="wild")
