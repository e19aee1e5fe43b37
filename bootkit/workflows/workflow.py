"""Workflows and model specifications. They share a file because a workflow holds one, and one's fit is a workflow."""

from __future__ import annotations

import copy
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, Generic, Literal, ParamSpec, Protocol, TypeAlias, TypeVar, cast, get_args, overload

import pandas as pd

from bootkit.adapters.parts import is_estimator
from bootkit.core.checks import check_choice
from bootkit.core.frames import as_frame
from bootkit.core.options import Mode
from bootkit.core.pipe import Pipeable
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warns_once
from bootkit.core.wording import quoted
from bootkit.core.workers import portable
from bootkit.formulas.formula import Formula
from bootkit.models.entries import MODELS, Arguments, check_settings, checked_arguments
from bootkit.models.model import Model, Settings, model_of
from bootkit.preparation.data import TrainingData
from bootkit.preparation.fitting import fit_all
from bootkit.preparation.full_fit import FullFit
from bootkit.recipes.recipe import Recipe, check_recipe
from bootkit.recipes.step import Step
from bootkit.workflows import describe, extract
from bootkit.workflows.fitted import not_a_workflow
from bootkit.workflows.marks import Mark, marks_in
from bootkit.workflows.predict import augment, predict
from bootkit.workflows.vip import vip

P = ParamSpec("P")
T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)
AnyModel: TypeAlias = "ModelSpec | _Estimator | Callable[..., object]"
WeightsType = Literal["importance", "frequency"]


def workflow(preprocessor: str | Recipe | None = None, spec: object = None) -> Workflow:
    """Join a formula or a recipe to a model. Whatever either learns is learned again in each resample.

    Parameters
    ----------
    preprocessor : str or recipe, optional
        An R formula, or what `recipe` makes.

    See Also
    --------
    fit, predict_intervals, recipe, linear_reg

    Examples
    --------
    >>> bk.workflow("log10(price) ~ log10(sqft) + type", bk.linear_reg())
    Workflow
      Formula: log10(price) ~ log10(sqft) + type
      Model: linear_reg()
    """
    made = Workflow()
    if isinstance(preprocessor, Recipe):
        made = add_recipe(made, preprocessor)
    elif preprocessor is not None:
        made = add_formula(made, preprocessor)
    return made if spec is None else add_model(made, spec)


def add_formula(x: Workflow, formula: str) -> Workflow:
    """Add an R formula.

    A name in it is a column, else a built-in, else a function or constant of the calling code.

    Notes
    -----
    Two terms with one name, such as level 2 of ``q1`` and a column ``q12``, are an error.

    Beside ``-Inf``, R 4.2 names a bin ``(0, Inf]`` and bootkit ``(0,Inf]``. A term that holds ``NA`` can be subtracted,
    though R keeps it.

    These are accepted, though R refuses them: ``relevel`` and ``C`` of text or numbers, a number in ``relevel`` that is
    a level but no position, ``poly`` with missing values, repeated breaks in ``cut``, ``if_else(test = , yes = , no =
    )``, and TRUE for ``na.rm`` in the second place of ``mean`` or ``var``.

    These are refused, though R accepts them: ``y + z ~ x``, ``<`` on text, ``poly`` or ``var`` of two columns,
    ``exclude = NULL``, ``cbind`` among the predictors, and recycling a vector along the rows.

    Examples
    --------
    >>> bk.workflow().add_formula("price ~ .")
    Workflow
      Formula: price ~ .
    """
    _require_empty(check_workflow(x).preprocessor, "a formula or a recipe", "update_formula() or update_recipe()")
    return update_formula(x, formula)


def add_recipe(x: Workflow, recipe: Recipe) -> Workflow:
    """Add a recipe. Factors that it leaves become dummy columns.

    Examples
    --------
    >>> bk.workflow().add_recipe(bk.recipe("price ~ sqft", bk.load_sacramento()))
    Workflow
      Recipe
        predictor: "sqft"
        outcome: "price"
    """
    _require_empty(check_workflow(x).preprocessor, "a formula or a recipe", "update_formula() or update_recipe()")
    return update_recipe(x, recipe)


