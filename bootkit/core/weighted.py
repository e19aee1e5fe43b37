"""Ranks and quantiles of rows that stand for unequal parts of a population. Weights of None are equal."""

import numpy as np
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, Ints

_MOST_COPIES, _COPIES_PER_ROW = 1 << 20, 8


def in_effective_rows(weights: Floats) -> Floats:
    """Scale the weights to sum to the number of equal rows that would say as much (Kish 1965)."""
    shares = weights / weights.sum()
    return shares / (shares @ shares)


def ranked(values: Floats, weights: Floats | None) -> tuple[Floats, Floats, float]:
    """Give the values in order, their ranks, and the effective number of rows, n.

    A new value falls below the one of rank i with the chance i / (n + 1). Equal weights give the ranks 1 to n.
    """
    if weights is None:
        return np.sort(values), np.arange(1.0, len(values) + 1), len(values)
    order = np.argsort(values)
    own = in_effective_rows(weights[order])
    return values[order], own.cumsum() + (1 - own) / 2, float(own.sum())


def weighted_quantiles(values: Floats, weights: Floats, levels: ArrayLike) -> Floats:
    ordered, ranks, n = ranked(values, weights)
    return np.interp(np.multiply(levels, n + 1), ranks, ordered)


def rows_in_proportion(weights: Floats) -> Ints:
    """List each row as often as its weight, for what takes no weights.

    Weights that are not whole, or are too large for that, share out at least a million copies.
    """
    most = max(_MOST_COPIES, _COPIES_PER_ROW * len(weights))
    if (weights % 1).any() or weights.sum() > most:
        weights = np.diff((weights.cumsum() / weights.sum() * most).round(), prepend=0)
    return np.arange(len(weights)).repeat(weights.astype(np.intp))
