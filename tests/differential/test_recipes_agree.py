"""Chains of steps give R's columns and leave R's random stream, but for the differences in the manual."""

import json
from dataclasses import replace

import numpy as np
import pytest

from bootkit.recipes.gower import Gower
from tests.differential import recipes
from tests.support import quiet

ANSWERS = json.loads(recipes.RECORD.read_text())


def draws_in_r(case):
    """R draws whenever it takes a mode, even with no tie to break."""
    return any(kind in ("impute_mode", "impute_knn") and columns == ["side"] for kind, columns, _ in case["steps"])


def is_rounded_in_r(case, name):
    """R keeps an integer column's imputed median whole."""
    return name == "whole" and ("impute_median", ["whole"], {}) in case["steps"]


def with_r_s_ranges(measure):
    """R scales Gower's distance by the donors and all the rows being filled, not by the training rows."""

    def measure_as_r(gower, table):
        both = {name: np.concatenate([gower.donors[name], table[name]]) for name in gower.ranges}
        return measure(replace(gower, ranges={name: (np.nanmin(x), np.nanmax(x)) for name, x in both.items()}), table)

    return measure_as_r


@quiet
@pytest.mark.parametrize("seed", range(recipes.CASES))
def test_chain_agrees_with_r(seed, monkeypatch):
    case, expected = recipes.case(seed), ANSWERS[seed]
    assert "error" not in expected, expected["error"]
    if case["is_new"]:
        monkeypatch.setattr(Gower, "__call__", with_r_s_ranges(Gower.__call__))
    baked = recipes.bake(case)
    found = recipes.answer(baked)
    assert found["names"] == expected["names"]
    assert draws_in_r(case) or found["draw"] == expected["draw"]
    for name, own, theirs in zip(baked, found["sums"], expected["sums"], strict=True):
        if not is_rounded_in_r(case, name):
            np.testing.assert_allclose(own, theirs, rtol=1e-7, atol=1e-7, err_msg=name)
