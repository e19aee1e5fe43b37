"""Small seeded studies of method="adaptive", and what must hold for any data."""

import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.tree import DecisionTreeRegressor

import bootkit as bk
from bootkit.prediction import adaptive
from tests.support import few_resamples, quiet

LINEAR = bk.workflow("y ~ x + z", bk.linear_reg())
LOWER, UPPER = ".pred_lower", ".pred_upper"


def simulate(outcome, rows, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.uniform(size=rows + 400), "z": rng.uniform(size=rows + 400)})
    data["y"] = outcome(rng, data["x"])
    return data[:rows], data[rows:]


def normal(rng, x):
    return 2 * x + rng.normal(size=len(x))


def intervals(train, test, workflow=LINEAR, **options):
    options = {"method": "adaptive", "interval_width": 0.9, "seed": 1} | options
    return bk.predict_intervals(workflow, training_data=train, new_data=test, **options)


def study(outcome, rows, sets, **options):
    splits = [simulate(outcome, rows, seed) for seed in range(sets)]
    return pd.concat([intervals(train, test, **options).join(test) for train, test in splits], ignore_index=True)


def covered(rows):
    return rows["y"].between(rows[LOWER], rows[UPPER])


@pytest.mark.parametrize("width", [0.9, 0.99])
def test_each_tail_follows_a_skew_that_changes_sides(width):
    rows = study(lambda rng, x: np.sign(x - 0.5) * (rng.exponential(size=len(x)) - 1), 1000, 3, interval_width=width)
    tail = (1 - width) / 2
    short, long = stats.expon.ppf([tail, 1 - tail]) - 1
    left, right = (rows.loc[side, [LOWER, UPPER]].mean() for side in (rows["x"] < 0.4, rows["x"] > 0.6))
    np.testing.assert_allclose([left, right], [[-long, -short], [short, long]], atol=0.25 * (long - short))
    assert covered(rows).mean() == pytest.approx(width, abs=0.1 * np.sqrt(width * (1 - width)))


def test_a_narrow_interval_covers_its_share():
    assert covered(study(normal, 300, 4, interval_width=0.5)).mean() == pytest.approx(0.5, abs=0.05)


