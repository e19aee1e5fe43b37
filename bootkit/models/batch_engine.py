"""How an engine says that it can fit many resamples at once, and what it then takes and gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from bootkit.batching.varying import Chunk
from bootkit.batching.varying_matrix import VaryingMatrix
from bootkit.core.arrays import Bools, Floats, Ints, any_along
from bootkit.models.engine import Design, Fits

S = TypeVar("S", bound=np.generic)


@dataclass(frozen=True, eq=False)
class BatchDesign:
    """The same rows, as each of some resamples' preprocessors encodes them."""

    #: Its columns are `terms`: all those that any of the resamples has.
    matrix: VaryingMatrix
    terms: tuple[str, ...]
    intercept: bool
    #: By resample, which terms it has.
    present: Bools
    #: Each of these is by row, or by resample and row.
    y: Floats | None = None
    offset: Floats | None = None
    missing: Bools | None = None

    @classmethod
    def of(cls, design: Design) -> "BatchDesign":
        matrix, present = VaryingMatrix.fixed(design.x, design.intercept), np.ones((1, len(design.terms)), bool)
        return cls(matrix, design.terms, design.intercept, present, design.y, design.cases.offset)

    def take(self, places: Ints) -> "BatchDesign":
        if len(places) == len(self.present):
            return self

        def own(values: NDArray[S] | None) -> NDArray[S] | None:
            return values if values is None or values.ndim == 1 else values[places]

        by_row = own(self.y), own(self.offset), own(self.missing)
        return BatchDesign(self.matrix.take(places), self.terms, self.intercept, self.present[places], *by_row)

    def with_terms(self, terms: tuple[str, ...]) -> Bools:
        """Tell which resamples have just these terms, in this order."""
        wanted = np.isin(self.terms, terms)
        return ~any_along(self.present != wanted, 1) & (tuple(compress(self.terms, wanted)) == terms)

    def at(self, place: int, like: Design) -> Design:
        """Give one resample's design, with the classes and weights of `like`."""
        own, first = self.take(np.array([place])), int(self.intercept)
        kept = first + np.flatnonzero(self.present[place, first:])
        y, offset = (each if each is None else each.ravel() for each in (own.y, own.offset))
        names = tuple(self.terms[column] for column in kept)
        return replace(
            like, x=self.matrix.at(place)[:, kept], names=names, y=y, cases=replace(like.cases, offset=offset)
        )


@runtime_checkable
class VaryingFits(Protocol):
    """Fits to resamples that each had their own design."""

    def predict_each(self, designs: BatchDesign) -> Floats: ...

    def classify_each(self, designs: BatchDesign) -> Ints | None:
        """Give, by fit and row, the code of the class, if the model does not simply take the likeliest."""


@dataclass(frozen=True, eq=False)
class BatchFits:
    """The fits that a batcher vouches for. The other resamples of the chunk get a plain fit."""

    sound: Bools
    fits: Fits
    #: Gives the fits with their standard errors, which few readers need and which are too large to keep ready.
    described: Callable[[], Fits]
    #: For each fit, the terms that it left out as constant or collinear and the whole data's fit did not.
    dropped: Sequence[tuple[str, ...]] = ()


class BatchEngine(Protocol):
    """Fits many resamples at once."""

    def fit(self, chunk: Chunk, designs: BatchDesign | None) -> BatchFits:
        """Fit `designs`, or with None the whole data's design. The chunk holds only the rows that count."""


@runtime_checkable
class TakesSomeDesigns(Protocol):
    """A batcher that is no help after some kinds of preprocessing, which one trial resample shows."""

    def suits(self, trial: Chunk, designs: BatchDesign) -> bool: ...


@dataclass(frozen=True)
class Needs:
    """What differs between the resamples, besides their rows."""

    designs: bool
    outcomes: bool


@runtime_checkable
class HasBatchEngine(Protocol):
    """An engine with a fast path."""

    def batcher(self, design: Design, whole: Fits, needs: Needs) -> BatchEngine | None:
        """Offer a fast path for resamples of the rows of `design`, whose fit is `whole`."""
