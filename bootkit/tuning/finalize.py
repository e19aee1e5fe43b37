"""Putting chosen values in the place of `tune()`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from bootkit.core.frames import as_frame, column_names
from bootkit.core.wording import did_you_mean, quoted
from bootkit.models.entries import check_argument
from bootkit.recipes.recipe import Recipe, check_recipe
from bootkit.tuning.settings import plain_value, unspelt
from bootkit.workflows.marks import Mark, filled, marks_in
from bootkit.workflows.workflow import ModelSpec, Workflow, as_spec, check_workflow

Chosen: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, object]


def finalize_workflow(workflow: Workflow, parameters: Chosen) -> Workflow:
    """Fill in each argument marked with `tune` from one row, such as `select_best` gives, or from a dict.

    Returns
    -------
    Workflow
        The workflow with the values filled in, not yet fitted.

    Examples
    --------
    >>> bk.finalize_workflow(bk.workflow("price ~ .", bk.linear_reg(penalty=bk.tune())), {"penalty": 0.1})
    Workflow
      Formula: price ~ .
      Model: linear_reg(penalty=0.1)
    """
    return fill_workflow(workflow, _values(parameters, check_workflow(workflow).marks))


def finalize_model(spec: object, parameters: Chosen) -> ModelSpec:
    """Fill in a model's marked arguments.

    Parameters
    ----------
    spec : ModelSpec or estimator
        A model with marked arguments.

    Returns
    -------
    ModelSpec
        The model with the values filled in.

    Examples
    --------
    >>> bk.finalize_model(bk.rand_forest(mtry=bk.tune()), {"mtry": 3})
    rand_forest(mtry=3)
    """
    model = as_spec(spec)
    return fill_model(model, _values(parameters, marks_in(model.settings)))


def finalize_recipe(recipe: Recipe, parameters: Chosen) -> Recipe:
    """Fill in a recipe's marked arguments.

    Returns
    -------
    Recipe
        The recipe with the values filled in.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft", bk.load_sacramento()).step_ns("sqft", deg_free=bk.tune("df"))
    >>> print(bk.finalize_recipe(rec, {"df": 4}).steps[0])
    step_ns(sqft, deg_free=4)
    """
    return fill_recipe(recipe, _values(parameters, Workflow(check_recipe(recipe)).marks))


def fill_workflow(workflow: Workflow, values: Mapping[str, object]) -> Workflow:
    """Put each value in the place of the mark with that id."""
    given = workflow.preprocessor
    preprocessor = fill_recipe(given, values) if isinstance(given, Recipe) else given
    model = workflow.model and fill_model(workflow.model, values)
    return replace(workflow, preprocessor=preprocessor, model=model, trained=None, tuner=None)


def fill_recipe(recipe: Recipe, values: Mapping[str, object]) -> Recipe:
    steps = list(recipe.steps)
    for place, step in enumerate(steps):
        if marks_in(step.arguments):
            steps[place] = replace(step, arguments=(arguments := filled(step.arguments, values)))
            step.make(**arguments)
    return recipe.with_steps(tuple(steps))


def fill_model(spec: ModelSpec, values: Mapping[str, object]) -> ModelSpec:
    settings = filled(spec.settings, values)
    return replace(
        spec if (given := settings[""]) is spec.given else replace(as_spec(given), mode=spec.mode),
        arguments=tuple((name, check_argument(name, settings[name])) for name, _ in spec.arguments),
        engine_arguments=tuple((name, settings[name]) for name, _ in spec.engine_arguments),
    )


def _values(parameters: object, marks: Sequence[Mark]) -> dict[str, object]:
    if isinstance(parameters, Mapping | pd.Series):
        given = {str(name): value for name, value in parameters.items()}
    else:
        frame = as_frame(parameters, "parameters")
        if len(frame) > 1:
            raise ValueError(f"`parameters` has {len(frame)} rows. Choose one, as select_best() does.")
        given = {name: frame.iloc[0, place] for place, name in enumerate(column_names(frame))}
    if absent := [mark.id for mark in marks if mark.id not in given]:
        raise ValueError(f"`parameters` has no value for {quoted(absent)}.{did_you_mean(absent[0], given)}")
    # A step's text may be a level that looks like a number, and a dict has not been through a file.
    saved = [] if isinstance(parameters, Mapping) else [mark for mark in marks if mark.step is None]
    return {mark.id: plain_value(unspelt(given[mark.id]) if mark in saved else given[mark.id]) for mark in marks}
