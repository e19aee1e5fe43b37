"""Fitting one chunk of resamples: together where the preprocessor and the engine allow, and otherwise one by one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.columns import take
from bootkit.core.varying import Chunk, UnbatchableError
from bootkit.core.warnings import holding_warnings, warn
from bootkit.core.wording import quoted
from bootkit.core.workers import Attempt
from bootkit.models.batching import Batcher, Batches, Designs, Needs, VaryingFits
from bootkit.models.engine import Design
from bootkit.refit.batch import Batch, JointFits, OneFit, Predictor, VaryingModel
from bootkit.refit.designs import BatchEncoder, learn_designs
from bootkit.resampling.partition import Partition
from bootkit.workflows.encoder import Encoder, Model
from bootkit.workflows.training import Training, training_design

#: Makes new outcomes for all the rows from each resample's draws.
Redraw = Callable[[Ints], Floats]

# Chunk sizes never depend on the number of workers, so results do not either.
_PLAIN_CHUNK = 16
_CELLS_IN_CACHE, _CELLS_IN_MEMORY = 1 << 16, 1 << 22


@dataclass(frozen=True, eq=False)
class Draws:
    """A chunk of a run's resamples, from the one at `start`."""

    start: int
    partitions: Sequence[Partition]
    chunk: Chunk
    #: New outcomes for every row, if the resamples redraw the errors and not the rows.
    outcomes: Floats | None

    @classmethod
    def of(cls, training: Training, start: int, partitions: Sequence[Partition], redraw: Redraw | None) -> "Draws":
        n = len(training)
        if redraw is None:
            rows = [training.among_complete(partition.analysis(), partition.n) for partition in partitions]
            return cls(start, partitions, Chunk.of(rows, n), None)
        outcomes = redraw(np.array([partition.analysis() for partition in partitions]))
        chunk = Chunk([np.arange(n)] * len(outcomes), np.ones(outcomes.shape), np.zeros(len(outcomes), bool))
        return cls(start, partitions, chunk, outcomes)


@dataclass(frozen=True, eq=False)
class Prepared:
    """One resample, ready for an engine."""

    rows: Ints
    #: What its rows taught the preprocessor, or None if that learns nothing.
    encoder: Encoder | None
    #: All the training rows as that encodes them, and those to be fitted.
    design: Design
    analysis: Design

    @classmethod
    def of(cls, training: Training, rows: Ints) -> "Prepared":
        if not len(rows):
            raise ValueError("The analysis set has no complete rows.")
        if not training.encoder.learned.depends_on_rows:
            return cls(rows, None, training.design, training.design.take(rows))
        encoder = training.encoder.relearned(take(training.table, rows))
        design = training_design(encoder, training.table, training.design.weights)
        return cls(rows, encoder, design, encoder.analysis(design, rows))


def seed_of(seed: int, position: int) -> int:
    """Seed the engine of the resample at `position`."""
    return (seed + 1 + position) % 2**32


