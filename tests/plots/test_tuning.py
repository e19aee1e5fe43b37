import numpy as np
import pytest

import bootkit as bk
from tests.support import load, quiet

POINTS = load("points")
FOLDS = bk.vfold_cv(POINTS, 3, seed=1)
LINEAR = bk.workflow("y ~ x1 + x2", bk.linear_reg())
NEIGHBOURS = LINEAR.update_model(bk.nearest_neighbor(bk.tune("$k$"), bk.tune()))


@pytest.mark.parametrize(("grid", "panels"), [({"$k$": [1, 5, 9], "weight_func": ["cos", "rank"]}, False), (7, True)])
def test_every_candidates_mean_is_drawn(grid, panels, tmp_path):
    results = bk.tune_grid(NEIGHBOURS, FOLDS, grid=grid, seed=1)
    plot = bk.autoplot(results)
    np.testing.assert_allclose(sorted(plot.data["mean"]), sorted(bk.collect_metrics(results)["mean"]))
    assert ("parameter" in plot.data) == panels
    plot.save(tmp_path / "plot.png", verbose=False, dpi=30)


@quiet
@pytest.mark.parametrize(
    ("make", "plot"),
    [
        (lambda: bk.error_boots(LINEAR, 5, training_data=POINTS), bk.plot_errors),
        (lambda: bk.vi_boots(LINEAR, 5, training_data=POINTS), bk.plot_importance),
        (lambda: bk.coef_boots(LINEAR, 5, training_data=POINTS), bk.plot_boots),
        (
            lambda: bk.predict_boots(LINEAR, 5, training_data=POINTS, new_data=POINTS),
            lambda draws: bk.plot_intervals(bk.summarise_predictions(draws)),
        ),
        (
            lambda: bk.workflow_map(bk.workflow_set(["y ~ x1", "y ~ x2"], [bk.linear_reg()]), resamples=FOLDS),
            bk.plot_tuning,
        ),
        (lambda: FOLDS, bk.plot_splits),
    ],
)
def test_autoplot_picks_the_plot_by_the_columns(make, plot):
    result = make()
    assert bk.autoplot(result).data.equals(plot(result).data)


def test_a_roc_curve_encloses_its_area():
    rows = POINTS.assign(high=POINTS["y"] > 7)
    drawn = bk.autoplot(bk.roc_curve(rows, "high", "x1")).data
    assert -np.trapezoid(drawn["y"], drawn["x"]) == pytest.approx(bk.roc_auc(rows["high"], rows["x1"]))
