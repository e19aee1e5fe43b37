"""A least-squares solution, and from it those of many resamples at once."""

from functools import cached_property
from typing import Any

import numpy as np

from bootkit.core.arrays import Bools, Floats, row_dot, safe_divide
from bootkit.models.batching import Sample
from bootkit.models.engine import Design, Fits
from bootkit.models.linear.basis import Basis, Gram, invert

#: Below this share of the whole fit's, a residual sum of squares has lost too many digits to subtraction.
LEAST_RESIDUAL_SHARE = 1e-5


class Solution:
    """The fit to all of a design's rows. A resample's fit is this plus a fit to its residuals."""

    def __init__(self, design: Design) -> None:
        weights = design.weights_or_ones()
        self.basis, self.root_weights = Basis.of(design, weights), np.sqrt(weights)
        self.offset = design.offset_or_zero()
        self.z = self.basis.coordinates(design.x) * self.root_weights[:, None]
        self.gram, self.inverse = Gram(self.z), np.linalg.inv(self.z.T @ self.z)
        self.counted = np.sign(weights)
        self.df = self.counted.sum() - self.z.shape[1]
        (self.solution,), (self.residuals,) = self._solve(design.outcome[None])

    def leverage(self) -> Floats:
        return row_dot(self.z @ self.inverse, self.z)

    def fits(self) -> Fits:
        return self._as_fits(self.solution[None], self.inverse, np.array([self.residuals @ self.residuals]), self.df)

    def fit(self, sample: Sample) -> tuple[Fits, Bools]:
        if sample.outcomes is not None:
            solutions, residuals = self._solve(sample.outcomes)
            fits = self._as_fits(solutions, self.inverse, row_dot(residuals, residuals), self.df)
            return fits, np.ones(len(solutions), bool)
        inverses, sound = invert(self.gram(sample.counts))
        sums = sample.counts @ self._per_row
        scores, squares, sizes = sums[:, :-2], sums[:, -2], sums[:, -1]
        steps = row_dot(inverses, scores[:, None, :])
        rss = squares - row_dot(steps, scores)
        sound &= rss >= LEAST_RESIDUAL_SHARE * squares
        df = sizes[sound] - self.z.shape[1]
        return self._as_fits(self.solution + steps[sound], inverses[sound], rss[sound], df), sound

    @cached_property
    def _per_row(self) -> Floats:
        return np.column_stack([self.z * self.residuals[:, None], self.residuals**2, self.counted])

    def _solve(self, outcomes: Floats) -> tuple[Floats, Floats]:
        targets = (outcomes - self.offset) * self.root_weights
        solutions = targets @ self.z @ self.inverse
        return solutions, targets - solutions @ self.z.T

    def _as_fits(self, solutions: Floats, inverses: Floats, rss: Floats, df: Any) -> Fits:
        variances = safe_divide(rss, df, np.nan)
        return self.basis.fits(solutions, inverses * variances[:, None, None], self.df, None)
