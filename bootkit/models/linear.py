"""Least squares, equal to R's `lm`."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats, row_dot, safe_divide
from bootkit.models.basis import Basis, Gram, LinearFits, invert
from bootkit.models.engine import Batcher, Design, Engine, Fits, Sample

# Below this share of the whole fit's, a residual sum of squares has lost too many digits to subtraction.
_LEAST_RESIDUAL_SHARE = 1e-5


class LeastSquares(Engine):
    """Ordinary or weighted least squares."""

    takes_weights = takes_offset = separates_rows = True

    def fit(self, design: Design, seed: int) -> Fits:
        return _Solved(design).fits()

    def batcher(self, design: Design, whole: Any, new_outcomes: bool) -> Batcher:
        return _Solved(design)

    def fewest_rows(self, design: Design) -> int:
        return len(design.terms) + 1

    def engine_object(self, fit: LinearFits, design: Design) -> Any:
        from statsmodels.regression.linear_model import OLS, WLS

        y, x = design.outcome - design.offset_or_zero(), named_columns(design, fit)
        return (OLS(y, x) if design.weights is None else WLS(y, x, design.weights)).fit(method="qr")

    def glance(self, fit: LinearFits, design: Design) -> dict[str, float]:
        from scipy.special import fdtrc

        solved = _Solved(design)
        weights, y = design.weights_or_ones(), design.outcome
        n, rank = int(np.count_nonzero(weights)), solved.z.shape[1]
        rss = solved.residuals @ solved.residuals
        fitted = y - design.offset_or_zero() - safe_divide(solved.residuals, solved.root_weights)
        explained = weights @ (fitted - design.intercept * np.average(fitted, weights=weights)) ** 2
        df = rank - design.intercept
        with np.errstate(all="ignore"):
            r_squared = explained / (explained + rss) if df else 0.0
            statistic = explained / df / (rss / solved.df) if df else np.nan
            log_lik = (np.log(weights[weights > 0]).sum() - n * (np.log(2 * np.pi * rss / n) + 1)) / 2
            return {
                "r.squared": r_squared,
                "adj.r.squared": 1 - (1 - r_squared) * (n - design.intercept) / solved.df,
                "sigma": np.sqrt(rss / solved.df),
                "statistic": statistic,
                "p.value": fdtrc(df, solved.df, statistic),
                "df": df or np.nan,
                **information_criteria(log_lik, rank + 1, n),
                "deviance": rss,
                "df.residual": n - rank,
                "nobs": n,
            }

    def leverage(self, design: Design) -> Floats:
        return _Solved(design).leverage()

    def leave_one_out(self, fit: LinearFits, design: Design) -> Floats:
        solved = _Solved(design)
        room = 1 - solved.leverage()
        shifts = solved.z @ solved.basis.to_terms.T
        estimates = fit.found.estimate - shifts * safe_divide(solved.residuals, room)[:, None]
        # A row with leverage 1 alone decides some terms: without it they are unknown, and the rest unmoved.
        alone = room < 1e-10
        decided = np.abs(shifts[alone]) > 1e-7 * np.linalg.norm(shifts, axis=0)
        estimates[alone] = np.where(decided, np.nan, fit.found.estimate)
        return estimates


def information_criteria(log_lik: float, parameters: int, n: int) -> dict[str, float]:
    return {
        "logLik": log_lik,
        "AIC": 2 * parameters - 2 * log_lik,
        "BIC": np.log(n) * parameters - 2 * log_lik,
    }


def named_columns(design: Design, fit: Fits) -> pd.DataFrame:
    """Give the design with its intercept, less the columns that the fit dropped."""
    matrix = np.column_stack([np.ones((len(design), int(design.intercept))), design.x])
    return pd.DataFrame(matrix, columns=design.terms).drop(columns=list(fit.aliases))


class _Solved:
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
        sound &= rss >= _LEAST_RESIDUAL_SHARE * squares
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
