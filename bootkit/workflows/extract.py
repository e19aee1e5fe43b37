"""Taking a fitted workflow apart."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from bootkit.core.arrays import Bools
from bootkit.core.checks import check_flag
from bootkit.core.columns import Table, take
from bootkit.core.warnings import holding_warnings, warns_once
from bootkit.formulas.times import as_given
from bootkit.models.engine import Design
from bootkit.models.outside.statsmodels_results import taking_raw_columns
from bootkit.preparation.from_recipe import BoundRecipe, TrainedRecipe
from bootkit.preparation.full_fit import FullFit
from bootkit.recipes.recipe import Recipe, prep
from bootkit.workflows.fitted import F, Fitted, fitted_workflow, not_a_workflow, trained


def extract_fit_engine(workflow: Fitted | pd.DataFrame) -> Any:
    """Get the statsmodels result or the scikit-learn estimator of a fit; for neighbours, SciPy's tree.

    `workflow` may be what `last_fit` gives. A statsmodels result's ``predict`` and ``get_prediction`` take a frame
    of the columns that `predict` takes, as well as a design matrix.

    Parameters
    ----------
    workflow : Workflow or pandas.DataFrame
        A fitted workflow, or what `last_fit` returns.

    Returns
    -------
    object
        The library's own fitted object.

    Examples
    --------
    >>> fitted = bk.workflow("price ~ sqft", bk.linear_reg()).fit(bk.load_sacramento())
    >>> list(bk.extract_fit_engine(fitted).params.index)
    ['(Intercept)', 'sqft']
    """
    full = trained(fitted_workflow(workflow))
    made = full.engine.engine_object(full.fit, full.analysis)
    if full.engine.new_data_columns:
        # Such a model's predictions take those columns as arguments of their own.
        return made
    return taking_raw_columns(made, full.design.terms, _RawColumns(full))


def extract_fit_parsnip(x: F | pd.DataFrame) -> F:
    """Get the model of a fitted workflow or of a `last_fit`, for `tidy`, `glance`, `vi`, `vip` and `predict`.

    As in R, it leaves a recipe behind, so it predicts from baked data. It keeps a formula.

    Returns
    -------
    Workflow
        The fitted model, without any recipe.

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> fitted = bk.workflow(bk.recipe("price ~ sqft", homes).step_log("sqft"), bk.linear_reg()).fit(homes)
    >>> baked = bk.extract_recipe(fitted).bake(homes)
    >>> bk.extract_fit_parsnip(fitted).predict(baked).equals(fitted.predict(homes))
    True
    """
    full = trained(workflow := fitted_workflow(x))
    bound, learned = full.encoder.preprocessor, full.encoder.learned
    if not isinstance(learned, TrainedRecipe) or not isinstance(bound, BoundRecipe):
        return workflow
    table, roles = full.table, {name: learned.after.roles[name] for name in learned.after.table}
    for step in learned.steps:
        table = step.apply(table)
    encoder = replace(
        full.encoder, preprocessor=replace(bound, steps=(), roles=roles), learned=replace(learned, steps=[])
    )
    model = replace(full, table=table, encoder=encoder, choice=None)
    recipe = Recipe(_as_frame(table), roles)
    spec = workflow.model if full.choice is None else full.choice.spec
    return replace(workflow, preprocessor=recipe, model=spec, trained=model, tuner=None)


def extract_recipe(x: Fitted | pd.DataFrame, *, estimated: bool = True) -> Recipe:
    """Get the prepared recipe of a fitted workflow or of a `last_fit`, for `bake` and `tidy`.

    Parameters
    ----------
    estimated : bool
        With False, get the recipe as it was added, unprepared. The workflow then need not be fitted.

    Returns
    -------
    Recipe
        The recipe.

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> fitted = bk.workflow(bk.recipe("price ~ sqft", homes).step_center("sqft"), bk.linear_reg()).fit(homes)
    >>> bk.tidy(bk.extract_recipe(fitted), number=1)["value"].round().tolist()
    [1680.0]
    """
    if not check_flag(estimated, "estimated"):
        return _recipe_as_added(fitted_workflow(x))
    full = trained(fitted_workflow(x))
    bound, learned = full.encoder.preprocessor, full.encoder.learned
    if not isinstance(learned, TrainedRecipe) or not isinstance(bound, BoundRecipe):
        raise ValueError("The workflow has a formula, not a recipe.")
    table = {name: column for name, column in full.table.items() if name in bound.roles}
    with holding_warnings():
        bare = prep(Recipe(_as_frame(table), {name: bound.roles[name] for name in table}))
    assert bare.trained is not None
    prepared = replace(bare.trained, steps=learned.steps, before=take(table, slice(0, 0)), after=learned.after)
    return replace(bare, steps=tuple(each.step for each in learned.steps), trained=prepared)


def _recipe_as_added(workflow: object) -> Recipe:
    if not isinstance(workflow, Fitted):
        raise not_a_workflow(workflow)
    added = getattr(workflow, "preprocessor", None)
    if not isinstance(added, Recipe):
        raise ValueError(f"The workflow has {'no recipe' if added is None else 'a formula, not a recipe'}.")
    return replace(added, trained=None)


def _as_frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame({name: as_given(column) for name, column in table.items()})


@dataclass(frozen=True, eq=False)
class _RawColumns:
    full: FullFit

    @property
    def names(self) -> list[str]:
        return self.full.encoder.preprocessor.predictors

    @warns_once
    def encode(self, frame: pd.DataFrame) -> tuple[Design, Bools]:
        encoded = self.full.read_new(frame).encoded
        return encoded.design, encoded.usable
