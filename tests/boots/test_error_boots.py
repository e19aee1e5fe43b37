import numpy as np
import pandas as pd
import pytest
from sklearn.feature_selection import SelectKBest
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import bootkit as bk
from tests.support import cases, load


def means(workflow, n, data, **options):
    summary = bk.summarise_error(bk.error_boots(workflow, n, training_data=data, **options))
    return summary.set_index(["measure", ".metric"])["mean"]


@cases("error_boots")
def test_every_measure_equals_r(case):
    found = means(
        bk.workflow(case["formula"], bk.linear_reg()),
        case["n"],
        load(case["data"]),
        metrics=case["metric"],
        seed=case["seed"],
    )
    assert found.droplevel(1).to_dict() == pytest.approx(case["expect"], rel=1e-8)


@cases("rms_validate")
def test_optimism_equals_rms_validate(case):
    workflow = bk.workflow(case["formula"], getattr(bk, case["model"])())
    found = means(workflow, case["n"], load(case["data"]), metrics=list(case["expect"]), seed=case["seed"])
    assert found["optimism_corrected"].to_dict() == pytest.approx(case["expect"], rel=1e-6)


def noise(rows, columns):
    rng = np.random.default_rng(1)
    return (
        pd.DataFrame(rng.normal(size=(rows, columns)))
        .add_prefix("x")
        .assign(y=rng.permutation(["a", "b"] * (rows // 2)))
    )


def test_selecting_features_from_noise_does_not_leak():
    workflow = bk.workflow("y ~ .", make_pipeline(SelectKBest(k=10), LogisticRegression()))
    found = means(workflow, 40, noise(100, 1500), metrics="roc_auc", seed=1).droplevel(1)
    assert found["apparent"] > 0.85
    assert found["out_of_sample"] == pytest.approx(0.5, abs=0.07)


def test_632_plus_sees_through_a_model_that_memorises():
    found = means(bk.workflow("y ~ .", bk.nearest_neighbor(1)), 100, noise(400, 4), seed=1).droplevel(1)
    assert found["632"] > 0.65
    assert found["632_plus"] == pytest.approx(0.5, abs=0.06)


def test_the_residual_bootstrap_has_its_closed_form():
    data, workflow = load("points"), bk.workflow("y ~ x1 + x2 + g", bk.linear_reg())
    found = means(workflow, 20_000, data, metrics="mse", method="residual", residuals="raw", seed=1).droplevel(1)
    assert list(found.index) == ["apparent", "no_information", "in_sample", "simple", "optimism_corrected"]
    share = len(workflow.fit(data).tidy()) / len(data)
    assert (found[["in_sample", "simple"]] / found["apparent"]).tolist() == pytest.approx(
        [1 - share, 1 + share], rel=0.005
    )


def test_averages_skip_an_empty_out_of_bag_set():
    tiny = pd.DataFrame({"y": [1.0, 2, 4]})
    summary = bk.summarise_error(bk.error_boots(bk.workflow("y ~ 1", bk.linear_reg()), 50, training_data=tiny, seed=1))
    counts = summary.set_index("measure")["n"]
    assert (
        counts["out_of_sample"]
        == sum(len(s.out_id) > 0 for s in bk.bootstraps(tiny, 50, seed=1)["splits"])
        < counts["in_sample"]
    )
    assert summary["mean"].notna().all()


def test_a_metric_of_the_wrong_kind_is_refused():
    with pytest.raises(ValueError, match="roc_auc, which does not suit"):
        bk.error_boots(bk.workflow("y ~ x1", bk.linear_reg()), training_data=load("points"), metrics=bk.roc_auc)


def test_a_missing_prediction_out_of_bag_is_named_and_leaves_the_in_sample_score():
    def scores(**options):
        workflow = bk.workflow("y ~ x", IsotonicRegression(**options))
        return bk.error_boots(workflow, 8, training_data=load("visits"), seed=1).set_index("measure")[".estimate"]

    # By default it predicts NaN past the range that it was fitted to.
    with pytest.warns(bk.BootkitWarning, match="no finite prediction") as caught:
        found = scores()
    assert str(caught[0].message).startswith(f"In {found['out_of_sample'].isna().sum()} of 8 ")
    np.testing.assert_allclose(found["in_sample"], scores(out_of_bounds="clip")["in_sample"])
