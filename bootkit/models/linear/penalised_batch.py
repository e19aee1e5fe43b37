"""Penalised fits to many resamples at once, from their cross-products."""

from dataclasses import dataclass

import numpy as np

from bootkit.batching.varying import Chunk
from bootkit.core.arrays import Bools, Floats, blocks, row_dot, safe_divide
from bootkit.models.batch_engine import BatchDesign, BatchFits, Needs
from bootkit.models.engine import Design
from bootkit.models.linear.active_set import solve_penalised
from bootkit.models.linear.batch_solver import LinearBatcher
from bootkit.models.linear.families import Family
from bootkit.models.linear.linear_fits import LinearFits
from bootkit.models.linear.normal_equations import LEAST_PIVOT, are_null, with_rounding

#: Columns that correlate more than this are copies of each other.
COPY = 1 - 1e-10
#: The least working weight, and the change in the linear predictor at which reweighting stops.
LEAST_VARIANCE, SETTLED = 1e-10, 1e-7
_MOST_STEPS = 40
_CELLS_IN_CACHE = 1 << 16
# A row whose variance is smaller is as good as separated, and its linear predictor has fewer digits.
_SURE = 1e-6


@dataclass(frozen=True, eq=False)
class _Quadratic:
    """A weighted squared error in the slopes of the standardised columns, once the intercept has been solved for."""

    grams: Floats
    targets: Floats
    means: Floats
    level: Floats


class Standardised:
    """Designs with an intercept, with each resample's standard deviations. Any number of penalties can share it.

    With `insists`, a solution is sound only if it is the one minimum, so that no start could have led to another.
    """

    def __init__(self, designs: BatchDesign, weights: Floats, family: Family | None, insists: bool = True) -> None:
        self.designs, self.family, self.insists = designs, family, insists
        self.weights = safe_divide(weights, weights.sum(axis=1, keepdims=True))
        grams, gross = designs.matrix.gram(self.weights)
        gross, means = with_rounding(gross, designs.matrix.shifts, np.ones(1)), grams[:, 0].copy()
        variances = grams.diagonal(axis1=1, axis2=2) - means**2
        self.kept = designs.present & (variances > LEAST_PIVOT * gross)
        self.kept[:, 0], self.sound = True, means[:, 0] > 0
        places, columns = np.nonzero(designs.present & ~self.kept & (grams.diagonal(axis1=1, axis2=2) > 0))
        deviations = np.zeros((len(places), means.shape[1]))
        deviations[np.arange(len(places)), columns], deviations[:, 0] = 1, -means[places, columns]
        self.sound[places[~are_null(designs.matrix, self.weights, gross, places, deviations)]] = False
        self.sound &= self.kept[:, 1:].any(axis=1)
        self.scales = safe_divide(self.kept, np.sqrt(variances.clip(0)))[:, 1:]

        assert designs.y is not None
        self.y, self.offset = designs.y, 0.0 if designs.offset is None else designs.offset
        self.squared_error = self._quadratic(grams, self.weights, self.y - self.offset)
        self.is_copy = np.array([_copies(gram) for gram in self.squared_error.grams])
        # glmnet standardises a numeric outcome too, which divides the ridge part by its spread.
        spread = np.sqrt(row_dot((self.y - self.offset - self.squared_error.level[:, None]) ** 2, self.weights))
        self.ridge_scale = safe_divide(1, spread, 1) if family is None else np.ones(len(weights))

    def solve(self, penalty: float, mixture: float, start: Floats, near: Floats) -> tuple[Floats, Bools]:
        """Give the coefficients, and which are sound. `start` guesses them, and `near` their linear predictor."""
        sound, lasso, ridges = self.sound.copy(), penalty * mixture, penalty * (1 - mixture) * self.ridge_scale
        free = self.kept[:, 1:] & ~(self.is_copy & (mixture == 1))
        slopes, solutions = safe_divide(start[:, 1:], self.scales), np.zeros(start.shape)

        def minimise(loss: _Quadratic, wanted: Bools) -> None:
            for place in np.flatnonzero(wanted):
                gram = loss.grams[place] + ridges[place] * np.eye(slopes.shape[1]) if mixture < 1 else loss.grams[place]
                found = solve_penalised(gram, loss.targets[place], lasso, free[place], slopes[place], self.insists)
                sound[place] = found is not None and (found.is_unique or not self.insists)
                slopes[place] = 0 if found is None else found.coefficients
            solutions[wanted, 1:] = (slopes * self.scales)[wanted]
            solutions[wanted, 0] = (loss.level - row_dot(loss.means, solutions[:, 1:]))[wanted]

        if self.family is None:
            minimise(self.squared_error, sound.copy())
            return solutions, sound
        linear, moving = near, sound.copy()
        for _ in range(_MOST_STEPS):
            mean = self.family.mean(linear)
            variance = np.maximum(self.family.variance(mean), LEAST_VARIANCE)
            weights, working = self.weights * variance, linear - self.offset + (self.y - mean) / variance
            minimise(self._quadratic(self.designs.matrix.gram(weights)[0], weights, working), moving)
            before, linear = linear, self.designs.matrix.times(solutions) + self.offset
            moving &= sound & ~(
                (np.abs(linear - before) * (self.weights > 0) * np.minimum(variance / _SURE, 1)).max(axis=1) < SETTLED
            )
            if not moving.any():
                break
        return solutions, sound & ~moving

    def _quadratic(self, grams: Floats, weights: Floats, y: Floats) -> _Quadratic:
        totals = grams[:, 0, 0].copy()
        means, level = safe_divide(grams[:, 0, 1:], totals[:, None]), safe_divide(row_dot(weights, y), totals)
        # Wide matrices are worked on a few at a time, in the cache, and take the place of `grams`.
        width = means.shape[1]
        centred = grams.reshape(len(grams), -1)[:, : width**2].reshape(len(grams), width, width)
        for block in blocks(len(grams), _CELLS_IN_CACHE // grams[0].size):
            own = grams[block, 1:, :1] * means[block, None]
            np.subtract(grams[block, 1:, 1:], own, out=own)
            own *= self.scales[block, :, None]
            np.multiply(own, self.scales[block, None], out=centred[block])
        sums = self.designs.matrix.cross(weights * (y - level[:, None]))
        return _Quadratic(centred, (sums[:, 1:] - sums[:, :1] * means) * self.scales, means, level)


def _copies(correlations: Floats) -> Bools:
    first, second = np.divmod(np.flatnonzero(np.abs(correlations) > COPY), len(correlations))
    return np.bincount(second[first < second], minlength=len(correlations)) > 0


class PenalisedBatcher(LinearBatcher):
    """Starts each resample from the whole data's fit."""

    def __init__(
        self, design: Design, whole: LinearFits, needs: Needs, family: Family | None, penalty: float, mixture: float
    ) -> None:
        super().__init__(design, whole, needs, None if family is None else family.prediction)
        self.family, self.penalty, self.mixture = family, penalty, mixture
        self.start, self.near = dict(zip(design.terms, whole.centred[0], strict=True)), whole.linear_predictor(design)

    def fit(self, chunk: Chunk, designs: BatchDesign | None) -> BatchFits:
        designs = self.designs(chunk, designs)
        problem = Standardised(designs, self.weights(chunk), self.family)
        start = np.tile([self.start.get(term, 0.0) for term in designs.terms], (len(chunk), 1))
        solutions, sound = problem.solve(self.penalty, self.mixture, start, self.near)
        return self.fits(designs, solutions, problem.kept, sound & ~chunk.declined)
