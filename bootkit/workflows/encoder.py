"""From a table of columns to an engine's design, and from there to predictions for every row."""

from dataclasses import dataclass, field, replace

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.columns import Column, Factor, Table, as_factor, as_numbers, is_missing, n_rows
from bootkit.formulas.formula import check_finite
from bootkit.models.engine import Design, Engine, Fits
from bootkit.workflows.model_frame import Dtypes, model_frame
from bootkit.workflows.variables import Learned, Preprocessor, Variables


@dataclass(frozen=True, eq=False)
class Encoded:
    """The design of those rows of a table that a model can use."""

    design: Design
    usable: Bools

    def predict(self, fits: Fits, count: int) -> Floats:
        """Predict every row with each of `count` fits, giving NaN for the rows that are not usable."""
        if self.usable.all():
            return fits.predict(self.design)
        classes = () if self.design.levels is None else (len(self.design.levels),)
        predictions = np.full((count, len(self.usable), *classes), np.nan)
        if self.usable.any():
            predictions[:, self.usable] = fits.predict(self.design)
        return predictions

    def predict_classes(self, fits: Fits, count: int) -> Ints | None:
        """Give the codes of the model's own classes, if it has such, with -1 for the rows that are not usable."""
        own = fits.predict_classes(self.design) if self.usable.any() else None
        if own is None:
            return None
        codes = np.full((count, len(self.usable)), -1)
        codes[:, self.usable] = own
        return codes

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
    #: The columns that the engine's arguments name.
    named: tuple[str, ...] = ()
    #: Whether the outcome is a share of successes, whose weights are its trials.
    is_proportion: bool = False

    def relearned(self, table: Table) -> "Encoder":
        return replace(self, learned=self.preprocessor.learn(table, self.learned))

    def encode(self, table: Table, with_outcome: bool = False) -> Encoded:
        variables, layout = self.learned.variables(table, with_outcome), self.learned.layout
        x = layout.build(variables.predictors, n_rows(table))
        check_finite(x, "A product of predictors")
        y = None if variables.outcome is None else self.outcome_numbers(variables.outcome)
        design = Design(
            x,
            layout.names,
            self.preprocessor.intercept,
            y,
            self.levels,
            variables.offset,
            columns=model_frame(variables, layout, x, self.dtypes) if self.engine.takes_columns else None,
            named={name: table[name] for name in self.named} or None,
            trials=variables.trials,
            factors=variables.left,
        )
        usable = np.ones(len(x), bool)
        for rows in gaps(variables, table, self.engine, self.preprocessor).values():
            usable &= ~rows
        return Encoded(design if usable.all() else design.take(np.flatnonzero(usable)), usable)

    def analysis(self, design: Design, rows: Ints | None = None) -> Design:
        """Take the rows that this encoder learned from, or all, less any that a step such as downsampling left out."""
        if (fitted := self.learned.fitted_rows) is not None:
            rows = fitted if rows is None else rows[fitted]
        return design if rows is None else design.take(rows)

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
class Model:
    """`count` fits with the encoder that they share, or None if that is the whole data's."""

    fits: Fits
    count: int
    encoder: Encoder | None = None

    def predict(self, new: NewRows) -> Floats:
        return self._encoded(new).predict(self.fits, self.count)

    def predict_classes(self, new: NewRows) -> Ints | None:
        return self._encoded(new).predict_classes(self.fits, self.count)

    def _encoded(self, new: NewRows) -> Encoded:
        return new.encoded if self.encoder is None else self.encoder.encode(new.table).without(new.refused)
