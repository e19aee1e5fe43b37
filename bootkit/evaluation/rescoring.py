"""Scoring held-out predictions again under other weights, and reading saved ones back for that."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints, blocks
from bootkit.core.columns import level_label
from bootkit.core.frames import as_frame
from bootkit.core.reading import read_numbers
from bootkit.core.stream import Stream
from bootkit.core.warnings import holding_warnings, warn
from bootkit.core.wording import counted, quoted
from bootkit.evaluation.assessing import under_weights
from bootkit.evaluation.collect import candidate_columns, collect_metrics, collect_predictions
from bootkit.evaluation.held_out_columns import (
    GROUP,
    ROW,
    WEIGHTS,
    candidate_numbers,
    outcome_columns,
    probability_columns,
)
from bootkit.metrics.metric import Levels, Metric
from bootkit.metrics.metric_set import Metrics, resolve_metrics
from bootkit.metrics.pairs import CLASS_COLUMN, PREFIX, read_classes
from bootkit.metrics.reach import Reach, reach_of
from bootkit.refit.fit_group import Predictions
from bootkit.resampling.rset import OVERALL

_CELLS_PER_BLOCK = 1 << 19


@dataclass(frozen=True, eq=False)
class Pool:
    """Held-out predictions that are scored as one set. Each has its unit: the row or group that is drawn whole."""

    truth: Floats
    predicted: Predictions
    weights: Floats
    units: Ints

    @classmethod
    def of(cls, truth: Floats, values: Floats, classes: Ints | None, weights: Floats, units: Ints) -> "Pool":
        """Keep the rows that count, and have both an outcome and a prediction."""
        kept = (weights > 0) & ~np.isnan(truth) & ~np.isnan(values.reshape(len(values), -1)).any(axis=1)
        predicted = Predictions(values[kept], None if classes is None else classes[kept])
        return cls(truth[kept], predicted, weights[kept], units[kept])

    def __len__(self) -> int:
        return len(self.truth)

    def score(self, metric: Metric) -> float:
        return float(self.scores(metric, np.ones((1, self.units.max(initial=0) + 1)))[0])

    def scores(self, metric: Metric, counts: Floats) -> Floats:
        """Score once for each row of `counts`, which says how often each unit is taken."""
        found, estimate = np.full(len(counts), np.nan), self.predicted.for_metric(metric)
        for block in blocks(len(counts) if len(self) else 0, _CELLS_PER_BLOCK // max(estimate.size, 1)):
            weights = counts[block][:, self.units] * self.weights
            values = Predictions(np.broadcast_to(estimate, (len(weights), *estimate.shape)))
            found[block] = _scored(values, metric, self.truth, weights)
        return found

    def reach(self, metric: Metric) -> Reach:
        return reach_of(metric, self.truth, self.predicted.for_metric(metric))


def _scored(predicted: Predictions, metric: Metric, truth: Floats, weights: Floats) -> Floats:
    try:
        return predicted.score(metric, truth, weights)
    except ValueError:
        # A user's function may refuse rows that lack a class, where a built-in metric gives NaN.
        lacks = np.array([len(np.unique(truth[own > 0])) < len(np.unique(truth)) for own in weights])
        if metric.kind == "numeric" or not lacks.any():
            raise
        found = np.full(len(weights), np.nan)
        found[~lacks] = Predictions(predicted.values[~lacks]).score(metric, truth, weights[~lacks])
        return found


def bootstrap_counts(units: int, times: int, stream: Stream) -> Iterator[Floats]:
    """Yield, a block at a time, how often each bootstrap draws each unit."""
    for block in blocks(times, _CELLS_PER_BLOCK // units):
        drawn = stream.indices(units, (block.stop - block.start) * units).reshape(-1, units)
        yield np.array([np.bincount(each, minlength=units) for each in drawn], dtype=float)


@dataclass(frozen=True, eq=False)
class SavedPredictions:
    """The predictions in a result, by candidate."""

    result: pd.DataFrame
    #: A row for each candidate, with its parameters.
    labels: pd.DataFrame
    pools: list[Pool]
    units: int
    levels: Levels | None
    has_probabilities: bool

    @classmethod
    def read(cls, result: object, name: str, summarize: bool) -> "SavedPredictions":
        frame = as_frame(result, name)
        if ROW not in frame or frame[ROW].isna().all():
            raise ValueError(
                f"`{name}` holds no predictions. Call tune_grid(), workflow_map() or fit_resamples() with "
                "save_pred=True."
            )
        rows = collect_predictions(frame if "id" in frame else frame.assign(id="")[["id", *frame]], summarize=summarize)
        if len(outcomes := outcome_columns(rows)) != 1:
            raise ValueError(
                f'`{name}` must have one column of outcomes after ".row", but has {quoted(outcomes) or "none"}. '
                "Keep the workflows that share an outcome."
            )
        weights = read_numbers(rows[WEIGHTS].fillna(1), WEIGHTS) if WEIGHTS in rows else np.ones(len(rows))
        rows, weights = rows[weights > 0].reset_index(drop=True), weights[weights > 0]
        truth, values, classes, levels = _arrays(rows, outcomes[0])
        units, numbers = unit_numbers(rows), candidate_numbers(rows).to_numpy()
        members = [np.flatnonzero(numbers == number) for number in range(numbers.max() + 1)]
        pools = [
            Pool.of(truth[own], values[own], None if classes is None else classes[own], weights[own], units[own])
            for own in members
        ]
        if lost := len(rows) - sum(map(len, pools)):
            warn(f"Left out {counted(lost, 'held-out row')} with no outcome or no prediction.")
        if (fewest := min(len(np.unique(pool.units)) for pool in pools)) < 2:
            kind = "groups" if GROUP in rows else "rows"
            raise ValueError(f"An interval needs predictions of at least 2 {kind}, but `{name}` has {fewest}.")
        labels = rows[candidate_columns(frame)].take([own[0] for own in members]).reset_index(drop=True)
        has_probabilities = bool(chances := probability_columns(rows)) and all(
            rows[chances[0]].take(own).notna().any() for own in members
        )
        return cls(frame, labels, pools, int(units.max()) + 1, levels, has_probabilities)

    def metrics(self, given: Metrics) -> list[Metric]:
        """Resolve the metrics that were asked for, or else those that the result was scored by."""
        if given is not None:
            return self._resolved(given)
        names = self.result[".metric"].dropna().unique().tolist() if ".metric" in self.result else []
        if not names:
            usual = ["accuracy", "roc_auc"][: 1 + self.has_probabilities]
            return self._resolved(usual if self.levels else ["rmse", "rsq"])
        return [self._recognised(name) for name in names]

    def mean_scores(self, name: str) -> Floats | None:
        """Give each candidate's stored mean over the resamples, by which `select_best` goes."""
        keys = [key for key in ("wflow_id", ".config") if key in self.labels]
        if not keys or ".metric" not in self.result:
            return None
        summary = collect_metrics(self.result)
        means = self.labels[keys].merge(summary[summary[".metric"] == name], how="left", on=keys)["mean"]
        return means.to_numpy(float) if means.notna().any() else None

    def mixes_scales(self) -> bool:
        """Say whether one held-out row has several outcomes, as when only some recipes of a set transform it."""
        if self.levels is not None or "wflow_id" not in self.labels:
            return False
        rows = self.result[self.result[ROW].notna()]
        name = outcome_columns(rows)[0]
        keys = [rows[key] for key in ("id", "id2", ROW) if key in rows]
        outcomes = rows[name].astype(float).groupby(keys, observed=True, dropna=False)
        return not np.allclose(outcomes.min(), outcomes.max(), equal_nan=True)

    def _resolved(self, metrics: Metrics) -> list[Metric]:
        if any((pool.weights != 1).any() for pool in self.pools):
            metrics = under_weights(metrics, self.levels)
        return resolve_metrics(metrics, self.levels, self.has_probabilities)

    def _recognised(self, name: str) -> Metric:
        """Find the built-in metric that gives the stored scores. A name says nothing of options, nor whose it is."""
        try:
            (metric,) = self._resolved(name)
        except ValueError:
            options = []
        else:
            for_event = partial(metric.for_classes, self.levels) if metric.for_classes and self.levels else None
            options = [metric, *(for_event(event_level=each) for each in ("first", "second") if for_event)]
            # Frequency weights that are all 1 leave no column behind.
            options += self._resolved(under_weights(name, self.levels))
        checks = self._stored(name)
        for option in options:
            if all(np.isclose(pool.score(option), score, rtol=1e-6) for pool, score in checks):
                return option
        raise ValueError(
            f'The stored scores of "{name}" are not those that a built-in metric gives on the saved predictions. '
            "Pass the functions themselves as `metrics`."
        )

    def _stored(self, name: str) -> list[tuple[Pool, float]]:
        """Pair a few stored scores with the predictions that they came from."""
        frame, pairs = self.result, []
        keys = [key for key in ("wflow_id", ".config", "id", "id2") if key in frame]
        fits = frame.groupby(keys, sort=False, observed=True, dropna=False).ngroup()
        is_score = frame[".metric"].isin([name]) & np.isfinite(frame[".estimate"].astype(float))
        # After leaving out one row at a time, a pooled score is of all its candidate's rows.
        if (is_pooled := is_score & frame["id"].isin([OVERALL])).any():
            fits, is_score = candidate_numbers(frame), is_pooled
        for fit, score in zip(fits[is_score][:3], frame[".estimate"][is_score][:3], strict=True):
            if (own := frame[(fits == fit) & frame[ROW].notna()]).empty:
                continue
            with holding_warnings():
                rows = collect_predictions(own)
            if outcomes := outcome_columns(rows):
                weights = rows[WEIGHTS].fillna(1).to_numpy(float) if WEIGHTS in rows else np.ones(len(rows))
                arrays = _arrays(rows, outcomes[0], self.levels)[:3]
                pairs.append((Pool.of(*arrays, weights, np.arange(len(rows))), score))
        return pairs


