import importlib
import pickle
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import bootkit as bk
from tests.support import cases, dummy_workflow, few_resamples, load

pytestmark = few_resamples
POINTS, VISITS = load("points"), load("visits")
LINEAR = bk.workflow("y ~ x1 + x2 + g", bk.linear_reg())
DATA = {"training_data": POINTS[10:], "new_data": POINTS[:10]}
METHODS = ["normal", "empirical", "local"]


@cases("predict_boots")
def test_draws_equal_workboots(case):
    data = load(case["data"])
    workflow = dummy_workflow(case["formula"], data, getattr(bk, case["model"])(**case["model_args"]))
    draws = bk.predict_boots(
        workflow, case["n"], training_data=data[5:], new_data=data[:5], seed=case["seed"], **case["args"]
    )
    tolerance = 1e-4 * data[case["formula"].split()[0]].std()
    np.testing.assert_allclose(draws["model.pred"], np.ravel(case["expect"]["draws"]), rtol=0, atol=tolerance)
    summary = bk.summarise_predictions(draws, 0.8)
    for column, expected in case["expect"]["summary_80"].items():
        np.testing.assert_allclose(summary[column], expected, rtol=0, atol=tolerance)


def test_the_frame_follows_new_data():
    new = POINTS[:3].set_axis(["c", "a", "c"])
    draws = bk.predict_boots(LINEAR, 2, training_data=POINTS, new_data=new, seed=1)
    assert list(draws) == ["rowid", "model", "model.pred"]
    assert (list(draws.index), list(draws["rowid"])) == (list("ccaacc"), [0, 0, 1, 1, 2, 2])
    assert list(draws["model"].cat.categories) == ["Bootstrap1", "Bootstrap2"]
    assert list(bk.summarise_predictions(draws).index) == list("cac")


def test_given_resamples_continue_the_stream():
    bk.set_seed(3)
    boots = bk.bootstraps(DATA["training_data"], 30, apparent=True)
    pd.testing.assert_frame_equal(
        bk.predict_boots(LINEAR, resamples=boots, new_data=DATA["new_data"]),
        bk.predict_boots(LINEAR, 30, **DATA, seed=3),
    )


