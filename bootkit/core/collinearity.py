"""Finding the columns that earlier ones determine, as R's `qr` and `lm` do."""

import numpy as np

from bootkit.core.arrays import Floats, Ints

#: A column is dropped when less than this share of its length lies outside the earlier ones.
ALIAS_TOLERANCE = 1e-7


def independent_columns(matrix: Floats) -> Ints:
    triangle = triangle_of(matrix)
    return columns_above(triangle, ALIAS_TOLERANCE * np.linalg.norm(triangle, axis=0))


def triangle_of(matrix: Floats) -> Floats:
    """Give the R of a QR decomposition, which has the same dependencies in far fewer rows."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def columns_above(triangle: Floats, floors: Floats) -> Ints:
    """Keep each column that has more than its floor of length outside the earlier ones."""
    if triangle.shape[0] == triangle.shape[1] and (np.abs(triangle.diagonal()) > floors).all():
        return np.arange(len(floors))
    kept: list[int] = []
    directions = np.empty((len(triangle), len(triangle)))
    for place, column in enumerate(triangle.T):
        spanned = directions[: len(kept)]
        # One pass of Gram-Schmidt leaves rounding errors that could pass for a new direction.
        for _ in range(2):
            column = column - (spanned @ column) @ spanned
        if len(kept) < len(triangle) and (length := np.linalg.norm(column)) > floors[place]:
            directions[len(kept)] = column / length
            kept.append(place)
    return np.array(kept, np.intp)
