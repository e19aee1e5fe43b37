"""Every estimator gives what its library gives, and runs in every bootstrap, or is refused at once."""

import inspect

import numpy as np
import pandas as pd
import pytest
import xgboost
from sklearn import compose, ensemble, linear_model, model_selection, preprocessing
from sklearn.base import clone, is_classifier
from sklearn.calibration import CalibratedClassifierCV
from sklearn.decomposition import PCA
from sklearn.feature_extraction.text import CountVectorizer, TfidfVectorizer
from sklearn.feature_selection import RFE, SelectKBest, f_regression
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import LinearSVC
from sklearn.utils import all_estimators

import bootkit as bk
from tests.models.outside.examples import DATA, assert_runs_in_every_bootstrap

pytestmark = pytest.mark.filterwarnings("ignore")

SMALL = {"n_estimators": 3, "n_components": 1, "cv": 2, "Cs": 2, "radius": 5.0, "random_state": 0}
OWN_SETTINGS = {
    "HistGradientBoosting": {"max_iter": 3},
    "MLP": {"max_iter": 10, "hidden_layer_sizes": (3,)},
    "TheilSen": {"max_subpopulation": 30},
    "TunedThreshold": {"thresholds": 5},
    "Isotonic": {"out_of_bounds": "clip"},
    "SGDRegressor": {"tol": 0.1},
}
WRAPPERS = ("FixedThreshold", "TunedThreshold", "MultiOutput", "OneVs", "OutputCode", "SelfTraining")
SEVERAL_OUTCOMES = ("MultiTask", "MultiOutput", "Chain")


def small(name, make):
    accepted = inspect.signature(make).parameters
    settings = {key: value for key, value in SMALL.items() if key in accepted}
    settings |= next((own for start, own in OWN_SETTINGS.items() if name.startswith(start)), {})
    inner = LogisticRegression() if "Classifier" in name else Ridge()
    if "estimators" in accepted:
        settings["estimators"] = [("one", inner), ("other", clone(inner).set_params(fit_intercept=False))]
    elif name.startswith(WRAPPERS) or name.endswith("Chain"):
        # The older chains call it `base_estimator`.
        settings["estimator" if "estimator" in accepted else "base_estimator"] = inner
    return make(**settings)


def assert_as_bare(estimator, columns):
    outcome = "high" if is_classifier(estimator) else "y"
    workflow = bk.workflow(f"{outcome} ~ {' + '.join(columns)}", estimator)
    fitted, bare = workflow.fit(DATA), clone(estimator).fit(DATA[columns], DATA[outcome])
    found, expected = fitted.predict(DATA).iloc[:, 0], np.ravel(bare.predict(DATA[columns]))
    if outcome == "y":
        np.testing.assert_allclose(found, expected, rtol=1e-6)
    else:
        assert list(found) == list(expected)
    if hasattr(bare, "predict_proba"):
        np.testing.assert_allclose(fitted.predict(DATA, type="prob"), bare.predict_proba(DATA[columns]), atol=1e-6)
    assert_runs_in_every_bootstrap(workflow, hasattr(bare, "predict_proba") or outcome == "y")
    return fitted, bare


