import pytest

import bootkit as bk
from tests.support import assert_same_splits_as_r, cases, load, quiet


@quiet
@cases("splits", "initial_split", "initial_time_split")
def test_rows_equal_r(case):
    assert_same_splits_as_r(case)


@pytest.mark.parametrize("prop", [0, 1, 75, 0.001, float("nan")])
def test_prop_out_of_range_is_refused(prop):
    with pytest.raises(ValueError, match="`prop`"):
        bk.initial_split(load("tuition"), prop)
