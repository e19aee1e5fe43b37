"""A workflow's training data, read and checked, with the fit to all of it."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.columns import Factor, Table, is_missing, n_rows, take
from bootkit.core.frames import as_frame, get_column
from bootkit.core.reading import holds_dates, read_like, read_numbers, without_unused_levels
from bootkit.core.warnings import describe, holding_warnings, warn
from bootkit.core.wording import counted, quoted
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.spec import ModelSpec
from bootkit.workflows.blueprint import Blueprint, check_workflow
from bootkit.workflows.encoder import Encoder, Model, NewRows, gaps
from bootkit.workflows.marks import require_no_marks
from bootkit.workflows.model_frame import callers_dtypes
from bootkit.workflows.odd_rows import refused_rows
from bootkit.workflows.outcome import check_ordered, classes_of, is_proportion, mode_for
from bootkit.workflows.preprocess import bind
from bootkit.workflows.variables import Learned, Variables


class Search(Protocol):
    """The search of a `tuned` workflow, with what it found."""

    @property
    def results(self) -> pd.DataFrame: ...

    @property
    def chosen(self) -> str: ...

    @property
    def winner(self) -> tuple["Training", Engine]:
        """The chosen candidate's preprocessing, as the whole data taught it, and its engine."""

    @property
    def workflow(self) -> Blueprint: ...

    def on(self, rows: Ints, seed: int) -> "Search":
        """Search again on a resample's rows."""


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
    search: Search | None = None
    #: If the caller's frame repeats rows, as a bootstrap's analysis set does: for each row, its first copy.
    first_copies: Ints | None = None

    @property
    def learns(self) -> bool:
        """Whether a resample decides more than the fit: its preprocessing, or its tuning."""
        return self.search is not None or self.encoder.learned.depends_on_rows

    @property
    def analysis(self) -> Design:
        """The rows that the model was fitted to."""
        return self.encoder.analysis(self.design)

    @cached_property
    def hidden_aliases(self) -> Mapping[str, tuple[str, ...]]:
        """The aliases among all the rows, if the fit does not report its own."""
        return self.fit.aliases_on(self.design)

    @property
    def engine(self) -> Engine:
        return self.encoder.engine

    @property
    def levels(self) -> tuple[object, ...] | None:
        return self.encoder.levels

    @property
    def is_proportion(self) -> bool:
        return self.encoder.is_proportion

    @property
    def model(self) -> Model:
        return Model(self.fit, 1)

    def __len__(self) -> int:
        return len(self.design)

    def read_new(self, new_data: pd.DataFrame) -> NewRows:
        if self.engine.cannot_predict:
            raise ValueError(self.engine.cannot_predict)
        columns = dict.fromkeys([*self.encoder.preprocessor.predictors, *self.engine.new_data_columns])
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
        is_offered_odd_rows = self.engine.takes_missing or self.engine.takes_columns
        refused = refused_rows(encoded, self.fit, self.design) if is_offered_odd_rows else None
        return NewRows(table, encoded.without(refused), refused)

    def among_complete(self, positions: Ints, n: int) -> Ints:
        """Renumber positions among `n` rows, if those are the caller's, leaving out the incomplete ones."""
        if n == len(self):
            return positions
        return self._renumbered[positions[self.complete[positions]]]

    @cached_property
    def _renumbered(self) -> Ints:
        return self.complete.cumsum() - 1


def train(
    workflow: object, data: object, name: str, seed: int, reserved: Collection[str] = (), *, once: bool = False
) -> Training:
    """Check a workflow against the argument called `name`, drop incomplete rows, and fit the rest.

    "." leaves out the columns `reserved`. With `once`, no resample will follow.
    """
    blueprint, frame = check_workflow(workflow), as_frame(data, name, min_rows=2)
    if blueprint.preprocessor is None or blueprint.model is None:
        missing = "add_formula() or add_recipe()" if blueprint.preprocessor is None else "add_model()"
        raise ValueError(f"The workflow is not complete. Call {missing}.")
    if blueprint.tuner is not None:
        return blueprint.tuner(blueprint, frame, name, seed, reserved)
    require_no_marks(blueprint)
    spec, named = blueprint.model, blueprint.model.named_columns()
    preprocessor, table = bind(
        blueprint.preprocessor, frame, name, blueprint.case_weights, named, reserved, spec.takes_trials()
    )
    given = _Given(frame, name, table, _read_weights(blueprint, frame, name), blueprint.case_weights, named)
    first = preprocessor.passing_factors() if spec.may_take_columns() else preprocessor
    learned = first.learn(table, None)
    variables = learned.variables(table, with_outcome=True)
    assert variables.outcome is not None
    spec = spec.for_data(lambda: _usable_rows(learned, variables, table, named))
    proportion = is_proportion(spec, variables, given.weights, preprocessor.outcome_name)
    mode = "regression" if proportion else mode_for(spec, variables.outcome, preprocessor.outcome_name)
    engine = spec.make_engine(mode)
    if engine.cannot_resample and not once:
        raise ValueError(engine.cannot_resample)
    if engine.orders_classes:
        check_ordered(frame, preprocessor.outcome_name, spec)

    def fit_with(variant: Engine) -> Training:
        if variant.takes_columns or first is preprocessor:
            return _fit_whole(
                given, spec, mode, Encoder(first, learned, variant, None, is_proportion=proportion), variables, seed
            )
        own = preprocessor.learn(table, None)
        encoder = Encoder(preprocessor, own, variant, None, is_proportion=proportion)
        return _fit_whole(given, spec, mode, encoder, own.variables(table, with_outcome=True), seed)

    predictors = {label.strip("`"): value for label, value in variables.predictors.items()} | variables.passed
    has_dates = first is not preprocessor and any(holds_dates(get_column(frame, c, name)) for c in first.predictors)
    return _first_that_fits(engine.variants(predictors, has_dates, given.weights is not None), fit_with)


