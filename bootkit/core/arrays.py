"""Array types, and the few array helpers that every layer needs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def safe_divide(numerator: ArrayLike, denominator: ArrayLike, fill: float = 0.0) -> Floats:
    """Divide, giving `fill` where the denominator is zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.equal(denominator, 0), fill, np.divide(numerator, denominator))


def row_dot(left: NDArray[Any], right: NDArray[Any]) -> Floats:
    """Sum the products along the last axis, with no temporary array."""
    return np.vecdot(left, right)


def weighted_mean(values: NDArray[Any], weights: Floats) -> Floats:
    """Average along the last axis; NaN where the weights sum to zero."""
    return safe_divide(row_dot(values, weights), weights.sum(axis=-1), np.nan)


def blocks(total: int, size: int) -> Iterator[slice]:
    """Cut `range(total)` into consecutive slices of at most `size` (and at least one)."""
    size = max(size, 1)
    for start in range(0, total, size):
        yield slice(start, min(start + size, total))


def sorted_quantiles(ordered: Floats, probabilities: ArrayLike) -> Floats:
    """Type-7 quantiles of each sorted row, skipping the NaNs that sorting left at its end."""
    present = np.full(len(ordered), ordered.shape[1])
    gaps = np.isnan(ordered[:, -1])
    present[gaps] -= np.isnan(ordered[gaps]).sum(axis=1)
    position = np.maximum(present - 1, 0)[:, None] * np.asarray(probabilities)
    below = np.take_along_axis(ordered, np.floor(position).astype(np.intp), axis=1)
    above = np.take_along_axis(ordered, np.ceil(position).astype(np.intp), axis=1)
    with np.errstate(invalid="ignore"):
        return np.where(below == above, below, below + position % 1 * (above - below))


def any_along(mask: Bools, axis: int) -> Bools:
    """Reduce one axis of a mask. NumPy's own `any` is typed as if it might give a scalar."""
    return np.asarray(mask.any(axis=axis))
