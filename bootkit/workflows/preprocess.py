"""Formulas and recipes behind one interface: learn from rows, then compute a model's variables."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.columns import Column, Factor, Table, is_nominal, n_rows, take
from bootkit.core.frames import column_names
from bootkit.core.reading import read_table, read_training
from bootkit.core.wording import quoted
from bootkit.formulas.formula import BoundFormula, Formula, LearnedFormula, check_finite
from bootkit.formulas.matrix import Layout, Variable, check_dummies
from bootkit.formulas.syntax import Name
from bootkit.models.engine import LeftFactor
from bootkit.recipes.recipe import Recipe
from bootkit.recipes.selectors import Catalog
from bootkit.recipes.step import LearnedStep, Step, fitted_rows, learn_steps

#: For each factor that the model encodes by itself, the levels of the dummies that stand in for it, if any do.
StandIns = dict[str, tuple[object, ...] | None]

_MOST_STAND_IN_LEVELS = 500


@dataclass(frozen=True, eq=False)
class Variables:
    """What a preprocessor makes of some rows."""

    predictors: Table
    outcome: Column | None
    offset: Floats | None
    #: The factors that become dummy columns.
    factors: dict[str, Factor]
    #: The factors that the model encodes by itself, new levels included. `predictors` holds their stand-ins.
    passed: dict[str, Factor] = field(default_factory=dict)
    #: For cbind(), the successes plus the failures.
    trials: Floats | None = None
    #: The factors that a recipe left to the model.
    left: tuple[LeftFactor, ...] = ()


class Learned(Protocol):
    """A preprocessor that has learned from rows."""

    @property
    def layout(self) -> Layout: ...

    @property
    def depends_on_rows(self) -> bool: ...

    @property
    def fitted_rows(self) -> Ints | None:
        """Which of those rows a model is to be fitted to, if not all."""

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

    def narrowed(self, learned: Learned, table: Table) -> Learned:
        """Follow the dropping of incomplete rows, which leaves `table`."""

    def passing_factors(self) -> "Preprocessor":
        """Give a preprocessor for a model that encodes factors and text by itself."""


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
        return _Formula(bound), _joined(read_training(data, bound.predictors + bound.outcomes, name), beside)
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


def _stand_in_levels(factor: Factor, name: str) -> tuple[object, ...] | None:
    levels = factor.meant().without_unused().levels
    try:
        check_dummies(factor, name)
    except ValueError:
        return None
    return levels if 1 < len(levels) <= _MOST_STAND_IN_LEVELS else None


def _with_stand_ins(table: Table, stand_ins: StandIns) -> Table:
    """Swap in columns that any design can hold: a new level becomes the first, and free text a constant."""
    table = dict(table)
    for name, levels in stand_ins.items():
        factor = table[name]
        assert isinstance(factor, Factor)
        if levels is None:
            table[name] = np.where(factor.codes < 0, np.nan, 0.0)
        else:
            table[name] = Factor(np.where(factor.codes < 0, -1, factor.with_levels(levels).codes.clip(0)), levels)
    return table


@dataclass(frozen=True, eq=False)
class _Formula:
    bound: BoundFormula
    passes_factors: bool = False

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
        stand_ins = whole.stand_ins if whole else self._stand_ins(table)
        learned = self.bound.learn(_with_stand_ins(table, stand_ins), whole.formula if whole else None)
        return TrainedFormula(learned, stand_ins)

    def narrowed(self, learned: Learned, table: Table) -> Learned:
        assert isinstance(learned, TrainedFormula)
        stand_ins = self._stand_ins(table)
        return TrainedFormula(self.bound.narrow(learned.formula, _with_stand_ins(table, stand_ins)), stand_ins)

    def passing_factors(self) -> Preprocessor:
        return replace(self, passes_factors=True)

    def _stand_ins(self, table: Table) -> StandIns:
        """Find the factors that are a term by themselves and play no other part."""
        if not self.passes_factors:
            return {}
        terms = self.bound.terms
        nodes = [self.bound.formula.left, *terms.offsets, *(node for term in terms.terms for node in term)]
        uses = Counter(name for node in nodes for name in node.names())
        alone = [term[0].name for term in terms.terms if len(term) == 1 and isinstance(term[0], Name)]
        factors = _factors({name: table[name] for name in alone if uses[name] == 1 and name in table})
        return {name: _stand_in_levels(factor, name) for name, factor in factors.items() if is_nominal(factor)}


@dataclass(frozen=True, eq=False)
class TrainedFormula:
    """A formula that has learned from rows."""

    formula: LearnedFormula
    stand_ins: StandIns = field(default_factory=dict)
    fitted_rows = None

    @property
    def layout(self) -> Layout:
        return self.formula.layout

    @property
    def depends_on_rows(self) -> bool:
        return bool(self.formula.memory)

    def variables(self, table: Table, with_outcome: bool) -> Variables:
        passed = _factors({name: table[name] for name in self.stand_ins})
        values = self.formula.values(_with_stand_ins(table, self.stand_ins))
        outcome, trials = (self.formula.outcome(table), self.formula.trials(table)) if with_outcome else (None, None)
        if trials is not None and isinstance(outcome, np.ndarray):
            # No trials give no proportion, and a metric must not score one.
            outcome = np.where(trials > 0, outcome, np.nan)
        return Variables(values, outcome, self.formula.offset(table), _factors(values), passed, trials)


@dataclass(frozen=True, eq=False)
class BoundRecipe:
    """A recipe, matched to a data set's columns."""

    steps: tuple[Step, ...]
    roles: dict[str, str]
    dates: frozenset[str]
    passes_factors: bool = False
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
        own = {name: column for name, column in table.items() if name in self.roles}
        steps, after = learn_steps(self.steps, Catalog(own, self.roles, self.dates), whole.steps if whole else ())
        if self.outcome_name not in after.table:
            raise ValueError(
                f'A step removed the outcome "{self.outcome_name}". Select predictors only, as '
                "all_nominal_predictors() and all_numeric_predictors() do."
            )
        predictors = {name: column for name, column in after.table.items() if after.roles[name] == "predictor"}
        passed = {name: c for name, c in _factors(predictors).items() if self.passes_factors and is_nominal(c)}
        fixed = whole.stand_ins if whole else {}
        stand_ins = {name: fixed[name] if name in fixed else _stand_in_levels(c, name) for name, c in passed.items()}
        predictors = _with_stand_ins(predictors, stand_ins)
        for name, factor in _factors(predictors).items():
            check_dummies(factor, name)
        terms = [(Variable(name, getattr(column, "levels", None)),) for name, column in predictors.items()]
        layout = Layout.of(
            [term for term in terms if term[0].levels is None or len(term[0].levels) > 1], True, n_rows(table)
        )
        return TrainedRecipe(
            steps, self.outcome_name, layout, after.with_table(take(after.table, slice(0, 0))), stand_ins
        )

    def narrowed(self, learned: Learned, table: Table) -> Learned:
        return self.learn(table, None)

    def passing_factors(self) -> Preprocessor:
        return replace(self, passes_factors=True)


