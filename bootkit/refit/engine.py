"""The one refit engine: fits a workflow on each resample, and hands each batch of fits to a reader."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from bootkit.core.arrays import Bools, Ints, any_along
from bootkit.core.workers import Attempt, Workers, single_threaded
from bootkit.refit.absent_levels import LevelWatch
from bootkit.refit.batch import Batch
from bootkit.refit.fitter import Draws, Fitter, Redraw
from bootkit.refit.refits import Refits
from bootkit.resampling.partition import Partition
from bootkit.workflows.training import Training

T = TypeVar("T")
U = TypeVar("U")

_FEWEST_CELLS_FOR_THREADS = 1 << 20


def refit(
    training: Training,
    partitions: Sequence[Partition],
    read: Callable[[Batch], T],
    workers: Workers,
    seed: int,
    *,
    redraw: Redraw | None = None,
    one_by_one: bool = False,
) -> Refits[T]:
    """Fit every resample, skipping and counting those that fail. `seed` seeds random engines.

    `read` runs in the worker, so that only what it picks from a batch travels back.
    """
    found: list[tuple[Ints, T]] = []
    stream_refits(training, partitions, read, list, found.extend, workers, seed, redraw=redraw, one_by_one=one_by_one)
    return Refits.of(found)


def stream_refits(
    training: Training,
    partitions: Sequence[Partition],
    read: Callable[[Batch], T],
    join: Callable[[list[tuple[Ints, T]]], U],
    collect: Callable[[U], bool | None],
    workers: Workers,
    seed: int,
    *,
    redraw: Redraw | None = None,
    one_by_one: bool = False,
) -> None:
    """Refit as `refit` does, but hand over each chunk of resamples as it arrives, until `collect` gives True.

    `join` runs in the worker, on the positions and values of a chunk's batches, so that its arithmetic is paid
    for once and not once per fit.
    """
    fitter = Fitter.of(training, seed, redraw is not None, one_by_one)
    job = _Job(fitter, read, join, redraw, LevelWatch(training))
    lacks: list[Bools] = []

    def receive(result: tuple[U, Bools]) -> bool | None:
        lacks.append(result[1])
        return collect(result[0])

    with threads_for(training):
        tried = workers.run(job, partitions, fitter.chunk_size, receive)
    job.watch.report(np.concatenate(lacks), tried)


def threads_for(training: Training) -> AbstractContextManager[None]:
    return single_threaded() if training.design.x.size < _FEWEST_CELLS_FOR_THREADS else nullcontext()


@dataclass(frozen=True, eq=False)
class _Job(Generic[T, U]):
    fitter: Fitter
    read: Callable[[Batch], T]
    join: Callable[[list[tuple[Ints, T]]], U]
    redraw: Redraw | None
    watch: LevelWatch

    def __call__(self, start: int, partitions: Sequence[Partition], attempt: Attempt) -> list[tuple[U, Bools]]:
        draws = Draws.of(self.fitter.training, start, partitions, self.redraw)
        lacks, found = self.watch.lacking(draws.chunk.counts), []
        for places, make_batch in self.fitter.batches(draws, any_along(lacks, 1), attempt):
            value = attempt(partial(self._read, make_batch), len(places))
            if value is not None:
                found.append((start + places, value))
        return [(self.join(found), lacks[np.concatenate([own for own, _ in found]) - start])] if found else []

    def _read(self, make_batch: Callable[[], Batch]) -> T:
        return self.read(make_batch())
