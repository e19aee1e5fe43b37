"""How each statsmodels class and argument is used. The keys are those of `look_up`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

_COVARIANCE = ("cov_type", "cov_kwds", "use_t")
_OPTIMISER = (
    *("tol", "xtol", "ftol", "gtol", "pgtol", "avextol", "norm", "epsilon", "maxfun", "m", "factr", "bounds"),
    *("ridge_factor", "min_method", "niter", "niter_success", "T", "stepsize", "interval", "minimizer", "seed"),
    *("maxiter", "disp", "skip_hessian", "retall", "callback", "full_output", "warn_convergence"),
)
_IRLS = ("atol", "rtol", "tol_criterion", "wls_method", "attach_wls", "optim_hessian")


@dataclass(frozen=True)
class Kind:
    """How a statsmodels class, or a GLM's family, is used."""

    #: "mean" (with additive errors), "number", "positive", "count", "binary", "classes" or "ordered".
    outcome: str = "number"
    takes_intercept: bool = True
    #: Whether its parameters beyond the design's are terms, and not a dispersion or a variance.
    has_more_terms: bool = False
    #: What the class and its `fit` read from their ``**kwargs``.
    model_options: tuple[str, ...] = ()
    fit_options: tuple[str, ...] = _COVARIANCE + _OPTIMISER
    fit_defaults: Mapping[str, object] = field(default_factory=dict)
    predicts: bool = True
    #: Whether its errors are known to average zero, as those of a quantile do not.
    fits_the_mean: bool = False
    #: Why it is refused, if it is.
    refusal: str | None = None


def _refused(reason: str) -> Kind:
    return Kind(refusal=reason)


_SERIES = _refused("its rows are a time series. Use block_bootstraps() with stat_boots()")
_NO_REGRESSION = _refused("it is not a regression of one outcome on the formula's columns. Use stat_boots()")
_OWN_MATRICES = _refused("it needs matrices of its own that would not follow the rows. Use stat_boots()")
_SMOOTHER = _refused("its smoother is tied to the original rows. Use ns() or bs() in the formula, with GLM")
_EXPANDS_ROWS = _refused("it predicts for its own expanded rows. Use OrderedModel or MNLogit, with `group=`")
_TWO_PART_COUNTS = Kind("count", has_more_terms=True)
_NO_BASELINE = Kind(takes_intercept=False, predicts=False, fit_options=_OPTIMISER)

STATSMODELS: Mapping[str, Kind] = {
    "statsmodels.tsa": _SERIES,
    "statsmodels.regression.rolling": _SERIES,
    "statsmodels.multivariate": _NO_REGRESSION,
    "statsmodels.regression.dimred": _NO_REGRESSION,
    "statsmodels.distributions": _NO_REGRESSION,
    "statsmodels.nonparametric": _refused("it has no fitted result to predict from. Use nearest_neighbor()"),
    "statsmodels.miscmodels.count": _refused("it cannot predict. Use Poisson or ZeroInflatedPoisson"),
    "statsmodels.robust.resistant_linear_model": _refused("it cannot predict. Use RLM"),
    "statsmodels.regression.feasible_gls": _OWN_MATRICES,
    "statsmodels.genmod.bayes_mixed_glm": _OWN_MATRICES,
    "statsmodels.ProcessMLE": _OWN_MATRICES,
    "statsmodels.GMM": _OWN_MATRICES,
    "statsmodels.gam": _SMOOTHER,
    "statsmodels.OrdinalGEE": _EXPANDS_ROWS,
    "statsmodels.NominalGEE": _EXPANDS_ROWS,
    "statsmodels.ConditionalMNLogit": _refused("it starts from random values and cannot predict. Use MNLogit"),
    "statsmodels.QuantReg": Kind("mean", fit_options=()),
    "statsmodels.RegressionModel": Kind("mean", fit_options=(), fits_the_mean=True),
    "statsmodels.RLM": Kind("mean"),
    "statsmodels.GLM": Kind(fit_options=_OPTIMISER + _IRLS, fits_the_mean=True),
    "statsmodels.MixedLM": Kind(fit_options=_OPTIMISER),
    "statsmodels.TLinearModel": Kind(model_options=("fix_df",)),
    "statsmodels.MultinomialModel": Kind("classes"),
    "statsmodels.BinaryModel": Kind("binary"),
    # Its default, Nelder-Mead, stops short with more than a few parameters.
    "statsmodels.OrderedModel": Kind("ordered", False, True, fit_defaults={"method": "bfgs"}),
    "statsmodels.GenericZeroInflated": _TWO_PART_COUNTS,
    "statsmodels.HurdleCountModel": _TWO_PART_COUNTS,
    "statsmodels.CountModel": Kind("count"),
    "statsmodels.BetaModel": Kind("positive", has_more_terms=True),
    "statsmodels.discrete.conditional_models": replace(_NO_BASELINE, model_options=("groups", "offset")),
    "statsmodels.PHReg": replace(_NO_BASELINE, fit_options=(*_OPTIMISER, "method", "start_params")),
    "statsmodels.QIF": Kind(predicts=False),
    "statsmodels.Model": Kind(),
}
FAMILIES: Mapping[str, str] = {
    "statsmodels.Gaussian": "mean",
    "statsmodels.Binomial": "binary",
    "statsmodels.Poisson": "count",
    "statsmodels.NegativeBinomial": "count",
    "statsmodels.Gamma": "positive",
    "statsmodels.InverseGaussian": "positive",
    "statsmodels.Tweedie": "positive",
}
#: The arguments that hold a label for each row, those that hold a matrix, and all that have an entry for each row.
LABELS_BY_ROW = ("groups", "strata", "dep_data")
MATRICES_BY_ROW = ("exog_re", "exog_infl", "exog_precision", "instrument")
BY_ROW = (
    *LABELS_BY_ROW,
    *MATRICES_BY_ROW,
    *("exposure", "offset", "weights", "var_weights", "freq_weights", "sigma", "time", "status", "entry", "exog_vc"),
)
#: Those that weight the rows, each with the power of it that is the weight.
WEIGHT_POWERS = {"weights": 1, "var_weights": 1, "freq_weights": 1, "sigma": -1}
#: Those that a prediction depends on.
BY_NEW_ROW = ("exposure", "offset", "exog_infl")
CORRECTED_SANDWICHES = ("HC1", "HC2", "HC3")
#: How the parameters of a count model's zero part are named.
HURDLE_PART = "zm_"
FIRST_PART = ("inflate_", HURDLE_PART)
