from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as sk

import bootkit as bk
from tests.support import load

POINTS = load("points")
TWO = POINTS.assign(c=np.where(POINTS["y"] > 7, "yes", "no"))
FOLDS = bk.vfold_cv(TWO, 3, seed=1)
LOGISTIC = bk.workflow("c ~ x1 + x2", bk.logistic_reg())
NEIGHBORS = bk.workflow("y ~ x1 + x2", bk.nearest_neighbor(bk.tune()))
GRID = {"neighbors": [1, 7, 60]}


def brier(y, p):
    return np.mean(((y == "yes") - p) ** 2)


def misses(y, guess):
    return np.mean(y != guess)


def hit(y, fit, power=1):
    return -np.mean(np.abs(y - fit) ** power)


def test_the_declaration_and_not_a_name_decides_what_a_function_gets():
    own = [bk.new_prob_metric(brier, "minimize"), bk.new_class_metric(lambda y, prob: misses(y, prob), "minimize")]
    means = bk.collect_metrics(bk.fit_resamples(LOGISTIC, FOLDS, metrics=[*own, "brier_class", "accuracy"]))["mean"]
    np.testing.assert_allclose(means[:2], [means[2], 1 - means[3]])
    with pytest.raises(ValueError, match="does not suit"):
        bk.fit_resamples(LOGISTIC, FOLDS, metrics=bk.new_numeric_metric(hit, "maximize"))


def test_a_guess_of_hard_classes_is_warned_of():
    with pytest.warns(bk.BootkitWarning, match="misses gets the predicted classes.*new_prob_metric"):
        bk.fit_resamples(LOGISTIC, FOLDS, metrics=misses)


def test_the_direction_survives_a_file_and_reaches_every_choice(tmp_path):
    metric = partial(bk.new_numeric_metric(hit, "maximize"), power=2)
    results = bk.tune_grid(NEIGHBORS, FOLDS, grid=GRID, metrics=[metric, "mse"], save_pred=True, n_jobs=2)
    results.to_csv(tmp_path / "results.csv", index=False)
    expected = bk.select_best(results, "mse")
    pd.testing.assert_frame_equal(bk.select_best(results, metric), expected)
    assert bk.select_best(pd.read_csv(tmp_path / "results.csv"))["neighbors"].item() == expected["neighbors"].item()
    assert ".direction" not in bk.collect_predictions(results)
    own, usual = (bk.tuned(NEIGHBORS, grid=GRID, metric=each).fit(TWO, seed=1) for each in (metric, "mse"))
    pd.testing.assert_frame_equal(bk.select_best(own), bk.select_best(usual))


@pytest.mark.parametrize("weights", [[1, 0, 3, 2], [0.5, 0, 2.25, 1]])
def test_weights_reach_a_function_that_takes_them(weights):
    data = pd.DataFrame({"y": [1, 2, 3, 5], ".pred": [2, 9, 1, 5.5], "c": list("abab"), "w": weights})
    data = data.assign(**{".pred_class": list("aabb"), "p": [0.9, 0.6, 0.3, 0.2]})
    numeric = bk.metric_set(sk.mean_absolute_error, bk.mae)
    for found in (
        numeric(data, "y", case_weights="w"),
        numeric(data["y"], data[".pred"], case_weights=weights),
        bk.metric_set(sk.accuracy_score, bk.accuracy)(data, "c", case_weights="w"),
        bk.metric_set(sk.log_loss, bk.mn_log_loss)(data, "c", prob="p", case_weights="w"),
    ):
        assert found[".estimate"][0] == pytest.approx(found[".estimate"][1])


def test_whole_weights_repeat_rows_and_others_are_refused():
    assert bk.metric_set(hit)([0, 0], [1, 5], case_weights=[3, 1])[".estimate"].item() == -2
    with pytest.raises(ValueError, match="hit cannot take.*sample_weight"):
        bk.metric_set(hit)([0, 0], [1, 5], case_weights=[0.5, 1])


@pytest.mark.parametrize(
    ("arguments", "text"),
    [((brier, "less"), "`direction`"), (("brier", "minimize"), "`fn`"), ((bk.pr_auc, "maximize"), "as it is")],
)
def test_mistakes_are_named(arguments, text):
    with pytest.raises((TypeError, ValueError), match=text):
        bk.new_prob_metric(*arguments)
