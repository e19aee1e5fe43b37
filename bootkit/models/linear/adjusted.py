"""Least squares for many resamples at once, where each fills in and rescales the columns in its own way.

Rescaling changes only how a fit's coefficients are expressed. Filling adds a multiple of a column's gap indicator,
so each resample's normal equations are a small linear map of the cross-products of one wider matrix.
"""

from dataclasses import dataclass, replace

import numpy as np

from bootkit.core.arrays import Bools, Floats, row_dot, safe_divide
from bootkit.models.engine import Adjust, Coefficients, Design, Fits, Sample
from bootkit.models.linear.basis import Gram, LinearFits, invert
from bootkit.models.linear.solution import LEAST_RESIDUAL_SHARE, Solution


class AdjustedLeastSquares:
    """A batcher for a design with an intercept, whose NaNs are gaps to fill."""

    def __init__(self, design: Design, adjust: Adjust) -> None:
        gaps = np.isnan(design.x)
        self.adjust, self.stand_ins = adjust, np.nanmean(design.x, axis=0)
        self.gappy = np.flatnonzero(gaps.any(axis=0))
        solved = Solution(replace(design, x=np.where(gaps, self.stand_ins, design.x)))
        self.basis, self.solution, self.counted, self.df = solved.basis, solved.solution, solved.counted, solved.df
        indicators = gaps[:, self.gappy] * solved.root_weights[:, None]
        self.gram = Gram(np.column_stack([solved.z, solved.residuals, indicators]))

    def fit(self, sample: Sample) -> tuple[Fits, Bools]:
        fills, centres, spreads = self.adjust(sample.counts)
        products, gross = self._cross_products(sample.counts, fills - self.stand_ins)
        inverses, sound = invert(products[:, :-1, :-1])
        steps = row_dot(inverses, products[:, -1:, :-1])
        rss = products[:, -1, -1] - row_dot(steps, products[:, -1, :-1])
        sound &= rss >= LEAST_RESIDUAL_SHARE * gross
        variances = safe_divide(rss, sample.counts @ self.counted - len(self.solution), np.nan)
        solutions, covariances = self.solution + steps[sound], (inverses * variances[:, None, None])[sound]
        found = self._coefficients(solutions, covariances, centres[sound], spreads[sound])
        linear = LinearFits(found, self.basis.centre, solutions @ self.basis.to_centred.T, None)
        return _FillingFits(linear, fills[sound]), sound

    def _cross_products(self, counts: Floats, shifts: Floats) -> tuple[Floats, Floats]:
        """Cross each resample's own coordinates and residuals. Also give the squares' sum before any cancelling."""
        to_slopes, width = self.basis.to_centred[1 + self.gappy], len(self.solution) + 1
        maps = np.tile(np.eye(width + len(self.gappy), width), (len(counts), 1, 1))
        maps[:, width:] = shifts[:, self.gappy, None] * np.column_stack([to_slopes, -to_slopes @ self.solution])
        grams = self.gram(counts)
        return maps.mT @ grams @ maps, row_dot(grams.diagonal(axis1=1, axis2=2), maps[:, :, -1] ** 2)

    def _coefficients(self, solutions: Floats, covariances: Floats, centres: Floats, spreads: Floats) -> Coefficients:
        to_intercept, to_slopes = self.basis.to_centred[0], self.basis.to_centred[1:]
        to_intercepts = to_intercept + (centres - self.basis.centre) @ to_slopes
        to_terms = np.concatenate([to_intercepts[:, None], spreads[:, :, None] * to_slopes], axis=1)
        std_errors = np.sqrt(row_dot(to_terms @ covariances, to_terms))
        return Coefficients(self.basis.terms, row_dot(to_terms, solutions[:, None]), std_errors, self.df)


@dataclass(eq=False)
class _FillingFits(Fits):
    linear: LinearFits
    fills: Floats

    def predict(self, design: Design) -> Floats:
        gaps, centre = np.isnan(design.x), self.linear.centre
        predictions = self.linear.predict(replace(design, x=np.where(gaps, centre, design.x)))
        if len(gappy := np.flatnonzero(gaps.any(axis=0))):
            effects = (self.fills - centre) * self.linear.centred[:, 1:]
            predictions += effects[:, gappy] @ gaps[:, gappy].T
        return predictions

    def coefficients(self) -> Coefficients:
        return self.linear.found
