"""Scoring a workflow on the assessment sets of any resamples."""

import pandas as pd

from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warns_once
from bootkit.metrics.metric_set import Metrics
from bootkit.refit.batch import require_predictions
from bootkit.refit.engine import refit
from bootkit.resampling.partition import mark_resamples
from bootkit.resampling.rset import Resamples
from bootkit.tuning.assessing import Assessor, choose_metrics, results_frame
from bootkit.tuning.control import Control, Extract, merged_control
from bootkit.workflows.training import train
from bootkit.workflows.workflow import Workflow


@warns_once
def fit_resamples(
    workflow: Workflow,
    resamples: pd.DataFrame,
    *,
    metrics: Metrics = None,
    save_pred: bool = False,
    extract: Extract | None = None,
    control: Control | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Fit a workflow on each analysis set and score it on the assessment set. The apparent split is left out.

    Parameters
    ----------
    workflow : workflow
        What to fit.
    resamples : pandas.DataFrame
        Any set of resamples, such as `vfold_cv` gives.
    metrics : optional
        Metrics, their names or functions. By default rmse and rsq, or accuracy and roc_auc.
    save_pred : bool
        Keep the held-out predictions for `collect_predictions`.
    extract : function, optional
        Takes each resample's fitted workflow. What it gives is kept for `collect_extracts`.
    control : optional
        The same options, from `control_resamples`.
    seed, n_jobs, verbose
        As in `predict_boots`. Here `seed` matters only to a random engine.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``.metric`` and ``.estimate``. Saved predictions follow as further rows, which have a ``.row``
        and no ``.metric``; then a row for each extract.

    Examples
    --------
    >>> folds = bk.vfold_cv(bk.load_sacramento(), v=2, seed=1)
    >>> bk.fit_resamples(bk.workflow("price ~ sqft", bk.linear_reg()), folds)[["id", ".metric"]]
          id .metric
    0  Fold1    rmse
    1  Fold1     rsq
    2  Fold2    rmse
    3  Fold2     rsq
    """
    control = merged_control(control, save_pred, extract)
    workers, given, side_seed = (
        control.workers(n_jobs, verbose),
        Resamples.read(resamples),
        stream_for(seed).side_seed(),
    )
    training = require_predictions(train(workflow, given.data, "resamples", side_seed))
    chosen = choose_metrics(metrics, training, control.event_level)
    partitions, read = [split.partition for split in given.splits], Assessor.of(chosen, control, [workflow])
    refits = refit(training, partitions, read, workers, side_seed, one_by_one=control.extract is not None)
    by_place = {place: each for places, own in refits.blocks for place, each in zip(places.tolist(), own, strict=True)}
    found = [by_place[place] for place in range(len(by_place))]
    return mark_resamples(results_frame(given.ids.take(refits.positions), found, chosen, training), partitions)
