"""The fits of some resamples, as the readers of the refit loop see them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints, any_along
from bootkit.core.columns import take
from bootkit.core.warnings import warn
from bootkit.metrics.metric import Metric
from bootkit.models.batch_engine import BatchDesign, BatchFits, VaryingFits
from bootkit.models.engine import Coefficients, Design, Engine, Importance
from bootkit.preparation.batch_encoder import BatchEncoder
from bootkit.preparation.encoder import Encoded, EncodedFits, NewRows
from bootkit.preparation.full_fit import Choice, FullFit, Prepared
from bootkit.refit.absent_levels import confounded_terms
from bootkit.resampling.partition import Partition

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class BatchEncodedFits:
    """The fits to those resamples of a chunk that are at `places`."""

    fits: VaryingFits
    encoder: BatchEncoder
    places: Ints

    def predict(self, new: NewRows) -> Floats:
        return self.fits.predict_each(self.encoder.encode(new.table).take(self.places))


#: Some fits with their preprocessing: all that has to be kept to predict new rows.
Predictor = EncodedFits | BatchEncodedFits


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
class FitGroup(ABC):
    """The fits of some resamples. Arrays have a row per resample and a column per training row."""

    full: FullFit
    model: Predictor
    #: All the training rows, as these fits' preprocessors encode them.
    design: Design | BatchDesign
    partitions: Sequence[Partition]
    #: How often each row counts in each analysis set.
    counts: Floats
    #: The outcomes that the fits saw; one row, unless the errors were redrawn or the outcome's scale is learned.
    truth: Floats
    #: The number of the candidate, in a search.
    candidate: int = field(default=0, kw_only=True)

    @cached_property
    def fitted(self) -> Floats:
        """Predictions of every training row: one pass serves the analysis and the assessment sets."""
        return self._predict(None)

    @cached_property
    def out_of_bag(self) -> Floats:
        return ((self.counts == 0) & self.full.cases.counts).astype(float)

    @property
    def observed(self) -> Floats:
        """The real outcomes, on the scale of these fits."""
        assert self.design.y is not None
        return self.design.y

    def predictions(self, rows: Ints | None = None) -> Predictions:
        """Predict some of the training rows, or all of them."""
        return Predictions(self.fitted if rows is None else self._predict(rows))

    def has(self, terms: Sequence[str]) -> Bools:
        """Tell, by resample and term, whether its preprocessor made that term."""
        if isinstance(self.design, Design):
            return np.ones((len(self.counts), len(terms)), bool)
        # A term that is no column, such as one class's slope, is in every fit.
        columns = dict(zip(self.design.terms, self.design.present.T, strict=True))
        has = [columns.get(term, np.ones(len(self.counts), bool)) for term in terms]
        return np.array(has, bool).reshape(len(terms), len(self.counts)).T

    def assessment_sets(self) -> list[Ints]:
        return [self.full.rows_at(partition.assessment(), partition.n) for partition in self.partitions]

    @abstractmethod
    def fitted_to(self) -> Iterator[tuple[Ints, Design, Floats, Floats]]:
        """Yield the places of fits that share a design, that design, and their counts and predictions of its rows."""

    @abstractmethod
    def coefficients(self) -> Coefficients | None:
        """Give NaN for terms that mean something else than in the whole fit, as without their reference level."""

    @abstractmethod
    def lost_terms(self) -> Bools:
        """Tell, by resample, whether its fit may have left out a term as constant or collinear."""

    @abstractmethod
    def importance(self) -> Importance | None: ...

    @abstractmethod
    def _predict(self, rows: Ints | None) -> Floats: ...


@dataclass(frozen=True, eq=False)
class OneFit(FitGroup):
    """A resample that was fitted by itself."""

    model: EncodedFits
    design: Design
    #: Seeds whatever a reader draws for it.
    seed: int
    prepared: Prepared
    engine: Engine
    choice: Choice | None = None

    @classmethod
    def of_all(cls, full: FullFit) -> "OneFit":
        """Let the fit to all the rows be read as a resample's is."""
        counts = full.cases.counts[None].astype(float)
        return cls(full, full.model, full.design, [], counts, full.design.outcome, 0, full, full.engine)

    def as_full_fit(self) -> FullFit:
        """Give the form that a direct fit to the resample has."""
        (partition,), full = self.partitions, self.full
        rows = full.rows_at(partition.analysis(), partition.n)
        encoder, table = replace(self.prepared.encoder, engine=self.engine), take(full.table, rows)
        return FullFit(encoder, self.design.take(rows), self.prepared.analysis, table, self.model.fits, {}, self.choice)

    def fitted_to(self) -> Iterator[tuple[Ints, Design, Floats, Floats]]:
        analysis = self.prepared.analysis
        yield np.zeros(1, np.intp), analysis, np.ones((1, len(analysis))), self.model.fits.predict(analysis)

    def predictions(self, rows: Ints | None = None) -> Predictions:
        found = super().predictions(rows)
        if self.full.levels is None:
            return found
        return replace(found, classes=self._call(self.model.fits.predict_classes, rows, -1))

    def coefficients(self) -> Coefficients | None:
        found = self.model.fits.coefficients()
        if found is None:
            return None
        std_error = None if found.std_error is None else self._blank(found.terms, found.std_error)
        return replace(found, estimate=self._blank(found.terms, found.estimate), std_error=std_error)

    def lost_terms(self) -> Bools:
        return np.array([bool(self.model.fits.aliases.keys() - self.full.fit.aliases.keys())])

    def importance(self) -> Importance | None:
        found = self.model.fits.importance()
        return found and replace(found, values=self._blank(found.variables, found.values))

    def _predict(self, rows: Ints | None) -> Floats:
        return self._call(self.model.fits.predict, rows, np.nan)

    def _call(self, method: Callable[[Design], T], rows: Ints | None, blank: float) -> T:
        design = self.design if rows is None else self.design.take(rows)
        try:
            return method(design)
        except Exception:
            # A row that does not count was in no fit, and may have a level that the model refuses.
            if design.cases.counted is None or (found := method(design.counted())) is None:
                raise
            return cast(T, Encoded(design, design.cases.counts).spread(np.asarray(found), blank))

    def _blank(self, terms: tuple[str, ...], values: Floats) -> Floats:
        if self.choice and self.full.choice and self.choice.steps != self.full.choice.steps:
            warn("the search chose other settings of the recipe, so its terms may mean something else.")
        return np.where([term in self._unknown for term in terms], np.nan, values) if self._unknown else values

    @cached_property
    def _unknown(self) -> set[str]:
        fits = self.model.fits
        unknown = confounded_terms(self.full, fits, self.design, self.counts[0]).union(fits.diverged)
        for dropped in fits.aliases.keys() - self.full.fit.aliases.keys():
            unknown.update(fits.aliases[dropped])
        return unknown


