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


def test_rsplit_assesses_on_the_rest_unless_told():
    data = bk.load_tuition()[:4]
    assert bk.rsplit(data, [2, 0]).out_id.tolist() == [1, 3]
    assert bk.rsplit(data, [2, 0], [3]).out_id.tolist() == [3]
    with pytest.raises(ValueError, match="`in_id`.*0-based"):
        bk.rsplit(data, [1, 4])


@pytest.mark.parametrize("resample", [bk.bootstraps, bk.vfold_cv])
def test_reversing_swaps_the_sides_and_keeps_the_rest(resample):
    made = resample(bk.load_tuition(), 4, seed=1).assign(note=1)[::-1]
    swapped = bk.reverse_splits(made)
    assert swapped.drop(columns="splits").equals(made.drop(columns="splits"))
    for old, new in zip(made["splits"], swapped["splits"], strict=True):
        assert (new.in_id.tolist(), new.out_id.tolist()) == (old.out_id.tolist(), old.in_id.tolist())
    with pytest.raises(ValueError, match="three-way"):
        bk.reverse_splits(bk.initial_validation_split(bk.load_tuition(), seed=1))


def test_a_split_knows_its_ids():
    data = bk.load_tuition()
    split = bk.get_rsplit(bk.vfold_cv(data, 2, 2, seed=1)[1:], 1)
    renamed = bk.manual_rset([split], ["Mine"])["splits"][0]
    assert bk.add_resample_id(data[:1], split, dots=True).iloc[0, -2:].to_dict() == {".id": "Repeat2", ".id2": "Fold1"}
    assert bk.add_resample_id(data[:1], renamed)["id"][0] == "Mine"
    with pytest.raises(ValueError, match="no id"):
        bk.add_resample_id(data, bk.initial_split(data, seed=1))
    with pytest.raises(ValueError, match="from 0 to 1"):
        bk.get_rsplit(bk.vfold_cv(data, 2, seed=1), 2)
