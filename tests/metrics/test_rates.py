from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn import metrics as sk

import bootkit as bk
from bootkit.metrics.metric_set import BUILT_IN, direction_of, resolve_metrics
from tests.support import load

RNG = np.random.default_rng(2)
WEIGHTS = RNG.uniform(0.1, 2, 60)
TWO, THREE = (RNG.choice(list(classes), (2, 60)) for classes in ("aab", "aabbc"))
CHANCE, CHANCES = RNG.uniform(size=60).round(1), RNG.dirichlet([1, 1, 1], 60).round(1)


def of_the_rest(metric):
    """Turn a metric of events into that of non-events, averaged as scikit-learn averages."""

    def flipped(truth, estimate, pos_label=None, average="macro", sample_weight=None):
        classes = [pos_label] if average == "binary" else np.unique(truth)
        return np.mean([metric(truth != each, estimate != each, sample_weight=sample_weight) for each in classes])

    return flipped


def youden(*args, **options):
    return sk.recall_score(*args, **options) + of_the_rest(sk.recall_score)(*args, **options) - 1


def pr_area(events, scores, weights=None):
    precision, recall, _ = sk.precision_recall_curve(events, scores, sample_weight=weights)
    return sk.auc(recall, precision)


RATES = [
    (bk.sens, sk.recall_score),
    (bk.sensitivity, sk.recall_score),
    (bk.recall, sk.recall_score),
    (bk.spec, of_the_rest(sk.recall_score)),
    (bk.specificity, of_the_rest(sk.recall_score)),
    (bk.ppv, sk.precision_score),
    (bk.precision, sk.precision_score),
    (bk.npv, of_the_rest(sk.precision_score)),
    (bk.f_meas, sk.f1_score),
    (partial(bk.f_meas, beta=2), partial(sk.fbeta_score, beta=2)),
    (bk.j_index, youden),
    (bk.bal_accuracy, lambda *args, **options: (youden(*args, **options) + 1) / 2),
]
BINARY = {"average": "binary"}
CASES = [
    *[(ours, partial(theirs, pos_label="a", **BINARY), TWO) for ours, theirs in RATES],
    *[(partial(ours, event_level="second"), partial(theirs, pos_label="b", **BINARY), TWO) for ours, theirs in RATES],
    *[(ours, partial(theirs, average="macro"), THREE) for ours, theirs in RATES],
    (partial(bk.f_meas, estimator="micro"), partial(sk.f1_score, average="micro"), THREE),
    (partial(bk.ppv, estimator="macro_weighted"), partial(sk.precision_score, average="weighted"), THREE),
    (partial(bk.ppv, estimator="macro"), partial(sk.precision_score, average="macro"), TWO),
    (bk.bal_accuracy, sk.balanced_accuracy_score, TWO),
    *[(bk.mcc, sk.matthews_corrcoef, classes) for classes in (TWO, THREE)],
    *[(bk.kap, sk.cohen_kappa_score, classes) for classes in (TWO, THREE)],
]
LEFT, RIGHT = np.divmod(np.arange(60 * 60), 60)


@pytest.mark.parametrize(("ours", "theirs", "classes"), CASES)
def test_class_metrics_and_their_no_information_rates_equal_scikit_learns(ours, theirs, classes):
    truth, estimate = classes
    assert ours(truth, estimate) == pytest.approx(theirs(truth, estimate))
    assert ours(truth, estimate, case_weights=WEIGHTS) == pytest.approx(theirs(truth, estimate, sample_weight=WEIGHTS))
    assert bk.no_info_error_rate(truth, estimate, ours) == pytest.approx(
        theirs(truth[LEFT], estimate[RIGHT]), abs=1e-12
    )


@pytest.mark.parametrize(("event_level", "event"), [(None, "a"), ("second", "b")])
@pytest.mark.parametrize("weights", [None, WEIGHTS])
def test_curves_equal_scikit_learns(event_level, event, weights):
    truth, options = TWO[0], {"event_level": event_level, "case_weights": weights}
    assert bk.pr_auc(truth, CHANCE, **options) == pytest.approx(pr_area(truth == event, CHANCE, weights))
    false, true, cuts = sk.roc_curve(truth == event, CHANCE, sample_weight=weights, drop_intermediate=False)
    np.testing.assert_allclose(bk.roc_curve(truth, CHANCE, **options)[:0:-1], np.c_[cuts, 1 - false, true], atol=1e-12)
    expected = pr_area(truth[LEFT] == event, CHANCE[RIGHT])
    assert bk.no_info_error_rate(truth, CHANCE, partial(bk.pr_auc, event_level=event_level)) == pytest.approx(expected)


