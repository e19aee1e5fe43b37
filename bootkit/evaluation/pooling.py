"""Scoring resamples that each assess one row, on which an RMSE is an absolute error and an AUC is undefined."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.warnings import holding_warnings, warn
from bootkit.core.wording import quoted
from bootkit.evaluation.held_out_columns import RowFacts
from bootkit.metrics.metric import Metric
from bootkit.refit.fit_group import Predictions
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import OVERALL

STD_ERR = ".std_err"
_MOST_JACKKNIFE_GROUPS = 100


@dataclass(frozen=True, eq=False)
class HeldOut:
    """One fit's predictions of some rows, which are positions in the caller's data."""

    rows: Ints
    predictions: Floats
    truth: Floats
    classes: Ints | None
    #: How much each row counted in the scores.
    weights: Floats
    facts: RowFacts = field(default_factory=dict)


class Pooled(NamedTuple):
    """A candidate's score on all its held-out rows together."""

    candidate: int
    metric: str
    estimate: float
    std_err: float


def assess_single_rows(partitions: Sequence[Partition]) -> bool:
    return len(partitions) > 1 and all(len(each.assessment()) == 1 for each in partitions)


def leave_one_out(partitions: Sequence[Partition]) -> bool:
    return assess_single_rows(partitions) and all(len(each.analysis()) == each.n - 1 for each in partitions)


def lenient(metric: Metric) -> Metric:
    """Let a metric be NaN on one row without a word. What is wrong with it shows again on the pooled rows."""
    return replace(metric, score=partial(_score_or_nan, metric))


def _score_or_nan(metric: Metric, truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    try:
        with holding_warnings():
            return metric.score(truth, estimate, weights)
    except (ValueError, ArithmeticError):
        return np.full(len(weights), np.nan)


def pooled_scores(
    metrics: Sequence[Metric], fits: Iterable[tuple[int, Floats, HeldOut]], with_errors: bool
) -> list[Pooled]:
    """From each fit's candidate, scores and row, pool the metrics for which that is not the mean of the scores."""
    by_candidate: dict[int, list[tuple[Floats, HeldOut]]] = {}
    for number, scores, held in fits:
        if held.weights.any():
            by_candidate.setdefault(number, []).append((scores, held))
    joined = {number: _joined([held for _, held in own]) for number, own in by_candidate.items()}
    found = []
    for place, metric in enumerate(metrics):
        values = {number: _score(metric, rows, rows.weights) for number, rows in joined.items()}
        means = [np.mean([scores[place] for scores, _ in own]) for own in by_candidate.values()]
        if not np.allclose(list(values.values()), means, rtol=1e-9, atol=0, equal_nan=True):
            for number, value in values.items():
                error = _jackknife_error(metric, joined[number]) if with_errors else np.nan
                found.append(Pooled(number, metric.name, value, error))
    return found


def warn_unpooled(pooled: Sequence[Pooled]) -> None:
    if pooled:
        warn(
            f"Each resample assesses one row, so the mean of {quoted(dict.fromkeys(each.metric for each in pooled))} "
            "is not its value on those rows together: a mean of one-row RMSEs is an MAE. Use save_pred=True and "
            "score what collect_predictions() gives."
        )


def pooled_rows(pooled: Sequence[Pooled], grid: pd.DataFrame | None) -> pd.DataFrame:
    numbers, names, estimates, errors = map(list, zip(*pooled, strict=True))
    labels = pd.DataFrame() if grid is None else grid.take(numbers).reset_index(drop=True)
    return labels.assign(**{".metric": names, ".estimate": estimates, STD_ERR: errors, "id": OVERALL})


def _joined(held: Sequence[HeldOut]) -> HeldOut:
    rows, predictions, truth, weights = (
        np.concatenate([getattr(each, name) for each in held]) for name in ("rows", "predictions", "truth", "weights")
    )
    return HeldOut(rows, predictions, truth, own_classes(held), weights)


def own_classes(held: Sequence[HeldOut]) -> Ints | None:
    """Join the predicted classes, if any fit has a rule of its own for them."""
    if all(each.classes is None for each in held):
        return None
    return np.concatenate([each.predictions.argmax(axis=1) if each.classes is None else each.classes for each in held])


def _score(metric: Metric, held: HeldOut, weights: Floats) -> float:
    return metric.once(held.truth, Predictions(held.predictions, held.classes).for_metric(metric), weights)


def _jackknife_error(metric: Metric, held: HeldOut) -> float:
    """Leave out each row in turn, or of many rows each of some groups. For a mean this is the usual standard error."""
    count, quiet = min(len(held.rows), _MOST_JACKKNIFE_GROUPS), lenient(metric)
    if count < 2:
        return np.nan
    groups = np.arange(len(held.rows)) % count
    values = [_score(quiet, held, held.weights * (groups != group)) for group in range(count)]
    return float(np.sqrt((count - 1) * np.var(values))) if np.isfinite(values).all() else np.nan
