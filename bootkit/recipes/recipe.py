"""Recipes: making one, preparing it, and baking data with it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import pandas as pd

from bootkit.core.absent import absent
from bootkit.core.columns import Column, Days, Factor, Table, to_pandas
from bootkit.core.frames import as_frame, column_names, get_columns, missing_column, private_copy
from bootkit.core.pipe import Pipeable
from bootkit.core.reading import read_like
from bootkit.core.selection import Catalog, Selection, select
from bootkit.core.warnings import holding_warnings, warns_once
from bootkit.core.wording import quoted
from bootkit.formulas.formula import expand_right
from bootkit.formulas.parser import parse_formula
from bootkit.formulas.syntax import Name, Node, error_at
from bootkit.formulas.times import as_given
from bootkit.recipes import (
    dates,
    derived,
    expansions,
    filters,
    impute,
    impute_models,
    nominal,
    numeric,
    pca,
    powers,
    subsampling,
    transformers,
)
from bootkit.recipes.selectors import check_selection
from bootkit.recipes.step import LearnedStep, Step, Stepwise, fitted_rows, learn_steps, replay
from bootkit.recipes.tidy import tidy_recipe


def recipe(formula: str, data: pd.DataFrame) -> Recipe:
    """Start a recipe: a list of preprocessing steps, which a workflow learns again in every resample.

    Parameters
    ----------
    formula : str
        Names the outcome and the predictors, as in ``"price ~ ."``. Transformations belong in steps.
    data : pandas.DataFrame
        Supplies the columns, and is what `prep` learns from by default.

    Returns
    -------
    Recipe
        A recipe with no steps yet.

    See Also
    --------
    workflow, prep, step_dummy, step_normalize

    Notes
    -----
    ``skip=True`` is only for steps on the outcome, and for sampling steps.

    These are accepted, though R stops: missing values in `step_poly` and `step_bs`, a new level in `step_interact`, and
    an ``other`` in `step_other` that is a level already when nothing is pooled.

    Examples
    --------
    >>> bk.recipe("price ~ sqft + type", bk.load_sacramento()).step_dummy(bk.all_nominal_predictors())
    Recipe
      predictor: "sqft", "type"
      outcome: "price"
      1. step_dummy(all_nominal_predictors())
    """
    if isinstance(data, str):
        # As R does, take the data first too, so that `data.pipe(recipe, formula)` works.
        formula, data = data, formula
    data = as_frame(data, "data", min_rows=0)
    left, right = parse_formula(formula)
    columns = dict.fromkeys(column_names(data))
    outcomes = [] if left is None else _plain_names(left, formula, columns, [])
    predictors = _plain_names(right, formula, columns, [name for name in columns if name not in outcomes])
    if both := set(outcomes) & set(predictors):
        raise ValueError(f"{quoted(both)} is the outcome, so it cannot be a predictor.")
    roles = dict.fromkeys(predictors, "predictor") | dict.fromkeys(outcomes, "outcome")
    get_columns(data, roles, "data")
    return Recipe(private_copy(data), roles, written=frozenset(roles).intersection([*outcomes, *right.names()]))


_FOR_TRIALS = "Make the outcome a column of proportions, and give their trials to add_case_weights()."


def _plain_names(side: Node, source: str, columns: dict[str, None], others: list[str]) -> list[str]:
    terms = expand_right(side, source, others)
    for node in terms.mentioned:
        if not isinstance(node, Name):
            advice = _FOR_TRIALS if node.text.startswith("cbind(") else "Use steps such as step_log()."
            raise error_at(source, node.at, f"A recipe's formula only names columns. {advice}")
        if node.name not in columns:
            raise error_at(source, node.at, str(missing_column(node.name, columns, "data")))
    if crossed := next((term for term in terms.terms if len(term) > 1), None):
        raise error_at(source, crossed[1].at, "A recipe's formula only names columns. Use step_interact().")
    return [node.names()[0] for node in terms.variables]


def update_role(recipe: Recipe, *columns: Selection, new_role: str = "predictor") -> Recipe:
    """Give columns another role. Any but "predictor" and "outcome" keeps a column out of the model.

    Parameters
    ----------
    new_role : str
        The role to give them.

    Returns
    -------
    Recipe
        A new recipe, with the roles changed.

    See Also
    --------
    recipe, has_role

    Examples
    --------
    >>> bk.recipe("avg_tuition_15_16 ~ .", bk.load_tuition()).update_role("state", new_role="id")
    Recipe
      id: "state"
      predictor: "avg_tuition_14_15"
      outcome: "avg_tuition_15_16"
    """
    if not isinstance(new_role, str) or not new_role:
        raise TypeError('`new_role` must be a name such as "id".')
    chosen = select(check_selection(columns, "update_role"), check_recipe(recipe).catalog(recipe.data, "data"))
    return replace(recipe, roles=recipe.roles | dict.fromkeys(chosen, new_role), trained=None)


@warns_once
def prep(recipe: Recipe, training: pd.DataFrame | None = None) -> Recipe:
    """Learn a recipe's steps from `training`, by default the data that it was made with.

    Parameters
    ----------
    training : pandas.DataFrame
        The rows to learn from.

    Returns
    -------
    Recipe
        A new recipe, ready for `bake` and `tidy`.

    See Also
    --------
    bake, workflow

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [0, 0]})).step_center("x")
    >>> prepped = bk.prep(rec, pd.DataFrame({"x": [1, 3]}))
    >>> bk.bake(prepped, pd.DataFrame({"x": [10]}))["x"].tolist()
    [8.0]
    """
    data = check_recipe(recipe).data if training is None else training
    data = private_copy(as_frame(data, "training"))
    before = recipe.catalog(data, "training")
    steps, after = learn_steps(recipe.steps, before)
    for name, column in after.table.items():
        if isinstance(column, Factor) and after.roles[name] in ("predictor", "outcome"):
            column.meant()
    return replace(recipe, data=data, trained=PreparedSteps(steps, before.without_rows().table, after.without_rows()))


@warns_once
def bake(prepped: Recipe, new_data: pd.DataFrame | None = None, *columns: Selection) -> pd.DataFrame:
    """Apply a prepared recipe to `new_data`, or with None to its training data. The outcome may be absent.

    `columns` selects from the result. Only with None do `step_downsample` and `step_upsample` change the rows.

    Parameters
    ----------
    new_data : pandas.DataFrame
        The rows to transform. None gives the training rows.
    columns : str, selector or list of them
        The columns of the result to keep. By default all are.

    Returns
    -------
    pandas.DataFrame
        The transformed rows, on their index.

    See Also
    --------
    prep, bake

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> bk.bake(bk.recipe("price ~ sqft", homes).step_log("sqft", base=10).prep(), homes[["sqft"]].head(2))
           sqft
    0  2.922206
    1  3.067071
    """
    trained = check_recipe(prepped).trained
    if trained is None:
        raise ValueError("The recipe has not been prepared. Call prep() before bake().")
    data = prepped.data if new_data is None else as_frame(new_data, "new_data", min_rows=0)
    present = set(column_names(data))
    given = get_columns(
        data, [n for n, role in prepped.roles.items() if role == "predictor" or n in present], "new_data"
    )
    table = read = read_like(data, trained.before, given, "new_data")
    for step in trained.steps:
        table = table if step.step.skip and new_data is not None else step.apply(table)
    untouched = {name for name, column in table.items() if column is read.get(name)}
    rows = fitted_rows(trained.steps) if new_data is None else None
    if new_data is None:
        table = replay(trained.steps, read)
    if rows is not None:
        data, given = data.iloc[rows], {name: column.iloc[rows] for name, column in given.items()}
    baked: dict[str, object] = {}
    for name, column in table.items():
        like, modelled = (
            trained.after.table.get(name),
            prepped.roles.get(name, "predictor") in ("predictor", "outcome"),
        )
        if name in read and name not in given:
            continue
        if isinstance(column, Factor) and isinstance(like, Factor) and modelled:
            values = to_pandas(column.aligned(like.levels, name))
            baked[name] = values.as_ordered() if like.ordered and isinstance(values, pd.Categorical) else values
        else:
            # A column that no step touched keeps its dtype.
            baked[name] = given[name].array.copy() if name in untouched else _array(column)
    if columns:
        baked = {name: baked[name] for name in select(check_selection(columns, "bake"), trained.after) if name in baked}
    return pd.DataFrame(baked, index=data.index)


def _array(column: Column) -> object:
    return as_given(column).array if isinstance(column, Days) else to_pandas(column)


def juice(prepped: Recipe, *columns: Selection) -> pd.DataFrame:
    """Give a prepared recipe's training data, as ``bake(prepped, None)`` does.

    Parameters
    ----------
    columns : str, selector or list of them
        The columns of the result to keep. By default all are.

    Returns
    -------
    pandas.DataFrame
        The transformed rows, on their index.

    See Also
    --------
    prep, bake

    Examples
    --------
    >>> prepped = bk.recipe("price ~ sqft + type", bk.load_sacramento()).step_dummy("type").prep()
    >>> list(bk.juice(prepped, bk.all_predictors()))
    ['sqft', 'type_Multi_Family', 'type_Residential']
    """
    return bake(prepped, None, *columns)


def check_recipe(recipe: object) -> Recipe:
    if not isinstance(recipe, Recipe):
        raise TypeError(f"Expected a recipe, as recipe() makes, not {type(recipe).__name__}.")
    return recipe


@dataclass(frozen=True, eq=False)
class PreparedSteps:
    """What `prep` learned."""

    steps: list[LearnedStep]
    # Tables without rows, which hold each column's kind and levels.
    before: Table
    after: Catalog


@dataclass(frozen=True, eq=False, repr=False)
class Recipe(Stepwise, Pipeable):
    """Columns with roles, and the steps to apply. It never changes: each method returns a new recipe.

    Examples
    --------
    >>> isinstance(bk.recipe("price ~ .", bk.load_sacramento()), bk.Recipe)
    True
    """

    data: pd.DataFrame
    roles: dict[str, str]
    trained: PreparedSteps | None = None
    #: The columns that its formula names, unlike those that "." stands for.
    written: frozenset[str] = frozenset()

    def with_steps(self, steps: tuple[Step, ...]) -> Self:
        return replace(self, steps=steps, trained=None)

    def catalog(self, data: pd.DataFrame, name: str) -> Catalog:
        return Catalog.read(data, self.roles, name)

    @property
    def learned_steps(self) -> list[LearnedStep] | None:
        return None if self.trained is None else self.trained.steps

    def columns_so_far(self) -> set[str]:
        if self.steps:
            # A recipe that cannot be prepared yet, as when it is to be tuned, says why when it is used.
            with suppress(ValueError), holding_warnings():
                return set(learn_steps(self.steps, self.catalog(self.data, "data"))[1].table)
        return set(self.roles)

    def __repr__(self) -> str:
        lines = ["Recipe" if self.trained is None else f"Recipe, prepared on {len(self.data)} rows"]
        for role in dict.fromkeys(self.roles.values()):
            lines.append(f"  {role}: {quoted(name for name, own in self.roles.items() if own == role)}")
        return "\n".join(lines + [f"  {number}. {step}" for number, step in enumerate(self.steps, 1)])

    # A type checker would take any misspelt method for valid.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            raise absent("A recipe", name, dir(type(self)))

    prep = prep
    bake = bake
    juice = juice
    tidy = tidy_recipe
    update_role = update_role
    step_BoxCox = powers.step_BoxCox
    step_bs = expansions.step_bs
    step_center = numeric.step_center
    step_corr = filters.step_corr
    step_date = dates.step_date
    step_downsample = subsampling.step_downsample
    step_dummy = nominal.step_dummy
    step_impute_knn = impute_models.step_impute_knn
    step_impute_linear = impute_models.step_impute_linear
    step_impute_mean = impute.step_impute_mean
    step_impute_median = impute.step_impute_median
    step_impute_mode = impute.step_impute_mode
    step_interact = derived.step_interact
    step_lincomb = filters.step_lincomb
    step_log = numeric.step_log
    step_mutate = derived.step_mutate
    step_normalize = numeric.step_normalize
    step_novel = nominal.step_novel
    step_ns = expansions.step_ns
    step_nzv = filters.step_nzv
    step_other = nominal.step_other
    step_pca = pca.step_pca
    step_poly = expansions.step_poly
    step_range = numeric.step_range
    step_rm = filters.step_rm
    step_scale = numeric.step_scale
    step_sklearn = transformers.step_sklearn
    step_sqrt = numeric.step_sqrt
    step_unknown = nominal.step_unknown
    step_upsample = subsampling.step_upsample
    step_YeoJohnson = powers.step_YeoJohnson
    step_zv = filters.step_zv
