"""Putting chosen values in the place of `tune()`."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from bootkit.core.frames import as_frame, column_names
from bootkit.core.wording import did_you_mean, quoted
from bootkit.models.spec import ModelSpec, as_spec
from bootkit.recipes.recipe import Recipe, check_recipe
from bootkit.tuning.settings import plain_value, unspelt
from bootkit.workflows.blueprint import Blueprint, check_workflow
from bootkit.workflows.marks import Mark, fill_model, fill_recipe, fill_workflow, find_marks, model_marks
from bootkit.workflows.workflow import Workflow

Chosen: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, object]


def finalize_workflow(workflow: Workflow, parameters: Chosen) -> Workflow:
    """Fill in each argument marked with `tune` from one row, such as `select_best` gives, or from a dict.

    Examples
    --------
    >>> bk.finalize_workflow(bk.workflow("price ~ .", bk.linear_reg(penalty=bk.tune())), {"penalty": 0.1})
    Workflow
      Formula: price ~ .
      Model: linear_reg(penalty=0.1)
    """
    return fill_workflow(workflow, _values(parameters, find_marks(check_workflow(workflow))))


def finalize_model(spec: object, parameters: Chosen) -> ModelSpec:
    """Fill in a model's marked arguments. See `finalize_workflow`.

    Examples
    --------
    >>> bk.finalize_model(bk.rand_forest(mtry=bk.tune()), {"mtry": 3})
    rand_forest(mtry=3)
    """
    model = as_spec(spec)
    return fill_model(model, _values(parameters, model_marks(model)))


def finalize_recipe(recipe: Recipe, parameters: Chosen) -> Recipe:
    """Fill in a recipe's marked arguments. See `finalize_workflow`.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft", bk.load_sacramento()).step_ns("sqft", deg_free=bk.tune("df"))
    >>> print(bk.finalize_recipe(rec, {"df": 4}).steps[0])
    step_ns(sqft, deg_free=4)
    """
    return fill_recipe(recipe, _values(parameters, find_marks(Blueprint(check_recipe(recipe)))))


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
