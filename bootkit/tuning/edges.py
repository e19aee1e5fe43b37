"""Noticing that a search ran into the end of a range that the user did not choose."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bootkit.core.warnings import warn
from bootkit.evaluation.collect import collect_metrics
from bootkit.metrics.metric import Metric
from bootkit.tuning.parameter_set import extract_parameter_set_dials
from bootkit.tuning.parameters import BY_ARGUMENT, Parameter
from bootkit.workflows.workflow import Workflow

# No larger value exists, or the data set the top.
_CLOSED_AT_THE_TOP = {"mixture", "sample_size", "threshold", "mtry", "num_comp"}


def defaults_searched(
    workflow: Workflow, grid: pd.DataFrame, ranges: Mapping[str, Parameter] | None
) -> dict[str, Parameter]:
    """Find the default ranges among those that a grid was drawn from, or that a given one spans by even powers."""
    in_context, found = extract_parameter_set_dials(workflow), {}
    for mark in workflow.marks:
        usual = BY_ARGUMENT.get(mark.argument)
        if ranges is not None:
            if ranges[mark.id] in (usual, in_context[mark.id]):
                found[mark.id] = ranges[mark.id]
        elif usual is not None and usual.base is not None and grid[mark.id].dtype == float:
            values = np.unique(grid[mark.id]).tolist()
            if len(values) > 1 and values == usual.evenly(len(values)):
                found[mark.id] = usual
    return found


def warn_of_edges(results: pd.DataFrame, metric: Metric, ranges: Mapping[str, Parameter]) -> None:
    """Warn where the best candidate has the last value tried, and the range could go on."""
    if not ranges or metric.direction is None:
        return
    summary = collect_metrics(results)
    summary = summary[summary[".metric"] == metric.name].dropna(subset="mean").reset_index(drop=True)
    if summary.empty:
        return
    loss = summary["mean"] * (1 if metric.direction == "minimize" else -1)
    best = loss.idxmin()
    for name, parameter in ranges.items():
        values = summary[name]
        # With two values, either is at an end.
        if parameter.choices or values.nunique() < 3:
            continue
        lead = loss[values != values[best]].min() - loss[best]
        at_top = values[best] == values.max() and parameter.name not in _CLOSED_AT_THE_TOP and lead > 0
        # Powers never reach 0, but mostly come near enough that lower ones would change nothing.
        at_bottom = values[best] == values.min() and parameter.base is not None and lead > summary["std_err"][best]
        if at_top or at_bottom:
            warn(
                f'The best "{name}" by {metric.name}, {values[best]:.3g}, is the {"largest" if at_top else "smallest"} '
                f"tried in its default range, {parameter}. A better one may lie beyond: give `grid` values "
                "from a wider range."
            )
