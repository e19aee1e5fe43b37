"""What the refit engine learns again in each resample, and what it does when a fit fails."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, RegressorMixin

import bootkit as bk
from tests.support import load, quiet


@quiet
@pytest.mark.parametrize(
    "preprocessor",
    [
        "y ~ ns(x, 3) + poly(z, 2) + site",
        "scale(y) ~ scale(x) + I(z - median(z))",
        bk.recipe("y ~ x + z + clinic", load("visits"))
        .step_impute_mean("z")
        .step_other("clinic", threshold=0.1)
        .step_normalize("x", "z")
        .step_pca("x", "z", num_comp=1),
    ],
)
def test_what_is_learned_is_learned_again_in_each_resample(preprocessor):
    data, workflow = load("visits"), bk.workflow(preprocessor, bk.linear_reg())
    data = data if isinstance(preprocessor, str) else data.assign(z=data["z"].mask(data["count"] == 2))
    boots = bk.bootstraps(data, 5, seed=1)
    expected = [workflow.fit(bk.analysis(split)).predict(data)[".pred"] for split in boots["splits"]]
    ours = bk.predict_boots(workflow, resamples=boots, new_data=data, interval="confidence")
    np.testing.assert_allclose(ours["model.pred"], np.ravel(expected, order="F"), rtol=1e-8)


@quiet
def test_integer_weights_equal_repeated_rows_in_every_resample():
    data = load("visits")
    boots = bk.bootstraps(data, 5, seed=1)
    plain = bk.workflow("y ~ x", bk.linear_reg())
    repeated = [rows.take(np.arange(len(rows)).repeat(rows["weight"])) for rows in boots["splits"].map(bk.analysis)]
    ours = bk.coef_boots(plain.add_case_weights("weight"), resamples=boots)["estimate"][:-2]
    np.testing.assert_allclose(ours, np.ravel([plain.fit(rows).tidy()["estimate"] for rows in repeated]))


class Fussy(RegressorMixin, BaseEstimator):
    def __init__(self, most_repeats=99, grumbles=False):
        self.most_repeats, self.grumbles = most_repeats, grumbles

    def fit(self, x, y):
        repeats = np.unique(y, return_counts=True)[1].max()
        if repeats > self.most_repeats:
            raise RuntimeError("too many copies")
        if self.grumbles and repeats > 1:
            warnings.warn(f"{repeats} copies", stacklevel=1)
        self.mean_ = y.mean()
        return self

    def predict(self, x):
        return np.full(len(x), self.mean_)


def test_failures_are_skipped_and_counted():
    data = load("points")
    boots = bk.bootstraps(data, 100, seed=1)
    sound = boots["id"][[np.bincount(split.in_id).max() <= 5 for split in boots["splits"]]]
    with pytest.warns(
        bk.BootkitWarning, match=f"{100 - len(sound)} of 100 resamples failed.*too many copies"
    ) as caught:
        errors = bk.error_boots(bk.workflow("y ~ x1", Fussy(5)), resamples=boots)
    assert len(caught) == 1
    assert list(errors.query("measure == 'simple'")["id"]) == list(sound)


def test_if_most_fail_the_first_cause_is_raised():
    with pytest.raises(ValueError, match="Most resamples failed.*RuntimeError: too many copies"):
        bk.error_boots(bk.workflow("y ~ x1", Fussy(2)), training_data=load("points"))


def test_another_librarys_warnings_are_said_once():
    with pytest.warns(bk.BootkitWarning, match="In 200 of 200 resamples: UserWarning") as caught:
        bk.error_boots(bk.workflow("y ~ x1", Fussy(grumbles=True)), training_data=load("points"))
    assert len(caught) == 1


def test_bins_that_each_resample_cuts_for_itself_are_not_reported_absent():
    data = pd.DataFrame({"x": [*np.linspace(0, 6, 39), 10], "y": np.random.default_rng(0).normal(size=40)})
    estimates = bk.coef_boots(bk.workflow("y ~ cut(x, 3)", bk.linear_reg()), 20, training_data=data, seed=1)
    assert estimates["estimate"].notna().all()
