"""What the batchers of least squares, generalised linear and penalised models share."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from bootkit.batching.gram import Gram
from bootkit.batching.varying import Chunk
from bootkit.batching.varying_matrix import VaryingMatrix
from bootkit.core.arrays import Bools, Floats, row_dot, safe_divide
from bootkit.models.batch_engine import BatchDesign, BatchFits, Needs
from bootkit.models.engine import Coefficients, Design, Fits
from bootkit.models.linear.basis import Basis
from bootkit.models.linear.linear_fits import LinearFits
from bootkit.models.linear.normal_equations import LEAST_PIVOT, NormalEquations, Reduced

# A resample is rarely this many times worse conditioned than the whole data.
_HEADROOM = 100


class LinearBatcher:
    """Holds what is the same for all the resamples, and turns their solutions into fits."""

    def __init__(
        self, design: Design, whole: Fits, needs: Needs, to_mean: Callable[[Floats], Floats] | None = None
    ) -> None:
        self.design, self.to_mean, self.whole_aliases = design, to_mean, frozenset(whole.aliases)
        #: If the resamples share a design that is too ill conditioned to be solved in its own columns.
        self.basis: Basis | None = None
        self.fixed = None if needs.designs else BatchDesign.of(design)

    def orthonormalise_if_needed(self, weights: Floats) -> None:
        # A column that one wild row made the whole fit drop is needed in the resamples without that row.
        if self.fixed is None or self.whole_aliases:
            return
        equations = NormalEquations(*self.fixed.matrix.gram(weights[None]), self.fixed.present)
        if equations.pivots[0] < _HEADROOM * LEAST_PIVOT:
            self.basis = Basis.of(self.design, weights)
            z = self.basis.coordinates(self.design.x)
            matrix = VaryingMatrix(Gram(z), None, None, np.zeros(z.shape[1]))
            self.fixed = replace(self.fixed, matrix=matrix, present=np.ones((1, z.shape[1]), bool))

    def designs(self, chunk: Chunk, given: BatchDesign | None) -> BatchDesign:
        if given is not None:
            return given
        assert self.fixed is not None
        y = self.fixed.y if chunk.outcomes is None else chunk.outcomes
        return replace(self.fixed, present=self.fixed.present.repeat(len(chunk), axis=0), y=y)

    def weights(self, chunk: Chunk) -> Floats:
        return chunk.counts if self.design.cases.weights is None else chunk.counts * self.design.cases.weights

    def fits(self, designs: BatchDesign, solutions: Floats, kept: Bools, sound: Bools) -> BatchFits:
        """Give fits with no standard errors. `kept` are the columns that each resample estimated."""
        dropped = (designs.present & ~kept)[sound]
        shifts = designs.matrix.shifts if designs.matrix.shifts.ndim == 1 else designs.matrix.shifts[sound]
        centre, centred, kept = shifts[..., designs.intercept :], solutions[sound], kept[sound]
        if self.basis is not None:
            centre, centred, kept = self.basis.centre, centred @ self.basis.to_centred.T, self.basis.kept
        fits = LinearFits.of(designs.terms, centre, centred, kept, self.to_mean)
        names: list[tuple[str, ...]] = [()] * len(centred)
        for place, column in zip(*np.nonzero(dropped), strict=True):
            if designs.terms[column] not in self.whole_aliases:
                names[place] += (designs.terms[column],)
        return BatchFits(sound, fits, lambda: fits, names)

    def fits_with_errors(
        self,
        designs: BatchDesign,
        solutions: Floats,
        reduced: Reduced,
        sound: Bools,
        covariances: Callable[[], Floats],
        df: float,
    ) -> BatchFits:
        if self.basis is not None:
            # A direction of the basis is no column that `lm` could drop.
            sound = sound & reduced.kept.all(axis=1)
        found = self.fits(designs, solutions, reduced.kept, sound)
        return replace(found, described=partial(self._described, found, designs, reduced, covariances, df))

    def _described(
        self, found: BatchFits, designs: BatchDesign, reduced: Reduced, covariances: Callable[[], Floats], df: float
    ) -> Fits:
        fits = found.fits
        assert isinstance(fits, LinearFits)
        matrices, estimate = covariances()[found.sound], fits.found.estimate
        if self.basis is not None:
            variances = row_dot(self.basis.to_terms @ matrices, self.basis.to_terms)
        else:
            variances = matrices.diagonal(axis1=1, axis2=2).copy()
            if designs.intercept:
                to_intercept = np.insert(-fits.centre, 0, 1, axis=-1)
                variances[:, 0] = row_dot(row_dot(matrices, to_intercept[..., None, :]), to_intercept)
            estimate = np.where(self._absorbing(designs, reduced)[found.sound], np.nan, estimate)
        errors = np.where(np.isnan(estimate), np.nan, np.sqrt(variances.clip(0)))
        return replace(fits, found=Coefficients(designs.terms, estimate, errors, df))

    def _absorbing(self, designs: BatchDesign, reduced: Reduced) -> Bools:
        """Find the terms that took up the effect of a column that the whole data could estimate."""
        new = np.array([designs.terms[column] not in self.whole_aliases for column in reduced.columns], bool)
        places, columns, vectors = reduced.places[new], reduced.columns[new], reduced.null_vectors[new]
        grams, totals = reduced.grams, reduced.grams[:, :1, 0]
        squares = grams.diagonal(axis1=1, axis2=2)
        lengths = np.sqrt((squares - designs.intercept * safe_divide(grams[:, 0] ** 2, totals)).clip(0))[places]
        own = 1e-6 * np.sqrt(squares[places, columns])
        involved = np.abs(vectors) * lengths > own[:, None]
        if designs.intercept:
            shifted = vectors * np.broadcast_to(designs.matrix.shifts, squares.shape)[places]
            floor = own / np.sqrt(totals[places, 0]) + 1e-12 * np.abs(shifted).sum(axis=1)
            involved[:, 0] = np.abs(vectors[:, 0] - shifted.sum(axis=1)) > floor
        absorbing = np.zeros(squares.shape, bool)
        np.logical_or.at(absorbing, places, involved)
        return absorbing
