"""Intervals from bootstraps of saved predictions, which fit nothing again."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_count
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warn
from bootkit.evaluation.collect import CONFIG, WORKFLOW_ID
from bootkit.evaluation.held_out_columns import ROW
from bootkit.evaluation.rescoring import SavedPredictions, bootstrap_counts
from bootkit.metrics.metric import Metric
from bootkit.metrics.metric_set import Metrics

_WINNER_TIMES = 1000


def holds_scores(frame: pd.DataFrame) -> bool:
    """Tell a model's scores or predictions from a statistic's replicates."""
    return "term" not in frame and "splits" not in frame and (ROW in frame or {"id", ".metric"} <= set(frame))


def limit_rows(name: str, estimate: float, lower: Floats, upper: Floats, alphas: Floats, method: str) -> pd.DataFrame:
    columns = {".metric": name, ".lower": lower, ".estimate": estimate, ".upper": upper}
    return pd.DataFrame(columns | {".alpha": alphas, ".method": method})


def percentile_intervals(result: object, metrics: Metrics, alphas: Floats, times: int, seed: Seed) -> pd.DataFrame:
    """Bootstrap each candidate's predictions, after averaging those of one row, as tune does."""
    times = check_count(times, "times", 2, 10_000_000)
    saved = SavedPredictions.read(result, "data", summarize=True)
    chosen = saved.metrics(metrics)
    parts = [
        [[pool.scores(metric, counts) for metric in chosen] for pool in saved.pools]
        for counts in bootstrap_counts(saved.units, times, stream_for(seed))
    ]
    if alphas.min() / 2 * (times - 1) < 1:
        warn("A limit rests on the most extreme replicate. Raise `times`.")
    frames = [
        _labelled(_quantiles(chosen, scores, alphas, "percentile"), saved.labels.take([number]))
        for number, scores in enumerate(np.concatenate(parts, axis=-1))
    ]
    return pd.concat(frames, ignore_index=True)


def winner_intervals(search: object, metrics: Metrics, alphas: Floats, seed: Seed) -> pd.DataFrame:
    """Choose a winner on each bootstrap of the predictions, and score it on the rest (Tsamardinos et al. 2018)."""
    saved = SavedPredictions.read(search, "search", summarize=False)
    chosen, pools = saved.metrics(metrics), saved.pools
    judge, sign = _judge(chosen, saved)
    if saved.mixes_scales():
        warn("The workflows transform the outcome differently, so the winner may only be on the smallest scale.")
    overall = saved.mean_scores(judge.name)
    overall = np.array([pool.score(judge) for pool in pools]) if overall is None else overall
    if np.isnan(overall).all():
        raise ValueError(f'No candidate has a value of "{judge.name}". Put another metric first in `metrics`.')
    parts = []
    for counts in bootstrap_counts(saved.units, _WINNER_TIMES, stream_for(seed)):
        losses = np.array([sign * pool.scores(judge, counts) for pool in pools])
        winners = np.where(np.isnan(losses), np.inf, losses).argmin(axis=0)
        scores = np.empty((len(chosen), len(counts)))
        for number in np.unique(winners):
            left_out = (counts[winners == number] == 0).astype(float)
            scores[:, winners == number] = [pools[number].scores(metric, left_out) for metric in chosen]
        parts.append(scores)
    frame = _quantiles(chosen, np.hstack(parts), alphas, "bbc-cv")
    return _labelled(frame, saved.labels.take([np.nanargmin(sign * overall)]))


def _judge(metrics: Sequence[Metric], saved: SavedPredictions) -> tuple[Metric, int]:
    """Give the first metric of which more or less is better, and the sign that makes it a loss."""
    for metric in metrics:
        if direction := metric.direction or saved.pools[0].reach(metric).direction:
            return metric, 1 if direction == "minimize" else -1
    if len(saved.pools) == 1:
        return metrics[0], 1
    raise ValueError(
        f'Neither more nor less "{metrics[0].name}" is always better, so it cannot choose a winner. Put the metric '
        "that chooses it first in `metrics`."
    )


def _quantiles(metrics: Sequence[Metric], scores: Floats, alphas: Floats, method: str) -> pd.DataFrame:
    frames = []
    for metric, own in zip(metrics, scores, strict=True):
        if not (is_finite := np.isfinite(own)).all():
            warn(f"{metric.name} has no finite value on {(~is_finite).sum()} of {len(own)} bootstraps of the rows.")
        values = own[is_finite] if is_finite.any() else np.full(1, np.nan)
        if len(values) > 1 and np.ptp(values) == 0:
            warn(f"{metric.name} is the same on every bootstrap, so its interval has no width, and is too narrow.")
        lower, upper = np.quantile(values, [alphas / 2, 1 - alphas / 2])
        frames.append(limit_rows(metric.name, float(values.mean()), lower, upper, alphas, method))
    return pd.concat(frames, ignore_index=True)


def _labelled(limits: pd.DataFrame, label: pd.DataFrame) -> pd.DataFrame:
    """Add a candidate's columns where `collect_metrics` has them."""
    joined = pd.concat([label.take([0] * len(limits)).reset_index(drop=True), limits], axis=1)
    return joined[sorted(joined.columns, key=lambda name: (name == CONFIG) - (name == WORKFLOW_ID))]
