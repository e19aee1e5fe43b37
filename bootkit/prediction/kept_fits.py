"""What `fit_boots` gives: a workflow's fits to its resamples, with what they learned about its errors."""

from collections.abc import Callable, Iterator
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints, blocks
from bootkit.core.columns import take
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.warnings import holding_warnings, warn
from bootkit.core.wording import counted
from bootkit.prediction.bounds import NOT_NEGATIVE, UNBOUNDED, Bounds
from bootkit.prediction.rule import NewBlock, Rule, TrainingErrors
from bootkit.refit.fit_group import Predictor
from bootkit.training.encoder import NewRows
from bootkit.training.full_fit import FullFit

R = TypeVar("R", bound=Rule)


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
