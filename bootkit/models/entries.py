"""Each model's modes, engines and arguments, and the checks of those."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from bootkit.core.checks import check_choice, check_count, check_number
from bootkit.core.tunable import Tune
from bootkit.core.wording import did_you_mean
from bootkit.models.neighbors.kknn import WEIGHT_FUNCTIONS

Arguments = tuple[tuple[str, Any], ...]

MODES = ("regression", "classification")
PENALISED = ("glmnet", "sklearn")


@dataclass(frozen=True)
class ModelEntry:
    """A kind of model. `family` is "linear", "neighbors", "trees" or "smooth", and says what makes its engine."""

    family: str
    modes: tuple[str, ...]
    engines: tuple[str, ...]
    arguments: tuple[str, ...]
    #: The defaults that a specification always holds.
    defaults: Mapping[str, object] = field(default_factory=dict)


_PENALTY = ("penalty", "mixture")
_NEIGHBORS = {"neighbors": 5, "weight_func": "optimal", "dist_power": 2}
_FOREST = ("mtry", "trees", "min_n")
_BOOSTING = (*_FOREST, "tree_depth", "learn_rate", "loss_reduction", "sample_size", "stop_iter")
_NETWORK = ("hidden_units", "penalty", "dropout", "epochs", "activation", "learn_rate")
MODELS = {
    "linear_reg": ModelEntry("linear", MODES[:1], ("lm", "glm", "statsmodels", *PENALISED), _PENALTY),
    "logistic_reg": ModelEntry("linear", MODES[1:], ("glm", "statsmodels", *PENALISED), _PENALTY),
    "poisson_reg": ModelEntry("linear", MODES[:1], ("glm", "statsmodels", *PENALISED), _PENALTY),
    "nearest_neighbor": ModelEntry("neighbors", MODES, ("kknn",), tuple(_NEIGHBORS), _NEIGHBORS),
    "decision_tree": ModelEntry("trees", MODES, ("sklearn", "rpart"), ("cost_complexity", "tree_depth", "min_n")),
    "rand_forest": ModelEntry("trees", MODES, ("sklearn", "ranger", "randomForest"), _FOREST),
    "boost_tree": ModelEntry("trees", MODES, ("sklearn", "xgboost"), _BOOSTING),
    "multinom_reg": ModelEntry("smooth", MODES[1:], ("sklearn", "glmnet", "nnet"), _PENALTY),
    "svm_rbf": ModelEntry("smooth", MODES, ("sklearn", "kernlab"), ("cost", "rbf_sigma", "margin")),
    "svm_linear": ModelEntry("smooth", MODES, ("sklearn", "kernlab", "LiblineaR"), ("cost", "margin")),
    "mlp": ModelEntry("smooth", MODES, ("sklearn", "nnet"), _NETWORK),
}

_COUNTS = ("neighbors", "tree_depth", "min_n", "mtry", "trees", "stop_iter", "hidden_units", "epochs")
_SIZES = ("penalty", "cost_complexity", "learn_rate", "loss_reduction", "cost", "rbf_sigma", "margin")
CHECKS: dict[str, Callable[[Any, str], object]] = {
    **dict.fromkeys(_COUNTS, check_count),
    **dict.fromkeys(_SIZES, partial(check_number, low=0)),
    **dict.fromkeys(["mixture", "sample_size", "dropout"], partial(check_number, low=0, high=1)),
    "dist_power": partial(check_number, low=0.1, high=20),
    "weight_func": partial(check_choice, choices=WEIGHT_FUNCTIONS),
    "activation": partial(check_choice, choices=("sigmoid", "relu", "tanh", "linear")),
}

_ESTIMATOR = "Pass an estimator with scikit-learn's conventions to workflow()"
#: What to use for the parsnip engines that are not here.
_ABSENT_ENGINES = {
    **dict.fromkeys(
        ["stan", "stan_glmer", "brms"],
        "There are no Bayesian engines. Leave the engine out and use coef_boots() or predict_intervals() for "
        "intervals, or pass scikit-learn's BayesianRidge() to workflow()",
    ),
    **dict.fromkeys(["lmer", "lme"], 'Use add_model(statsmodels.api.MixedLM, groups="column")'),
    **dict.fromkeys(["gee", "glmer"], 'Use add_model(statsmodels.api.GEE, groups="column", family=...)'),
    "quantreg": "Use add_model(statsmodels.api.QuantReg, q=0.5)",
    "zeroinfl": "Use add_model(statsmodels.api.ZeroInflatedPoisson)",
    "hurdle": "Use add_model(statsmodels.api.HurdleCountModel)",
    **dict.fromkeys(
        ["lightgbm", "catboost", "C5.0", "partykit", "aorsf", "keras", "brulee", "h2o", "spark"], _ESTIMATOR
    ),
}

#: The arguments of R's packages that change no prediction: they say what to print, keep or allocate.
_IDLE = {
    "lm": ("model", "x", "y", "qr"),
    "glm": ("model", "x", "y", "trace"),
    "glmnet": ("trace_it",),
    "nnet": ("trace", "MaxNWts", "Hess", "model"),
    "kernlab": ("cache", "fit", "cross"),
    "LiblineaR": ("verbose",),
    "rpart": ("xval", "model", "x", "y", "maxcompete", "maxsurrogate", "usesurrogate", "surrogatestyle"),
    "ranger": ("keep_inbag", "verbose", "oob_error", "save_memory"),
    "randomForest": ("keep_inbag", "keep_forest", "do_trace", "proximity", "oob_prox", "norm_votes"),
    "xgboost": ("verbose", "print_every_n"),
}
#: The values of their other arguments that ask for what is done anyway.
_USUAL: dict[str, Mapping[str, object]] = {
    "glmnet": {"standardize": True},
    "kknn": {"scale": True},
    "nnet": {"skip": False},
    "kernlab": {"scaled": True, "prob_model": True},
    "ranger": {"replace": True, "write_forest": True, "probability": True},
    "randomForest": {"replace": True},
    "xgboost": {"counts": True, "validation": 0},
}


def acting_arguments(engine: str | None, given: Mapping[str, object]) -> dict[str, object]:
    """Leave out the arguments of an R package that would change nothing."""
    idle, usual = _IDLE.get(engine or "", ()), _USUAL.get(engine or "", {})

    def is_idle(name: str, value: object) -> bool:
        return name in idle or (name in usual and isinstance(value, int | float) and value == usual[name])

    return {name: value for name, value in given.items() if not is_idle(name.replace(".", "_"), value)}


def check_argument(name: str, value: object) -> object:
    """Check one argument of a model. One that is left to tuning is checked when it is filled in."""
    return value if isinstance(value, Tune) else CHECKS[name](value, name)


def checked_arguments(model: str, given: Mapping[str, object]) -> Arguments:
    """Check a model's arguments, and put those that are set in the order of its signature."""
    entry = MODELS[model]
    values = {**entry.defaults, **{name: value for name, value in given.items() if value is not None}}
    return tuple((name, check_argument(name, values[name])) for name in entry.arguments if name in values)


def check_settings(model: str, mode: str | None, engine: str | None, engine_arguments: Arguments) -> None:
    entry = MODELS[model]
    if mode is not None:
        check_choice(mode, "mode", entry.modes)
    if isinstance(engine, str) and engine in _ABSENT_ENGINES:
        raise ValueError(f'The `engine` "{engine}" is not here. {_ABSENT_ENGINES[engine]}.')
    if engine is not None:
        check_choice(engine, "engine", entry.engines)
    if entry.family in ("linear", "neighbors") and (acting := acting_arguments(engine, dict(engine_arguments))):
        name = next(iter(acting))
        raise ValueError(
            f'{model}() has no argument "{name}", and takes no engine arguments.'
            + (did_you_mean(name, entry.arguments) or " Pass a statsmodels class to workflow() instead.")
        )
