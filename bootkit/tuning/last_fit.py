"""Fitting on the training set and scoring on the test set, once."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.checks import check_flag
from bootkit.core.frames import as_frame
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warn, warns_once
from bootkit.core.wording import counted, did_you_mean
from bootkit.metrics.metric_set import Metrics
from bootkit.refit.batch import Predictions, require_predictions
from bootkit.resampling.rset import object_column
from bootkit.resampling.rsplit import RSplit, check_split
from bootkit.tuning.assessing import Assessment, HeldOut, choose_metrics, results_frame
from bootkit.tuning.collect import LAST_FIT, WORKFLOW, WORKFLOW_ID
from bootkit.workflows.blueprint import check_workflow
from bootkit.workflows.training import Training, train
from bootkit.workflows.workflow import Workflow


@warns_once
def last_fit(
    workflow: Workflow, split: RSplit, *, metrics: Metrics = None, add_validation_set: bool = False, seed: Seed = None
) -> pd.DataFrame:
    """Fit a finished workflow on a split's training set, and score it on its test set.

    Parameters
    ----------
    workflow, metrics, seed
        As in `fit_resamples`.
    split : split
        Such as `initial_split` gives.
    add_validation_set : bool
        For a three-way split, train on the validation set too.

    Returns
    -------
    pandas.DataFrame
        For `collect_metrics`, `collect_predictions` and `extract_workflow`. The column ``.workflow`` holds the fit
        itself, so drop it before writing Parquet.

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
    training = require_predictions(train(workflow, split.data.take(inside), "split", stream_for(seed).side_seed()))
    chosen, held = choose_metrics(metrics, training), _predict(training, test, outside)
    scored = ~np.isnan(held.truth) & ~np.isnan(held.predictions.reshape(len(test), -1)).any(axis=1)
    if training.levels is not None:
        scored &= held.truth >= 0
    if not scored.any():
        raise ValueError("No row of the test set has both an outcome and a prediction.")
    if not scored.all():
        warn(f"The metrics leave out {counted(int((~scored).sum()), 'test row')} with no outcome or no prediction.")
    predicted = Predictions(
        held.predictions[None, scored], None if held.classes is None else held.classes[None, scored]
    )
    scores = np.array([metric.once(held.truth[scored], predicted.for_metric(metric)[0]) for metric in chosen])
    frame = results_frame(pd.DataFrame({"id": [LAST_FIT]}), [Assessment(scores, held)], chosen, training)
    return frame.assign(**{WORKFLOW: object_column([replace(workflow, trained=training)] + [None] * (len(frame) - 1))})


def _predict(training: Training, test: pd.DataFrame, positions: Ints) -> HeldOut:
    new, truth = training.read_new(test), training.read_outcomes(test, "split")
    classes = training.model.predict_classes(new)
    return HeldOut(positions, training.model.predict(new)[0], truth, None if classes is None else classes[0])


def extract_workflow(x: pd.DataFrame, id: str | None = None) -> Workflow:
    """Get the fitted workflow of a `last_fit`, or the one called `id` from a `workflow_set`.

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
