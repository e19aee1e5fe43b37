import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bootkit as bk
from tests.support import quiet

X = np.random.default_rng(2).exponential(size=24)
FRAME = pd.DataFrame({"x": X, "user": np.arange(24) // 2, "arm": np.arange(24) // 8})
LIMITS = [".lower", ".upper"]


def with_error(rows):
    return pd.DataFrame({"term": ["mean"], "estimate": rows["x"].mean(), "std.error": rows["x"].sem()})


@pytest.mark.parametrize("options", [{}, {"strata": "arm"}, {"group": "user", "strata": "arm"}])
@pytest.mark.filterwarnings("ignore:The 3 strata hold only")
def test_the_other_types_are_those_of_the_int_functions(options):
    estimates = bk.stat_boots(FRAME, with_error, 80, seed=1, **options)
    jackknife = bk.jackknife(with_error, FRAME, group=options.get("group"))
    kinds = {"student-t": bk.int_t, "percentile": bk.int_pctl, "basic": bk.int_basic, "normal": bk.int_norm}
    for kind, make in (kinds | {"bca": lambda data, alpha: bk.int_bca(data, alpha=alpha, jackknife=jackknife)}).items():
        found = bk.stat_intervals(FRAME, with_error, type=kind, times=80, alpha=0.3, seed=1, **options)
        pd.testing.assert_frame_equal(found, make(estimates, alpha=0.3).assign(**{".estimate": X.mean()}))


def test_calibration_turns_the_percentile_interval_of_a_normal_mean_into_students():
    x = stats.norm.ppf((np.arange(12) + 0.5) / 12)
    calibrated, plain = (
        np.diff(bk.stat_intervals(x, np.mean, type=kind, times=8000, alpha=0.1, seed=1)[LIMITS]).item()
        for kind in ("calibrated", "percentile")
    )
    exact = 2 * stats.t.ppf(0.95, 11) * stats.sem(x)
    assert calibrated == pytest.approx(exact, rel=0.06)
    assert plain < 0.9 * exact


@quiet
@pytest.mark.parametrize("fn", [np.mean, np.median, lambda x, axis=None: np.mean(np.sqrt(x - 0.2), axis=axis)])
def test_neither_axis_nor_workers_change_the_limits(fn):
    with joblib.parallel_config(backend="threading"):
        found = bk.stat_intervals(pd.Series(X), fn, times=30, alpha=[0.5, 0.3], seed=1, n_jobs=2)
    expected = bk.stat_intervals(pd.Series(X), lambda x: fn(x), times=30, alpha=[0.5, 0.3], seed=1)
    pd.testing.assert_frame_equal(found, expected)


@quiet
def test_the_resamples_of_a_resample_keep_strata_and_clusters_whole():
    seen = set()

    def mean(rows):
        seen.add((tuple(np.bincount(rows["arm"])), *set(np.bincount(pd.factorize(rows["user"])[0]))))
        return rows["x"].mean()

    bk.stat_intervals(FRAME, mean, times=5, group="user", strata="arm", seed=1)
    assert seen == {((8, 8, 8), 2)}


def test_a_hopeless_statistic_is_named():
    with pytest.warns(bk.BootkitWarning) as caught:
        bk.stat_intervals(X, lambda x: {"distinct": len(set(x)) + x[0] / 100}, times=60, seed=1)
    assert any('No level makes the interval of "distinct" cover' in str(each.message) for each in caught)


def test_a_slow_function_shows_progress(capsys):
    bk.stat_intervals(X, lambda x: x.mean(), times=40, alpha=0.5, seed=1, verbose=True)
    assert "40" in capsys.readouterr().err


@pytest.mark.parametrize(("kind", "message"), [("student-t", "std.error"), ("calibrate", "calibrated")])
def test_a_type_that_cannot_be_given_is_refused(kind, message):
    with pytest.raises(ValueError, match=message):
        bk.stat_intervals(X, np.mean, type=kind)
