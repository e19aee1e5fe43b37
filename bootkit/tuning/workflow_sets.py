"""Comparing many workflows on the same resamples, after R's workflowsets."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.checks import check_choice, check_flag
from bootkit.core.frames import as_frame, get_column
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import describe, holding_warnings, warn, warns_once
from bootkit.core.wording import quoted
from bootkit.evaluation.collect import CONFIG, WORKFLOW, WORKFLOW_ID, collect_metrics, parameter_columns
from bootkit.evaluation.control import Control, Extract, merged_control
from bootkit.evaluation.fit_resamples import assess
from bootkit.metrics.metric import Direction
from bootkit.metrics.metric_set import Metrics, metric_set
from bootkit.recipes.recipe import Recipe
from bootkit.resampling.rset import Resamples, object_column
from bootkit.tuning.choosing import MetricName, ranked
from bootkit.tuning.grid_argument import Grid, default_ranges, read_grid
from bootkit.tuning.parameter_set import ParamInfo, given_ranges
from bootkit.tuning.parameters import Parameter
from bootkit.tuning.tune_grid import search
from bootkit.workflows.workflow import Workflow, as_spec, check_workflow, workflow

_LARGEST_DRAWN_SEED = 10_000


def workflow_set(
    preproc: Mapping[str, str | Recipe] | Sequence[str | Recipe],
    models: Mapping[str, object] | Sequence[object],
    cross: bool = True,
) -> pd.DataFrame:
    """Join each formula or recipe to each model or, without `cross`, the first to the first and so on.

    Parameters
    ----------
    preproc : dict or list
        Formulas or recipes, in a dict if they are to have names.
    models : dict or list
        Models, in a dict if they are to have names.
    cross : bool
        Whether each preprocessor is joined to every model.

    Returns
    -------
    pandas.DataFrame
        ``wflow_id``, from the two dicts' keys, and ``.workflow``. Sets can be filtered and concatenated.

    See Also
    --------
    workflow_map, rank_results, perf_mod

    Examples
    --------
    >>> models = {"lm": bk.linear_reg(), "knn": bk.nearest_neighbor(neighbors=bk.tune())}
    >>> list(bk.workflow_set({"size": "price ~ sqft"}, models)["wflow_id"])
    ['size_lm', 'size_knn']
    """
    first, second = _named(preproc, "preproc"), _named(models, "models")
    if not check_flag(cross, "cross") and len(first) != len(second) and 1 not in (len(first), len(second)):
        raise ValueError("With cross=False, `preproc` and `models` must be equally long.")
    crosses = cross or len(first) != len(second)
    pairs = list(itertools.product(first, second) if crosses else zip(first, second, strict=True))
    ids = _distinct([f"{left}_{right}" for left, right in pairs])
    made = [workflow(first[left], second[right]) for left, right in pairs]  # type: ignore[arg-type]
    return pd.DataFrame({WORKFLOW_ID: ids, WORKFLOW: object_column(made)})


def _named(given: object, name: str) -> dict[str, object]:
    if not isinstance(given, Mapping | list | tuple) or not given:
        raise TypeError(f"`{name}` must be a dict or a list, with at least one item.")
    if isinstance(given, Mapping):
        return {str(key): value for key, value in given.items()}
    if name == "models":
        kinds = [as_spec(each).model.partition("(")[0] for each in given]
    else:
        kinds = ["recipe" if isinstance(each, Recipe) else "formula" for each in given]
    numbers = [f"_{place}" if kinds.count(kind) > 1 else "" for place, kind in enumerate(kinds, 1)]
    return {kind + number: each for kind, number, each in zip(kinds, numbers, given, strict=True)}


def _distinct(ids: list[str]) -> list[str]:
    if twice := [name for name, count in Counter(ids).items() if count > 1]:
        raise ValueError(f"Two workflows are called {quoted(twice)}. Rename one.")
    return ids


@warns_once
def workflow_map(
    x: pd.DataFrame,
    fn: Literal["tune_grid", "fit_resamples"] = "tune_grid",
    *,
    resamples: pd.DataFrame,
    grid: Grid | Mapping[str, Grid] = 10,
    metrics: Metrics = None,
    save_pred: bool = False,
    extract: Extract | None = None,
    control: Control | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
    param_info: ParamInfo | Mapping[str, ParamInfo] = None,
) -> pd.DataFrame:
    """Run `tune_grid` on each workflow of a set, or `fit_resamples` on one that has nothing to tune.

    A workflow that fails is skipped, with a warning.

    Parameters
    ----------
    x : pandas.DataFrame
        What `workflow_set` gives.
    fn : {"tune_grid", "fit_resamples"}
        The second refuses marked arguments.
    grid : int, pandas.DataFrame or dict
        One grid for all, or a dict with the grid of each ``wflow_id`` that should not have the default.
    param_info : parameter set or dict, optional
        Ranges for every workflow that has their ids, or a dict with the ranges of some ``wflow_id``.

    Returns
    -------
    pandas.DataFrame
        The workflows' results, one after another, with their ``wflow_id``.

    See Also
    --------
    workflow_map, rank_results, perf_mod

    Examples
    --------
    >>> formulas = {"size": "price ~ sqft", "beds": "price ~ beds"}
    >>> folds = bk.vfold_cv(bk.load_sacramento(), seed=1)
    >>> results = bk.workflow_map(bk.workflow_set(formulas, {"lm": bk.linear_reg()}), resamples=folds, metrics="rmse")
    >>> bk.rank_results(results)[["wflow_id", "rank"]]
      wflow_id  rank
    0  size_lm     1
    1  beds_lm     2
    """
    frame, tunes = as_frame(x, "x"), check_choice(fn, "fn", ("tune_grid", "fit_resamples")) == "tune_grid"
    ids = _distinct([str(each) for each in get_column(frame, WORKFLOW_ID, "x")])
    workflows: dict[str, Workflow] = dict(zip(ids, get_column(frame, WORKFLOW, "x"), strict=True))
    given, control = Resamples.read(resamples), merged_control(control, save_pred, extract)
    ranges = _ranges(workflows, param_info)
    grids, workers = _grids(workflows, grid, tunes, ranges), control.workers(n_jobs, verbose)
    if metrics is not None:
        metric_set(metrics)
    stream = stream_for(seed)
    if seed is None and stream.is_shared:
        # R draws a seed here, and the workflows leave the stream as that draw left it.
        shared, stream = stream, stream.bookmark()()
        shared.indices(_LARGEST_DRAWN_SEED, 1)
    results, errors = {}, {}
    for name, each in workflows.items():
        alike = given, metrics, control, workers, stream if seed is None else stream_for(seed)
        try:
            with holding_warnings() as held:
                results[name] = (
                    search(each, *alike, grids[name], ranges[name]) if name in grids else assess(each, *alike)
                )
        except MemoryError:
            raise
        except Exception as error:
            errors[name] = error
            continue
        for caught in held:
            warn(f"{name}: {describe(caught)}")
    if not results:
        raise next(iter(errors.values()))
    for name, failure in errors.items():
        cause = failure if isinstance(failure, ValueError | TypeError) else describe(failure)
        warn(f"The workflow {name} failed and was skipped: {cause}")
    stacked = _stacked(results)
    # As in tune_grid(), whose results need not come first, roc_auc leads the default metrics.
    return (
        stacked
        if metrics is not None
        else stacked.sort_values(".metric", key=lambda names: names != "roc_auc", kind="stable", ignore_index=True)
    )


def _ranges(workflows: Mapping[str, Workflow], param_info: object) -> dict[str, dict[str, Parameter]]:
    ids = {name: [mark.id for mark in check_workflow(each).marks] for name, each in workflows.items()}
    if isinstance(param_info, Mapping) and any(name in workflows for name in param_info):
        for name in param_info:
            check_choice(name, "param_info", workflows)
        return {name: given_ranges(param_info.get(name), own) for name, own in ids.items()}
    return dict.fromkeys(workflows, given_ranges(param_info, dict.fromkeys(itertools.chain(*ids.values()))))


def _grids(
    workflows: Mapping[str, Workflow], grid: object, tunes: bool, ranges: Mapping[str, Mapping[str, Parameter]]
) -> dict[str, pd.DataFrame | int]:
    """Check every workflow's grid before any is fitted."""
    by_id = isinstance(grid, Mapping) and any(name in workflows for name in grid)
    if isinstance(grid, Mapping) and by_id:
        for name in grid:
            check_choice(name, "grid", workflows)
    grids: dict[str, pd.DataFrame | int] = {}
    for name, each in workflows.items():
        if check_workflow(each).tuner is not None or not (marks := each.marks):
            continue
        if not tunes:
            raise ValueError(f'{name} has {quoted(mark.id for mark in marks)} marked with tune(). Use fn="tune_grid".')
        try:
            grids[name] = read_grid(grid.get(name, 10) if isinstance(grid, Mapping) and by_id else grid, marks)
            if isinstance(grids[name], int):
                default_ranges(each, ranges[name])
        except ValueError as error:
            raise ValueError(f"For {name}: {error}") from None
    return grids


