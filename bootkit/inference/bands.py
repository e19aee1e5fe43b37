"""Limits and p-values that hold for all terms at once (Montiel Olea and Plagborg-Møller 2019)."""

from collections.abc import Sequence

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.inference.limits import is_constant
from bootkit.inference.replicates import Term
from bootkit.inference.statistic_values import Key


def varying(terms: Sequence[Term]) -> list[Term]:
    """Give the terms that count towards an error rate: none, unless there are several."""
    found = [term for term in terms if not is_constant(term.values[np.isfinite(term.values)])]
    return found if len(found) > 1 else []


def largest_by_resample(terms: Sequence[Term], scores: Sequence[Floats]) -> Floats:
    """Give each resample's largest score, over the terms that it has."""
    resamples = np.concatenate([np.asarray(term.resamples) for term in terms])
    largest = np.full(resamples.max() + 1, -np.inf)
    np.maximum.at(largest, resamples, np.concatenate(scores))
    return largest[np.bincount(resamples) > 0]


def centre_and_scale(values: Floats) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return float(finite.mean()), float(finite.std())


class Band:
    """The bands that cut the same tail from every term, and the share of the resamples that leave each.

    `signs` has 1 for lower limits and -1 for upper ones. With many terms and few resamples, too many leave even the
    band of the most extreme replicates. Wider bands than that are measured in standard deviations.
    """

    def __init__(self, terms: Sequence[Term], signs: Sequence[int] = (1, -1)) -> None:
        depths = [np.min([_depths(sign * term.values) for sign in signs], axis=0) for term in terms]
        self._tails, counts = np.unique(-largest_by_resample(terms, [-each for each in depths]), return_counts=True)
        # A resample on a limit counts as outside, since a new one in its place would be.
        self._outside = counts.cumsum() / counts.sum()
        scores = [np.max([-sign * _score(term, term.values) for sign in signs], axis=0) for term in terms]
        self._scores = largest_by_resample(terms, scores)

    def limits(self, term: Term, alphas: Floats) -> Floats:
        """Give the lower limits, then the upper ones."""
        tails, (centre, scale) = np.interp(alphas, self._outside, self._tails), centre_and_scale(term.values)
        lower, upper = np.quantile(term.values, [tails, 1 - tails])
        reach = scale * np.quantile(self._scores, 1 - alphas)
        reach[(alphas >= self._outside[0]) | (self._tails[0] > 0)] = -np.inf
        return np.concatenate([np.minimum(lower, centre - reach), np.maximum(upper, centre + reach)])

    def alpha(self, term: Term, null: float, sign: int, tail: float) -> float:
        """Give the `alpha` at which a limit reaches `null`, which cuts `tail` from the term's replicates."""
        if tail > 0:
            return float(np.interp(tail, self._tails, self._outside))
        return float(min(self._outside[0], np.mean(self._scores >= -sign * _score(term, np.array(null)))))


def bands(terms: Sequence[Term], alphas: Floats) -> dict[Key, Floats]:
    if not (counted := varying(terms)):
        return {}
    band = Band(counted)
    return {term.key: band.limits(term, alphas) for term in counted}


def _depths(values: Floats) -> Floats:
    """Give the highest probability whose quantile is no more than each value."""
    return (np.sort(values).searchsorted(values, "right") - 1) / (len(values) - 1)


def _score(term: Term, values: Floats) -> Floats:
    centre, scale = centre_and_scale(term.values)
    return (values - centre) / scale
