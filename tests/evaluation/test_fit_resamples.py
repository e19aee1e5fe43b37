import io

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import cross_val_predict, cross_val_score

import bootkit as bk
from tests.support import load, quiet

DATA = load("visits")
LINEAR = bk.workflow("y ~ x + z", bk.linear_reg())


@pytest.mark.parametrize(
    "resamples",
    [
        bk.vfold_cv(DATA, 5, 2, seed=1),
        bk.loo_cv(DATA, seed=1),
        bk.rolling_origin(DATA, 30, 10, skip=9),
        bk.bootstraps(DATA, 5, apparent=True, seed=1),
    ],
)
def test_scores_equal_scikit_learns(resamples):
    theirs = -cross_val_score(
        LinearRegression(),
        DATA[["x", "z"]],
        DATA["y"],
        cv=bk.as_cv(resamples),
        scoring="neg_mean_absolute_error",
    )
    results = bk.fit_resamples(LINEAR, resamples, metrics=bk.mae)
    np.testing.assert_allclose(bk.collect_metrics(results, summarize=False)[".estimate"], theirs)
    expected = [theirs.mean(), len(theirs), theirs.std(ddof=1) / np.sqrt(len(theirs))]
    assert bk.collect_metrics(results).iloc[0, 1:].tolist() == pytest.approx(expected)


def test_saved_probabilities_equal_scikit_learns():
    folds = bk.vfold_cv(DATA, 4, seed=1)
    results = bk.fit_resamples(bk.workflow("site ~ x + z", LogisticRegression()), folds, save_pred=True)
    saved = bk.collect_predictions(results).sort_values(".row")
    theirs = cross_val_predict(
        LogisticRegression(), DATA[["x", "z"]], DATA["site"], cv=bk.as_cv(folds), method="predict_proba"
    )
    np.testing.assert_allclose(saved[[f".pred_{site}" for site in sorted(set(DATA["site"]))]], theirs, rtol=1e-6)
    assert list(saved["site"]) == list(DATA["site"])
    assert list(bk.collect_metrics(results)[".metric"]) == ["accuracy", "roc_auc"]


@quiet
def test_rows_keep_their_positions_when_others_are_dropped():
    gappy = DATA.assign(x=DATA["x"].mask(DATA["count"] == 2))
    results = bk.fit_resamples(LINEAR, bk.vfold_cv(gappy, 4, seed=1), save_pred=True)
    saved = bk.collect_predictions(pd.read_csv(io.StringIO(results.to_csv(index=False))))
    assert sorted(saved[".row"]) == list(gappy.dropna().index)
    np.testing.assert_allclose(saved["y"], DATA["y"][saved[".row"]])


@pytest.mark.parametrize("name", ["id", ".pred", ".row", ".metric", ".estimate"])
def test_the_outcome_never_overwrites_a_result_column(name):
    def saved(outcome):
        folds = bk.vfold_cv(DATA.rename(columns={"y": outcome}), 3, seed=1)
        results = bk.fit_resamples(bk.workflow(f"`{outcome}` ~ x", bk.linear_reg()), folds, save_pred=True)
        return bk.collect_predictions(results)

    pd.testing.assert_frame_equal(saved(name), saved("y").rename(columns={"y": f"{name}_outcome"}))


def test_predictions_must_have_been_saved():
    with pytest.raises(ValueError, match="save_pred=True"):
        bk.collect_predictions(bk.fit_resamples(LINEAR, bk.vfold_cv(DATA)))


@pytest.mark.parametrize("levels", [["yes", "no"], ["no", "yes"], [8, 4], [True, False]], ids=str)
def test_saved_predictions_keep_their_event(levels):
    data = DATA.assign(y=pd.Categorical(np.where(DATA["y"] > DATA["y"].quantile(0.7), *levels), categories=levels))
    results = bk.fit_resamples(bk.workflow("y ~ x", bk.logistic_reg()), bk.vfold_cv(data, 3, seed=1), save_pred=True)
    own, saved = map(bk.collect_predictions, (results, pd.read_csv(io.StringIO(results.to_csv()))))
    pd.testing.assert_frame_equal(bk.sens(saved, "y", ".pred_class"), bk.sens(own, "y", ".pred_class"))
