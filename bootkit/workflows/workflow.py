"""Building a workflow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from bootkit.formulas.formula import Formula
from bootkit.models.spec import ModelSpec, as_spec, set_args, set_engine, set_mode
from bootkit.recipes.recipe import Recipe, check_recipe
from bootkit.workflows import describe, extract
from bootkit.workflows import fit as fitting
from bootkit.workflows.blueprint import Blueprint, check_workflow

P = ParamSpec("P")
T = TypeVar("T")


def workflow(preprocessor: str | Recipe | None = None, spec: object = None) -> Workflow:
    """Join a formula or a recipe to a model. Whatever either learns is learned again in each resample.

    Parameters
    ----------
    preprocessor : str or recipe, optional
        An R formula, or what `recipe` makes.
    spec : optional
        A specification such as ``linear_reg()``, a scikit-learn estimator or pipeline, or a statsmodels
        model class.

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


def add_case_weights(x: Workflow, col: str) -> Workflow:
    """Weight each row of the fit by the column `col`, which ``.`` then leaves out. Metrics stay unweighted.

    Examples
    --------
    >>> bk.workflow("price ~ sqft").add_case_weights("beds")
    Workflow
      Formula: price ~ sqft
      Case weights: beds
    """
    _require_empty(check_workflow(x).case_weights, "case weights", "update_case_weights()")
    return update_case_weights(x, col)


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


def update_case_weights(x: Workflow, col: str) -> Workflow:
    """Weight by another column.

    Examples
    --------
    >>> bk.workflow().add_case_weights("beds").update_case_weights("baths")
    Workflow
      Case weights: baths
    """
    if not isinstance(col, str):
        raise TypeError("`col` must name a column of the data, so that the weights follow their rows.")
    return _updated(x, case_weights=col)


def _taking_a_model_first(fit_workflow: Callable[..., Workflow]) -> Callable[..., Workflow]:
    """Let a model and a formula stand for their workflow, as in parsnip's ``fit(spec, formula, data)``."""

    @wraps(fit_workflow)
    def wrapper(*args: Any, **kwargs: Any) -> Workflow:
        if args and not isinstance(args[0], Blueprint):
            if "formula" in kwargs:
                args = (workflow(kwargs.pop("formula"), args[0]), *args[1:])
            elif len(args) > 1 and isinstance(args[1], str | Recipe):
                args = (workflow(args[1], args[0]), *args[2:])
            elif len(args) > 2:
                raise TypeError("Write fit(workflow, data), or fit(model, formula, data) in that order.")
        return fit_workflow(*args, **kwargs)

    return wrapper


fit = _taking_a_model_first(fitting.fit)
# Models lie below workflows, so they cannot define this method themselves.
ModelSpec.fit = fit  # type: ignore[attr-defined]


def _updated(x: Workflow, **changes: Any) -> Workflow:
    check_workflow(x)
    return replace(x, trained=None, **changes)


def _require_empty(part: object, what: str, instead: str) -> None:
    if part is not None:
        raise ValueError(f"The workflow already has {what}. Use {instead}.")


@dataclass(frozen=True, eq=False, repr=False)
class Workflow(Blueprint):
    """A preprocessor and a model, fitted or not. It never changes: each method returns a new workflow."""

    def __repr__(self) -> str:
        lines = ["Workflow" if self.trained is None else f"Workflow, fitted to {len(self.trained)} rows"]
        if isinstance(self.preprocessor, Formula):
            lines.append(f"Formula: {self.preprocessor.source}")
        elif self.preprocessor is not None:
            lines += repr(self.preprocessor).splitlines()
        parts = {"Model": self.model, "Case weights": self.case_weights, "Tuned over": self.tuner}
        if self.trained is not None and self.trained.search is not None:
            parts["Chosen"] = self.trained.search.chosen
        lines += [f"{name}: {part}" for name, part in parts.items() if part is not None]
        return "\n  ".join(lines + ([] if self.trained is None else describe.coefficient_lines(self.trained)))

    def pipe(self, function: Callable[Concatenate[Workflow, P], T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Call `function` with the workflow first, as a DataFrame's method of this name does."""
        return function(self, *args, **kwargs)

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
    predict = fitting.predict
    augment = fitting.augment
    tidy = describe.tidy
    glance = describe.glance
    vi = describe.vi
    extract_fit_engine = extract.extract_fit_engine
    extract_fit_parsnip = extract.extract_fit_parsnip
    extract_recipe = extract.extract_recipe
