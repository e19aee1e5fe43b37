"""An orthonormal basis of a design, with `lm`'s choice of the columns to drop.

In it the normal equations are close to the identity, so they lose no accuracy however ill-conditioned the design is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints, row_dot
from bootkit.core.collinearity import ALIAS_TOLERANCE, columns_above, triangle_of
from bootkit.models.engine import Coefficients, Design
from bootkit.models.linear.linear_fits import LinearFits

_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Basis:
    """Maps a design's rows to coordinates that are orthonormal under some weights."""

    terms: tuple[str, ...]
    intercept: bool
    centre: Floats
    #: From coordinates to the coefficients of the centred columns. Dropped columns have a row of zeros.
    to_centred: Floats
    aliases: dict[str, tuple[str, ...]]
    kept: Bools

    @classmethod
    def of(cls, design: Design, weights: Floats) -> "Basis":
        total, first = weights.sum(), int(design.intercept)
        # Centring keeps a column with a huge offset, such as a timestamp, apart from the intercept.
        centre = weights @ design.x / total if design.intercept else np.zeros(design.x.shape[1])
        triangle = triangle_of((design.x - centre) * np.sqrt(weights)[:, None])
        lengths = np.linalg.norm(triangle, axis=0)
        floors = np.maximum(ALIAS_TOLERANCE * lengths, _ROUNDING * np.abs(centre) * np.sqrt(total))
        columns = columns_above(triangle, floors)
        reduced = triangle if len(columns) == len(centre) == len(triangle) else triangle_of(triangle[:, columns])
        to_centred = np.zeros((first + len(centre), first + len(columns)))
        to_centred[:first, :first] = total**-0.5
        to_centred[first + columns, first:] = np.linalg.inv(reduced)
        kept = np.count_nonzero(to_centred, axis=1) > 0
        aliases = {} if kept.all() else _aliases(design, triangle, columns, centre, floors / np.sqrt(total))
        return cls(design.terms, design.intercept, centre, to_centred, aliases, kept)

    def coordinates(self, x: Floats) -> Floats:
        coordinates = (x - self.centre) @ self.to_centred[self.intercept :]
        if self.intercept:
            coordinates[:, 0] = self.to_centred[0, 0]
        return coordinates

    @cached_property
    def to_terms(self) -> Floats:
        """From coordinates to the coefficients of the design's own columns; NaN for those dropped."""
        mapping = self.to_centred.copy()
        if self.intercept:
            mapping[0] -= self.centre @ mapping[1:]
        mapping[~self.kept] = np.nan
        return mapping

    def fits(
        self,
        solutions: Floats,
        inverse: Floats,
        variances: Floats,
        df: float,
        to_mean: Callable[[Floats], Floats] | None,
    ) -> LinearFits:
        """Give fits whose covariances are their `variances` times `inverse`."""
        variances = variances[:, None] * row_dot(self.to_terms @ inverse, self.to_terms)
        found = Coefficients(self.terms, solutions @ self.to_terms.T, np.sqrt(variances), df)
        return LinearFits(found, self.centre, solutions @ self.to_centred.T, to_mean, self.aliases)


def _aliases(
    design: Design, triangle: Floats, kept: Ints, centre: Floats, floors: Floats
) -> dict[str, tuple[str, ...]]:
    """Write each dropped column as a combination of the kept terms, and name those that take part."""
    dropped = np.setdiff1d(np.arange(len(centre)), kept)
    lengths = np.linalg.norm(triangle, axis=0)
    shares = np.linalg.lstsq(triangle[:, kept] / lengths[kept], triangle[:, dropped])[0]
    constants = centre[dropped] - centre[kept] / lengths[kept] @ shares
    aliases = {}
    for column, share, constant in zip(dropped, shares.T, constants, strict=True):
        involved = kept[np.abs(share) > 1e-6 * lengths[column] + floors[column]]
        has_constant = design.intercept and abs(constant) > 10 * floors[column]
        aliases[design.names[column]] = design.terms[: int(has_constant)] + tuple(design.names[j] for j in involved)
    return aliases
