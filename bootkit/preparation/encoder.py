"""From a table of columns to an engine's design, and from there to predictions for every row."""

from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.cases import Cases
from bootkit.core.columns import Column, Factor, Table, as_factor, as_numbers, is_missing, n_rows
from bootkit.formulas.formula import check_finite
from bootkit.models.engine import Design, Engine, Fits
from bootkit.preparation.from_formula import FormulaPreprocessor, TrainedFormula
from bootkit.preparation.from_recipe import BoundRecipe, TrainedRecipe
from bootkit.preparation.model_frame import Dtypes, model_frame
from bootkit.preparation.variables import Variables

#: Each can `learn` from rows, which gives what computes the `variables` of any rows.
Preprocessor = FormulaPreprocessor | BoundRecipe
Learned = TrainedFormula | TrainedRecipe
S = TypeVar("S", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Encoded:
    """The design of those rows of a table that a model can use."""

    design: Design
    usable: Bools

    def spread(self, values: NDArray[S], fill: float) -> NDArray[S]:
        """Lay out what some fits give for the usable rows among all the rows."""
        if self.usable.all():
            return values
        every = np.full((len(values), len(self.usable), *values.shape[2:]), fill, values.dtype)
        every[:, self.usable] = values
        return every

    def predict(self, fits: Fits, count: int) -> Floats:
        """Predict every row with each of `count` fits, giving NaN for the rows that are not usable."""
        none = np.empty((count, 0, *([] if self.design.levels is None else [len(self.design.levels)])))
        return self.spread(fits.predict(self.design) if self.usable.any() else none, np.nan)

    def without(self, refused: Bools | None) -> "Encoded":
        if refused is None:
            return self
        return Encoded(self.design.take(np.flatnonzero(~refused[self.usable])), self.usable & ~refused)


@dataclass(frozen=True, eq=False)
class Encoder:
    """A learned preprocessor, joined to the engine that it feeds. `levels` are the outcome's classes."""

    preprocessor: Preprocessor
    learned: Learned
    engine: Engine
    levels: tuple[object, ...] | None
    #: The caller's dtypes, for an engine that takes columns.
    dtypes: Dtypes = field(default_factory=dict)
    #: Whether the outcome is a share of successes, whose weights are its trials.
    is_proportion: bool = False

    def encode(self, table: Table, cases: Cases | None = None) -> Encoded:
        """Encode new rows or, given their `cases`, training rows with their outcomes."""
        variables = self.learned.variables(table, with_outcome=cases is not None)
        if cases is None:
            cases = replace(Cases.of(n_rows(table)), named={name: table[name] for name in self.engine.new_data_columns})
        design, usable = self.design_of(variables, cases), np.ones(len(cases), bool)
        for rows in gaps(variables, table, self.engine, self.preprocessor).values():
            usable &= ~rows
        return Encoded(design if usable.all() else design.take(np.flatnonzero(usable)), usable)

    def design_of(self, variables: Variables, cases: Cases) -> Design:
        layout = self.learned.layout
        x = layout.build(variables.predictors, len(cases))
        check_finite(x, "A product of predictors")
        y = None if variables.outcome is None else self.outcome_numbers(variables.outcome)
        columns = model_frame(variables, layout, x, self.dtypes) if self.engine.takes_columns else None
        cases = replace(cases, offset=variables.offset)
        intercept, outcome = self.preprocessor.intercept, variables.outcome
        ordered = isinstance(outcome, Factor) and outcome.ordered
        return Design(x, layout.names, cases, intercept, y, self.levels, columns, variables.left, ordered)

    def outcome_numbers(self, outcome: Column) -> Floats:
        if self.levels is None:
            return as_numbers(outcome, self.preprocessor.outcome_name)
        return as_factor(outcome).with_levels(self.levels).codes.astype(float)


def gaps(variables: Variables, table: Table, engine: Engine, preprocessor: Preprocessor) -> dict[str, Bools]:
    """For each variable with missing values that the engine cannot fill, find their rows."""
    needed = [
        *variables.predictors.items(),
        (preprocessor.outcome_name, variables.outcome),
        ("offset()", variables.offset),
        *((name, table[name]) for name in engine.new_data_columns),
    ]
    found: dict[str, Bools] = {}
    for name, value in needed:
        if value is None:
            continue
        rows = is_missing(value)
        if engine.takes_missing and name in variables.predictors and name.strip("`") not in engine.needs_complete:
            if not isinstance(value, Factor) or name.strip("`") in variables.passed:
                continue
            if engine.takes_columns:
                # An imputer may fill a missing level, but not one that is merely new.
                rows &= ~np.any([is_missing(table[column]) for column in preprocessor.predictors], axis=0)
        if rows.any():
            found[name.strip("`")] = np.asarray(rows.reshape(len(rows), -1).any(axis=1))
    return found


@dataclass(frozen=True, eq=False)
class NewRows:
    """New data, read once, and encoded once for all the fits that share the whole data's encoder."""

    table: Table
    encoded: Encoded
    #: The rows, if any, whose missing values or new levels the model was offered and would not take.
    refused: Bools | None = None


@dataclass(frozen=True, eq=False)
class EncodedFits:
    """`count` fits with the encoder that they share, or None if that is the whole data's."""

    fits: Fits
    count: int
    encoder: Encoder | None = None

    def predict(self, new: NewRows) -> Floats:
        return self._encoded(new).predict(self.fits, self.count)

    def predict_classes(self, new: NewRows) -> Ints | None:
        """Give the codes of the model's own classes, if it has such, with -1 for the rows that are not usable."""
        own = self.fits.predict_classes(rows.design) if (rows := self._encoded(new)).usable.any() else None
        return None if own is None else rows.spread(own, -1)

    def _encoded(self, new: NewRows) -> Encoded:
        return new.encoded if self.encoder is None else self.encoder.encode(new.table).without(new.refused)
