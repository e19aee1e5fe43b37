"""Several widths, CV+, simultaneous bands, wild rows and missing predictions."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.neighbors import RadiusNeighborsRegressor

import bootkit as bk
from bootkit.boots import predict_boots
from tests.support import few_resamples, quiet

pytestmark = few_resamples
METHODS = ["normal", "empirical", "local", "jackknife+", "adaptive"]
LIMITS = [".pred_lower", ".pred_upper"]


def line(rows, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame({"x": (x := rng.normal(size=rows)), "y": x + rng.normal(size=rows)})


DATA, NEW = line(200), pd.DataFrame({"x": np.linspace(-6, 6, 25)}, index=range(50, 75))
LINE = bk.workflow("y ~ x", bk.linear_reg())


@pytest.mark.parametrize("method", METHODS)
def test_several_widths_are_those_of_single_calls_and_nest(method):
    def limits(width):
        return bk.predict_intervals(
            LINE, 100, training_data=DATA, new_data=NEW, method=method, interval_width=width, seed=1
        )

    widths = [0.9, 0.5, 0.51]
    singles = [limits(width).assign(interval_width=width) for width in widths]
    pd.testing.assert_frame_equal(limits(widths), pd.concat(singles))
    pd.testing.assert_frame_equal(limits(np.array([0.9])), singles[0])
    assert (np.diff([singles[at][LIMITS] * [-1, 1] for at in (1, 2, 0)], axis=0) >= 0).all()


@pytest.mark.parametrize("widths", [[], [0.5, 0.5], [0.5, 90], "0.9", [[0.5]]])
def test_bad_widths_are_refused(widths):
    with pytest.raises((TypeError, ValueError), match="interval_width"):
        bk.predict_intervals(LINE, training_data=DATA, new_data=NEW, interval_width=widths)


@pytest.mark.filterwarnings("error")
def test_cv_plus_is_the_formula_of_the_paper():
    folds, lower, upper = bk.vfold_cv(DATA, v=5, seed=1), [], []
    for split in folds["splits"]:
        fit, held = np.polyfit(*bk.analysis(split).to_numpy().T, 1), bk.assessment(split)
        sizes = np.abs(held["y"] - np.polyval(fit, held["x"])).to_numpy()[:, None]
        lower.append(np.polyval(fit, NEW["x"]) - sizes)
        upper.append(np.polyval(fit, NEW["x"]) + sizes)
    found = bk.predict_intervals(LINE, resamples=folds, new_data=NEW, method="jackknife+", interval_width=0.9)
    np.testing.assert_allclose(found[".pred_lower"], np.sort(np.vstack(lower), axis=0)[20 - 1])
    np.testing.assert_allclose(found[".pred_upper"], np.sort(np.vstack(upper), axis=0)[181 - 1])


@pytest.mark.parametrize(
    ("resamples", "method", "message"),
    [
        (bk.vfold_cv(DATA, seed=1), "adaptive", 'method="jackknife'),
        (bk.rolling_origin(DATA, 150, 50), "jackknife+", "follow time"),
        (
            bk.manual_rset([bk.make_splits({"analysis": [0, 1, 2], "assessment": [3]}, DATA)], ["a"]),
            "jackknife+",
            "assess",
        ),
    ],
)
def test_other_folds_are_refused(resamples, method, message):
    with pytest.raises(ValueError, match=message):
        bk.predict_intervals(LINE, resamples=resamples, new_data=NEW, method=method)


def test_a_band_holds_the_fits_at_every_row_and_is_that_of_working_and_hotelling(monkeypatch):
    fits, options = (
        bk.fit_boots(LINE, 4000, training_data=line(1000), seed=1),
        {"new_data": NEW, "interval": "confidence"},
    )
    band, pointwise = (bk.predict_intervals(fits, simultaneous=each, **options) for each in (True, False))
    lower, upper = band[LIMITS].to_numpy().T
    curves = bk.predict_boots(fits, **options)["model.pred"].to_numpy().reshape(len(NEW), -1).T
    assert ((lower <= curves) & (curves <= upper)).all(axis=1).mean() == pytest.approx(0.95, abs=0.004)
    ratios = (upper - lower) / (pointwise[".pred_upper"] - pointwise[".pred_lower"])
    assert ratios.mean() == pytest.approx(np.sqrt(stats.chi2.ppf(0.95, 2)) / stats.norm.ppf(0.975), rel=0.04)
    monkeypatch.setattr(predict_boots, "DRAWS_PER_BLOCK", 4000 * 7)
    gappy = pd.concat([NEW, pd.DataFrame({"x": [np.nan]})])
    in_blocks = bk.predict_intervals(fits, new_data=gappy, interval="confidence", simultaneous=True)
    pd.testing.assert_frame_equal(in_blocks[:-1], band)


def test_a_band_is_only_for_the_mean_and_needs_fits_enough():
    with pytest.raises(ValueError, match='interval="confidence"'):
        bk.predict_intervals(LINE, training_data=DATA, new_data=NEW, simultaneous=True)
    with pytest.warns(bk.BootkitWarning, match="too few for a band"):
        bk.predict_intervals(
            LINE, 20, training_data=DATA, new_data=NEW, interval="confidence", simultaneous=True, seed=1
        )


@pytest.mark.parametrize(
    ("column", "model"), [("y", bk.linear_reg()), ("x", bk.linear_reg()), ("y", bk.decision_tree())]
)
def test_one_wild_row_is_named(column, model):
    data, workflow = DATA.copy(), LINE.update_model(model)
    data.loc[17, column] = 500
    with pytest.warns(bk.BootkitWarning, match='position 17, .* method="adaptive"'):
        bk.predict_boots(workflow, 100, training_data=data, new_data=NEW, seed=1)
    fits = bk.fit_boots(workflow, 40, training_data=data, seed=1)
    bk.predict_intervals(fits, new_data=NEW, method="adaptive")
    with pytest.warns(bk.BootkitWarning, match="wild"):
        bk.predict_intervals(fits, new_data=NEW)


@pytest.mark.parametrize("outcome", [np.exp(DATA["y"] / 2), 3 * DATA["x"], 0 * DATA["x"]])
def test_skewed_and_exact_outcomes_are_not_wild(outcome, recwarn):
    bk.predict_intervals(LINE, training_data=DATA.assign(y=outcome), new_data=NEW, bounds=(None, None), seed=1)
    assert not recwarn


@quiet
@pytest.mark.parametrize("method", METHODS)
def test_a_few_missing_predictions_leave_the_other_errors(method):
    # Only the resamples that hold the last row can predict the third new one, and none can predict the fourth.
    data, new = pd.concat([DATA, pd.DataFrame({"x": [5], "y": [5]})]), pd.DataFrame({"x": [0, 0.5, 5, 9]})
    workflow = bk.workflow("y ~ x", RadiusNeighborsRegressor(radius=0.15))
    with pytest.warns(bk.BootkitWarning, match="predicted NaN for"):
        found = bk.predict_intervals(workflow, 200, training_data=data, new_data=new, method=method, seed=1)
    assert (found[".pred_upper"] - found[".pred_lower"])[:3].between(3, 6).all()
    assert found[LIMITS][3:].isna().all(axis=None)