@dataclass(frozen=True, eq=False)
class TrainedRecipe:
    """A recipe that has learned from rows."""

    steps: list[LearnedStep]
    outcome: str
    layout: Layout
    #: The columns that the last step gives, without rows.
    after: Catalog
    stand_ins: StandIns = field(default_factory=dict)

    @property
    def depends_on_rows(self) -> bool:
        return any(learned.step.depends_on_rows for learned in self.steps)

    @property
    def fitted_rows(self) -> Ints | None:
        return fitted_rows(self.steps)

    def variables(self, table: Table, with_outcome: bool) -> Variables:
        factors: dict[str, Factor] = {}
        for learned in self.steps:
            if learned.step.makes_dummies:
                factors |= _factors({name: table[name] for name in learned.columns})
            table = learned.apply(table)
        passed = _factors({name: table[name] for name in self.stand_ins})
        table = _with_stand_ins(table, self.stand_ins)
        values: Table = {}
        for ((variable, _),) in self.layout.terms:
            column = table[variable.label]
            values[variable.label] = (
                column.aligned(variable.levels or (), variable.label) if isinstance(column, Factor) else column
            )
        outcome = table[self.outcome] if with_outcome else None
        for name, value in (*values.items(), (self.outcome, outcome)):
            if value is not None and not isinstance(value, Factor):
                check_finite(value, f'"{name}"')
        return Variables(values, outcome, None, factors | _factors(values), passed, left=self._left)

    @cached_property
    def _left(self) -> tuple[LeftFactor, ...]:
        return tuple(
            LeftFactor(tuple(variable.column_names(True)), like.ordered)
            for ((variable, _),) in self.layout.terms
            if variable.levels is not None and isinstance(like := self.after.table[variable.label], Factor)
        )


def _factors(columns: Table) -> dict[str, Factor]:
    return {name: column for name, column in columns.items() if isinstance(column, Factor)}
