"""The matrices of many resamples, as small linear maps of one wide matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bootkit.batching.gram import Gram
from bootkit.batching.varying import Varying, origin
from bootkit.core.arrays import Bools, Floats, Ints, row_dot


@dataclass(frozen=True, eq=False)
class VaryingMatrix:
    """Resample b's matrix is ``[shared, own[b].T] @ maps[b] + shifts[b]``.

    With an intercept, which is then the first column, the products below leave the shifts out: they change only
    the intercept's coefficient, and would cost digits. Without one the shifts are zero.
    """

    shared: Gram
    own: Floats | None
    #: None if the columns are the shared ones; with a row per resample if they are multiples of those.
    maps: Floats | None
    #: By column, or by resample and column.
    shifts: Floats

    @classmethod
    def fixed(cls, x: Floats, intercept: bool) -> "VaryingMatrix":
        shifts = np.append(0, origin(x)) if intercept else np.zeros(x.shape[1])
        z = np.ones((len(x), len(shifts)))
        np.subtract(x, shifts[intercept:], out=z[:, intercept:])
        return cls(Gram(z), None, None, shifts)

    @classmethod
    def of(cls, columns: Sequence[Varying], count: int, n: int, intercept: bool) -> "VaryingMatrix":
        parts = distinct_parts(columns)
        places = {id(part): place for place, part in enumerate(parts, 1)}
        shared = Gram(np.array([np.ones(n), *(part for part in parts if part.ndim == 1)]).T)
        own = [part for part in parts if part.ndim == 2]
        shifts = np.column_stack([np.zeros((count, int(intercept))), *(column.constant for column in columns)])
        if intercept and not own and len(parts) == len(columns) == sum(len(column.parts) for column in columns):
            return cls(shared, None, np.column_stack([np.ones(count), *(each.multiples for each in columns)]), shifts)
        maps = np.zeros((count, 1 + len(parts), shifts.shape[1]))
        for place, column in enumerate(columns, intercept):
            maps[:, [places[id(part)] for part in column.parts], place] = column.multiples
        if intercept:
            maps[:, 0, 0] = 1
        else:
            maps[:, 0], shifts = shifts, np.zeros(shifts.shape)
        return cls(shared, np.stack(own, axis=1) if own else None, maps, shifts)

    def take(self, places: Ints) -> "VaryingMatrix":
        if self.maps is None or len(places) == len(self.maps):
            return self
        own = None if self.own is None else self.own[places]
        return replace(self, own=own, maps=self.maps[places], shifts=self.shifts[places])

    def gram(self, weights: Floats) -> tuple[Floats, Floats]:
        """Give the weighted cross-products, and each column's sum of squares before its parts cancelled."""
        grams = self.shared(weights)
        if self.own is not None:
            weighted = self.own * weights[:, None]
            mixed = (weighted.reshape(-1, weights.shape[1]) @ self.shared.z).reshape(*self.own.shape[:2], -1)
            grams = np.block([[grams, mixed.mT], [mixed, weighted @ self.own.mT]])
        squares = grams.diagonal(axis1=1, axis2=2).copy()
        if self.maps is None:
            return grams, squares
        if self.maps.ndim == 2:
            grams *= self.maps[:, :, None]
            grams *= self.maps[:, None]
            return grams, squares * self.maps**2
        return self.maps.mT @ grams @ self.maps, (squares[:, None] @ self.maps**2)[:, 0]

    def cross(self, values: Floats) -> Floats:
        """Multiply each resample's transposed matrix by its row of `values`."""
        sums = values @ self.shared.z
        if self.own is not None:
            sums = np.column_stack([sums, row_dot(self.own, values[:, None])])
        if self.maps is None:
            return sums
        return sums * self.maps if self.maps.ndim == 2 else (sums[:, None] @ self.maps)[:, 0]

    def times(self, vectors: Floats, places: Ints | None = None) -> Floats:
        """Multiply each resample's matrix, or that of each of `places`, by a row of `vectors`."""
        chosen = slice(None) if places is None else places
        if self.maps is not None:
            maps = self.maps[chosen]
            vectors = vectors * maps if maps.ndim == 2 else row_dot(maps, vectors[:, None])
        width = self.shared.z.shape[1]
        products = vectors[:, :width] @ self.shared.z.T
        if self.own is not None:
            products += (vectors[:, None, width:] @ self.own[chosen])[:, 0]
        return products

    def column(self, column: int) -> Floats:
        """Give one column of each resample's matrix, without its shift."""
        assert self.maps is not None
        if self.maps.ndim == 2:
            return self.maps[:, column, None] * self.shared.z[:, column]
        multiples, width = self.maps[:, :, column], self.shared.z.shape[1]
        parts = np.flatnonzero(multiples.any(axis=0))
        values = multiples[:, parts[parts < width]] @ self.shared.z.T[parts[parts < width]]
        for part in parts[parts >= width]:
            assert self.own is not None
            values += multiples[:, part, None] * self.own[:, part - width]
        return values

    def at(self, place: int) -> Floats:
        """Give one resample's matrix, shifts and all."""
        wide = self.shared.z if self.own is None else np.column_stack([self.shared.z, self.own[place].T])
        if self.maps is None:
            return wide + self.shifts
        return (wide * self.maps[place] if self.maps.ndim == 2 else wide @ self.maps[place]) + self.shifts[place]


def distinct_parts(columns: Sequence[Varying]) -> list[Floats]:
    """List the parts of some columns, each once, the shared ones first."""
    return sorted({id(part): part for column in columns for part in column.parts}.values(), key=np.ndim)


def any_missing(columns: Sequence[Varying], present: Sequence[Bools]) -> Bools | None:
    """Tell, by row or by resample and row, where one of a resample's columns is missing."""
    found = None
    for column, has in zip(columns, present, strict=True):
        if column.missing is not None:
            own = column.missing if has.all() else column.missing & has[:, None]
            found = own if found is None else found | own
    return found


def combine(columns: Sequence[Varying], loadings: Floats, missing: Bools | None) -> list[Varying]:
    """Make linear combinations of columns. `loadings` is by resample, column and combination."""
    parts = distinct_parts(columns)
    places = {id(part): place for place, part in enumerate(parts)}
    maps = np.zeros((len(loadings), len(parts) + 1, len(columns)))
    for place, column in enumerate(columns):
        maps[:, [places[id(part)] for part in column.parts], place] = column.multiples
        maps[:, -1, place] = column.constant
    return [Varying(tuple(parts), made[:, :-1], made[:, -1], missing) for made in np.moveaxis(maps @ loadings, -1, 0)]
