"""Learning a workflow's preprocessor for a chunk of resamples at once."""

from dataclasses import dataclass, replace

import numpy as np

from bootkit.batching.stacking import learn_each
from bootkit.batching.varying import (
    AnyColumn,
    Chunk,
    Dummies,
    UnbatchableError,
    Varying,
    VaryingFactor,
    VaryingTable,
    varying_factor,
)
from bootkit.batching.varying_matrix import VaryingMatrix, any_missing
from bootkit.core.arrays import Bools, Floats
from bootkit.core.columns import Column, Factor, Table, level_label, n_rows, take
from bootkit.formulas.evaluation import may_learn
from bootkit.formulas.formula import LearnedFormula
from bootkit.formulas.matrix import Layout, Variable
from bootkit.formulas.syntax import Node
from bootkit.models.batch_engine import BatchDesign
from bootkit.models.engine import INTERCEPT
from bootkit.preparation.from_formula import TrainedFormula
from bootkit.preparation.from_recipe import TrainedRecipe
from bootkit.preparation.full_fit import FullFit
from bootkit.recipes.batched import BatchStep, learn_batch


def learn_designs(full: FullFit, chunk: Chunk) -> tuple["BatchEncoder", BatchDesign]:
    """Give the encoder, and what it makes of the training rows. This may raise `UnbatchableError`."""
    learned = full.encoder.learned
    encoder: BatchEncoder
    outcome: AnyColumn
    if isinstance(learned, TrainedFormula):
        chunk = chunk.counted(full.cases) if may_learn(learned.formula.bound.formula.left) else chunk
        encoder, designs, outcome = _Formulas.learn(learned.formula, full.table, chunk)
    else:
        encoder, designs, outcome = _Recipes.learn(learned, full, chunk)
    if isinstance(outcome, VaryingFactor) or (isinstance(outcome, Varying) and full.levels is not None):
        raise UnbatchableError
    y = outcome.values() if isinstance(outcome, Varying) else full.design.outcome
    for gaps in (designs.missing, np.isnan(y)):
        if gaps is not None:
            chunk.decline(np.broadcast_to(gaps.any(axis=-1), len(chunk)))
    return encoder, replace(designs, y=np.nan_to_num(y) if y.ndim == 2 else y)


def _designs(table: VaryingTable, n: int, intercept: bool, offset: Floats | None = None) -> BatchDesign:
    columns = table.numbers()
    present = [table.has(name) for name in table.columns]
    matrix = VaryingMatrix.of(columns, table.count, n, intercept)
    terms = (INTERCEPT,) * intercept + tuple(table.columns)
    has = np.column_stack([np.ones((table.count, int(intercept)), bool), *present])
    return BatchDesign(matrix, terms, intercept, has, None, offset, any_missing(columns, present))


@dataclass(frozen=True, eq=False)
class _Recipes:
    count: int
    steps: list[BatchStep]
    #: The predictors, with the coding of those that are still factors.
    predictors: dict[str, Dummies | None]

    @classmethod
    def learn(cls, whole: TrainedRecipe, full: FullFit, chunk: Chunk) -> tuple["_Recipes", BatchDesign, AnyColumn]:
        steps, table, roles = learn_batch(
            whole.steps, replace(whole.steps[0].before, table=full.table, cases=full.cases), chunk
        )
        if whole.outcome not in table.columns:
            raise UnbatchableError
        chunk.decline(~table.has(whole.outcome))
        names = [name for name in table.columns if roles[name] == "predictor"]
        encoder = cls(len(chunk), steps, {name: _coding(name, table.columns[name], len(chunk)) for name in names})
        return encoder, encoder._designs(table, len(full)), table.columns[whole.outcome]

    def encode(self, table: Table) -> BatchDesign:
        made = VaryingTable(self.count, dict(table))
        for step in self.steps:
            made = step.apply(made)
        return self._designs(made, n_rows(table))

    def _designs(self, table: VaryingTable, n: int) -> BatchDesign:
        columns: dict[str, AnyColumn] = {}
        present: dict[str, Bools] = {}
        for name, coding in self.predictors.items():
            own = table.select([name])
            if coding is not None:
                made = coding(varying_factor(own.columns[name], self.count), name)
                own = made.keeping(dict.fromkeys(made.columns, table.has(name)))
            if columns.keys() & own.columns.keys():
                raise UnbatchableError
            columns |= own.columns
            present |= own.present
        return _designs(VaryingTable(self.count, columns, present), n, intercept=True)


def _coding(name: str, column: AnyColumn, count: int) -> Dummies | None:
    if not isinstance(column, Factor | VaryingFactor):
        return None
    factor = varying_factor(column, count)
    return Dummies([name + level_label(level) for level in factor.levels], factor.levels, factor.has_level, True)


@dataclass(frozen=True, eq=False)
class _Formulas:
    """The terms that learn are built for each resample in turn, and the others once."""

    whole: LearnedFormula
    layout: Layout
    #: The formula, cut down to the variables of those terms, as each resample learned it.
    each: list[LearnedFormula]

    @classmethod
    def learn(
        cls, whole: LearnedFormula, table: Table, chunk: Chunk
    ) -> tuple["_Formulas", BatchDesign, Column | Varying]:
        bound = whole.bound
        places = [place for place, term in enumerate(bound.terms.terms) if any(learns(whole, node) for node in term)]
        part = replace(bound, terms=replace(bound.terms, terms=[bound.terms.terms[place] for place in places]))
        variables: dict[str, Variable] = {node.text: whole.variables[node.text] for node in part.terms.variables}
        layout = Layout(tuple(whole.layout.terms[place] for place in places))
        all_rows = replace(whole, bound=part, variables=variables, layout=layout)

        def learn_one(place: int) -> LearnedFormula | None:
            learned = part.learn(take(table, chunk.rows[place]), all_rows)
            return learned if learned.variables == variables else None

        encoder = cls(whole, layout, [each or all_rows for each in learn_each(learn_one, chunk)])
        outcome: Column | Varying = whole.outcome(table)
        if learns(whole, bound.formula.left):
            if isinstance(outcome, Factor):
                raise UnbatchableError
            outcome = Varying.of(np.array([each.outcome(table) for each in encoder.each]), len(chunk))
        return encoder, encoder.encode(table), outcome

    def encode(self, table: Table) -> BatchDesign:
        n, whole = n_rows(table), self.whole
        columns: dict[str, AnyColumn] = dict(
            zip(whole.layout.names, whole.layout.build(whole.values(table), n).T, strict=True)
        )
        own = np.array([self.layout.build(each.values(table), n).T for each in self.each])
        for name, values in zip(self.layout.names, own.swapaxes(0, 1), strict=True):
            columns[name] = Varying.of(values, len(own))
        offset = whole.offset(table)
        if any(learns(whole, node) for node in whole.bound.terms.offsets):
            offset = np.array([each.offset(table) for each in self.each])
        return _designs(VaryingTable(len(own), columns), n, whole.bound.terms.intercept, offset)


#: A preprocessor that has learned from each resample of a chunk.
BatchEncoder = _Recipes | _Formulas


def learns(whole: LearnedFormula, node: Node) -> bool:
    return any(inner.text in whole.memory for inner in node.walk())
