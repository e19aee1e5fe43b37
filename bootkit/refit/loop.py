"""The one loop: it fits each candidate on each resample, and hands each group of fits to a reader.

The reader runs in the worker, so that only what it picks from the fits travels back.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from bootkit.core.arrays import Bools, Ints, any_along, blocks
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.tally import Tally
from bootkit.core.workers import Attempt, Task, Workers, single_threaded, tasks_of
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.absent_levels import LevelWatch
from bootkit.refit.fit_group import FitGroup
from bootkit.refit.fitter import CandidateFamily, Fitter
from bootkit.refit.schemes import Redraw, ResampleSource, Scheme, draw_scheme
from bootkit.resampling.partition import Partition
from bootkit.workflows.workflow import train

T = TypeVar("T")
S = TypeVar("S", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Refits(Generic[T]):
    """A value for each batch of one run."""

    #: The resamples that did not fail, in order.
    positions: Ints
    #: Each batch's value, with the places of its resamples among `positions`.
    blocks: list[tuple[Ints, T]]

    @classmethod
    def of(cls, found: list[tuple[Ints, T]]) -> "Refits[T]":
        """Gather values that come with their resamples' positions among all those that were tried."""
        positions = np.unique(np.concatenate([own for own, _ in found]))
        return cls(positions, [(positions.searchsorted(own), value) for own, value in found])

    def stacked(self, pick: Callable[[T], NDArray[S]]) -> NDArray[S]:
        """Join the arrays, each with a row per resample, that `pick` takes from the values."""
        first = pick(self.blocks[0][1])
        joined = np.empty((len(self.positions), *first.shape[1:]), first.dtype)
        for places, value in self.blocks:
            joined[places] = pick(value)
        return joined


U = TypeVar("U")
#: A candidate's number, the positions of some resamples, and what was read from their fits.
Reading = tuple[int, Ints, T]

_FEWEST_CELLS_FOR_THREADS = 1 << 20
_TASKS_PER_WORKER = 4


@dataclass(frozen=True, eq=False)
class RefitLoop:
    """Candidates and the resamples to fit them on. `seed` seeds random engines."""

    families: Sequence[CandidateFamily]
    scheme: Scheme
    workers: Workers
    seed: int
    #: Whether the reader needs each resample's own `OneFit`.
    one_by_one: bool = False
    #: Whether the caller reports the fits that fail. Otherwise they are counted in a warning, or stop the run.
    is_search: bool = False

    @classmethod
    def of_one(
        cls, full: FullFit, scheme: Scheme, workers: Workers, seed: int, one_by_one: bool = False
    ) -> "RefitLoop":
        return cls([CandidateFamily(full, [{0: full.engine}])], scheme, workers, seed, one_by_one)

    def read(self, read: Callable[[FitGroup], T]) -> Refits[T]:
        """Give the readings of the only candidate."""
        return self.gather(read)[0][0]

    def gather(self, read: Callable[[FitGroup], T]) -> tuple[dict[int, Refits[T]], Tally]:
        """Give the readings of each candidate that has any."""
        found: list[Reading[T]] = []
        tally, by_candidate = self.stream(read, list, found.extend), dict[int, list[tuple[Ints, T]]]()
        for number, positions, value in found:
            by_candidate.setdefault(number, []).append((positions, value))
        return {number: Refits.of(by_candidate[number]) for number in sorted(by_candidate)}, tally

    def stream(
        self, read: Callable[[FitGroup], T], join: Callable[[list[Reading[T]]], U], collect: Callable[[U], bool | None]
    ) -> Tally:
        """Hand over each chunk of resamples as it arrives, until `collect` gives True.

        `join` runs in the worker, on a chunk's readings, so that its arithmetic is paid for once and not once per fit.
        """
        fitters = [Fitter.of(family, self.scheme, self.seed, self.one_by_one) for family in self.families]
        by_number = {number: fitter for fitter in fitters for number in fitter.family.engines}
        watches = {fitter: LevelWatch(fitter.family.full) for fitter in fitters}
        job, lacks = _Job(by_number, watches, self.scheme.redraw, read, join), dict[int, Bools]()

        def receive(result: tuple[U, int, dict[int, Bools]]) -> bool | None:
            lacks.update(result[2] if by_number[result[1]] is fitters[0] else {})
            return collect(result[0])

        is_small = self.families[0].full.design.x.size < _FEWEST_CELLS_FOR_THREADS
        with single_threaded() if is_small else nullcontext():
            tally = self.workers.run(job, self._tasks(fitters), receive, self.is_search)
        watches[fitters[0]].report(np.array(list(lacks.values())), tally.tried // len(by_number))
        return tally

    def _tasks(self, fitters: Sequence[Fitter]) -> list[Task[Partition]]:
        """Keep together the candidates that can share a prepared resample, unless some workers would idle."""
        parts = 1
        if self.workers.n_jobs != 1:
            from joblib import effective_n_jobs

            wanted = _TASKS_PER_WORKER * effective_n_jobs(self.workers.n_jobs)
            parts = math.ceil(wanted / (len(fitters) * len(self.scheme.partitions)))
        tasks = []
        for fitter in fitters:
            sets = fitter.family.sets
            for block in blocks(len(sets), math.ceil(len(sets) / parts)):
                tasks += tasks_of(self.scheme.partitions, fitter.chunk_size, tuple(itertools.chain(*sets[block])))
        return tasks


@dataclass(frozen=True, eq=False)
class _Job(Generic[T, U]):
    fitters: dict[int, Fitter]
    watches: dict[Fitter, LevelWatch]
    redraw: Redraw | None
    read: Callable[[FitGroup], T]
    join: Callable[[list[Reading[T]]], U]

    def __call__(self, task: Task[Partition], attempt: Attempt) -> list[tuple[U, int, dict[int, Bools]]]:
        fitter = self.fitters[task.candidates[0]]
        chunk = Scheme(task.items, self.redraw).chunk(fitter.family.full)
        lacks, found = self.watches[fitter].lacking(chunk.counted(fitter.family.full.cases).counts), []
        for number, places, fit in fitter.fits(task, chunk, any_along(lacks, 1), attempt):
            if (value := attempt(partial(_read, self.read, fit), len(places), number)) is not None:
                found.append((number, task.start + places, value))
        lacking = {task.start + place: lacks[place] for place in np.flatnonzero(any_along(lacks, 1)).tolist()}
        return [(self.join(found), task.candidates[0], lacking)] if found else []


def _read(read: Callable[[FitGroup], T], fit: Callable[[], FitGroup]) -> T:
    return read(fit())


@dataclass(frozen=True, eq=False)
class BootstrapRun:
    """What the `*_boots` functions start from."""

    source: ResampleSource
    full: FullFit
    stream: Stream
    workers: Workers
    #: Seeds random engines, without a draw from `stream`.
    side_seed: int

    @classmethod
    def of(cls, workflow: object, source: ResampleSource, seed: Seed, workers: Workers) -> "BootstrapRun":
        stream = stream_for(seed)
        side_seed = stream.side_seed()
        return cls(source, train(workflow, source.training_data, side_seed), stream, workers, side_seed)

    def draw(self, method: str = "case", residuals: str = "raw") -> Scheme:
        return draw_scheme(self.full, self.source, self.stream, method, residuals)

    def loop(self, scheme: Scheme, one_by_one: bool = False) -> RefitLoop:
        return RefitLoop.of_one(self.full, scheme, self.workers, self.side_seed, one_by_one)
