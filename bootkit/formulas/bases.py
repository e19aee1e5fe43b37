"""Transformations that learn from a column: polynomials, splines and scaling, equal to R's.

Each function takes the training values and returns the transformation for any values.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_count, check_flag, check_number

T = TypeVar("T")

MAX_BASIS_SIZE = 200


@dataclass(frozen=True, eq=False)
class Polynomials:
    """Orthonormal polynomials, by the three-term recurrence (Kennedy and Gentle 1980, pp. 343-4)."""

    centres: Floats
    norms: Floats

    def __call__(self, x: Floats) -> Floats:
        columns = [np.zeros(len(x)), np.full(len(x), 1 / self.norms[0])]
        for centre, before, norm in zip(self.centres, self.norms, self.norms[1:], strict=False):
            columns.append(((x - centre) * columns[-1] - before * columns[-2]) / norm)
        return np.column_stack(columns[2:])


@dataclass(frozen=True)
class Powers:
    """Raw powers."""

    degree: int

    def __call__(self, x: Floats) -> Floats:
        return x[:, None] ** np.arange(1, self.degree + 1)


def poly(x: Floats, degree: object = 1, raw: bool = False) -> Polynomials | Powers:
    degree = check_count(degree, "degree", 1, MAX_BASIS_SIZE)
    if check_flag(raw, "raw"):
        return Powers(degree)
    x = _present(x)
    if degree >= len(np.unique(x)):
        raise ValueError(f"A polynomial of degree {degree} needs more than {degree} distinct values.")
    centres, norms = [], [np.sqrt(len(x))]
    before, current = np.zeros(len(x)), np.full(len(x), 1 / norms[0])
    for _ in range(degree):
        centres.append(x @ current**2)
        following = (x - centres[-1]) * current - norms[-1] * before
        norms.append(np.linalg.norm(following))
        before, current = current, following / norms[-1]
    return Polynomials(np.array(centres), np.array(norms))


@dataclass(frozen=True, eq=False)
class Spline:
    """Combinations of B-splines. Past the boundary knots they go on as lines, or as the last polynomial."""

    knots: Floats
    degree: int
    combinations: Floats
    linear_tails: bool

    def __call__(self, x: Floats) -> Floats:
        from scipy.interpolate import BSpline

        curve = BSpline(self.knots, self.combinations, self.degree)
        if not self.linear_tails:
            return curve(x)
        inside = x.clip(self.knots[0], self.knots[-1])
        return curve(inside) + (x - inside)[:, None] * curve(inside, nu=1)


def bs(
    x: Floats,
    df: object = None,
    knots: ArrayLike | None = None,
    degree: object = 3,
    intercept: bool = False,
    Boundary_knots: ArrayLike | None = None,
) -> Spline:
    degree = check_count(degree, "degree", 1, 20)
    every = _knots(x, df, knots, Boundary_knots, degree, fewest=degree + check_flag(intercept, "intercept"))
    return Spline(every, degree, np.eye(len(every) - degree - 1)[:, 1 - intercept :], linear_tails=False)


def ns(
    x: Floats,
    df: object = None,
    knots: ArrayLike | None = None,
    intercept: bool = False,
    Boundary_knots: ArrayLike | None = None,
) -> Spline:
    from scipy.interpolate import BSpline

    every = _knots(x, df, knots, Boundary_knots, 3, fewest=1 + check_flag(intercept, "intercept"))
    splines = np.eye(len(every) - 4)[:, 1 - intercept :]
    curvature = BSpline(every, splines, 3)(every[[0, -1]], nu=2)
    # The combinations with no curvature at either boundary.
    return Spline(every, 3, splines @ np.linalg.qr(curvature.T, mode="complete")[0][:, 2:], linear_tails=True)


def _knots(
    x: Floats, df: object, inner: ArrayLike | None, boundary: ArrayLike | None, degree: int, fewest: int
) -> Floats:
    x = _present(x)
    if boundary is not None and np.size(boundary) != 2:
        raise ValueError("`Boundary.knots` must be two numbers.")
    low, high = (x.min(), x.max()) if boundary is None else np.sort(np.asarray(boundary, dtype=float))
    if not low < high:
        raise ValueError("A spline needs at least 2 distinct values.")
    if inner is None:
        count = 0 if df is None else check_count(df, "df", fewest, MAX_BASIS_SIZE) - fewest
        even = np.quantile(_present(x[(low <= x) & (x <= high)]), np.arange(1, count + 1) / (count + 1))
        # With many ties a quantile can fall on the boundary, where it would leave a spline of zero width.
        strict = even[(low < even) & (even < high)]
        inner = even.clip(low + (strict.min(initial=high) - low) / 8, high - (high - strict.max(initial=low)) / 8)
    inner = np.sort(np.asarray(inner, dtype=float).ravel())
    if not ((low < inner) & (inner < high)).all():
        raise ValueError(f"`knots` must lie between the boundary knots, {low:g} and {high:g}. Set Boundary.knots.")
    return np.concatenate([[low] * (degree + 1), inner, [high] * (degree + 1)])


@dataclass(frozen=True)
class Scaling:
    """Subtracts a centre and divides by a spread."""

    centre: float
    spread: float

    def __call__(self, x: Floats) -> Floats:
        return (x - self.centre) / self.spread


def scale(x: Floats, center: object = True, scale: object = True) -> Scaling:
    x = _present(x)
    # Exactly the value, so that a constant column becomes zeros and not rounding noise.
    mean = x[0] if x.min() == x.max() else x.mean()
    centre = mean * center if isinstance(center, bool) else check_number(center, "center")
    if not isinstance(scale, bool):
        return Scaling(centre, check_number(scale, "scale"))
    deviations = x - centre
    spread = np.sqrt(deviations @ deviations / max(len(x) - 1, 1)) if scale else 1.0
    return Scaling(centre, spread or 1.0)


def center(x: Floats) -> Scaling:
    return scale(x, scale=False)


def standardize(x: Floats) -> Scaling:
    """Scale as patsy does, dividing by n rather than n - 1."""
    return scale(x, scale=float(_present(x).std()) or 1.0)


def learn_from(learner: Callable[..., T], x: Floats, name: str, *options: object) -> T:
    """Learn from the column called `name`, naming it in any error."""
    try:
        return learner(x, *options)
    except ValueError as error:
        raise ValueError(f'"{name}": {error}') from error


def _present(x: Floats) -> Floats:
    finite = np.isfinite(x)
    if finite.all() and len(x):
        return x
    if np.isinf(x).any():
        raise ValueError(f"The values are infinite in {np.isinf(x).sum()} of {len(x)} rows.")
    if not finite.any():
        raise ValueError("There are no values to learn from.")
    return x[finite]
