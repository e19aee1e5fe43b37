import pytest

import bootkit as bk
from tests.support import assert_same_splits_as_r, cases, load


@cases("splits", "group_initial_split", "group_vfold_cv")
def test_rows_equal_r(case):
    if case["args"].get("balance") != "observations":
        assert_same_splits_as_r(case)
        return
    # rsample documents no order for this one, so only the balance can be compared.
    data = load(case["data"])
    sizes = [len(split.out_id) for split in bk.group_vfold_cv(data, **case["args"], seed=case["seed"])["splits"]]
    assert max(sizes) - min(sizes) <= data[case["args"]["group"]].value_counts().max()


@cases("splits", "group_mc_cv", "group_bootstraps")
def test_resamples_equal_r_in_another_order(case):
    made = getattr(bk, case["fn"])(load(case["data"]), **case["args"], seed=case["seed"])
    assert sorted(split.in_id.tolist() for split in made["splits"]) == sorted(case["expect"]["in_id"])
    assert list(made["id"]) == case["expect"]["id"]


def test_strata_put_every_kind_of_group_in_every_fold():
    data = load("visits").assign(kind=lambda d: d["clinic"] < "e")
    for split in bk.group_vfold_cv(data, "clinic", v=4, strata="kind", seed=1)["splits"]:
        assert bk.assessment(split)["kind"].nunique() == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: bk.group_mc_cv(d, "clinic", strata="site", pool=0), "constant within each group"),
        (lambda d: bk.group_mc_cv(d.assign(clinic=d["clinic"].shift()), "clinic"), "missing in 1 row"),
        (lambda d: bk.group_vfold_cv(d, "clinic", v=14), "from 2 to 13"),
        (lambda d: bk.group_vfold_cv(d, "clinic", repeats=2), "every repeat is the same"),
    ],
)
def test_bad_groups_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(load("visits"))