def unit_numbers(rows: pd.DataFrame) -> Ints:
    """Number the groups, or else the rows, in the data's order, however the frame was sorted."""
    positions = rows[ROW] if ROW in rows else pd.Series(np.arange(len(rows)), rows.index)
    if GROUP in rows:
        groups = rows[GROUP].groupby(positions).transform("first")
        positions = positions.groupby(groups, dropna=False, observed=True).transform("min")
    return np.unique(positions.to_numpy(), return_inverse=True)[1]


def _arrays(
    rows: pd.DataFrame, outcome: str, levels: Levels | None = None
) -> tuple[Floats, Floats, Ints | None, Levels | None]:
    """Give the outcomes, the predictions and any predicted classes as a metric takes them, and the levels."""
    if CLASS_COLUMN not in rows:
        return read_numbers(rows[outcome], outcome), read_numbers(rows[".pred"], ".pred"), None, None
    actual, predicted = read_classes(rows[outcome], rows[CLASS_COLUMN])
    chances = probability_columns(rows)
    if levels is None:
        by_name = {spelt: level for level in actual.levels for spelt in (str(level), level_label(level))}
        names = [name.removeprefix(PREFIX) for name in chances]
        levels = tuple(by_name.get(name, name) for name in names) or actual.levels
    truth, classes = actual.with_levels(levels).codes, predicted.with_levels(levels).codes
    values = np.where(classes[:, None] < 0, np.nan, np.eye(len(levels))[classes])
    if chances:
        given = rows[chances].to_numpy(float, na_value=np.nan)
        values = np.where(np.isnan(given), values, given)
    return np.where(truth < 0, np.nan, truth), values, classes, levels
