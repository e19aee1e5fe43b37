import pickle

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.resampling import boot_order, partition
from tests.support import assert_same_splits_as_r, cases, load, quiet


@quiet
@cases("splits", "bootstraps", "apparent")
def test_rows_equal_r(case):
    assert_same_splits_as_r(case)


@pytest.mark.parametrize("seed", [lambda: 1, lambda: np.random.default_rng(1)], ids=["r", "numpy"])
@pytest.mark.parametrize(
    "resample",
    [
        bk.bootstraps,
        lambda data, **rest: bk.bootstraps(data, order="boot", **rest),
        lambda data, **rest: bk.bootstraps(data, order="boot", strata="site", **rest),
        lambda data, **rest: bk.group_mc_cv(data.assign(k=data["clinic"] < "e"), "clinic", strata="k", **rest),
        lambda data, **rest: bk.bootstraps(data, strata="site", **rest),
        lambda data, **rest: bk.mc_cv(data, strata="site", **rest),
        lambda data, **rest: bk.group_bootstraps(data, "clinic", **rest),
        lambda data, **rest: bk.block_bootstraps(data, block_length=4, **rest),
        lambda data, **rest: bk.block_bootstraps(data, block_length=4, type="stationary", **rest),
    ],
)
def test_redrawn_splits_equal_stored_ones(resample, seed, monkeypatch):
    stored = resample(load("visits"), times=4, seed=seed())
    monkeypatch.setattr(partition, "MAX_STORED_POSITIONS", 0)
    redrawn = pickle.loads(pickle.dumps(resample(load("visits"), times=4, seed=seed())))
    for _ in range(2):
        assert [s.in_id.tolist() for s in redrawn["splits"]] == [s.in_id.tolist() for s in stored["splits"]]


def test_boot_order_gives_the_means_of_boot():
    bk.set_seed(1)
    splits = bk.bootstraps(load("tuition"), 8, order="boot")["splits"]
    means = [bk.analysis(split)["avg_tuition_15_16"].mean() for split in splits]
    assert means == pytest.approx([9104.04, 9010.92, 9739.04, 9473.5, 9133.64, 9139.24, 9322.12, 9997.92])
    assert bk.runif(1)[0] == pytest.approx(0.472234202549)


def test_boot_order_gives_the_standard_errors_of_car():
    workflow = bk.workflow("avg_tuition_15_16 ~ avg_tuition_14_15", bk.linear_reg())
    boots = bk.bootstraps(load("tuition"), 200, order="boot", seed=1)
    errors = bk.summarise_boots(bk.coef_boots(workflow, resamples=boots))["std.error"]
    assert errors.tolist() == pytest.approx([76.4583659531, 0.00888497538164])


def test_boot_order_in_runs_equals_it_whole_and_leaves_the_same_stream(monkeypatch):
    def draw():
        bk.set_seed(1)
        splits = bk.bootstraps(load("visits"), 8, strata="site", order="boot")["splits"]
        return [splits[place].in_id.tolist() for place in (7, 0, 4, 3, 6, 1, 2, 5)], bk.runif(1)[0]

    whole = draw()
    monkeypatch.setattr(partition, "MAX_STORED_POSITIONS", 300)
    monkeypatch.setattr(boot_order, "_DRAWS_PER_PASS", 50)
    assert draw() == whole


def test_a_pickle_in_boot_order_does_not_grow_with_the_resamples():
    data = pd.DataFrame({"x": np.arange(100_000.0)})
    few, many = (len(pickle.dumps(bk.bootstraps(data, times, order="boot", seed=1))) for times in (41, 82))
    assert many - few < len(data)


def test_a_pickle_holds_the_data_once_and_no_rows_of_large_splits():
    data = pd.DataFrame({"x": np.arange(100_000.0)})
    assert len(pickle.dumps(bk.bootstraps(data, 100, seed=1))) < 1.5 * len(pickle.dumps(data))


def test_later_edits_do_not_reach_the_splits():
    data = bk.load_tuition()
    split = bk.bootstraps(data, seed=27)["splits"][0]
    data.loc[:, "avg_tuition_14_15"] = 0
    split.in_id[:] = 0
    pd.testing.assert_frame_equal(bk.analysis(split).head(2), bk.load_tuition().iloc[[4, 49]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"times": 0}, "`times`"),
        ({"strata": "Site"}, 'Did you mean "site"'),
        ({"order": "car"}, "`order`"),
        ({"pool": 2}, "`pool`"),
        ({"breaks": 1}, "`breaks`"),
        ({"apparent": "TRUE"}, "`apparent`"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bk.bootstraps(load("visits"), **arguments)
