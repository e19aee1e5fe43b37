"""Reading the `grid` argument, and drawing a grid that is given by its size."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from bootkit.core.cases import Cases
from bootkit.core.checks import check_count
from bootkit.core.frames import as_frame, column_names, get_columns
from bootkit.core.stream import Stream
from bootkit.core.warnings import holding_warnings
from bootkit.core.wording import did_you_mean, quoted
from bootkit.evaluation.collect import CONFIG
from bootkit.preparation.data import TrainingData
from bootkit.preparation.fitting import bind
from bootkit.tuning.finalize import fill_workflow
from bootkit.tuning.grids import MAX_CANDIDATES, check_size, crossed, space_filling
from bootkit.tuning.parameters import BY_ARGUMENT, Parameter, learn_rate, threshold
from bootkit.tuning.settings import grid_column, with_whole_numbers
from bootkit.workflows.marks import Mark
from bootkit.workflows.workflow import Workflow

Grid = int | pd.DataFrame | Mapping[str, Sequence[object]]


_RESULT_COLUMNS = ("id", "id2", "wflow_id", "mean", "n", "std_err", "rank")


# Most of these parameters' whole ranges gives a model that learns nothing, or pools every level.
_NARROWED = {("model", "learn_rate"): learn_rate((-3, -1)), ("other", "threshold"): threshold((0, 0.1))}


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


def default_ranges(workflow: Workflow, given: Mapping[str, Parameter] | None = None) -> dict[str, Parameter]:
    """Find the range of each mark, where none is `given`."""
    ranges = {}
    for mark in workflow.marks:
        owner = "model" if mark.step is None else workflow.steps[mark.step].kind
        usual = _NARROWED.get((owner, mark.argument), BY_ARGUMENT.get(mark.argument))
        if (found := (given or {}).get(mark.id, usual)) is None:
            raise ValueError(
                f'There is no default range for "{mark.argument}". Pass its values, as in grid={{"{mark.id}": [...]}}.'
            )
        ranges[mark.id] = found
    return ranges


def draw_grid(
    workflow: Workflow, size: int, data: TrainingData, stream: Stream, chosen: Mapping[str, Parameter] | None = None
) -> pd.DataFrame:
    """Fill the `chosen` ranges, or else the default ones, closing those that depend on the data."""
    ranges = default_ranges(workflow, chosen)
    # The steps come first: at their largest, they say how many columns a tree can try.
    for mark in sorted(workflow.marks, key=lambda mark: np.inf if mark.step is None else mark.step):
        if ranges[mark.id].high is not None:
            continue
        largest = {key: own.evenly(2)[-1] if own.high is not None else 1 for key, own in ranges.items()}
        given = fill_workflow(workflow, largest).preprocessor
        if given is None:
            raise ValueError("The workflow is not complete. Call add_formula() or add_recipe().")
        with holding_warnings():
            one_hot = mark.step is None and workflow.model is not None and workflow.model.made().is_one_hot
            preprocessor, table = bind(given, data.frame, data.name, workflow.case_weights, one_hot=one_hot)
            learned = preprocessor.learn(table, Cases.of(len(data.frame)))
        columns = len(learned.layout.names if mark.step is None else learned.steps[mark.step].columns)
        ranges[mark.id] = replace(ranges[mark.id], high=max(columns, 1))
    return space_filling(ranges, size, stream)
