"""A formula in three stages: as written, matched to columns, and with what it learned from rows."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.columns import Column, Factor, Table, as_numbers, n_rows
from bootkit.core.contrasts import Contrast
from bootkit.core.frames import missing_column
from bootkit.core.warnings import warn
from bootkit.core.wording import counted, quoted
from bootkit.formulas.advice import curve_advice
from bootkit.formulas.evaluation import Evaluation, columns_used
from bootkit.formulas.functions import CONSTANTS
from bootkit.formulas.matrix import Layout, Variable, check_dummies
from bootkit.formulas.outcomes import check_counts, outcome_parts, refuse_several_outcomes
from bootkit.formulas.parser import parse_formula
from bootkit.formulas.scope import Scope
from bootkit.formulas.syntax import Name, Node, error_at
from bootkit.formulas.terms import Terms, expand


def expand_right(right: Node, source: str, others: Collection[str]) -> Terms:
    """Expand a right side in which "." stands for the columns `others`."""

    def dot(node: Node) -> list[Node] | None:
        return [Name(node.at, name) for name in others] if isinstance(node, Name) and node.name == "." else None

    terms = expand(right, source, dot)
    written = set(right.names())
    swept_in = [name for node in terms.variables for name in node.names() if name not in written]
    if unnamed := [name for name in swept_in if name.startswith("Unnamed: ")]:
        warn(f'"." includes {quoted(unnamed)}, which had no header and may be row numbers. Drop it from the data.')
    return terms


@dataclass(frozen=True, eq=False)
class Formula:
    """A parsed model formula, with the caller's names that it uses."""

    source: str
    left: Node
    right: Node
    scope: Scope

    @classmethod
    def parse(cls, source: str) -> "Formula":
        left, right = parse_formula(source)
        if left is None:
            raise error_at(source, 0, 'The formula needs an outcome to the left of "~".')
        return cls(source, left, right, Scope.capture([left, right]))

    @cached_property
    def outcome_parts(self) -> tuple[Node, ...]:
        """The left side, or the successes and the failures of its cbind()."""
        return outcome_parts(self.left, self.source)

    def bind(
        self, columns: Collection[str], name: str, reserved: Collection[str] = (), reads_trials: bool = False
    ) -> "BoundFormula":
        """Match the formula to the columns of the argument `name`. "." leaves out those `reserved`.

        cbind() is refused unless the caller `reads_trials`: a proportion fitted without them is another model.
        """
        known = dict.fromkeys(columns)
        if len(self.outcome_parts) > 1 and not reads_trials:
            raise error_at(self.source, self.left.at, "cbind(successes, failures) is only for logistic_reg().")
        outcomes = columns_used(self.outcome_parts, known, self.scope, self.source, name)
        refuse_several_outcomes(self.left, known, self.source)
        if curve := curve_advice(self.right, [*known, *CONSTANTS, *self.scope.constants, "."]):
            parameter, advice = curve
            raise error_at(self.source, parameter.at, f"{missing_column(parameter.name, known, name)} {advice}")
        terms = expand_right(self.right, self.source, [c for c in known if c not in outcomes and c not in reserved])
        # A subtracted name is checked too: misspelt, it would silently stay in the model.
        columns_used(terms.mentioned, known, Scope(self.scope.functions, self._constants(terms)), self.source, name)
        for variable in terms.variables:
            if variable.text == self.left.text:
                raise error_at(
                    self.source, variable.at, f"{variable.text} is the outcome, so it cannot be a predictor."
                )
        predictors = columns_used(terms.variables + terms.offsets, known, self.scope, self.source, name)
        return BoundFormula(self, terms, predictors, outcomes)

    def _constants(self, terms: Terms) -> dict[str, object]:
        used = set(terms.variables)
        subtracted = {node.name for node in terms.mentioned if isinstance(node, Name) and node not in used}
        return {name: value for name, value in self.scope.constants.items() if name not in subtracted}


