"""Refitting many candidates of one workflow, so that a resample is prepared once for all that can share it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, TypeVar

import numpy as np

from bootkit.core.arrays import blocks
from bootkit.core.tally import Tally
from bootkit.core.varying import Chunk
from bootkit.core.warnings import holding_warnings, warn
from bootkit.core.workers import Attempt, Workers
from bootkit.models.candidates import fit_together
from bootkit.models.engine import Engine, Fits
from bootkit.refit.absent_levels import LevelWatch
from bootkit.refit.batch import OneFit
from bootkit.refit.engine import threads_for
from bootkit.refit.fitter import Prepared, seed_of
from bootkit.resampling.partition import Partition
from bootkit.workflows.encoder import Model
from bootkit.workflows.training import Training

T = TypeVar("T")

_CHUNKS_PER_WORKER = 4


@dataclass(frozen=True, eq=False)
class Siblings:
    """Candidates that are fitted together, by their numbers. `training` holds their preprocessor."""

    training: Training
    engines: dict[int, Engine]


@dataclass(frozen=True)
class Failure:
    """Why a candidate could not be fitted or read."""

    cause: str


#: By candidate and resample.
Outcomes = dict[tuple[int, int], T | Failure]
_Task = tuple[int, int]


def refit_candidates(
    candidates: Sequence[Siblings],
    partitions: Sequence[Partition],
    read: Callable[[OneFit, int], T],
    workers: Workers,
    seed: int,
) -> Outcomes[T]:
    """Fit each candidate on each resample. `read` gets the fit and the candidate's number, in the worker."""
    job, outcomes = _Job(candidates, partitions, read, seed), Outcomes[T]()
    tasks, size = list(job.tasks()), 1
    if workers.n_jobs != 1:
        from joblib import effective_n_jobs

        # Workers cannot see what another prepared, so a resample's tasks go together unless some would idle.
        together = max(Counter(id(each.training) for each in candidates).values())
        size = min(together, math.ceil(len(tasks) / (_CHUNKS_PER_WORKER * effective_n_jobs(workers.n_jobs))))
    with threads_for(training := candidates[0].training):
        workers.run(job, tasks, size, outcomes.update, unit="fits")
    watch, lacks = LevelWatch(training), []
    for block in blocks(len(partitions), (1 << 22) // len(training)):
        rows = [training.among_complete(each.analysis(), each.n) for each in partitions[block]]
        lacks.append(watch.lacking(Chunk.of(rows, len(training)).counts))
    watch.report(np.concatenate(lacks), len(partitions))
    return outcomes


def refit_candidates_here(
    candidates: Sequence[Siblings], partitions: Sequence[Partition], read: Callable[[OneFit, int], T], seed: int
) -> Outcomes[T]:
    """Do the same with no workers and no report, as a search inside a resample must."""
    job = _Job(candidates, partitions, read, seed)
    return {key: value for task in job.tasks() for key, value in job.do(task).items()}


def attempted(task: Callable[[], T]) -> T | Failure:
    """Run a task by the rules for a resample: it fails if it raises or does not converge."""
    tally = Tally()
    with holding_warnings() as held:
        result = tally.attempt(held, task)
    for message in tally.examples.values():
        warn(message)
    return Failure(tally.first_cause) if result is None else result


@dataclass(eq=False)
class _Latest:
    """The resample that was prepared last. It stays behind when the job is sent to a worker."""

    entry: tuple[Training, int, Prepared | Failure] | None = None

    def __reduce__(self) -> tuple[type["_Latest"], tuple[()]]:
        return _Latest, ()


@dataclass(frozen=True, eq=False)
class _Job(Generic[T]):
    candidates: Sequence[Siblings]
    partitions: Sequence[Partition]
    read: Callable[[OneFit, int], T]
    seed: int
    latest: _Latest = field(default_factory=_Latest)

    def tasks(self) -> Iterator[_Task]:
        """List resamples and siblings, with those that share a prepared resample next to each other."""
        by_training: dict[int, list[int]] = {}
        for place, siblings in enumerate(self.candidates):
            by_training.setdefault(id(siblings.training), []).append(place)
        for places in by_training.values():
            yield from ((resample, place) for resample in range(len(self.partitions)) for place in places)

    def __call__(self, start: int, tasks: Sequence[_Task], attempt: Attempt) -> list[Outcomes[T]]:
        return [attempt(partial(self.do, task)) or {} for task in tasks]

    def do(self, task: _Task) -> Outcomes[T]:
        resample, siblings = task[0], self.candidates[task[1]]
        keys = [(number, resample) for number in siblings.engines]
        if isinstance(prepared := self._prepared(siblings.training, resample), Failure):
            return dict.fromkeys(keys, prepared)
        seed = seed_of(self.seed, resample)
        makers = attempted(partial(fit_together, list(siblings.engines.values()), prepared.analysis, seed))
        if isinstance(makers, Failure):
            return dict.fromkeys(keys, makers)
        training, partitions = siblings.training, self.partitions[resample : resample + 1]
        counts = Chunk.of([prepared.rows], len(training)).counts

        def read(number: int, make: Callable[[], Fits]) -> T:
            encoder = replace(prepared.encoder or training.encoder, engine=siblings.engines[number])
            model, design = Model(make(), 1, encoder), prepared.design
            return self.read(OneFit(training, model, design, partitions, counts, design.outcome, seed), number)

        return {key: attempted(partial(read, key[0], make)) for key, make in zip(keys, makers, strict=True)}

    def _prepared(self, training: Training, resample: int) -> Prepared | Failure:
        entry, partition = self.latest.entry, self.partitions[resample]
        if entry is None or entry[0] is not training or entry[1] != resample:
            rows = training.among_complete(partition.analysis(), partition.n)
            entry = self.latest.entry = training, resample, attempted(partial(Prepared.of, training, rows))
        return entry[2]
