from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bootkit as bk
from tests.support import cases, load


def assert_equal_r(found, expected):
    expected = pd.DataFrame(expected).set_index("term")
    numbers = [".lower", ".estimate", ".upper"]
    np.testing.assert_allclose(found.set_index("term").loc[expected.index, numbers], expected[numbers], rtol=1e-6)
    assert len(found) == len(expected)


@cases("intervals")
def test_long_frames_equal_rsample(case):
    data, workflow, alpha = load(case["data"]), bk.workflow(case["formula"], bk.linear_reg()), case["alpha"]
    estimates = bk.coef_boots(workflow, case["n"], training_data=data, seed=case["seed"]).sample(frac=1, random_state=1)
    assert_equal_r(bk.int_pctl(estimates, alpha=alpha), case["expect"]["percentile"])
    assert_equal_r(bk.int_t(estimates, alpha=alpha), case["expect"]["student-t"])
    assert_equal_r(bk.int_bca(estimates, alpha=alpha, jackknife=bk.jackknife(workflow, data)), case["expect"]["bca"])


@cases("intervals")
def test_sets_of_tidy_frames_equal_rsample(case):
    workflow, alpha = bk.workflow(case["formula"], bk.linear_reg()), case["alpha"]

    def coefficients(split):
        return bk.tidy(bk.fit(workflow, bk.analysis(split)))

    boots = bk.bootstraps(load(case["data"]), case["n"], apparent=True, seed=case["seed"])
    boots = boots.assign(results=boots["splits"].map(coefficients))
    assert_equal_r(bk.int_pctl(boots, "results", alpha), case["expect"]["percentile"])
    assert_equal_r(bk.int_t(boots, "results", alpha), case["expect"]["student-t"])
    assert_equal_r(bk.int_bca(boots, "results", alpha, fn=coefficients), case["expect"]["bca"])


@cases("reg_intervals")
def test_reg_intervals_equal_rsample(case):
    found = bk.reg_intervals(case["formula"], load(case["data"]), **(case["args"] or {}), seed=case["seed"])
    assert_equal_r(found, case["expect"])
    assert list(found) == list(case["expect"])


@cases("car_boot")
def test_limits_agree_with_car(case):
    workflow, expect = bk.workflow(case["formula"], bk.linear_reg()), case["expect"]
    estimates = bk.coef_boots(workflow, case["n"], training_data=load(case["data"]), method=case["method"], seed=1)
    summary, errors = bk.summarise_boots(estimates), np.array(expect["std_error"])
    np.testing.assert_allclose(summary["original"], expect["original"], rtol=1e-6)
    np.testing.assert_allclose(summary["std.error"], errors, rtol=0.03)
    for name, interval in {"percentile": bk.int_pctl, "basic": bk.int_basic, "normal": bk.int_norm}.items():
        gaps = interval(estimates)[[".lower", ".upper"]].to_numpy() - expect[name]
        assert (np.abs(gaps) < 0.1 * errors[:, None]).all()


@pytest.mark.parametrize("method", ["percentile", "basic", "BCa"])
def test_limits_equal_scipys_on_the_same_replicates(method):
    sample = np.random.default_rng(1).exponential(size=40)
    estimates, alphas = bk.stat_boots(sample, np.std, 5000, seed=1), [0.1, 0.05]
    ours = {
        "percentile": lambda: bk.int_pctl(estimates, alpha=alphas),
        "basic": lambda: bk.int_basic(estimates, alpha=alphas),
        "BCa": lambda: bk.int_bca(estimates, alpha=alphas, jackknife=bk.jackknife(np.std, sample)),
    }[method]()
    earlier = SimpleNamespace(bootstrap_distribution=estimates["estimate"].to_numpy()[:-1])
    for alpha, limits in zip(alphas, ours[[".lower", ".upper"]].to_numpy(), strict=True):
        theirs = stats.bootstrap(
            (sample,),
            np.std,
            n_resamples=0,
            bootstrap_result=earlier,
            method=method,
            confidence_level=1 - alpha,
        )
        np.testing.assert_allclose(limits, theirs.confidence_interval, rtol=1e-10)


def test_reg_intervals_is_coef_boots_and_an_interval():
    data, workflow = load("visits"), bk.workflow("flag ~ x", bk.logistic_reg())
    found = bk.reg_intervals("flag ~ x", data, model_fn="glm", family="binomial", type="bca", filter=None, seed=1)
    expected = bk.int_bca(
        bk.coef_boots(workflow, 2001, training_data=data, seed=1), jackknife=bk.jackknife(workflow, data)
    )
    pd.testing.assert_frame_equal(found, expected)


SAMPLE = np.random.default_rng(1).integers(0, 5, 61) + 0.0


@pytest.mark.parametrize(
    ("statistic", "message", "limits"),
    [
        (lambda x: 7, 'replicates of "odd" are constant', [7, 7]),
        (np.median, 'jackknife of "odd" is flat', None),
        (np.median, 'replicates of "odd" are tied', None),
        (
            lambda x: -np.ptp(np.bincount(x.astype(int)) - np.bincount(SAMPLE.astype(int))),
            '"odd" lie on one side',
            [np.nan] * 2,
        ),
        (
            lambda x: x.mean() if x.sum() % 7 != (SAMPLE.sum() + 1) % 7 else np.nan,
            'missing or infinite replicates of "odd"',
            None,
        ),
        (lambda x: np.nan, 'fewer than 2 replicates of "odd"', [np.nan] * 2),
    ],
)
def test_a_degenerate_term_is_named_and_spares_the_others(statistic, message, limits):
    def both(x):
        return {"odd": statistic(x), "sd": x.std()}

    def bca(fn):
        return bk.int_bca(bk.stat_boots(SAMPLE, fn, 500, seed=1), jackknife=bk.jackknife(fn, SAMPLE))[
            [".lower", ".upper"]
        ]

    with pytest.warns(bk.BootkitWarning) as caught:
        found = bca(both)
    assert sum(message in str(warning.message) for warning in caught) == 1
    np.testing.assert_array_equal(found.iloc[1], bca(np.std).iloc[0])
    assert np.isfinite(found.iloc[0]).all() if limits is None else np.array_equal(found.iloc[0], limits, equal_nan=True)