def test_limits_follow_a_curve_that_the_model_misses():
    rows = study(lambda rng, x: 4 * np.sin(9 * x) + rng.normal(size=len(x)), 500, 3)
    assert covered(rows).groupby(rows["x"] // 0.2).mean().min() > 0.85
    assert (rows[UPPER] - rows[LOWER]).mean() < 1.3 * 2 * stats.norm.ppf(0.95)
    assert rows[".pred"].between(rows[LOWER], rows[UPPER]).all()


def test_a_heap_of_zeros_is_covered_without_going_below_it():
    rows = study(lambda rng, x: (rng.random(len(x)) < x) * rng.lognormal(size=len(x)), 400, 4)
    assert rows[LOWER].min() == 0
    assert covered(rows).groupby(rows["x"] // 0.2).mean().min() > 0.85
    assert 0.03 < (rows["y"] > rows[UPPER]).mean() < 0.07


def test_twenty_rows_are_enough():
    assert 0.88 <= covered(study(normal, 20, 50)).mean() <= 0.94


def test_an_out_of_bag_prediction_does_not_give_away_its_outcome():
    rows = study(normal, 60, 15, workflow=LINEAR.update_formula("y ~ 1"), n=2000)
    assert covered(rows).mean() > 0.87


def test_grouped_resamples_cover_new_groups():
    found = []
    for seed in range(12):
        rng, group = np.random.default_rng(seed), np.append(np.arange(25).repeat(12), np.arange(25, 325))
        data = pd.DataFrame({"g": group, "x": rng.normal(size=325)[group], "z": rng.normal(size=600)})
        data["y"] = data["x"] + 3 * rng.normal(size=325)[group] + rng.normal(size=600)
        boots = bk.group_bootstraps(data[:300], "g", times=40, seed=seed)
        found.append(intervals(None, data[300:], resamples=boots).join(data))
    assert 0.87 <= covered(pd.concat(found)).mean() <= 0.94


def test_limits_nest_and_move_with_the_outcome():
    train, test = simulate(normal, 100)
    widths = [intervals(train, test, interval_width=width) for width in (0.01, 0.3, 0.8, 0.95, 0.9999)]
    ordered = [each[LOWER] for each in reversed(widths)] + [each[UPPER] for each in widths]
    assert (np.diff(ordered, axis=0) > 0).all()
    moved = intervals(train.assign(y=train["y"] * 1024 - 5), test, interval_width=0.8)
    np.testing.assert_allclose((moved.iloc[:, 1:] + 5) / 1024, widths[2].iloc[:, 1:], atol=1e-6)


@quiet
def test_a_row_depends_on_no_other_and_extrapolation_widens_it():
    train, _ = simulate(normal, 100)
    new = pd.DataFrame({"x": [0.5, np.nan, 40], "z": 0.5})
    found = intervals(train, new)
    np.testing.assert_allclose(found.iloc[:1], intervals(train, new[:1]))
    assert found.iloc[1, 1:].isna().all()
    assert intervals(train, new[1:2]).iloc[0, 1:].isna().all()
    exact = smf.ols("y ~ x + z", train).fit().get_prediction(new[2:]).conf_int(obs=True, alpha=0.1)
    np.testing.assert_allclose(found[[LOWER, UPPER]][2:], exact, atol=0.15 * np.ptp(exact))


@quiet
@pytest.mark.parametrize("rows", [5, 60])
@pytest.mark.parametrize("outcome", [lambda rng, x: 0 * x, lambda rng, x: 0 * x + 3, lambda rng, x: 2 * x])
def test_an_exact_fit_has_no_width(outcome, rows, recwarn):
    train, test = simulate(outcome, rows)
    found = intervals(train, test, bk.workflow("y ~ x", bk.linear_reg()))
    assert not [each for each in recwarn if "RuntimeWarning" in str(each.message)]
    if rows > 5:
        np.testing.assert_allclose(found[[LOWER, UPPER]], test[["y", "y"]], atol=1e-9)
    assert np.isfinite(found).all(axis=None)


def test_gaps_that_the_model_takes_are_no_trouble():
    train, test = (each.assign(z=each["z"].mask(each["z"] < 0.3)) for each in simulate(normal, 150))
    found = intervals(train, test, LINEAR.update_model(HistGradientBoostingRegressor(max_iter=5)), n=12)
    assert 0.84 < covered(found.join(test)).mean() < 0.97


def test_limits_of_a_poisson_model_are_counts():
    train, test = simulate(lambda rng, x: rng.poisson(np.exp(1 + 3 * x)), 500)
    found = intervals(train, test, LINEAR.update_model(bk.poisson_reg()))[[LOWER, UPPER]]
    assert (found % 1 == 0).all(axis=None)
    assert np.abs(found - stats.poisson.ppf([0.05, 0.95], np.exp(1 + 3 * test[["x"]]))).mean(axis=None) < 1


class CountedTree(DecisionTreeRegressor):
    fits = 0

    def fit(self, X, y):
        CountedTree.fits += 1
        return super().fit(X, y)


def test_it_fits_more_only_while_the_fits_disagree():
    def fits(outcome, **options):
        CountedTree.fits = 0
        intervals(*simulate(outcome, 150), LINEAR.update_model(CountedTree()), **options)
        return CountedTree.fits - 1

    nearly_exact = fits(lambda rng, x: x + rng.normal(0, 0.005, len(x)))
    assert adaptive.FEWEST_FITS == fits(normal) < nearly_exact < adaptive.MOST_FITS
    assert fits(normal, n=70) == 70


def test_more_fits_hardly_move_the_limits_and_workers_not_at_all():
    data, workflow = simulate(normal, 200), LINEAR.update_model(bk.decision_tree(min_n=20))
    few, many = (intervals(*data, workflow, n=n)[[LOWER, UPPER]] for n in (None, 300))
    assert (few - many).abs().mean(axis=None) < 0.06 * (many[UPPER] - many[LOWER]).mean()
    with joblib.parallel_config(backend="threading"):
        pd.testing.assert_frame_equal(intervals(*data, workflow, n_jobs=2)[[LOWER, UPPER]], few)


@few_resamples
@pytest.mark.parametrize("n", [1, 3, 50])
def test_kept_fits_give_what_one_call_does(n):
    train, test = simulate(normal, 100)
    fits = pickle.loads(pickle.dumps(bk.fit_boots(LINEAR, n, training_data=train, seed=1)))
    pd.testing.assert_frame_equal(intervals(None, test, fits), intervals(train, test, n=n))


@pytest.mark.parametrize("options", [{"mc_error": True}, {"interval": "confidence"}])
def test_it_makes_no_draws(options):
    with pytest.raises(ValueError, match='"adaptive" makes no draws'):
        intervals(*simulate(normal, 30), **options)
