"""Formulas and recipes behind one interface: learn from rows, then compute a model's variables."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.columns import Column, Factor, Table, n_rows
from bootkit.core.frames import column_names
from bootkit.core.reading import read_training
from bootkit.core.wording import quoted
from bootkit.formulas.formula import BoundFormula, Formula, LearnedFormula, check_finite
from bootkit.formulas.matrix import Layout, Variable, check_dummies
from bootkit.recipes.recipe import Recipe
from bootkit.recipes.selectors import Catalog
from bootkit.recipes.step import LearnedStep, Step, learn_steps


@dataclass(frozen=True, eq=False)
class Variables:
    """What a preprocessor makes of some rows."""

    predictors: dict[str, Any]
    outcome: Column | None
    offset: Floats | None
    #: The factors that become dummy columns.
    factors: dict[str, Factor]


class Learned(Protocol):
    """A preprocessor that has learned from rows."""

    @property
    def layout(self) -> Layout: ...

    @property
    def depends_on_rows(self) -> bool: ...

    def variables(self, table: Table, with_outcome: bool) -> Variables: ...


class Preprocessor(Protocol):
    """A formula or a recipe, matched to a data set's columns."""

    @property
    def predictors(self) -> list[str]: ...

    @property
    def outcomes(self) -> list[str]: ...

    @property
    def outcome_name(self) -> str: ...

    @property
    def intercept(self) -> bool: ...

    def learn(self, table: Table, whole: Any) -> Learned:
        """Learn from `table`. For a resample, `whole` is what the whole data gave."""


def bind(given: Formula | Recipe, data: pd.DataFrame, name: str, weights: str | None) -> tuple[Preprocessor, Table]:
    """Match a formula or a recipe to the argument called `name`, and read the columns that it uses."""
    if isinstance(given, Formula):
        bound = given.bind(column_names(data), name, reserved=[] if weights is None else [weights])
        return _Formula(bound), read_training(data, bound.predictors + bound.outcomes, name)
    roles = {label: "case_weights" if label == weights else role for label, role in given.roles.items()}
    catalog = replace(given, roles=roles).catalog(data, name)
    recipe = _Recipe(given.steps, roles, catalog.dates)
    if len(recipe.outcomes) != 1:
        raise ValueError(f"A workflow's recipe needs one outcome, but this has {quoted(recipe.outcomes) or 'none'}.")
    return recipe, catalog.table


@dataclass(frozen=True, eq=False)
class _Formula:
    bound: BoundFormula

    @property
    def predictors(self) -> list[str]:
        return self.bound.predictors

    @property
    def outcomes(self) -> list[str]:
        return self.bound.outcomes

    @property
    def outcome_name(self) -> str:
        return self.bound.formula.left.text.strip("`")

    @property
    def intercept(self) -> bool:
        return self.bound.terms.intercept

    def learn(self, table: Table, whole: "TrainedFormula | None") -> Learned:
        return TrainedFormula(self.bound.learn(table, whole.formula if whole else None))


@dataclass(frozen=True, eq=False)
class TrainedFormula:
    """A formula that has learned from rows."""

    formula: LearnedFormula

    @property
    def layout(self) -> Layout:
        return self.formula.layout

    @property
    def depends_on_rows(self) -> bool:
        return bool(self.formula.memory)

    def variables(self, table: Table, with_outcome: bool) -> Variables:
        values = self.formula.values(table)
        outcome = self.formula.outcome(table) if with_outcome else None
        return Variables(values, outcome, self.formula.offset(table), _factors(values))


@dataclass(frozen=True, eq=False)
class _Recipe:
    steps: tuple[Step, ...]
    roles: dict[str, str]
    dates: frozenset[str]
    intercept = True

    @property
    def predictors(self) -> list[str]:
        return [name for name, role in self.roles.items() if role == "predictor"]

    @property
    def outcomes(self) -> list[str]:
        return [name for name, role in self.roles.items() if role == "outcome"]

    @property
    def outcome_name(self) -> str:
        return self.outcomes[0]

    def learn(self, table: Table, whole: "TrainedRecipe | None") -> Learned:
        steps, after = learn_steps(self.steps, Catalog(table, self.roles, self.dates), whole.steps if whole else ())
        if self.outcome_name not in after.table:
            raise ValueError(
                f'A step removed the outcome "{self.outcome_name}". Select predictors only, as '
                "all_nominal_predictors() and all_numeric_predictors() do."
            )
        predictors = {name: column for name, column in after.table.items() if after.roles[name] == "predictor"}
        for name, factor in _factors(predictors).items():
            check_dummies(factor, name)
        terms = [(Variable(name, getattr(column, "levels", None)),) for name, column in predictors.items()]
        layout = Layout.of(
            [term for term in terms if term[0].levels is None or len(term[0].levels) > 1], True, n_rows(table)
        )
        return TrainedRecipe(steps, self.outcome_name, layout)


@dataclass(frozen=True, eq=False)
class TrainedRecipe:
    """A recipe that has learned from rows."""

    steps: list[LearnedStep]
    outcome: str
    layout: Layout

    @property
    def depends_on_rows(self) -> bool:
        return any(learned.step.depends_on_rows for learned in self.steps)

    def variables(self, table: Table, with_outcome: bool) -> Variables:
        factors: dict[str, Factor] = {}
        for learned in self.steps:
            if learned.step.makes_dummies:
                factors |= _factors({name: table[name] for name in learned.columns})
            table = learned.apply(table)
        values: dict[str, Any] = {}
        for ((variable, _),) in self.layout.terms:
            column = table[variable.label]
            values[variable.label] = (
                column.aligned(variable.levels or (), variable.label) if isinstance(column, Factor) else column
            )
        outcome = table[self.outcome] if with_outcome else None
        for name, value in (*values.items(), (self.outcome, outcome)):
            if value is not None and not isinstance(value, Factor):
                check_finite(value, f'"{name}"')
        return Variables(values, outcome, None, factors | _factors(values))


def _factors(columns: dict[str, Any]) -> dict[str, Factor]:
    return {name: column for name, column in columns.items() if isinstance(column, Factor)}