@dataclass(frozen=True, eq=False)
class _Given:
    """The caller's data, which is the argument called `name`, and what was read from it."""

    frame: pd.DataFrame
    name: str
    table: Table
    weights: Floats | None
    weights_name: str | None
    named: tuple[str, ...]


def _first_that_fits(variants: Sequence[Engine], fit_with: Callable[[Engine], Training]) -> Training:
    """Keep the warnings of the variant that fits. If none does, raise what stopped the last, and the first."""
    if len(variants) == 1:
        return fit_with(variants[0])
    errors: list[Exception] = []
    for variant in variants:
        try:
            with holding_warnings() as held:
                training = fit_with(variant)
        except MemoryError:
            raise
        except Exception as error:
            errors.append(error)
            continue
        for caught in held:
            warn(describe(caught))
        return training
    if describe(errors[0]) == describe(errors[-1]):
        raise errors[0]
    raise ValueError(
        f"The model could not be fitted to the columns as they are ({describe(errors[0])}), nor to plainer ones "
        f"({describe(errors[-1])})."
    ) from errors[0]


def _fit_whole(
    given: _Given, spec: ModelSpec, mode: str, encoder: Encoder, variables: Variables, seed: int
) -> Training:
    table, weights, name = given.table, given.weights, given.name
    preprocessor, learned, engine = encoder.preprocessor, encoder.learned, encoder.engine
    missing_by_name = gaps(variables, table, engine, preprocessor)
    missing_by_name |= {column: rows for column in given.named if (rows := is_missing(table[column])).any()}
    if weights is not None and np.isnan(weights).any():
        missing_by_name[str(given.weights_name)] = np.isnan(weights)
    complete = _complete_rows(missing_by_name, len(given.frame), name)
    if not complete.all():
        table, weights = without_unused_levels(take(table, complete)), None if weights is None else weights[complete]
        learned = preprocessor.narrowed(learned, table)
        variables = learned.variables(table, with_outcome=True)

    if variables.trials is not None:
        weights = variables.trials if weights is None else weights * variables.trials
    assert variables.outcome is not None
    levels = classes_of(variables.outcome, preprocessor.outcome_name) if mode == "classification" else None
    dtypes = callers_dtypes(given.frame, table, variables, engine.takes_dates) if engine.takes_columns else {}
    encoder = replace(encoder, learned=learned, levels=levels, dtypes=dtypes, named=given.named)
    design = training_design(encoder, table, weights)
    _check_fits(engine, analysis := encoder.analysis(design), spec, name)
    fit = engine.fit_whole(analysis, seed)
    if fit.aliases:
        warn(f"Left out {quoted(fit.aliases)}, which the earlier columns determine (collinear or constant).")
    copies = _first_copies(given.frame.index[complete], table)
    if copies is not None and engine.holds_rows_out:
        warn(
            f"`{name}` repeats rows, as a bootstrap does, and the model's own folds will not keep their copies "
            "together, so it may overfit. Let fit_resamples() or a *_boots function do the resampling."
        )
    return Training(table, encoder, design, fit, complete, variables.factors, first_copies=copies)


def _first_copies(index: pd.Index, table: Table) -> Ints | None:
    """Rows are copies if they have one index label and the same values. Values alone may agree by chance."""
    if index.is_unique:
        return None
    columns = [index.factorize()[0], *(own.codes if isinstance(own, Factor) else own for own in table.values())]
    keys = pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(columns))), index=False)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first[which] if len(first) < len(index) else None


def _usable_rows(learned: Learned, variables: Variables, table: Table, named: tuple[str, ...]) -> Design:
    """Give the complete rows before any engine is known, with a factor outcome as its codes."""
    outcome = variables.outcome
    assert outcome is not None
    x = learned.layout.build(variables.predictors, n_rows(table))
    y = outcome.codes.astype(float) if isinstance(outcome, Factor) else outcome
    missing = np.any([np.isnan(x).any(axis=1), is_missing(outcome), *(is_missing(table[c]) for c in named)], axis=0)
    return Design(x, learned.layout.names, y=y, named=table).take(np.flatnonzero(~missing))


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
