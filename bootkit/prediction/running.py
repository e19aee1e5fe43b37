"""Estimates that follow a series and forget its past. Entry k of each is made from the first k values alone."""

import numpy as np

from bootkit.core.arrays import Floats


def running_mean(values: Floats, memory: float, start: float = 0.0) -> Floats:
    """Give the exponentially weighted means, in which the newest value has the share 1 / `memory`."""
    faded = start * (1 - 1 / memory) ** np.arange(len(values) + 1)
    return faded + running_sum(values, memory) / memory


def running_sum(values: Floats, memory: float) -> Floats:
    from scipy.signal import lfilter

    return np.concatenate([np.zeros((1, *values.shape[1:])), lfilter([1], [1, 1 / memory - 1], values, axis=0)])


def running_slopes(x: Floats, y: Floats, weights: Floats, memory: float, penalty: Floats | float) -> Floats:
    """Give the coefficients of a ridge regression with no intercept."""
    weighted = x * weights[:, None]
    gram = running_sum(weighted[:, :, None] * x[:, None], memory)
    # The second term keeps the system solvable when columns are copies and the fit is exact.
    ridge = penalty + 1e-10 * np.trace(gram, axis1=1, axis2=2) + 1e-100
    products = running_sum(weighted * y[:, None], memory)
    return np.linalg.solve(gram + ridge[:, None, None] * np.eye(x.shape[1]), products[..., None])[..., 0]


def seasonal_mean(values: Floats, period: int, memory: float) -> Floats:
    """Give, for each value, the running mean of those that are whole periods before it."""
    seasons = np.append(values, np.zeros(-len(values) % period)).reshape(-1, period)
    return running_sum(seasons, memory).ravel()[: len(values)] / memory


def capped(sizes: Floats, memory: float, most: float, start: float, least: float) -> Floats:
    """Cut each size to `most` times the running mean before it, so that one wild value is soon forgotten."""
    usual, kept = start, []
    for size in sizes.tolist():
        kept.append(max(min(size, most * usual), least))
        usual += (kept[-1] - usual) / memory
    return np.array(kept)
