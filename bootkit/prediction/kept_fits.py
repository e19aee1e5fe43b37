"""A workflow's fits to its resamples, with what they learned about its errors, and the reader that gathers them."""

import pickle
from collections.abc import Callable, Collection, Iterator
from contextvars import copy_context
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats, Ints, blocks
from bootkit.core.columns import take
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.warnings import holding_warnings, warn
from bootkit.core.wording import counted, quoted
from bootkit.prediction.adaptive import has_settled
from bootkit.prediction.bounds import NOT_NEGATIVE, UNBOUNDED, Bounds
from bootkit.prediction.normal import NormalSd
from bootkit.prediction.out_of_bag import Bits, OutOfBag, out_of_bag_bits, out_of_bag_sums
from bootkit.prediction.rule import Need, NewBlock, Rule, TrainingErrors, error_weights
from bootkit.preparation.encoder import NewRows
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.fit_group import FitGroup, Predictor
from bootkit.refit.loop import BootstrapRun, Reading, Refits

R = TypeVar("R", bound=Rule)

# So many resamples leave nearly every row out at least once.
_FITS_TO_FIND_WILD_ROWS = 32


@dataclass(frozen=True, eq=False, repr=False)
class KeptFits:
    """Fits to bootstrap resamples, as `fit_boots` gives them.

    Examples
    --------
    >>> fits = bk.fit_boots(bk.workflow("price ~ sqft", bk.linear_reg()), training_data=bk.load_sacramento())
    >>> isinstance(fits, bk.KeptFits), len(fits)
    (True, 2000)
    """

    full: FullFit
    ids: pd.Index
    #: Either the fits, with their places among `ids`, or their predictions of the one set of new rows.
    models: list[tuple[Ints, Predictor]]
    predictions: Floats | None
    errors: TrainingErrors
    #: Where a private stream stood once the resamples were drawn.
    resume: Callable[[], Stream] | None = None
    #: For a classifier: by training row and class, the sum of the probabilities from the fits that left the row out.
    votes: Floats | None = None
    _rules: dict[type[Rule], Rule] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        name = self.full.encoder.preprocessor.outcome_name
        return f"<{len(self)} bootstrap fits of {name} to {len(self.full)} rows>"

    def stream(self, seed: Seed) -> Stream:
        return self.resume() if seed is None and self.resume is not None else stream_for(seed)

    def warn_of_zero(self, lower: Floats, upper: Floats) -> None:
        """Say where limits whose `bounds` were left out are at odds with the sign of the training outcomes."""
        if self.errors.rows.outcome.min() >= 0 and (below := int((lower < 0).sum())):
            warn(
                f"The lower limit is below zero for {counted(below, 'row')} of {len(lower)}, but no training outcome "
                "is. Pass bounds=(0, None) to stop at zero, or bounds=(None, None) if the outcome can be negative."
            )
        elif self.errors.rows.outcome.min() > 0 and (emptied := int((upper == 0).sum())):
            warn(
                f"Both limits stop at zero for {counted(emptied, 'row')} of {len(upper)}, but every training outcome "
                "is above it. Pass bounds=(None, None) if the outcome can be negative; if not, the model fails there."
            )

    def bounds(self, given: Bounds | None, rule: type[Rule]) -> Bounds:
        """Give the default for bounds that were left out, and warn of given ones that the data contradict."""
        if given is None:
            is_positive = self.full.engine.is_positive or (rule.follows_sign and self.errors.rows.outcome.min() >= 0)
            return NOT_NEGATIVE if is_positive else UNBOUNDED
        if self.full.levels is None and (outside := given.count_outside(self.errors.rows.outcome)):
            name = self.full.encoder.preprocessor.outcome_name
            warn(
                f"`bounds` leave out {counted(outside, 'training outcome')}, so the intervals may cover too little. "
                f'"{name}" runs from {self.errors.rows.outcome.min():g} to {self.errors.rows.outcome.max():g}.'
            )
        return given

    def rule(self, kind: type[R]) -> R:
        """Give a rule that has learned from these fits' errors. That is done once, however often they predict."""
        if kind not in self._rules:
            self._rules[kind] = kind(self.errors)
        return cast(R, self._rules[kind])

    def predict(self, new: NewRows, block_size: int, stream: Stream, n_jobs: int) -> Iterator[NewBlock]:
        """Yield every resample's predictions of one block of the new rows after another."""
        total = len(new.encoded.usable)
        uniforms = stream.probability_blocks(len(self), total, block_size)
        for block in blocks(total, block_size):
            # Reading the new rows has already warned of all that they lack.
            with holding_warnings():
                rows = new if total <= block_size else self.full.new_rows(take(new.table, block))
                found = self._from_models(rows, n_jobs) if self.predictions is None else self.predictions[:, block]
            yield NewBlock(found, rows.encoded.spread(rows.encoded.design.x[None], np.nan)[0], partial(next, uniforms))

    def _from_models(self, rows: NewRows, n_jobs: int) -> Floats:
        predictions = np.empty((len(self), len(rows.encoded.usable)))

        def fill(places: Ints, model: Predictor) -> None:
            predictions[places] = predict_number(model, rows)

        if n_jobs == 1:
            for each in self.models:
                fill(*each)
        else:
            from joblib import Parallel, delayed

            # Threads, since sending a forest to another process costs about as much as predicting from it.
            context = copy_context()
            Parallel(n_jobs, require="sharedmem")(delayed(context.copy().run)(fill, *each) for each in self.models)
        return predictions


def predict_number(model: Predictor, new: NewRows) -> Floats:
    """Predict a number: for two classes, the probability of the second."""
    predictions = model.predict(new)
    return predictions if predictions.ndim == 2 else predictions[..., 1]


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
    x = rows.x if has_fixed_ties else None
    sd = NormalSd.of(rows.outcome, x, rows.offset_or_zero(), error_weights(rows)) if "sd" in needs else None
    chunks, sums = list[_Chunk](), np.zeros((3, len(rows))) if needs else None
    unpredicted = np.zeros(len(rows), bool)

    def collect(chunk: _Chunk) -> bool:
        chunks.append(replace(chunk, sums=None, unpredicted=None))
        if chunk.unpredicted is not None:
            unpredicted[chunk.unpredicted] = True
        if sums is None or chunk.sums is None:
            return False
        sums[:] += chunk.sums
        return stops and has_settled(OutOfBag.of(sums, rows.outcome), sum(len(each.positions) for each in chunks))

    run.loop(run.draw()).stream(partial(_read, new, bool(needs)), partial(_join, sd, needs), collect)
    if unpredicted.any():
        _warn_of_unpredicted(unpredicted)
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


def _warn_of_unpredicted(rows: Bools) -> None:
    warn(
        f"Some fits predicted NaN for {counted(int(rows.sum()), 'training row')} of {len(rows)}. "
        "The limits are set by the errors that remain."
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
    #: The training rows for which some fit predicted NaN.
    unpredicted: Ints | None = None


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
        out_of_bag_sums(truth, fitted, counts) if "bag" in needs or positions.min() < _FITS_TO_FIND_WILD_ROWS else None,
        out_of_bag_bits(counts) if "bits" in needs else None,
        np.flatnonzero(np.isnan(fitted).any(axis=0)) if np.isnan(fitted.sum()) else None,
    )
