"""Scoring every candidate of a grid on resamples."""

from collections.abc import Mapping

import pandas as pd

from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn, warns_once
from bootkit.core.workers import Workers
from bootkit.evaluation.assessing import Assessor, choose_metrics
from bootkit.evaluation.control import Control, Extract, merged_control
from bootkit.metrics.metric_set import Metrics, metric_set
from bootkit.preparation.data import TrainingData
from bootkit.refit.loop import RefitLoop
from bootkit.refit.schemes import Scheme
from bootkit.resampling.partition import mark_resamples
from bootkit.resampling.rset import Resamples
from bootkit.tuning.candidates import Candidates
from bootkit.tuning.edges import defaults_searched, warn_of_edges
from bootkit.tuning.grid_argument import Grid, default_ranges, draw_grid, read_grid
from bootkit.tuning.parameter_set import ParamInfo, given_ranges
from bootkit.tuning.parameters import Parameter
from bootkit.tuning.settings import loses_its_one
from bootkit.workflows.workflow import Workflow, check_workflow, taking_a_model_first


@taking_a_model_first
@warns_once
def tune_grid(
    workflow: Workflow,
    resamples: pd.DataFrame,
    *,
    grid: Grid = 10,
    metrics: Metrics = None,
    save_pred: bool = False,
    extract: Extract | None = None,
    control: Control | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
    param_info: ParamInfo = None,
) -> pd.DataFrame:
    """Score each candidate for the arguments marked with `tune` on each resample.

    The best of many scores flatters its candidate. For the error of the whole search, see `tuned`.

    Parameters
    ----------
    grid : int, pandas.DataFrame or dict
        A number of candidates to spread over the default ranges, a row for each, or lists of values to cross.
    metrics : metric, str, list or metric_set
        By default rmse and rsq, or roc_auc and accuracy. The first is what the selection functions go by.
    seed : int or numpy.random.Generator, optional
        Draws a grid that is given by its size, and seeds a random engine.
    param_info : parameter set or dict, optional
        Ranges in the place of the default ones, for a grid that is given by its size: what
        `extract_parameter_set_dials` gives, or a dict such as ``{"penalty": penalty((-2, 3))}``.

    Returns
    -------
    pandas.DataFrame
        ``id``, a column for each parameter, ``.config``, ``.metric`` and ``.estimate``. A candidate has no rows
        for a resample on which it failed.

    See Also
    --------
    select_best, tuned, error_intervals, grid_regular

    Notes
    -----
    ``.config`` is spelt as in tune 1, "Preprocessor1_Model1". Unlike in tune 2, the default metrics for classes leave
    out `brier_class`.

    A ``degree`` takes whole numbers only.

    Examples
    --------
    >>> folds = bk.vfold_cv(bk.load_sacramento(), v=5, seed=1)
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.nearest_neighbor(neighbors=bk.tune()))
    >>> bk.select_best(bk.tune_grid(wf, folds, grid={"neighbors": [1, 5, 50]}))
       neighbors               .config
    0         50  Preprocessor1_Model3
    """
    control = merged_control(control, save_pred, extract)
    workers, chosen = control.workers(n_jobs, verbose), read_grid(grid, check_workflow(workflow).marks)
    given, ranges = Resamples.read(resamples), given_ranges(param_info, [mark.id for mark in workflow.marks])
    if metrics is not None:
        metric_set(metrics)
    return search(workflow, given, metrics, control, workers, stream_for(seed), chosen, ranges)


def search(
    workflow: Workflow,
    given: Resamples,
    metrics: Metrics,
    control: Control,
    workers: Workers,
    stream: Stream,
    chosen: pd.DataFrame | int,
    ranges: Mapping[str, Parameter],
) -> pd.DataFrame:
    data, side_seed = TrainingData(given.data, "resamples", given.dependence), stream.side_seed()
    drawn_from = default_ranges(workflow, ranges) if isinstance(chosen, int) else None
    if isinstance(chosen, int):
        chosen = draw_grid(workflow, chosen, data, stream, ranges)
    for mark in workflow.marks:
        if mark.is_count_or_share and loses_its_one(chosen[mark.id].tolist()):
            warn(
                f'A file cannot tell the count 1 from the share 1.0 in "{mark.id}". Choose before you save the scores.'
            )
    candidates = Candidates.of(workflow, chosen, data, side_seed, control.extract is not None)
    scored = choose_metrics(metrics, candidates.full, control.event_level, ranking_first=True)
    loop = RefitLoop(candidates.families, Scheme(given.partitions), workers, side_seed, is_search=True)
    found = Assessor.of(scored, control, candidates.workflows).run(loop)
    candidates.report_failures(found, len(given.splits))
    results = found.frame(given.ids, candidates.grid)
    warn_of_edges(results, scored[0], defaults_searched(workflow, chosen, drawn_from))
    return mark_resamples(results, given.partitions)
