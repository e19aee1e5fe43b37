"""Turning the resamples' predictions into draws of a new outcome. Arrays have a row per resample."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bootkit.core.arrays import Floats, safe_divide
from bootkit.uncertainty.counts import count_quantiles, overdispersion
from bootkit.uncertainty.out_of_bag import OutOfBag
from bootkit.uncertainty.spread import fit_spread

#: Takes the predictions, a uniform number for each, and the new rows' predictors.
Draw = Callable[[Floats, Floats, Floats], Floats]


def normal_draws(sd: Floats) -> Draw:
    def draw(predictions: Floats, uniforms: Floats, x: Floats) -> Floats:
        from scipy.special import ndtri

        noise = ndtri(uniforms, out=uniforms)
        noise *= sd[:, None]
        return np.add(noise, predictions, out=noise)

    return draw


def count_draws(bag: OutOfBag) -> Draw:
    dispersion = overdispersion(bag.outcomes, bag.predictions)
    return lambda predictions, uniforms, x: count_quantiles(uniforms, predictions, dispersion)


def residual_draws(bag: OutOfBag, x: Floats | None, are_counts: bool) -> Draw:
    """Add resampled out-of-bag residuals to the bagged prediction. Given predictors `x`, scale them to each row."""
    spread: Callable[[Floats], Floats]
    if x is not None:
        spread, spreads = fit_spread(np.column_stack([x[bag.rows], bag.predictions]), bag.residuals)
    else:
        spread = partial(_count_spread, overdispersion(bag.outcomes, bag.predictions)) if are_counts else _even_spread
        spreads = spread(bag.predictions[:, None])
    return _Residuals(np.sort(bag.residuals / spreads), spread, bag.usual_disagreement(spreads), are_counts)


def _even_spread(features: Floats) -> Floats:
    return np.ones(len(features))


def _count_spread(dispersion: float, features: Floats) -> Floats:
    mean = np.maximum(features[:, -1], 0.01)
    return np.sqrt(mean + dispersion * mean**2)


@dataclass(frozen=True, eq=False)
class _Residuals:
    ordered: Floats
    #: A function of the predictors, with the bagged prediction as the last column.
    spread: Callable[[Floats], Floats]
    usual_disagreement: float
    are_counts: bool

    def __call__(self, predictions: Floats, uniforms: Floats, x: Floats) -> Floats:
        bagged = predictions.mean(axis=0)
        spreads = self.spread(np.column_stack([x, bagged]))
        deviations = predictions - bagged
        disagreement = (deviations**2).mean(axis=0)
        unusual = (1 - safe_divide(self.usual_disagreement * spreads**2, disagreement, 1)).clip(0)
        draws = bagged + spreads * self._quantiles(uniforms) + np.sqrt(unusual) * deviations
        return draws.round().clip(0) + 0.0 if self.are_counts else draws

    def _quantiles(self, probabilities: Floats) -> Floats:
        """Interpolate with the i-th of n residuals at i / (n + 1), where a new one falls below it."""
        last = len(self.ordered) - 1
        position = (probabilities * (last + 2) - 1).clip(0, last)
        below = position.astype(np.intp)
        steps = np.diff(self.ordered, append=self.ordered[-1])
        return self.ordered.take(below) + (position - below) * steps.take(below)