@dataclass(frozen=True, eq=False)
class JointFits(FitGroup):
    """Resamples that were fitted together."""

    found: BatchFits

    def predictions(self, rows: Ints | None = None) -> Predictions:
        found = super().predictions(rows)
        if self.full.levels is None:
            return found
        if isinstance(self.design, Design):
            classes = self.found.fits.predict_classes(self.design if rows is None else self.design.take(rows))
            return replace(found, classes=classes)
        assert isinstance(self.found.fits, VaryingFits)
        classes = self.found.fits.classify_each(self.design)
        return replace(found, classes=classes if classes is None or rows is None else classes[:, rows])

    def fitted_to(self) -> Iterator[tuple[Ints, Design, Floats, Floats]]:
        places = np.arange(len(self.counts))
        if isinstance(self.design, Design):
            yield places, replace(self.design, y=self.truth), self.counts, self.fitted
            return
        for own in places[:, None]:
            yield own, self.design.at(own[0], self.full.design), self.counts[own], self.fitted[own]

    def coefficients(self) -> Coefficients | None:
        found = self.found.described().coefficients()
        if found is None:
            return None
        terms, made = self._made(found.terms)
        std_error = None if found.std_error is None else found.std_error[:, made]
        return Coefficients(terms, found.estimate[:, made], std_error, found.df)

    def lost_terms(self) -> Bools:
        return np.array([bool(terms) for terms in self.found.dropped] or [False] * len(self.counts))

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
