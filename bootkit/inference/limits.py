"""Confidence limits from one term's replicates (Davison and Hinkley 1997, chapter 5).

Each method takes the term, the tail probabilities of its limits, and a function that records a caveat.
"""

from collections.abc import Callable

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.inference.replicates import Term
from bootkit.inference.statistic_values import Key

Note = Callable[[str], None]

# A variance that should be 0 is left with rounding, and a standard error with the square root of that.
_LEAST_ERROR = 1e-7
# The widest interval rests on more replicates than a resample's own, and covers about this much more.
_MOST_SHORTFALL = 0.1
_ENOUGH_TO_JUDGE = 50
# This share of ties moves the BCa limits by a two-hundredth of a standard error.
_HARMLESS_TIES = 0.002


def percentile(term: Term, tails: Floats, note: Note) -> Floats:
    return _quantiles(term.values, tails, note)


def basic(term: Term, tails: Floats, note: Note) -> Floats:
    return 2 * term.original - _quantiles(term.values, 1 - tails, note)


def normal(term: Term, tails: Floats, note: Note) -> Floats:
    from scipy.special import ndtri

    return 2 * term.original - term.values.mean() + ndtri(tails) * term.values.std(ddof=1)


def student_t(term: Term, tails: Floats, note: Note) -> Floats:
    rounding = _LEAST_ERROR * np.fmax(term.original_error, _middle_spread(term.values))
    usable = term.errors > rounding
    if not (usable.any() and term.original_error > rounding):
        note("There is no positive standard error for {}, so the limits are NaN.")
        return tails * np.nan
    if not usable.all():
        note("Left out the replicates of {} whose standard error is zero or missing.")
    pivots = (term.values[usable] - term.original) / term.errors[usable]
    return term.original - term.original_error * _quantiles(pivots, 1 - tails, note)


def simultaneous(bands: dict[Key, Floats], term: Term, tails: Floats, note: Note) -> Floats:
    """Widen the percentile limits to the term's part of a band."""
    own = percentile(term, tails, note)
    band = bands.get(term.key, own)
    return np.where(tails < 0.5, np.minimum(own, band), np.maximum(own, band))


def calibrated(shares: dict[Key, Floats], term: Term, tails: Floats, note: Note) -> Floats:
    """Take the percentiles at the level at which the resamples' own intervals hold the original (Beran 1987).

    `shares` has, for each resample, the share of its own replicates that lie below the original.
    """
    own, nominal = shares[term.key], np.minimum(tails, 1 - tails)
    depths = np.minimum(own, 1 - own)[~np.isnan(own)]
    if len(depths) < len(own) / 2:
        note("Most resamples of the resamples gave no value of {}, so the limits are NaN.")
        return tails * np.nan
    if np.mean(depths == 0) > 2 * nominal.min() + _MOST_SHORTFALL:
        note("No level makes the interval of {} cover what it claims, so it is the widest one. It needs more rows.")
    # Ties and noise can ask for a lower level than the nominal one, which then covers too little.
    level = np.minimum(np.quantile(depths, 2 * nominal), nominal)
    return np.quantile(term.values, np.where(tails < 0.5, level, 1 - level))


def bca(influences: dict[Key, Floats], term: Term, tails: Floats, note: Note) -> Floats:
    """Shift the percentiles for bias and for skewness (Efron 1987)."""
    from scipy.special import ndtr, ndtri

    bias = ndtri(np.mean(term.values <= term.original))
    if np.isinf(bias):
        note("All replicates of {} lie on one side of the original estimate, so the BCa limits are NaN.")
        return tails * np.nan
    ties = (np.abs(term.values - term.original) <= tie_margin(term.values, term.original)).sum()
    if ties > max(_HARMLESS_TIES * len(term.values), 1):
        note(
            "Some replicates of {} tie with the original estimate. As in rsample, BCa counts them as below it, which "
            "moves both limits up. Prefer a percentile or a calibrated interval."
        )
    shifted = bias + ndtri(tails)
    stretch = 1 - _acceleration(influences.get(term.key, np.empty(0)), note) * shifted
    # Past the pole of the adjustment, the limit has already reached the most extreme replicate.
    return _quantiles(term.values, ndtr(bias + shifted / np.maximum(stretch, 1e-12)), note)


def influence(jackknife: Floats) -> Floats:
    """Give the pull of each row of one sample, on a scale that samples of any size share."""
    if is_constant(jackknife):
        return np.zeros(len(jackknife))
    return (jackknife.mean() - jackknife) * (1 - 1 / len(jackknife))


def _acceleration(pulls: Floats, note: Note) -> float:
    if not pulls.any():
        note("The jackknife of {} is flat, so BCa corrects for bias alone (its acceleration is 0).")
        return 0.0
    pulls = pulls / np.abs(pulls).max()
    return float((pulls**3).sum() / (6 * (pulls**2).sum() ** 1.5))


def is_constant(values: Floats) -> bool:
    """Tell whether values differ by no more than rounding."""
    return not len(values) or bool(np.ptp(values) <= 8 * np.finfo(float).eps * np.abs(values).max())


def tie_margin(values: Floats, value: float) -> float:
    """Give how far from `value` a replicate may be, and still be the same sum in another order."""
    finite = values[np.isfinite(values)]
    return 1e-9 * (_middle_spread(finite) if len(finite) else 0) + 1e-14 * (abs(value) if np.isfinite(value) else 0)


def is_mean_astray(term: Term) -> bool:
    """Tell whether the replicates' mean is far from the original, beside both its size and their spread."""
    if len(term.values) < _ENOUGH_TO_JUDGE:
        return False
    distance = abs(term.values.mean() - term.original)
    return bool(distance > abs(term.original) / 4 and distance > 0.75 * _middle_spread(term.values) > 0)


def _middle_spread(values: Floats) -> float:
    ordered = np.sort(values)
    return float(ordered[-1 - len(values) // 4] - ordered[len(values) // 4])


def _quantiles(values: Floats, probabilities: Floats, note: Note) -> Floats:
    if (np.minimum(probabilities, 1 - probabilities) * (len(values) - 1) < 1).any():
        note("A limit of {} rests on the most extreme replicate. Use more resamples.")
    return np.quantile(values, probabilities)
