"""Nonlinear least squares, with the estimates and the standard errors of R's nls (Bates and Watts 1988)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.columns import Factor, Table
from bootkit.core.reading import read_table
from bootkit.core.wording import counted, quoted
from bootkit.models.engine import Coefficients, Design, Engine, Fits
from bootkit.models.linear.least_squares import information_criteria
from bootkit.models.nonlinear.curve import Curve, Start

Heights = Callable[[Floats], Floats]

#: As in R: a fit has converged if this share of the residuals, or less, is what another step could explain.
_MOST_OFFSET = 1e-5
_SINGULAR, _ROUNDING = 1e-7, 1e-10
#: Stands in for a residual that cannot be computed, so that the search steps back.
_HUGE = 1e150


@dataclass(frozen=True, eq=False)
class CurveFit(Fits):
    """One fitted curve."""

    curve: Curve
    #: What terms such as mean(x) learned from the rows.
    memory: dict[str, object]
    found: Coefficients
    deviance: float

    def predict(self, design: Design) -> Floats:
        return self.curve.on(_table(self.curve, design), self.memory)(self.found.estimate[0])[None]

    def coefficients(self) -> Coefficients:
        return self.found

    def importance(self) -> None:
        """Parameters are not variables."""


class NonlinearLeastSquares(Engine):
    """Fits a curve by Levenberg and Marquardt's method, and judges convergence as R does."""

    takes_weights = prefers_permutation = True

    def __init__(self, curve: Curve, start: Start) -> None:
        self.curve, self.start = curve, start

    def variants(self, predictors: Table, has_dates: bool, has_weights: bool) -> Sequence[Engine]:
        # The curve compares a factor with its levels, so it has no use for dummies.
        self.takes_columns = any(isinstance(column, Factor) for column in predictors.values())
        return [self]

    def fewest_rows(self, design: Design) -> int:
        return len(self.start.names) + 1

    def fit_whole(self, design: Design, seed: int) -> Fits:
        self.curve.on(_table(self.curve, design), {}, checking=True)(np.array(self.start.values))
        return self.fit(design, seed)

    def fit(self, design: Design, seed: int) -> Fits:
        memory, root_weights = dict[str, object](), np.sqrt(design.weights_or_ones())
        heights = self.curve.on(_table(self.curve, design), memory)
        with np.errstate(all="ignore"):
            estimate, residuals, gradient = _solve(
                lambda values: heights(values) * root_weights, design.outcome * root_weights, self.start
            )
        df, deviance = len(design) - len(estimate), float(residuals @ residuals)
        unscaled = np.linalg.norm(np.linalg.inv(np.linalg.qr(gradient, mode="r")), axis=1)
        errors = unscaled * np.sqrt(deviance / df if df else np.nan)
        return CurveFit(self.curve, memory, Coefficients(self.start.names, estimate[None], errors[None], df), deviance)

    def engine_object(self, fit: CurveFit, design: Design) -> object:
        raise ValueError("nonlinear_reg() has no other library's object to give. Use tidy(), glance() or predict().")

    def glance(self, fit: CurveFit, design: Design) -> dict[str, float]:
        n, count = len(design), len(self.start.names)
        with np.errstate(divide="ignore"):
            log_lik = (np.log(design.weights_or_ones()).sum() - n * (np.log(2 * np.pi * fit.deviance / n) + 1)) / 2
        return {
            "sigma": np.sqrt(fit.deviance / (n - count)),
            **information_criteria(log_lik, count + 1, n),
            "deviance": fit.deviance,
            "df.residual": n - count,
            "nobs": n,
        }


def _table(curve: Curve, design: Design) -> Table:
    if design.columns is not None:
        return read_table(design.columns, curve.columns, "data")
    return dict(zip(curve.columns, np.ascontiguousarray(design.x.T), strict=True))


def _solve(heights: Heights, y: Floats, start: Start) -> tuple[Floats, Floats, Floats]:
    """Give the estimates, with the residuals and the gradient there."""
    from scipy.optimize import leastsq

    def misses(values: Floats) -> Floats:
        return np.fmax(np.fmin(heights(values) - y, _HUGE), -_HUGE)

    estimate, failure = np.array(start.values), "The curve did not converge from `start`"
    if lost := int((~np.isfinite(heights(estimate))).sum()):
        raise ValueError(f"{failure}, where it is missing or infinite in {counted(lost, 'row')}. Try other values.")
    if problem := _singularity(_gradient(heights, estimate), start.names):
        raise ValueError(f"{failure}, where {problem}")
    # The search's own differences are cheaper, but too coarse for a parameter that is nearly 0.
    for slopes in (None, lambda values: _gradient(heights, values)):
        estimate = leastsq(misses, estimate, Dfun=slopes, full_output=True, ftol=1e-13, xtol=1e-11)[0]
        residuals, gradient = y - heights(estimate), _gradient(heights, estimate)
        if (problem := _singularity(gradient, start.names)) is None:
            explained = np.linalg.norm(residuals @ np.linalg.qr(gradient)[0])
            if explained <= _MOST_OFFSET * np.linalg.norm(residuals) + _ROUNDING * np.linalg.norm(y):
                return estimate, residuals, gradient
    reached = ", ".join(f"{name} = {value:.4g}" for name, value in zip(start.names, estimate, strict=True))
    problem = problem or "the fit was still improving. Try values nearer the answer, or a simpler curve."
    raise ValueError(f"{failure}. It stopped at {reached}, where {problem}")


def _gradient(heights: Heights, values: Floats) -> Floats:
    """Take central differences, with a longer step for a parameter so near 0 that rounding would hide its own."""
    columns = []
    for unit, value in zip(np.eye(len(values)), values, strict=True):
        own = 1e-6 * (abs(value) or 1)
        for step in (own, *(longer for longer in (1e-15, 1e-12, 1e-9, 1e-6) if longer > own)):
            above, below = heights(values + step * unit), heights(values - step * unit)
            if not np.abs(above - below).max() <= 1e-9 * np.abs(above).max():
                break
        columns.append((above - below) / (2 * step))
    return np.column_stack(columns)


def _singularity(gradient: Floats, names: tuple[str, ...]) -> str | None:
    """Word the reason, if there is one, that the gradient cannot tell the parameters apart."""
    lengths = np.linalg.norm(gradient, axis=0)
    if not np.isfinite(lengths).all():
        return f"its slope in {quoted(np.array(names)[~np.isfinite(lengths)])} is not finite. Try other values."
    pivots = np.zeros(len(names))
    pivots[: len(gradient)] = np.abs(np.linalg.qr(gradient / np.where(lengths > 0, lengths, 1)).R.diagonal())
    if (pivots > _SINGULAR).all():
        return None
    return (
        f"the gradient is singular: {quoted([names[np.argmax(pivots <= _SINGULAR)]])} changes nothing that the other "
        "parameters do not. Try other values, or a simpler curve."
    )
