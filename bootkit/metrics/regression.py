"""Metrics for a numeric outcome."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, safe_divide, weighted_mean
from bootkit.core.reading import read_numbers
from bootkit.metrics.metric import Metric, complete_pairs


def rmse(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the root mean squared error. Like every metric, it pairs its two arguments by position.

    Examples
    --------
    >>> bk.rmse([1, 2], [4, 5])
    3.0
    """
    return REGRESSION[rmse].once(*read_numeric_pairs(truth, estimate))


def mse(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the mean squared error.

    Examples
    --------
    >>> bk.mse([1, 2], [2, 5])
    5.0
    """
    return REGRESSION[mse].once(*read_numeric_pairs(truth, estimate))


def mae(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the mean absolute error.

    Examples
    --------
    >>> bk.mae([1, 2], [2, 5])
    2.0
    """
    return REGRESSION[mae].once(*read_numeric_pairs(truth, estimate))


def mape(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the mean absolute error as a percentage of the truth. It is infinite if a truth is 0.

    Examples
    --------
    >>> bk.mape([2, 4], [3, 4])
    25.0
    """
    return REGRESSION[mape].once(*read_numeric_pairs(truth, estimate))


def rsq(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute the squared correlation. It is NaN if either side is constant.

    Examples
    --------
    >>> bk.rsq([1, 2, 3], [2, 4, 6])
    1.0
    """
    return REGRESSION[rsq].once(*read_numeric_pairs(truth, estimate))


def rsq_trad(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Compute one minus the squared error over the variance of the truth, which can be negative.

    Examples
    --------
    >>> bk.rsq_trad([1, 2, 3], [1, 2, 4])
    0.5
    """
    return REGRESSION[rsq_trad].once(*read_numeric_pairs(truth, estimate))


def read_numeric_pairs(truth: Any, estimate: Any) -> tuple[Floats, Floats]:
    return complete_pairs(read_numbers(truth, "truth"), read_numbers(estimate, "estimate"))


def _mse(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    errors = truth - estimate
    return weighted_mean(np.square(errors, out=errors), weights)


def _rmse(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    return np.sqrt(_mse(truth, estimate, weights))


def _mae(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    return weighted_mean(np.abs(truth - estimate), weights)


def _mape(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    shares = np.abs(safe_divide(truth - estimate, truth, np.inf))
    return 100 * weighted_mean(np.where(weights > 0, shares, 0), weights)


def _centred(values: Floats, weights: Floats) -> Floats:
    # Measuring from a value that counts makes a constant exactly zero, not rounding noise.
    anchor = np.take_along_axis(np.broadcast_to(values, weights.shape), weights.argmax(axis=1)[:, None], axis=1)
    shifted = values - anchor
    return shifted - weighted_mean(shifted, weights)[:, None]


def _rsq(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    truth, estimate = _centred(truth, weights), _centred(estimate, weights)
    variances = weighted_mean(truth**2, weights) * weighted_mean(estimate**2, weights)
    return safe_divide(weighted_mean(truth * estimate, weights) ** 2, variances, np.nan)


def _rsq_trad(truth: Floats, estimate: Floats, weights: Floats) -> Floats:
    variance = weighted_mean(_centred(truth, weights) ** 2, weights)
    return 1 - safe_divide(_mse(truth, estimate, weights), variance, np.nan)


def _mse_of_pairs(truth: Floats, estimate: Floats) -> float:
    return float(truth.var() + estimate.var() + (truth.mean() - estimate.mean()) ** 2)


def _rmse_of_pairs(truth: Floats, estimate: Floats) -> float:
    return _mse_of_pairs(truth, estimate) ** 0.5


def _mean_distances(truth: Floats, estimate: Floats) -> Floats:
    """Each outcome's mean distance to all estimates, from running sums of the sorted estimates."""
    truth, ordered = truth - estimate.mean(), np.sort(estimate - estimate.mean())
    below, sums = np.searchsorted(ordered, truth), np.append(0, ordered.cumsum())
    return (truth * (2 * below - len(ordered)) + sums[-1] - 2 * sums[below]) / len(ordered)


def _mae_of_pairs(truth: Floats, estimate: Floats) -> float:
    return float(_mean_distances(truth, estimate).mean())


def _mape_of_pairs(truth: Floats, estimate: Floats) -> float:
    return float(100 * safe_divide(_mean_distances(truth, estimate), np.abs(truth), np.inf).mean())


def _rsq_of_pairs(truth: Floats, estimate: Floats) -> float:
    """Over all pairs the two sides are independent."""
    return 0.0


def _rsq_trad_of_pairs(truth: Floats, estimate: Floats) -> float:
    return float(1 - safe_divide(_mse_of_pairs(truth, estimate), truth.var(), np.nan))


REGRESSION: dict[Any, Metric] = {
    rmse: Metric("rmse", "numeric", _rmse, _rmse_of_pairs),
    mse: Metric("mse", "numeric", _mse, _mse_of_pairs),
    mae: Metric("mae", "numeric", _mae, _mae_of_pairs),
    mape: Metric("mape", "numeric", _mape, _mape_of_pairs),
    rsq: Metric("rsq", "numeric", _rsq, _rsq_of_pairs),
    rsq_trad: Metric("rsq_trad", "numeric", _rsq_trad, _rsq_trad_of_pairs),
}
