"""The reader of the refit loop behind `fit_boots`, `predict_boots` and `predict_intervals`."""

import pickle
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bootkit.core.arrays import Floats, Ints
from bootkit.core.wording import quoted
from bootkit.prediction.adaptive import has_settled
from bootkit.prediction.kept_fits import KeptFits, predict_number
from bootkit.prediction.normal import NormalSd
from bootkit.prediction.out_of_bag import Bits, OutOfBag, out_of_bag_bits, out_of_bag_sums
from bootkit.prediction.rule import Need, Rule, TrainingErrors
from bootkit.refit.bootstrap_run import BootstrapRun
from bootkit.refit.fit_group import FitGroup, Predictor
from bootkit.refit.loop import Reading, Refits
from bootkit.training.encoder import NewRows
from bootkit.training.full_fit import FullFit


def check_predictable(full: FullFit, wants_noise: bool) -> None:
    if full.encoder.is_proportion and wants_noise:
        raise ValueError(
            'The spread of a new proportion depends on its trials. For its mean, pass interval="confidence".'
        )
    if full.levels is None:
        return
    if len(full.levels) != 2:
        raise ValueError(f"Intervals are for a number or for two classes, but the outcome has {quoted(full.levels)}.")
    if not full.engine.has_probabilities:
        raise ValueError("This classifier gives no probabilities, so there is nothing to put an interval around.")
    if wants_noise:
        raise ValueError('A class has no prediction interval. For its probability, pass interval="confidence".')


def fits_are_smaller(full: FullFit, new_rows: int) -> bool:
    """Tell whether a fit takes less memory than its predictions: a line does, but a forest seldom."""
    try:
        return len(pickle.dumps(full.fit)) < 8 * new_rows
    except (pickle.PicklingError, AttributeError, TypeError):
        return True


def keep_fits(run: BootstrapRun, rules: Collection[type[Rule]], new: NewRows | None, stops: bool = False) -> KeptFits:
    """Refit, reading what the `rules` need; if it `stops`, only until the bagged prediction has settled.

    Given `new` rows, keep their predictions in place of the fits.
    """
    full, rows = run.full, run.full.design.counted()
    needs = {need for rule in rules for need in rule.needs(full.predicts_counts)}
    has_fixed_ties = full.engine.separates_rows and not full.learns
    sd = NormalSd.of(rows.outcome, rows.x if has_fixed_ties else None, rows.offset_or_zero()) if "sd" in needs else None
    chunks, sums = list[_Chunk](), np.zeros((3, len(rows))) if "bag" in needs else None

    def collect(chunk: _Chunk) -> bool:
        chunks.append(replace(chunk, sums=None))
        if sums is None or chunk.sums is None:
            return False
        sums[:] += chunk.sums
        return stops and has_settled(OutOfBag.of(sums, rows.outcome), sum(len(each.positions) for each in chunks))

    run.loop(run.draw()).stream(partial(_read, new, bool(needs)), partial(_join, sd, needs), collect)
    kept, of_chunks = (
        Refits.of([each for chunk in chunks for each in chunk.kept]),
        Refits.of([(c.positions, c) for c in chunks]),
    )
    errors = TrainingErrors(
        rows,
        full.predicts_counts,
        of_chunks.stacked(lambda chunk: np.asarray(chunk.sd)) if sd else None,
        sums,
        of_chunks.stacked(lambda chunk: np.asarray(chunk.bits)) if "bits" in needs else None,
    )
    models = [(places, model) for places, model in kept.blocks if not isinstance(model, np.ndarray)]
    return KeptFits(
        full, run.source.ids[kept.positions], models, None if new is None else kept.stacked(np.asarray), errors
    )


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
    sums: Floats | None = None
    bits: Bits | None = None


def _read(new: NewRows | None, scores: bool, fits: FitGroup) -> _Read:
    kept = fits.model if new is None else predict_number(fits.model, new)
    rows = slice(None) if (counted := fits.full.cases.counted) is None else counted
    return _Read(kept, (fits.truth[..., rows], fits.fitted[:, rows], fits.counts[:, rows]) if scores else None)


def _join(normal_sd: NormalSd | None, needs: set[Need], found: list[Reading[_Read]]) -> _Chunk:
    positions, kept = np.concatenate([own for _, own, _ in found]), [(own, read.kept) for _, own, read in found]
    if not (parts := [read.scored for *_, read in found if read.scored is not None]):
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
        out_of_bag_sums(truth, fitted, counts) if "bag" in needs else None,
        out_of_bag_bits(counts) if "bits" in needs else None,
    )
