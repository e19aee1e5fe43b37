"""Each resample's means and standard deviations, from its row counts."""

from collections.abc import Sequence

import numpy as np

from bootkit.batching.varying import Varying
from bootkit.core.arrays import Floats, row_dot, safe_divide

#: Below this share of the sum of squares that it was subtracted from, a variance has lost too many digits.
LEAST_VARIANCE_SHARE = 1e-4
_ROUNDING = 1e-14
_MOST_SHARED_PARTS = 6
_CELLS_PER_PRODUCT = 1 << 22


def moments(columns: Sequence[Varying], counts: Floats) -> list[tuple[Floats, Floats]]:
    """Give each column's means and standard deviations: NaN with no values, and exactly 0 for a constant."""
    sums: dict[int, Floats] = {}
    waiting: dict[int, Floats] = {}
    for place, column in enumerate(columns):
        if _is_shared(column):
            waiting[place] = _products(column)
        # One pass over the counts serves as many columns as memory allows.
        if waiting and (place == len(columns) - 1 or len(waiting) * 4 * counts.shape[1] > _CELLS_PER_PRODUCT):
            ends = np.cumsum([len(rows) for rows in waiting.values()])
            sums |= zip(
                waiting, np.split(counts @ np.concatenate(list(waiting.values())).T, ends, axis=1), strict=False
            )
            waiting = {}
    sizes = counts.sum(axis=1)
    return [
        _finish(
            column, counts, *(_from_sums(column, sums[place], sizes) if place in sums else _from_rows(column, counts))
        )
        for place, column in enumerate(columns)
    ]


def _is_shared(column: Varying) -> bool:
    arrays = [*column.parts, *([] if column.missing is None else [column.missing])]
    return len(column.parts) <= _MOST_SHARED_PARTS and all(each.ndim == 1 for each in arrays)


def _products(column: Varying) -> Floats:
    """List the parts, the product of each pair, and any gaps."""
    parts = np.array(column.parts) if column.missing is None else np.array(column.parts) * ~column.missing
    gaps = [] if column.missing is None else [column.missing[None]]
    return np.concatenate([parts, (parts[:, None] * parts).reshape(-1, parts.shape[1]), *gaps])


def _from_sums(column: Varying, sums: Floats, sizes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    multiples, count = column.multiples, len(column.parts)
    pairs = sums[:, count : count + count**2].reshape(-1, count, count)
    squares = row_dot(row_dot(pairs, multiples[:, None]), multiples)
    gross = row_dot(pairs.diagonal(axis1=1, axis2=2), multiples**2)
    return sizes if column.missing is None else sizes - sums[:, -1], row_dot(sums[:, :count], multiples), squares, gross


def _from_rows(column: Varying, counts: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    counts, values = column.counted(counts), np.zeros(counts.shape)
    for multiple, part in zip(column.multiples.T, column.parts, strict=True):
        values += multiple[:, None] * part
    squares = row_dot(counts * values, values)
    return counts.sum(axis=1), row_dot(counts, values), squares, squares


def _finish(
    column: Varying, counts: Floats, size: Floats, total: Floats, squares: Floats, gross: Floats
) -> tuple[Floats, Floats]:
    """`gross` is the sum of squares before the parts cancelled, which the rounding is relative to."""
    shift = safe_divide(total, size, np.nan)
    mean, deviance = column.constant + shift, squares - total * shift
    for place in np.flatnonzero(deviance < LEAST_VARIANCE_SHARE * gross).tolist():
        values = column.at(place)
        weights, values = counts[place][held := (counts[place] > 0) & ~np.isnan(values)], values[held]
        mean[place] = values[0] + weights @ (values - values[0]) / size[place]
        is_constant = np.ptp(values) <= _ROUNDING * np.sqrt(gross[place] / size[place])
        deviance[place] = 0 if is_constant else weights @ (values - mean[place]) ** 2
    return mean, np.sqrt(deviance.clip(0) / np.maximum(size - 1, 1))