@pytest.mark.parametrize(
    ("name", "make"),
    all_estimators(["regressor", "classifier"]),
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_every_estimator(name, make):
    estimator = small(name, make)
    if any(word in name for word in SEVERAL_OUTCOMES):
        with pytest.raises(ValueError, match="several outcomes"):
            bk.workflow("high ~ a" if is_classifier(estimator) else "y ~ a", estimator).fit(DATA)
        return
    columns = {"IsotonicRegression": ["a"], "CategoricalNB": ["site", "dose"]}.get(name, ["a", "b"])
    fitted, bare = assert_as_bare(estimator, columns)
    if hasattr(bare, "coef_"):
        found = fitted.tidy().set_index("term")["estimate"]
        np.testing.assert_allclose(found[columns], np.ravel(bare.coef_), rtol=1e-6, atol=1e-12)
        zero = pd.DataFrame(0.0, [0], columns)
        at_zero = np.ravel(getattr(bare, "decision_function", bare.predict)(zero))[0]
        is_logged = name in ("PoissonRegressor", "GammaRegressor")
        assert found["(Intercept)"] == pytest.approx(np.log(at_zero) if is_logged else at_zero, rel=1e-6, abs=1e-9)


def by_dtype(encoder):
    select = compose.make_column_selector
    return compose.make_column_transformer(
        (encoder, select(dtype_exclude="number")),
        (make_pipeline(SimpleImputer(), StandardScaler()), select(dtype_include="number")),
    )


def one_hot(*columns):
    return compose.make_column_transformer(
        (OneHotEncoder(handle_unknown="ignore"), list(columns)), remainder="passthrough"
    )


MIXED = ["a", "gappy", "g", "word", "flag"]
COMPOSITES = {
    "by dtype": (make_pipeline(by_dtype(OneHotEncoder()), Ridge()), MIXED),
    "by dtype, classes": (make_pipeline(by_dtype(OneHotEncoder()), LogisticRegression()), MIXED),
    "ordinal": (make_pipeline(by_dtype(preprocessing.OrdinalEncoder()), Ridge()), MIXED),
    "integer codes": (make_pipeline(one_hot("site"), Ridge()), ["a", "site"]),
    "bare encoder": (make_pipeline(OneHotEncoder(), Ridge()), ["g", "word"]),
    "target encoding": (make_pipeline(preprocessing.TargetEncoder(cv=2, shuffle=False), Ridge()), ["g", "word"]),
    "text": (make_pipeline(compose.make_column_transformer((TfidfVectorizer(), "note")), Ridge()), ["note"]),
    "dates": (
        make_pipeline(preprocessing.FunctionTransformer(lambda x: x.assign(day=x["day"].dt.month)), Ridge()),
        ["a", "day"],
    ),
    "selection": (make_pipeline(StandardScaler(), SelectKBest(f_regression, k=1), Ridge()), ["a", "b"]),
    "union": (make_pipeline(make_union(PCA(1), preprocessing.PolynomialFeatures()), Ridge()), ["a", "b"]),
    "nested": (make_pipeline(one_hot("g"), make_pipeline(StandardScaler(), Ridge())), ["a", "g"]),
    "frames out": (make_pipeline(StandardScaler(), Ridge()).set_output(transform="pandas"), ["a", "b"]),
    "search": (
        model_selection.GridSearchCV(make_pipeline(one_hot("g"), Ridge()), {"ridge__alpha": [1, 9]}, cv=2),
        ["a", "g"],
    ),
    "random search": (
        model_selection.RandomizedSearchCV(LogisticRegression(), {"C": [1, 2, 3]}, n_iter=2, cv=2, random_state=0),
        ["a", "b"],
    ),
    "logged outcome": (
        compose.TransformedTargetRegressor(make_pipeline(one_hot("g"), Ridge()), func=np.log, inverse_func=np.exp),
        ["a", "g"],
    ),
    "stack": (
        ensemble.StackingRegressor([("lasso", linear_model.LassoCV(cv=2, alphas=[0.1, 1])), ("ridge", Ridge())], cv=2),
        ["a", "b"],
    ),
    "elimination": (RFE(Ridge(), n_features_to_select=1), ["b", "a"]),
    "calibration": (CalibratedClassifierCV(make_pipeline(one_hot("g"), LinearSVC()), cv=2), ["a", "g"]),
    "native categories": (ensemble.HistGradientBoostingRegressor(max_iter=3), ["gappy", "g"]),
    "xgboost": (xgboost.XGBRegressor(n_estimators=3, n_jobs=1), ["a", "gappy"]),
    "xgboost forest": (xgboost.XGBRFRegressor(n_estimators=3, n_jobs=1, random_state=0), ["a", "b"]),
    "xgboost categories": (xgboost.XGBRegressor(n_estimators=3, n_jobs=1, enable_categorical=True), ["a", "g"]),
}


@pytest.mark.parametrize("name", COMPOSITES)
def test_pipelines_and_meta_estimators(name):
    fitted, bare = assert_as_bare(*COMPOSITES[name])
    bare = getattr(bare, "best_estimator_", getattr(bare, "regressor_", bare))
    if hasattr(bare, "steps") and hasattr(bare[-1], "coef_"):
        found = fitted.tidy()
        np.testing.assert_allclose(found["estimate"], np.append(bare[-1].intercept_, bare[-1].coef_), atol=1e-8)
        assert list(found["term"][1:]) == (["a", "day"] if name == "dates" else list(bare[:-1].get_feature_names_out()))


def test_a_vectoriser_gets_the_one_column_of_text_and_new_texts():
    pipeline, new = make_pipeline(CountVectorizer(), Ridge()), pd.DataFrame({"note": ["qq never seen", None]})
    found = bk.workflow("y ~ note", pipeline).fit(DATA).predict(new)[".pred"]
    np.testing.assert_allclose(found, [*pipeline.fit(DATA["note"], DATA["y"]).predict(new["note"][:1]), np.nan])


def test_xgboost_takes_named_classes():
    model = xgboost.XGBClassifier(n_estimators=3, n_jobs=1)
    workflow = bk.workflow("grade ~ a + b", model)
    expected = model.fit(DATA[["a", "b"]], DATA["grade"].cat.codes).predict_proba(DATA[["a", "b"]])
    np.testing.assert_allclose(workflow.fit(DATA).predict(DATA, type="prob"), expected, rtol=1e-6)
    assert_runs_in_every_bootstrap(workflow, has_intervals=False)
