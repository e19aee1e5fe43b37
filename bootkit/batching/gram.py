"""Weighted cross-products of a matrix's columns, for many weightings at once."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from bootkit.core.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MOST_CACHED_PRODUCTS = 25_000_000
# About how many dense multiplications take as long as one sparse one.
_COST_OF_SPARSE = 8


class Gram:
    """Each cross-product is linear in the weights, so with the rows' products at hand a chunk is one multiplication."""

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
    def _places(self) -> Ints:
        """Number the pairs of columns."""
        left, right = np.triu_indices(self.z.shape[1])
        places = np.empty((self.z.shape[1],) * 2, np.intp)
        places[left, right] = places[right, left] = np.arange(len(left))
        return places

    @cached_property
    def _from_products(self) -> Callable[[Floats], Floats] | None:
        (n, width), filled = self.z.shape, np.count_nonzero(self.z, axis=1)
        dense, sparse = n * width * (width + 1) // 2, int(filled @ (filled + 1)) // 2
        if _COST_OF_SPARSE * sparse < dense and sparse < _MOST_CACHED_PRODUCTS:
            return partial(_sparse_sums, self._sparse_products())
        return partial(_dense_sums, self._dense_products()) if dense <= _MOST_CACHED_PRODUCTS else None

    def _dense_products(self) -> Floats:
        columns = np.ascontiguousarray(self.z.T)
        products = np.empty((len(columns) * (len(columns) + 1) // 2, len(self.z)))
        for first, column in enumerate(columns):
            start = self._places[first, first]
            np.multiply(column, columns[first:], out=products[start : start + len(columns) - first])
        return products

    def _sparse_products(self) -> "csr_array":
        """Multiply only the entries that are not zero, which with dummy columns are few."""
        from scipy.sparse import csr_array

        (n, width), (rows, columns) = self.z.shape, self.z.nonzero()
        values = self.z[rows, columns]
        partners = rows.searchsorted(rows, side="right") - np.arange(len(rows))
        left = np.arange(len(rows)).repeat(partners)
        right = left + np.arange(len(left)) - (partners.cumsum() - partners)[left]
        pairs = self._places[columns[left], columns[right]]
        return csr_array((values[left] * values[right], (pairs, rows[left])), shape=(width * (width + 1) // 2, n))


def _dense_sums(products: Floats, weights: Floats) -> Floats:
    return weights @ products.T


def _sparse_sums(products: "csr_array", weights: Floats) -> Floats:
    return np.ascontiguousarray((products @ weights.T).T)
