"""Scoring every candidate of a grid on resamples."""

from collections.abc import Sequence

import pandas as pd

from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warn, warns_once
from bootkit.metrics.metric import Metric
from bootkit.metrics.metric_set import Metrics, metric_set
from bootkit.refit.candidates import Failure, Outcomes, refit_candidates
from bootkit.resampling.partition import mark_resamples
from bootkit.resampling.rset import Resamples
from bootkit.tuning.assessing import Assessment, Assessor, choose_metrics, results_frame
from bootkit.tuning.candidates import Candidates, Grid, draw_grid, read_grid
from bootkit.tuning.control import Control, Extract, merged_control
from bootkit.tuning.settings import loses_its_one
from bootkit.workflows.blueprint import check_workflow
from bootkit.workflows.marks import find_marks
from bootkit.workflows.workflow import Workflow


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
) -> pd.DataFrame:
    """Score each candidate for the arguments marked with `tune` on each resample.

    The best of many scores flatters its candidate. For the error of the whole search, see `tuned`.
    The arguments not listed here are those of `fit_resamples`.

    Parameters
    ----------
    grid : int, pandas.DataFrame or dict
        A number of candidates to spread over the default ranges, a row for each, or lists of values to cross.
    metrics : optional
        By default rmse and rsq, or roc_auc and accuracy. The first is what the selection functions go by.
    seed : int or numpy.random.Generator, optional
        Draws a grid that is given by its size, and seeds a random engine.

    Returns
    -------
    pandas.DataFrame
        ``id``, a column for each parameter, ``.config``, ``.metric`` and ``.estimate``. A candidate has no rows
        for a resample on which it failed.

    Examples
    --------
    >>> folds = bk.vfold_cv(bk.load_sacramento(), v=5, seed=1)
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.nearest_neighbor(neighbors=bk.tune()))
    >>> bk.select_best(bk.tune_grid(wf, folds, grid={"neighbors": [1, 5, 50]}))
       neighbors               .config
    0         50  Preprocessor1_Model3
    """
    control = merged_control(control, save_pred, extract)
    workers, chosen = control.workers(n_jobs, verbose), read_grid(grid, find_marks(check_workflow(workflow)))
    given, stream = Resamples.read(resamples), stream_for(seed)
    if metrics is not None:
        metric_set(metrics)
    side_seed = stream.side_seed()
    if isinstance(chosen, int):
        chosen = draw_grid(workflow, chosen, given.data, "resamples", stream)
    for mark in find_marks(workflow):
        if mark.is_count_or_share and loses_its_one(chosen[mark.id].tolist()):
            warn(
                f'A file cannot tell the count 1 from the share 1.0 in "{mark.id}". Choose before you save the scores.'
            )
    candidates = Candidates.of(workflow, chosen, given.data, "resamples", side_seed, control.extract is not None)
    scored = choose_metrics(metrics, candidates.training, control.event_level, ranking_first=True)
    partitions, read = [split.partition for split in given.splits], Assessor.of(scored, control, candidates.workflows)
    outcomes = refit_candidates(candidates.siblings, partitions, read, workers, side_seed)
    report_failures(candidates, outcomes, len(partitions))
    return mark_resamples(candidates_frame(candidates, outcomes, given.ids, scored), partitions)


def report_failures(candidates: Candidates, outcomes: Outcomes[list[Assessment]], resamples: int) -> None:
    failed = {key[0]: found for key, found in outcomes.items() if isinstance(found, Failure)} | candidates.failures
    if not failed:
        return
    cause = f"The first cause, for {candidates.describe(min(failed))}: {failed[min(failed)].cause}"
    done, total = sum(not isinstance(found, Failure) for found in outcomes.values()), len(candidates.grid) * resamples
    if not done:
        raise ValueError(f"Every candidate failed. {cause}")
    warn(
        f"{len(failed)} of {len(candidates.grid)} candidates failed, in {total - done} of all {total} fits, "
        f"which were skipped. {cause}"
    )


def candidates_frame(
    candidates: Candidates, outcomes: Outcomes[list[Assessment]], ids: pd.DataFrame, metrics: Sequence[Metric]
) -> pd.DataFrame:
    """Write the fits that did not fail."""
    done = {key: found[0] for key, found in sorted(outcomes.items()) if not isinstance(found, Failure)}
    numbers, resamples = map(list, zip(*done, strict=True))
    labels = [ids.take(resamples).reset_index(drop=True), candidates.grid.take(numbers).reset_index(drop=True)]
    return results_frame(pd.concat(labels, axis=1), list(done.values()), metrics, candidates.training)