def add_model(x: Workflow, spec: object, **engine_arguments: object) -> Workflow:
    """Add a model. Further arguments go to a statsmodels class or to its ``fit``, or to an estimator.

    Examples
    --------
    >>> from statsmodels.regression.quantile_regression import QuantReg
    >>> bk.workflow().add_model(QuantReg, q=0.9)
    Workflow
      Model: QuantReg, q=0.9
    """
    _require_empty(check_workflow(x).model, "a model", "update_model()")
    return update_model(x, spec, **engine_arguments)


def add_case_weights(x: Workflow, col: str, type: WeightsType = "importance") -> Workflow:
    """Weight each row by the column `col`, which ``.`` then leaves out.

    Parameters
    ----------
    x : workflow
        The workflow to weight.
    col : str
        A column of the training data, whose values are finite and at least 0. New data need not have it.
    type : {"importance", "frequency"}, default "importance"
        "importance" weights act on the fits alone. "frequency" weights, such as a survey's, also say how much of
        the population a row stands for, so they weight the metrics and the errors that set prediction limits.
        They need not be whole numbers. Either way, a resample draws rows, each with the same chance.

    Examples
    --------
    >>> bk.workflow("price ~ sqft").add_case_weights("beds", type="frequency")
    Workflow
      Formula: price ~ sqft
      Case weights: beds (frequency)
    """
    _require_empty(check_workflow(x).case_weights, "case weights", "update_case_weights()")
    return update_case_weights(x, col, type)


def update_formula(x: Workflow, formula: str) -> Workflow:
    """Put a formula in place of a workflow's formula or recipe.

    Examples
    --------
    >>> bk.workflow("price ~ sqft").update_formula("price ~ beds")
    Workflow
      Formula: price ~ beds
    """
    return _updated(x, preprocessor=Formula.parse(formula))


def update_recipe(x: Workflow, recipe: Recipe) -> Workflow:
    """Put a recipe in place of a workflow's formula or recipe.

    Examples
    --------
    >>> bk.workflow("price ~ sqft").update_recipe(bk.recipe("price ~ beds", bk.load_sacramento()))
    Workflow
      Recipe
        predictor: "beds"
        outcome: "price"
    """
    return _updated(x, preprocessor=check_recipe(recipe))


def update_model(x: Workflow, spec: object, **engine_arguments: object) -> Workflow:
    """Put another model in a workflow.

    Examples
    --------
    >>> bk.workflow(spec=bk.linear_reg()).update_model(bk.rand_forest())
    Workflow
      Model: rand_forest()
    """
    model = as_spec(spec)
    return _updated(x, model=replace(model, engine_arguments=model.engine_arguments + tuple(engine_arguments.items())))


def update_case_weights(x: Workflow, col: str, type: WeightsType | None = None) -> Workflow:
    """Weight by another column.

    Parameters
    ----------
    type : {"importance", "frequency"}
        As in `add_case_weights`. By default it stays what it was.

    Examples
    --------
    >>> bk.workflow().add_case_weights("beds").update_case_weights("baths")
    Workflow
      Case weights: baths
    """
    if not isinstance(col, str):
        raise TypeError("`col` must name a column of the data, so that the weights follow their rows.")
    kind = check_workflow(x).weights_type if type is None else check_choice(type, "type", get_args(WeightsType))
    return _updated(x, case_weights=col, weights_type=kind)


def _require_empty(part: object, what: str, instead: str) -> None:
    if part is not None:
        raise ValueError(f"The workflow already has {what}. Use {instead}.")


