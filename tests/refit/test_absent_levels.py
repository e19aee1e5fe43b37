"""An estimator's coefficients in the resamples that lack a level, against least squares, which knows its aliases."""

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.feature_selection import RFE
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import bootkit as bk
from tests.support import quiet

pytestmark = quiet
RNG = np.random.default_rng(0)
DATA = pd.DataFrame({"x": RNG.normal(size=60), "f": np.repeat(list("abcd"), [2, 29, 27, 2])})
DATA = DATA.assign(y=DATA["x"] + 5 * pd.factorize(DATA["f"])[0] + RNG.normal(size=60), kind=np.tile(list("pqr"), 20))
RESAMPLES = bk.bootstraps(DATA, 40, seed=1)
LACKS = {level: np.array([level not in set(bk.analysis(s)["f"]) for s in RESAMPLES["splits"]]) for level in "ad"}


def replicates(model, preprocessor="y ~ f + x"):
    found = bk.coef_boots(bk.workflow(preprocessor, model), resamples=RESAMPLES, seed=1)
    terms = bk.workflow(preprocessor, model).fit(DATA).tidy()["term"]
    return found.pivot(index="id", columns="term", values="estimate").loc[RESAMPLES["id"], terms]


def encoding(final, **options):
    return make_pipeline(make_column_transformer((OneHotEncoder(**options), ["f"]), remainder="passthrough"), final)


@pytest.mark.parametrize(
    "model",
    [
        LinearRegression(),
        encoding(LinearRegression(), drop="first", handle_unknown="ignore"),
        make_pipeline("passthrough", RFE(LinearRegression(), n_features_to_select=4)),
        GridSearchCV(LinearRegression(), {"copy_X": [True]}, cv=2),
    ],
)
def test_terms_that_lose_their_meaning_are_missing(model):
    assert LACKS["a"].any()
    assert (LACKS["d"] & ~LACKS["a"]).any()
    np.testing.assert_allclose(replicates(model), replicates(bk.linear_reg()), atol=1e-8)


def test_interactions_and_recipes():
    recipe = bk.recipe("y ~ f + x", DATA).step_dummy("f").step_zv(bk.all_predictors())
    np.testing.assert_allclose(*(replicates(m, recipe) for m in (LinearRegression(), bk.linear_reg())), atol=1e-8)
    found = replicates(LinearRegression(), "y ~ f * x").isna()
    assert found[LACKS["a"]].all(axis=None)
    assert (found.columns[found[LACKS["d"] & ~LACKS["a"]].any()] == ["fd", "fd:x"]).all()


def test_a_centred_model_keeps_its_intercept():
    found = replicates(make_pipeline(StandardScaler(), LinearRegression())).isna()
    assert not found[["(Intercept)", "x"]].any(axis=None)
    np.testing.assert_array_equal(found["fb"], LACKS["a"])


def test_with_a_column_for_every_level_only_the_absent_one_is_missing():
    recipe = bk.recipe("y ~ f + x", DATA).step_dummy("f", one_hot=True)
    for found in (replicates(encoding(Ridge(), handle_unknown="ignore")), replicates(Ridge(), recipe)):
        np.testing.assert_array_equal(found.filter(regex="f_[ad]$").isna(), np.column_stack(list(LACKS.values())))
        assert found.filter(regex="(f_[bc]|x|\\))$").notna().all(axis=None)


def test_every_class_loses_the_term():
    found = replicates(LogisticRegression(), "kind ~ f + x").isna()
    for kind in "pqr":
        np.testing.assert_array_equal(found[f"{kind}:fd"], LACKS["a"] | LACKS["d"])
        assert not found[f"{kind}:x"].any()


def test_the_advice_names_only_strata_that_would_work():
    data = DATA.assign(code=pd.factorize(DATA["f"])[0])
    for formula, advice in [("y ~ f", 'strata="f" with'), ("y ~ factor(code)", "a categorical column of factor")]:
        with pytest.warns(bk.BootkitWarning, match=advice):
            bk.coef_boots(bk.workflow(formula, bk.linear_reg()), 40, training_data=data, seed=1)
