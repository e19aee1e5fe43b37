import pickle

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.tuning.tuned import folds_of_units
from tests.support import load, quiet

T = bk.tune()
POINTS = load("points")


def noise(seed, n=50):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(rng.normal(size=(n, 6))).add_prefix("x").assign(y=rng.permutation(n) % 2 == 0)


@quiet
def test_on_noise_the_best_of_a_grid_beats_chance_and_the_tuned_workflow_does_not():
    grid = {"num_comp": [1, 2, 3, 5], "neighbors": [1, 3, 7, 15]}
    best, honest = [], []
    for seed in range(30):
        recipe = bk.recipe("y ~ .", data := noise(seed)).step_pca(bk.all_predictors(), num_comp=T)
        workflow, folds = bk.workflow(recipe, bk.nearest_neighbor(T)), bk.vfold_cv(data, 4, strata="y", seed=seed)
        best.append(bk.show_best(bk.tune_grid(workflow, folds, grid=grid, seed=1), "roc_auc")["mean"][0])
        scores = bk.fit_resamples(bk.tuned(workflow, grid=grid, v=3), folds, metrics="roc_auc", seed=1)
        honest.append(scores[".estimate"].mean())
    best, honest = pd.Series(best), pd.Series(honest)
    assert best.mean() > 0.5 + 3 * best.sem()
    assert abs(honest.mean() - 0.5) < 2 * honest.sem()


def test_held_out_outcomes_play_no_part_in_a_resamples_search():
    data = noise(1)
    recipe = bk.recipe("y ~ .", data).step_pca(bk.all_predictors(), num_comp=T)
    workflow = bk.tuned(bk.workflow(recipe, bk.nearest_neighbor(T)), grid={"num_comp": [1, 3], "neighbors": [1, 3, 9]})

    def held_out(rows):
        resamples = bk.manual_rset([bk.initial_time_split(rows, 0.6)], ["one"])
        return bk.collect_predictions(bk.fit_resamples(workflow, resamples, save_pred=True, seed=1))[".pred_True"]

    pd.testing.assert_series_equal(held_out(data), held_out(data.assign(y=data["y"] ^ (data.index >= 30))))


def test_copies_of_a_row_do_not_make_one_neighbour_look_best():
    data = noise(1, 100).assign(y=lambda d: d["x5"]).drop(columns="x5")
    workflow = bk.tuned(bk.workflow("y ~ .", bk.nearest_neighbor(T)), grid={"neighbors": [1, 40]})
    boots = bk.bootstraps(data, 10, seed=1)
    expected = bk.error_boots(bk.workflow("y ~ .", bk.nearest_neighbor(40)), resamples=boots)
    pd.testing.assert_frame_equal(bk.error_boots(workflow, resamples=boots, seed=1), expected)


def test_folds_keep_copies_together_and_share_out_the_classes():
    rows, classes = np.random.default_rng(0).integers(0, 60, 60), (np.arange(60) < 12).astype(float)
    folds = pd.DataFrame(
        {"row": rows, "fold": folds_of_units(rows, 3, None if classes is None else classes[rows], 1)}
    ).drop_duplicates()
    assert folds["row"].is_unique
    assert np.ptp(pd.crosstab(folds["fold"], classes[folds["row"]]).to_numpy(), axis=0).max() <= 1


def test_a_fit_is_that_of_the_candidate_that_it_reports():
    recipe = bk.recipe("y ~ x1 + x2", POINTS).step_poly("x2", degree=T)
    workflow = bk.workflow(recipe, bk.linear_reg(penalty=T))
    fitted = pickle.loads(pickle.dumps(bk.tuned(workflow, grid=6).fit(POINTS, seed=1)))
    pd.testing.assert_frame_equal(
        fitted.tidy(), bk.finalize_workflow(workflow, bk.select_best(fitted)).fit(POINTS).tidy()
    )
    assert "Chosen: penalty=" in repr(fitted)


@quiet
def test_resamples_choose_for_themselves_on_any_workers():
    recipe = bk.recipe("y ~ x1 + x2", POINTS).step_poly("x1", degree=T)
    workflow = bk.tuned(bk.workflow(recipe, bk.linear_reg()), grid={"degree": [1, 2, 3]})
    options = {"n": 20, "training_data": POINTS, "seed": 1}
    with pytest.warns(bk.BootkitWarning, match="chose other settings of the recipe"):
        terms = bk.coef_boots(workflow, **options).groupby("id")["estimate"].count()
    scores = bk.fit_resamples(workflow, bk.bootstraps(POINTS, 20, seed=1), seed=1, extract=bk.select_best)
    degrees = bk.unnest(bk.collect_extracts(scores), ".extracts").set_index("id")["degree"]
    assert degrees.nunique() > 1
    assert (terms[degrees.index] == degrees + 2).all()
    serial, parallel = (bk.predict_boots(workflow, **options, new_data=POINTS[:3], n_jobs=jobs) for jobs in (1, 2))
    pd.testing.assert_frame_equal(serial, parallel)


def test_what_cannot_be_searched_is_refused():
    workflow = bk.workflow("y ~ x1 + x2", bk.linear_reg(penalty=T))
    with pytest.raises(ValueError, match="direction="):
        bk.tuned(workflow, metric=lambda truth, estimate: 0.0)
    with pytest.raises(ValueError, match='method="case"'):
        bk.coef_boots(bk.tuned(workflow), training_data=POINTS, method="residual")


def test_copies_stay_together_in_a_resample_that_the_user_fits():
    workflow = bk.tuned(bk.workflow("x0 ~ x1 + x2", bk.nearest_neighbor(neighbors=T)), grid={"neighbors": [1, 15]})
    split = bk.bootstraps(noise(0, 1000), 1, seed=1)["splits"][0]
    rows = bk.analysis(split)
    fits = [workflow.fit(rows, seed=1), bk.extract_workflow(bk.last_fit(workflow, split, seed=1))]
    fits.append(workflow.fit(rows.reset_index(), seed=1))
    *together, parted = (bk.collect_metrics(each)["mean"][0] for each in fits)
    # Another row misses unit noise by the root of 2. A copy does not miss at all.
    np.testing.assert_allclose(together, np.sqrt(2), rtol=0.1)
    assert parted < 1.1


def test_a_grid_of_a_given_size_spans_the_ranges_of_param_info():
    workflow = bk.workflow("log(price) ~ log(sqft)", bk.nearest_neighbor(neighbors=bk.tune()))
    searching = bk.tuned(workflow, grid=3, v=2, param_info={"neighbors": bk.neighbors((40, 60))})
    tried = bk.collect_metrics(searching.fit(bk.load_sacramento()[:200], seed=1))["neighbors"]
    assert len(tried) == 3
    assert tried.between(40, 60).all()
