"""A workflow's fits to its resamples, with what they learned about its errors."""

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bootkit.core.arrays import Floats, Ints, blocks
from bootkit.core.columns import take
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.warnings import holding_warnings
from bootkit.core.wording import quoted
from bootkit.refit.batch import Batch
from bootkit.refit.bootstrap_run import BootstrapRun
from bootkit.refit.engine import stream_refits
from bootkit.refit.refits import Refits
from bootkit.uncertainty.draws import Draw, count_draws, normal_draws, residual_draws
from bootkit.uncertainty.normal_sd import NormalSd
from bootkit.uncertainty.out_of_bag import OutOfBag, out_of_bag_sums
from bootkit.workflows.encoder import Model, NewRows
from bootkit.workflows.training import Training

METHODS = ("normal", "empirical", "local")
JACKKNIFE_PLUS = "jackknife+"


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """Fits to bootstrap resamples, as `fit_boots` gives them."""

    training: Training
    ids: pd.Index
    #: Either the fits, with their places among `ids`, or their predictions of the one set of new rows.
    models: list[tuple[Ints, Model]]
    predictions: Floats | None
    sd: Floats | None
    bag: OutOfBag | None
    out_bits: Any
    #: Where a private stream stood once the resamples were drawn.
    resume: Callable[[], Stream] | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        name = self.training.encoder.preprocessor.outcome_name
        return f"<{len(self)} bootstrap fits of {name} to {len(self.training)} rows>"

    def stream(self, seed: Seed) -> Stream:
        return self.resume() if seed is None and self.resume is not None else stream_for(seed)

    def out_of_bag(self) -> OutOfBag:
        if self.bag is None or len(self.bag.rows) < 2:
            raise ValueError("This method needs out-of-bag rows, but fewer than 2 were ever left out. Raise `n`.")
        return self.bag

    def predict(self, new: NewRows, block_size: int) -> Iterator[tuple[NewRows, Floats]]:
        """Yield blocks of the new rows, each with every resample's predictions."""
        total = len(new.encoded.usable)
        for block in blocks(total, block_size):
            # Reading the new rows has already warned of all that they lack.
            with holding_warnings():
                rows = new if total <= block_size else self.training.new_rows(take(new.table, block))
                predictions = self._from_models(rows) if self.predictions is None else self.predictions[:, block]
            yield rows, predictions

    def _from_models(self, rows: NewRows) -> Floats:
        predictions = np.empty((len(self), len(rows.encoded.usable)))
        for places, model in self.models:
            predictions[places] = _predict(model, rows)
        return predictions

    def draws(self, new: NewRows, block_size: int, method: str | None, stream: Stream) -> Iterator[Floats]:
        """Yield draws for blocks of the new rows; with no `method`, the bare predictions."""
        draw = None if method is None else self._draw(method)
        uniforms = stream.probability_blocks(len(self), len(new.encoded.usable), block_size)
        for rows, predictions in self.predict(new, block_size):
            yield predictions if draw is None else draw(predictions, next(uniforms), rows)

    def _draw(self, method: str) -> Draw:
        if method != "normal":
            return residual_draws(self.training, self.out_of_bag(), local=method == "local")
        if self.training.engine.predicts_counts:
            return count_draws(self.training, self.out_of_bag())
        assert self.sd is not None
        return normal_draws(self.sd)


def check_predictable(training: Training, wants_noise: bool) -> None:
    if training.levels is None:
        return
    if len(training.levels) != 2:
        raise ValueError(
            f"Intervals are for a number or for two classes, but the outcome has {quoted(training.levels)}."
        )
    if not training.engine.has_probabilities:
        raise ValueError("This classifier gives no probabilities, so there is nothing to put an interval around.")
    if wants_noise:
        raise ValueError('A class has no prediction interval. For its probability, pass interval="confidence".')