@pytest.mark.parametrize("seed", [lambda: 1, lambda: np.random.default_rng(1)], ids=["r", "numpy"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "workflow",
    [
        LINEAR,
        LINEAR.update_formula("y ~ ns(x1, 2) + g"),
        LINEAR.update_model(bk.nearest_neighbor()),
        LINEAR.update_model(bk.decision_tree()),
    ],
)
def test_every_route_gives_the_same_summary(workflow, method, seed, monkeypatch):
    expected = bk.summarise_predictions(
        bk.predict_boots(workflow, 20, **DATA, method=method, seed=seed()), 0.8, mc_error=True
    )
    fits = pickle.loads(pickle.dumps(bk.fit_boots(workflow, 20, training_data=DATA["training_data"], seed=seed())))
    options = {"method": method, "interval_width": 0.8, "mc_error": True}
    for draws_per_block in (10_000, 60, 1):
        monkeypatch.setattr(importlib.import_module("bootkit.boots.predict_boots"), "DRAWS_PER_BLOCK", draws_per_block)
        for found in (
            bk.predict_intervals(workflow, 20, **DATA, **options, seed=seed()),
            bk.predict_intervals(fits, new_data=DATA["new_data"], **options),
        ):
            pd.testing.assert_frame_equal(found, expected, rtol=1e-9)


def test_many_new_rows_never_hold_all_their_draws(monkeypatch):
    new = pd.concat([POINTS] * 50)
    options = {"training_data": POINTS, "new_data": new, "seed": 1}
    expected = bk.summarise_predictions(bk.predict_boots(LINEAR, 300, **options))
    monkeypatch.setattr(importlib.import_module("bootkit.boots.predict_boots"), "DRAWS_PER_BLOCK", 50_000)
    tracemalloc.start()
    found = bk.predict_intervals(LINEAR, 300, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    pd.testing.assert_frame_equal(found, expected, rtol=1e-9)
    assert peak < 8 * 300 * len(new) / 2


@pytest.mark.parametrize("method", [*METHODS, "jackknife+", "adaptive"])
@pytest.mark.parametrize("model", [bk.linear_reg(), LinearRegression()], ids=["batched", "one by one"])
def test_rows_of_weight_zero_set_no_width(model, method):
    def limits(ignored):
        train = POINTS.assign(w=np.arange(len(POINTS)) % 4, y=POINTS["y"].mask(POINTS.index % 4 == 0, ignored))
        workflow = bk.workflow("y ~ x1 + x2", model).add_case_weights("w")
        options = {"method": method, "bounds": (None, None), "seed": 1}
        return bk.predict_intervals(workflow, 30, training_data=train, new_data=POINTS[:5], **options)

    pd.testing.assert_frame_equal(limits(1000.0), limits(5.0), rtol=1e-6)


class WatchedLine(LinearRegression):
    threads = frozenset()

    def predict(self, X):
        WatchedLine.threads |= {threading.get_ident()}
        return super().predict(X)


def test_kept_fits_predict_on_threads_with_the_same_result():
    fits = bk.fit_boots(LINEAR.update_model(WatchedLine()), 20, training_data=POINTS, seed=1)
    expected = bk.predict_boots(fits, new_data=POINTS)
    WatchedLine.threads = frozenset()
    pd.testing.assert_frame_equal(bk.predict_boots(fits, new_data=POINTS, n_jobs=2), expected)
    assert WatchedLine.threads - {threading.get_ident()}


def test_jackknife_plus_equals_mapie():
    from mapie.regression import JackknifeAfterBootstrapRegressor
    from mapie.subsample import Subsample

    train, new = DATA.values()
    boots = bk.bootstraps(train, 60, seed=1)

    class Ours(Subsample):
        def split(self, X, *args, **kwargs):
            return bk.as_cv(boots).split()

    mapie = JackknifeAfterBootstrapRegressor(
        LinearRegression(), confidence_level=0.9, resampling=Ours(n_resamplings=60)
    )
    _, limits = mapie.fit_conformalize(train[["x1", "x2"]].to_numpy(), train["y"].to_numpy()).predict_interval(
        new[["x1", "x2"]].to_numpy()
    )
    workflow = LINEAR.update_formula("y ~ x1 + x2")
    ours = bk.predict_intervals(workflow, resamples=boots, new_data=new, method="jackknife+", interval_width=0.9)
    np.testing.assert_allclose(ours[[".pred_lower", ".pred_upper"]], limits[:, :, 0], rtol=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_intervals_widen_in_extrapolation(method):
    new = pd.DataFrame({"x": [5, 100]})
    summary = bk.predict_intervals(
        bk.workflow("y ~ x", bk.linear_reg()), 500, training_data=VISITS, new_data=new, method=method, seed=1
    )
    near, far = summary[".pred_upper"] - summary[".pred_lower"]
    assert far > 2 * near


def test_a_probability_interval_is_close_to_the_delta_method():
    import statsmodels.api as sm

    ames, new = load("ames"), pd.DataFrame({"Year_Built": [1900, 1950]})
    workflow = bk.workflow("Central_Air ~ Year_Built", bk.logistic_reg())
    ours = bk.predict_intervals(workflow, 500, training_data=ames, new_data=new, interval="confidence", seed=1)
    glm = sm.GLM(ames["Central_Air"] == "Y", sm.add_constant(ames["Year_Built"]), sm.families.Binomial()).fit()
    np.testing.assert_allclose(
        ours[[".pred_lower", ".pred_upper"]], glm.get_prediction(sm.add_constant(new)).conf_int(), atol=0.015
    )


def test_an_empty_out_of_bag_set_still_gives_draws():
    tiny = pd.DataFrame({"y": [1.0, 2, 4]})
    assert any(not len(split.out_id) for split in bk.bootstraps(tiny, 50, seed=1)["splits"])
    draws = bk.predict_boots(bk.workflow("y ~ 1", bk.linear_reg()), 50, training_data=tiny, new_data=tiny, seed=1)
    assert np.isfinite(draws["model.pred"]).sum() == 150


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 0}, "`n` must be a whole number from 1"),
        ({"method": "jackknife+"}, "`method`"),
        ({"interval": "predict"}, 'Did you mean "prediction"'),
        ({"n_jobs": 0}, "`n_jobs`"),
        ({"training_data": None}, "`training_data`"),
        ({"new_data": POINTS[:0]}, "`new_data` has no rows"),
        ({"n": 10_000_000, "new_data": POINTS}, "predict_intervals"),
        ({"resamples": bk.bootstraps(POINTS)}, "other data"),
        ({"resamples": bk.vfold_cv(POINTS), "training_data": None}, "fit_resamples"),
        ({"workflow": bk.workflow("I(y > 5) ~ x1", bk.logistic_reg())}, 'interval="confidence"'),
        ({"workflow": bk.workflow("g ~ x1", bk.nearest_neighbor())}, "two classes"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        bk.predict_boots(**{"workflow": LINEAR, **DATA} | arguments)


def test_a_proportion_has_a_confidence_interval_only():
    data = pd.DataFrame({"x": range(8), "hits": [1, 2, 2, 4, 5, 7, 7, 9]}).assign(misses=lambda d: 10 - d["hits"])
    fits = bk.fit_boots(bk.workflow("cbind(hits, misses) ~ x", bk.logistic_reg()), training_data=data[1:], seed=1)
    with pytest.raises(ValueError, match="depends on its trials"):
        bk.predict_intervals(fits, new_data=data, method="adaptive")
    limits = bk.predict_intervals(fits, new_data=data, interval="confidence")
    assert ((limits[".pred_lower"] > 0) & (limits[".pred_upper"] < 1)).all()
