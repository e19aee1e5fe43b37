"""Choosing the ranges of a search, and what it does to the random stream."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, Ridge

import bootkit as bk
from tests.support import load, quiet

FOLDS = bk.vfold_cv(load("points"), 3, seed=1)
NET = bk.workflow("y ~ x1 + x2", bk.linear_reg(penalty=bk.tune(), mixture=bk.tune()))
LASSO = bk.workflow("y ~ .", bk.linear_reg(penalty=bk.tune()))


def wide_folds(scale):
    rng = np.random.default_rng(7)
    data = pd.DataFrame(rng.normal(size=(80, 41))).add_prefix("x")
    return bk.vfold_cv(data.assign(y=scale * (data["x0"] + rng.normal(size=80))), 5, seed=1)


@pytest.mark.parametrize("grid", [10, bk.grid_regular(bk.penalty(), levels=6)], ids=["size", "regular"])
def test_a_best_at_the_end_of_a_default_range_is_warned_of(grid):
    with pytest.warns(bk.BootkitWarning, match='"penalty".*largest.*default range'):
        bk.tune_grid(LASSO, wide_folds(1000), grid=grid, metrics="rmse", seed=1)


def test_a_best_inside_or_in_a_chosen_range_is_not():
    inside = bk.tune_grid(LASSO, wide_folds(1), grid=bk.grid_regular(bk.penalty(), levels=11), metrics="rmse")
    chosen = bk.tune_grid(LASSO, wide_folds(1000), grid=4, param_info={"penalty": bk.penalty((-2, 1))}, seed=1)
    assert bk.select_best(inside)["penalty"].item() < 1
    assert bk.select_best(chosen)["penalty"].item() == chosen["penalty"].max()


def test_param_info_gives_the_grid_of_its_ranges():
    usual = bk.extract_parameter_set_dials(NET)
    ranges = bk.update(usual, penalty=bk.penalty((-2, 1)))
    found = bk.collect_metrics(bk.tune_grid(NET, FOLDS, grid=4, param_info=ranges, metrics="rmse", seed=1))
    pd.testing.assert_frame_equal(found[["penalty", "mixture"]], bk.grid_space_filling(ranges, size=4, seed=1))
    assert found["penalty"].between(0.01, 10).all()
    assert usual["penalty"] == bk.penalty()


def test_an_argument_with_no_default_range_can_be_given_one():
    flows = bk.workflow_set({"f": "y ~ x1"}, {"ridge": Ridge(alpha=bk.tune()), "lm": bk.linear_reg()})
    ranges = bk.extract_parameter_set_dials(bk.extract_workflow(flows, "f_ridge"))
    with pytest.raises(ValueError, match='no default range for "alpha"'):
        bk.grid_regular(ranges)
    ranges = ranges.update(alpha=bk.penalty((1, 2)))
    for param_info in (ranges, {"f_ridge": ranges}):
        results = bk.workflow_map(flows, resamples=FOLDS, grid=3, param_info=param_info, seed=1)
        assert results["alpha"].dropna().between(10, 100).sum() == 18


def test_finalize_closes_a_sets_ranges():
    recipe = bk.recipe("y ~ x1", load("points")).step_ns("x1", deg_free=bk.tune("df"))
    ranges = bk.extract_parameter_set_dials(bk.workflow(recipe, bk.rand_forest(mtry=bk.tune())))
    grid = bk.grid_regular(bk.finalize(ranges, bk.load_penguins()), levels=2)
    assert grid.max().to_dict() == {"mtry": 7, "df": 15}


@pytest.mark.parametrize("param_info", [{"penalti": bk.penalty()}, {"penalty": (0, 1)}, [bk.penalty()]])
def test_a_wrong_param_info_is_named(param_info):
    with pytest.raises((TypeError, ValueError), match="param_info"):
        bk.tune_grid(NET, FOLDS, param_info=param_info)


def mapped(model, **options):
    return bk.workflow_map(bk.workflow_set({"a": "y ~ x1 + x2", "b": "y ~ x1"}, [model]), resamples=FOLDS, **options)


@quiet
@pytest.mark.parametrize(
    ("call", "draws_in_r"),
    [
        (lambda: bk.grid_space_filling(bk.penalty(), bk.mixture(), size=5), 0),
        (lambda: bk.tune_grid(NET, FOLDS, grid=3), 0),
        (lambda: mapped(bk.linear_reg()), 1),
        (lambda: mapped(bk.linear_reg(penalty=bk.tune()), grid=2), 1),
        (lambda: mapped(bk.linear_reg(), seed=4), 0),
    ],
)
def test_the_stream_is_left_where_r_leaves_it(call, draws_in_r):
    bk.set_seed(1)
    call()
    assert bk.runif(1)[0] == pytest.approx([0.2655087, 0.3721239][draws_in_r])


def test_any_error_loses_only_its_own_workflow():
    class Failing(LinearRegression):
        def fit(self, x, y):
            raise RuntimeError("no luck")

    flows = bk.workflow_set({"f": "y ~ x1"}, {"lm": bk.linear_reg(), "bad": Failing()})
    with pytest.warns(bk.BootkitWarning, match="f_bad failed.*no luck"):
        assert set(bk.workflow_map(flows, resamples=FOLDS)["wflow_id"]) == {"f_lm"}


def test_choosing_among_one_workflows_rows():
    models = {"lasso": bk.linear_reg(penalty=bk.tune()), "ridge": bk.linear_reg(penalty=bk.tune(), mixture=0)}
    flows = bk.workflow_set({"f": "y ~ x1 + x2"}, models | {"knn": bk.nearest_neighbor(bk.tune())})
    grids = {"f_lasso": {"penalty": [0.01, 0.1]}, "f_ridge": {"penalty": [1, 10]}, "f_knn": {"neighbors": [1, 9]}}
    own = bk.workflow_map(flows, resamples=FOLDS, grid=grids, metrics="rmse").query("wflow_id == 'f_knn'")
    assert bk.select_best(own)["neighbors"].item() == own.groupby("neighbors")[".estimate"].mean().idxmin()


def test_the_parameters_of_one_workflow_of_a_set():
    models = {"lm": bk.linear_reg(), "knn": bk.nearest_neighbor(neighbors=bk.tune())}
    found = bk.extract_parameter_set_dials(bk.workflow_set({"f": "y ~ x"}, models), "f_knn")
    assert list(found) == ["neighbors"]
    assert found["neighbors"] == bk.neighbors((1, 15))
    with pytest.raises(ValueError, match="workflow_set"):
        bk.extract_parameter_set_dials(models["knn"], "neighbors")
