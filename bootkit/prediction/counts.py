"""Drawing counts: Poisson, or negative binomial when the data vary more than that."""

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints

# Past this, a float cannot tell neighbouring counts apart well enough to search among them.
_LARGEST_EXACT = 1e9


def overdispersion(outcomes: Floats, means: Floats, weights: Floats | None = None) -> float:
    """Estimate `a` in variance = mean + a mean², by moments (Cameron and Trivedi 2013, section 3.3)."""
    means = np.maximum(means, 1e-8)
    # The 1 keeps a count at a mean near zero from deciding the estimate alone.
    excess = ((outcomes - means) ** 2 - means) / (means + 1)
    return max(float(np.average(excess, weights=weights) / np.average(means**2 / (means + 1), weights=weights)), 0.0)


def count_quantiles(probabilities: Floats, means: Floats, dispersion: float) -> Floats:
    """Give the least count whose distribution function reaches each probability.

    SciPy's `ppf` gives the same, ten times slower. The gamma distribution with the same mean and variance
    is rarely more than a count or two off, so a short walk from its quantile ends the search.
    """
    from scipy.special import betainc, gammaincinv, pdtr

    target, mean = probabilities.ravel(), np.maximum(means.ravel(), 1e-300)

    def reaches(count: Floats, at: Ints) -> Bools:
        if dispersion < 1e-8:
            return pdtr(count, mean[at]) >= target[at]
        return betainc(1 / dispersion, count + 1, 1 / (1 + dispersion * mean[at])) >= target[at]

    ratio = 1 + dispersion * mean
    with np.errstate(invalid="ignore"):
        counts = np.round(gammaincinv(mean / ratio, target) * ratio)
    rising = falling = np.flatnonzero(counts < _LARGEST_EXACT)
    while len(rising := rising[~reaches(counts[rising], rising)]):
        counts[rising] += 1
    while len(falling := falling[counts[falling] > 0]):
        falling = falling[reaches(counts[falling] - 1, falling)]
        counts[falling] -= 1
    return counts.reshape(means.shape)
