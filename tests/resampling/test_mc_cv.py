import pytest

import bootkit as bk
from tests.support import assert_same_splits_as_r, cases, load, quiet


@quiet
@cases("splits", "mc_cv")
def test_rows_equal_r(case):
    assert_same_splits_as_r(case)


def test_one_row_is_too_few():
    with pytest.raises(ValueError, match="at least 2"):
        bk.mc_cv(load("tuition").head(1))