@dataclass(frozen=True, eq=False)
class BoundFormula:
    """A formula's terms, and the columns that its two sides read."""

    formula: Formula
    terms: Terms
    predictors: list[str]
    outcomes: list[str]
    one_hot: bool = False

    def learn(self, table: Table, whole: "LearnedFormula | None" = None) -> "LearnedFormula":
        """Learn from `table`. For a resample, `whole` is what the whole data gave, which fixes the levels."""
        formula, fixed = self.formula, {} if whole is None else whole.fixed
        return self._learn(Evaluation(table, formula.scope, formula.source, {}, whole is None, fixed), whole, fixed)

    def narrow(self, learned: "LearnedFormula", table: Table) -> "LearnedFormula":
        """Keep what was `learned` from all rows, as R does, but only the levels of `table`, the complete ones."""
        formula = self.formula
        evaluation = Evaluation(table, formula.scope, formula.source, learned.memory, fixed=learned.fixed)
        return self._learn(evaluation, None, learned.fixed)

    def _learn(self, evaluation: Evaluation, whole: "LearnedFormula | None", fixed: dict[str, Any]) -> "LearnedFormula":
        formula = self.formula
        for node in [*formula.outcome_parts, *self.terms.offsets]:
            column = evaluation.column(node)
            if getattr(column, "ndim", 1) != 1:
                raise error_at(formula.source, node.at, f"{node.text} must be one column.")
            if whole is None and len(formula.outcome_parts) > 1 and node in formula.outcome_parts:
                check_counts(column, node, formula.source)
        variables = {node.text: self._describe(node, evaluation.column(node), whole) for node in self.terms.variables}
        if whole is not None and variables == whole.variables:
            return LearnedFormula(self, evaluation.memory, whole.variables, whole.layout, fixed)
        terms = [tuple(variables[node.text] for node in term) for term in self.terms.terms]
        layout = Layout.of(terms, self.terms.intercept, n_rows(evaluation.table), self.one_hot)
        return LearnedFormula(self, evaluation.memory, variables, layout, fixed)

    def _describe(self, node: Node, value: Column, whole: "LearnedFormula | None") -> Variable:
        if not isinstance(value, Factor):
            return Variable(node.text, None, 1 if value.ndim == 1 else value.shape[1])
        levels = value.without_unused().levels
        if whole is not None and set(levels) <= set(whole.variables[node.text].levels or ()):
            return whole.variables[node.text]
        try:
            check_dummies(value, node.text.strip("`"))
            if len(levels) < 2:
                raise ValueError(
                    f"{node.text} has {counted(len(levels), 'level')}, but a factor needs 2. Leave it out."
                )
            return Variable(node.text, levels, contrast=_contrast_among(levels, value))
        except ValueError as error:
            raise error_at(self.formula.source, node.at, str(error)) from None


def _contrast_among(levels: tuple[object, ...], factor: Factor) -> Contrast:
    """Give a factor's contrast for the levels that occur, refusing one that does not fit them."""
    contrast = factor.contrast or Contrast()
    contrast.check(len(levels))
    if contrast.base and factor.levels[: contrast.base + 1] != levels[: contrast.base + 1]:
        raise ValueError("`base` counts levels that no row has. Name the level with relevel().")
    return contrast


@dataclass(frozen=True, eq=False)
class LearnedFormula:
    """Turns any rows into a design, using only what was learned from the training rows."""

    bound: BoundFormula
    memory: dict[str, Any]
    variables: dict[str, Variable]
    layout: Layout
    #: The levels that give positions their meaning. Unlike `memory`, they are the same in every resample.
    fixed: dict[str, Any]

    def values(self, table: Table) -> dict[str, Any]:
        """Compute each variable of the right side, with factors on the training levels."""
        values = {}
        for node in self.bound.terms.variables:
            value, levels = self._column(node, table), self.variables[node.text].levels
            if isinstance(value, Factor) and levels is not None:
                value = value.aligned(levels, ", ".join(node.names()[:1]))
            values[node.text] = value
        return values

    def offset(self, table: Table) -> Floats | None:
        parts = [as_numbers(self._column(node, table), node.text) for node in self.bound.terms.offsets]
        return np.sum(parts, axis=0) if parts else None

    def outcome(self, table: Table) -> Column:
        """Compute the left side. For cbind() that is the share of successes, which is 0 of no trials, as in R."""
        first, trials = self._column(self.bound.formula.outcome_parts[0], table), self.trials(table)
        return first if trials is None else as_numbers(first, "successes") / np.where(trials == 0, 1, trials)

    def trials(self, table: Table) -> Floats | None:
        """Give each row's successes plus failures, if the left side is cbind()."""
        parts = self.bound.formula.outcome_parts
        if len(parts) == 1:
            return None
        return np.sum([as_numbers(self._column(node, table), node.text) for node in parts], axis=0)

    def _column(self, node: Node, table: Table) -> Column:
        formula = self.bound.formula
        value = Evaluation(table, formula.scope, formula.source, self.memory, fixed=self.fixed).column(node)
        if isinstance(value, Factor):
            return value
        if problem := _infinities(value, node.text):
            raise error_at(formula.source, node.at, problem)
        return np.asarray(value)


def check_finite(values: Floats, name: str) -> None:
    if problem := _infinities(values, name):
        raise ValueError(problem)


def _infinities(values: Floats, name: str) -> str | None:
    infinite = np.isinf(values)
    if not infinite.any():
        return None
    rows = int(infinite.reshape(len(values), -1).any(axis=1).sum())
    return f"{name} is infinite in {counted(rows, 'row')}. Drop them, or transform it another way."
