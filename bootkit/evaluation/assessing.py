"""Scoring fits on their assessment sets, and writing that as the long frame that every function here returns."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.columns import Factor, to_pandas
from bootkit.core.workers import portable
from bootkit.evaluation.control import Control, Extract
from bootkit.evaluation.held_out_columns import RowFacts, row_facts
from bootkit.metrics.metric import Metric
from bootkit.metrics.metric_set import Metrics, metric_set, resolve_metrics
from bootkit.refit.fit_group import FitGroup, OneFit
from bootkit.refit.loop import RefitLoop
from bootkit.resampling.rset import object_column
from bootkit.training.full_fit import FullFit
from bootkit.workflows.predict import prediction_columns
from bootkit.workflows.workflow import Workflow

EXTRACTS = ".extracts"


@dataclass(frozen=True, eq=False)
class HeldOut:
    """One fit's predictions of some rows, which are positions in the caller's data."""

    rows: Ints
    predictions: Floats
    truth: Floats
    classes: Ints | None
    facts: RowFacts = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Assessment:
    """One fit's score on each metric, and whatever else was asked for."""

    scores: Floats
    held_out: HeldOut | None = None
    #: Empty, or the one thing that `extract` gave.
    extracted: tuple[object, ...] = ()


def choose_metrics(
    metrics: Metrics, full: FullFit, event_level: str | None = None, ranking_first: bool = False
) -> list[Metric]:
    has_probabilities = full.engine.has_probabilities
    usual = ["rmse", "rsq"]
    if full.levels is not None:
        usual = ["accuracy", "roc_auc"][: 1 + has_probabilities][:: -1 if ranking_first else 1]
    functions = [
        partial(function, event_level=event_level)
        if event_level and "event_level" in inspect.signature(function).parameters
        else function
        for function in metric_set(usual if metrics is None else metrics)
    ]
    return resolve_metrics(functions, full.levels, has_probabilities)


@dataclass(frozen=True, eq=False)
class Assessor:
    """Scores fits in the refit loop. `workflows` holds each candidate's, if fits are to be extracted from."""

    metrics: Sequence[Metric]
    save_pred: bool = False
    extract: Extract | None = None
    workflows: Sequence[Workflow] = ()

    @classmethod
    def of(cls, metrics: Sequence[Metric], control: Control, workflows: Sequence[Workflow]) -> "Assessor":
        if control.extract is None:
            return cls(metrics, control.save_pred)
        return cls(metrics, control.save_pred, portable(control.extract), workflows)

    def run(self, loop: RefitLoop) -> "Assessments":
        refits, tally = replace(loop, one_by_one=loop.one_by_one or self.extract is not None).gather(self)
        found = {
            (number, int(own.positions[place])): each
            for number, own in refits.items()
            for places, assessments in own.blocks
            for place, each in zip(places, assessments, strict=True)
        }
        return Assessments(dict(sorted(found.items())), tally.causes, self.metrics, loop.families[0].full)

    def __call__(self, fits: FitGroup) -> list[Assessment]:
        sets, cases = fits.assessment_sets(), fits.full.cases
        copies = np.array([np.bincount(rows, minlength=len(cases)) for rows in sets], dtype=float)
        # Only the rows that some resample assesses are predicted; one at least, since engines refuse none.
        needed = np.flatnonzero(copies.any(axis=0)) if copies.any() else np.zeros(1, np.intp)
        predicted, truth = fits.predictions(needed), fits.truth[..., needed]
        scores = [predicted.score(metric, truth, (copies * cases.counts)[:, needed]) for metric in self.metrics]
        found = [Assessment(own) for own in np.column_stack(scores)]
        facts = row_facts(cases) if self.save_pred else {}
        for place, rows in enumerate(sets if self.save_pred else ()):
            own, outcomes = needed.searchsorted(rows), truth if truth.ndim == 1 else truth[place]
            classes = None if predicted.classes is None else predicted.classes[place, own]
            held = HeldOut(cases.positions[rows], predicted.values[place, own], outcomes[own], classes)
            held = replace(held, facts={name: values[rows] for name, values in facts.items()})
            found[place] = replace(found[place], held_out=held)
        if self.extract is not None:
            assert isinstance(fits, OneFit)
            fitted = replace(self.workflows[fits.candidate], trained=fits.as_full_fit())
            found = [replace(found[0], extracted=(self.extract(fitted),))]
        return found


@dataclass(frozen=True, eq=False)
class Assessments:
    """What came of a run: by candidate and resample the fits that did not fail, and by candidate why others did."""

    found: dict[tuple[int, int], Assessment]
    failures: dict[int, str]
    metrics: Sequence[Metric]
    full: FullFit

    def frame(self, ids: pd.DataFrame, grid: pd.DataFrame | None = None) -> pd.DataFrame:
        """Write the scores, then any predictions, then any extracts, with their resample's ids and candidate's row."""
        numbers, resamples = map(list, zip(*self.found, strict=True))
        labels = [ids.take(resamples), *([] if grid is None else [grid.take(numbers)])]
        return self._long(pd.concat([each.reset_index(drop=True) for each in labels], axis=1))

    def _long(self, labels: pd.DataFrame) -> pd.DataFrame:
        found, places = list(self.found.values()), np.arange(len(labels))
        scores = labels.take(places.repeat(len(self.metrics))).reset_index(drop=True)
        scores[".metric"] = [metric.name for metric in self.metrics] * len(found)
        scores[".estimate"] = np.concatenate([each.scores for each in found])
        parts = [scores]
        if held := [each.held_out for each in found if each.held_out is not None]:
            parts.append(_prediction_rows(labels.take(places.repeat([len(own.rows) for own in held])), held, self.full))
        if found[0].extracted:
            parts.append(labels.assign(**{EXTRACTS: object_column([each.extracted[0] for each in found])}))
        return pd.concat(parts, ignore_index=True) if len(parts) > 1 else scores


def _prediction_rows(labels: pd.DataFrame, held: Sequence[HeldOut], full: FullFit) -> pd.DataFrame:
    classes = None
    if any(each.classes is not None for each in held):
        classes = np.concatenate(
            [each.predictions.argmax(axis=1) if each.classes is None else each.classes for each in held]
        )
    columns = prediction_columns(np.concatenate([each.predictions for each in held]), full, classes)
    columns[".row"] = pd.array(np.concatenate([each.rows for each in held]), dtype="Int64")
    name, truth = full.encoder.preprocessor.outcome_name, np.concatenate([each.truth for each in held])
    if name in (*labels, *columns, ".metric", ".estimate", "wflow_id"):
        name += "_outcome"
    columns[name] = truth if full.levels is None else to_pandas(Factor(truth.astype(int), full.levels))
    columns |= {fact: np.concatenate([each.facts[fact] for each in held]) for fact in held[0].facts}
    return labels.reset_index(drop=True).assign(**columns)
