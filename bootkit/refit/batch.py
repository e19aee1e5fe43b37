"""A batch of fits, as the readers of the refit engine see it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints, any_along
from bootkit.core.warnings import warn
from bootkit.metrics.metric import Metric
from bootkit.models.batching import BatchFits, Designs, VaryingFits
from bootkit.models.engine import Coefficients, Design, Importance
from bootkit.refit.absent_levels import confounded_terms
from bootkit.refit.designs import BatchEncoder
from bootkit.resampling.partition import Partition
from bootkit.workflows.encoder import Model, NewRows
from bootkit.workflows.training import Search, Training


class Predictor(Protocol):
    """Some fits with their preprocessing: all that has to be kept to predict new rows."""

    @property
    def count(self) -> int: ...

    def predict(self, new: NewRows) -> Floats: ...


@dataclass(frozen=True, eq=False)
class VaryingModel:
    """The fits to those resamples of a chunk that are at `places`."""

    fits: VaryingFits
    encoder: BatchEncoder
    places: Ints

    @property
    def count(self) -> int:
        return len(self.places)

    def predict(self, new: NewRows) -> Floats:
        return self.fits.predict_each(self.encoder.encode(new.table).take(self.places))


@dataclass(frozen=True, eq=False)
class Predictions:
    """By resample and row, a number or a probability for each class; and the model's own classes, if it has them."""

    values: Floats
    classes: Ints | None = None

    def for_metric(self, metric: Metric) -> Floats:
        if self.classes is None or metric.kind != "class":
            return self.values
        return np.eye(self.values.shape[-1])[self.classes.reshape(self.values.shape[:-1])]

    def score(self, metric: Metric, truth: Floats, weights: Floats) -> Floats:
        """Score each resample. A prediction that is not finite spoils only the scores that count its row."""
        values = self.for_metric(metric)
        if np.isfinite(values).all():
            return metric.score(truth, values, weights)
        counted = (weights > 0).reshape(*weights.shape, *[1] * (values.ndim - 2))
        return metric.score(truth, np.where(counted | np.isfinite(values), values, 0), weights)


@dataclass(frozen=True, eq=False)
class Batch(ABC):
    """The fits of some resamples. Arrays have a row per resample and a column per training row."""

    training: Training
    model: Predictor
    #: All the training rows, as these fits' preprocessors encode them.
    design: Design | Designs
    partitions: Sequence[Partition]
    #: How often each row is in each analysis set.
    counts: Floats
    #: The outcomes that the fits saw; one row, unless the errors were redrawn or the outcome's scale is learned.
    truth: Floats

    @cached_property
    def fitted(self) -> Floats:
        """Predictions of every training row: one pass serves the analysis and the assessment sets."""
        return self._predict(None)

    @cached_property
    def out_of_bag(self) -> Floats:
        return (self.counts == 0).astype(float)

    @property
    def observed(self) -> Floats:
        """The real outcomes, on the scale of these fits."""
        assert self.design.y is not None
        return self.design.y

    def predictions(self, rows: Ints | None = None) -> Predictions:
        """Predict some of the training rows, or all of them."""
        return Predictions(self.fitted if rows is None else self._predict(rows))

    def design_of(self, place: int) -> Design:
        """Give all the training rows as the preprocessor of the batch's resample at `place` encodes them."""
        return self.design if isinstance(self.design, Design) else self.design.at(place, self.training.design)

    def has(self, terms: Sequence[str]) -> Bools:
        """Tell, by resample and term, whether its preprocessor made that term."""
        if isinstance(self.design, Design):
            return np.ones((len(self.counts), len(terms)), bool)
        return self.design.present[:, [self.design.terms.index(term) for term in terms]]

    def assessment_sets(self) -> list[Ints]:
        return [self.training.among_complete(partition.assessment(), partition.n) for partition in self.partitions]

    @abstractmethod
    def coefficients(self) -> Coefficients | None:
        """Give NaN for terms that mean something else than in the whole fit, as without their reference level."""

    @abstractmethod
    def importance(self) -> Importance | None: ...

    @abstractmethod
    def _predict(self, rows: Ints | None) -> Floats: ...


@dataclass(frozen=True, eq=False)
class OneFit(Batch):
    """A resample that was fitted by itself."""

    model: Model
    design: Design
    #: Seeds whatever a reader draws for it.
    seed: int
    search: Search | None = None

    def predictions(self, rows: Ints | None = None) -> Predictions:
        found = super().predictions(rows)
        if self.training.levels is None:
            return found
        return replace(found, classes=self.model.fits.predict_classes(self._rows(rows)))

    def coefficients(self) -> Coefficients | None:
        found = self.model.fits.coefficients()
        if found is None:
            return None
        std_error = None if found.std_error is None else self._blank(found.terms, found.std_error)
        return replace(found, estimate=self._blank(found.terms, found.estimate), std_error=std_error)

    def importance(self) -> Importance | None:
        found = self.model.fits.importance()
        return found and replace(found, values=self._blank(found.variables, found.values))

    def _predict(self, rows: Ints | None) -> Floats:
        return self.model.fits.predict(self._rows(rows))

    def _rows(self, rows: Ints | None) -> Design:
        return self.design if rows is None else self.design.take(rows)

    def _blank(self, terms: tuple[str, ...], values: Floats) -> Floats:
        if self.search and (whole := self.training.search) and _steps(self.search) != _steps(whole):
            warn("the search chose other settings of the recipe, so its terms may mean something else.")
        return np.where([term in self._unknown for term in terms], np.nan, values) if self._unknown else values

    @cached_property
    def _unknown(self) -> set[str]:
        fits = self.model.fits
        unknown = confounded_terms(self.training, fits, self.design, self.counts[0]).union(fits.diverged)
        for dropped in fits.aliases.keys() - self.training.fit.aliases.keys():
            unknown.update(fits.aliases[dropped])
        return unknown


@dataclass(frozen=True, eq=False)
class JointFits(Batch):
    """Resamples that were fitted together."""

    found: BatchFits

    def coefficients(self) -> Coefficients | None:
        found = self.found.described().coefficients()
        if found is None:
            return None
        terms, made = self._made(found.terms)
        std_error = None if found.std_error is None else found.std_error[:, made]
        return Coefficients(terms, found.estimate[:, made], std_error, found.df)

    def importance(self) -> Importance | None:
        found = self.found.described().importance()
        if found is None:
            return None
        variables, made = self._made(found.variables)
        return Importance(variables, found.values[:, made], found.signed)

    def _made(self, terms: tuple[str, ...]) -> tuple[tuple[str, ...], Ints]:
        """List the terms that these resamples have, in the order in which one after another they would bring them."""
        has = self.has(terms)
        order = has.argmax(axis=0).argsort(kind="stable")
        order = order[any_along(has, 0)[order]]
        return tuple(terms[place] for place in order), order

    def _predict(self, rows: Ints | None) -> Floats:
        fits = self.found.fits
        if isinstance(self.design, Design):
            return fits.predict(self.design if rows is None else self.design.take(rows))
        assert isinstance(fits, VaryingFits)
        return fits.predict_each(self.design) if rows is None else self.fitted[:, rows]


def _steps(search: Search) -> str:
    return repr(search.workflow.preprocessor)


def require_predictions(training: Training) -> Training:
    if training.engine.cannot_predict:
        raise ValueError(training.engine.cannot_predict)
    return training
