"""Scoring a workflow on the assessment sets of any resamples, or once on a test set."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.cases import Cases, Dependence
from bootkit.core.checks import check_flag
from bootkit.core.frames import as_frame
from bootkit.core.random import Seed, stream_for
from bootkit.core.reading import read_table
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn, warns_once
from bootkit.core.wording import counted, did_you_mean
from bootkit.core.workers import Workers
from bootkit.evaluation.assessing import Assessment, Assessments, Assessor, choose_metrics
from bootkit.evaluation.collect import LAST_FIT, WORKFLOW, WORKFLOW_ID
from bootkit.evaluation.control import Control, Extract, merged_control
from bootkit.evaluation.held_out_columns import row_facts
from bootkit.evaluation.pooling import HeldOut
from bootkit.metrics.metric_set import Metrics
from bootkit.preparation.data import TrainingData
from bootkit.preparation.fitting import TrainingSet
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.fit_group import Predictions
from bootkit.refit.loop import RefitLoop
from bootkit.refit.schemes import Scheme
from bootkit.resampling.partition import mark_resamples
from bootkit.resampling.rset import Resamples, object_column
from bootkit.resampling.rsplit import RSplit, check_split
from bootkit.workflows.workflow import Workflow, check_workflow, taking_a_model_first, train


@taking_a_model_first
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
        What to fit. A model and then a formula or a recipe may stand in its place.
    resamples : pandas.DataFrame
        Any set of resamples, such as `vfold_cv` gives.
    save_pred : bool
        Keep the held-out predictions for `collect_predictions`.
    extract : function, optional
        Takes each resample's fitted workflow. What it gives is kept for `collect_extracts`.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``.metric`` and ``.estimate``. Saved predictions follow as further rows, which have a ``.row``
        and no ``.metric``; then a row for each extract. After `loo_cv`, a metric that is no mean over rows, such as
        rmse, has one more row, whose ``id`` is "Overall": its value on all the held-out rows, with a ``.std_err``.

    See Also
    --------
    collect_metrics, error_intervals, tune_grid

    Notes
    -----
    With `loo_cv`, which tune refuses, all the held-out rows are scored together.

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
    workers = control.workers(n_jobs, verbose)
    return assess(workflow, Resamples.read(resamples), metrics, control, workers, stream_for(seed))


def assess(
    workflow: Workflow, given: Resamples, metrics: Metrics, control: Control, workers: Workers, stream: Stream
) -> pd.DataFrame:
    side_seed = stream.side_seed()
    full = train(workflow, TrainingData(given.data, "resamples", given.dependence), side_seed).predicting()
    assessor = Assessor.of(choose_metrics(metrics, full, control.event_level), control, [workflow])
    found = assessor.run(RefitLoop.of_one(full, Scheme(given.partitions), workers, side_seed))
    return mark_resamples(found.frame(given.ids), given.partitions)


@taking_a_model_first
@warns_once
def last_fit(
    workflow: Workflow, split: RSplit, *, metrics: Metrics = None, add_validation_set: bool = False, seed: Seed = None
) -> pd.DataFrame:
    """Fit a finished workflow on a split's training set, and score it on its test set.

    Parameters
    ----------
    split : split
        Such as `initial_split` gives.
    add_validation_set : bool
        For a three-way split, train on the validation set too.

    Returns
    -------
    pandas.DataFrame
        For `collect_metrics`, `collect_predictions`, `extract_workflow`, `augment` and `int_pctl`. The column
        ``.workflow`` holds the fit and the split themselves, so drop it before writing Parquet.

    See Also
    --------
    collect_metrics, extract_workflow, int_pctl

    Examples
    --------
    >>> split = bk.initial_split(bk.load_sacramento(), seed=1)
    >>> final = bk.last_fit(bk.workflow("log(price) ~ log(sqft)", bk.linear_reg()), split)
    >>> list(bk.collect_metrics(final)[".metric"]), len(bk.collect_predictions(final))
    (['rmse', 'rsq'], 233)
    """
    check_workflow(workflow)
    inside, outside = check_split(split, "split").in_id, split.out_id
    if check_flag(add_validation_set, "add_validation_set"):
        if not hasattr(split, "val_id"):
            raise ValueError("`add_validation_set` needs a three-way split, as initial_validation_split() gives.")
        inside = np.sort(np.concatenate([inside, split.val_id]))
    test = as_frame(split.data.take(outside), "testing(split)")
    data = TrainingSet(
        as_frame(split.data.take(inside), "split", min_rows=2),
        "split",
        split.dependence,
        side=(inside, len(split.data)),
        test=test,
    )
    full = train(workflow, data, stream_for(seed).side_seed()).predicting()
    chosen, held = choose_metrics(metrics, full), _predict(full, test, outside)
    scored = ~np.isnan(held.truth) & ~np.isnan(held.predictions.reshape(len(test), -1)).any(axis=1)
    if full.levels is not None:
        scored &= held.truth >= 0
    cases = _test_cases(workflow, test, split.dependence)
    weights, held = cases.score_weights, replace(held, facts=row_facts(cases))
    counts, scored = weights != 0, scored & ~np.isnan(weights)
    if not (scored & counts).any():
        raise ValueError("No row of the test set has both an outcome and a prediction.")
    if lost := int((counts & ~scored).sum()):
        warn(f"The metrics leave out {counted(lost, 'test row')} with no outcome or no prediction, or no weight.")
    predicted, rows = Predictions(held.predictions, held.classes), scored & counts
    scores = np.array([each.once(held.truth[rows], predicted.for_metric(each)[rows], weights[rows]) for each in chosen])
    frame = Assessments({(0, 0): Assessment(scores, held)}, {}, chosen, full).frame(pd.DataFrame({"id": [LAST_FIT]}))
    # The split is for `augment`. It stays out of the fit, which may be shipped, and goes when this column is dropped.
    kept = [replace(workflow, trained=full), split]
    return frame.assign(**{WORKFLOW: object_column(kept + [None] * (len(frame) - len(kept)))})


def _test_cases(workflow: Workflow, test: pd.DataFrame, dependence: Dependence) -> Cases:
    assert workflow.model is not None
    data = TrainingData(test, "split", dependence, has_frequencies=workflow.weights_type == "frequency")
    arguments = workflow.model.made().row_arguments
    table = read_table(test, arguments.columns, "split")
    cases = data.cases(np.arange(len(test)), table, data.weights(workflow.case_weights), arguments)
    return replace(cases, clusters=data.clusters(cases.positions, arguments))


def _predict(full: FullFit, test: pd.DataFrame, positions: Ints) -> HeldOut:
    new, truth = full.read_new(test), full.read_outcomes(test, "split")
    classes = full.model.predict_classes(new)
    own = None if classes is None else classes[0]
    return HeldOut(positions, full.model.predict(new)[0], truth, own, np.ones(len(test)))


def extract_workflow(x: pd.DataFrame, id: str | None = None) -> Workflow:
    """Get the fitted workflow of a `last_fit`, or the one called `id` from a `workflow_set`.

    Parameters
    ----------
    x : pandas.DataFrame
        What `last_fit` or `workflow_set` returns.
    id : str
        The ``wflow_id`` of a workflow in a set.

    Returns
    -------
    Workflow
        The workflow.

    See Also
    --------
    last_fit, workflow_set

    Examples
    --------
    >>> split = bk.initial_split(bk.load_sacramento(), seed=1)
    >>> final = bk.last_fit(bk.workflow("price ~ sqft", bk.linear_reg()), split)
    >>> list(bk.extract_workflow(final).tidy()["term"])
    ['(Intercept)', 'sqft']
    """
    frame = as_frame(x, "x")
    if id is not None and WORKFLOW_ID in frame:
        if id not in (ids := frame[WORKFLOW_ID].tolist()):
            raise ValueError(f'`x` has no workflow "{id}".{did_you_mean(id, ids)}')
        frame = frame[frame[WORKFLOW_ID] == id]
    found = [each for each in frame.get(WORKFLOW, ()) if isinstance(each, Workflow)]
    if len(found) > 1:
        raise ValueError("`x` holds several workflows. Name one with `id`.")
    if not found:
        raise ValueError(
            "`x` holds no workflow. Pass what last_fit() or workflow_set() returned, before it was saved to a file."
        )
    return found[0]
