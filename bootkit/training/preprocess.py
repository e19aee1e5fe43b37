"""Matching a formula or a recipe to a data set."""

from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from bootkit.core.columns import Table
from bootkit.core.frames import column_names
from bootkit.core.reading import read_table, read_training
from bootkit.core.wording import quoted
from bootkit.formulas.formula import Formula
from bootkit.recipes.recipe import Recipe
from bootkit.training.from_formula import FormulaPreprocessor, TrainedFormula
from bootkit.training.from_recipe import BoundRecipe, TrainedRecipe

#: Each can `learn` from rows, which gives what computes the `variables` of any rows.
Preprocessor = FormulaPreprocessor | BoundRecipe
Learned = TrainedFormula | TrainedRecipe


def bind(
    given: Formula | Recipe,
    data: pd.DataFrame,
    name: str,
    weights: str | None,
    named: Collection[str] = (),
    reserved: Collection[str] = (),
    reads_trials: bool = False,
) -> tuple[Preprocessor, Table]:
    """Match a formula or a recipe to the argument called `name`, and read the columns that it uses.

    The table also holds the columns `named` by the model's arguments. "." leaves out those and the `reserved`.
    """
    beside, reserved = read_table(data, named, name), [*named, *reserved]
    if isinstance(given, Formula):
        bound = given.bind(column_names(data), name, [*reserved, *([] if weights is None else [weights])], reads_trials)
        return FormulaPreprocessor(bound), _joined(read_training(data, bound.predictors + bound.outcomes, name), beside)
    swept_in = set(reserved) - given.written
    roles = {label: "case_weights" if label == weights else role for label, role in given.roles.items()}
    roles = {label: role for label, role in roles.items() if role != "predictor" or label not in swept_in}
    catalog = replace(given, roles=roles).catalog(data, name)
    recipe = BoundRecipe(given.steps, roles, catalog.dates)
    if len(recipe.outcomes) != 1:
        raise ValueError(f"A workflow's recipe needs one outcome, but this has {quoted(recipe.outcomes) or 'none'}.")
    return recipe, _joined(catalog.table, beside)


def _joined(table: Table, beside: Table) -> Table:
    return table | {name: column for name, column in beside.items() if name not in table}
