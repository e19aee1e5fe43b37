"""Weighted cross-products of a matrix's columns, for many weightings at once."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from bootkit.core.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_CACHED_PRODUCTS = 25_000_000
# About how many dense multiplications take as long as one sparse one, as moving a weight, and as a call's share.
_COST_OF_SPARSE, _COST_OF_MOVING, _COST_OF_CALL = 8, 16, 2000


class Gram:
    """Each cross-product is linear in the weights, so with the rows' products at hand a chunk is one multiplication.

    A column that is mostly zero, as a dummy is, has its products only in its other rows.
    """

    def __init__(self, z: Floats) -> None:
        self.z = z

    def __reduce__(self) -> tuple[type["Gram"], tuple[Floats]]:
        # The cached products are far larger than `z`, and cheaper to rebuild than to send.
        return Gram, (self.z,)

    def __call__(self, weights: Floats) -> Floats:
        width = self.z.shape[1]
        if len(weights) == 1 or self._from_products is None:
            return np.array([self._one(row) for row in weights]).reshape(len(weights), width, width)
        return self._from_products(weights).take(self._places, axis=1)

    def _one(self, weights: Floats) -> Floats:
        rows = weights.nonzero()[0]
        scaled = self._by_row.take(rows, axis=0)
        scaled *= np.sqrt(weights.take(rows))[:, None]
        return scaled.T @ scaled

    @cached_property
    def _by_row(self) -> Floats:
        return np.ascontiguousarray(self.z)

    @cached_property
    def _order(self) -> Ints:
        """List the columns from the emptiest to the fullest. Each is paired with itself and those after it."""
        return np.count_nonzero(self.z, axis=0).argsort(kind="stable")

    @cached_property
    def _places(self) -> Ints:
        """Number the pairs of columns."""
        left, right = (self._order[side] for side in np.triu_indices(self.z.shape[1]))
        places = np.empty((self.z.shape[1],) * 2, np.intp)
        places[left, right] = places[right, left] = np.arange(len(left))
        return places

    @cached_property
    def _from_products(self) -> Callable[[Floats], Floats] | None:
        (n, width), by_row = self.z.shape, np.count_nonzero(self.z, axis=1)
        filled, partners = np.count_nonzero(self.z, axis=0)[self._order], np.arange(width, 0, -1)
        # What it would cost to treat the first 0, 1, 2 and so on columns as mostly zero.
        savings = n * partners - filled * (partners + _COST_OF_MOVING) - _COST_OF_CALL
        costs = n * partners.sum() - np.append(0, savings.cumsum() - n * _COST_OF_MOVING)
        count, sparse = int(costs.argmin()), int(by_row @ (by_row + 1)) // 2
        fits = filled[:count] @ partners[:count] + n * partners[count:].sum() <= _MOST_CACHED_PRODUCTS
        if _COST_OF_SPARSE * sparse < costs[count if fits else 0] and sparse < _MOST_CACHED_PRODUCTS:
            return partial(_sparse_sums, self._sparse_products())
        return partial(_sums, self._thin_products(count), self._dense_products(count)) if fits else None

    def _thin_products(self, count: int) -> list[tuple[Ints, Floats]]:
        """For each of the first `count` columns, give the rows in which it is not zero, and their products."""
        found: list[tuple[Ints, Floats]] = []
        for first, column in enumerate(self._order[:count]):
            rows = self.z[:, column].nonzero()[0]
            found.append((rows, self.z[np.ix_(rows, self._order[first:])] * self.z[rows, column, None]))
        return found

    def _dense_products(self, count: int) -> Floats:
        columns, start = np.ascontiguousarray(self.z.T[self._order[count:]]), 0
        products = np.empty((len(columns) * (len(columns) + 1) // 2, len(self.z)))
        for first, column in enumerate(columns):
            np.multiply(column, columns[first:], out=products[start : (start := start + len(columns) - first)])
        return products

    def _sparse_products(self) -> "csr_array":
        """Multiply only the entries that are not zero, which with very many dummy columns are few."""
        from scipy.sparse import csr_array

        (n, width), (rows, columns) = self.z.shape, self.z.nonzero()
        values = self.z[rows, columns]
        partners = rows.searchsorted(rows, side="right") - np.arange(len(rows))
        left = np.arange(len(rows)).repeat(partners)
        right = left + np.arange(len(left)) - (partners.cumsum() - partners)[left]
        pairs = self._places[columns[left], columns[right]]
        return csr_array((values[left] * values[right], (pairs, rows[left])), shape=(width * (width + 1) // 2, n))


def _sums(thin: list[tuple[Ints, Floats]], dense: Floats, weights: Floats) -> Floats:
    if not thin:
        return weights @ dense.T
    sums = np.empty((len(weights), sum(products.shape[1] for _, products in thin) + len(dense)))
    by_row, start = np.ascontiguousarray(weights.T), 0
    for rows, products in thin:
        np.matmul(by_row.take(rows, axis=0).T, products, out=sums[:, start : (start := start + products.shape[1])])
    np.matmul(weights, dense.T, out=sums[:, start:])
    return sums


def _sparse_sums(products: "csr_array", weights: Floats) -> Floats:
    return np.ascontiguousarray((products @ weights.T).T)


class LatestGram:
    """Lets each chunk use the last one's products, since a recipe mostly gives them all the same wide matrix."""

    def __init__(self) -> None:
        self._held: Gram | None = None

    def __reduce__(self) -> tuple[type["LatestGram"], tuple[()]]:
        return LatestGram, ()

    def like(self, gram: Gram) -> Gram:
        if (held := self._held) is None or not np.array_equal(held.z, gram.z):
            held = self._held = gram
        return held
