import pandas as pd
import pytest

import bootkit as bk
from tests.support import load


@pytest.mark.parametrize("strata", [None, "species"])
def test_the_three_sets_partition_the_rows(strata):
    data = load("penguins")
    split = bk.initial_validation_split(data, (0.7, 0.15), strata=strata, pool=0.05, seed=1)
    parts = [bk.training(split), bk.validation(split), bk.testing(split)]
    pd.testing.assert_frame_equal(pd.concat(parts).sort_index(), data)
    assert [len(part) / len(data) for part in parts] == pytest.approx([0.7, 0.15, 0.15], abs=0.01)
    resample = bk.validation_set(split)["splits"][0]
    pd.testing.assert_frame_equal(bk.analysis(resample), parts[0])
    pd.testing.assert_frame_equal(bk.assessment(resample), parts[1])


def test_a_two_way_split_has_no_validation_rows():
    with pytest.raises(ValueError, match="initial_validation_split"):
        bk.validation(bk.initial_split(load("tuition")))
