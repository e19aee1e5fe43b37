import pandas as pd
import pytest

import bootkit as bk
from tests.support import assert_same_splits_as_r, cases, load


@cases("splits", "permutations")
def test_rows_equal_r(case):
    assert_same_splits_as_r(case)


def test_only_the_named_columns_move():
    data = load("visits").set_index("clinic")
    split = bk.permutations(data, ["y", "site"], times=1, seed=1)["splits"][0]
    shuffled = bk.analysis(split)
    assert shuffled["y"].tolist() == data["y"].iloc[split.in_id].tolist() != data["y"].tolist()
    pd.testing.assert_frame_equal(shuffled.drop(columns=["y", "site"]), data.drop(columns=["y", "site"]))
    assert str(split) == "<split [91/0]>"
    with pytest.raises(ValueError, match="no assessment set"):
        bk.assessment(split)


@pytest.mark.parametrize("permute", [bk.starts_with("avg"), bk.all_numeric(), "-state", [-bk.contains("state")]])
def test_selectors_choose_the_columns(permute):
    data = load("tuition")[["state", "avg_tuition_14_15", "avg_tuition_15_16"]]
    found, named = (bk.permutations(data, each, 1, seed=1)["splits"][0] for each in (permute, list(data)[1:]))
    pd.testing.assert_frame_equal(bk.analysis(found), bk.analysis(named))
