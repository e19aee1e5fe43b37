"""Sequences of resamplers give the rows that R gives, and leave the random stream where R does."""

import json

import pytest

from tests.differential.resamplers import RECORD, SIZES, answers
from tests.support import quiet

CASES = json.loads(RECORD.read_text())
# R stops with an error on a few, where a stratum has fewer groups than folds or than its share needs.
ANSWERED = [case for case in CASES if not isinstance(case["r"], str)]


def test_r_answered_nearly_all():
    assert len(ANSWERED) > 0.97 * len(CASES)


@quiet
@pytest.mark.parametrize("data", range(len(SIZES)))
def test_rows_and_the_draw_after_each_resampler_equal_r(data):
    assert [case for case in ANSWERED if case["data"] == data and answers(case) != case["r"]] == []
