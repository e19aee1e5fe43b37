import io
from functools import partial

import numpy as np
import pandas as pd
import pytest
import sklearn.metrics as sk
from sklearn.svm import LinearSVC

import bootkit as bk
from bootkit.core.workers import Workers
from bootkit.inference.nested_cv import NestedFits
from bootkit.preparation.data import TrainingData
from bootkit.workflows.workflow import train
from tests.support import quiet

LIMITS = [".lower", ".estimate", ".upper"]
LINEAR, LOGISTIC = bk.workflow("y ~ x + z", bk.linear_reg()), bk.workflow("c ~ x + z", bk.logistic_reg())


def rows(n=60, seed=0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.normal(size=(n, 2)), columns=["x", "z"])
    y = data["x"] + rng.normal(size=n)
    return data.assign(y=y, c=np.where(y > 0, "yes", "no"), site=np.arange(n) // 3)


def limits(workflow, data, **options):
    return bk.error_intervals(workflow, training_data=data, **{"repeats": 3, "seed": 1} | options)[LIMITS].to_numpy()


def through_csv(frame):
    return pd.read_csv(io.StringIO(frame.to_csv(index=False)))


def test_each_prediction_comes_from_a_fit_without_its_folds():
    data, folds = rows(20), np.array([np.arange(20) % 4, np.arange(20) // 5])
    fits = NestedFits.of(train(LINEAR, TrainingData(data, "data"), 1), np.arange(20), folds, Workers(), 1)
    for without, pool in [(-1, fits.outer[1]), *enumerate(fits.inner[0])]:
        assert sorted(pool.units) == list(np.flatnonzero(folds[1] != without))
        for row, value in zip(pool.units[::4], pool.predicted.values[::4], strict=True):
            fitted = LINEAR.fit(data[~np.isin(folds[1], [without, folds[1, row]])])
            assert value == pytest.approx(fitted.predict(data.iloc[[row]])[".pred"].item())


def test_on_many_rows_it_is_the_textbook_interval():
    data = rows(3000)
    losses = LINEAR.fit(data).augment(data)[".resid"] ** 2
    half = 1.96 * losses.sem()
    ((lower, estimate, upper),) = limits(LINEAR, data, metrics="mse")
    assert estimate == pytest.approx(losses.mean(), rel=0.005)
    assert (upper - lower) / 2 == pytest.approx(half, rel=0.12)


def test_it_covers_the_error_of_the_fit():
    hits = []
    for seed in range(40):
        data = rows(40, seed)
        gaps = LINEAR.fit(data).tidy()["estimate"] - [0, 1, 0]
        ((lower, _, upper),) = limits(LINEAR, data, metrics="mse", seed=seed)
        hits.append(lower < 1 + gaps @ gaps < upper)
    assert np.mean(hits) >= 0.85


def test_near_copies_are_held_out_together():
    data = rows(30).loc[np.arange(30).repeat(4)].reset_index(drop=True)
    data = data.assign(site=data.index // 4, x=data["x"] + np.linspace(0, 1e-3, 120))
    nearest = bk.workflow("y ~ x + z", bk.nearest_neighbor(mode="regression", neighbors=1))
    assert limits(nearest, data, metrics="rmse")[0, 1] < 0.3 < 0.8 < limits(nearest, data, group="site")[0, 0]


@pytest.mark.parametrize(
    ("workflow", "ours", "theirs"), [(LINEAR, bk.mae, sk.mean_absolute_error), (LOGISTIC, bk.roc_auc, sk.roc_auc_score)]
)
def test_a_users_metric_gets_the_limits_of_the_built_in_one(workflow, ours, theirs):
    np.testing.assert_allclose(*limits(workflow, rows(), metrics=[ours, theirs], repeats=1))


@quiet
def test_limits_stay_in_range_and_a_perfect_score_has_a_width():
    data = rows().assign(x=lambda frame: frame["y"] + 3 * np.sign(frame["y"]))
    found = limits(bk.workflow("c ~ x", bk.logistic_reg(penalty=0.1)), data, metrics=["accuracy", "roc_auc", "kap"])
    assert (found[:, 1:] == 1).all()
    assert ((found[:, 0] > 0.6) & (found[:, 0] < 0.95)).all()
    assert (limits(LINEAR, rows(12).assign(y=[0.0, 1] * 6), metrics=["rsq", "rmse"]) >= 0).all()


def test_strata_levels_workers_and_other_metrics_agree():
    data = rows().assign(arm=list("ab") * 30)
    run = partial(bk.error_intervals, LOGISTIC, training_data=data, repeats=2, strata="arm", seed=1)
    both = run(metrics=["accuracy", "calibration_slope"], alpha=[0.05, 0.2])
    assert list(both) == [".metric", *LIMITS, ".alpha", ".method"]
    assert both[".lower"][0] < both[".lower"][1] < both[".upper"][1] < both[".upper"][0]
    np.testing.assert_allclose(both[LIMITS][2:3], run(metrics="calibration_slope", n_jobs=2)[LIMITS])


@pytest.mark.parametrize(
    ("workflow", "data", "options", "message"),
    [
        (LINEAR, rows(9), {}, "at least 10 rows, but `training_data` has 9"),
        (LINEAR, rows(24), {"group": "site"}, 'at least 10 groups of "site"'),
        (LOGISTIC, rows().assign(c=["yes", "no"] * 4 + ["no"] * 52), {}, 'at least 5 rows with the class "yes"'),
        (bk.workflow("y ~ poly(x, 6) + z", bk.linear_reg()), rows(14), {}, "at least 15 rows, so that the model has 9"),
        (LINEAR, rows(), {"v": 2}, "`v` must be a whole number of at least 3"),
        (LINEAR, rows(), {"group": "site", "strata": "c"}, "constant within each group"),
    ],
)
def test_too_little_data_is_refused_before_any_resample(workflow, data, options, message, monkeypatch):
    monkeypatch.setattr(Workers, "run", None)
    with pytest.raises(ValueError, match=message):
        limits(workflow, data, **options)


def search_on_noise(seed, **options):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.normal(size=(60, 8))).add_prefix("x").assign(c=["a", "b"] * 30)
    candidates = bk.workflow_set([f"c ~ x{j}" for j in range(8)], [bk.logistic_reg()])
    return bk.workflow_map(candidates, resamples=bk.vfold_cv(data, 3, strata="c", seed=seed), **options)


def test_the_winners_luck_is_taken_out():
    searches = [search_on_noise(seed, metrics="roc_auc", save_pred=True) for seed in range(8)]
    found = pd.concat(bk.error_intervals(each, seed=1) for each in searches)
    best = pd.concat(bk.show_best(each, n=1) for each in searches)
    assert found["wflow_id"].tolist() == best["wflow_id"].tolist()
    assert abs(found[".estimate"].mean() - 0.5) < 0.05 < best["mean"].mean() - 0.5
    assert ((found[".lower"] < 0.5) & (found[".upper"] > 0.5)).all()


def test_a_search_keeps_its_groups_and_weights_through_a_file():
    data = rows(30).loc[np.arange(30).repeat(6)].reset_index(drop=True)
    data = data.assign(site=[f"s{row // 6}" for row in range(180)], w=np.arange(180) % 6 > 0)
    data = data.assign(w=data["w"] * 1.0, y=data["y"].where(data["w"], 1e6))
    workflow = bk.workflow("y ~ x + z", bk.linear_reg(penalty=bk.tune())).add_case_weights("w")
    folds, grid = bk.group_vfold_cv(data, "site", 5, seed=1), {"penalty": [0.01, 10.0]}
    search = bk.tune_grid(workflow, folds, grid=grid, metrics="rmse", save_pred=True)
    found = bk.error_intervals(search, seed=1)
    assert list(found) == ["penalty", ".metric", *LIMITS, ".alpha", ".method", ".config"]
    assert found[".upper"].item() < 3
    np.testing.assert_allclose(bk.error_intervals(through_csv(search)[::-1], seed=1)[LIMITS], found[LIMITS])
    by_row = bk.error_intervals(search.drop(columns=".group"), seed=1)
    assert np.ptp(found[LIMITS].to_numpy()) > 1.7 * np.ptp(by_row[LIMITS].to_numpy())


def test_a_search_says_what_it_lacks_or_cannot_take():
    search = search_on_noise(0)
    for function in (bk.error_intervals, bk.int_pctl):
        with pytest.raises(ValueError, match="save_pred=True"):
            function(search)
    with pytest.raises(ValueError, match="`group` is for a workflow"):
        bk.error_intervals(search, group="site")
    with pytest.raises(TypeError, match="workflow first"):
        bk.error_intervals(rows())


@pytest.mark.parametrize("outcome", [["no", "yes"], [0, 1], [False, True], pd.Categorical(["z", "a"], ["z", "a"])])
@pytest.mark.parametrize("model", [bk.logistic_reg(), LinearSVC()])
def test_saved_classes_are_scored_as_they_were(outcome, model):
    data = rows()
    data["c"] = pd.Series(outcome).take((data["y"] > 0.5).astype(int)).array
    control = bk.control_resamples(save_pred=True, event_level="second")
    folds = bk.vfold_cv(data, 3, 2, seed=1)
    result = bk.fit_resamples(bk.workflow("c ~ x", model), folds, metrics=["sens", "accuracy"], control=control)
    found, averaged = bk.int_pctl(result, seed=1), bk.collect_predictions(result, summarize=True)
    expected = bk.sens(averaged["c"], averaged[".pred_class"], event_level="second")
    assert found[".estimate"][0] == pytest.approx(expected, abs=0.015)
    np.testing.assert_allclose(bk.int_pctl(through_csv(result), seed=1)[LIMITS], found[LIMITS])


def test_a_name_is_not_trusted_for_a_metric():
    def rmse(truth, estimate):
        return np.abs(truth - estimate).max()

    result = bk.fit_resamples(LINEAR, bk.vfold_cv(rows(), 3, seed=1), metrics=rmse, save_pred=True)
    with pytest.raises(ValueError, match="Pass the functions themselves as `metrics`"):
        bk.int_pctl(result)
    assert bk.int_pctl(result, metrics=rmse, seed=1)[".estimate"].item() > 1.5
