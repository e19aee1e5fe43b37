"""What the libraries cannot be asked, declared by class. No other file recognises a model by its name.

A key is a class, which stands for its subclasses too, or a module, which stands for all its classes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

T = TypeVar("T")


def is_one_of(thing: object, paths: tuple[str, ...]) -> bool:
    return look_up(thing, dict.fromkeys(paths, True)) is not None


def look_up(thing: object, table: Mapping[str, T]) -> T | None:
    """Give the entry of the nearest base class of `thing`. Comparing paths spares importing every library."""
    for base in (thing if isinstance(thing, type) else type(thing)).__mro__:
        own = f"{base.__module__.partition('.')[0]}.{base.__name__}"
        for path, entry in table.items():
            if path == own or f"{base.__module__}.".startswith(f"{path}."):
                return entry
    return None


# scikit-learn and its kin

SELECTS_COLUMNS = ("sklearn.ColumnTransformer",)
RUNS_USER_CODE = ("sklearn.FunctionTransformer",)
#: The settings for which the count 1 and the share 1.0 mean different things.
COUNT_OR_SHARE = (
    *("max_features", "max_samples", "min_samples", "min_samples_leaf", "min_samples_split", "min_cluster_size"),
    *("min_df", "max_df", "min_frequency", "n_components", "n_features_to_select", "step", "validation_fraction"),
)
#: These hand their parts all the rows, in order.
KEEPS_ROWS = (
    "sklearn.Pipeline",
    "sklearn.ColumnTransformer",
    "sklearn.FeatureUnion",
    "sklearn.TransformedTargetRegressor",
    "sklearn.VotingRegressor",
    "sklearn.VotingClassifier",
    "sklearn.OneVsRestClassifier",
    "sklearn.FixedThresholdClassifier",
    "sklearn.SelectFromModel",
)
#: With ``cv=None`` these leave one row out at a time, in closed form.
LEAVES_ONE_OUT = ("sklearn.RidgeCV", "sklearn.RidgeClassifierCV")
FIXED_FOLDS = ("sklearn.PredefinedSplit",)
#: Their `intercept_` is the prediction at the mean, not at zero.
CENTRES_PREDICTORS = ("sklearn.cross_decomposition",)
#: Their rows of `coef_` belong to pairs of classes.
ONE_AGAINST_ONE = ("sklearn.SVC", "sklearn.NuSVC")
NETWORKS = ("sklearn.neural_network",)
#: These accept no class labels but 0, 1, 2 and so on.
WANTS_CODES = ("xgboost",)
POSITIVE_ESTIMATORS = ("sklearn.PoissonRegressor", "sklearn.GammaRegressor")
POSITIVE_LOSSES = ("poisson", "gamma", "tweedie", "count:poisson", "reg:gamma", "reg:tweedie")
#: The module of the trees that take ``check_input=False``. A user's subclass may not.
TREE_MODULE = "sklearn.tree."

# statsmodels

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
    "statsmodels.RegressionModel": Kind("mean", fit_options=()),
    "statsmodels.RLM": Kind("mean"),
    "statsmodels.GLM": Kind(fit_options=_OPTIMISER + _IRLS),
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
#: Those of them that a prediction depends on.
BY_NEW_ROW = ("exposure", "offset", "exog_infl")
#: How the parameters of a count model's zero part are named.
HURDLE_PART = "zm_"
FIRST_PART = ("inflate_", HURDLE_PART)
