"""The least-squares solution of one design, for its own outcome or for new ones."""

import numpy as np

from bootkit.core.arrays import Floats, row_dot, safe_divide
from bootkit.core.varying import Chunk
from bootkit.models.batching import BatchFits, Designs
from bootkit.models.engine import Design, Fits
from bootkit.models.linear.basis import Basis


class Solution:
    """The fit to all of a design's rows. It is also the batcher for resamples that redraw only the outcome."""

    def __init__(self, design: Design) -> None:
        weights = design.weights_or_ones()
        self.basis, self.root_weights = Basis.of(design, weights), np.sqrt(weights)
        self.offset = design.offset_or_zero()
        self.z = self.basis.coordinates(design.x) * self.root_weights[:, None]
        self.inverse = np.linalg.inv(self.z.T @ self.z)
        self.df = np.count_nonzero(weights) - self.z.shape[1]
        (self.solution,), (self.residuals,) = self._solve(design.outcome[None])

    def leverage(self) -> Floats:
        return row_dot(self.z @ self.inverse, self.z)

    def fits(self) -> Fits:
        return self._as_fits(self.solution[None], self.residuals[None])

    def fit(self, chunk: Chunk, designs: Designs | None, outcomes: Floats | None) -> BatchFits:
        assert outcomes is not None
        fits = self._as_fits(*self._solve(outcomes))
        return BatchFits(np.ones(len(chunk), bool), fits, lambda: fits)

    def _solve(self, outcomes: Floats) -> tuple[Floats, Floats]:
        targets = (outcomes - self.offset) * self.root_weights
        solutions = targets @ self.z @ self.inverse
        return solutions, targets - solutions @ self.z.T

    def _as_fits(self, solutions: Floats, residuals: Floats) -> Fits:
        variances = safe_divide(row_dot(residuals, residuals), self.df, np.nan)
        return self.basis.fits(solutions, self.inverse, variances, self.df, None)
