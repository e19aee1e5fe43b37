"""From a marked workflow and a `grid` argument to candidates that are ready to be refitted."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd

from bootkit.core.checks import check_count
from bootkit.core.frames import as_frame, column_names, get_columns
from bootkit.core.stream import Stream
from bootkit.core.warnings import describe, holding_warnings, warn
from bootkit.core.wording import did_you_mean, quoted
from bootkit.models.candidates import shared_arguments, sibling
from bootkit.models.engine import Engine
from bootkit.recipes.recipe import Recipe
from bootkit.refit.batch import require_predictions
from bootkit.refit.candidates import Failure, Siblings
from bootkit.resampling.rset import numbered
from bootkit.tuning import parameters
from bootkit.tuning.grids import MAX_CANDIDATES, check_size, crossed, space_filling
from bootkit.tuning.parameters import BY_ARGUMENT
from bootkit.tuning.ranges import Parameter
from bootkit.tuning.settings import grid_column, plain_value, with_whole_numbers
from bootkit.workflows.blueprint import Blueprint
from bootkit.workflows.from_recipe import TrainedRecipe
from bootkit.workflows.marks import Mark, fill_workflow, find_marks
from bootkit.workflows.preprocess import bind
from bootkit.workflows.training import Training, train

Grid = int | pd.DataFrame | Mapping[str, Sequence[object]]
CONFIG = ".config"
_RESULT_COLUMNS = ("id", "id2", "wflow_id", "mean", "n", "std_err", "rank")
# Most of these parameters' whole ranges gives a model that learns nothing, or pools every level.
_NARROWED = {
    ("model", "learn_rate"): parameters.learn_rate((-3, -1)),
    ("other", "threshold"): parameters.threshold((0, 0.1)),
}


def read_grid(grid: object, marks: Sequence[Mark]) -> pd.DataFrame | int:
    """Check `grid` against the marks, giving its distinct rows, or the number that are still to be drawn."""
    if not marks:
        raise ValueError("The workflow has no argument marked with tune(). Mark one, or use fit_resamples().")
    ids, exact = [mark.id for mark in marks], [mark.id for mark in marks if mark.is_count_or_share]
    if taken := [name for name in ids if name in _RESULT_COLUMNS or name.startswith(".")]:
        raise ValueError(f'The results have a column {quoted(taken)} of their own. Give another id: tune("name").')
    if isinstance(grid, Real):
        return check_count(grid, "grid", 1, MAX_CANDIDATES)
    if isinstance(grid, Mapping):
        is_many = (list, tuple, range, np.ndarray, pd.Series, pd.Index)
        grid = crossed({name: list(own) if isinstance(own, is_many) else [own] for name, own in grid.items()}, exact)
    frame = as_frame(grid, "grid", min_rows=0)
    check_size(len(frame))
    if unknown := [name for name in column_names(frame) if name not in (*ids, CONFIG)]:
        hint = did_you_mean(unknown[0], ids) or f" It marks {quoted(ids)}."
        raise ValueError(f"`grid` has {quoted(unknown)}, which the workflow does not mark with tune().{hint}")
    if absent := [name for name in ids if name not in column_names(frame)]:
        raise ValueError(f"`grid` has no values for {quoted(absent)}, which the workflow marks with tune().")
    columns = {name: _listed(values) for name, values in get_columns(frame, ids, "grid").items()}
    repeats = pd.Index([repr(row) for row in zip(*columns.values(), strict=True)]).duplicated()
    return pd.DataFrame({name: grid_column(own, name in exact) for name, own in columns.items()})[~repeats].reset_index(
        drop=True
    )


def _listed(values: pd.Series) -> list[object]:
    return [
        None if value is pd.NA else value
        for value in (with_whole_numbers(values) if values.hasnans else values).tolist()
    ]


def default_ranges(workflow: Blueprint) -> dict[str, Parameter]:
    steps = workflow.preprocessor.steps if isinstance(workflow.preprocessor, Recipe) else ()
    ranges = {}
    for mark in find_marks(workflow):
        owner = "model" if mark.step is None else steps[mark.step].kind
        if (found := _NARROWED.get((owner, mark.argument), BY_ARGUMENT.get(mark.argument))) is None:
            raise ValueError(
                f'There is no default range for "{mark.argument}". Pass its values, as in grid={{"{mark.id}": [...]}}.'
            )
        ranges[mark.id] = found
    return ranges


def draw_grid(workflow: Blueprint, size: int, data: pd.DataFrame, name: str, stream: Stream) -> pd.DataFrame:
    """Fill the default ranges, closing those that depend on the data."""
    ranges = default_ranges(workflow)
    # The steps come first: at their largest, they say how many columns a tree can try.
    for mark in sorted(find_marks(workflow), key=lambda mark: np.inf if mark.step is None else mark.step):
        if ranges[mark.id].high is not None:
            continue
        largest = {key: own.evenly(2)[-1] if own.high is not None else 1 for key, own in ranges.items()}
        given = fill_workflow(workflow, largest).preprocessor
        if given is None:
            raise ValueError("The workflow is not complete. Call add_formula() or add_recipe().")
        with holding_warnings():
            preprocessor, table = bind(given, data, name, workflow.case_weights)
            learned = preprocessor.learn(table, None)
        if mark.step is not None and isinstance(learned, TrainedRecipe):
            columns = len(learned.steps[mark.step].columns)
        else:
            columns = len(learned.layout.names)
        ranges[mark.id] = replace(ranges[mark.id], high=max(columns, 1))
    return space_filling(ranges, size, stream)


@dataclass(frozen=True, eq=False)
class Candidates:
    """The rows of a grid, each as a workflow, checked against the data."""

    #: The parameters, then ``.config``.
    grid: pd.DataFrame
    workflows: list[Blueprint]
    siblings: list[Siblings]
    #: Those that could not be set up on the whole data.
    failures: dict[int, Failure]

    @classmethod
    def of(
        cls,
        workflow: Blueprint,
        grid: pd.DataFrame,
        data: pd.DataFrame,
        name: str,
        seed: int,
        keeps_fits: bool,
        reserved: Collection[str] = (),
    ) -> "Candidates":
        marks = find_marks(workflow)
        rows = [{key: plain_value(grid[key].iloc[place]) for key in grid} for place in range(len(grid))]
        workflows = [_filled(workflow, row) for row in rows]
        by_steps = _grouped(range(len(rows)), rows, [mark.id for mark in marks if mark.step is not None])
        siblings: list[Siblings] = []
        errors: dict[int, Exception] = {}
        for numbers in by_steps:
            fit_whole = partial(_train, data=data, name=name, seed=seed, reserved=reserved)
            for training, engines in _engines(numbers, workflows, fit_whole, errors):
                for kind in dict.fromkeys(map(type, engines.values())):
                    alike = [number for number, engine in engines.items() if type(engine) is kind]
                    shared = shared_arguments(engines[alike[0]], keeps_fits)
                    groups = _grouped(alike, rows, [mark.id for mark in marks if mark.argument not in shared])
                    siblings += [Siblings(training, {number: engines[number] for number in own}) for own in groups]
        if not siblings:
            raise next(iter(errors.values()))
        failures = {number: Failure(describe(error)) for number, error in errors.items()}
        return cls(grid.assign(**{CONFIG: _configs(by_steps)}), workflows, siblings, failures)

    @property
    def training(self) -> Training:
        return self.siblings[0].training

    def describe(self, number: int) -> str:
        return ", ".join(
            f"{name}={plain_value(self.grid[name].iloc[number])!r}" for name in self.grid if name != CONFIG
        )


def _filled(workflow: Blueprint, row: Mapping[str, object]) -> Blueprint:
    try:
        return fill_workflow(workflow, row)
    except (TypeError, ValueError) as error:
        raise type(error)(f"In `grid`: {error}") from None


def _train(workflow: Blueprint, data: pd.DataFrame, name: str, seed: int, reserved: Collection[str]) -> Training:
    with holding_warnings() as held:
        training = require_predictions(train(workflow, data, name, seed, reserved))
    for caught in held:
        warn(describe(caught))
    return training


def _engines(
    numbers: Sequence[int], workflows: Sequence[Blueprint], fit_whole: "partial[Training]", errors: dict[int, Exception]
) -> list[tuple[Training, dict[int, Engine]]]:
    """Fit the whole data for as few of the candidates as it takes to make all their engines."""
    found: list[tuple[Training, dict[int, Engine]]] = []
    for number in numbers:
        spec = workflows[number].model
        try:
            for training, engines in found:
                mode = "regression" if training.levels is None else "classification"
                if spec is not None and (engine := sibling(training.engine, spec, mode)) is not None:
                    engines[number] = engine
                    break
            else:
                training = fit_whole(workflows[number])
                found.append((training, {number: training.engine}))
        except MemoryError:
            raise
        except Exception as error:
            errors[number] = error
    return found


def _grouped(numbers: Sequence[int], rows: Sequence[Mapping[str, object]], ids: Sequence[str]) -> list[list[int]]:
    groups: dict[str, list[int]] = {}
    for number in numbers:
        groups.setdefault(repr([rows[number][name] for name in ids]), []).append(number)
    return list(groups.values())


def _configs(by_steps: list[list[int]]) -> list[str]:
    """Label the candidates as tune does."""
    labels = {
        number: f"{steps}_{model}"
        for steps, numbers in zip(numbered("Preprocessor", len(by_steps)), by_steps, strict=True)
        for model, number in zip(numbered("Model", len(numbers)), numbers, strict=True)
    }
    return [labels[number] for number in range(len(labels))]
