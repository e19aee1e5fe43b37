"""Scoring fits on their assessment sets, and writing that as the long frame that every function here returns."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.columns import Factor, to_pandas
from bootkit.core.workers import portable
from bootkit.evaluation import pooling
from bootkit.evaluation.control import Control, Extract
from bootkit.evaluation.held_out_columns import row_facts
from bootkit.evaluation.pooling import HeldOut, Pooled, own_classes
from bootkit.metrics.classification import roc_auc
from bootkit.metrics.metric import Levels, Metric
from bootkit.metrics.metric_set import Metrics, direction_of, metric_set, resolve_metrics
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.fit_group import FitGroup, OneFit
from bootkit.refit.loop import RefitLoop
from bootkit.resampling.rset import object_column
from bootkit.workflows.predict import prediction_columns
from bootkit.workflows.workflow import Workflow

EXTRACTS = ".extracts"
DIRECTION = ".direction"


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
    weighted = functions if full.cases.frequencies is None else under_weights(functions, full.levels)
    return resolve_metrics(weighted, full.levels, has_probabilities)


def under_weights(metrics: Metrics, levels: Levels | None) -> Metrics:
    """As in yardstick, Hand and Till's average takes no weights, so a weighted AUC is averaged over the classes."""
    if len(levels or ()) <= 2:
        return metrics
    return [partial(each, estimator="macro") if each is roc_auc else each for each in metric_set(metrics)]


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
        if not pooling.assess_single_rows(loop.scheme.partitions):
            return self._run(loop)
        pools = pooling.leave_one_out(loop.scheme.partitions)
        metrics = [pooling.lenient(metric) for metric in self.metrics]
        run = replace(self, metrics=metrics if pools else self.metrics, save_pred=True)._run(loop)
        fits = [(number, each.scores, each.held_out) for (number, _), each in run.found.items() if each.held_out]
        pooled = pooling.pooled_scores(self.metrics if pools else metrics, fits, pools)
        if not pools:
            pooling.warn_unpooled(pooled)
        found = {key: each if self.save_pred else replace(each, held_out=None) for key, each in run.found.items()}
        return replace(run, found=found, pooled=pooled if pools else ())

    def _run(self, loop: RefitLoop) -> "Assessments":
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
        weights = (copies * cases.score_weights)[:, needed]
        scores = [predicted.score(metric, truth, weights) for metric in self.metrics]
        found = [Assessment(own) for own in np.column_stack(scores)]
        facts = row_facts(cases) if self.save_pred else {}
        for place, rows in enumerate(sets if self.save_pred else ()):
            own, outcomes = needed.searchsorted(rows), truth if truth.ndim == 1 else truth[place]
            classes = None if predicted.classes is None else predicted.classes[place, own]
            held = HeldOut(
                cases.positions[rows], predicted.values[place, own], outcomes[own], classes, weights[place, own]
            )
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
    #: After leaving out one row at a time, the scores that the mean over the resamples would get wrong.
    pooled: Sequence[Pooled] = ()

    def frame(self, ids: pd.DataFrame, grid: pd.DataFrame | None = None) -> pd.DataFrame:
        """Write the scores, then any predictions, then any extracts, with their resample's ids and candidate's row."""
        numbers, resamples = map(list, zip(*self.found, strict=True))
        labels = [ids.take(resamples), *([] if grid is None else [grid.take(numbers)])]
        return self._long(pd.concat([each.reset_index(drop=True) for each in labels], axis=1), grid)

    def _long(self, labels: pd.DataFrame, grid: pd.DataFrame | None) -> pd.DataFrame:
        found, places = list(self.found.values()), np.arange(len(labels))
        scores = labels.take(places.repeat(len(self.metrics))).reset_index(drop=True)
        scores[".metric"] = [metric.name for metric in self.metrics] * len(found)
        scores[".estimate"] = np.concatenate([each.scores for each in found])
        if self.pooled:
            scores = pd.concat([scores, pooling.pooled_rows(self.pooled, grid)], ignore_index=True)
        # Only columns survive a file, so one says which way is better where the name does not.
        if told := {m.name: m.direction for m in self.metrics if m.direction not in (None, direction_of(m.name))}:
            scores[DIRECTION] = scores[".metric"].map(told)
        parts = [scores]
        if held := [each.held_out for each in found if each.held_out is not None]:
            parts.append(_prediction_rows(labels.take(places.repeat([len(own.rows) for own in held])), held, self.full))
        if found[0].extracted:
            parts.append(labels.assign(**{EXTRACTS: object_column([each.extracted[0] for each in found])}))
        return pd.concat(parts, ignore_index=True) if len(parts) > 1 else scores


def _prediction_rows(labels: pd.DataFrame, held: Sequence[HeldOut], full: FullFit) -> pd.DataFrame:
    columns = prediction_columns(np.concatenate([each.predictions for each in held]), full, own_classes(held))
    columns[".row"] = pd.array(np.concatenate([each.rows for each in held]), dtype="Int64")
    name, truth = full.encoder.preprocessor.outcome_name, np.concatenate([each.truth for each in held])
    if name in (*labels, *columns, ".metric", ".estimate", "wflow_id"):
        name += "_outcome"
    columns[name] = truth if full.levels is None else to_pandas(Factor(truth.astype(int), full.levels))
    columns |= {fact: np.concatenate([each.facts[fact] for each in held]) for fact in held[0].facts}
    return labels.reset_index(drop=True).assign(**columns)
