"""Metrics, searches and their choices give R's answers (tune 2.0, yardstick 1.3), but for two listed differences."""

import json

import numpy as np
import pytest

from tests.differential.tuning import RECORD, answer
from tests.support import numbers, quiet

CASES = json.loads(RECORD.read_text())


def r_gives_up(case):
    """An average over classes of which one has no rows: NA in R, and here the mean of the others."""
    is_empty = "levels" in case and len(set(case["truth"])) < len(case["levels"])
    return is_empty and case["fn"] in ("bal_accuracy", "ppv", "npv", "pr_auc") and case["r"]["value"] == [None]


@quiet
@pytest.mark.parametrize("case", [case for case in CASES if not r_gives_up(case)], ids=lambda case: case["fn"])
def test_the_answer_is_rs(case):
    if case["fn"] == "brier_class" and "weights" in case:
        # yardstick weights this one metric by the exponentials of the weights.
        case = case | {"weights": np.exp(case["weights"])}
    found = answer(case)
    assert found.keys() == case["r"].keys()
    for name, expected in case["r"].items():
        np.testing.assert_allclose(found[name], numbers(expected), rtol=1e-6, atol=1e-12, err_msg=name)


@quiet
def test_where_r_gives_up_there_is_a_rate():
    found = [answer(case)["value"][0] for case in CASES if r_gives_up(case)]
    assert len(found) == 6
    assert all(0 <= value <= 1 for value in found)
