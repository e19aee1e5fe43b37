"""What must hold for every resampler, whatever the size and the seed."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bootkit as bk

DISJOINT = {
    "bootstraps": lambda d: bk.bootstraps(d, 3, strata="kind", pool=0),
    "block_bootstraps": lambda d: bk.block_bootstraps(d, 3, block_length=3),
    "initial_split": bk.initial_split,
    "validation_set": lambda d: bk.validation_set(bk.initial_validation_split(d)),
    "mc_cv": lambda d: bk.mc_cv(d, times=3),
    "vfold_cv": lambda d: bk.vfold_cv(d, 3, 2, strata="kind", pool=0),
    "loo_cv": bk.loo_cv,
    "nested_cv": lambda d: bk.nested_cv(d, lambda x: bk.vfold_cv(x, 2), bk.mc_cv)["inner_resamples"][0],
}
GROUPED = {
    "group_bootstraps": lambda d: bk.group_bootstraps(d, "group", 3),
    "group_initial_split": lambda d: bk.group_initial_split(d, "group"),
    "group_mc_cv": lambda d: bk.group_mc_cv(d, "group", times=3),
    "group_vfold_cv": lambda d: bk.group_vfold_cv(d, "group", 2),
    "group_vfold_cv_by_rows": lambda d: bk.group_vfold_cv(d, "group", 2, balance="observations"),
}
IN_TIME = {
    "initial_time_split": bk.initial_time_split,
    "rolling_origin": lambda d: bk.rolling_origin(d, 4, 2, cumulative=False),
    "sliding_window": lambda d: bk.sliding_window(d, lookback=3, assess_stop=2),
    "sliding_index": lambda d: bk.sliding_index(d, "day", lookback=3, assess_stop=4),
    "sliding_period": lambda d: bk.sliding_period(d, "day", "week"),
}
sizes_and_seeds = given(n=st.integers(15, 60), seed=st.integers(0, 10_000))


def both_sides(resample, n, seed):
    rng = np.random.default_rng(seed)
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(1, 4, n).cumsum(), "D")
    data = pd.DataFrame({"day": days, "group": rng.integers(0, 8, n), "kind": rng.choice(["a", "b"], n)})
    bk.set_seed(seed)
    made = resample(data)
    return [(bk.analysis(s), bk.assessment(s)) for s in ([made] if isinstance(made, bk.RSplit) else made["splits"])]


@pytest.mark.parametrize("name", DISJOINT | GROUPED | IN_TIME)
@sizes_and_seeds
def test_no_row_is_on_both_sides(name, n, seed):
    for inside, outside in both_sides((DISJOINT | GROUPED | IN_TIME)[name], n, seed):
        assert len(inside)
        assert not set(inside.index) & set(outside.index)


@pytest.mark.parametrize("name", GROUPED)
@sizes_and_seeds
def test_no_group_is_on_both_sides(name, n, seed):
    for inside, outside in both_sides(GROUPED[name], n, seed):
        assert not set(inside["group"]) & set(outside["group"])
        assert len({*inside.index, *outside.index}) == n


@pytest.mark.parametrize("name", IN_TIME)
@sizes_and_seeds
def test_no_assessment_row_precedes_an_analysis_row(name, n, seed):
    for inside, outside in both_sides(IN_TIME[name], n, seed):
        assert (outside["day"] > inside["day"].max()).all()
