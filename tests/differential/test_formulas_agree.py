"""Replays what R's lm() gave for the formulas that formulas_record.py generated."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import numbers, quiet

pytestmark = quiet
HERE = Path(__file__).parent
CASES = json.loads((HERE / "formulas_cases.json").read_text())
DATA = pd.read_csv(HERE / "formulas_data.csv", parse_dates=["day"]).astype(
    {
        "f": pd.CategoricalDtype(["lo", "mid", "hi", "unused"]),
        "code": "category",
        "size": pd.CategoricalDtype(["XS", "S", "M", "L", "XL"], ordered=True),
    }
)
TRAINING, NEW = DATA[:-4], DATA[-4:]


def each_case(differing):
    chosen = [case for case in CASES if ("difference" in case) == differing]
    marked = [pytest.param(case, id=case["formula"]) for case in chosen]
    return pytest.mark.parametrize("case", marked)


def assert_close(found, expected):
    np.testing.assert_allclose(found, numbers(expected), rtol=1e-6, atol=1e-8)


def assert_as_in_r(case):
    bk.set_seed(len(case["formula"]))
    try:
        fitted = bk.workflow(case["formula"], bk.linear_reg()).fit(TRAINING)
    except ValueError as error:
        assert "refused" in case, error  # noqa: PT017
        return
    assert "refused" not in case
    found = fitted.tidy()
    assert list(found["term"]) == case["terms"]
    assert_close(found["estimate"], case["estimates"])
    # A few rows by themselves must get what they got among all the others.
    known = ~np.isnan(numbers(case["fitted"]))
    assert_close(fitted.predict(TRAINING[:3])[".pred"][known], numbers(case["fitted"])[known])
    if "new" in case and "recomputed" not in case:
        assert_close(fitted.predict(NEW)[".pred"], case["new"])
    assert_close(bk.runif(1), [case["draw"]])


@each_case(differing=False)
def test_a_formula_gives_rs_fit_or_both_refuse_it(case):
    assert_as_in_r(case)


@each_case(differing=True)
def test_a_listed_difference_is_one(case):
    with pytest.raises(AssertionError):
        assert_as_in_r(case)
