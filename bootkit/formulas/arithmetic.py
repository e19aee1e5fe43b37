"""R's functions of numbers: row by row, as summaries of a column, and as sequences."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any, SupportsFloat

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_count, check_number
from bootkit.formulas.values import MAX_VECTOR, is_column, items, numeric, refuse_recycling

Numbers = Floats | tuple[float, ...] | float

# Hyndman and Fan's (1996) types 1 to 9.
_QUANTILE_METHODS: tuple[Any, ...] = (
    *("inverted_cdf", "averaged_inverted_cdf", "closest_observation", "interpolated_inverted_cdf"),
    *("hazen", "weibull", "linear", "median_unbiased", "normal_unbiased"),
)


def elementwise(function: Callable[..., Floats], *values: object) -> Numbers:
    refuse_recycling(*values)
    result = function(*map(numeric, values))
    if any(map(is_column, values)):
        return result
    return tuple(result.tolist()) if np.ndim(result) else float(result)


def of_numbers(function: np.ufunc) -> Callable[..., Numbers]:
    # A ufunc would take a surplus argument as `out`, and overwrite that column.
    if function.nin == 1:
        return lambda x: elementwise(function, x)
    return lambda x, y: elementwise(function, x, y)


def log(x: object, base: object = None) -> Numbers:
    if base is None:
        return elementwise(np.log, x)
    # These two are exact at whole powers, which floor(log(x, 10)) relies on.
    if isinstance(base, int | float) and base in (2, 10):
        return elementwise(np.log2 if base == 2 else np.log10, x)
    return elementwise(lambda value, of: np.log(value) / np.log(of), x, base)


def round_(x: object, digits: object = 0) -> Numbers:
    return elementwise(_rounded, x, digits)


def _rounded(x: Floats, digits: Floats) -> Floats:
    """Take the nearer of the two candidates as they are stored, and the even one only in a true tie (R's ?Round)."""
    digits = np.floor(digits + 0.5)
    size, power = np.abs(x), 10.0 ** np.maximum(digits, -308)
    steps = np.floor(size * power)
    down, up = steps / power, np.ceil(size * power) / power
    goes_down = (size - down < up - size) | ((size - down == up - size) & (steps % 2 == 0))
    has_no_such_digit = (digits + np.log10(size) > 15) | ~np.isfinite(size * power)
    return np.where(has_no_such_digit & ~np.isnan(digits), x, np.copysign(np.where(goes_down, down, up), x))


def parallel(strict: np.ufunc, lenient: np.ufunc) -> Callable[..., Numbers]:
    def extreme(*values: object, na_rm: bool = False) -> Numbers:
        if not values:
            raise ValueError("It needs something to compare.")
        return elementwise(lambda *each: reduce(lenient if na_rm else strict, each), *values)

    return extreme


def _summarise(function: Callable[[Floats], SupportsFloat], na_rm: bool, *values: object, fewest: int = 1) -> float:
    every = np.concatenate([np.empty(0), *(np.ravel(numeric(value)) for value in values)])
    present = every[~np.isnan(every)]
    return float(function(present)) if len(present) >= fewest and (na_rm or len(present) == len(every)) else np.nan


def pooled(function: Callable[[Floats], SupportsFloat]) -> Callable[..., float]:
    """Make a summary such as `max`, of all its arguments together."""

    def summary(*values: object, na_rm: bool = True) -> float:
        return _summarise(function, na_rm, *values)

    return summary


def of_one(function: Callable[[Floats], SupportsFloat]) -> Callable[..., float]:
    """Make the same summary of one argument, which may be named `x`."""

    def summary(x: object, *, na_rm: bool = True) -> float:
        return _summarise(function, na_rm, x)

    return summary


def range_(*values: object, na_rm: bool = True) -> tuple[float, float]:
    return _summarise(np.min, na_rm, *values), _summarise(np.max, na_rm, *values)


def mean(x: object, trim: object = 0, na_rm: bool = True) -> float:
    # TRUE in second place is `na.rm`, as it is for sd() and median().
    if isinstance(trim, bool):
        return mean(x, na_rm=trim)
    return _summarise(partial(_trimmed_mean, check_number(trim, "trim")), na_rm, x)


def _trimmed_mean(trim: float, values: Floats) -> float:
    if trim >= 0.5:
        return float(np.median(values))
    if (cut := int(len(values) * trim)) > 0:
        values = np.sort(values)[cut:-cut]
    # With R's extra precision, so that a value which equals the mean is not found to exceed it.
    return float(values.mean(dtype=np.longdouble))


def median(x: object, na_rm: bool = True) -> float:
    return _summarise(np.median, na_rm, x)


def sd(x: object, na_rm: bool = True) -> float:
    return _summarise(partial(np.std, ddof=1), na_rm, x, fewest=2)


def var(x: object, y: object = None, na_rm: bool = True) -> float:
    if isinstance(y, bool):
        return var(x, na_rm=y)
    if y is not None or np.ndim(numeric(x)) > 1:
        raise ValueError("Covariances are not supported: give one column.")
    return _summarise(partial(np.var, ddof=1), na_rm, x, fewest=2)


def quantile(
    x: object, probs: object = (0, 0.25, 0.5, 0.75, 1), na_rm: bool = True, names: bool = True, type: object = 7
) -> Numbers:
    kind, values = check_count(type, "type", 1, 9), np.ravel(numeric(x))
    present, shares = np.sort(values[~np.isnan(values)]), numeric(items(probs))
    if not len(present) or (len(present) < len(values) and not na_rm):
        raise ValueError("There are missing values. Set na.rm = TRUE.")
    if not ((shares >= 0) & (shares <= 1)).all():
        raise ValueError("`probs` must lie between 0 and 1.")
    found = (
        _interpolated(present, shares)
        if kind == 7
        else np.quantile(present, shares, method=_QUANTILE_METHODS[kind - 1])
    )
    return tuple(found.tolist()) if len(found) != 1 else float(found[0])


def _interpolated(ordered: Floats, shares: Floats) -> Floats:
    # Counted from 1 as in R, since the last bit decides the bin of a value that lies on a quantile.
    place = 1 + (len(ordered) - 1) * shares
    below, above = ordered[np.floor(place).astype(int) - 1], ordered[np.ceil(place).astype(int) - 1]
    weight = place - np.floor(place)
    return np.where(below == above, below, (1 - weight) * below + weight * above)


def vector(*values: object) -> object:
    joined = items(*values)
    return joined[0] if len(joined) == 1 else joined


def whole_range(start: object, stop: object) -> tuple[int, ...]:
    first, last = (check_count(end, "each end of a range", -MAX_VECTOR, MAX_VECTOR) for end in (start, stop))
    return tuple(range(first, last + 1) if first <= last else range(first, last - 1, -1))


def seq(from_: object, to: object, by: object = None, length_out: object = None) -> tuple[float, ...]:
    first, last = check_number(from_, "from"), check_number(to, "to")
    if length_out is not None:
        if by is not None:
            raise ValueError("Give `by` or `length.out`, not both.")
        return tuple(np.linspace(first, last, check_count(length_out, "length.out", 1, MAX_VECTOR)).tolist())
    step = (1 if first <= last else -1) if by is None else check_number(by, "by")
    if step == 0 or not 0 <= (last - first) / step < MAX_VECTOR:
        raise ValueError(f"`by` must lead from {first:g} to {last:g} in under {MAX_VECTOR:,} steps.")
    steps = np.arange(int((last - first) / step + 1e-10) + 1)
    return tuple((first + steps * step).clip(min(first, last), max(first, last)).tolist())
