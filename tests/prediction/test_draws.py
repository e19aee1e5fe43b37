"""A small seeded version of benchmarks/prediction_coverage.py, and the draws of counts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bootkit as bk
from bootkit.prediction.counts import count_quantiles
from tests.support import few_resamples

pytestmark = few_resamples


def study(errors, methods, model=None, irrelevant=1, sets=16):
    """Give each method's pooled test rows, with their limits."""
    found = {method: [] for method in methods}
    for seed in range(sets):
        rng = np.random.default_rng(seed)
        data = (
            pd.DataFrame(rng.uniform(size=(800, 2 + irrelevant))).add_prefix("x").assign(g=rng.choice(["a", "b"], 800))
        )
        data["y"] = 2 * data["x0"] - 3 * data["x1"] + errors(rng, data)
        fits = bk.fit_boots(bk.workflow("y ~ .", model or bk.linear_reg()), 200, training_data=data[:300], seed=seed)
        for method in methods:
            found[method].append(
                bk.predict_intervals(fits, new_data=data[300:], method=method, interval_width=0.9).join(data)
            )
    return [pd.concat(found[method], ignore_index=True) for method in methods]


def scores(rows):
    return bk.interval_metrics(rows, "y", 0.9).set_index(".metric")[".estimate"]


def coverage_by(rows, groups):
    return rows["y"].between(rows[".pred_lower"], rows[".pred_upper"]).groupby(groups).mean()


def test_every_method_covers_normal_errors():
    for rows in study(lambda rng, d: rng.normal(size=len(d)), ["normal", "empirical", "local", "jackknife+"]):
        assert 0.88 <= scores(rows)["coverage"] <= 0.92


def test_empirical_balances_the_tails_of_skewed_errors():
    normal, empirical = map(scores, study(lambda rng, d: rng.exponential(size=len(d)), ["normal", "empirical"]))
    assert normal["below"] < 0.01
    assert empirical[["below", "above"]].between(0.035, 0.065).all()


def test_local_follows_a_growing_spread():
    local, jackknife = study(lambda rng, d: rng.normal(0, 0.2 + 2.8 * d["x0"]), ["local", "jackknife+"])
    assert coverage_by(local, local["x0"] // 0.2).min() >= 0.85
    assert scores(local)["interval_score"] <= 0.9 * scores(jackknife)["interval_score"]


def test_local_finds_a_factor_among_irrelevant_columns():
    (local,) = study(lambda rng, d: rng.normal(0, np.where(d["g"] == "a", 1, 4)), ["local"], irrelevant=30)
    assert coverage_by(local, local["g"]).between(0.86, 0.94).all()


def test_empirical_is_not_too_wide_for_a_tree():
    (rows,) = study(lambda rng, d: rng.normal(size=len(d)), ["empirical"], bk.decision_tree(), sets=10)
    assert 0.88 <= scores(rows)["coverage"] <= 0.92


@pytest.mark.parametrize("dispersion", [0, 1e-3, 0.5, 5])
def test_count_quantiles_equal_scipys(dispersion):
    rng = np.random.default_rng(1)
    shares, means = rng.random(500), np.exp(rng.uniform(-5, 9, 500))
    exact = stats.nbinom(1 / dispersion, 1 / (1 + dispersion * means)) if dispersion else stats.poisson(means)
    np.testing.assert_array_equal(count_quantiles(shares, means, dispersion), exact.ppf(shares))


@pytest.mark.parametrize("method", ["normal", "empirical", "local"])
@pytest.mark.parametrize("dispersion", [1e-9, 0.5])
def test_poisson_draws_are_counts_with_the_datas_variance(dispersion, method):
    rng = np.random.default_rng(1)
    x = rng.uniform(size=3000)
    data = pd.DataFrame({"x": x, "y": rng.poisson(np.exp(1 + 2 * x) * rng.gamma(1 / dispersion, dispersion, 3000))})
    new = pd.DataFrame({"x": [0.5] * 20 + [np.nan]})
    draws = bk.predict_boots(
        bk.workflow("y ~ x", bk.poisson_reg()), 300, training_data=data, new_data=new, method=method, seed=1
    )["model.pred"]
    assert draws[20].isna().all()
    assert ((draws.dropna() >= 0) & (draws.dropna() % 1 == 0)).all()
    assert draws.var() == pytest.approx(np.exp(2) + dispersion * np.exp(4), rel=0.15)


@pytest.mark.parametrize("rows", [10, 300])
def test_local_warns_of_a_model_that_predicts_one_value(rows):
    data = pd.DataFrame({"y": np.random.default_rng(1).normal(size=rows)})
    fits = bk.fit_boots(bk.workflow("y ~ 1", bk.linear_reg()), 500, training_data=data, seed=1)
    with pytest.warns(bk.BootkitWarning, match="nearly the same for every row"):
        bk.predict_intervals(fits, new_data=data, method="local")
    assert (
        bk.interval_metrics(bk.predict_intervals(fits, new_data=data, method="empirical"), data["y"])[".estimate"][0]
        > 0.75
    )
