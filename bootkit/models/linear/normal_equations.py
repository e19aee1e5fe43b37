"""The normal equations of many resamples, with `lm`'s choice of the columns to drop."""

from dataclasses import dataclass

import numpy as np

from bootkit.batching.varying_matrix import VaryingMatrix
from bootkit.core.arrays import Bools, Floats, Ints, row_dot, safe_divide

#: A column with a smaller share of its squared length outside the earlier ones would cost too many digits.
LEAST_PIVOT = 1e-7
# Enough to let a singular matrix be factored, and far below the least pivot.
_RIDGE = 1e-11
_EXACT = 1e-12
# Up to this size, a call for each matrix would cost more than inverting them all at once.
_MOST_COLUMNS_TO_INVERT = 32


class NormalEquations:
    """Solves ``grams @ b = v`` in the `kept` columns, whose squared lengths are at most `gross`."""

    def __init__(self, grams: Floats, gross: Floats, kept: Bools) -> None:
        self.scales = safe_divide(kept, np.sqrt(gross))
        scaled = _scaled(grams, self.scales)
        self._inverses, self._factors = _inverses(scaled), None
        if self._inverses is None:
            self._factors, pivots = _factors(scaled)
        else:
            pivots = safe_divide(1, self._inverses.diagonal(axis1=1, axis2=2))
        #: For each resample, about the share of its digits that a solution keeps.
        self.pivots = np.nan_to_num(pivots.min(axis=1, initial=1))
        self.sound = self.pivots >= LEAST_PIVOT

    def solve(self, vectors: Floats, places: Ints | None = None) -> Floats:
        """Solve each resample's equations, or those of each of `places`, for a row of `vectors`."""
        chosen = slice(None) if places is None else places
        vectors = vectors * self.scales[chosen]
        if self._inverses is not None:
            return row_dot(self._inverses[chosen], vectors[:, None]) * self.scales[chosen]
        from scipy.linalg.lapack import dpotrs

        assert self._factors is not None
        for vector, place in zip(vectors, np.arange(len(self.scales))[chosen], strict=True):
            vector[:] = dpotrs(self._factors[place], vector, lower=True)[0]
        return vectors * self.scales[chosen]

    def inverses(self) -> Floats:
        inverses = self._inverses
        if inverses is None:
            from scipy.linalg.lapack import dpotri

            assert self._factors is not None
            lower = np.tril([dpotri(factor, lower=True)[0] for factor in self._factors])
            inverses = lower + np.tril(lower, -1).mT
        return inverses * self.scales[:, :, None] * self.scales[:, None]


def _scaled(grams: Floats, scales: Floats) -> Floats:
    """Scale to a diagonal of at most 1. A column that is left out becomes one of the identity's."""
    scaled = grams * scales[:, :, None]
    scaled *= scales[:, None]
    np.einsum("bii->bi", scaled)[scales == 0] = 1
    return scaled


def _inverses(scaled: Floats) -> Floats | None:
    try:
        return np.linalg.inv(scaled) if scaled.shape[1] <= _MOST_COLUMNS_TO_INVERT else None
    except np.linalg.LinAlgError:
        return None


def _factors(scaled: Floats) -> tuple[list[Floats], Floats]:
    """Overwrite the matrices with their Cholesky factors, and give the squared pivots: 0 where that fails."""
    from scipy.linalg.lapack import dpotrf

    factors, pivots = [], np.zeros(scaled.shape[:2])
    for matrix, own in zip(scaled, pivots, strict=True):
        factor, failed = dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
        factors.append(np.eye(len(factor)) if failed else factor)
        own[:] = 0 if failed else factor.diagonal() ** 2
    return factors, pivots


@dataclass(frozen=True, eq=False)
class Reduced:
    """Normal equations without the columns that the earlier ones determine."""

    equations: NormalEquations
    kept: Bools
    #: By resample, whether each dropped column is exactly such a combination and the rest is well conditioned.
    sound: Bools
    #: For each dropped column: its resample, itself, and the combination of the columns that is zero.
    places: Ints
    columns: Ints
    null_vectors: Floats
    grams: Floats


def reduce(matrix: VaryingMatrix, weights: Floats, present: Bools) -> Reduced:
    """Set up each resample's weighted normal equations in its `present` columns."""
    grams, gross = matrix.gram(weights)
    gross = with_rounding(gross, matrix.shifts, grams[:, :1, 0])
    kept = present & (grams.diagonal(axis1=1, axis2=2) > 0)
    equations = NormalEquations(grams, gross, kept) if grams.shape[1] <= _MOST_COLUMNS_TO_INVERT else None
    if equations is None or not equations.sound.all():
        doubtful = slice(None) if equations is None else np.flatnonzero(~equations.sound)
        ridged = _scaled(grams[doubtful], safe_divide(kept, np.sqrt(gross))[doubtful])
        np.einsum("bii->bi", ridged)[...] += _RIDGE
        kept[doubtful] &= _factors(ridged)[1] >= LEAST_PIVOT
        equations = NormalEquations(grams, gross, kept)
    places, columns = np.nonzero(present & ~kept)
    null_vectors = np.zeros((len(places), grams.shape[1]))
    # A column of zeros, as that of an absent level is, needs no combination and no check.
    some = np.flatnonzero(grams[places, columns].any(axis=1))
    earlier = np.arange(grams.shape[1]) < columns[some, None]
    null_vectors[some] = -equations.solve(grams[places[some], columns[some]], places[some]) * earlier
    null_vectors[np.arange(len(places)), columns] = 1
    sound = equations.sound.copy()
    sound[places[some][~are_null(matrix, weights, gross, places[some], null_vectors[some])]] = False
    return Reduced(equations, kept, sound, places, columns, null_vectors, grams)


def with_rounding(gross: Floats, shifts: Floats, totals: Floats) -> Floats:
    """Lengthen the columns by enough that a variation in only their last digits gives a small pivot."""
    return gross + (1e-8 * shifts) ** 2 * totals


def are_null(matrix: VaryingMatrix, weights: Floats, gross: Floats, places: Ints, vectors: Floats) -> Bools:
    """Tell which combinations are zero in their resample. Cross-products cannot: they hold half the digits."""
    lengths = np.sqrt(row_dot(matrix.times(vectors, places) ** 2, weights[places]))
    return lengths <= _EXACT * row_dot(np.abs(vectors), np.sqrt(gross[places]))
