import pytest

import bootkit as bk
from tests.support import assert_same_splits_as_r, cases, load, quiet


@quiet
@cases("splits", "vfold_cv", "loo_cv")
def test_rows_equal_r(case):
    assert_same_splits_as_r(case)


@pytest.mark.parametrize("arguments", [{"v": 1}, {"v": 92}, {"v": 80, "strata": "site"}])
def test_impossible_folds_are_refused(arguments):
    with pytest.raises(ValueError, match="`v`"):
        bk.vfold_cv(load("visits"), **arguments)
