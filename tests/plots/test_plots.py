import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import plotnine as p9
import pytest
from matplotlib.backends.backend_agg import RendererAgg

import bootkit as bk
from tests.support import load

DATA = load("visits").rename(columns={"z": "exit() z"})
WORKFLOW = bk.workflow("y ~ x + `exit() z`", bk.linear_reg())
OPTIONS = {"training_data": DATA, "seed": 1}


@pytest.fixture(scope="module")
def summary():
    return bk.predict_intervals(WORKFLOW, **OPTIONS, new_data=DATA, interval_width=0.8)


def drawn(plot):
    """Render a plot, and give the data of its layers."""
    plot = plot + p9.labs(title="Adding works")
    plt.close(plot.draw())
    return [layer.data for layer in getattr(plot, "_build_objs", plot).layers]


def test_intervals_are_drawn_against_the_truth(summary):
    bars = drawn(bk.plot_intervals(summary, DATA["y"]))[1]
    np.testing.assert_allclose(bars[["x", "ymin"]], np.c_[DATA["y"], summary[".pred_lower"]])
    (unobserved,) = drawn(bk.plot_intervals(summary))
    np.testing.assert_allclose(unobserved.sort_values("x")["y"], sorted(summary[".pred"]))


@pytest.mark.parametrize("by", [None, DATA["site"], DATA["flag"], DATA["weight"], DATA["exit() z"], DATA["day"]])
def test_coverage_by_bins_adds_up(summary, by):
    plot = bk.plot_coverage(summary, DATA["y"], by, 0.8)
    line, points = drawn(plot)
    assert line["yintercept"][0] == 0.8
    assert np.average(points["y"], weights=plot.data["n"]) == pytest.approx(
        bk.interval_metrics(summary, DATA["y"])[".estimate"][0]
    )


def test_importances_are_sorted():
    vi = bk.vi_boots(WORKFLOW, **OPTIONS)
    np.testing.assert_allclose(
        drawn(bk.plot_importance(vi))[1]["y"], sorted(bk.summarise_importance(vi)[".importance"])
    )


def test_errors_get_a_box_per_measure_and_metric():
    boxes, points, _ = drawn(bk.plot_errors(bk.error_boots(WORKFLOW, 10, **OPTIONS, metrics=["rmse", "rsq"])))
    assert (len(boxes), len(points)) == (12, 120)


def test_histograms_show_the_original_and_the_limits():
    estimates = bk.coef_boots(WORKFLOW, **OPTIONS)
    limits = bk.int_t(estimates)
    bars, originals, lines = drawn(bk.plot_boots(estimates, limits))
    assert bars["count"].sum() == 6000
    np.testing.assert_allclose(originals["xintercept"], WORKFLOW.fit(DATA).tidy()["estimate"])
    np.testing.assert_allclose(sorted(lines["xintercept"]), sorted([*limits[".lower"], *limits[".upper"]]))


def test_splits_are_drawn_as_runs_of_rows():
    (runs,) = drawn(bk.plot_splits(bk.rolling_origin(DATA, 60, 10, skip=19)))
    assert sorted(runs["xmax"] - runs["xmin"]) == [10, 10, 60, 80]


def test_each_model_gets_a_density():
    folds = bk.vfold_cv(DATA, seed=1)
    results = {formula: bk.fit_resamples(WORKFLOW.update_formula(formula), folds) for formula in ("y ~ x", "y ~ site")}
    assert drawn(bk.plot_posterior(bk.perf_mod(results, seed=1)))[0]["group"].nunique() == 2


LABEL = r"$5k_^$9k \$ {}%"


@pytest.mark.parametrize(
    "make",
    [
        lambda summary: bk.plot_coverage(summary, DATA["y"], DATA["flag"].map({True: LABEL, False: "other"})),
        lambda summary: bk.plot_coverage(summary, DATA["y"], DATA["x"].rename(LABEL)),
        lambda _: bk.plot_importance(bk.vi_boots(WORKFLOW, **OPTIONS).query("variable == 'x'").assign(variable=LABEL)),
        lambda _: bk.plot_errors(bk.error_boots(WORKFLOW, 5, **OPTIONS).assign(**{".metric": LABEL})),
        lambda _: bk.plot_boots(bk.stat_boots(DATA["y"], lambda y: {LABEL: y.mean()}, 100, seed=1)),
        lambda _: bk.plot_splits(bk.apparent(DATA).assign(id=LABEL)),
        lambda _: bk.plot_posterior(pd.DataFrame({"model": LABEL, "posterior": [1.0, 2, 4]})),
    ],
)
def test_dollar_signs_stay_text(make, summary, monkeypatch):
    texts = []
    monkeypatch.setattr(RendererAgg, "draw_text", lambda self, gc, x, y, text, *_, **__: texts.append(text))
    figure = make(summary).draw()
    figure.savefig(io.BytesIO(), format="png", dpi=20)
    plt.close(figure)
    assert LABEL in texts


def test_groups_get_their_own_panels():
    estimates = bk.stat_boots(DATA["y"], np.mean, 100, seed=1)
    both = pd.concat([estimates.assign(**{".model": name}) for name in "ab"])
    bars, _, lines = drawn(bk.plot_boots(both))
    assert bars.groupby("PANEL", observed=True)["count"].sum().tolist() == [100, 100]
    assert len(lines) == 4
