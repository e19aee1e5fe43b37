"""The block length that best estimates the variance of a mean (Politis and White 2004; Patton et al. 2009)."""

import math

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.reading import read_numbers
from bootkit.core.warnings import warn

_FEWEST_ROWS = 11


def chosen_length(data: pd.DataFrame, is_stationary: bool) -> float:
    """Give the length, from 1 up, for the numeric column that needs the longest blocks."""
    columns = [
        (name, read_numbers(column, str(name)))
        for name, column in data.select_dtypes(["number", "bool"], exclude=["timedelta", "complex"]).items()
    ]
    present = [(name, values[np.isfinite(values)]) for name, values in columns]
    usable = [(name, values) for name, values in present if len(values) >= _FEWEST_ROWS and np.ptp(values)]
    if not usable:
        raise ValueError(
            f"`block_length` is chosen from a numeric column that varies and has at least {_FEWEST_ROWS} values, and "
            "`data` has none. Pass `block_length`."
        )
    lengths = [optimal_length(values, is_stationary) for _, values in usable]
    name, values = usable[int(np.argmax(lengths))]
    steps = np.diff(values)
    if (steps >= 0).all() or (steps <= 0).all():
        warn(
            f'The block length, {max(lengths):.0f}, was chosen for "{name}", which only rises or falls, as a time '
            "does. Leave that column out, or pass `block_length`."
        )
    return max(*lengths, 1.0)


def optimal_length(series: Floats, is_stationary: bool) -> float:
    n, centred = len(series), series - series.mean()
    centred /= np.abs(centred).max()
    run = max(5, int(math.log10(n)))
    lags = np.arange(math.ceil(math.sqrt(n)) + run + 1)
    covariances = np.array([centred[lag:] @ centred[: n - lag] for lag in lags])
    # Each correlation is scaled by the two ends of the series that lie more than its lag apart, as in arch.
    heads, tails = ((each**2).cumsum()[n - 2 - lags] for each in (centred, centred[::-1]))
    is_small = np.abs(covariances) < 2 * np.sqrt(math.log10(n) / n * heads * tails)
    # The window is twice as wide as the lag at which a run of negligible correlations starts.
    starts = np.flatnonzero(np.lib.stride_tricks.sliding_window_view(is_small[:-1], run).all(axis=1))
    width = min(2 * max(starts[0], 1), lags[-1]) if len(starts) else lags[-1]
    tapered = np.clip(2 * (1 - lags / width), 0, 1) * covariances
    bias, variance = 2 * lags @ tapered, 2 * tapered.sum() - covariances[0]
    length = (2 * n * bias**2 / ((2 if is_stationary else 4 / 3) * variance**2)) ** (1 / 3)
    return float(min(length, math.ceil(min(3 * math.sqrt(n), n / 3))))
