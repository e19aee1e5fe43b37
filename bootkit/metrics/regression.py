"""Metrics for a numeric outcome."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, safe_divide, weighted_mean
from bootkit.metrics.frame_form import takes_frame
from bootkit.metrics.metric import Metric
from bootkit.metrics.pairs import read_numeric_pairs


@takes_frame("numeric")
def rmse(truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None) -> float:
    """Compute the root mean squared error.

    Like every metric, it takes two vectors, paired by position, and gives a number; or it takes a frame (or a
    ``groupby``) and the names of its columns, as in ``rmse(data, truth="y", estimate=".pred")``, and gives a frame.

    Parameters
    ----------
    truth, estimate : array-like, or str after a frame
        The outcomes and their predictions. In a frame, `estimate` is by default what `predict` calls it.
    case_weights : array-like, or str after a frame, optional
        How much each row counts.

    Examples
    --------
    >>> bk.rmse([1, 2], [4, 5])
    3.0
    >>> bk.rmse(pd.DataFrame({"y": [1, 2], ".pred": [4, 5]}), truth="y", estimate=".pred")
      .metric .estimator  .estimate
    0    rmse   standard        3.0
    """
    return read_numeric_pairs(truth, estimate, case_weights).scored(REGRESSION[rmse])


@takes_frame("numeric")
def mse(truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None) -> float:
    """Compute the mean squared error.

    Examples
    --------
    >>> bk.mse([1, 2], [2, 5])
    5.0
    """
    return read_numeric_pairs(truth, estimate, case_weights).scored(REGRESSION[mse])


@takes_frame("numeric")
def mae(truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None) -> float:
    """Compute the mean absolute error.

    Examples
    --------
    >>> bk.mae([1, 2], [2, 5])
    2.0
    """
    return read_numeric_pairs(truth, estimate, case_weights).scored(REGRESSION[mae])


@takes_frame("numeric")
def mape(truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None) -> float:
    """Compute the mean absolute error as a percentage of the truth. It is infinite if a truth is 0.

    Examples
    --------
    >>> bk.mape([2, 4], [3, 4])
    25.0
    """
    return read_numeric_pairs(truth, estimate, case_weights).scored(REGRESSION[mape])


@takes_frame("numeric")
def rsq(truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None) -> float:
    """Compute the squared correlation. It is NaN if either side is constant.

    Examples
    --------
    >>> bk.rsq([1, 2, 3], [2, 4, 6])
    1.0
    """
    return read_numeric_pairs(truth, estimate, case_weights).scored(REGRESSION[rsq])


@takes_frame("numeric")
def rsq_trad(truth: ArrayLike, estimate: ArrayLike, *, case_weights: ArrayLike | None = None) -> float:
    """Compute one minus the squared error over the variance of the truth, which can be negative.

    Examples
    --------
    >>> bk.rsq_trad([1, 2, 3], [1, 2, 4])
    0.5
    """
    return read_numeric_pairs(truth, estimate, case_weights).scored(REGRESSION[rsq_trad])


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


REGRESSION: dict[Callable[..., float], Metric] = {
    rmse: Metric("rmse", "numeric", _rmse, _rmse_of_pairs, "minimize"),
    mse: Metric("mse", "numeric", _mse, _mse_of_pairs, "minimize"),
    mae: Metric("mae", "numeric", _mae, _mae_of_pairs, "minimize"),
    mape: Metric("mape", "numeric", _mape, _mape_of_pairs, "minimize"),
    rsq: Metric("rsq", "numeric", _rsq, _rsq_of_pairs, "maximize"),
    rsq_trad: Metric("rsq_trad", "numeric", _rsq_trad, _rsq_trad_of_pairs, "maximize"),
}
