"""A recipe as a workflow's preprocessor."""

from dataclasses import dataclass, field
from functools import cached_property

from bootkit.core.arrays import Floats
from bootkit.core.cases import Cases
from bootkit.core.columns import Factor, Table, is_nominal, n_rows
from bootkit.core.selection import Catalog
from bootkit.formulas.formula import check_finite
from bootkit.formulas.matrix import Layout, Variable, check_dummies
from bootkit.models.engine import LeftFactor
from bootkit.preparation.variables import StandIns, Variables, factors_among, stand_in_levels, with_stand_ins
from bootkit.recipes.step import CrossFitted, LearnedStep, Step, learn_steps, replay


@dataclass(frozen=True, eq=False)
class BoundRecipe:
    """A recipe, matched to a data set's columns."""

    steps: tuple[Step, ...]
    roles: dict[str, str]
    dates: frozenset[str]
    passes_factors: bool = False
    one_hot: bool = False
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

    def learn(self, table: Table, cases: Cases, whole: object = None, redrawn: Floats | None = None) -> "TrainedRecipe":
        """For a resample, `whole` is what the whole data gave, and `redrawn` any new outcome."""
        own = {name: column for name, column in table.items() if name in self.roles}
        whole = whole if isinstance(whole, TrainedRecipe) else None
        catalog = Catalog(own, self.roles, self.dates, cases)
        steps, after = learn_steps(self.steps, catalog, whole.steps if whole else (), redrawn)
        if self.outcome_name not in after.table:
            raise ValueError(
                f'A step removed the outcome "{self.outcome_name}". Select predictors only, as '
                "all_nominal_predictors() and all_numeric_predictors() do."
            )
        predictors = {name: column for name, column in after.table.items() if after.roles[name] == "predictor"}
        passed = {name: c for name, c in factors_among(predictors).items() if self.passes_factors and is_nominal(c)}
        fixed = whole.stand_ins if whole else {}
        stand_ins = {name: fixed[name] if name in fixed else stand_in_levels(c, name) for name, c in passed.items()}
        predictors = with_stand_ins(predictors, stand_ins)
        for name, factor in factors_among(predictors).items():
            check_dummies(factor, name)
        terms = [(Variable(name, getattr(column, "levels", None)),) for name, column in predictors.items()]
        terms = [term for term in terms if term[0].levels is None or len(term[0].levels) > 1]
        layout = Layout.of(terms, True, n_rows(table), self.one_hot)
        return TrainedRecipe(steps, self.outcome_name, layout, after.without_rows(), stand_ins)

    def narrowed(self, learned: object, table: Table, cases: Cases) -> "TrainedRecipe":
        return self.learn(table, cases)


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
        return any(learned.step.action.depends_on_rows for learned in self.steps)

    def variables(self, table: Table, with_outcome: bool) -> Variables:
        factors: dict[str, Factor] = {}
        for learned in self.steps:
            if learned.step.action.makes_dummies:
                factors |= factors_among({name: table[name] for name in learned.columns})
            table = learned.apply(table)
        return self._read(table, with_outcome, factors)

    def cross_fitted(self, table: Table) -> Variables | None:
        """Give the variables to fit, from the `table` that it learned from, if they are not those of any such rows."""
        if not any(isinstance(learned.transform, CrossFitted) for learned in self.steps):
            return None
        return self._read(replay(self.steps, table), True, {})

    def _read(self, table: Table, with_outcome: bool, factors: dict[str, Factor]) -> Variables:
        passed = factors_among({name: table[name] for name in self.stand_ins})
        table = with_stand_ins(table, self.stand_ins)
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
        return Variables(values, outcome, None, factors | factors_among(values), passed, left=self._left)

    @cached_property
    def _left(self) -> tuple[LeftFactor, ...]:
        return tuple(
            LeftFactor(tuple(variable.column_names(True)), like.ordered)
            for ((variable, _),) in self.layout.terms
            if variable.levels is not None and isinstance(like := self.after.table[variable.label], Factor)
        )
