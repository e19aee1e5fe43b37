import pytest

import bootkit as bk
from tests.support import cases, load


@cases("nested")
def test_rows_equal_r(case):
    bk.set_seed(1)
    nested = bk.nested_cv(
        load(case["data"]), lambda d: bk.vfold_cv(d, v=3), lambda d: bk.bootstraps(d, 2), seed=case["seed"]
    )
    assert [[s.in_id.tolist() for s in inner["splits"]] for inner in nested["inner_resamples"]] == case["expect"]
    assert bk.runif(1) == bk.runif(1, seed=1)


def test_an_outer_bootstrap_warns_of_leaks():
    data = load("tuition")
    with pytest.warns(bk.BootkitWarning, match="both sides"):
        bk.nested_cv(data, bk.bootstraps(data, 2), bk.vfold_cv)
