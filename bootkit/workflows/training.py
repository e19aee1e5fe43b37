"""A workflow's training data, read and checked, with the fit to all of it."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.columns import Column, Factor, Table, as_factor, take
from bootkit.core.frames import as_frame, get_column
from bootkit.core.reading import read_like, read_numbers, without_unused_levels
from bootkit.core.warnings import warn
from bootkit.core.wording import counted, quoted
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.spec import ModelSpec
from bootkit.workflows.blueprint import Blueprint, check_workflow
from bootkit.workflows.encoder import Encoder, Model, NewRows, gaps
from bootkit.workflows.preprocess import Preprocessor, bind

_MOST_NUMBERS_AS_CLASSES = 100


@dataclass(frozen=True, eq=False)
class Training:
    """Everything that fits of one workflow to one data set share. It holds only the complete rows."""

    table: Table
    encoder: Encoder
    design: Design
    fit: Fits
    #: Which of the caller's rows were complete.
    complete: Bools
    #: The factors that become dummy columns.
    factors: dict[str, Factor]

    @property
    def engine(self) -> Engine:
        return self.encoder.engine

    @property
    def levels(self) -> tuple[Any, ...] | None:
        return self.encoder.levels

    @property
    def model(self) -> Model:
        return Model(self.fit, 1)

    def __len__(self) -> int:
        return len(self.design)

    def read_new(self, new_data: pd.DataFrame) -> NewRows:
        return self.new_rows(read_like(new_data, self.table, self.encoder.preprocessor.predictors, "new_data"))

    def new_rows(self, table: Table) -> NewRows:
        return NewRows(table, self.encoder.encode(table))

    def among_complete(self, positions: Ints, n: int) -> Ints:
        """Renumber positions among `n` rows, if those are the caller's, leaving out the incomplete ones."""
        if n == len(self):
            return positions
        return self._renumbered[positions[self.complete[positions]]]

    @cached_property
    def _renumbered(self) -> Ints:
        return self.complete.cumsum() - 1


def train(workflow: Any, data: Any, name: str, seed: int) -> Training:
    """Check a workflow against the argument called `name`, drop incomplete rows, and fit the rest."""
    blueprint, data = check_workflow(workflow), as_frame(data, name, min_rows=2)
    if blueprint.preprocessor is None or blueprint.model is None:
        missing = "add_formula() or add_recipe()" if blueprint.preprocessor is None else "add_model()"
        raise ValueError(f"The workflow is not complete. Call {missing}.")
    preprocessor, table = bind(blueprint.preprocessor, data, name, blueprint.case_weights)
    weights = _read_weights(blueprint, data, name)
    learned = preprocessor.learn(table, None)
    variables = learned.variables(table, with_outcome=True)
    assert variables.outcome is not None
    mode = _mode(blueprint.model, variables.outcome, preprocessor)
    engine = blueprint.model.make_engine(mode)

    missing_by_name = gaps(variables, table, engine, preprocessor)
    if weights is not None and np.isnan(weights).any():
        missing_by_name[str(blueprint.case_weights)] = np.isnan(weights)
    complete = _complete_rows(missing_by_name, len(data), name)
    if not complete.all():
        table, weights = (
            without_unused_levels(take(table, complete)),
            None if weights is None else weights[complete],
        )
        learned = preprocessor.learn(table, None)
        variables = learned.variables(table, with_outcome=True)

    levels = _classes(variables.outcome, preprocessor) if mode == "classification" else None
    encoder = Encoder(preprocessor, learned, engine, levels)
    design = training_design(encoder, table, weights)
    _check_fits(engine, design, blueprint.model, name)
    fit = engine.fit(design, seed)
    if fit.aliases:
        warn(f"Left out {quoted(fit.aliases)}, which the earlier columns determine (collinear or constant).")
    return Training(table, encoder, design, fit, complete, variables.factors)


def training_design(encoder: Encoder, table: Table, weights: Floats | None) -> Design:
    encoded = encoder.encode(table, with_outcome=True)
    if lost := int((~encoded.usable).sum()):
        raise ValueError(f"Preprocessing made missing values in {counted(lost, 'complete row')}.")
    return replace(encoded.design, weights=weights)


def _read_weights(blueprint: Blueprint, data: pd.DataFrame, name: str) -> Floats | None:
    column = blueprint.case_weights
    if column is None:
        return None
    weights = read_numbers(get_column(data, column, name), column)
    if (weights < 0).any() or np.isinf(weights).any() or not (weights > 0).any():
        raise ValueError(f'The case weights "{column}" must be finite and at least 0, and not all 0.')
    return weights


def _mode(spec: ModelSpec, outcome: Column, preprocessor: Preprocessor) -> str:
    if isinstance(outcome, Factor):
        outcome.meant()
    mode = spec.known_mode() or ("classification" if isinstance(outcome, Factor) else "regression")
    if mode == "regression" and isinstance(outcome, Factor) and not outcome.is_logical:
        raise ValueError(
            f'The outcome "{preprocessor.outcome_name}" has the classes {quoted(outcome.labels, 3)}, but {spec} '
            "predicts numbers. Use a classifier, such as logistic_reg()."
        )
    return mode


def _classes(outcome: Any, preprocessor: Preprocessor) -> tuple[Any, ...]:
    factor, name = as_factor(outcome), preprocessor.outcome_name
    levels = tuple(level for level, count in zip(factor.levels, factor.counts(), strict=True) if count)
    is_measured = len(levels) > _MOST_NUMBERS_AS_CLASSES or any(isinstance(level, float) for level in levels)
    if is_measured and not isinstance(outcome, Factor):
        raise ValueError(f'The model predicts classes, but the outcome "{name}" holds measurements. Use a regression.')
    if len(levels) < 2:
        raise ValueError(f'The outcome "{name}" has only the class {quoted(levels)}; a classifier needs two.')
    return levels


def _complete_rows(missing_by_name: dict[str, Bools], n: int, name: str) -> Bools:
    complete = ~np.any([np.zeros(n, bool), *missing_by_name.values()], axis=0)
    if complete.sum() < 2:
        worst = max(missing_by_name, key=lambda column: missing_by_name[column].sum())
        raise ValueError(
            f'`{name}` needs at least 2 complete rows, but "{worst}" is missing in {missing_by_name[worst].sum()} '
            f"of its {n}. Leave that column out, or impute it."
        )
    if not complete.all():
        dropped = counted(int((~complete).sum()), "row")
        warn(f"Dropped {dropped} of `{name}` with missing values in {quoted(missing_by_name)}.")
    return complete


def _check_fits(engine: Engine, design: Design, spec: ModelSpec, name: str) -> None:
    if not design.terms:
        raise ValueError("The formula has no terms and no intercept, so there is nothing to fit.")
    if twice := [term for term, count in Counter(design.terms).items() if count > 1]:
        raise ValueError(
            f"Two terms would be called {quoted(twice)}, since a factor's terms are its name followed by a level. "
            "Rename one of the columns."
        )
    if len(design) < (fewest := engine.fewest_rows(design)):
        raise ValueError(
            f"`{name}` has {counted(len(design), 'complete row')}, but {spec} needs at least {fewest} here."
        )
    if design.weights is not None and not engine.takes_weights:
        raise ValueError(f"{spec} does not take case weights. Leave out add_case_weights().")
    if design.offset is not None and not engine.takes_offset:
        raise ValueError(f"{spec} does not take an offset. Make it a predictor, or subtract it from the outcome.")
