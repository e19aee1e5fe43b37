"""A formula as a workflow's preprocessor."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.cases import Cases
from bootkit.core.columns import Table, is_nominal, take
from bootkit.formulas.evaluation import may_learn
from bootkit.formulas.formula import BoundFormula, LearnedFormula
from bootkit.formulas.matrix import Layout
from bootkit.formulas.syntax import Name
from bootkit.preparation.variables import StandIns, Variables, factors_among, stand_in_levels, with_stand_ins


@dataclass(frozen=True, eq=False)
class FormulaPreprocessor:
    """A formula, matched to a data set's columns."""

    bound: BoundFormula
    predictors: list[str]
    outcomes: list[str]
    outcome_name: str
    intercept: bool
    passes_factors: bool = False

    def learn(
        self, table: Table, cases: Cases, whole: object = None, redrawn: Floats | None = None
    ) -> "TrainedFormula":
        stand_ins, fixed = (
            (whole.stand_ins, whole.formula) if isinstance(whole, TrainedFormula) else (self._stand_ins(table), None)
        )
        table = with_stand_ins(table, stand_ins)
        if cases.counted is None or not may_learn(self.bound.formula.left):
            return TrainedFormula(self.bound.learn(table, fixed), stand_ins)
        learned = self.bound.learn(take(table, cases.counted), fixed)
        return TrainedFormula(learned if whole else self.bound.narrow(learned, table), stand_ins)

    def narrowed(self, learned: object, table: Table, cases: Cases) -> "TrainedFormula":
        """Follow the dropping of incomplete rows, which leaves `table`."""
        assert isinstance(learned, TrainedFormula)
        stand_ins = self._stand_ins(table)
        return TrainedFormula(self.bound.narrow(learned.formula, with_stand_ins(table, stand_ins)), stand_ins)

    def _stand_ins(self, table: Table) -> StandIns:
        """Find the factors that are a term by themselves and play no other part."""
        if not self.passes_factors:
            return {}
        terms = self.bound.terms
        nodes = [self.bound.formula.left, *terms.offsets, *(node for term in terms.terms for node in term)]
        uses = Counter(name for node in nodes for name in node.names())
        alone = [term[0].name for term in terms.terms if len(term) == 1 and isinstance(term[0], Name)]
        factors = factors_among({name: table[name] for name in alone if uses[name] == 1 and name in table})
        return {name: stand_in_levels(factor, name) for name, factor in factors.items() if is_nominal(factor)}


@dataclass(frozen=True, eq=False)
class TrainedFormula:
    """A formula that has learned from rows."""

    formula: LearnedFormula
    stand_ins: StandIns = field(default_factory=dict)
    steps = ()

    @property
    def layout(self) -> Layout:
        return self.formula.layout

    @property
    def depends_on_rows(self) -> bool:
        return bool(self.formula.memory)

    def cross_fitted(self, table: Table) -> None:
        return None

    def variables(self, table: Table, with_outcome: bool) -> Variables:
        passed = factors_among({name: table[name] for name in self.stand_ins})
        values = self.formula.values(with_stand_ins(table, self.stand_ins))
        outcome, trials = (self.formula.outcome(table), self.formula.trials(table)) if with_outcome else (None, None)
        if trials is not None and isinstance(outcome, np.ndarray):
            # No trials give no proportion, and a metric must not score one.
            outcome = np.where(trials > 0, outcome, np.nan)
        return Variables(values, outcome, self.formula.offset(table), factors_among(values), passed, trials)
