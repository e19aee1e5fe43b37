"""Columns of probabilities belong to the classes that their names hold."""

import numpy as np
import pandas as pd
import pytest

import bootkit as bk

TWO = pd.DataFrame({"y": ["no", "yes", "yes"], ".pred_no": [0.9, 0.2, 0.4], ".pred_yes": [0.1, 0.8, 0.6]})
BRIER = bk.new_prob_metric(lambda y, p, power=2: np.mean(abs((y == "yes") - p) ** power), "minimize", name="brier")


@pytest.mark.parametrize("levels", [["low", "mid", "high"], ["arm_a", "arm_b", "arm_c"], [1, 2, 3]])
@pytest.mark.parametrize("spell", ["{}_prob".format, "P({})".format, "p{}".format, lambda level: str(level).upper()])
def test_names_within_shared_text(levels, spell):
    truth = pd.Series(pd.Categorical(levels * 2, levels))
    chances = (pd.get_dummies(truth) * 0.7 + 0.1).iloc[:, [2, 0, 1]].rename(columns=spell)
    assert bk.mn_log_loss(truth, chances) == pytest.approx(-np.log(0.8))


def test_names_that_only_count_the_columns_are_positions():
    truth = pd.Series(pd.Categorical([3, 1, 2], [3, 1, 2]))
    chances = pd.DataFrame(np.eye(3) * 0.7 + 0.1, columns=["V1", "V2", "V3"])
    assert bk.mn_log_loss(truth, chances) == pytest.approx(-np.log(0.8))


@pytest.mark.parametrize("pattern", ["p_{}", "{}_prob", "prob({})"])
@pytest.mark.parametrize("level", ["no", "yes"])
def test_a_lone_column_named_for_its_class(pattern, level):
    frame = TWO.assign(**{(name := pattern.format(level)): TWO[f".pred_{level}"]})
    assert bk.roc_auc(frame, "y", name)[".estimate"].item() == bk.roc_auc(frame["y"], frame[name]) == 1


def test_another_word_beside_a_class_does_not_name_it():
    assert bk.roc_auc(TWO["y"], TWO[".pred_yes"].rename("not_no")) == 1


@pytest.mark.parametrize("columns", [".pred_no", ".pred_yes", [".pred_yes", ".pred_no"]])
def test_a_declared_metric_takes_what_predict_gives(columns):
    assert BRIER(TWO["y"], TWO[columns]) == pytest.approx(0.07)
    assert BRIER(TWO["y"], TWO[columns], power=1) == pytest.approx(0.7 / 3)
    assert BRIER(TWO["y"], TWO[columns], case_weights=[2, 1, 0]) == pytest.approx(0.02)
    assert bk.metric_set(BRIER, bk.brier_class)(TWO["y"], TWO[columns])[".estimate"].tolist() == pytest.approx(
        [0.07] * 2
    )