def set_engine(
    x: T,
    engine: Literal[
        "lm",
        "glm",
        "statsmodels",
        "glmnet",
        "sklearn",
        "kknn",
        "rpart",
        "ranger",
        "randomForest",
        "xgboost",
        "nnet",
        "kernlab",
        "LiblineaR",
    ],
    **engine_arguments: object,
) -> T:
    """Choose the engine of a model or of a workflow's model. Further arguments go to its estimator.

    Parameters
    ----------
    x : ModelSpec or Workflow
        A model, or a workflow that has one.
    engine : str
        The engine, such as "glmnet", "ranger" or "xgboost".

    Returns
    -------
    ModelSpec or Workflow
        A changed copy of `x`.

    See Also
    --------
    set_engine, set_mode, set_args

    Examples
    --------
    >>> bk.boost_tree(trees=50).set_engine("xgboost", reg_lambda=2)
    boost_tree(trees=50, engine='xgboost', reg_lambda=2)
    """
    return _changed(x, lambda spec: replace(spec, engine=engine, engine_arguments=tuple(engine_arguments.items())))


def set_mode(x: T, mode: Mode) -> T:
    """Set a model, or a workflow's model, to "regression" or "classification". Otherwise the outcome decides.

    Parameters
    ----------
    x : ModelSpec or Workflow
        A model, or a workflow that has one.
    mode : {"regression", "classification", "unknown"}
        What is predicted.

    Returns
    -------
    ModelSpec or Workflow
        A changed copy of `x`.

    See Also
    --------
    set_engine, set_mode, set_args

    Examples
    --------
    >>> bk.rand_forest().set_mode("classification")
    rand_forest(mode='classification')
    """
    return _changed(x, lambda spec: replace(spec, mode=None if mode == "unknown" else mode))


def set_args(x: T, **arguments: object) -> T:
    """Change arguments of a model or of a workflow's model. None brings back the default.

    A name that is not one of the model's own goes to the engine.

    Parameters
    ----------
    x : ModelSpec or Workflow
        A model, or a workflow that has one.
    arguments : any
        The arguments to change, by name.

    Returns
    -------
    ModelSpec or Workflow
        A changed copy of `x`.

    See Also
    --------
    set_engine, set_mode, set_args

    Examples
    --------
    >>> bk.rand_forest(trees=100).set_args(trees=500, min_n=4)
    rand_forest(trees=500, min_n=4)
    """
    return _changed(x, lambda spec: spec.with_arguments(arguments))


def _changed(x: T, change: Callable[[ModelSpec], ModelSpec]) -> T:
    if not isinstance(x, Workflow):
        return cast(T, change(as_spec(x)))
    if x.model is None:
        raise ValueError("The workflow has no model yet. Call add_model() first.")
    return cast(T, update_model(x, change(x.model)))


def _updated(x: Workflow, **changes: Any) -> Workflow:
    return replace(check_workflow(x), trained=None, **changes)


def check_workflow(x: object) -> Workflow:
    if not isinstance(x, Workflow):
        raise not_a_workflow(x)
    return x


def as_spec(model: object) -> ModelSpec:
    """Take whatever `add_model` takes."""
    if isinstance(model, ModelSpec):
        return model
    name = getattr(getattr(model, "func", model), "__name__", type(model).__name__)
    if name in MODELS or (isinstance(model, type) and is_estimator(model)):
        raise TypeError(f"The model was not called: write {name}(), with the parentheses.")
    if is_estimator(model):
        return ModelSpec(" ".join(repr(model).split()), given=copy.deepcopy(model))
    if not callable(model) or hasattr(model, "get_params"):
        raise TypeError(
            "The model must be a specification such as linear_reg(), a scikit-learn estimator or a "
            f"statsmodels model class, not {type(model).__name__}."
        )
    return ModelSpec(name, given=portable(model))


class _Estimator(Protocol):
    def get_params(self) -> object: ...


class TakesModelFirst(Protocol, Generic[P, T_co]):
    """A function of a workflow that also takes a model and its formula or recipe."""

    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T_co: ...

    @overload
    def __call__(self, model: AnyModel, /, *args: object, **kwargs: object) -> T_co: ...