@dataclass(frozen=True, eq=False)
class Fitter:
    """What it takes to fit any chunk of one run."""

    training: Training
    seed: int
    #: Whether each resample learns the preprocessor again.
    relearns: bool
    batcher: Batcher | None
    chunk_size: int

    @classmethod
    def of(cls, training: Training, seed: int, new_outcomes: bool, one_by_one: bool) -> "Fitter":
        if training.search is not None and new_outcomes:
            raise ValueError('A tuned() workflow searches again on each resample\'s rows, so it needs method="case".')
        if training.encoder.learned.fitted_rows is not None and new_outcomes:
            raise ValueError('A recipe that samples rows does so again in each resample, so it needs method="case".')
        # Redrawing errors keeps the rows, so there is nothing to learn again.
        needs = Needs(designs=training.encoder.learned.depends_on_rows and not new_outcomes, outcomes=new_outcomes)
        n, engine = len(training), training.engine
        plain = cls(training, seed, needs.designs, None, max(min(_PLAIN_CHUNK, _CELLS_IN_MEMORY // n), 1))
        if one_by_one or training.search is not None or not isinstance(engine, Batches):
            return plain
        batcher, width, own = engine.batcher(training.design, training.fit, needs), len(training.design.terms), 0
        if batcher is not None and needs.designs:
            if (learned := _learn_designs(training, Chunk.of([np.arange(n)], n))) is None:
                return plain
            matrix = learned[1].matrix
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

    def batches(
        self, draws: Draws, lacks_a_level: Bools, attempt: Attempt
    ) -> Iterator[tuple[Ints, Callable[[], Batch]]]:
        """Yield the places of the resamples that the engine fits together, then of each other, with their maker."""
        alone = np.ones(len(draws.chunk), bool)
        if (joint := self._together(draws)) is not None:
            places = np.flatnonzero(joint.found.sound)
            alone[places] = False
            for place, dropped in zip(places.tolist(), joint.found.dropped, strict=False):
                if dropped and not lacks_a_level[place]:
                    attempt(partial(_report_dropped, dropped))
            yield places, lambda: joint
        for place in np.flatnonzero(alone).tolist():
            yield np.array([place]), partial(self._alone, draws, place, bool(lacks_a_level[place]))

    def _together(self, draws: Draws) -> JointFits | None:
        if self.batcher is None:
            return None
        training, chunk = self.training, draws.chunk
        learned = _learn_designs(training, chunk) if self.relearns else None
        if self.relearns and learned is None:
            return None
        # Whatever overflows belongs to a resample that the batcher then leaves out.
        with np.errstate(all="ignore"):
            found = self.batcher.fit(chunk, None if learned is None else learned[1], draws.outcomes)
        if not len(places := np.flatnonzero(found.sound)):
            return None
        model: Predictor = Model(found.fits, len(places))
        design: Design | Designs = training.design
        if learned is not None:
            assert isinstance(found.fits, VaryingFits)
            model, design = VaryingModel(found.fits, learned[0], places), learned[1].take(places)
        counts = chunk.counts if len(places) == len(chunk) else chunk.counts[places]
        truth = design.y if draws.outcomes is None else draws.outcomes[places]
        assert truth is not None
        return JointFits(
            training, model, design, [draws.partitions[place] for place in places.tolist()], counts, truth, found
        )

    def _alone(self, draws: Draws, place: int, lacks_a_level: bool) -> OneFit:
        training, rows, own = self.training, draws.chunk.rows[place], slice(place, place + 1)
        source, engine, seed = training, training.engine, seed_of(self.seed, draws.start + place)
        if (search := training.search and training.search.on(rows, seed)) is not None:
            source, engine = search.winner
        if draws.outcomes is None:
            prepared = Prepared.of(source, rows)
            encoder, design, truth, analysis = (
                prepared.encoder,
                prepared.design,
                prepared.design.outcome,
                prepared.analysis,
            )
        else:
            encoder, design, truth = None, training.design, draws.outcomes[own]
            analysis = replace(design, y=truth[0])
        if search is not None:
            encoder = replace(encoder or source.encoder, engine=engine)
        fit = engine.fit(analysis, seed)
        if not lacks_a_level and (dropped := [term for term in fit.aliases if term not in training.fit.aliases]):
            _report_dropped(dropped)
        return OneFit(
            training,
            Model(fit, 1, encoder),
            design,
            draws.partitions[own],
            draws.chunk.counts[own],
            truth,
            seed,
            search,
        )


def _learn_designs(training: Training, chunk: Chunk) -> tuple[BatchEncoder, Designs] | None:
    try:
        # A warning that matters here comes with missing values, so its resample gets a plain fit and gives it again.
        with holding_warnings(), np.errstate(all="ignore"):
            return learn_designs(training, chunk)
    except (UnbatchableError, ValueError):
        return None


def _report_dropped(terms: Sequence[str]) -> None:
    warn(f"columns such as {quoted(terms)} were constant or collinear, and were left out.")
