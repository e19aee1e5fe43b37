"""Matching columns to classes, and averaging over classes."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as sk

import bootkit as bk

LEVELS = ["low", "mid", "high"]
RNG = np.random.default_rng(1)
TRUTH = pd.Series(pd.Categorical(RNG.choice(LEVELS, 60), LEVELS))
CHANCES = pd.DataFrame(RNG.multinomial(10, [1 / 3] * 3, 60) / 10, columns=LEVELS)
WEIGHTS = RNG.uniform(0.5, 3, 60)


@pytest.mark.parametrize("prefix", ["", "p_", ".pred_"])
@pytest.mark.parametrize("metric", [bk.mn_log_loss, bk.brier_class, bk.roc_auc, bk.pr_auc, bk.average_precision])
def test_columns_are_matched_by_name(metric, prefix):
    assert metric(TRUTH, CHANCES[["high", "low", "mid"]].add_prefix(prefix)) == metric(TRUTH, CHANCES.to_numpy())


def test_numbers_name_columns_unless_pandas_gave_them():
    codes = TRUTH.cat.rename_categories([2, 0, 1])
    expected = bk.brier_class(TRUTH, CHANCES)
    assert bk.brier_class(codes, CHANCES.set_axis([2, 0, 1], axis=1)[[1, 2, 0]]) == expected
    assert bk.brier_class(codes, pd.DataFrame(CHANCES.to_numpy())) == expected


def test_a_lone_column_belongs_to_the_class_that_it_names():
    assert bk.roc_auc(list("aabb"), pd.Series([0.9, 0.8, 0.1, 0.2], name="a")) == 1


def test_a_named_column_in_another_classs_place_is_refused():
    with pytest.raises(ValueError, match='"high".*place of the class "low"'):
        bk.roc_auc(TRUTH, CHANCES.set_axis(["high", "low", "middle"], axis=1))


@pytest.mark.parametrize(("estimator", "average"), [(None, "macro"), ("macro_weighted", "weighted")])
@pytest.mark.parametrize(
    ("ours", "theirs"), [(bk.roc_auc, sk.roc_auc_score), (bk.average_precision, sk.average_precision_score)]
)
def test_weighted_areas_average_each_class_against_the_rest(ours, theirs, estimator, average):
    expected = theirs(pd.get_dummies(TRUTH), CHANCES, average=average, sample_weight=WEIGHTS)
    found = ours(CHANCES.assign(y=TRUTH, w=WEIGHTS), "y", LEVELS, case_weights="w", estimator=estimator)
    assert found[".estimate"].item() == pytest.approx(expected)
    assert found[".estimator"].item() == (estimator or "macro")


@pytest.mark.parametrize("metric", [bk.average_precision, partial(bk.average_precision, estimator="macro_weighted")])
def test_the_no_information_rate_is_the_score_on_all_pairs(metric):
    expected = metric(TRUTH.repeat(60), np.tile(CHANCES, (60, 1)))
    assert bk.no_info_error_rate(TRUTH, CHANCES, metric) == pytest.approx(expected)


@pytest.mark.parametrize(("metric", "expected"), [(bk.j_index, 0), (bk.bal_accuracy, 0.5)])
def test_an_empty_class_is_left_out_altogether(metric, expected):
    with pytest.warns(bk.BootkitWarning, match='"c"'):
        assert metric(pd.Categorical(list("aabb"), list("abc")), list("abab")) == pytest.approx(expected)


def test_an_area_names_the_class_that_it_leaves_out():
    with pytest.warns(bk.BootkitWarning, match='no rows of "high"'):
        bk.average_precision(TRUTH[TRUTH != "high"], CHANCES[TRUTH != "high"])


def test_a_search_names_the_class_that_an_average_leaves_out():
    x = np.random.default_rng(3).normal(size=150)
    data = pd.DataFrame({"x": x, "kind": np.where(np.arange(150) % 15, np.where(x > 0, "up", "down"), "scarce")})
    model, folds = bk.nearest_neighbor(bk.tune()), bk.vfold_cv(data, 3, seed=1)
    with pytest.warns(bk.BootkitWarning, match='f_meas.*"scarce"'):
        bk.tune_grid(model, "kind ~ x", folds, grid={"neighbors": [1, 40]}, metrics="f_meas")


@pytest.mark.parametrize("metric", [bk.accuracy, bk.kap, bk.mcc, bk.f_meas, bk.conf_mat])
def test_classes_need_no_table_of_rows_by_classes(metric):
    labels = pd.Categorical(np.arange(50_000) % 500)
    tracemalloc.start()
    metric(labels, labels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * 2**20
