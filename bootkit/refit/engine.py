"""The one refit engine: fits a workflow on each resample, and hands each batch of fits to a reader."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.columns import take
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.core.workers import Workers, single_threaded
from bootkit.models.batching import Batcher, Batches, Sample
from bootkit.refit.absent_levels import LevelWatch
from bootkit.refit.batch import Batch
from bootkit.refit.refits import Refits
from bootkit.resampling.partition import Partition
from bootkit.workflows.encoder import Model
from bootkit.workflows.training import Training, training_design

T = TypeVar("T")
U = TypeVar("U")

#: Makes new outcomes for all the rows from each resample's draws.
Redraw = Callable[[Ints], Floats]

# Chunk sizes never depend on the number of workers, so results do not either.
_PLAIN_CHUNK = 16
_CELLS_IN_CACHE, _CELLS_IN_MEMORY = 1 << 16, 1 << 22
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
    # Redrawing errors keeps the rows, so there is nothing to learn again.
    same_design = redraw is not None or not training.encoder.learned.depends_on_rows
    fast = None
    if not one_by_one and same_design and isinstance(training.engine, Batches):
        fast = training.engine.batcher(training.design, training.fit, redraw is not None)
    job = _Job(training, read, join, seed, same_design, fast, redraw, LevelWatch(training.factors))
    lacks: list[Bools] = []

    def receive(result: tuple[U, Bools]) -> bool | None:
        lacks.append(result[1])
        return collect(result[0])

    with single_threaded() if training.design.x.size < _FEWEST_CELLS_FOR_THREADS else nullcontext():
        tried = workers.run(job, partitions, _chunk_size(training, batches=fast is not None), receive)
    job.watch.report(np.concatenate(lacks), tried)


def _chunk_size(training: Training, batches: bool) -> int:
    """Keep a batch's arrays in the cache, but give matrix products a few dozen rows while memory allows."""
    n, terms = len(training), len(training.design.terms)
    wanted = min(max(_CELLS_IN_CACHE // n, 32), 512, _CELLS_IN_MEMORY // terms**2) if batches else _PLAIN_CHUNK
    return max(min(wanted, _CELLS_IN_MEMORY // n), 1)


@dataclass(frozen=True, eq=False)
class _Job(Generic[T, U]):
    training: Training
    read: Callable[[Batch], T]
    join: Callable[[list[tuple[Ints, T]]], U]
    seed: int
    same_design: bool
    fast: Batcher | None
    redraw: Redraw | None
    watch: LevelWatch

    def __call__(
        self, start: int, partitions: Sequence[Partition], attempt: Callable[..., Any]
    ) -> list[tuple[U, Bools]]:
        sample = self._sample(partitions)
        lacks, found = self.watch.lacking(sample.counts), []
        for places, make_batch in self._batches(sample, partitions, start, lacks):
            value = attempt(partial(self._read, make_batch), len(places))
            if value is not None:
                found.append((start + places, value))
        return [(self.join(found), lacks[np.concatenate([own for own, _ in found]) - start])] if found else []

    def _read(self, make_batch: Callable[[], Batch]) -> T:
        return self.read(make_batch())

    def _sample(self, partitions: Sequence[Partition]) -> Sample:
        n = len(self.training)
        if self.redraw is not None:
            outcomes = self.redraw(np.array([partition.analysis() for partition in partitions]))
            return Sample([np.arange(n)] * len(partitions), np.ones(outcomes.shape), outcomes)
        rows = [self.training.among_complete(partition.analysis(), partition.n) for partition in partitions]
        counts = np.empty((len(rows), n))
        for place, drawn in enumerate(rows):
            counts[place] = np.bincount(drawn, minlength=n)
        return Sample(rows, counts)

    def _batches(
        self, sample: Sample, partitions: Sequence[Partition], start: int, lacks: Bools
    ) -> Iterator[tuple[Ints, Callable[[], Batch]]]:
        """Yield the resamples that the engine fits together, then each of the others."""
        training, together = self.training, np.zeros(len(partitions), bool)

        def batch(places: Ints, model: Model, design: Any) -> Batch:
            counts = sample.counts if len(places) == len(partitions) else sample.counts[places]
            truth = design.y if sample.outcomes is None else sample.outcomes[places]
            own = [partitions[place] for place in places]
            return Batch(training, model, design, own, counts, truth, self._seed_of(start + places[0]))

        def alone(place: int) -> Batch:
            outcomes = None if sample.outcomes is None else sample.outcomes[place]
            seed = self._seed_of(start + place)
            return batch(np.array([place]), *self._fit_one(sample.rows[place], outcomes, seed, lacks[place].any()))

        if self.fast is not None:
            fits, together = self.fast.fit(sample)
            if len(places := np.flatnonzero(together)):
                yield places, partial(batch, places, Model(fits, len(places)), training.design)
        for place in np.flatnonzero(~together).tolist():
            yield np.array([place]), partial(alone, place)

    def _fit_one(self, rows: Ints, outcomes: Floats | None, seed: int, lacks_a_level: bool) -> tuple[Model, Any]:
        training, encoder, design = self.training, None, self.training.design
        if not len(rows):
            raise ValueError("The analysis set has no complete rows.")
        if not self.same_design:
            encoder = training.encoder.relearned(take(training.table, rows))
            design = training_design(encoder, training.table, design.weights)
        fit = training.engine.fit(design.take(rows) if outcomes is None else replace(design, y=outcomes), seed)
        if not lacks_a_level and (dropped := [term for term in fit.aliases if term not in training.fit.aliases]):
            warn(f"columns such as {quoted(dropped)} were constant or collinear, and were left out.")
        return Model(fit, 1, encoder), design

    def _seed_of(self, position: int) -> int:
        return (self.seed + 1 + int(position)) % 2**32
