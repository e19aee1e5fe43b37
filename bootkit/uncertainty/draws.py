"""Turning the resamples' predictions into draws of a new outcome. Arrays have a row per resample."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bootkit.core.arrays import Floats, safe_divide
from bootkit.uncertainty.counts import count_quantiles, overdispersion
from bootkit.uncertainty.out_of_bag import OutOfBag
from bootkit.uncertainty.spread import fit_spread
from bootkit.workflows.encoder import NewRows
from bootkit.workflows.training import Training

#: Takes the predictions, a uniform number for each, and the rows.
Draw = Callable[[Floats, Floats, NewRows], Floats]

# The residuals already hold the disagreement that is usual among training rows: up to this quantile of it.
_USUAL_DISAGREEMENT = 0.95


def normal_draws(sd: Floats) -> Draw:
    def draw(predictions: Floats, uniforms: Floats, new: NewRows) -> Floats:
        from scipy.special import ndtri

        noise = ndtri(uniforms, out=uniforms)
        noise *= sd[:, None]
        return np.add(noise, predictions, out=noise)

    return draw


def count_draws(training: Training, bag: OutOfBag) -> Draw:
    outcomes = training.design.outcome[bag.rows]
    dispersion = overdispersion(outcomes, outcomes - bag.residuals)
    return lambda predictions, uniforms, new: count_quantiles(uniforms, predictions, dispersion)


def residual_draws(training: Training, bag: OutOfBag, local: bool) -> Draw:
    """Add resampled out-of-bag residuals to the bagged prediction, scaled to each row's spread."""
    bagged, are_counts = training.design.outcome[bag.rows] - bag.residuals, training.engine.predicts_counts
    spread: Callable[[Floats], Floats]
    features = np.column_stack([training.design.x[bag.rows] if local else np.empty((len(bagged), 0)), bagged])
    if local:
        spread, spreads = fit_spread(features, bag.residuals)
    else:
        spread = partial(_count_spread, overdispersion(bagged + bag.residuals, bagged)) if are_counts else _even_spread
        spreads = spread(features)
    usual = float(np.quantile(bag.disagreement / spreads**2, _USUAL_DISAGREEMENT))
    return _Residuals(np.sort(bag.residuals / spreads), spread, usual, are_counts)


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

    def __call__(self, predictions: Floats, uniforms: Floats, new: NewRows) -> Floats:
        bagged, usable = predictions.mean(axis=0), new.encoded.usable
        spreads = np.full(len(bagged), np.nan)
        if usable.any():
            spreads[usable] = self.spread(np.column_stack([new.encoded.design.x, bagged[usable]]))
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
        return self.ordered.take(below) + (position - below) * np.diff(self.ordered, append=self.ordered[-1]).take(
            below
        )
