"""What `fit_boots` gives: a workflow's fits to its resamples, with what they learned about its errors."""

from collections.abc import Callable, Iterator
from contextvars import copy_context
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints, blocks
from bootkit.core.columns import take
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.warnings import holding_warnings, warn
from bootkit.core.wording import counted
from bootkit.core.workers import single_threaded
from bootkit.refit.batch import Predictor
from bootkit.uncertainty.adaptive import Adaptive
from bootkit.uncertainty.bounds import NOT_NEGATIVE, UNBOUNDED, Bounds
from bootkit.uncertainty.draws import Draw, count_draws, normal_draws, residual_draws
from bootkit.uncertainty.jackknife_plus import jackknife_plus
from bootkit.uncertainty.out_of_bag import Bits, OutOfBag
from bootkit.workflows.encoder import NewRows
from bootkit.workflows.training import Training

DRAWING_METHODS = ("normal", "empirical", "local")
JACKKNIFE_PLUS, ADAPTIVE = "jackknife+", "adaptive"
METHODS = (*DRAWING_METHODS, JACKKNIFE_PLUS, ADAPTIVE)


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """Fits to bootstrap resamples, as `fit_boots` gives them."""

    training: Training
    ids: pd.Index
    #: Either the fits, with their places among `ids`, or their predictions of the one set of new rows.
    models: list[tuple[Ints, Predictor]]
    predictions: Floats | None
    #: The training rows whose errors count: all but those of weight zero. `bag` and `out_bits` know only these.
    scored: Ints | slice
    sd: Floats | None
    bag: OutOfBag | None
    out_bits: Bits | None
    #: Where a private stream stood once the resamples were drawn.
    resume: Callable[[], Stream] | None = None

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        name = self.training.encoder.preprocessor.outcome_name
        return f"<{len(self)} bootstrap fits of {name} to {len(self.training)} rows>"

    def stream(self, seed: Seed) -> Stream:
        return self.resume() if seed is None and self.resume is not None else stream_for(seed)

    def warn_of_zero(self, lower: Floats, upper: Floats) -> None:
        """Say where limits whose `bounds` were left out are at odds with the sign of the training outcomes."""
        if self._is_never_negative and (below := int((lower < 0).sum())):
            warn(
                f"The lower limit is below zero for {counted(below, 'row')} of {len(lower)}, but no training outcome "
                "is. Pass bounds=(0, None) to stop at zero, or bounds=(None, None) if the outcome can be negative."
            )
        elif self._outcomes.min() > 0 and (emptied := int((upper == 0).sum())):
            warn(
                f"Both limits stop at zero for {counted(emptied, 'row')} of {len(upper)}, but every training outcome "
                "is above it. Pass bounds=(None, None) if the outcome can be negative; if not, the model fails there."
            )

    def bounds(self, given: Bounds | None, method: str) -> Bounds:
        """Give the default for bounds that were left out, and warn of given ones that the data contradict."""
        if given is None:
            is_positive = self.training.engine.is_positive or (method == ADAPTIVE and self._is_never_negative)
            return NOT_NEGATIVE if is_positive else UNBOUNDED
        if self.training.levels is None and (outside := given.count_outside(self._outcomes)):
            name = self.training.encoder.preprocessor.outcome_name
            warn(
                f"`bounds` leave out {counted(outside, 'training outcome')}, so the intervals may cover too little. "
                f'"{name}" runs from {self._outcomes.min():g} to {self._outcomes.max():g}.'
            )
        return given

    def draws(
        self, new: NewRows, block_size: int, method: str | None, bounds: Bounds, stream: Stream, n_jobs: int
    ) -> Iterator[Floats]:
        """Yield draws for blocks of the new rows; with no `method`, the bare predictions."""
        draw = None if method is None else self._draw(method)
        uniforms = stream.probability_blocks(len(self), len(new.encoded.usable), block_size)
        for predictions, x in self._predict(new, block_size, n_jobs):
            yield bounds.clip(predictions if draw is None else draw(predictions, next(uniforms), x))

    def limits(self, new: NewRows, block_size: int, method: str, width: float, n_jobs: int) -> Iterator[Floats]:
        """Yield the prediction and the two limits for blocks of the new rows, by a method that makes no draws."""
        bag, bits, parts = self._out_of_bag(), self.out_bits, self._predict(new, block_size, n_jobs)
        assert bits is not None
        if method == JACKKNIFE_PLUS:
            return (jackknife_plus(predictions, bag, bits, width) for predictions, _ in parts)
        with single_threaded():
            adaptive = Adaptive.of(self._x, bag, bits, width, self.training.engine.predicts_counts)
        return (adaptive(predictions, x) for predictions, x in parts)

    @property
    def _outcomes(self) -> Floats:
        return self.training.design.outcome[self.scored]

    @property
    def _is_never_negative(self) -> bool:
        return bool(self._outcomes.min() >= 0)

    @property
    def _x(self) -> Floats:
        return self.training.design.x[self.scored]

    def _out_of_bag(self) -> OutOfBag:
        if self.bag is None or len(self.bag.rows) < 2:
            raise ValueError("This method needs out-of-bag rows, but fewer than 2 were ever left out. Raise `n`.")
        return self.bag

    def _draw(self, method: str) -> Draw:
        are_counts = self.training.engine.predicts_counts
        if method == "local" and self._out_of_bag().predictions_betray_outcomes:
            warn(
                'The model predicts nearly the same for every row, so method="local" may be far too narrow. '
                'Use "empirical", or "adaptive" in predict_intervals().'
            )
        if method != "normal":
            return residual_draws(self._out_of_bag(), self._x if method == "local" else None, are_counts)
        if are_counts:
            return count_draws(self._out_of_bag())
        assert self.sd is not None
        return normal_draws(self.sd)

    def _predict(self, new: NewRows, block_size: int, n_jobs: int) -> Iterator[tuple[Floats, Floats]]:
        """Yield every resample's predictions of a block of the new rows, and the block's predictors."""
        total = len(new.encoded.usable)
        for block in blocks(total, block_size):
            # Reading the new rows has already warned of all that they lack.
            with holding_warnings():
                rows = new if total <= block_size else self.training.new_rows(take(new.table, block))
                found = self._from_models(rows, n_jobs) if self.predictions is None else self.predictions[:, block]
            yield found, self._predictors(rows)

    def _predictors(self, rows: NewRows) -> Floats:
        usable = rows.encoded.usable
        if usable.all():
            return rows.encoded.design.x
        x = np.full((len(usable), self.training.design.x.shape[1]), np.nan)
        if usable.any():
            x[usable] = rows.encoded.design.x
        return x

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