def test_a_limit_on_the_most_extreme_replicate_warns():
    with pytest.warns(bk.BootkitWarning, match='"statistic" rests on the most extreme'):
        bk.int_pctl(bk.stat_boots(SAMPLE, np.std, 100, seed=1), alpha=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: bk.int_pctl(e, alpha=95), "For 95%"),
        (lambda e: bk.int_pctl(e, 0.05), "alpha=0.05"),
        (bk.int_t, "std.error"),
        (bk.int_bca, "needs a jackknife"),
        (lambda e: bk.int_basic(e[:-1]), "apparent=True"),
        (lambda e: bk.int_norm(pd.concat([e, e])), "one model at a time"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(bk.stat_boots(SAMPLE, np.std, 100, seed=1))


VISITS = load("visits")


def test_bca_with_a_function_leaves_the_stream_where_r_does():
    def mean(split):
        return bk.analysis(split)["y"].mean()

    bk.set_seed(1)
    boots = bk.bootstraps(VISITS, 200, apparent=True)
    boots = boots.assign(means=boots["splits"].map(mean))
    bk.int_pctl(boots, "means")
    found = bk.int_bca(boots, "means", fn=mean).iloc[0]
    np.testing.assert_allclose(
        [found[".lower"], found[".upper"], *bk.runif(1)], [4.597390179496, 5.353002159279, 0.324973809998]
    )


@pytest.mark.parametrize("kind", ["student-t", "percentile"])
def test_kept_replicates_and_the_next_draw_equal_rs(kind):
    bk.set_seed(1)
    found = bk.reg_intervals("y ~ x", VISITS, type=kind, times=200, keep_reps=True, alpha=[0.05, 0.1])
    np.testing.assert_allclose(bk.runif(1), 0.3796043971088)
    for kept in found[".replicates"]:
        assert (list(kept), len(kept)) == (["estimate", "std.error"], 200)
        np.testing.assert_allclose(kept[:2], [[0.5199646833035, 0.0442639973546], [0.5023478723017, 0.04572348476]])
    assert len(bk.unnest(found, ".replicates")) == 400


def by_flag(rows):
    """Give a tidy frame whose groups come in an order that varies, one of them with a missing label."""
    cells = [(flag, own.mean(), own.std() / len(own) ** 0.5) for flag, own in rows.groupby("flag", sort=False)["y"]]
    frame = pd.DataFrame(cells, columns=[".flag", "estimate", "std.error"])
    return frame.assign(term="mean", **{".flag": frame[".flag"].map({True: "yes"})})


def test_columns_that_start_with_a_dot_group_long_frames_and_tidy_frames():
    long, jackknife = bk.stat_boots(VISITS, by_flag, 150, seed=1), bk.jackknife(by_flag, VISITS)
    boots = bk.bootstraps(VISITS, 150, apparent=True, seed=1)
    boots = boots.assign(tidy=[by_flag(bk.analysis(split)) for split in boots["splits"]])
    is_yes = long[".flag"].isin(["yes"])
    alone = long[is_yes].drop(columns=".flag")
    assert alone["estimate"].iloc[-1] == pytest.approx(VISITS["y"][VISITS["flag"]].mean())
    for interval in (bk.int_pctl, bk.int_t, bk.int_basic, bk.int_norm):
        found = interval(long)
        assert (list(found)[:3], len(found)) == (["term", ".flag", ".lower"], 2)
        pd.testing.assert_frame_equal(found[:1].drop(columns=".flag"), interval(alone))
        pd.testing.assert_frame_equal(interval(boots, "tidy"), found)
    found = bk.int_bca(long, alpha=0.2, jackknife=jackknife)
    own = jackknife[jackknife[".flag"].isin(["yes"])].drop(columns=".flag")
    pd.testing.assert_frame_equal(found[:1].drop(columns=".flag"), bk.int_bca(alone, alpha=0.2, jackknife=own))
    pd.testing.assert_frame_equal(bk.int_bca(boots, "tidy", 0.2, fn=lambda split: by_flag(bk.analysis(split))), found)
    with pytest.raises(ValueError, match='needs the column ".flag"'):
        bk.int_bca(long, jackknife=own)
    with pytest.raises(ValueError, match="starts with a dot"):
        bk.int_pctl(long[long["id"] != "Apparent"].rename(columns={".flag": "flag"}))
    with pytest.raises(ValueError, match="starts with a dot"):
        bk.stat_boots(VISITS, lambda rows: by_flag(rows).rename(columns={".flag": "flag"}))


def test_floats_group_only_where_terms_would_repeat():
    one = bk.stat_boots(SAMPLE, np.std, 100, seed=1)
    pd.testing.assert_frame_equal(bk.int_pctl(one.assign(**{".square": one["estimate"] ** 2})), bk.int_pctl(one))
    both = pd.concat([one.assign(**{".time": time}, estimate=one["estimate"] * time) for time in (0.5, 2.0)])
    found = bk.int_pctl(both)
    np.testing.assert_allclose(found[".upper"] / found[".time"], bk.int_pctl(one)[".upper"][0])