def _stacked(results: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    parts = [
        each.assign(**{WORKFLOW_ID: name, CONFIG: each.get(CONFIG, "Preprocessor1_Model1")})
        for name, each in results.items()
    ]
    # Another workflow's rows leave gaps, which would turn these into floats.
    for part in parts:
        for name in parameter_columns(part):
            if part[name].dtype.kind in "ib":
                part[name] = part[name].convert_dtypes()
    joined = pd.concat(parts, ignore_index=True)
    parameters = dict.fromkeys(name for each in results.values() for name in parameter_columns(each))
    leading = [WORKFLOW_ID, *(name for name in ("id", "id2") if name in joined), *parameters, CONFIG]
    return joined[[*leading, *(name for name in joined if name not in leading)]]


def rank_results(
    x: pd.DataFrame, rank_metric: MetricName = None, select_best: bool = False, *, direction: Direction | None = None
) -> pd.DataFrame:
    """Rank the candidates of `workflow_map` by one metric, with `select_best` only each workflow's best.

    Parameters
    ----------
    x : pandas.DataFrame
        What `workflow_map` returns.
    rank_metric : str or function
        The metric to rank by. By default it is the first.
    select_best : bool
        Whether to keep only each workflow's best candidate.

    Returns
    -------
    pandas.DataFrame
        ``wflow_id``, ``.config``, ``.metric``, ``mean``, ``std_err``, ``n`` and ``rank``, for every metric.

    See Also
    --------
    workflow_map, rank_results, perf_mod

    Examples
    --------
    >>> models = {"lm": bk.linear_reg(), "knn": bk.nearest_neighbor(neighbors=bk.tune())}
    >>> flows = bk.workflow_set({"size": "price ~ sqft"}, models)
    >>> folds = bk.vfold_cv(bk.load_sacramento(), seed=1)
    >>> results = bk.workflow_map(flows, resamples=folds, grid={"neighbors": [1, 5, 10]})
    >>> list(bk.rank_results(results, "rmse", select_best=True)["wflow_id"])
    ['size_lm', 'size_lm', 'size_knn', 'size_knn']
    """
    get_column(as_frame(x, "x"), WORKFLOW_ID, "x")
    order, keys = ranked(x, rank_metric, direction)[0], [WORKFLOW_ID, CONFIG]
    if check_flag(select_best, "select_best"):
        order = order.drop_duplicates(WORKFLOW_ID)
    table = order[keys].assign(rank=np.arange(len(order)) + 1).merge(collect_metrics(x), on=keys)
    return table.sort_values("rank", kind="stable", ignore_index=True)[
        [*keys, ".metric", "mean", "std_err", "n", "rank"]
    ]
