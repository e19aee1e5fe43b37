import pandas as pd
import pytest

import bootkit as bk
from tests.support import load


def test_positions_and_frames_give_the_same_sets():
    data = load("tuition")
    by_position = bk.make_splits({"analysis": [3, 1], "assessment": [7]}, data)
    by_frame = bk.make_splits(data.iloc[[3, 1]], data.iloc[[7]])
    for side in (bk.analysis, bk.assessment):
        pd.testing.assert_frame_equal(side(by_position), side(by_frame))


def test_a_manual_set_holds_the_data_once():
    data = load("tuition")
    made = bk.manual_rset([bk.make_splits({"analysis": [i], "assessment": [9]}, data) for i in (0, 1)], ["a", "b"])
    assert made["splits"][0].data is made["splits"][1].data


def test_one_based_positions_are_refused():
    with pytest.raises(ValueError, match="0-based"):
        bk.make_splits({"analysis": range(1, 41), "assessment": range(41, 51)}, load("tuition"))
