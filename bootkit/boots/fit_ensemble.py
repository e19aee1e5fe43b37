"""The reader of the refit engine behind `fit_boots`, `predict_boots` and `predict_intervals`."""

import pickle
from dataclasses import dataclass
from functools import partial

import numpy as np

from bootkit.boots.ensemble import ADAPTIVE, JACKKNIFE_PLUS, Ensemble, predict_number
from bootkit.core.arrays import Floats, Ints
from bootkit.core.wording import quoted
from bootkit.refit.batch import Batch, Predictor
from bootkit.refit.bootstrap_run import BootstrapRun
from bootkit.refit.engine import stream_refits
from bootkit.refit.refits import Refits
from bootkit.uncertainty.adaptive import has_settled
from bootkit.uncertainty.normal_sd import NormalSd
from bootkit.uncertainty.out_of_bag import Bits, OutOfBag, out_of_bag_bits, out_of_bag_sums
from bootkit.workflows.encoder import NewRows
from bootkit.workflows.training import Training


def check_predictable(training: Training, wants_noise: bool) -> None:
    if training.is_proportion and wants_noise:
        raise ValueError(
            'The spread of a new proportion depends on its trials. For its mean, pass interval="confidence".'
        )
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


def fit_ensemble(run: BootstrapRun, methods: tuple[str, ...], new: NewRows | None, stops: bool = False) -> Ensemble:
    """Refit, reading what `methods` need; if it `stops`, only until the bagged prediction has settled.

    Given `new` rows, keep their predictions in place of the fits.
    """
    training, weights = run.training, run.training.design.weights
    scored = slice(None) if weights is None or weights.all() else np.flatnonzero(weights)
    outcomes = training.design.outcome[scored]
    normal = "normal" in methods and not training.engine.predicts_counts
    bagged = len(methods) > normal
    who_is_out = JACKKNIFE_PLUS in methods or ADAPTIVE in methods
    join = partial(_join, _normal_sd(training, scored) if normal else None, bagged, who_is_out)
    kept: list[tuple[Ints, Predictor | Floats]] = []
    sds: list[tuple[Ints, Floats]] = []
    out_bits: list[tuple[Ints, Bits]] = []
    totals = np.zeros((3, len(outcomes)))

    def collect(chunk: _Chunk) -> bool:
        kept.extend(chunk.kept)
        if chunk.sd is not None:
            sds.append((chunk.positions, chunk.sd))
        if chunk.out_bits is not None:
            out_bits.append((chunk.positions, chunk.out_bits))
        if chunk.out_of_bag_sums is not None:
            totals[:] += chunk.out_of_bag_sums
        return stops and has_settled(OutOfBag.of(totals, outcomes), sum(len(own) for own, _ in kept))

    read = partial(_read, new, scored if methods else None)
    stream_refits(training, run.draw(), read, join, collect, run.workers, run.side_seed)
    refits = Refits.of(kept)
    return Ensemble(
        training,
        run.source.ids[refits.positions],
        models=[(places, model) for places, model in refits.blocks if not isinstance(model, np.ndarray)],
        predictions=None if new is None else refits.stacked(np.asarray),
        scored=scored,
        sd=Refits.of(sds).stacked(np.asarray) if sds else None,
        bag=OutOfBag.of(totals, outcomes) if bagged else None,
        out_bits=Refits.of(out_bits).stacked(np.asarray) if out_bits else None,
    )


def _normal_sd(training: Training, scored: Ints | slice) -> NormalSd:
    design = training.design
    ties_are_fixed = training.engine.separates_rows and not training.learns
    offsets = 0.0 if design.offset is None else design.offset[scored]
    return NormalSd.of(design.outcome[scored], design.x[scored] if ties_are_fixed else None, offsets)


@dataclass(frozen=True, eq=False)
class _Read:
    """A batch's fits or their predictions of the new rows, and what they made of the scored training rows."""

    kept: Predictor | Floats
    #: The outcomes, the predictions and the counts.
    scored: tuple[Floats, Floats, Floats] | None


@dataclass(frozen=True, eq=False)
class _Chunk:
    positions: Ints
    kept: list[tuple[Ints, Predictor | Floats]]
    sd: Floats | None = None
    out_of_bag_sums: Floats | None = None
    out_bits: Bits | None = None


def _read(new: NewRows | None, rows: Ints | slice | None, batch: Batch) -> _Read:
    kept = batch.model if new is None else predict_number(batch.model, new)
    return _Read(kept, None if rows is None else (batch.truth[..., rows], batch.fitted[:, rows], batch.counts[:, rows]))


def _join(normal_sd: NormalSd | None, bagged: bool, who_is_out: bool, found: list[tuple[Ints, _Read]]) -> _Chunk:
    positions, kept = np.concatenate([own for own, _ in found]), [(own, read.kept) for own, read in found]
    if not (parts := [read.scored for _, read in found if read.scored is not None]):
        return _Chunk(positions, kept)
    truth, fitted, counts = parts[0]
    if len(parts) > 1:
        if not all(np.array_equal(part[0], truth) for part in parts) or truth.ndim > 1:
            truth = np.concatenate([np.broadcast_to(part[0], part[1].shape) for part in parts])
        fitted, counts = np.concatenate([part[1] for part in parts]), np.concatenate([part[2] for part in parts])
    return _Chunk(
        positions,
        kept,
        None if normal_sd is None else normal_sd(truth, fitted, counts),
        out_of_bag_sums(truth, fitted, counts) if bagged else None,
        out_of_bag_bits(counts) if who_is_out else None,
    )
