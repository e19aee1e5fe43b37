import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from sklearn import metrics as sk

import bootkit as bk
from tests.support import load

DATA = load("points").head(30).assign(c=lambda d: np.where(d["y"] > d["y"].median(), "yes", "no"))
LOO = bk.loo_cv(DATA, seed=1)
LINE = bk.workflow("y ~ x1", bk.linear_reg())


def test_leave_one_out_gives_the_closed_form_even_from_a_file(tmp_path):
    errors = smf.ols("y ~ x1", DATA).fit().get_influence().resid_press
    results = bk.fit_resamples(LINE, LOO, metrics=["rmse", "mae", "rsq"])
    results.sample(frac=1, random_state=1).to_csv(tmp_path / "results.csv", index=False)
    without_each = np.sqrt(((errors**2).sum() - errors**2) / 29)
    expected = [
        [np.sqrt(np.mean(errors**2)), 30, np.sqrt(29 * without_each.var())],
        [np.abs(errors).mean(), 30, np.abs(errors).std(ddof=1) / np.sqrt(30)],
    ]
    for own in (results, pd.read_csv(tmp_path / "results.csv")):
        table = bk.collect_metrics(own).set_index(".metric")
        np.testing.assert_allclose(table.loc[["rmse", "mae"]], expected)
        assert table["mean"]["rsq"] == pytest.approx(np.corrcoef(DATA["y"], DATA["y"] - errors)[0, 1] ** 2)
    assert len(bk.collect_metrics(results, summarize=False)) == 90


def test_each_candidate_is_pooled_apart():
    model, metrics = bk.nearest_neighbor(bk.tune()), ["roc_auc", "kap", sk.roc_auc_score]
    results = bk.tune_grid(model, "c ~ x1", LOO, grid={"neighbors": [3, 9]}, metrics=metrics, save_pred=True)
    expected = [
        [
            area := sk.roc_auc_score(rows["c"], rows[".pred_yes"]),
            sk.cohen_kappa_score(rows["c"], rows[".pred_class"]),
            area,
        ]
        for _, rows in bk.collect_predictions(results).groupby("neighbors")
    ]
    np.testing.assert_allclose(bk.collect_metrics(results)["mean"], np.ravel(expected))


def test_incomplete_rows_and_rows_of_no_weight_are_not_pooled():
    data = DATA.assign(w=np.arange(30) % 5 > 0, x1=DATA["x1"].mask(DATA.index == 1)).astype({"w": float})
    with pytest.warns(bk.BootkitWarning, match="Dropped 1 row"):
        found = bk.fit_resamples(LINE.add_case_weights("w"), bk.loo_cv(data, seed=1), metrics="rmse")
    expected = bk.fit_resamples(LINE, bk.loo_cv(data[data["w"] > 0].dropna(subset="x1"), seed=1), metrics="rmse")
    assert bk.collect_metrics(found)["mean"].item() == pytest.approx(bk.collect_metrics(expected)["mean"].item())


def test_other_resamples_of_one_row_keep_rs_mean_and_warn():
    with pytest.warns(bk.BootkitWarning, match='one row, so the mean of "rmse" is'):
        results = bk.fit_resamples(LINE, bk.rolling_origin(DATA, 20), metrics=["rmse", "mae"])
    np.testing.assert_allclose(*bk.collect_metrics(results)["mean"])
