"""Fitting one chunk of resamples: together where the preprocessor and the engine allow, and otherwise one by one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import TypeVar

import numpy as np

from bootkit.batching.gram import LatestGram
from bootkit.batching.varying import Chunk, UnbatchableError
from bootkit.core.arrays import Bools, Ints
from bootkit.core.warnings import held_so_far, holding_warnings, warn
from bootkit.core.wording import quoted
from bootkit.core.workers import Attempt, Task
from bootkit.models.batch_engine import BatchDesign, BatchEngine, HasBatchEngine, Needs, TakesSomeDesigns, VaryingFits
from bootkit.models.engine import Design, Engine, Fits
from bootkit.preparation.batch_encoder import BatchEncoder, learn_designs
from bootkit.preparation.encoder import EncodedFits
from bootkit.preparation.full_fit import Choice, FullFit, Prepared, is_supervised
from bootkit.refit.fit_group import BatchEncodedFits, FitGroup, JointFits, OneFit, Predictor
from bootkit.refit.schemes import Scheme
from bootkit.resampling.partition import Partition

T = TypeVar("T")

# Chunk sizes never depend on the number of workers, so results do not either.
_PLAIN_CHUNK, _FEWEST_PLAIN_CHUNKS = 16, 8
_CELLS_IN_CACHE, _CELLS_IN_MEMORY = 1 << 16, 1 << 22


@dataclass(frozen=True, eq=False)
class CandidateFamily:
    """Candidates that share the preprocessing of `full`. Each set of engines, by number, is fitted together."""

    full: FullFit
    sets: list[dict[int, Engine]]

    @property
    def engines(self) -> dict[int, Engine]:
        return {number: engine for engines in self.sets for number, engine in engines.items()}


#: A candidate's number, the places of some resamples in their chunk, and the function that gives their fits.
Fitting = tuple[int, Ints, Callable[[], FitGroup]]


@dataclass(frozen=True, eq=False)
class Fitter:
    """What it takes to fit a family of candidates on any chunk of one run."""

    family: CandidateFamily
    seed: int
    #: Whether the batcher gets a design of its own for each resample.
    relearns: bool
    batcher: BatchEngine | None
    chunk_size: int
    grams: LatestGram = field(default_factory=LatestGram)

    @classmethod
    def of(cls, family: CandidateFamily, scheme: Scheme, seed: int, one_by_one: bool) -> "Fitter":
        full, redraws = family.full, scheme.redraw is not None
        n, engine, learned = len(full), full.engine, full.encoder.learned
        needs = Needs(designs=learned.depends_on_rows and not redraws, outcomes=redraws)
        size = min(_PLAIN_CHUNK, _CELLS_IN_MEMORY // n, len(scheme.partitions) // _FEWEST_PLAIN_CHUNKS)
        plain = cls(family, seed, needs.designs, None, max(size, 1))
        is_alone = len(family.engines) == 1 and full.choice is None and not (redraws and is_supervised(learned))
        if one_by_one or not is_alone or not isinstance(engine, HasBatchEngine):
            return plain
        batcher, width, own = engine.batcher(full.design, full.fit, needs), len(full.design.terms), 0
        if batcher is not None and needs.designs:
            if (designs := _learn_designs(full, Chunk.of([np.arange(n)], n))) is None:
                return plain
            if isinstance(batcher, TakesSomeDesigns):
                # Some rows count twice, and no level is lost.
                trial = Chunk.of([np.append(np.arange(n), np.arange(0, n, 3))], n)
                if (tried := _learn_designs(full, trial)) is None or not batcher.suits(trial, tried[1]):
                    return plain
            matrix = designs[1].matrix
            own = 0 if matrix.own is None else matrix.own.shape[1]
            width = max(width, matrix.shared.z.shape[1] + own)
        # Keep a batch's arrays in the cache, but give matrix products a few dozen rows while memory allows,
        # and more to share the cost of going through a recipe.
        size = min(
            max(_CELLS_IN_CACHE // n, 96 if needs.designs else 32),
            512,
            _CELLS_IN_MEMORY // width**2,
            _CELLS_IN_MEMORY // (n + n * own),
        )
        return plain if batcher is None else replace(plain, batcher=batcher, chunk_size=max(size, 1))

    def fits(self, task: Task[Partition], chunk: Chunk, lacks_a_level: Bools, attempt: Attempt) -> Iterator[Fitting]:
        """Yield the resamples that the engine fits together, then each other one, for each of the task's candidates."""
        alone = np.ones(len(chunk), bool)
        if (joint := self._together(task, chunk)) is not None:
            places = np.flatnonzero(joint.found.sound)
            alone[places] = False
            for place, dropped in zip(places.tolist(), joint.found.dropped, strict=False):
                if dropped and not lacks_a_level[place]:
                    attempt(partial(_report_dropped, dropped))
            yield task.candidates[0], places, lambda: joint
        for place in np.flatnonzero(alone).tolist():
            yield from self._alone(task, chunk, place, bool(lacks_a_level[place]))

    def _together(self, task: Task[Partition], chunk: Chunk) -> JointFits | None:
        full = self.family.full
        learned = _learn_designs(full, chunk) if self.relearns and self.batcher else None
        if self.batcher is None or (self.relearns and learned is None):
            return None
        if learned is not None:
            matrix = replace(learned[1].matrix, shared=self.grams.like(learned[1].matrix.shared))
            learned = learned[0], replace(learned[1], matrix=matrix)
        chunk = chunk.counted(full.cases)
        # Whatever overflows belongs to a resample that the batcher then leaves out.
        with np.errstate(all="ignore"):
            found = self.batcher.fit(chunk, None if learned is None else learned[1])
        if not len(places := np.flatnonzero(found.sound)):
            return None
        model: Predictor = EncodedFits(found.fits, len(places))
        design: Design | BatchDesign = full.design
        if learned is not None:
            assert isinstance(found.fits, VaryingFits)
            model, design = BatchEncodedFits(found.fits, learned[0], places), learned[1].take(places)
        counts = chunk.counts if len(places) == len(chunk) else chunk.counts[places]
        truth = design.y if chunk.outcomes is None else chunk.outcomes[places]
        assert truth is not None
        partitions = [task.items[place] for place in places.tolist()]
        return JointFits(full, model, design, partitions, counts, truth, found, candidate=task.candidates[0])

    def _alone(self, task: Task[Partition], chunk: Chunk, place: int, lacks_a_level: bool) -> Iterator[Fitting]:
        full, rows, own = self.family.full, chunk.rows[place], slice(place, place + 1)
        seed = (self.seed + 1 + task.start + place) % 2**32
        redrawn = None if chunk.outcomes is None else chunk.outcomes[place]

        def prepare_once() -> tuple[Prepared, Choice | None]:
            choice = full.choice and full.choice.again(rows, seed)
            source = choice.full if choice else full
            return source.resample(source.table, rows, redrawn), choice

        def fit_together(engines: list[Engine]) -> Sequence[Fits | None]:
            return engines[0].fit_together(engines, prepare()[0].analysis, seed)

        def fit(number: int, engine: Engine, together: Callable[[], Sequence[Fits | None]] | None, turn: int) -> OneFit:
            prepared, choice = prepare()
            engine = choice.engine if choice else engine
            fits = (together()[turn] if together else None) or engine.fit(prepared.analysis, seed)
            if not lacks_a_level and (dropped := [term for term in fits.aliases if term not in full.fit.aliases]):
                _report_dropped(dropped)
            model = EncodedFits(fits, 1, None if prepared.encoder is full.encoder else prepared.encoder)
            counts, truth = (
                chunk.counts[own] * full.cases.counts,
                prepared.design.outcome if redrawn is None else redrawn,
            )
            shared = full, model, prepared.design, task.items[own], counts, truth
            return OneFit(*shared, seed, prepared, engine, choice, candidate=number)

        prepare = _shared(prepare_once) if len(task.candidates) > 1 else prepare_once
        for engines in (each for each in self.family.sets if next(iter(each)) in task.candidates):
            together = _shared(partial(fit_together, list(engines.values()))) if len(engines) > 1 else None
            for turn, (number, engine) in enumerate(engines.items()):
                yield number, np.array([place]), partial(fit, number, engine, together, turn)


def _shared(task: Callable[[], T]) -> Callable[[], T]:
    """Do a task once for several candidates, each of which gets its warnings."""

    @cache
    def run() -> tuple[T, list[Warning]]:
        with holding_warnings() as held:
            return task(), held

    def result() -> T:
        value, held = run()
        held_so_far().extend(held)
        return value

    return result


def _learn_designs(full: FullFit, chunk: Chunk) -> tuple[BatchEncoder, BatchDesign] | None:
    try:
        # A warning that matters here comes with missing values, so its resample gets a plain fit and gives it again.
        with holding_warnings(), np.errstate(all="ignore"):
            return learn_designs(full, chunk)
    except (UnbatchableError, ValueError):
        return None


def _report_dropped(terms: Sequence[str]) -> None:
    warn(f"columns such as {quoted(terms)} were constant or collinear, and were left out.")
