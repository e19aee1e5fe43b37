import pickle

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.resampling import group_draws
from tests.support import assert_same_splits_as_r, cases, load


@cases("splits", "group_initial_split", "group_vfold_cv", "group_mc_cv", "group_bootstraps")
def test_rows_equal_r(case):
    assert_same_splits_as_r(case)


def test_scripts_equal_r_to_their_last_draw():
    bk.set_seed(3)
    split = bk.group_initial_split(load("ames"), "Neighborhood")
    folds = bk.group_vfold_cv(bk.training(split), "Neighborhood", v=4)
    assert [len(each.in_id) for each in folds["splits"]] == [1690, 1362, 1549, 1600]
    assert bk.runif(1)[0] == pytest.approx(0.279683512403)

    bk.set_seed(13)
    boots = bk.group_bootstraps(load("ames"), "Neighborhood", times=5)
    assert [len(each.in_id) for each in boots["splits"]] == [2898, 2902, 2937, 2959, 2899]
    assert bk.runif(1)[0] == pytest.approx(0.564505250426)

    bk.set_seed(2)
    splits = bk.group_mc_cv(load("tuition").assign(g=np.arange(50) % 10), "g", times=3)["splits"]
    assert [len(each.in_id) for each in splits] == [40, 40, 40]
    assert splits[0].out_id.tolist() == [1, 2, 11, 12, 21, 22, 31, 32, 41, 42]
    assert bk.runif(1)[0] == pytest.approx(0.50196988089)


def test_a_generator_draws_whole_groups_fairly_to_the_size_of_the_data():
    # With one group this large, the first batch of draws often falls short.
    sizes = np.append(np.arange(19) % 3 + 1, 60)
    data = pd.DataFrame({"g": np.repeat(np.arange(20), sizes)})
    splits = bk.group_bootstraps(data, "g", 500, seed=np.random.default_rng(1))["splits"]
    copies = np.array([np.bincount(data["g"].to_numpy()[split.in_id], minlength=20) / sizes for split in splits])
    assert (copies == copies.round()).all()
    assert np.abs(copies @ sizes - len(data)).max() <= 30
    assert copies[:, :19].mean(axis=0) == pytest.approx(copies[:, :19].mean(), rel=0.2)


def test_a_set_holds_groups_and_not_rows():
    data = pd.DataFrame({"g": np.arange(100_000) % 20})
    assert len(pickle.dumps(bk.group_bootstraps(data, "g", 30, seed=1))) < 2.5 * len(pickle.dumps(data))


@pytest.mark.parametrize("strata", [None, "kind"])
def test_a_group_is_always_left_to_assess(strata):
    data = load("visits").assign(kind=lambda d: d["clinic"] < "e")
    for split in bk.group_mc_cv(data, "clinic", prop=0.999, times=3, strata=strata, seed=1)["splits"]:
        assert bk.assessment(split)["clinic"].nunique() == 1


def test_a_group_that_pooling_divides_is_reported():
    data = load("visits").assign(kind=lambda d: np.where(d["clinic"] == "a", "rare", d["clinic"] < "g"))
    with pytest.warns(bk.BootkitWarning) as caught:
        bk.group_vfold_cv(data, "clinic", v=2, repeats=3, strata="kind", pool=0.25, seed=1)
    assert sum("several strata" in str(each.message) for each in caught) == 1


def test_slow_draws_point_to_a_generator(monkeypatch):
    monkeypatch.setattr(group_draws, "_SLOW_SURPLUS_DRAWS", 10)
    with pytest.warns(bk.BootkitWarning, match="Generator"):
        bk.group_bootstraps(load("visits"), "clinic", 2, seed=1)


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
