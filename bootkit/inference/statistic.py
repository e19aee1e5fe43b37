"""Computing a user's statistic on resamples: one at a time, or a chunk at once if it takes `axis`."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.clusters import Clusters
from bootkit.core.random import seeded
from bootkit.core.warnings import holding_warnings
from bootkit.core.workers import Attempt, Job, Task, Workers, tasks_of
from bootkit.inference.row_taking import CopyLabels, Rows, row_taker
from bootkit.inference.statistic_values import Estimates, as_estimates
from bootkit.refit.loop import Refits
from bootkit.resampling.partition import Partition

_PLAIN_CHUNK, _LARGEST_CHUNK = 16, 512
_CELLS_AT_ONCE = 1 << 18


class Statistic:
    """The user's function, with the rows that it reads and its value on all of them."""

    def __init__(self, fn: Callable[..., object], rows: Rows, clusters: Clusters | None = None) -> None:
        if not callable(fn):
            raise TypeError(
                f"`fn` must be a function of the rows, not {type(fn).__name__}. For a workflow, use coef_boots()."
            )
        axis = _axis_parameter(fn)
        self._fn = partial(fn, axis=0) if axis and axis.default is axis.empty else fn
        self._take, self._is_series = row_taker(rows), isinstance(rows, pd.Series)
        self._labels = None if clusters is None else CopyLabels(clusters)
        self.whole = as_estimates(self._fn(rows.copy()))
        self._values = _plain_values(rows) if axis else None
        if self._values is not None and not self._keeps_resamples_apart(self._values):
            self._values = None

    def replicate(self, partitions: Sequence[Partition], workers: Workers) -> Refits[Estimates]:
        if self._values is None:
            return replicate(self._alone, partitions, workers)
        return _gathered(self._chunk, partitions, min(_CELLS_AT_ONCE // len(self._values), _LARGEST_CHUNK), workers)

    def _alone(self, partition: Partition) -> Estimates:
        positions = partition.analysis().astype(np.intp)
        rows = self._take(positions)
        return as_estimates(self._fn(self._labels.relabelled(rows, positions) if self._labels else rows), self.whole)

    def _chunk(self, task: Task[Partition], attempt: Attempt) -> list[tuple[Ints, Estimates]]:
        table = self._at_once(task.items, checked=1)
        if table is None:
            return _one_by_one(self._alone, task, attempt)
        return [(task.start + np.arange(len(table)), replace(self.whole, estimate=table))]

    def _keeps_resamples_apart(self, values: Floats) -> bool:
        """Try resamples as unlike as can be, which shows up a function that ignores `axis` in some of its steps."""
        n, order = len(values), np.argsort(values)
        trials = [Partition(n, np.resize(rows, n)) for rows in (np.arange(n), order[: n // 2], order[n // 2 :])]
        # A function that draws must find the caller's stream where it was.
        with seeded(0):
            return self._at_once(trials, checked=len(trials)) is not None

    def _at_once(self, partitions: Sequence[Partition], checked: int) -> Floats | None:
        """Give a row of values for each resample, or None on any sign that one at a time would give others.

        A function may treat an array otherwise than a Series, so the first few are computed both ways.
        """
        assert self._values is not None
        try:
            with holding_warnings() as held:
                value = self._fn(self._values.take([partition.analysis() for partition in partitions]), axis=-1)
                by_term = np.array(list(value.values()) if isinstance(value, Mapping) else value, dtype=float)
                table = by_term.reshape(len(self.whole.terms), len(partitions)).T
                plain = np.concatenate([self._alone(partition).estimate for partition in partitions[:checked]])
                agrees = np.allclose(table[:checked], plain, rtol=1e-12, atol=0, equal_nan=True)
        except Exception:
            return None
        # A Series would have skipped any NaN that arose on the way.
        return table if agrees and not held and not (self._is_series and np.isnan(table).any()) else None


def _axis_parameter(fn: Callable[..., object]) -> inspect.Parameter | None:
    try:
        return inspect.signature(fn).parameters.get("axis")
    except (TypeError, ValueError):
        return None


def _plain_values(rows: Rows) -> Floats | None:
    """Give one short column of numbers as an array. Not a Series with gaps, which it skips and an array does not."""
    if rows.ndim > 1 or len(rows) > _CELLS_AT_ONCE // _PLAIN_CHUNK or (isinstance(rows, pd.Series) and rows.hasnans):
        return None
    values = np.asarray(rows)
    # pandas and NumPy round shorter floats differently.
    return values if values.dtype.kind in "biu" or values.dtype == np.float64 else None


def replicate(
    statistic: Callable[[Partition], Estimates], partitions: Sequence[Partition], workers: Workers
) -> Refits[Estimates]:
    """Compute a function of each resample in turn, skipping and counting those on which it fails."""
    return _gathered(partial(_one_by_one, statistic), partitions, _PLAIN_CHUNK, workers)


def _one_by_one(
    statistic: Callable[[Partition], Estimates], task: Task[Partition], attempt: Attempt
) -> list[tuple[Ints, Estimates]]:
    results = (attempt(partial(statistic, partition)) for partition in task.items)
    return [(np.array([position]), found) for position, found in enumerate(results, task.start) if found is not None]


def _gathered(
    job: Job[Partition, tuple[Ints, Estimates]], partitions: Sequence[Partition], chunk_size: int, workers: Workers
) -> Refits[Estimates]:
    found: list[tuple[Ints, Estimates]] = []
    workers.run(job, tasks_of(partitions, chunk_size), found.append)
    return Refits.of(found)
