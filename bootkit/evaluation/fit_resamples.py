"""Scoring a workflow on the assessment sets of any resamples."""

import pandas as pd

from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warns_once
from bootkit.evaluation.assessing import Assessor, choose_metrics
from bootkit.evaluation.control import Control, Extract, merged_control
from bootkit.metrics.metric_set import Metrics
from bootkit.refit.loop import RefitLoop
from bootkit.refit.schemes import Scheme
from bootkit.resampling.partition import mark_resamples
from bootkit.resampling.rset import Resamples
from bootkit.training.data import TrainingData
from bootkit.workflows.workflow import Workflow, train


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
    full = train(workflow, TrainingData(given.data, "resamples", given.dependence), side_seed).predicting()
    assessor = Assessor.of(choose_metrics(metrics, full, control.event_level), control, [workflow])
    found = assessor.run(RefitLoop.of_one(full, Scheme(given.partitions), workers, side_seed))
    return mark_resamples(found.frame(given.ids), given.partitions)
