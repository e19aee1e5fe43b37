import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bootkit as bk

RNG = np.random.default_rng(1)
A, B, C = RNG.lognormal(size=24), RNG.exponential(size=9), RNG.normal(size=24)


def difference(a, b, axis=None):
    return np.mean(a, axis=axis) - np.mean(b, axis=axis)


@pytest.mark.parametrize("pack", [tuple, list])
def test_each_sample_is_resampled_by_itself(pack):
    found = bk.stat_boots(pack([A, B]), difference, 4000, seed=1)
    exact = np.sqrt(A.var() / len(A) + B.var() / len(B))
    assert bk.summarise_boots(found)["std.error"].item() == pytest.approx(exact, rel=0.04)
    assert found["estimate"].iloc[-1] == A.mean() - B.mean()


def test_paired_samples_are_the_columns_of_one_frame_whatever_their_labels():
    frame = pd.DataFrame({"a": A, "c": C})
    expected = bk.stat_boots(frame, lambda rows: (rows["a"] - rows["c"]).mean(), 30, seed=1)
    samples = (frame["a"], frame["c"].set_axis(range(50, 74)))
    pd.testing.assert_frame_equal(
        bk.stat_boots(samples, lambda a, c: (a - c).mean(), 30, paired=True, seed=1), expected
    )
    given = bk.stat_boots(samples, difference, paired=True, resamples=bk.bootstraps(frame, 30, seed=1))
    pd.testing.assert_frame_equal(given, expected)


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("fn", [difference, lambda a, b, axis=None: np.mean(a, axis=axis) / np.max(b)])
def test_many_at_once_equal_one_at_a_time(fn, paired):
    found, expected = (
        bk.stat_boots((A, pd.Series(C)), each, 70, paired=paired, seed=1) for each in (fn, lambda a, b: fn(a, b))
    )
    pd.testing.assert_frame_equal(found, expected, rtol=1e-12)


@pytest.mark.parametrize("size", [2, 7, 100, 20_001])
@pytest.mark.parametrize("kind", [float, np.int8, bool])
def test_the_quick_median_is_numpys(size, kind):
    values = np.random.default_rng(size).uniform(0, 127, size).round(1).astype(kind)
    found, expected = (bk.stat_boots(values, fn, 12, seed=1) for fn in (np.median, lambda x: np.median(x)))
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_a_long_sample_is_still_taken_many_at_once():
    shapes = []

    def mean(x, axis):
        shapes.append(x.shape)
        return x.mean(axis=axis)

    bk.stat_boots(np.arange(20_000.0), mean, 60, seed=1)
    assert sum(shape[0] for shape in shapes if len(shape) == 2) >= 60


@pytest.mark.filterwarnings("ignore:The 2 strata hold only")
def test_each_sample_keeps_its_strata_and_clusters_whole():
    frame = pd.DataFrame({"user": np.arange(24) // 2, "site": np.arange(24) // 4 % 2})

    def counts(a, b):
        return {"first": a["site"].sum(), "second": b["site"].sum(), "rows": a["user"].value_counts().max()}

    found = bk.stat_boots((frame[:8], frame[8:]), counts, 20, group="user", strata="site", seed=1)
    assert found["estimate"].tolist() == [4, 8, 2] * 21
    with pytest.warns(bk.BootkitWarning, match='share 12 labels of "user"'):
        bk.stat_boots((frame, frame), counts, 2, group="user")


@pytest.mark.parametrize("rows", [((1, 2), (3, 4), (5, 9)), [[1, 2, 3], [4, 5, 9]], (1.0, 2.0, 6.0)])
def test_the_rows_of_one_sample_are_still_that(rows):
    found, expected = (bk.stat_boots(each, np.mean, 9, seed=1) for each in (rows, np.array(rows)))
    pd.testing.assert_frame_equal(found, expected)


def test_the_jackknife_leaves_out_each_row_of_each_sample_or_each_pair():
    found = bk.jackknife(difference, ([1, 2, 6], [1, 3]))
    assert found["estimate"].tolist() == [2, 1.5, -0.5, 0, 2]
    assert found["sample"].tolist() == [0, 0, 0, 1, 1]
    assert bk.jackknife(difference, ([1, 2, 6], [1, 3, 1]), paired=True)["estimate"].tolist() == [2, 2.5, -0.5]


def test_bca_of_two_samples_is_scipys_on_the_same_replicates():
    def ratio(a, b, axis=None):
        return np.mean(a, axis=axis) / np.mean(b, axis=axis)

    peer = stats.bootstrap((A, B), ratio, n_resamples=3000, random_state=1)
    values = [*peer.bootstrap_distribution, ratio(A, B)]
    estimates = pd.DataFrame({"id": [*range(3000), "Apparent"], "term": "statistic", "estimate": values})
    found = bk.int_bca(estimates, jackknife=bk.jackknife(ratio, (A, B)))
    np.testing.assert_allclose(found[[".lower", ".upper"]].iloc[0], peer.confidence_interval)


@pytest.mark.parametrize(
    ("data", "fn", "options", "message"),
    [
        ((A, B), difference, {"paired": True}, "same length.* 24, 9"),
        ((A, C), np.mean, {}, "2 samples"),
        ((A, C), lambda both: both[0].mean(), {}, "2 samples"),
        ((A, [1]), difference, {}, r"data\[1\]"),
        ((A, B), difference, {"strata": "g"}, "DataFrame"),
        ((A, C), difference, {"resamples": bk.bootstraps(pd.DataFrame({"a": A}), 2, seed=1)}, "paired=True"),
    ],
)
def test_what_cannot_be_resampled_is_refused(data, fn, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bk.stat_boots(data, fn, **options)
