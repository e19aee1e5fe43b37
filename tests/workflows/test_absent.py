import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.compose import make_column_transformer
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import KernelPCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import BaggingRegressor, StackingRegressor
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import TargetEncoder
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

import bootkit as bk
from bootkit.core.absent import WAYS_OUT
from tests.support import quiet

x, time, noise = np.random.default_rng(1).uniform(1, 3, (3, 40))
DATA = pd.DataFrame({"x": x, "y": x + noise, "time": time, "event": 1, "g": list("abbb") * 10})
DATA["date"] = pd.date_range("2024-12-01", periods=40)
DATA["text"] = np.where(x > 2, "very good", "not good")
IMPORTED = [make_column_transformer, KernelPCA, LinearDiscriminantAnalysis, StackingRegressor]
IMPORTED += [TfidfVectorizer, Ridge, GaussianNB, make_pipeline, DecisionTreeRegressor]
IMPORTED += [PLSRegression, BaggingRegressor, TargetEncoder, SVR]


@quiet
@pytest.mark.parametrize("names", WAYS_OUT)
def test_the_way_out_runs(names):
    for name in names.split():
        with pytest.raises(AttributeError, match="Instead") as caught:
            getattr(bk, name)
    scope = {each.__name__: each for each in IMPORTED} | {"bk": bk, "pd": pd, "sm": sm, "data": DATA, "times": 3}
    scope |= {"wf": bk.workflow("y ~ x", bk.linear_reg()), "rec": bk.recipe("y ~ x + time + g", DATA)}
    made = eval(str(caught.value).split("`")[1], scope | {"folds": bk.vfold_cv(DATA, 2, seed=1)})
    if isinstance(made, type(scope["rec"])):
        made = made.prep().bake(None)
    elif isinstance(made, type(scope["wf"])):
        made = made.fit(DATA).predict(DATA)
    elif type(made).__name__ == "ggplot":
        made = made.data
    assert made.notna().any(axis=None)


def test_a_misspelt_name_gets_the_nearest():
    with pytest.raises(AttributeError, match='Did you mean "bootstraps"'):
        _ = bk.bootstrap


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("int_conformal_split", "predict_intervals.*predict_sets"),
        ("int_conformal_quantile", "predict_intervals"),
        ("specify", "stat_perms.*p_values.*stat_boots.*int_pctl"),
        ("get_p_value", "p_values"),
        ("get_ci", "int_pctl"),
        ("avg_slopes", "effect_boots"),
        ("step_normalise", "step_normalize"),
        ("initial_spilt", "initial_split"),
    ],
)
def test_the_hint_names_what_does_the_job(name, hint):
    with pytest.raises(AttributeError, match=hint) as caught:
        getattr(bk, name)
    assert "specificity" not in str(caught.value)


@pytest.mark.parametrize("name", ["mase", "smape", "step_logit", "pnorm", "assume", "step_inverse", "cal_apply"])
def test_a_name_that_is_merely_alike_is_no_hint(name):
    with pytest.raises(AttributeError, match=f"no attribute '{name}'.$"):
        getattr(bk, name)
