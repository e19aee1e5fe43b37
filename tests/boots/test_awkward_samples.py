"""Samples with gaps, in another order, or in a container that is not a tuple."""

import numpy as np
import pandas as pd
import pytest

import bootkit as bk

VALUES = np.random.default_rng(0).normal(1, 1, 15)
GAPPY = np.append(VALUES, np.nan)


def means(values):
    return {"plain": np.mean(values), "skipping": np.nanmean(values)}


@pytest.mark.parametrize("type", ["calibrated", "percentile", "bca"])
def test_a_statistic_that_is_missing_for_the_data_is_refused_before_resampling(type):
    calls = []
    with pytest.raises(ValueError, match="NaN for the whole of `data`"):
        bk.stat_intervals(GAPPY, lambda values: calls.append(1) or values.mean(), type=type)
    assert len(calls) == 1


def test_resamples_that_miss_a_gap_give_no_interval():
    with pytest.warns(bk.BootkitWarning) as caught:
        found = bk.stat_intervals(GAPPY, means, type="percentile", times=200, seed=1)
    assert any('no original estimate of "plain"' in str(each.message) for each in caught)
    assert found[[".lower", ".upper"]].isna().to_numpy().tolist() == [[True, True], [False, False]]


def test_resamples_that_miss_a_gap_give_no_p_value():
    replicates = bk.stat_boots(GAPPY, means, 200, seed=1)
    with pytest.warns(bk.BootkitWarning):
        assert bk.p_values(replicates)["p.value"].isna().tolist() == [True, False]
    assert bk.p_values(replicates.query("term == 'skipping' and id != 'Apparent'"))["p.value"].notna().all()


@pytest.mark.parametrize("resample", [bk.stat_boots, bk.stat_perms])
def test_pairs_whose_labels_are_in_another_order_warn(resample):
    before = pd.Series(VALUES)
    after = (before**2).sort_values()
    with pytest.warns(bk.BootkitWarning, match="same index labels in another order"):
        resample((before, after), lambda a, b: (a - b).std(), 5, paired=True)
    for quiet in (after.loc[before.index], after.reset_index(drop=True), after.set_axis(range(15, 30))):
        assert len(resample((before, quiet), lambda a, b: (a - b).std(), 5, paired=True)) == 6


@pytest.mark.parametrize("data", [{"a": VALUES}, iter([VALUES]), pd.Series(VALUES).groupby(VALUES > 1)])
def test_other_containers_of_samples_point_to_a_tuple(data):
    with pytest.raises(TypeError, match="as a tuple"):
        bk.stat_boots(data, lambda a, b: a.mean() - b.mean())
