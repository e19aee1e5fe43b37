"""What a model specification is, and how it becomes an engine."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Concatenate, ParamSpec, TypeVar

from bootkit.core.checks import check_choice
from bootkit.core.wording import did_you_mean
from bootkit.core.workers import portable
from bootkit.models.arguments import MODELS, MODES, PENALISED, Arguments, check_engine, checked_arguments
from bootkit.models.engine import Design, Engine
from bootkit.models.linear.families import Binomial, Poisson, Proportion
from bootkit.models.linear.glm import Generalised
from bootkit.models.linear.least_squares import LeastSquares
from bootkit.models.linear.penalised import Penalised
from bootkit.models.neighbors.kknn import Neighbors
from bootkit.models.outside import known
from bootkit.models.outside.estimators import own_estimator
from bootkit.models.outside.parts import estimator_mode, is_estimator, may_read_columns
from bootkit.models.outside.smooth_models import smooth_engine
from bootkit.models.outside.statsmodels_arguments import columns_named
from bootkit.models.outside.statsmodels_classes import StatsModel, Subject, unwrapped
from bootkit.models.outside.trees import tree_engine

P = ParamSpec("P")
T = TypeVar("T")


def set_engine(x: T, engine: str, **engine_arguments: object) -> T:
    """Choose the engine of a model or of a workflow's model. Further arguments go to its estimator.

    Examples
    --------
    >>> bk.boost_tree(trees=50).set_engine("xgboost", reg_lambda=2)
    boost_tree(trees=50, engine='xgboost', reg_lambda=2)
    """
    return _with_spec(x, engine=engine, engine_arguments=tuple(engine_arguments.items()))


def set_mode(x: T, mode: str) -> T:
    """Set a model, or a workflow's model, to "regression" or "classification". Otherwise the outcome decides.

    Examples
    --------
    >>> bk.rand_forest().set_mode("classification")
    rand_forest(mode='classification')
    """
    return _with_spec(x, mode=None if mode == "unknown" else mode)


def set_args(x: T, **arguments: object) -> T:
    """Change arguments of a model or of a workflow's model. None brings back the default.

    A name that is not one of the model's own goes to the engine.

    Examples
    --------
    >>> bk.rand_forest(trees=100).set_args(trees=500, min_n=4)
    rand_forest(trees=500, min_n=4)
    """
    return _changed(x, lambda spec: spec.with_arguments(arguments))


def _with_spec(x: T, **changes: Any) -> T:
    return _changed(x, lambda spec: replace(spec, **changes))


def _changed(x: Any, change: Callable[[ModelSpec], ModelSpec]) -> Any:
    if not hasattr(x, "update_model"):
        return change(as_spec(x))
    if x.model is None:
        raise ValueError("The workflow has no model yet. Call add_model() first.")
    return x.update_model(change(x.model))


@dataclass(frozen=True, repr=False)
class ModelSpec:
    """A kind of model with its settings. It never changes: each method returns a new specification."""

    model: str
    arguments: Arguments = ()
    mode: str | None = None
    engine: str | None = None
    engine_arguments: Arguments = ()

    def __post_init__(self) -> None:
        entry = MODELS[self.model]
        if self.mode is not None:
            check_choice(self.mode, "mode", entry.modes)
        if self.engine is not None:
            check_engine(self.engine, entry)
        if self.engine_arguments and entry.family in ("linear", "neighbors"):
            name = self.engine_arguments[0][0]
            raise ValueError(
                f'{self.model}() has no argument "{name}", and takes no engine arguments.'
                + (did_you_mean(name, entry.arguments) or " Pass a statsmodels class to workflow() instead.")
            )

    def known_mode(self) -> str | None:
        modes = MODELS[self.model].modes
        return modes[0] if len(modes) == 1 else self.mode

    def with_arguments(self, changes: Mapping[str, object]) -> ModelSpec:
        names = MODELS[self.model].arguments if self.model in MODELS else ()
        own = dict(self.arguments) | {name: value for name, value in changes.items() if name in names}
        others = dict(self.engine_arguments) | {name: value for name, value in changes.items() if name not in names}
        arguments = checked_arguments(self.model, own) if names else ()
        return replace(self, arguments=arguments, engine_arguments=tuple(others.items()))

    def named_columns(self) -> tuple[str, ...]:
        """List the columns that the model's own arguments name."""
        return ()

    def may_take_columns(self) -> bool:
        """Tell whether the model might take factors and text as they are."""
        return False

    def takes_trials(self) -> bool:
        """Tell whether the outcome may be successes out of trials."""
        return self.model == "logistic_reg"

    def for_data(self, rows: Callable[[], Design]) -> ModelSpec:
        """Settle what only the training `rows` can tell."""
        return self

    def make_engine(self, mode: str) -> Engine:
        arguments = dict(self.arguments)
        kind = MODELS[self.model].family
        if kind == "neighbors":
            return Neighbors(**arguments)
        if kind == "trees":
            return tree_engine(self.model, self.engine or "sklearn", mode, arguments, dict(self.engine_arguments))
        is_penalised = self.engine == "glmnet" or (kind == "linear" and self.engine in PENALISED)
        if "penalty" not in arguments and (is_penalised or "mixture" in arguments):
            raise ValueError(f"A penalised {self.model}() needs a `penalty`, such as penalty=0.01.")
        if kind == "smooth":
            return smooth_engine(self.model, mode, arguments, dict(self.engine_arguments))
        binomial = Binomial() if mode == "classification" else Proportion()
        family = {"logistic_reg": binomial, "poisson_reg": Poisson()}.get(self.model)
        if arguments.get("penalty"):
            if self.engine not in (None, *PENALISED):
                raise ValueError(f'The engine "{self.engine}" takes no `penalty`. Use set_engine("glmnet").')
            return Penalised(family, arguments["penalty"], arguments.get("mixture", 1.0))
        return LeastSquares() if family is None else Generalised(family)

    def __repr__(self) -> str:
        settings = (*self.arguments, ("mode", self.mode), ("engine", self.engine), *self.engine_arguments)
        return f"{self.model}({', '.join(f'{name}={value!r}' for name, value in settings if value is not None)})"

    def pipe(self, function: Callable[Concatenate[ModelSpec, P], T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Call `function` with the model first, as a DataFrame's method of this name does."""
        return function(self, *args, **kwargs)

    set_engine = set_engine
    set_mode = set_mode
    set_args = set_args


@dataclass(frozen=True, repr=False, kw_only=True)
class ForeignSpec(ModelSpec):
    """A scikit-learn estimator or a statsmodels class. `model` is how it prints."""

    given: Any
    #: What a statsmodels class or function makes, once the data are known.
    subject: Subject | None = None

    def __post_init__(self) -> None:
        if self.engine not in (None, "sklearn", "statsmodels"):
            raise ValueError(f'{self.model} is its own engine, so `engine` cannot be "{self.engine}".')
        if self.mode is not None:
            own = self.known_mode()
            check_choice(self.mode, "mode", MODES if own is None else [own])

    def known_mode(self) -> str | None:
        if is_estimator(self.given):
            return estimator_mode(self._estimator())
        return None if self.subject is None else self.subject.mode

    def named_columns(self) -> tuple[str, ...]:
        return () if is_estimator(self.given) else columns_named(unwrapped(self.given, self.engine_arguments)[1])

    def may_take_columns(self) -> bool:
        return is_estimator(self.given) and may_read_columns(self._estimator())

    def takes_trials(self) -> bool:
        family = None if is_estimator(self.given) else unwrapped(self.given, self.engine_arguments)[1].get("family")
        return family is not None and known.look_up(family, known.FAMILIES) == "binary"

    def for_data(self, rows: Callable[[], Design]) -> ModelSpec:
        if is_estimator(self.given):
            return self
        return replace(self, subject=Subject.of(*unwrapped(self.given, self.engine_arguments), rows()))

    def make_engine(self, mode: str) -> Engine:
        if is_estimator(self.given):
            return own_estimator(self._estimator())
        assert self.subject is not None
        return StatsModel(*unwrapped(self.given, self.engine_arguments), self.subject)

    def _estimator(self) -> Any:
        if not self.engine_arguments:
            return self.given
        return copy.deepcopy(self.given).set_params(**dict(self.engine_arguments))

    def __repr__(self) -> str:
        return self.model + "".join(f", {name}={value!r}" for name, value in self.engine_arguments)


def as_spec(model: object) -> ModelSpec:
    """Take whatever `add_model` takes."""
    if isinstance(model, ModelSpec):
        return model
    name = getattr(getattr(model, "func", model), "__name__", type(model).__name__)
    if name in MODELS or (isinstance(model, type) and is_estimator(model)):
        raise TypeError(f"The model was not called: write {name}(), with the parentheses.")
    if is_estimator(model):
        return ForeignSpec(" ".join(repr(model).split()), given=copy.deepcopy(model))
    if not callable(model) or hasattr(model, "get_params"):
        raise TypeError(
            "The model must be a specification such as linear_reg(), a scikit-learn estimator or a "
            f"statsmodels model class, not {type(model).__name__}."
        )
    return ForeignSpec(name, given=portable(model))
