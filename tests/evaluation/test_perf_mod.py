import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import bootkit as bk
from tests.support import load

DATA = load("visits")


def simulated(means, n, between=1.0):
    rng = np.random.default_rng(1)
    shared = rng.normal(0, between, n)
    frame = pd.DataFrame({"id": range(n), ".metric": "rmse"})
    return {name: frame.assign(**{".estimate": mean + shared + rng.normal(0, 0.3, n)}) for name, mean in means.items()}


def test_two_models_give_the_paired_t_interval():
    results = simulated({"a": 5, "b": 5.1}, 10)
    contrast = bk.contrast_models(bk.perf_mod(results, draws=200_000, seed=1), size=0.1).iloc[0]
    paired = stats.ttest_rel(*(each[".estimate"] for each in results.values()), alternative="less")
    gaps = results["a"][".estimate"] - results["b"][".estimate"]
    exact = stats.t(9, gaps.mean(), gaps.sem())
    assert contrast["contrast"] == "a vs b"
    assert contrast[["lower", "upper"]].tolist() == pytest.approx(exact.interval(0.9), abs=0.02 * gaps.sem())
    shares = [paired.pvalue, exact.cdf(-0.1), exact.cdf(0.1) - exact.cdf(-0.1), exact.sf(0.1)]
    assert contrast[["probability", "pract_neg", "pract_equiv", "pract_pos"]].tolist() == pytest.approx(
        shares, abs=0.005
    )


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ConvergenceWarning")
@pytest.mark.parametrize("between", [1, 0.2])
def test_three_models_agree_with_mixedlm(between):
    results = simulated({"a": 5, "b": 5.1, "c": 6}, 100, between)
    long = pd.concat(results, names=["model"]).reset_index().rename(columns={".estimate": "score"})
    mixed = smf.mixedlm("score ~ 0 + model", long, groups="id").fit()
    posterior = bk.perf_mod(results, draws=50_000, seed=1).groupby("model")["posterior"]
    np.testing.assert_allclose(posterior.mean(), mixed.fe_params, atol=0.002)
    np.testing.assert_allclose(posterior.std(), mixed.bse_fe, rtol=0.03)


def test_identical_models_do_not_differ():
    errors = bk.error_boots(bk.workflow("y ~ x", bk.linear_reg()), 20, training_data=DATA, seed=1)
    contrast = bk.contrast_models(bk.perf_mod({"a": errors, "b": errors}, measure="632", metric=bk.rmse), size=1e-9)
    assert contrast["pract_equiv"][0] == 1


@pytest.mark.parametrize("other", [bk.vfold_cv(DATA, 5, seed=2), bk.vfold_cv(DATA, 4, seed=1)])
def test_results_from_different_resamples_are_refused(other):
    workflow = bk.workflow("y ~ x", bk.linear_reg())
    with pytest.raises(ValueError, match="different resamples"):
        bk.perf_mod(
            {
                "a": bk.fit_resamples(workflow, bk.vfold_cv(DATA, 5, seed=1)),
                "b": bk.fit_resamples(workflow, other),
            }
        )


def test_a_set_of_resamples_may_hold_a_column_for_each_model():
    results = simulated({"a": 5, "b": 5.1, "c": 6}, 6)
    folds = bk.vfold_cv(DATA, 3, 2, seed=1).assign(**{name: each[".estimate"] for name, each in results.items()})
    for frame in (folds, folds.drop(columns="splits")):
        pd.testing.assert_frame_equal(bk.perf_mod(frame, draws=50, seed=1), bk.perf_mod(results, draws=50, seed=1))
    for frame in (folds[["splits", "id", "id2", "a"]], results["a"]):
        with pytest.raises(ValueError, match="at least two models"):
            bk.perf_mod(frame)
    with pytest.raises((TypeError, ValueError), match="note"):
        bk.perf_mod(folds.assign(note="fine"))


def test_lists_pick_the_contrasts_and_their_direction():
    posterior = bk.perf_mod(simulated({"a": 5, "b": 5.1, "c": 6}, 6), draws=50, seed=1)
    every = bk.contrast_models(posterior).set_index("contrast")["mean"]
    found = bk.contrast_models(posterior, list_1=["c", "a"], list_2=["a", "b"])
    assert found["contrast"].tolist() == ["c vs a", "a vs b"]
    assert found["mean"].tolist() == [-every["a vs c"], every["a vs b"]]
    assert len(bk.contrast_models(posterior, list_1="b", list_2="c")) == 1
    with pytest.raises(ValueError, match="as many models"):
        bk.contrast_models(posterior, list_1="a")
    with pytest.raises(ValueError, match="`list_2` must be one of"):
        bk.contrast_models(posterior, list_1="a", list_2="d")


@pytest.mark.parametrize(("metric", "best"), [("rmse", "low"), ("rsq", "high")])
def test_a_set_of_workflows_is_compared_by_each_ones_best_candidate(metric, best):
    each = {
        name: rows.assign(**{".metric": metric}) for name, rows in simulated({"low": 1, "high": 9, "b": 5}, 6).items()
    }
    mapped = pd.concat(
        rows.assign(wflow_id="b" if name == "b" else "a", **{".config": name}) for name, rows in each.items()
    )
    expected = bk.perf_mod({"a": each[best], "b": each["b"]}, draws=50, seed=1)
    pd.testing.assert_frame_equal(bk.perf_mod(mapped, draws=50, seed=1), expected)
    with pytest.raises(ValueError, match='higher "own" is better'):
        bk.perf_mod(mapped.assign(**{".metric": "own"}))


def test_rounding_does_not_tell_equal_models_apart():
    scores = np.random.default_rng(1).lognormal(size=10)
    posterior = bk.perf_mod(pd.DataFrame({"id": range(10), "a": scores, "b": scores, "c": scores}), draws=50, seed=1)
    assert (bk.contrast_models(posterior)["pract_equiv"] == 1).all()


@pytest.mark.parametrize(
    ("resample", "ratio"),
    [
        (lambda data: bk.vfold_cv(data, 5, 4, seed=1), 1 / 4),
        (lambda data: bk.bootstraps(data, 20, seed=1), 0.582),
        (lambda data: bk.mc_cv(data, 0.75, 20, seed=1), 1 / 3),
    ],
)
def test_the_correction_is_nadeau_and_bengios(resample, ratio):
    resamples = resample(bk.load_sacramento())
    results = {
        x: bk.fit_resamples(bk.workflow(f"price ~ {x}", bk.linear_reg()), resamples, metrics="rmse")
        for x in ("sqft", "beds")
    }
    gaps = results["sqft"][".estimate"] - results["beds"][".estimate"]
    posterior = bk.perf_mod(results, correct=True, seed=1)
    (contrast,) = bk.contrast_models(posterior, prob=0.95).itertuples()
    assert (contrast.upper - contrast.lower) / 2 == pytest.approx(2.093 * gaps.std() * (1 / 20 + ratio) ** 0.5, 0.04)
    pd.testing.assert_frame_equal(bk.tidy(posterior), posterior)

    # A file keeps only the columns.
    saved, options = {name: pd.DataFrame(each.to_dict()) for name, each in results.items()}, {}
    if ratio == 1 / 3:
        with pytest.raises(ValueError, match="Pass it as `held_out`"):
            bk.perf_mod(saved, correct=True)
        options = {"held_out": 0.25}
    pd.testing.assert_frame_equal(bk.perf_mod(saved, correct=True, seed=1, **options), posterior)
