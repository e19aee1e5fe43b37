"""What reaches a user's own estimator: columns, gaps, weights, folds, seeds and configuration."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import sklearn
import xgboost
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor, StackingRegressor, VotingRegressor
from sklearn.feature_selection import SelectKBest, mutual_info_regression
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Lasso, LassoCV, LogisticRegression, PoissonRegressor, Ridge, RidgeCV, TweedieRegressor
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV, KFold, PredefinedSplit
from sklearn.neighbors import KNeighborsRegressor
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler, TargetEncoder
from sklearn.svm import SVR

import bootkit as bk
from bootkit.core.warnings import holding_warnings
from tests.models.outside.examples import DATA
from tests.support import few_resamples, quiet

pytestmark = few_resamples
X, Y = DATA[["a", "b"]], DATA["y"]
ROWS = np.random.default_rng(1).integers(len(DATA), size=len(DATA))


class Spy(RegressorMixin, BaseEstimator):
    def fit(self, x, y):
        self.seen_, self.config_ = x, sklearn.get_config()
        return self

    def predict(self, x):
        return np.full(len(x), float(sklearn.get_config()["working_memory"]))


class Converting(Ridge):
    def fit(self, x, y):
        return super().fit(np.asarray(x, dtype=float), y)

    def predict(self, x):
        return super().predict(np.asarray(x, dtype=float))


def predictions(formula, model, data=DATA, new=DATA):
    return bk.workflow(formula, model).fit(data).predict(new)[".pred"]


def on_a_resample(formula, model, rows=ROWS):
    training = bk.workflow(formula, model).fit(DATA).trained
    return training.engine.fit(training.design.take(rows), 1).estimator


@pytest.mark.parametrize("preprocessor", ["y ~ .", "recipe"])
def test_the_frame_has_the_callers_dtypes(preprocessor):
    columns = DATA[["a", "g", "word", "flag", "note", "day", "site"]].assign(
        small=DATA["dose"].astype("int8"),
        single=DATA["b"].astype("float32"),
        nullable=DATA["dose"].astype("Int64"),
        string=DATA["word"].astype("string"),
        ordered=DATA["grade"].cat.add_categories("unused"),
        zoned=DATA["day"].dt.tz_localize("Europe/Paris") + pd.Timedelta(seconds=7),
        span=DATA["day"] - DATA["day"][3],
    )
    data = columns.assign(y=Y)
    workflow = bk.workflow(bk.recipe("y ~ .", data) if preprocessor == "recipe" else preprocessor, Spy())
    pd.testing.assert_frame_equal(workflow.fit(data).extract_fit_engine().seen_, columns)


def test_interactions_and_transformations_are_columns_too():
    seen = bk.workflow("y ~ a * g + log(b)", Spy()).fit(DATA).extract_fit_engine().seen_
    assert list(seen) == ["a", "g", "log(b)", "a:gq", "a:gr"]
    assert_allclose(seen["a:gq"], DATA["a"] * (DATA["g"] == "q"))


@pytest.mark.parametrize("formula", ["y ~ a + factor(dose)", "y ~ a + g"])
def test_a_model_that_reads_only_numbers_gets_dummies(formula):
    assert_allclose(predictions(formula, Converting()), predictions(formula, Ridge()))


def test_a_function_that_indexes_an_array_gets_one():
    pipeline = make_pipeline(FunctionTransformer(lambda x: x[:, :1]), Ridge())
    assert_allclose(predictions("y ~ a + b", pipeline), predictions("y ~ a", Ridge()))


@pytest.mark.parametrize("learns", [False, True])
def test_each_new_row_is_predicted_if_the_model_takes_it(learns):
    encode = make_column_transformer(
        (OneHotEncoder(handle_unknown="ignore"), ["g"]),
        (OneHotEncoder(), ["word"]),
        (SimpleImputer(), ["a"]),
        remainder="passthrough",
    )
    pipeline, columns = make_pipeline(encode, Ridge()), ["g", "word", "a", "b"]
    new = pd.DataFrame(
        {"g": list("zppp"), "word": ["left", "left", "up", "left"], "a": [1, np.nan, 1, 1], "b": [1, 1, 1, np.nan]}
    )
    workflow = bk.workflow(f"y ~ g + word + a + {'I(b - 0 * mean(b))' if learns else 'b'}", pipeline)
    with pytest.warns(bk.BootkitWarning, match='"word" has levels that training never had'):
        found = workflow.fit(DATA).predict(new)[".pred"]
    assert_allclose(found, [*clone(pipeline).fit(DATA[columns], Y).predict(new[:2]), np.nan, np.nan])
    with pytest.warns(bk.BootkitWarning, match='"word" has levels that training never had'):
        draws = bk.predict_boots(workflow, 3, training_data=DATA, new_data=new, seed=1)
    assert list(draws.groupby("rowid")["model.pred"].count()) == [3, 3, 0, 0]


def test_rows_are_dropped_for_a_model_that_cannot_take_their_gaps():
    pipeline = make_pipeline(StandardScaler(), Ridge())
    with pytest.warns(bk.BootkitWarning, match="Dropped 18 rows"):
        found = predictions("y ~ gappy", pipeline)
    assert_allclose(found, predictions("y ~ gappy", pipeline, DATA.dropna()))


def test_the_class_is_the_estimators_own():
    strict = FixedThresholdClassifier(LogisticRegression(), threshold=0.9)
    found = bk.workflow("high ~ a + b", strict).fit(DATA).augment(DATA)
    assert list(found[".pred_class"]) == list(strict.fit(X, DATA["high"]).predict(X))
    assert ((found[".pred_yes"] > 0.5) & (found[".pred_class"] == "no")).any()


def scaled_ridge():
    return make_pipeline(StandardScaler(), Ridge(30))


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize(
    "wrap",
    [
        lambda inner: inner,
        lambda inner: make_pipeline(FunctionTransformer(), inner),
        TransformedTargetRegressor,
        lambda inner: GridSearchCV(inner, {}, cv=2),
        lambda inner: VotingRegressor([("one", inner), ("other", inner)]),
    ],
)
def test_weights_reach_the_estimator_that_predicts(wrap, routing):
    expected = scaled_ridge().fit(X, Y, ridge__sample_weight=DATA["w"]).predict(X)
    with sklearn.config_context(enable_metadata_routing=routing), holding_warnings():
        found = bk.workflow("y ~ a + b", wrap(scaled_ridge())).add_case_weights("w").fit(DATA).predict(DATA)
    assert_allclose(found[".pred"], expected)


def test_weights_follow_the_users_own_requests():
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(*(step.set_fit_request(sample_weight=True) for step in (StandardScaler(), Ridge(30))))
        found = bk.workflow("y ~ a + b", pipeline).add_case_weights("w").fit(DATA).predict(DATA)
        assert_allclose(found[".pred"], pipeline.fit(X, Y, sample_weight=DATA["w"]).predict(X))


def test_the_configuration_reaches_another_thread():
    with sklearn.config_context(working_memory=77):
        training = pickle.loads(pickle.dumps(bk.workflow("y ~ a", Spy()).fit(DATA))).trained
    with ThreadPoolExecutor(1) as pool:
        fit = pool.submit(training.engine.fit, training.design.take(ROWS), 1).result()
    assert fit.estimator.config_["working_memory"] == fit.predict(training.design)[0, 0] == 77


SEARCH = GridSearchCV(KNeighborsRegressor(), {"n_neighbors": [1, 20]})


@pytest.mark.parametrize(
    ("model", "search_of"),
    [
        (SEARCH, lambda fit: fit),
        (clone(SEARCH).set_params(cv=KFold(4, shuffle=True)), lambda fit: fit),
        (clone(SEARCH).set_params(cv=list(KFold(4).split(X))), lambda fit: fit),
        (clone(SEARCH).set_params(cv=PredefinedSplit(DATA["dose"])), lambda fit: fit),
        (make_pipeline(StandardScaler(), SEARCH), lambda fit: fit[-1]),
        (StackingRegressor([("search", SEARCH)], cv=2), lambda fit: fit.estimators_[0]),
    ],
)
def test_a_search_is_not_fooled_by_copies(model, search_of):
    rows = np.repeat(np.arange(len(DATA)), 3)[np.random.default_rng(1).permutation(3 * len(DATA))]
    assert clone(SEARCH).fit(X.iloc[rows], DATA["noise"][rows]).best_params_ == {"n_neighbors": 1}
    assert search_of(on_a_resample("noise ~ a + b", model, rows)).best_params_ == {"n_neighbors": 20}


def test_leaving_one_out_leaves_out_its_copies():
    rows, counts = np.unique(ROWS, return_counts=True)
    ridge = RidgeCV(np.logspace(-2, 3, 30))
    found, expected = on_a_resample("y ~ a + b", ridge), ridge.fit(X.iloc[rows], Y[rows], sample_weight=counts)
    assert_allclose([found.alpha_, *found.coef_], [expected.alpha_, *expected.coef_])


def test_target_encoding_keeps_copies_together_or_says_that_it_cannot():
    with holding_warnings() as held:
        seen = on_a_resample("y ~ g", make_pipeline(TargetEncoder(), Spy()))[-1].seen_
    are_together = pd.Series(seen[:, 0]).groupby(ROWS).nunique().max() == 1
    assert are_together != any("copies of a row" in str(each) for each in held)


def test_early_stopping_is_warned_of():
    workflow = bk.workflow("y ~ a", HistGradientBoostingRegressor(max_iter=2, early_stopping=True))
    with pytest.warns(bk.BootkitWarning, match="In 2 of 2 resamples: .* copies of a row"):
        bk.predict_boots(workflow, 2, training_data=DATA, new_data=DATA[:1])


@pytest.mark.parametrize(
    "model",
    [
        LassoCV(cv=KFold(3, shuffle=True)),
        make_pipeline(SelectKBest(mutual_info_regression, k=1), Ridge()),
        GridSearchCV(make_pipeline(Ridge()), {"ridge": [Lasso(0.01, selection="random")]}, cv=2),
    ],
)
def test_the_seed_reaches_everything_and_the_global_state_is_left(model):
    state = pickle.dumps(np.random.get_state())  # noqa: NPY002
    one, other = (bk.coef_boots(bk.workflow("y ~ a + b", model), 2, training_data=DATA, seed=1) for _ in range(2))
    pd.testing.assert_frame_equal(one, other, check_exact=True)
    assert pickle.dumps(np.random.get_state()) == state  # noqa: NPY002


def test_an_estimator_cannot_overwrite_the_rows():
    def limits(copy):
        model = TransformedTargetRegressor(Ridge(copy_X=copy), transformer=StandardScaler(copy=copy))
        return bk.predict_intervals(bk.workflow("y ~ a", model), 5, training_data=DATA, new_data=DATA[:1], seed=1)

    assert_allclose(limits(False), limits(True))


def test_a_network_at_its_limit_is_kept_but_coefficients_are_not():
    options = {"training_data": DATA, "new_data": DATA[:1]}
    with holding_warnings() as held:
        assert (
            len(bk.predict_boots(bk.workflow("y ~ a", MLPRegressor(hidden_layer_sizes=(2,), max_iter=2)), 3, **options))
            == 3
        )
    assert sum("iteration limit" in str(each) for each in held) == 1
    with pytest.raises(ValueError, match="Most resamples failed.*Convergence"):
        bk.predict_boots(bk.workflow("y ~ a + instrument", Lasso(1e-4, max_iter=1)), 3, **options)


@quiet
@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (make_pipeline(StandardScaler(), PoissonRegressor()), True),
        (GridSearchCV(TweedieRegressor(), {"power": [1.5]}, cv=2), True),
        (HistGradientBoostingRegressor(loss="gamma", max_iter=1), True),
        (xgboost.XGBRegressor(objective="count:poisson", n_estimators=1), True),
        (bk.boost_tree(trees=1).set_engine("xgboost", objective="reg:tweedie"), True),
        (TweedieRegressor(), False),
        (Ridge(), False),
    ],
)
def test_a_positive_family_is_known(model, expected):
    assert bk.workflow("y ~ a", model).fit(DATA).trained.engine.is_positive == expected


@pytest.mark.parametrize(
    ("workflow", "message"),
    [
        (bk.workflow("y ~ a", SVR(kernel="precomputed")), "precomputed"),
        (bk.workflow("y ~ a", SEARCH).add_case_weights("w"), "does not take case weights"),
        (bk.workflow("y ~ note", Ridge()), "identifier"),
        (bk.workflow("y ~ g", make_pipeline(OneHotEncoder(categories=[["p"]]), Ridge())), "unknown categories"),
    ],
)
def test_mistakes_are_named(workflow, message):
    with pytest.raises(ValueError, match=message):
        workflow.fit(DATA)


def test_a_single_fit_warns_if_its_own_folds_would_part_copies():
    workflow = bk.workflow("y ~ a + b", LassoCV())
    with pytest.warns(bk.BootkitWarning, match="repeats rows"):
        workflow.fit(DATA.take(ROWS))
    with holding_warnings() as held:
        workflow.fit(DATA.set_index("site"))
        bk.workflow("y ~ a + b", Lasso()).fit(DATA.take(ROWS))
    assert not held
