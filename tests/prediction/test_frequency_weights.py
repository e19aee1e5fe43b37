"""Frequency weights, in the metrics and in the limits."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import mean_absolute_error

import bootkit as bk
from bootkit.core.weighted import ranked, rows_in_proportion, weighted_quantiles
from tests.support import few_resamples, plain_path

pytestmark = few_resamples
METHODS = ["normal", "empirical", "local", "jackknife+", "adaptive"]


def people(rows, noisy_share, seed):
    rng = np.random.default_rng(seed)
    noisy, x = rng.random(rows) < noisy_share, rng.normal(size=rows)
    return pd.DataFrame({"x": x, "w": 1.0 + 8 * noisy, "y": 2 * x + rng.normal(0, 1 + 3 * noisy)})


DATA = people(120, 0.1, 0)
PLAIN = bk.workflow("y ~ x", bk.linear_reg())
WEIGHTED = PLAIN.add_case_weights("w", type="frequency")


def weighted_rmse(rows):
    return np.sqrt(np.average((rows["y"] - rows[".pred"]) ** 2, weights=rows["w"]))


def last_rmse(split):
    return bk.last_fit(WEIGHTED, split, metrics="rmse")[".estimate"].dropna().item()


def by_hand(split):
    return weighted_rmse(WEIGHTED.fit(bk.analysis(split)).augment(bk.assessment(split)))


def test_ranks_of_equal_weights_are_the_usual_ones():
    values, levels = np.array([3.0, 1, 2, 7]), [0.3, 0.5, 0.7]
    np.testing.assert_allclose(ranked(values, np.full(4, 2.5))[1], [1, 2, 3, 4])
    expected = np.quantile(values, levels, method="weibull")
    np.testing.assert_allclose(weighted_quantiles(values, np.full(4, 2.5), levels), expected)


def test_rows_are_listed_in_proportion():
    assert rows_in_proportion(np.array([2.0, 1, 3])).tolist() == [0, 0, 1, 2, 2, 2]
    counts = np.bincount(rows_in_proportion(np.array([0.2, 0.1, 0.7])))
    np.testing.assert_allclose(counts / counts.sum(), [0.2, 0.1, 0.7], atol=1e-6)


def test_the_type_is_checked_and_kept():
    with pytest.raises(ValueError, match="`type` must be one of"):
        PLAIN.add_case_weights("w", type="survey")
    with pytest.raises(ValueError, match="at least 0"):
        bk.predict_intervals(WEIGHTED, training_data=DATA.assign(w=-DATA["w"]), new_data=DATA)
    assert "v (frequency)" in repr(WEIGHTED.update_case_weights("v"))
    assert "frequency" not in repr(WEIGHTED.update_case_weights("v", type="importance"))


def test_held_out_scores_are_weighted():
    folds, split = bk.vfold_cv(DATA, v=3, seed=1), bk.initial_split(DATA, seed=1)
    expected = [by_hand(each) for each in folds["splits"]]
    np.testing.assert_allclose(bk.fit_resamples(WEIGHTED, folds, metrics="rmse")[".estimate"], expected)
    assert last_rmse(split) == pytest.approx(by_hand(split))
    unweighted = bk.fit_resamples(PLAIN.add_case_weights("w"), folds, metrics="rmse")[".estimate"]
    assert not np.allclose(unweighted, expected, rtol=0.05)


def test_a_test_row_with_no_weight_is_left_out_with_a_warning():
    split = bk.initial_time_split(DATA.assign(w=DATA["w"].mask(DATA.index == 119)))
    with pytest.warns(bk.BootkitWarning, match="1 test row"):
        found = last_rmse(split)
    assert found == pytest.approx(weighted_rmse(WEIGHTED.fit(DATA[:90]).augment(DATA[90:119])))


def test_searches_are_weighted():
    marked, grid = WEIGHTED.update_model(bk.linear_reg(penalty=bk.tune())), {"penalty": [0.01]}
    folds, chosen = bk.vfold_cv(DATA, v=3, seed=1), WEIGHTED.update_model(bk.linear_reg(penalty=0.01))
    found = bk.tune_grid(marked, folds, grid=grid, metrics="rmse")[".estimate"]
    np.testing.assert_allclose(found, bk.fit_resamples(chosen, folds, metrics="rmse")[".estimate"], rtol=1e-4)
    scores = [
        bk.collect_metrics(bk.tuned(marked.update_case_weights("w", kind), grid=grid).fit(DATA, seed=1))["mean"].item()
        for kind in ("frequency", "importance")
    ]
    assert scores[0] > 1.2 * scores[1]


@pytest.mark.parametrize("unit", [1, 0.37])
def test_error_boots_is_weighted(unit):
    boots = bk.bootstraps(data := DATA.assign(w=unit * DATA["w"]), 3, seed=1)
    found = bk.error_boots(WEIGHTED, resamples=boots).groupby("measure")[".estimate"].agg(list)
    np.testing.assert_allclose(found["out_of_sample"], [by_hand(each) for each in boots["splits"]])
    rows = WEIGHTED.fit(data).augment(data)
    np.testing.assert_allclose(found["apparent"], weighted_rmse(rows))
    pairs = np.subtract.outer(rows["y"].to_numpy(), rows[".pred"].to_numpy()) ** 2
    expected = np.sqrt(np.average(pairs, weights=np.outer(rows["w"], rows["w"])))
    np.testing.assert_allclose(found["no_information"], expected, rtol=1e-4)


def test_a_metric_of_ones_own_gets_fractional_weights_or_is_refused():
    folds = bk.vfold_cv(DATA.assign(w=DATA["w"] / 4), v=3, seed=1)
    own, built_in = (bk.fit_resamples(WEIGHTED, folds, metrics=each) for each in (mean_absolute_error, "mae"))
    np.testing.assert_allclose(own[".estimate"], built_in[".estimate"])
    with pytest.raises((ValueError, RuntimeError), match="sample_weight"):
        bk.fit_resamples(WEIGHTED, folds, metrics=lambda truth, estimate: np.abs(truth - estimate).mean())


def test_permutation_importance_is_weighted():
    # The heavy rows have x = 0 and no error, so a shuffle costs them half of what it costs the others.
    x = np.r_[np.random.default_rng(0).normal(size=380), np.zeros(20)]
    data = pd.DataFrame({"x": x, "y": x, "w": np.where(x == 0, 1000, 1)})
    found = [
        bk.vi_boots(each, 40, training_data=data, method="permute", seed=1)["model.importance"].mean()
        for each in (WEIGHTED, PLAIN.add_case_weights("w"))
    ]
    assert found[0] / found[1] == pytest.approx(np.sqrt(0.5), abs=0.08)


@pytest.mark.parametrize("method", METHODS)
def test_limits_cover_the_population(method):
    sample, population = people(3000, 0.1, 1), people(4000, 0.5, 2)
    limits = bk.predict_intervals(
        WEIGHTED, 300, training_data=sample, new_data=population[["x"]], method=method, interval_width=0.9, seed=1
    )
    assert 0.87 < population["y"].between(limits[".pred_lower"], limits[".pred_upper"]).mean() < 0.935


@pytest.mark.parametrize("method", METHODS)
def test_only_the_ratios_of_weights_matter(method):
    def limits(workflow, weights):
        data = DATA.assign(w=weights)
        return bk.predict_intervals(
            workflow, 40, training_data=data, new_data=DATA[:5], method=method, interval_width=0.8, seed=1
        )

    pd.testing.assert_frame_equal(limits(WEIGHTED, 3), limits(PLAIN, 3))
    pd.testing.assert_frame_equal(expected := limits(WEIGHTED, DATA["w"]), limits(WEIGHTED, DATA["w"] / 64))
    with plain_path():
        pd.testing.assert_frame_equal(limits(WEIGHTED, DATA["w"]), expected)


def test_jackknife_plus_refuses_weights_that_leave_too_few_rows():
    data = DATA.assign(w=np.r_[1000, np.ones(119)])
    with pytest.raises(ValueError, match="their weights make them worth 1.2"):
        bk.predict_intervals(WEIGHTED, training_data=data, new_data=DATA, method="jackknife+")


@pytest.mark.parametrize("method", ["normal", "empirical", "local", "adaptive"])
def test_a_weight_that_drowns_the_others_warns(method):
    data = DATA.assign(w=np.where(DATA.index == 0, 1e5, 1))
    with pytest.warns(bk.BootkitWarning) as caught:
        bk.predict_intervals(WEIGHTED, 40, training_data=data, new_data=DATA[:2], method=method, seed=1)
    assert sum("120 rows are worth 1.0 equal ones" in str(each.message) for each in caught) == 1
