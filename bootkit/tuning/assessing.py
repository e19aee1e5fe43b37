"""Scoring fits on their assessment sets, and writing that as the long frame that every function here returns."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.columns import Factor, take, to_pandas
from bootkit.core.workers import portable
from bootkit.metrics.metric import Metric
from bootkit.metrics.metric_set import Metrics, metric_set, resolve_metrics
from bootkit.refit.batch import Batch, OneFit
from bootkit.resampling.rset import object_column
from bootkit.tuning.control import Control, Extract
from bootkit.workflows.blueprint import Blueprint
from bootkit.workflows.fit import prediction_columns
from bootkit.workflows.training import Training
from bootkit.workflows.workflow import Workflow

EXTRACTS = ".extracts"


@dataclass(frozen=True, eq=False)
class HeldOut:
    """One fit's predictions of some rows, which are positions in the caller's data."""

    rows: Ints
    predictions: Floats
    truth: Floats
    classes: Ints | None


@dataclass(frozen=True, eq=False)
class Assessment:
    """One fit's score on each metric, and whatever else was asked for."""

    scores: Floats
    held_out: HeldOut | None = None
    #: Empty, or the one thing that `extract` gave.
    extracted: tuple[object, ...] = ()


def choose_metrics(
    metrics: Metrics, training: Training, event_level: str | None = None, ranking_first: bool = False
) -> list[Metric]:
    has_probabilities = training.engine.has_probabilities
    usual = ["rmse", "rsq"]
    if training.levels is not None:
        usual = ["accuracy", "roc_auc"][: 1 + has_probabilities][:: -1 if ranking_first else 1]
    functions = [
        partial(function, event_level=event_level)
        if event_level and "event_level" in inspect.signature(function).parameters
        else function
        for function in metric_set(usual if metrics is None else metrics)
    ]
    return resolve_metrics(functions, training.levels, has_probabilities)


@dataclass(frozen=True, eq=False)
class Assessor:
    """A reader for the refit engine. `workflows` holds each candidate's, if fits are to be extracted from."""

    metrics: Sequence[Metric]
    save_pred: bool = False
    extract: Extract | None = None
    workflows: Sequence[Blueprint] = ()

    @classmethod
    def of(cls, metrics: Sequence[Metric], control: Control, workflows: Sequence[Blueprint]) -> "Assessor":
        if control.extract is None:
            return cls(metrics, control.save_pred)
        return cls(metrics, control.save_pred, portable(control.extract), workflows)

    def __call__(self, batch: Batch, candidate: int = 0) -> list[Assessment]:
        sets = batch.assessment_sets()
        weights = np.array([np.bincount(rows, minlength=len(batch.training)) for rows in sets], dtype=float)
        # Only the rows that some resample assesses are predicted; one at least, since engines refuse none.
        needed = np.flatnonzero(weights.any(axis=0)) if weights.any() else np.zeros(1, np.intp)
        predicted, truth = batch.predictions(needed), batch.truth[..., needed]
        scores = [predicted.score(metric, truth, weights[:, needed]) for metric in self.metrics]
        found = [Assessment(own) for own in np.column_stack(scores)]
        for place, rows in enumerate(sets if self.save_pred else ()):
            own, outcomes = needed.searchsorted(rows), truth if truth.ndim == 1 else truth[place]
            classes = None if predicted.classes is None else predicted.classes[place, own]
            positions = np.flatnonzero(batch.training.complete)[rows]
            found[place] = replace(
                found[place], held_out=HeldOut(positions, predicted.values[place, own], outcomes[own], classes)
            )
        if self.extract is not None:
            assert isinstance(batch, OneFit)
            found = [replace(found[0], extracted=(self.extract(_fitted(self.workflows[candidate], batch)),))]
        return found


def _fitted(workflow: Blueprint, batch: OneFit) -> Workflow:
    """Give a resample's fit the form that `fit` gives."""
    training, (partition,) = batch.training, batch.partitions
    rows, encoder = training.among_complete(partition.analysis(), partition.n), batch.model.encoder or training.encoder
    design, complete = encoder.analysis(batch.design, rows), np.ones(len(rows), bool)
    trained = Training(take(training.table, rows), encoder, design, batch.model.fits, complete, {}, batch.search)
    assert isinstance(workflow, Workflow)
    return replace(workflow, trained=trained)


def results_frame(
    labels: pd.DataFrame, found: Sequence[Assessment], metrics: Sequence[Metric], training: Training
) -> pd.DataFrame:
    """Write the scores of fits, which have a row of `labels` each, then any predictions, then any extracts."""
    places = np.arange(len(found))
    scores = labels.take(places.repeat(len(metrics))).reset_index(drop=True)
    scores[".metric"] = [metric.name for metric in metrics] * len(found)
    scores[".estimate"] = np.concatenate([each.scores for each in found])
    parts = [scores]
    if held := [each.held_out for each in found if each.held_out is not None]:
        parts.append(_prediction_rows(labels.take(places.repeat([len(each.rows) for each in held])), held, training))
    if found[0].extracted:
        extracts = object_column([each.extracted[0] for each in found])
        parts.append(labels.reset_index(drop=True).assign(**{EXTRACTS: extracts}))
    return pd.concat(parts, ignore_index=True) if len(parts) > 1 else scores


def _prediction_rows(labels: pd.DataFrame, held: Sequence[HeldOut], training: Training) -> pd.DataFrame:
    classes = None
    if any(each.classes is not None for each in held):
        classes = np.concatenate(
            [each.predictions.argmax(axis=1) if each.classes is None else each.classes for each in held]
        )
    columns = prediction_columns(np.concatenate([each.predictions for each in held]), training, classes)
    columns[".row"] = pd.array(np.concatenate([each.rows for each in held]), dtype="Int64")
    name, truth = training.encoder.preprocessor.outcome_name, np.concatenate([each.truth for each in held])
    if name in (*labels, *columns, ".metric", ".estimate", "wflow_id"):
        name += "_outcome"
    columns[name] = truth if training.levels is None else to_pandas(Factor(truth.astype(int), training.levels))
    return labels.reset_index(drop=True).assign(**columns)
