"""What the libraries cannot be asked, declared by class. No other file recognises a model by its name.

A key is a class, which stands for its subclasses too, or a module, which stands for all its classes.
"""

from collections.abc import Mapping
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


def is_declared(thing: object, paths: tuple[str, ...]) -> bool:
    """Tell whether a shortcut is allowed for the class itself. A subclass from elsewhere may do anything."""
    kind = type(thing)
    own = f"{kind.__module__.partition('.')[0]}.{kind.__name__}"
    listed = own in paths or any(f"{kind.__module__}.".startswith(f"{path}.") for path in paths)
    return listed and f"-{own}" not in paths


SEEDS = ("random_state", "random_seed", "seed")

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
FIXED_FOLDS = ("sklearn.PredefinedSplit", "bootkit.CrossValidator")
#: Their `intercept_` is the prediction at the mean, not at zero.
CENTRES_PREDICTORS = ("sklearn.cross_decomposition",)
#: Their rows of `coef_` belong to pairs of classes.
ONE_AGAINST_ONE = ("sklearn.SVC", "sklearn.NuSVC")
NETWORKS = ("sklearn.neural_network",)
#: These accept no class labels but 0, 1, 2 and so on.
WANTS_CODES = ("xgboost",)
POSITIVE_ESTIMATORS = ("sklearn.PoissonRegressor", "sklearn.GammaRegressor")
#: In lower case, and without the parameters that CatBoost puts after a colon.
POSITIVE_LOSSES = (
    *("poisson", "gamma", "tweedie", "count:poisson", "reg:gamma", "reg:tweedie"),
    *("reg:logistic", "cross_entropy", "xentropy"),
)
#: These predict a mean or a median of what their members do.
POOLS_MEMBERS = ("sklearn.BaggingRegressor", "sklearn.VotingRegressor", "sklearn.AdaBoostRegressor")
#: Where they are linear, `intercept_` leaves out the base score, and `coef_` mixes up the classes.
LINEAR_BOOSTERS = ("xgboost",)
#: The module of the trees that take ``check_input=False``. A user's subclass may not.
TREE_MODULE = "sklearn.tree."


QUANTILES, QUANTILE_SETTINGS = ("sklearn.QuantileRegressor",), ("quantile", "quantile_alpha", "alpha")
LOSS_SETTINGS = ("loss", "objective", "criterion", "loss_function", "objective_type", "application", "app")
SQUARED_LOSSES = ("squared_error", "friedman_mse", "deprecated", "reg:squarederror", "regression", "l2", "RMSE")
#: The settings with an entry for each column, and those that list columns by position.
ONE_PER_COLUMN = ("monotone_constraints", "monotonic_cst", "feature_weights", "feature_types", "feature_contri")
COLUMN_POSITIONS = ("interaction_constraints", "interaction_cst")

# The shortcuts, for `is_declared`. A minus leaves a class out of its module.
#: With a squared loss these estimate the mean, so errors can be redrawn around them.
FITS_THE_MEAN = (
    *(f"sklearn.{name}" for name in ("LinearRegression", "Ridge", "RidgeCV", "Lasso", "LassoCV", "ElasticNet")),
    *(f"sklearn.{name}" for name in ("ElasticNetCV", "BayesianRidge", "SGDRegressor", "KernelRidge", "tree")),
    *(
        f"sklearn.{name}Regressor"
        for name in ("RandomForest", "ExtraTrees", "GradientBoosting", "HistGradientBoosting")
    ),
    *(f"sklearn.{name}" for name in ("neighbors", "neural_network", "cross_decomposition", "gaussian_process")),
    *("xgboost.XGBRegressor", "xgboost.XGBRFRegressor", "lightgbm.LGBMRegressor", "catboost.CatBoostRegressor"),
)
#: The first rounds of these boosters are the fit with that many rounds.
SHARES_ROUNDS = tuple(
    name + kind
    for name in ("sklearn.GradientBoosting", "sklearn.HistGradientBoosting", "sklearn.AdaBoost", "xgboost.XGB")
    for kind in ("Regressor", "Classifier")
)
#: With ``bootstrap=True`` these average trees, each grown on a resample that `estimators_samples_` lists.
BAGS_TREES = ("sklearn.RandomForestRegressor", "sklearn.ExtraTreesRegressor")
#: These transformers never look at the outcome.
UNSUPERVISED = (
    *(f"sklearn.{name}" for name in ("preprocessing", "decomposition", "manifold", "cluster", "pipeline")),
    *(f"sklearn.{name}" for name in ("impute", "feature_extraction", "kernel_approximation", "random_projection")),
    *("sklearn.ColumnTransformer", "sklearn.VarianceThreshold", "-sklearn.TargetEncoder"),
)
