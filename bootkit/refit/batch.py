"""A batch of fits, as the readers of the refit engine see it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bootkit.core.arrays import Floats, Ints
from bootkit.models.engine import Coefficients, Design, Importance
from bootkit.resampling.partition import Partition
from bootkit.workflows.encoder import Model
from bootkit.workflows.training import Training


@dataclass(frozen=True, eq=False)
class Batch:
    """The fits of some resamples. Arrays have a row per resample and a column per training row."""

    training: Training
    model: Model
    #: All the training rows, as these fits' preprocessor encodes them.
    design: Design
    partitions: Sequence[Partition]
    #: How often each row is in each analysis set.
    counts: Floats
    #: The outcomes that the fits saw; one row, unless the errors were redrawn.
    truth: Floats
    #: Seeds whatever a reader draws for the batch's first resample.
    seed: int

    @cached_property
    def fitted(self) -> Floats:
        """Predictions of every training row: one pass serves the analysis and the assessment sets."""
        return self.model.fits.predict(self.design)

    @cached_property
    def out_of_bag(self) -> Floats:
        return (self.counts == 0).astype(float)

    def design_of(self, place: int) -> Design:
        """Give all the training rows as the preprocessor of the batch's resample at `place` encodes them."""
        return self.design

    def assessment_sets(self) -> list[Ints]:
        return [self.training.among_complete(partition.assessment(), partition.n) for partition in self.partitions]

    def coefficients(self) -> Coefficients | None:
        found = self.model.fits.coefficients()
        if found is None:
            return None
        std_error = None if found.std_error is None else self._blank(found.terms, found.std_error)
        return replace(found, estimate=self._blank(found.terms, found.estimate), std_error=std_error)

    def importance(self) -> Importance | None:
        found = self.model.fits.importance()
        return found and replace(found, values=self._blank(found.variables, found.values))

    def _blank(self, terms: tuple[str, ...], values: Floats) -> Floats:
        """Blank the terms that mean something else here than in the whole fit, as when a reference level is absent."""
        fits, unknown = self.model.fits, set(self.model.fits.diverged)
        for dropped in fits.aliases.keys() - self.training.fit.aliases.keys():
            unknown.update(fits.aliases[dropped])
        return np.where([term in unknown for term in terms], np.nan, values) if unknown else values
