"""Profile-likelihood limits for a GLM's coefficients (Venables and Ripley 2002, section 8.4)."""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.models.engine import Design, critical_value
from bootkit.models.linear.basis import Basis
from bootkit.models.linear.families import Family
from bootkit.models.linear.linear_fits import LinearFits

_MOST_STEPS, _MOST_HALVINGS, _MOST_DOUBLINGS = 100, 50, 12
_CONVERGED = 1e-11


def profile_limits(fit: LinearFits, design: Design, family: Family, level: float) -> Floats:
    """Find, below and above each estimate, where the deviance has risen by the chi-squared quantile.

    A term with no finite estimate has no limits.
    """
    from scipy.linalg import null_space

    assert fit.found.std_error is not None
    weights = design.weights_or_ones()
    basis, (linear,) = Basis.of(design, weights), fit.linear_predictor(design)
    z, likelihood = basis.coordinates(design.x), _Likelihood(family, design.outcome, weights)
    limits, critical = np.full((2, len(design.terms)), np.nan), critical_value(level)
    by_term = zip(design.terms, basis.to_terms, fit.found.estimate[0], fit.found.std_error[0], strict=True)
    for place, (term, direction, estimate, error) in enumerate(by_term):
        if term in fit.diverged or np.isnan(error) or np.isnan(direction).any():
            continue
        # A move along `shift` changes this coefficient by its standard error, and those along `free` leave it be.
        shift, free = z @ direction * (error / (direction @ direction)), z @ null_space(direction[None])
        shift = shift - free @ likelihood.regress(shift, free, linear)
        for side, sign in enumerate((-1, 1)):
            limits[side, place] = estimate + sign * error * likelihood.reach(linear, sign * shift, free, critical)
    return limits


@dataclass(frozen=True, eq=False)
class _Likelihood:
    family: Family
    y: Floats
    weights: Floats

    def loss(self, linear: Floats) -> float:
        return float(self.family.loss(self.y, linear) @ self.weights)

    def regress(self, values: Floats, free: Floats, linear: Floats) -> Floats:
        working = self.weights * self.family.variance(self.family.mean(linear))
        return self._solve(free, working, working * values)

    def reach(self, best: Floats, shift: Floats, free: Floats, critical: float) -> float:
        """Count the shifts after which the root of the rise in deviance is `critical`."""
        from scipy.optimize import brentq

        least = self.loss(best)

        def excess(distance: float) -> float:
            return float(np.sqrt(2 * max(self._least_loss(best + distance * shift, free) - least, 0)) - critical)

        near, far = 0.0, critical
        for _ in range(_MOST_DOUBLINGS):
            if excess(far) >= 0:
                return float(brentq(excess, near, far, xtol=1e-9))
            near, far = far, 2 * far
        return np.nan

    def _least_loss(self, linear: Floats, free: Floats) -> float:
        loss = self.loss(linear)
        for _ in range(_MOST_STEPS if np.isfinite(loss) else 0):
            mean = self.family.mean(linear)
            scores = self.weights * (self.y - mean)
            move = free @ self._solve(free, self.weights * self.family.variance(mean), scores)
            if move @ scores < _CONVERGED:
                break
            for _ in range(_MOST_HALVINGS):
                if (lower := self.loss(linear + move)) < loss:
                    break
                move = move / 2
            else:
                break
            linear, loss = linear + move, lower
        return loss

    @staticmethod
    def _solve(free: Floats, working: Floats, values: Floats) -> Floats:
        # Separated rows leave the Hessian singular.
        return np.asarray(np.linalg.lstsq(free.T * working @ free, values @ free, rcond=None)[0])
