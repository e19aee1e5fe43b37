"""Every statsmodels model gives its own results, and runs in every bootstrap, or is refused at once."""

import importlib

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.base.model import Model

import bootkit as bk
from tests.models.outside.examples import DATA, assert_runs_in_every_bootstrap

pytestmark = pytest.mark.filterwarnings("ignore")

for module in ("miscmodels.api", "miscmodels.ordinal_model", "othermod.api", "genmod.qif", "sandbox.regression.gmm"):
    importlib.import_module(f"statsmodels.{module}")


def subclasses(base):
    return {each.__name__: each for own in base.__subclasses__() for each in (own, *subclasses(own).values())}


CLASSES = {name: each for name, each in subclasses(Model).items() if each.__module__.startswith("statsmodels.")}
BASES = {"LikelihoodModel", "GenericLikelihoodModel", "RegressionModel", "DiscreteModel", "BinaryModel"}
BASES |= {"MultinomialModel", "CountModel", "GenericZeroInflated", "TruncatedLFGeneric"}
LONGER = {"maxiter": 500}
SITES = {"groups": "site"}
#: The outcome, the arguments of the class, and those of its fit.
SUPPORTED = {
    **dict.fromkeys(["OLS", "GLSAR", "RLM"], ("y", {}, {})),
    "TLinearModel": ("y", {"fix_df": 5}, {"method": "bfgs"}),
    "WLS": ("y", {"weights": "w"}, {"cov_type": "HC3"}),
    "GLS": ("y", {"sigma": "w"}, {}),
    "QuantReg": ("y", {}, {"q": 0.7}),
    "GLM": ("count", {"family": sm.families.Poisson(), "exposure": "w"}, {}),
    "GEE": ("y", {**SITES, "cov_struct": sm.cov_struct.Exchangeable()}, {}),
    "QIF": ("y", SITES, {}),
    "MixedLM": ("y", SITES, {}),
    "IV2SLS": ("y", {"instrument": ["one", "instrument", "b"]}, {}),
    **dict.fromkeys(["Logit", "Probit"], ("event", {}, {})),
    "MNLogit": ("grade", {}, {}),
    "OrderedModel": ("grade", {"distr": "logit"}, {"method": "bfgs"}),
    "BetaModel": ("share", {"exog_precision": ["one", "w"]}, {}),
    "Poisson": ("count", {"offset": "noise"}, {}),
    **dict.fromkeys(["NegativeBinomial", "NegativeBinomialP", "GeneralizedPoisson"], ("count", {}, LONGER)),
    "ZeroInflatedPoisson": ("zeros", {"exog_infl": ["one", "w"], "exposure": "w"}, LONGER),
    **dict.fromkeys(
        ["ZeroInflatedGeneralizedPoisson", "ZeroInflatedNegativeBinomialP", "HurdleCountModel"], ("zeros", {}, LONGER)
    ),
    **dict.fromkeys(["TruncatedLFPoisson", "TruncatedLFNegativeBinomialP"], ("positive", {}, LONGER)),
    "TruncatedLFGeneralizedPoisson": ("positive", {}, {"method": "nm", "maxiter": 2000}),
    "ConditionalLogit": ("event", SITES, {}),
    "ConditionalPoisson": ("count", SITES, {}),
    "PHReg": ("y", {"status": "event"}, {}),
}
NO_INTERCEPT = {"OrderedModel", "ConditionalLogit", "ConditionalPoisson", "PHReg"}
NO_PREDICTIONS = NO_INTERCEPT - {"OrderedModel"} | {"QIF"}
SETTINGS = {"family", "cov_struct", "distr", "fix_df"}


@pytest.mark.parametrize("name", SUPPORTED)
def test_a_supported_class_gives_its_own_results(name):
    outcome, own, for_fit = SUPPORTED[name]
    workflow = bk.workflow(f"{outcome} ~ a + b").add_model(CLASSES[name], **own, **for_fit)
    fitted = workflow.fit(DATA)
    exog = DATA[["a", "b"]] if name in NO_INTERCEPT else DATA[["one", "a", "b"]].rename(columns={"one": "(Intercept)"})
    values = {key: value if key in SETTINGS else DATA[value] for key, value in own.items()}
    if name == "GLM":
        # Given a Series as exposure, statsmodels 0.14 reports NaN for the parameters.
        values["exposure"] = values["exposure"].to_numpy()
    bare = CLASSES[name](DATA[outcome].cat.codes if name == "MNLogit" else DATA[outcome], exog, **values).fit(**for_fit)

    found, terms = fitted.tidy().set_index("term"), list(bare.model.exog_names)
    expected = np.array([np.ravel(each, order="F") for each in (bare.params, bare.bse, bare.pvalues)]).T
    if name == "MNLogit":
        terms = [f"{level}:{term}" for level in ("mid", "high") for term in terms]
    if name == "HurdleCountModel":
        terms = [f"{part}{term}" for part in ("zm_", "") for term in exog]
    assert name == "MNLogit" or {"a", "b"} <= set(found.index)
    expected = expected[[terms.index(term) for term in found.index]]
    np.testing.assert_allclose(found[["estimate", "std.error", "p.value"]], expected, rtol=1e-4, atol=1e-8)
    assert set(bk.coef_boots(workflow, 2, training_data=DATA, seed=1)["term"]) == set(found.index)
    assert fitted.glance()["nobs"][0] == len(DATA)
    if name in NO_PREDICTIONS:
        with pytest.raises(ValueError, match=f"^{name} does not predict"):
            bk.predict_boots(workflow, 2, training_data=DATA, new_data=DATA)
        return
    predicted = fitted.predict(DATA, type="prob" if outcome in ("event", "grade") else None).to_numpy()
    theirs = np.asarray(bare.predict(exog) if name == "TLinearModel" else bare.predict())
    np.testing.assert_allclose(predicted if outcome == "grade" else predicted[:, -1], theirs, rtol=1e-4)
    assert_runs_in_every_bootstrap(workflow, has_intervals=outcome != "grade")


@pytest.mark.parametrize("name", sorted(name for name in CLASSES.keys() - SUPPORTED.keys() - BASES if name[0] != "_"))
def test_every_other_class_is_refused_with_the_reason(name):
    with pytest.raises(ValueError, match=rf"{name} cannot be a workflow's model: .+\. Use "):
        bk.workflow("y ~ a", CLASSES[name]).fit(DATA)
