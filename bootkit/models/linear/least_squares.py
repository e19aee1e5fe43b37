"""Least squares, equal to R's `lm`."""

from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, safe_divide
from bootkit.models.batching import Batcher
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.linear.basis import LinearFits
from bootkit.models.linear.solution import Solution


class LeastSquares(Engine):
    """Ordinary or weighted least squares."""

    takes_weights = takes_offset = separates_rows = True

    def fit(self, design: Design, seed: int) -> Fits:
        return Solution(design).fits()

    def batcher(self, design: Design, whole: Any, new_outcomes: bool) -> Batcher:
        return Solution(design)

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def fewest_rows(self, design: Design) -> int:
        return len(design.terms) + 1

    def engine_object(self, fit: LinearFits, design: Design) -> Any:
        from statsmodels.regression.linear_model import OLS, WLS

        y, x = design.outcome - design.offset_or_zero(), named_columns(design, fit)
        return (OLS(y, x) if design.weights is None else WLS(y, x, design.weights)).fit(method="qr")

    def glance(self, fit: LinearFits, design: Design) -> dict[str, float]:
        from scipy.special import fdtrc

        solution = Solution(design)
        weights, y = design.weights_or_ones(), design.outcome
        n, rank = int(np.count_nonzero(weights)), solution.z.shape[1]
        rss = solution.residuals @ solution.residuals
        fitted = y - design.offset_or_zero() - safe_divide(solution.residuals, solution.root_weights)
        explained = weights @ (fitted - design.intercept * np.average(fitted, weights=weights)) ** 2
        df = rank - design.intercept
        with np.errstate(all="ignore"):
            r_squared = explained / (explained + rss) if df else 0.0
            statistic = explained / df / (rss / solution.df) if df else np.nan
            log_lik = (np.log(weights[weights > 0]).sum() - n * (np.log(2 * np.pi * rss / n) + 1)) / 2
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


def information_criteria(log_lik: float, parameters: int, n: int) -> dict[str, float]:
    return {
        "logLik": log_lik,
        "AIC": 2 * parameters - 2 * log_lik,
        "BIC": np.log(n) * parameters - 2 * log_lik,
    }


def named_columns(design: Design, fit: Fits) -> pd.DataFrame:
    """Give the design with its intercept, less the columns that the fit dropped."""
    return pd.DataFrame(design.matrix(), columns=design.terms).drop(columns=list(fit.aliases))
