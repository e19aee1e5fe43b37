"""The one way in which rows are prepared for an engine, and the fit to all of them that every refit starts from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from bootkit.adapters.odd_rows import Seen, refused_rows, seen_levels
from bootkit.core.arrays import Floats, Ints
from bootkit.core.cases import Cases
from bootkit.core.columns import Factor, Table, take
from bootkit.core.reading import read_like
from bootkit.core.wording import counted
from bootkit.models.engine import Design, Engine, Fits
from bootkit.preparation.encoder import EncodedFits, Encoder, Learned, NewRows
from bootkit.recipes.step import fitted_rows


@dataclass(frozen=True, eq=False)
class Prepared:
    """Some rows, ready for an engine."""

    encoder: Encoder
    #: All the training rows as `encoder` encodes them.
    design: Design
    #: The rows to fit: those that count, among those that any sampling step kept.
    analysis: Design

    @classmethod
    def of(cls, encoder: Encoder, table: Table, cases: Cases, drawn: Ints | None = None) -> "Prepared":
        """Encode the training rows with an `encoder` that has learned from them, or from the `drawn` ones."""
        encoded = encoder.encode(table, cases)
        if lost := int((~encoded.usable).sum()):
            raise ValueError(f"Preprocessing made missing values in {counted(lost, 'complete row')}.")
        design = encoded.design
        own = design.cases if drawn is None else design.cases.drawn(drawn)
        own = own if (kept := fitted_rows(encoder.learned.steps)) is None else own.take(kept)
        if (variables := encoder.learned.cross_fitted(table if drawn is None else take(table, drawn))) is not None:
            return cls(encoder, design, encoder.design_of(variables, own).counted())
        return cls(encoder, design, (design if own is design.cases else design.take(own.rows, own)).counted())

    def resample(self, table: Table, rows: Ints, redrawn: Floats | None = None) -> "Prepared":
        """Prepare a resample of the training rows in `table`: some `rows`, or all with a `redrawn` outcome."""
        encoder, cases, learned = self.encoder, self.design.cases, self.encoder.learned
        if not cases.counts[rows].any():
            raise ValueError("The analysis set has no complete rows with a weight above 0.")
        # Redrawing errors keeps the rows, so only what the outcome teaches can change.
        if learned.depends_on_rows if redrawn is None else is_supervised(learned):
            learned = encoder.preprocessor.learn(take(table, rows), cases.drawn(rows), learned, redrawn)
            found = Prepared.of(replace(encoder, learned=learned), table, cases, rows)
        else:
            found = Prepared(encoder, self.design, self.design.take(rows, cases.drawn(rows)).counted())
        return found if redrawn is None else replace(found, analysis=replace(found.analysis, y=redrawn))


def is_supervised(learned: Learned) -> bool:
    return any(each.step.action.is_supervised for each in learned.steps)


@dataclass(frozen=True, eq=False)
class Choice:
    """The candidate that a `tuned` workflow chose on some rows."""

    #: A fit that holds the candidate's preprocessing, as the whole data taught it.
    full: "FullFit"
    engine: Engine
    #: The candidate's specification, and how its settings and its recipe print.
    spec: object
    settings: str
    steps: str
    #: Gives the scores of all the candidates.
    results: Callable[[], pd.DataFrame]
    #: Chooses again on a resample's rows, with a seed.
    again: Callable[[Ints, int], "Choice"]


@dataclass(frozen=True, eq=False)
class FullFit(Prepared):
    """The fit to all the complete rows of one data set."""

    table: Table
    fit: Fits
    #: The factors that become dummy columns.
    factors: dict[str, Factor]
    choice: Choice | None = None

    def __len__(self) -> int:
        return len(self.design)

    @property
    def cases(self) -> Cases:
        return self.design.cases

    @property
    def engine(self) -> Engine:
        return self.encoder.engine

    @property
    def levels(self) -> tuple[object, ...] | None:
        return self.encoder.levels

    @property
    def model(self) -> EncodedFits:
        return EncodedFits(self.fit, 1)

    @property
    def learns(self) -> bool:
        """Whether a resample decides more than the fit: its preprocessing, or its tuning."""
        return self.choice is not None or self.encoder.learned.depends_on_rows

    @cached_property
    def predicts_counts(self) -> bool:
        """Whether a new outcome is a whole number. A Poisson model may also be one of a rate."""
        return self.engine.is_for_counts and not (self.analysis.outcome % 1).any()

    @cached_property
    def hidden_aliases(self) -> Mapping[str, tuple[str, ...]]:
        """The aliases among all the rows, if the fit does not report its own."""
        return self.fit.aliases_on(self.design.counted())

    def predicting(self) -> Self:
        """Refuse a model that cannot predict."""
        if self.engine.cannot_predict:
            raise ValueError(self.engine.cannot_predict)
        return self

    def read_new(self, new_data: pd.DataFrame) -> NewRows:
        columns = dict.fromkeys([*self.encoder.preprocessor.predictors, *self.predicting().engine.new_data_columns])
        return self.new_rows(read_like(new_data, self.table, columns, "new_data"))

    def read_outcomes(self, data: pd.DataFrame, name: str) -> Floats:
        """Give other rows' outcomes on the model's scale, or as the codes of their classes."""
        preprocessor = self.encoder.preprocessor
        table = read_like(data, self.table, preprocessor.predictors + preprocessor.outcomes, name)
        outcome = self.encoder.learned.variables(table, with_outcome=True).outcome
        assert outcome is not None
        return self.encoder.outcome_numbers(outcome)

    def new_rows(self, table: Table) -> NewRows:
        encoded = self.encoder.encode(table)
        if not (self.engine.takes_missing or self.engine.takes_columns):
            return NewRows(table, encoded)
        design, refused = encoded.design, np.zeros(len(encoded.usable), bool)
        frame = pd.DataFrame(design.x) if design.columns is None else design.columns
        refused[encoded.usable] = refused_rows(frame, self._seen, lambda rows: self.fit.predict(design.take(rows)))
        return NewRows(table, encoded.without(refused), refused) if refused.any() else NewRows(table, encoded)

    @cached_property
    def _seen(self) -> Seen:
        return {} if self.analysis.columns is None else seen_levels(self.analysis.columns)

    def rows_at(self, positions: Ints, n: int) -> Ints:
        """Renumber positions among `n` rows, if those are the caller's, leaving out the incomplete ones."""
        if n == len(self):
            return positions
        numbers = np.full(n, -1)
        numbers[self.cases.positions] = self.cases.rows
        return (rows := numbers[positions])[rows >= 0]
