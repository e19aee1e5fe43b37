"""Scoring a workflow on the assessment sets of any resamples."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.checks import check_flag
from bootkit.core.columns import Factor, to_pandas
from bootkit.core.random import Seed, stream_for
from bootkit.core.results import mean_and_error, result_columns
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.metrics.metric import Metric
from bootkit.metrics.metric_set import Metrics, resolve_metrics
from bootkit.refit.batch import Batch, require_predictions
from bootkit.refit.engine import refit
from bootkit.refit.refits import Refits
from bootkit.resampling.partition import mark_resamples
from bootkit.resampling.rset import Resamples
from bootkit.workflows.fit import prediction_columns
from bootkit.workflows.training import Training, train
from bootkit.workflows.workflow import Workflow


@warns_once
def fit_resamples(
    workflow: Workflow,
    resamples: pd.DataFrame,
    *,
    metrics: Metrics = None,
    save_pred: bool = False,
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
    seed, n_jobs, verbose
        As in `predict_boots`. Here `seed` matters only to a random engine.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``.metric`` and ``.estimate``. Saved predictions follow as further rows, which have a ``.row``
        and no ``.metric``.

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
    workers, given, save_pred = (
        Workers(n_jobs, verbose),
        Resamples.read(resamples),
        check_flag(save_pred, "save_pred"),
    )
    side_seed = stream_for(seed).side_seed()
    training = require_predictions(train(workflow, given.data, "resamples", side_seed))
    has_probabilities = training.engine.has_probabilities
    usual = ["rmse", "rsq"] if training.levels is None else ["accuracy", "roc_auc"][: 1 + has_probabilities]
    chosen = resolve_metrics(usual if metrics is None else metrics, training.levels, has_probabilities)
    partitions = [split.partition for split in given.splits]
    refits = refit(training, partitions, _Assess(chosen, save_pred), workers, side_seed)
    scores = given.ids.take(refits.positions.repeat(len(chosen))).reset_index(drop=True)
    scores[".metric"] = [metric.name for metric in chosen] * len(refits.positions)
    scores[".estimate"] = refits.stacked(lambda assessed: assessed.scores).ravel()
    if save_pred:
        scores = pd.concat([scores, _prediction_rows(refits, given.ids, training)], ignore_index=True)
    return mark_resamples(scores, partitions)


@dataclass(frozen=True)
class _Assessed:
    scores: Floats
    saved: list[tuple[Ints, Floats, Floats, Ints | None]]


@dataclass(frozen=True)
class _Assess:
    metrics: list[Metric]
    save_pred: bool

    def __call__(self, batch: Batch) -> _Assessed:
        sets = batch.assessment_sets()
        weights = np.array([np.bincount(rows, minlength=len(batch.training)) for rows in sets], dtype=float)
        # Only the rows that some resample assesses are predicted; one at least, since engines refuse none.
        needed = np.union1d(np.flatnonzero(weights.any(axis=0)), [0])
        predicted, truth = batch.predictions(needed), batch.truth[..., needed]
        scores = [metric.score(truth, predicted.for_metric(metric), weights[:, needed]) for metric in self.metrics]
        saved = []
        for place, rows in enumerate(sets if self.save_pred else ()):
            own = needed.searchsorted(rows)
            classes = None if predicted.classes is None else predicted.classes.ravel()[own]
            saved.append(
                (rows, predicted.values[place, own], (truth if truth.ndim == 1 else truth[place])[own], classes)
            )
        return _Assessed(np.column_stack(scores), saved)


def _prediction_rows(refits: Refits[_Assessed], ids: pd.DataFrame, training: Training) -> pd.DataFrame:
    by_place = {place: one for places, own in refits.blocks for place, one in zip(places, own.saved, strict=True)}
    ordered = [by_place[place] for place in range(len(by_place))]
    rows, predictions, truth = (np.concatenate(parts) for parts in zip(*(one[:3] for one in ordered), strict=True))
    frame = ids.take(refits.positions.repeat([len(one[0]) for one in ordered])).reset_index(drop=True)
    name = training.encoder.preprocessor.outcome_name
    classes = [one[3] for one in ordered if one[3] is not None]
    columns = prediction_columns(predictions, training, np.concatenate(classes) if classes else None)
    columns[".row"] = pd.array(np.flatnonzero(training.complete)[rows], dtype="Int64")
    if name in (*ids, *columns, ".metric", ".estimate"):
        name += "_outcome"
    columns[name] = truth if training.levels is None else to_pandas(Factor(truth.astype(int), training.levels))
    return frame.assign(**columns)


def collect_metrics(x: pd.DataFrame, summarize: bool = True) -> pd.DataFrame:
    """Average each metric of `fit_resamples` over the resamples or, without `summarize`, list its values.

    Examples
    --------
    >>> folds = bk.vfold_cv(bk.load_sacramento(), seed=1)
    >>> results = bk.fit_resamples(bk.workflow("log(price) ~ log(sqft)", bk.linear_reg()), folds)
    >>> bk.collect_metrics(results).round(2)
      .metric  mean   n  std_err
    0    rmse  0.34  10     0.01
    1     rsq  0.59  10     0.02
    """
    frame = result_columns(x, "x", "fit_resamples", ["id", ".metric"], [".estimate"], optional=["id2"])
    frame = frame[frame[".metric"].notna() & (frame["id"] != "Apparent")]
    if check_flag(summarize, "summarize"):
        return mean_and_error(frame, [".metric"])[[".metric", "mean", "n", "std_err"]]
    return frame[[name for name in ("id", "id2", ".metric", ".estimate") if name in frame]].reset_index(drop=True)


def collect_predictions(x: pd.DataFrame) -> pd.DataFrame:
    """Get the held-out predictions of ``fit_resamples(..., save_pred=True)``. ``.row`` is a position in the data.

    Examples
    --------
    >>> folds = bk.vfold_cv(bk.load_sacramento(), seed=1)
    >>> results = bk.fit_resamples(bk.workflow("price ~ sqft", bk.linear_reg()), folds, save_pred=True)
    >>> list(bk.collect_predictions(results))
    ['id', '.pred', '.row', 'price']
    """
    result_columns(x, "x", "fit_resamples", ["id"], [])
    if ".row" not in x:
        raise ValueError("`x` holds no predictions. Call fit_resamples() with save_pred=True.")
    rows = x[x[".row"].notna()].drop(columns=[".metric", ".estimate"], errors="ignore")
    return rows.astype({".row": np.int64}).infer_objects().reset_index(drop=True)
