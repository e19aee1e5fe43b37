"""Least squares, equal to R's `lm`."""

import numpy as np

from bootkit.batching.varying import Chunk
from bootkit.core.arrays import Floats, row_dot, safe_divide
from bootkit.models.batch_engine import BatchDesign, BatchEngine, BatchFits, Needs
from bootkit.models.engine import SIDES, Design, Engine, Fits, critical_value
from bootkit.models.linear.basis import Basis
from bootkit.models.linear.batch_solver import LinearBatcher
from bootkit.models.linear.linear_fits import LinearFits
from bootkit.models.linear.normal_equations import reduce
from bootkit.models.outside.statsmodels_results import least_squares_result

# Below this, a pivot times the share of squares left in the residuals, cross-products alone lose too many digits.
_REFINED_BELOW = 1e-4


class LeastSquares(Engine):
    """Ordinary or weighted least squares."""

    takes_weights = takes_offset = separates_rows = True

    def fit(self, design: Design, seed: int) -> Fits:
        return Solution(design).fits()

    def batcher(self, design: Design, whole: Fits, needs: Needs) -> BatchEngine:
        return Solution(design) if needs.outcomes else _Resamples(design, whole, needs)

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def fewest_rows(self, design: Design) -> int:
        return len(design.terms) + 1

    def engine_object(self, fit: LinearFits, design: Design) -> object:
        return least_squares_result(design, fit)

    def prediction_limits(self, fit: Fits, design: Design, new: Design, level: float, of_mean: bool) -> Floats:
        solution = Solution(design)
        z = solution.basis.coordinates(new.x)
        # As in R, a new outcome has weight 1.
        spread = row_dot(z @ solution.inverse, z) + (not of_mean)
        variance = safe_divide(solution.residuals @ solution.residuals, solution.df, np.nan)
        return fit.predict(new) + np.sqrt(variance * spread) * critical_value(level, solution.df) * SIDES

    def glance(self, fit: LinearFits, design: Design) -> dict[str, float]:
        from scipy.special import fdtrc

        solution = Solution(design)
        weights, y = design.weights_or_ones(), design.outcome
        n, rank = len(design), solution.z.shape[1]
        rss = solution.residuals @ solution.residuals
        fitted = y - design.offset_or_zero() - solution.residuals / solution.root_weights
        explained = weights @ (fitted - design.intercept * np.average(fitted, weights=weights)) ** 2
        df = rank - design.intercept
        with np.errstate(all="ignore"):
            r_squared = explained / (explained + rss) if df else 0.0
            statistic = explained / df / (rss / solution.df) if df else np.nan
            log_lik = (np.log(weights).sum() - n * (np.log(2 * np.pi * rss / n) + 1)) / 2
            return {
                "r.squared": r_squared,
                "adj.r.squared": 1 - (1 - r_squared) * (n - design.intercept) / solution.df,
                "sigma": np.sqrt(rss / solution.df),
                "statistic": statistic,
                "p.value": fdtrc(df, solution.df, statistic),
                "df": df or np.nan,
                **information_criteria(log_lik, rank + 1, n),
                "deviance": rss,
                "df.residual": n - rank,
                "nobs": n,
            }

    def leverage(self, design: Design) -> Floats:
        return Solution(design).leverage()

    def leave_one_out(self, fit: LinearFits, design: Design) -> Floats:
        solution = Solution(design)
        room = 1 - solution.leverage()
        shifts = solution.z @ solution.basis.to_terms.T
        estimates = fit.found.estimate - shifts * safe_divide(solution.residuals, room)[:, None]
        # A row with leverage 1 alone decides some terms: without it they are unknown, and the rest unmoved.
        alone = room < 1e-10
        decided = np.abs(shifts[alone]) > 1e-7 * np.linalg.norm(shifts, axis=0)
        estimates[alone] = np.where(decided, np.nan, fit.found.estimate)
        return estimates


class _Resamples(LinearBatcher):
    """Solves each resample's normal equations."""

    def __init__(self, design: Design, whole: Fits, needs: Needs) -> None:
        super().__init__(design, whole, needs)
        self.orthonormalise_if_needed(design.weights_or_ones())
        self.df = getattr(whole.coefficients(), "df", np.inf)

    def fit(self, chunk: Chunk, designs: BatchDesign | None) -> BatchFits:
        designs, weights = self.designs(chunk, designs), self.weights(chunk)
        assert designs.y is not None
        y = designs.y if designs.offset is None else designs.y - designs.offset
        level = y.mean(axis=-1, keepdims=True) * (designs.intercept and self.basis is None)
        matrix, reduced, y = designs.matrix, reduce(designs.matrix, weights, designs.present), y - level
        weighted = weights * y
        sums, squares = matrix.cross(weighted), row_dot(weighted, y)
        solutions = reduced.equations.solve(sums)
        rss = squares - row_dot(solutions, sums)
        if (reduced.equations.pivots * rss < _REFINED_BELOW * squares)[reduced.sound].any():
            # Fitting the residuals in turn wins those digits back.
            residuals = y - matrix.times(solutions)
            weighted = weights * residuals
            sums = matrix.cross(weighted)
            steps = reduced.equations.solve(sums)
            solutions, rss = solutions + steps, row_dot(weighted, residuals) - row_dot(steps, sums)
        solutions[:, :1] += level
        sizes = chunk.counts.sum(axis=1)
        variances = safe_divide(rss.clip(0), sizes - reduced.kept.sum(axis=1), np.nan)[:, None, None]
        sound = reduced.sound & ~chunk.declined & (sizes > 0)
        return self.fits_with_errors(
            designs, solutions, reduced, sound, lambda: reduced.equations.inverses() * variances, self.df
        )


def information_criteria(log_lik: float, parameters: int, n: int) -> dict[str, float]:
    return {"logLik": log_lik, "AIC": 2 * parameters - 2 * log_lik, "BIC": np.log(n) * parameters - 2 * log_lik}


class Solution:
    """The fit to all of a design's rows. It is also the batcher for resamples that redraw only the outcome."""

    def __init__(self, design: Design) -> None:
        weights = design.weights_or_ones()
        self.basis, self.root_weights = Basis.of(design, weights), np.sqrt(weights)
        self.offset = design.offset_or_zero()
        self.z = self.basis.coordinates(design.x) * self.root_weights[:, None]
        self.inverse = np.linalg.inv(self.z.T @ self.z)
        self.df = len(design) - self.z.shape[1]
        (self.solution,), (self.residuals,) = self._solve(design.outcome[None])

    def leverage(self) -> Floats:
        return row_dot(self.z @ self.inverse, self.z)

    def fits(self) -> Fits:
        return self._as_fits(self.solution[None], self.residuals[None])

    def fit(self, chunk: Chunk, designs: BatchDesign | None) -> BatchFits:
        assert chunk.outcomes is not None
        fits = self._as_fits(*self._solve(chunk.outcomes))
        return BatchFits(np.ones(len(chunk), bool), fits, lambda: fits)

    def _solve(self, outcomes: Floats) -> tuple[Floats, Floats]:
        targets = (outcomes - self.offset) * self.root_weights
        solutions = targets @ self.z @ self.inverse
        return solutions, targets - solutions @ self.z.T

    def _as_fits(self, solutions: Floats, residuals: Floats) -> Fits:
        variances = safe_divide(row_dot(residuals, residuals), self.df, np.nan)
        return self.basis.fits(solutions, self.inverse, variances, self.df, None)