def taking_a_model_first(function: Callable[P, T]) -> TakesModelFirst[P, T]:
    """Let a model and a formula stand for their workflow, as in parsnip's ``fit(spec, formula, data)``."""

    @wraps(function)
    def wrapper(*args: object, **kwargs: Any) -> T:
        if args and not isinstance(args[0], Workflow):
            if "formula" in kwargs:
                args = (workflow(kwargs.pop("formula"), args[0]), *args[1:])
            elif len(args) > 1 and isinstance(args[1], str | Recipe):
                args = (workflow(args[1], args[0]), *args[2:])
            elif len(args) > 2:
                name = function.__name__
                raise TypeError(f"Write {name}(workflow, data), or {name}(model, formula, data) in that order.")
        return cast(Callable[..., T], function)(*args, **kwargs)

    return wrapper


@overload
def fit(workflow: Workflow, data: pd.DataFrame, *, seed: Seed = None) -> Workflow: ...


@overload
def fit(workflow: AnyModel, formula: str | Recipe, data: pd.DataFrame, *, seed: Seed = None) -> Workflow: ...


@taking_a_model_first
@warns_once
def fit(workflow: Workflow, data: pd.DataFrame, *, seed: Seed = None) -> Workflow:
    """Fit a workflow, giving a new, fitted one. Rows with missing values are dropped, with a warning.

    `seed` matters only to a random engine, such as a forest, and the stream is not advanced.
    ``fit(model, formula, data)`` is short for ``fit(workflow(formula, model), data)``.

    Parameters
    ----------
    workflow : Workflow
        The preprocessor and the model.
    data : pandas.DataFrame
        The rows to learn from.

    Returns
    -------
    Workflow
        A new, fitted workflow.

    See Also
    --------
    predict, tidy, fit_resamples

    Examples
    --------
    >>> fitted = bk.fit(bk.workflow("price ~ sqft", bk.linear_reg()), bk.load_sacramento())
    >>> bk.predict(fitted, pd.DataFrame({"sqft": [1500]})).round()
          .pred
    0  221679.0
    """
    given = TrainingData(as_frame(data, "data", min_rows=2), "data", is_fitted_once=True)
    return replace(check_workflow(workflow), trained=train(workflow, given, stream_for(seed).side_seed()))


def train(workflow: object, data: TrainingData, seed: int) -> FullFit:
    given = check_workflow(workflow)
    if given.preprocessor is None or given.model is None:
        missing = "add_formula() or add_recipe()" if given.preprocessor is None else "add_model()"
        raise ValueError(f"The workflow is not complete. Call {missing}.")
    data = replace(data, has_frequencies=given.weights_type == "frequency")
    if given.tuner is not None:
        return given.tuner(given, data, seed)
    if given.marks:
        raise ValueError(
            f"The workflow still has {quoted(mark.id for mark in given.marks)} marked with tune(). Choose values with "
            "tune_grid() and finalize_workflow(), or let each fit choose them with tuned(workflow)."
        )
    return fit_all(given.preprocessor, given.model.made(), given.case_weights, data, seed)


