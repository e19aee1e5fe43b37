import numpy as np
import pandas as pd
import pytest

import bootkit as bk


def teams(count, sides):
    team = np.arange(120) % count
    return pd.DataFrame({"team": team, "side": np.array(list("pqrs"))[team % sides]})


@pytest.mark.parametrize("balance", ["groups", "observations"])
def test_by_default_every_group_fold_holds_every_stratum(balance):
    folds = bk.group_vfold_cv(teams(12, 2), "team", balance=balance, strata="side", seed=1)
    assert [bk.assessment(each)["side"].value_counts().tolist() for each in folds["splits"]] == [[10, 10]] * 6


def test_a_stratum_of_few_groups_is_named():
    with pytest.warns(bk.BootkitWarning, match="only 3 groups"):
        assert len(bk.group_vfold_cv(teams(11, 3), "team", strata="side", seed=1)) == 3
    with pytest.raises(ValueError, match="one group"):
        bk.group_vfold_cv(teams(5, 3), "team", strata="side", seed=1)


@pytest.mark.parametrize("by_group", [False, True])
def test_three_way_splits_quote_the_pool_that_was_given(by_group):
    data = pd.DataFrame({"row": range(200), "arm": ["a"] * 170 + ["b"] * 30})
    split = bk.group_initial_validation_split if by_group else bk.initial_validation_split
    with pytest.warns(bk.BootkitWarning, match="`pool` = 0.12 ") as caught:
        split(data, *["row"][:by_group], strata="arm", pool=0.12, seed=1)
    assert len(caught) == 1
