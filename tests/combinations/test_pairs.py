"""Pairs of features that go wrong together unless each knows of the other, checked against the bare libraries."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import xgboost
from catboost import CatBoostRegressor
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.feature_selection import (
    SelectFromModel,
    SelectKBest,
    f_regression,
)
from sklearn.linear_model import LassoCV, LinearRegression, QuantileRegressor
from sklearn.model_selection import GridSearchCV, KFold, PredefinedSplit
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    OneHotEncoder,
    TargetEncoder,
)
from xgboost import XGBRegressor, XGBRFRegressor

import bootkit as bk

pytestmark = pytest.mark.filterwarnings("ignore")
QUIET_CAT = {"verbose": 0, "thread_count": 1, "allow_writing_files": False, "depth": 3}


def rows(n=200, seed=0):
    r = np.random.default_rng(seed)
    d = pd.DataFrame({"x": r.normal(size=n), "z": r.normal(size=n), "g": r.choice(list("abc"), n)})
    d["t"] = r.uniform(2, 6, n)
    d["y"] = 10 + 2 * d["x"] + d["g"].map({"a": 0, "b": 2, "c": -1}) + r.normal(size=n)
    d["k"] = r.poisson(d["t"] * np.exp(1 + 0.5 * d["x"]))
    return d


class UpperDecile(LinearRegression):
    def fit(self, X, y):
        self.intercept_ = super().fit(X, y).intercept_ + np.quantile(y - self.predict(X), 0.9)
        return self


@pytest.mark.parametrize("method", ["residual", "wild"])
@pytest.mark.parametrize(
    "model", [partial(sm.QuantReg, q=0.9), QuantileRegressor(quantile=0.2, alpha=0), UpperDecile()]
)
def test_errors_are_not_redrawn_around_a_quantile(model, method):
    with pytest.raises(ValueError, match=f'"{method}" .* quantile'):
        bk.coef_boots(bk.workflow("y ~ x", model), 30, training_data=rows(), method=method, seed=1)


def test_errors_are_redrawn_around_a_robust_fit_only_if_they_are_centred():
    wf, d = bk.workflow("y ~ x", sm.RLM), rows(600)
    assert len(bk.coef_boots(wf, 5, training_data=d, method="residual", seed=1)) == 12
    with pytest.raises(ValueError, match="robust"):
        bk.coef_boots(wf, 5, training_data=d.assign(y=d["x"] + np.exp(d["z"])), method="residual", seed=1)


def rates(n, seed):
    r = np.random.default_rng(seed)
    d = pd.DataFrame({"x": r.normal(size=n), "t": r.uniform(20, 60, n)})
    return d.assign(rate=r.poisson(d["t"] * np.exp(-2 + 0.3 * d["x"])) / d["t"])


@pytest.mark.parametrize("method", ["normal", "empirical", "adaptive"])
def test_the_limits_of_a_rate_are_not_whole_numbers(method):
    wf, new = bk.workflow("rate ~ x", bk.poisson_reg()).add_case_weights("t"), rates(500, 1)
    found = bk.predict_intervals(wf, 100, training_data=rates(300, 0), new_data=new, method=method, seed=1)
    assert 0.85 < new["rate"].between(found[".pred_lower"], found[".pred_upper"]).mean() < 0.99


def check_rounds(make, values, outcome):
    d = rows()
    folds = bk.vfold_cv(d, v=2, seed=1)
    wf = bk.workflow(f"{outcome} ~ x + z", make(bk.tune()))
    found = bk.collect_metrics(bk.tune_grid(wf, folds, grid={"n_estimators": values}, metrics="rmse", seed=1))

    def score(rounds, split):
        inside, outside = bk.analysis(split), bk.assessment(split)
        bare = make(rounds).fit(inside[["x", "z"]], inside[outcome])
        return np.sqrt(np.mean((bare.predict(outside[["x", "z"]]) - outside[outcome]) ** 2))

    expected = [np.mean([score(rounds, split) for split in folds["splits"]]) for rounds in values]
    assert found["mean"].tolist() == pytest.approx(expected, rel=0.03)


def test_catboost_rounds_are_scored_as_fitted():
    check_rounds(lambda rounds: CatBoostRegressor(n_estimators=rounds, **QUIET_CAT), [10, 200], "y")


def test_rounds_that_cannot_be_shared():
    check_rounds(lambda trees: XGBRFRegressor(n_estimators=trees, n_jobs=1, random_state=0), [5, 20], "y")


# step_sklearn encodes the training rows with fit().transform(), so a target encoder sees their outcomes.


def codes(n, seed):
    r = np.random.default_rng(seed)
    x = r.normal(size=n)
    return pd.DataFrame({"x": x, "code": [f"c{i}" for i in r.integers(0, 200, n)], "y": x + r.normal(size=n)})


def test_step_sklearn_cross_fits():
    d, encoder = codes(500, 0), TargetEncoder(target_type="continuous")
    wf = bk.workflow(bk.recipe("y ~ x + code", d).step_sklearn(encoder, "code"), bk.linear_reg())
    bare = make_pipeline(make_column_transformer((encoder, ["code"]), remainder="passthrough"), LinearRegression())
    expected = bare.fit(d[["x", "code"]], d["y"])[-1].coef_[-1]
    assert wf.fit(d, seed=1).tidy().set_index("term")["estimate"]["x"] == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize(
    "model", [partial(sm.WLS, weights="w"), partial(sm.GLM, var_weights="w"), partial(sm.GLS, sigma="variance")]
)
def test_named_weights_scale_the_redrawn_errors(model):
    r = np.random.default_rng(0)
    d = pd.DataFrame({"x": r.normal(size=200), "w": np.exp(r.uniform(-3, 3, 200))})
    d = d.assign(y=d["x"] + r.normal(size=200) / np.sqrt(d["w"]), variance=1 / d["w"])
    found = bk.coef_boots(bk.workflow("y ~ x", model), 100, training_data=d, method="residual", seed=1)
    expected = sm.WLS(d["y"], sm.add_constant(d["x"]), d["w"]).fit().bse.tolist()
    assert bk.summarise_boots(found)["std.error"].tolist() == pytest.approx(expected, rel=0.3)


def test_case_weights_and_named_weights_each_reach_their_argument():
    d = rows().assign(copies=np.tile([1, 2, 3, 0], 50))
    found = bk.workflow("y ~ x").add_model(sm.GLM, freq_weights="copies").add_case_weights("t").fit(d).tidy()
    bare = sm.GLM(d["y"], sm.add_constant(d["x"]), freq_weights=d["copies"], var_weights=d["t"]).fit()
    assert found["std.error"].tolist() == pytest.approx(bare.bse.tolist())


def noise(n, columns):
    return (
        pd.DataFrame(np.random.default_rng(0).normal(size=(n, columns + 1))).add_prefix("x").rename(columns={"x0": "y"})
    )


def test_a_supervised_step_learns_again_from_redrawn_errors():
    d, selector = noise(60, 80), SelectKBest(f_regression, k=5)
    recipe = bk.recipe("y ~ .", d).step_center("y").step_sklearn(selector, bk.all_predictors())
    ways = (
        bk.workflow(recipe, bk.linear_reg()),
        bk.workflow("I(y - mean(y)) ~ .", make_pipeline(selector, LinearRegression())),
    )
    pd.testing.assert_frame_equal(*(bk.error_boots(wf, 20, training_data=d, method="residual", seed=1) for wf in ways))
    with pytest.raises(ValueError, match="step_scale.*step_sklearn.*Swap"):
        bk.error_boots(bk.workflow(recipe.step_scale("y"), bk.linear_reg()), training_data=d, method="residual")


def test_the_folds_of_a_step_keep_copies_together():
    d = noise(100, 30).assign(y=lambda d: d["y"] + 2 * d["x1"])
    selector = SelectFromModel(LassoCV(alphas=[0.01, 0.03, 0.1, 0.2, 0.4], cv=KFold(5, shuffle=True, random_state=0)))

    def kept(wf):
        results = bk.fit_resamples(wf, bk.bootstraps(d, 12, seed=1), extract=lambda fit: len(fit.tidy()))
        return bk.collect_extracts(results)[".extracts"].tolist()

    as_step = bk.workflow(bk.recipe("y ~ .", d).step_sklearn(selector, bk.all_predictors()), bk.linear_reg())
    assert kept(as_step) == kept(bk.workflow("y ~ .", make_pipeline(selector, LinearRegression())))


@pytest.mark.filterwarnings("error::bootkit.BootkitWarning")
def test_a_setting_by_position_is_questioned_when_factors_become_dummies():
    def fit(constraints):
        return bk.workflow("y ~ g + x", XGBRegressor(monotone_constraints=constraints, n_estimators=5, n_jobs=1)).fit(
            rows()
        )

    with pytest.warns(bk.BootkitWarning, match='monotone_constraints.*"gb", "gc", "x"'):
        fit((0, -1))
    for constraints in (0, 0, -1), {"x": -1}:
        line = fit(constraints).predict(pd.DataFrame({"g": "a", "x": [-1.0, 0.0, 1.0]}))
        assert line[".pred"].is_monotonic_decreasing


def test_cluster_errors_after_downsampling():
    r = np.random.default_rng(0)
    d = pd.DataFrame({"x": r.normal(size=1500), "site": np.arange(1500) // 10})
    d["y"] = np.where(d["x"] - 3 + r.logistic(size=1500) > 0, "yes", "no")
    wf = bk.workflow(bk.recipe("y ~ x", d).step_downsample("y", seed=1), bk.logistic_reg())
    slopes = bk.coef_boots(wf, 100, training_data=d, group="site", seed=1).query("term == 'x' and id != 'Apparent'")
    assert slopes["std.error"].median() == pytest.approx(slopes["estimate"].std(), rel=0.25)


def check_ignores_weightless_rows(model, grid):
    d = rows().assign(w=np.tile([0.0, 1, 1, 1], 50))
    spoiled = d.assign(y=d["y"].where(d["w"] > 0, 60 - 5 * d["y"]))
    wf = bk.tuned(bk.workflow("y ~ x + z + g", model).add_case_weights("w"), grid=grid)
    clean, other = (wf.fit(each, seed=1).predict(rows(5, 1))[".pred"].tolist() for each in (d, spoiled))
    assert other == pytest.approx(clean)


def test_tuned_ignores_rows_of_weight_zero():
    check_ignores_weightless_rows(bk.linear_reg(penalty=bk.tune()), {"penalty": [0.001, 3]})


def test_predictions_say_that_they_lack_an_exposure_given_as_an_array():
    fitted = bk.workflow("k ~ x").add_model(sm.Poisson, exposure=rows()["t"].to_numpy()).fit(rows())
    with pytest.warns(bk.BootkitWarning, match='leave out "exposure"'):
        fitted.augment(rows())


def test_the_wild_bootstrap_follows_the_clusters_that_a_model_names():
    r, site = np.random.default_rng(0), np.repeat(np.arange(40), 6)
    shared = r.normal(size=(40, 2))[site]
    d = pd.DataFrame({"site": site, "x": shared[:, 0], "y": shared[:, 1] + 0.1 * r.normal(size=240)})
    wf = bk.workflow("y ~ x").add_model(sm.OLS, cov_type="cluster", cov_kwds={"groups": "site"})
    found = bk.coef_boots(wf, 100, training_data=d, method="wild", seed=1)
    bare = sm.OLS(d["y"], sm.add_constant(d["x"])).fit(cov_type="cluster", cov_kwds={"groups": site})
    assert bk.summarise_boots(found)["std.error"].tolist() == pytest.approx(bare.bse.tolist(), rel=0.3)


WITH_A_NEW_LEVEL = pd.DataFrame({"x": 0.0, "g": ["a", "new", "b"]})


def native_xgboost():
    model = XGBRegressor(n_estimators=5, n_jobs=1, enable_categorical=True)
    return bk.workflow("y ~ x + g", model), rows().astype({"g": "category"})


def test_new_level_beside_known_ones():
    wf, d = native_xgboost()
    fitted = wf.fit(d)
    found, known = (fitted.predict(new)[".pred"] for new in (WITH_A_NEW_LEVEL, WITH_A_NEW_LEVEL.drop(1)))
    assert found.drop(1).tolist() == pytest.approx(known.tolist())
    # Before 3.1, xgboost reads only the codes, and predicts for a level that it has not seen.
    assert np.isnan(found[1]) == (tuple(map(int, xgboost.__version__.split(".")[:2])) >= (3, 1))


def check_new_level_in_step(encoder):
    wf = bk.workflow(bk.recipe("y ~ x + g", rows()).step_sklearn(encoder, "g"), bk.linear_reg())
    assert wf.fit(rows()).predict(WITH_A_NEW_LEVEL)[".pred"].isna().tolist() == [False, True, False]


def test_new_level_in_step_sklearn():
    check_new_level_in_step(OneHotEncoder(drop="first"))


def check_like_catboost(columns, **settings):
    make, d = CatBoostRegressor, rows()
    found = bk.workflow("y ~ " + " + ".join(columns), make(iterations=10, random_seed=0, **settings, **QUIET_CAT)).fit(
        d
    )
    bare = make(iterations=10, random_seed=0, **settings, **QUIET_CAT).fit(d[columns], d["y"])
    assert found.predict(d)[".pred"].to_numpy() == pytest.approx(bare.predict(d[columns]))


def test_catboost_with_a_list():
    check_like_catboost(["x", "g"], cat_features=["g"])


# tune() inside the transformer of step_sklearn is not seen.


def check_tunes_in_step(transformer, name):
    d = rows()
    wf = bk.workflow(bk.recipe("y ~ x + z", d).step_sklearn(transformer, "x", "z"), bk.linear_reg())
    results = bk.tune_grid(wf, bk.vfold_cv(d, v=2, seed=1), grid={name: [1, 2]}, metrics="rmse")
    assert bk.collect_metrics(results)["mean"].nunique() == 2


def test_tune_inside_step_sklearn():
    check_tunes_in_step(PCA(n_components=bk.tune()), "n_components")


@pytest.mark.parametrize("of_complete_rows", [False, True])
def test_listed_folds_follow_their_rows_past_incomplete_ones(of_complete_rows):
    d = rows(60).assign(x=lambda d: d["x"].mask(d.index < 4))
    grid, complete = {"n_neighbors": [1, 10]}, d.dropna()
    own, given = (PredefinedSplit(each.index % 3) for each in (complete, complete if of_complete_rows else d))
    found = bk.workflow("y ~ x", GridSearchCV(KNeighborsRegressor(), grid, cv=given)).fit(d)
    expected = GridSearchCV(KNeighborsRegressor(), grid, cv=own).fit(complete[["x"]], complete["y"])
    assert bk.extract_fit_engine(found).best_score_ == pytest.approx(expected.best_score_)


@pytest.mark.parametrize("as_step", [False, True])
def test_a_seed_reaches_the_folds_of_a_target_encoder(as_step):
    d, encoder = codes(200, 0), TargetEncoder(target_type="continuous")
    wf = bk.workflow("y ~ code", make_pipeline(encoder, LinearRegression()))
    if as_step:
        wf = bk.workflow(bk.recipe("y ~ code", d).step_sklearn(encoder, "code", seed=1), bk.linear_reg())
    pd.testing.assert_frame_equal(wf.fit(d, seed=1).tidy(), wf.fit(d, seed=1).tidy())


def test_folds_may_be_masks_and_must_suit_the_data():
    d, inside = rows(60), np.arange(60) < 40
    search = GridSearchCV(KNeighborsRegressor(), {"n_neighbors": [1, 10]}, cv=[(inside, ~inside)])
    found = bk.workflow("y ~ x", search).fit(d.assign(x=d["x"].mask(d.index == 0))).extract_fit_engine()
    with pytest.raises(ValueError, match="for 60 rows, but the data has 59"):
        bk.workflow("y ~ x", search).fit(d[1:])
    bare = search.set_params(cv=[(inside[1:], ~inside[1:])]).fit(d[["x"]][1:], d["y"][1:])
    assert found.best_score_ == pytest.approx(bare.best_score_)


@pytest.mark.parametrize("cv", [3, PredefinedSplit(np.arange(200) % 3)])
@pytest.mark.parametrize("resample", [bk.bootstraps, bk.mc_cv])
def test_a_search_in_last_fit_has_the_folds_that_it_has_in_fit_resamples(resample, cv):
    wf, splits = (
        bk.workflow("y ~ x", GridSearchCV(KNeighborsRegressor(), {"n_neighbors": [1, 9]}, cv=cv)),
        resample(rows(), times=1, seed=1),
    )
    (extracted,) = bk.collect_extracts(bk.fit_resamples(wf, splits, extract=bk.extract_fit_engine))[".extracts"]
    assert bk.extract_fit_engine(bk.last_fit(wf, splits["splits"][0])).best_score_ == pytest.approx(
        extracted.best_score_
    )


def test_a_quantile_near_the_median_is_refused_too():
    with pytest.raises(ValueError, match="quantile"):
        bk.coef_boots(bk.workflow("y ~ x").add_model(sm.QuantReg, q=0.52), training_data=rows(), method="wild")


def test_an_index_of_groups_makes_no_copies_of_discrete_rows():
    d = rows().assign(x=lambda d: d["x"].round(), y=lambda d: d["y"].round(-1))
    wf = bk.tuned(bk.workflow("y ~ x", bk.linear_reg(penalty=bk.tune())), grid={"penalty": [0.01, 1]})
    pd.testing.assert_frame_equal(*(bk.collect_metrics(wf.fit(each, seed=1)) for each in (d, d.set_index("g"))))


def test_the_weights_of_a_function_are_its_own_affair():
    d = rows()
    wf = bk.workflow("y ~ x").add_model(lambda y, x, weights: sm.WLS(y, x, np.exp(weights)), weights="z")
    bare = sm.WLS(d["y"], sm.add_constant(d["x"]), np.exp(d["z"])).fit()
    assert wf.fit(d).tidy()["estimate"].tolist() == pytest.approx(bare.params.tolist())
    with pytest.raises(ValueError, match='"residual" must know the weights'):
        bk.coef_boots(wf, training_data=d, method="residual")


def test_weights_as_an_array_are_weights():
    d = rows().assign(w=np.tile([0.0, 1, 2, 3], 50))
    pd.testing.assert_frame_equal(
        *(bk.workflow("y ~ x").add_model(sm.WLS, weights=w).fit(d).tidy() for w in ("w", d["w"]))
    )


def test_groups_drawn_by_hand_are_held_out_together():
    d = rows().assign(site=np.arange(200) // 5)
    boots = bk.group_bootstraps(d, "site", 40, seed=1)
    by_hand = bk.manual_rset([bk.rsplit(d, split.in_id) for split in boots["splits"]], boots["id"])
    wf = bk.workflow("y ~ x", bk.linear_reg())
    found = (bk.predict_intervals(wf, resamples=each, new_data=d[:3], method="adaptive") for each in (boots, by_hand))
    pd.testing.assert_frame_equal(*found)


def test_a_level_that_only_rows_of_weight_zero_have():
    d = rows().assign(w=np.arange(200) > 1, g=lambda d: d["g"].mask(d.index < 2, "rare"))
    wf = bk.workflow("y ~ g", make_pipeline(OneHotEncoder(), LinearRegression())).add_case_weights("w")
    errors = bk.summarise_error(bk.error_boots(wf, 5, training_data=d, seed=1)).set_index("measure")
    assert errors["n"]["simple"] == 5


def test_test_rows_need_no_weights():
    d, wf = rows(), bk.workflow("y ~ x", bk.linear_reg()).add_case_weights("t")
    splits = (bk.make_splits(d[:150], test) for test in (d[150:], d[150:].assign(t=np.nan)))
    pd.testing.assert_frame_equal(*(bk.collect_metrics(bk.last_fit(wf, split)) for split in splits))


def test_tuned_searches_within_a_single_group():
    wf = bk.tuned(bk.workflow("y ~ x", bk.linear_reg(penalty=bk.tune())), grid={"penalty": [0.01, 1]})
    folds = bk.group_vfold_cv(rows().assign(half=np.arange(200) % 2), "half", seed=1)
    assert (bk.collect_metrics(bk.fit_resamples(wf, folds, seed=1))["n"] == 2).all()
