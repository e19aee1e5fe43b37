"""Confidence limits from one term's replicates (Davison and Hinkley 1997, chapter 5).

Each method takes the term, the tail probabilities of its limits, and a function that records a caveat.
"""

from collections.abc import Callable

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.inference.replicates import Term
from bootkit.inference.statistic_values import Key

Note = Callable[[str], None]


def percentile(term: Term, tails: Floats, note: Note) -> Floats:
    return _quantiles(term.values, tails, note)


def basic(term: Term, tails: Floats, note: Note) -> Floats:
    return 2 * term.original - _quantiles(term.values, 1 - tails, note)


def normal(term: Term, tails: Floats, note: Note) -> Floats:
    from scipy.special import ndtri

    return 2 * term.original - term.values.mean() + ndtri(tails) * term.values.std(ddof=1)


def student_t(term: Term, tails: Floats, note: Note) -> Floats:
    usable = term.errors > 0
    if not (usable.any() and term.original_error > 0):
        note("There is no positive standard error for {}, so the limits are NaN.")
        return tails * np.nan
    if not usable.all():
        note("Left out the replicates of {} whose standard error is zero or missing.")
    pivots = (term.values[usable] - term.original) / term.errors[usable]
    return term.original - term.original_error * _quantiles(pivots, 1 - tails, note)


def bca(jackknives: dict[Key, Floats], term: Term, tails: Floats, note: Note) -> Floats:
    """Shift the percentiles for bias and for skewness (Efron 1987)."""
    from scipy.special import ndtr, ndtri

    bias = ndtri(np.mean(term.values <= term.original))
    if np.isinf(bias):
        note("All replicates of {} lie on one side of the original estimate, so the BCa limits are NaN.")
        return tails * np.nan
    shifted = bias + ndtri(tails)
    stretch = 1 - _acceleration(jackknives.get(term.key, np.empty(0)), note) * shifted
    # Past the pole of the adjustment, the limit has already reached the most extreme replicate.
    return _quantiles(term.values, ndtr(bias + shifted / np.maximum(stretch, 1e-12)), note)


def _acceleration(jackknife: Floats, note: Note) -> float:
    if is_constant(jackknife):
        note("The jackknife of {} is flat, so BCa corrects for bias alone (its acceleration is 0).")
        return 0.0
    influence = jackknife.mean() - jackknife
    influence /= np.abs(influence).max()
    return float((influence**3).sum() / (6 * (influence**2).sum() ** 1.5))


def is_constant(values: Floats) -> bool:
    """Tell whether values differ by no more than rounding."""
    return not len(values) or bool(np.ptp(values) <= 8 * np.finfo(float).eps * np.abs(values).max())


def _quantiles(values: Floats, probabilities: Floats, note: Note) -> Floats:
    if (np.minimum(probabilities, 1 - probabilities) * (len(values) - 1) < 1).any():
        note("A limit of {} rests on the most extreme replicate. Use more resamples.")
    return np.quantile(values, probabilities)
