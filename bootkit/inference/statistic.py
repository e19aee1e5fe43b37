"""Computing a user's statistic on resamples: one at a time, or many at once if it takes `axis`."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints, blocks
from bootkit.core.random import seeded
from bootkit.core.warnings import holding_warnings
from bootkit.core.workers import Attempt, Job, Task, Workers, tasks_of
from bootkit.inference.samples import Arguments, Draw
from bootkit.inference.statistic_values import Estimates, as_estimates, keys_of
from bootkit.refit.loop import Refits

Item = TypeVar("Item")

_PLAIN_CHUNK = 16
# A chunk's first resample is also computed alone, as a check, so a chunk is never small.
_SMALLEST_CHUNK, _LARGEST_CHUNK, _CELLS_IN_A_CHUNK = 64, 1024, 1 << 22
# Few enough to stay in the processor's cache.
_CELLS_AT_ONCE = 1 << 16


class Statistic:
    """The user's function, with the rows that it reads and its value on all of them."""

    def __init__(self, fn: Callable[..., object], arguments: Arguments) -> None:
        axis = _axis_parameter(fn)
        self._fn = partial(fn, axis=0) if axis and axis.default is axis.empty else fn
        self._arguments = arguments
        self._has_series = any(isinstance(rows, pd.Series) for rows in arguments.rows)
        #: How many rows a resample has.
        self.size = sum(map(len, arguments.rows))
        self.whole = as_estimates(self._fn(*(rows.copy() for rows in arguments.rows)))
        self._along_rows: Callable[..., object] | None = None
        if axis and (columns := arguments.columns) is not None:
            is_median = (fn is np.median or fn is np.nanmedian) and not np.isnan(columns[0]).any()
            self._along_rows = _row_medians if is_median else partial(fn, axis=-1)
            if not is_median and not self._keeps_resamples_apart():
                self._along_rows = None

    @property
    def takes_many(self) -> bool:
        return self._along_rows is not None

    def replicate(self, draws: Sequence[Draw], workers: Workers) -> Refits[Estimates]:
        if not self.takes_many:
            return replicate(self._of_draw, draws, workers)
        size = min(max(_CELLS_IN_A_CHUNK // self.size, _SMALLEST_CHUNK), _LARGEST_CHUNK)
        return _gathered(self._chunk, draws, size, workers)

    def slabs(self, count: int) -> list[slice]:
        """Cut `count` resamples into those that are taken at once."""
        return list(blocks(count, _CELLS_AT_ONCE // self.size))

    def quietly(self, positions: Sequence[Sequence[Ints] | Ints]) -> Floats:
        """Give a row of values for each resample, in silence. It is NaN where the function fails."""
        with holding_warnings():
            if self.takes_many and (table := self._at_once(positions)) is not None:
                return table
            keys = keys_of(self.whole)
            table = np.full((len(positions[0]), len(keys)), np.nan)
            for row, own in zip(table, zip(*positions, strict=True), strict=True):
                try:
                    found = self._alone(own)
                except MemoryError:
                    raise
                except Exception:
                    continue
                if found.terms == self.whole.terms and found.keys == self.whole.keys:
                    row[:] = found.estimate[0]
                else:
                    by_key = dict(zip(keys_of(found), found.estimate[0], strict=True))
                    row[:] = [by_key.get(key, np.nan) for key in keys]
            return table

    def _of_draw(self, draw: Draw) -> Estimates:
        return self._alone([partition.analysis().astype(np.intp) for partition in draw])

    def _alone(self, positions: Sequence[Ints]) -> Estimates:
        return as_estimates(self._fn(*self._arguments.take(positions)), self.whole)

    def _chunk(self, task: Task[Draw], attempt: Attempt) -> list[tuple[Ints, Estimates]]:
        tables: list[Floats] = []
        with holding_warnings() as held:
            for slab in self.slabs(len(task.items)):
                positions = [[each.analysis() for each in part] for part in zip(*task.items[slab], strict=True)]
                table = self._at_once(positions, checked=int(not tables and self._along_rows is not _row_medians))
                if table is None or held:
                    break
                tables.append(table)
            else:
                return [(task.start + np.arange(len(task.items)), replace(self.whole, estimate=np.concatenate(tables)))]
        return _one_by_one(self._of_draw, task, attempt)

    def _keeps_resamples_apart(self) -> bool:
        """Try resamples as unlike as can be, which shows up a function that ignores `axis` in some of its steps."""
        trials = self._arguments.extremes()
        # A function that draws must find the caller's stream where it was.
        with seeded(0), holding_warnings():
            return self._at_once(trials, checked=len(trials[0])) is not None

    def _at_once(self, positions: Sequence[Sequence[Ints] | Ints], checked: int = 0) -> Floats | None:
        """Give a row of values for each resample, or None on any sign that one at a time would give others.

        A function may treat an array otherwise than a Series, so the first `checked` are computed both ways.
        """
        assert self._along_rows is not None
        try:
            stacked = [np.asarray(part, np.intp) for part in positions]
            value = self._along_rows(*self._arguments.take_many(stacked))
            by_term = np.array(list(value.values()) if isinstance(value, Mapping) else value, dtype=float)
            table = by_term.reshape(len(self.whole.terms), len(stacked[0])).T
            # A Series would have skipped any NaN that arose on the way.
            doubtful = np.flatnonzero(np.isnan(table).any(axis=1)) if self._has_series else ()
            for row in (*range(checked), *doubtful):
                plain = self._alone([part[row] for part in stacked]).estimate[0]
                if not np.allclose(table[row], plain, rtol=1e-12, atol=0, equal_nan=True):
                    return None
        except Exception:
            return None
        return table


def _row_medians(table: Floats) -> Floats:
    """Give what `np.median` does for rows without NaN. Its search for NaN stops it from using vector instructions."""
    half = table.shape[1] // 2
    table.partition(half, axis=1)
    if table.shape[1] % 2:
        return table[:, half]
    return np.mean([table[:, :half].max(axis=1), table[:, half]], axis=0)


def _axis_parameter(fn: Callable[..., object]) -> inspect.Parameter | None:
    try:
        return inspect.signature(fn).parameters.get("axis")
    except (TypeError, ValueError):
        return None


def replicate(statistic: Callable[[Item], Estimates], resamples: Sequence[Item], workers: Workers) -> Refits[Estimates]:
    """Compute a function of each resample in turn, skipping and counting those on which it fails."""
    return _gathered(partial(_one_by_one, statistic), resamples, _PLAIN_CHUNK, workers)


def _one_by_one(
    statistic: Callable[[Item], Estimates], task: Task[Item], attempt: Attempt
) -> list[tuple[Ints, Estimates]]:
    results = (attempt(partial(statistic, resample)) for resample in task.items)
    return [(np.array([position]), found) for position, found in enumerate(results, task.start) if found is not None]


def _gathered(
    job: Job[Item, tuple[Ints, Estimates]], resamples: Sequence[Item], chunk_size: int, workers: Workers
) -> Refits[Estimates]:
    found: list[tuple[Ints, Estimates]] = []
    workers.run(job, tasks_of(resamples, chunk_size), found.append)
    return Refits.of(found)
