"""The .632 and .632+ estimators, and the no-information rate that the second needs."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, safe_divide
from bootkit.core.checks import check_flag
from bootkit.core.columns import is_nominal
from bootkit.core.reading import read_column
from bootkit.metrics.metric_set import metric_kind, metric_set, owner_of_lone_column, resolve_metric
from bootkit.metrics.pairs import read_pairs
from bootkit.metrics.regression import rmse

Errors: TypeAlias = "float | Floats | pd.Series"


def bs_632(in_sample: ArrayLike, out_of_sample: ArrayLike) -> Errors:
    """Blend the two errors by Efron's (1983) .632 rule. Numbers, arrays and Series all work.

    Returns
    -------
    float, numpy.ndarray or pandas.Series
        The estimate, in the shape of the arguments.

    See Also
    --------
    error_boots, no_info_error_rate

    References
    ----------
    Efron, B. and Tibshirani, R. (1997). Improvements on cross-validation: the .632+ bootstrap method. Journal of the
    American Statistical Association 92.

    Examples
    --------
    >>> round(bk.bs_632(1.0, 2.0), 3)
    1.632
    """
    return 0.368 * _as_numbers(in_sample) + 0.632 * _as_numbers(out_of_sample)


def bs_632p(in_sample: ArrayLike, out_of_sample: ArrayLike, no_information: ArrayLike) -> Errors:
    """Blend the two errors by the .632+ rule, which trusts `in_sample` less the more the model overfits.

    Parameters
    ----------
    no_information : float or array-like
        The error if the predictors told nothing, as `no_info_error_rate` gives it.

    Returns
    -------
    float, numpy.ndarray or pandas.Series
        The estimate, in the shape of the arguments.

    See Also
    --------
    error_boots, no_info_error_rate

    References
    ----------
    Efron, B. and Tibshirani, R. (1997). Improvements on cross-validation: the .632+ bootstrap method. Journal of the
    American Statistical Association 92.

    Examples
    --------
    >>> round(bk.bs_632p(1.0, 2.0, 5.0), 3)
    1.696
    """
    inside, outside = _as_numbers(in_sample), _as_numbers(out_of_sample)
    rate = overfitting_rate(np.asarray(inside), np.asarray(outside), np.asarray(no_information))
    weight = 0.632 / (1 - 0.368 * (rate if rate.ndim else float(rate)))
    return (1 - weight) * inside + weight * outside


def overfitting_rate(in_sample: Floats, out_of_sample: Floats, no_information: Floats) -> Floats:
    """Place the out-of-bag error between the in-sample error (0) and chance (1)."""
    # Unclipped, a model no better than chance would get a negative error.
    return safe_divide(out_of_sample - in_sample, no_information - in_sample).clip(0, 1)


def overall_632_plus(apparent: float, out_of_sample: float, no_information: float) -> float:
    """Efron and Tibshirani's (1997) equation 32, which credits no more overfitting than chance allows."""
    rate = float(overfitting_rate(*map(np.asarray, (apparent, out_of_sample, no_information))))
    gap = rate * (no_information - apparent)
    return float(bs_632(apparent, out_of_sample)) + gap * 0.368 * 0.632 * rate / (1 - 0.368 * rate)


def no_info_error_rate(
    truth: ArrayLike,
    estimate: ArrayLike,
    metric: str | Callable[..., float] = rmse,
    *,
    distinct: bool = False,
) -> float:
    """Score every outcome against every estimate: the metric's value if the predictors told nothing.

    The built-in metrics have closed forms. A function of your own is called on blocks of about a million
    pairs and averaged; past 50 million pairs, on a fair sample of that many.

    Parameters
    ----------
    truth, estimate : array-like
        As the metric takes them.
    metric : function or str
        One metric.
    distinct : bool
        Use each distinct outcome and estimate once, as workboots does.

    Returns
    -------
    float
        The metric over all the pairs.

    See Also
    --------
    bs_632p, error_boots

    Examples
    --------
    >>> bk.no_info_error_rate([0, 2], [0, 2], bk.mae)
    1.0
    """
    (function,) = metric_set(metric)
    kind = metric_kind(function, is_nominal(read_column(truth, "truth")))
    outcomes, estimates, _, levels = read_pairs(kind, truth, estimate, owner_of_lone_column(function))
    if check_flag(distinct, "distinct"):
        outcomes, estimates = np.unique(outcomes), np.unique(estimates, axis=0)
    return resolve_metric(function, levels or None).on_all_pairs(outcomes, estimates)


def _as_numbers(values: ArrayLike) -> Errors:
    return np.asarray(values, dtype=float) if isinstance(values, list | tuple) else values