def test_three_classes_are_each_against_the_rest():
    truth, estimate = THREE
    areas = [pr_area(truth == level, scores) for level, scores in zip("abc", CHANCES.T, strict=True)]
    assert bk.pr_auc(truth, CHANCES) == pytest.approx(np.mean(areas))
    assert bk.no_info_error_rate(truth, CHANCES, "pr_auc") == pytest.approx(bk.pr_auc(truth[LEFT], CHANCES[RIGHT]))
    curve = bk.roc_curve(truth, CHANCES).query("`.level` == 'b'")
    assert sk.auc(1 - curve["specificity"], curve["sensitivity"]) == pytest.approx(
        sk.roc_auc_score(truth == "b", CHANCES[:, 1])
    )
    assert bk.conf_mat(truth, estimate).to_numpy().tolist() == sk.confusion_matrix(truth, estimate).T.tolist()


@pytest.mark.parametrize(
    "coded",
    [lambda x: x == "b", lambda x: (x == "b") * 1, lambda x: pd.Categorical(x, ["b", "a"])],
    ids=["logical", "0/1", "categorical"],
)
def test_the_event_is_true_or_one_or_the_first_level(coded):
    assert bk.sens(*map(coded, TWO)) == pytest.approx(sk.recall_score(*TWO, pos_label="b"))


def test_undefined_rates_are_reported():
    with pytest.warns(bk.BootkitWarning, match="sens is NaN"):
        assert np.isnan(bk.sens(list("bb"), list("ab")))
    with pytest.warns(bk.BootkitWarning, match='for "c"'):
        assert bk.precision(list("abc"), list("abb")) == 0.75
    with pytest.warns(bk.BootkitWarning, match="mcc is NaN"):
        assert np.isnan(bk.mcc(list("aab"), list("aaa"), case_weights=[0.1, 0.2, 0.7]))
    with pytest.raises(ValueError, match="only class"):
        bk.sens(["a"], ["a"])


def test_resamples_score_as_single_calls_do():
    data, workflow = load("penguins").dropna()[::3], bk.workflow("sex ~ body_mass_g", bk.logistic_reg())
    metrics = [function for function, metric in BUILT_IN.items() if metric.kind != "numeric"]
    metrics += [partial(bk.sens, event_level="second"), partial(bk.pr_auc, event_level="second")]
    boots, fields = bk.bootstraps(data, 2, seed=1), {"truth": "sex", "estimate": ".pred_class", "prob": ".pred_female"}
    errors = bk.error_boots(workflow, resamples=boots, metrics=metrics).query("id == 'Bootstrap2'")
    held_out = bk.fit_resamples(workflow, boots, metrics=metrics).query("id == 'Bootstrap2'")
    fitted = workflow.fit(bk.analysis(split := boots["splits"][1]))
    for found, rows in [
        (errors.query("measure == 'in_sample'"), bk.analysis(split)),
        (errors.query("measure == 'out_of_sample'"), bk.assessment(split)),
        (held_out, bk.assessment(split)),
    ]:
        np.testing.assert_allclose(
            found[".estimate"], bk.metric_set(metrics)(bk.augment(fitted, rows), **fields)[".estimate"]
        )


def test_directions_are_those_in_which_perfect_predictions_lie():
    truth = np.array([0, 1, 1, 0, 1, 0])
    for function, metric in BUILT_IN.items():
        if metric.name.startswith("calibration_"):
            assert metric.direction is None  # too much is as bad as too little
            continue
        shift = metric.kind == "numeric"
        gain = function(truth + shift, truth + shift) - function(truth + shift, np.roll(truth, 2) + shift)
        assert metric.direction == direction_of(metric.name) == ("maximize" if gain > 0 else "minimize")
    assert (
        direction_of("mean_squared_error") is resolve_metrics(sk.mean_squared_error, None, False)[0].direction is None
    )
