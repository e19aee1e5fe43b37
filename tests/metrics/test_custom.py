from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as sk
from sklearn.linear_model import LogisticRegression

import bootkit as bk
from tests.support import load

POINTS = load("points")
TWO = POINTS.assign(c=np.where(POINTS["y"] > 7, "yes", "no"))
THREE = POINTS.assign(c=pd.qcut(POINTS["y"], 3, ["low", "mid", "high"]))


def scores(data, model, metrics):
    found = bk.fit_resamples(
        bk.workflow("c ~ x1 + x2", model), bk.vfold_cv(data, 3, seed=1), metrics=metrics, save_pred=True
    )
    return bk.collect_metrics(found, summarize=False)[".estimate"].to_numpy().reshape(3, -1), bk.collect_predictions(
        found
    )


@pytest.mark.parametrize("levels", [["no", "yes"], ["yes", "no"]])
def test_scikit_learns_metrics_of_two_classes(levels):
    first, second = levels
    pairs = [
        (sk.roc_auc_score, bk.roc_auc),
        (sk.log_loss, bk.mn_log_loss),
        (sk.brier_score_loss, bk.brier_class),
        (partial(sk.brier_score_loss, pos_label=first), partial(bk.brier_class)),
        (sk.f1_score, partial(bk.f_meas, event_level="second")),
        (partial(sk.f1_score, pos_label=first), bk.f_meas),
        (partial(sk.recall_score, average="macro"), bk.bal_accuracy),
    ]
    theirs, ours = zip(*pairs, strict=True)
    data = TWO.assign(c=pd.Categorical(TWO["c"], levels))
    np.testing.assert_allclose(*(scores(data, bk.logistic_reg(), each)[0] for each in (theirs, ours)))
    found, held_out = scores(
        data, bk.logistic_reg(), [sk.average_precision_score, partial(sk.average_precision_score, pos_label=first)]
    )
    expected = [
        [sk.average_precision_score(rows["c"] == level, rows[f".pred_{level}"]) for level in (second, first)]
        for _, rows in held_out.groupby("id")
    ]
    np.testing.assert_allclose(found, expected)


def test_scikit_learns_metrics_of_three_classes():
    metrics = [
        sk.log_loss,
        partial(sk.roc_auc_score, multi_class="ovo"),
        sk.average_precision_score,
        partial(sk.top_k_accuracy_score, k=2),
        sk.d2_log_loss_score,
    ]
    kappa = partial(sk.cohen_kappa_score, weights="quadratic")
    found, held_out = scores(THREE, LogisticRegression(), [*metrics, kappa])
    for own, (_, rows) in zip(found, held_out.groupby("id"), strict=True):
        codes, chances = rows["c"].cat.codes, rows[[".pred_low", ".pred_mid", ".pred_high"]].to_numpy()
        np.testing.assert_allclose(
            own, [*(metric(codes, chances) for metric in metrics), kappa(codes, chances.argmax(1))]
        )


def test_your_own_function_gets_the_second_levels_probability():
    def brier(truth, prob):
        return np.mean(((truth == "no") - prob) ** 2)

    data = TWO.assign(c=pd.Categorical(TWO["c"], ["yes", "no"]))
    np.testing.assert_allclose(*scores(data, bk.logistic_reg(), [brier, bk.brier_class])[0].T)
    with pytest.warns(bk.BootkitWarning, match="sorted classes"):
        scores(data, bk.logistic_reg(), lambda y_true, y_score: sk.roc_auc_score(y_true, y_score))
    with pytest.raises(ValueError, match="`pos_label`"):
        scores(data, bk.logistic_reg(), partial(sk.f1_score, pos_label="Yes"))