def fits_are_smaller(training: Training, new_rows: int) -> bool:
    """Tell whether a fit takes less memory than its predictions: a line does, but a forest seldom."""
    try:
        return len(pickle.dumps(training.fit)) < 8 * new_rows
    except (pickle.PicklingError, AttributeError, TypeError):
        return True


def fit_ensemble(run: BootstrapRun, methods: tuple[str, ...], new: NewRows | None) -> Ensemble:
    """Refit, reading what `methods` need. Given `new` rows, keep their predictions in place of the fits."""
    normal = "normal" in methods and not run.training.engine.predicts_counts
    bagged = len(methods) > normal
    join = partial(_join, NormalSd.of(run.training) if normal else None, bagged, JACKKNIFE_PLUS in methods)
    kept: list[tuple[Ints, Model | Floats]] = []
    sds: list[tuple[Ints, Floats]] = []
    out_bits: list[tuple[Ints, NDArray[np.uint8]]] = []
    totals = np.zeros((3, len(run.training)))

    def collect(chunk: _Chunk) -> None:
        kept.extend(chunk.kept)
        if chunk.sd is not None:
            sds.append((chunk.positions, chunk.sd))
        if chunk.out_bits is not None:
            out_bits.append((chunk.positions, chunk.out_bits))
        if chunk.out_of_bag_sums is not None:
            totals[:] += chunk.out_of_bag_sums

    read = partial(_read, new, bool(methods))
    stream_refits(run.training, run.draw(), read, join, collect, run.workers, run.side_seed)
    refits = Refits.of(kept)
    return Ensemble(
        run.training,
        run.source.ids[refits.positions],
        models=[(places, model) for places, model in refits.blocks if not isinstance(model, np.ndarray)],
        predictions=None if new is None else refits.stacked(np.asarray),
        sd=Refits.of(sds).stacked(np.asarray) if sds else None,
        bag=OutOfBag.of(totals) if bagged else None,
        out_bits=Refits.of(out_bits).stacked(np.asarray) if out_bits else None,
    )


@dataclass(frozen=True, eq=False)
class _Read:
    """A batch's fits or their predictions of the new rows, and what they made of the training rows."""

    kept: Model | Floats
    truth: Floats
    fitted: Floats | None
    counts: Floats


@dataclass(frozen=True, eq=False)
class _Chunk:
    positions: Ints
    kept: list[tuple[Ints, Model | Floats]]
    sd: Floats | None = None
    out_of_bag_sums: Floats | None = None
    out_bits: NDArray[np.uint8] | None = None


def _read(new: NewRows | None, needs_fitted: bool, batch: Batch) -> _Read:
    kept = batch.model if new is None else _predict(batch.model, new)
    return _Read(kept, batch.truth, batch.fitted if needs_fitted else None, batch.counts)


def _join(normal_sd: NormalSd | None, bagged: bool, who_is_out: bool, found: list[tuple[Ints, _Read]]) -> _Chunk:
    positions, kept = np.concatenate([own for own, _ in found]), [(own, read.kept) for own, read in found]
    reads = [read for _, read in found]
    if not (predicted := [read.fitted for read in reads if read.fitted is not None]):
        return _Chunk(positions, kept)
    truth, fitted, counts = reads[0].truth, predicted[0], reads[0].counts
    if len(reads) > 1:
        fitted, counts = np.concatenate(predicted), np.concatenate([read.counts for read in reads])
        if any(read.truth is not truth for read in reads):
            truth = np.concatenate([np.broadcast_to(read.truth, read.counts.shape) for read in reads])
    return _Chunk(
        positions,
        kept,
        None if normal_sd is None else normal_sd(truth, fitted, counts),
        out_of_bag_sums(truth, fitted, counts) if bagged else None,
        np.packbits(counts == 0, axis=1) if who_is_out else None,
    )


def _predict(model: Model, new: NewRows) -> Floats:
    """Predict a number: for two classes, the probability of the second."""
    predictions = model.predict(new)
    return predictions if predictions.ndim == 2 else predictions[..., 1]
