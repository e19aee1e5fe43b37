"""Checking a preprocessor and a model against the data, and fitting them to all of it."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Ints
from bootkit.core.cases import Cases
from bootkit.core.columns import Factor, Table, is_missing, take
from bootkit.core.frames import column_names, get_column
from bootkit.core.reading import holds_dates, read_table, read_training, without_unused_levels
from bootkit.core.warnings import describe, warn, warns_once
from bootkit.core.wording import counted, quoted
from bootkit.formulas.formula import Formula
from bootkit.models.engine import Design, Engine
from bootkit.models.model import Model
from bootkit.preparation.data import TrainingData, check_ordered, classes_of, is_proportion, mode_for
from bootkit.preparation.encoder import Encoder, Learned, Preprocessor, gaps
from bootkit.preparation.from_formula import FormulaPreprocessor
from bootkit.preparation.from_recipe import BoundRecipe
from bootkit.preparation.full_fit import FullFit, Prepared
from bootkit.preparation.model_frame import callers_dtypes
from bootkit.preparation.variables import Variables
from bootkit.recipes.recipe import Recipe


@dataclass(frozen=True, eq=False)
class TrainingSet(TrainingData):
    """The training side of a split, whose fit must be able to score the other."""

    test: pd.DataFrame = field(kw_only=True)

    def awaiting_test_levels(self, table: Table) -> Table:
        """Keep the declared levels that only test rows have, as a resample keeps those of its assessment set."""
        table = dict(table)
        for name, column in table.items():
            if isinstance(column, Factor) and column.declared:
                tested = set(get_column(self.test, name, self.name).dropna().tolist())
                table[name] = replace(column.with_declared(), awaited=frozenset(tested)).without_unused()
        return table


def fit_all(given: Formula | Recipe, model: Model, weights_name: str | None, data: TrainingData, seed: int) -> FullFit:
    """Drop the incomplete rows and fit the rest. Bad input fails here, before any resample."""
    frame, arguments, weights = data.frame, model.row_arguments, data.weights(weights_name)
    reserved = [] if data.group is None else [data.group]
    given = model.reads(given, column_names(frame), data.name)
    preprocessor, table = bind(
        given, frame, data.name, weights_name, arguments.columns, reserved, model.takes_trials, model.is_one_hot
    )
    table = data.awaiting_test_levels(table) if isinstance(data, TrainingSet) else table
    cases = data.cases(np.arange(len(frame)), table, weights, arguments)
    first = replace(preprocessor, passes_factors=True) if model.may_take_columns else preprocessor
    learned = first.learn(table, cases)
    variables = learned.variables(table, with_outcome=True)
    assert variables.outcome is not None
    model.meet(lambda: _usable_rows(learned, variables, cases))
    proportion = is_proportion(model, variables, cases.weights, preprocessor.outcome_name)
    mode = "regression" if proportion else mode_for(model, variables.outcome, preprocessor.outcome_name)
    engine = model.make_engine(mode)
    if engine.cannot_resample and not data.is_fitted_once:
        raise ValueError(engine.cannot_resample)
    if engine.orders_classes:
        check_ordered(frame, preprocessor.outcome_name, model)
    if (weights is not None or variables.trials is not None) and not engine.takes_weights:
        raise ValueError(f"{model} does not take case weights. Leave out add_case_weights().")
    missing = {name: is_missing(column) for name, column in cases.named.items()}
    missing |= {} if weights is None else {str(weights_name): np.isnan(weights)}

    def fit_with(variant: Engine) -> FullFit:
        own = first if variant.takes_columns else preprocessor
        taught = learned if own is first else own.learn(table, cases)
        found = variables if own is first else taught.variables(table, with_outcome=True)
        positions = _complete_rows(gaps(found, table, variant, own) | missing, len(frame), data.name)
        rows, own_cases = table, cases
        if len(positions) < len(frame):
            own_cases = data.cases(positions, rows := without_unused_levels(take(table, positions)), weights, arguments)
            found = (taught := own.narrowed(taught, rows, own_cases)).variables(rows, with_outcome=True)
        own_cases = replace(own_cases, clusters=data.clusters(positions, arguments))
        if found.trials is not None:
            total = found.trials if own_cases.weights is None else own_cases.weights * found.trials
            own_cases = replace(own_cases, weights=total, trials=found.trials)
        assert found.outcome is not None
        levels = classes_of(found.outcome[own_cases.counts], own.outcome_name) if mode == "classification" else None
        if (
            levels is not None
            and isinstance(found.outcome, Factor)
            and not (variant.orders_classes or model.takes_trials)
        ):
            # A class that only test rows have is never predicted, and must count against a model that has room for it.
            levels = tuple(each for each in found.outcome.levels if each in levels or each in found.outcome.awaited)
        dtypes = callers_dtypes(frame, rows, found, variant.takes_dates) if variant.takes_columns else {}
        prepared = Prepared.of(Encoder(own, taught, variant, levels, dtypes, proportion), rows, own_cases)
        _check_fits(variant, prepared.analysis, model, data.name)
        fit = variant.fit_whole(prepared.analysis, seed)
        if fit.aliases:
            warn(f"Left out {quoted(fit.aliases)}, which the earlier columns determine (collinear or constant).")
        return FullFit(prepared.encoder, prepared.design, prepared.analysis, rows, fit, found.factors)

    predictors = {label.strip("`"): value for label, value in variables.predictors.items()} | variables.passed
    has_dates = first is not preprocessor and any(
        holds_dates(get_column(frame, c, data.name)) for c in first.predictors
    )
    return _first_that_fits(engine.variants(predictors, has_dates, weights is not None), fit_with)


def _usable_rows(learned: Learned, variables: Variables, cases: Cases) -> Design:
    """Give the complete rows before any engine is known, with a factor outcome as its codes."""
    outcome = variables.outcome
    assert outcome is not None
    x = learned.layout.build(variables.predictors, len(cases))
    y = outcome.codes.astype(float) if isinstance(outcome, Factor) else outcome
    missing = np.any([np.isnan(x).any(axis=1), *map(is_missing, [outcome, *cases.named.values()])], axis=0)
    return Design(x, learned.layout.names, cases, y=y).take(np.flatnonzero(~missing & cases.counts))


def _first_that_fits(variants: Sequence[Engine], fit_with: Callable[[Engine], FullFit]) -> FullFit:
    """Keep the warnings of the variant that fits. If none does, raise what stopped the last, and the first."""
    if len(variants) == 1:
        return fit_with(variants[0])
    errors: list[Exception] = []
    for variant in variants:
        try:
            return warns_once(fit_with)(variant)
        except MemoryError:
            raise
        except Exception as error:
            errors.append(error)
    if describe(errors[0]) == describe(errors[-1]):
        raise errors[0]
    raise ValueError(
        f"The model could not be fitted to the columns as they are ({describe(errors[0])}), nor to plainer ones "
        f"({describe(errors[-1])})."
    ) from errors[0]


def _complete_rows(missing_by_name: dict[str, Bools], n: int, name: str) -> Ints:
    missing_by_name = {column: rows for column, rows in missing_by_name.items() if rows.any()}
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
    return np.flatnonzero(complete)


def _check_fits(engine: Engine, design: Design, model: Model, name: str) -> None:
    if not design.terms:
        raise ValueError("The formula has no terms and no intercept, so there is nothing to fit.")
    if twice := [term for term, count in Counter(design.terms).items() if count > 1]:
        raise ValueError(
            f"Two terms would be called {quoted(twice)}, since a factor's terms are its name followed by a level. "
            "Rename one of the columns."
        )
    if len(design) < (fewest := engine.fewest_rows(design)):
        raise ValueError(
            f"`{name}` has {counted(len(design), 'complete row')}, but {model} needs at least {fewest} here."
        )
    if design.cases.offset is not None and not engine.takes_offset:
        raise ValueError(f"{model} does not take an offset. Make it a predictor, or subtract it from the outcome.")


def bind(
    given: Formula | Recipe,
    data: pd.DataFrame,
    name: str,
    weights: str | None,
    named: Collection[str] = (),
    reserved: Collection[str] = (),
    reads_trials: bool = False,
    one_hot: bool = False,
) -> tuple[Preprocessor, Table]:
    """Match a formula or a recipe to the argument called `name`, and read the columns that it uses.

    The table also holds the columns `named` by the model's arguments. "." leaves out those and the `reserved`.
    """
    beside, reserved = read_table(data, named, name), [*named, *reserved]
    if isinstance(given, Formula):
        bound = given.bind(column_names(data), name, [*reserved, *([] if weights is None else [weights])], reads_trials)
        bound = replace(bound, one_hot=one_hot)
        made = FormulaPreprocessor(
            bound, bound.predictors, bound.outcomes, given.left.text.strip("`"), bound.terms.intercept
        )
        return made, (table := read_training(data, bound.predictors + bound.outcomes, name)) | beside | table
    swept_in = set(reserved) - given.written
    roles = {label: "case_weights" if label == weights else role for label, role in given.roles.items()}
    roles = {label: role for label, role in roles.items() if role != "predictor" or label not in swept_in}
    catalog = replace(given, roles=roles).catalog(data, name)
    recipe = BoundRecipe(given.steps, roles, catalog.dates, one_hot=one_hot)
    if len(recipe.outcomes) != 1:
        raise ValueError(f"A workflow's recipe needs one outcome, but this has {quoted(recipe.outcomes) or 'none'}.")
    return recipe, catalog.table | beside | catalog.table