@dataclass(frozen=True, repr=False)
class ModelSpec(Pipeable):
    """A kind of model with its settings. It never changes: each method returns a new specification.

    Examples
    --------
    >>> isinstance(bk.linear_reg(), bk.ModelSpec)
    True
    """

    model: str
    arguments: Arguments = ()
    mode: str | None = None
    engine: str | None = None
    engine_arguments: Arguments = ()
    #: The user's scikit-learn estimator or statsmodels class, if it is one. `model` is then how that prints.
    given: object = None

    def __post_init__(self) -> None:
        if self.given is None:
            check_settings(self.model, self.mode, self.engine, self.engine_arguments)
        elif self.engine not in (None, "sklearn", "statsmodels"):
            raise ValueError(f'{self.model} is its own engine, so `engine` cannot be "{self.engine}".')
        elif self.mode is not None:
            self.made().check_mode()

    @property
    def settings(self) -> dict[str, object]:
        return {"": self.given, **dict(self.arguments), **dict(self.engine_arguments)}

    def made(self) -> Model:
        given = self.model if self.given is None else self.given
        return model_of(
            given, Settings(repr(self), dict(self.arguments), self.mode, self.engine, dict(self.engine_arguments))
        )

    def with_arguments(self, changes: Mapping[str, object]) -> ModelSpec:
        names = MODELS[self.model].arguments if self.given is None else ()
        own = dict(self.arguments) | {name: value for name, value in changes.items() if name in names}
        others = dict(self.engine_arguments) | {name: value for name, value in changes.items() if name not in names}
        arguments = checked_arguments(self.model, own) if names else ()
        return replace(self, arguments=arguments, engine_arguments=tuple(others.items()))

    def __repr__(self) -> str:
        if self.given is not None:
            return self.model + "".join(f", {name}={value!r}" for name, value in self.engine_arguments)
        settings = (*self.arguments, ("mode", self.mode), ("engine", self.engine), *self.engine_arguments)
        return f"{self.model}({', '.join(f'{name}={value!r}' for name, value in settings if value is not None)})"

    set_engine = set_engine
    set_mode = set_mode
    set_args = set_args
    fit = fit


@dataclass(frozen=True, eq=False, repr=False)
class Workflow(Pipeable):
    """A preprocessor and a model, fitted or not. It never changes: each method returns a new workflow.

    Examples
    --------
    >>> isinstance(bk.workflow(), bk.Workflow)
    True
    """

    preprocessor: Formula | Recipe | None = None
    model: ModelSpec | None = None
    case_weights: str | None = None
    trained: FullFit | None = None
    #: For a `tuned` workflow: searches on the data, and fits the winner.
    tuner: Callable[[Workflow, TrainingData, int], FullFit] | None = None
    weights_type: WeightsType = "importance"

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.preprocessor.steps if isinstance(self.preprocessor, Recipe) else ()

    @property
    def marks(self) -> list[Mark]:
        """The arguments that are marked with `tune`."""
        marks = [] if self.model is None else marks_in(self.model.settings)
        marks += [mark for place, step in enumerate(self.steps) for mark in marks_in(step.arguments, place)]
        if twice := [name for name, count in Counter(mark.id for mark in marks).items() if count > 1]:
            raise ValueError(
                f'Two arguments marked with tune() are called {quoted(twice)}. Give each an id: tune("name").'
            )
        return marks

    def __repr__(self) -> str:
        lines = ["Workflow" if self.trained is None else f"Workflow, fitted to {len(self.trained)} rows"]
        if isinstance(self.preprocessor, Formula):
            lines.append(f"Formula: {self.preprocessor.source}")
        elif self.preprocessor is not None:
            lines += repr(self.preprocessor).splitlines()
        weights = f"{self.case_weights} (frequency)" if self.weights_type == "frequency" else self.case_weights
        parts = {"Model": self.model, "Case weights": weights, "Tuned over": self.tuner}
        if self.trained is not None and self.trained.choice is not None:
            parts["Chosen"] = self.trained.choice.settings
        lines += [f"{name}: {part}" for name, part in parts.items() if part is not None]
        return "\n  ".join(lines + ([] if self.trained is None else describe.coefficient_lines(self.trained)))

    add_formula = add_formula
    add_recipe = add_recipe
    add_model = add_model
    add_case_weights = add_case_weights
    update_formula = update_formula
    update_recipe = update_recipe
    update_model = update_model
    update_case_weights = update_case_weights
    set_engine = set_engine
    set_mode = set_mode
    set_args = set_args
    fit = fit
    predict = predict
    augment = augment
    vip = vip
    tidy = describe.tidy
    glance = describe.glance
    vi = describe.vi
    extract_fit_engine = extract.extract_fit_engine
    extract_fit_parsnip = extract.extract_fit_parsnip
    extract_recipe = extract.extract_recipe
