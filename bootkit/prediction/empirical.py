"""Adding out-of-bag residuals to the bagged prediction (Zhang et al. 2020)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bootkit.core.arrays import Floats, safe_divide
from bootkit.core.weighted import ranked
from bootkit.prediction.counts import overdispersion
from bootkit.prediction.out_of_bag import OutOfBag
from bootkit.prediction.rule import DrawingRule, Need, NewBlock, TrainingErrors


class Empirical(DrawingRule):
    """Draws from the residuals, each divided by its row's spread. That is even, except for counts."""

    @classmethod
    def needs(cls, are_counts: bool) -> set[Need]:
        return {"bag"}

    def __init__(self, errors: TrainingErrors) -> None:
        super().__init__(errors)
        self.spread, spreads = self._fit_spread(errors.bag)
        self.ordered, self.ranks, self.size = ranked(errors.bag.residuals / spreads, errors.bag.weights)
        self.steps = np.diff(self.ordered, append=self.ordered[-1])
        self.usual_disagreement = errors.bag.usual_disagreement(spreads)

    def _fit_spread(self, bag: OutOfBag) -> tuple[Callable[[Floats], Floats], Floats]:
        """Give a function of the predictors, with the bagged prediction as the last column, and its training values."""
        dispersion = overdispersion(bag.outcomes, bag.predictions, bag.weights) if self.errors.are_counts else None
        spread = partial(_usual_spread, dispersion)
        return spread, spread(bag.predictions[:, None])

    def draws(self, block: NewBlock) -> Floats:
        bagged, disagreement = block.moments()
        spreads = self.spread(np.column_stack([block.x, bagged]))
        deviations = block.predictions - bagged
        unusual = (1 - safe_divide(self.usual_disagreement * spreads**2, disagreement, 1)).clip(0)
        draws = bagged + spreads * self._quantiles(block.uniforms()) + np.sqrt(unusual) * deviations
        return draws.round().clip(0) + 0.0 if self.errors.are_counts else draws

    def _quantiles(self, probabilities: Floats) -> Floats:
        """Interpolate with the i-th of n residuals at i / (n + 1), where a new one falls below it."""
        if self.errors.bag.weights is not None:
            return np.interp(probabilities * (self.size + 1), self.ranks, self.ordered)
        # Evenly spaced ranks need no search.
        last = len(self.ordered) - 1
        position = (probabilities * (last + 2) - 1).clip(0, last)
        below = position.astype(np.intp)
        return self.ordered.take(below) + (position - below) * self.steps.take(below)


def _usual_spread(dispersion: float | None, features: Floats) -> Floats:
    if dispersion is None:
        return np.ones(len(features))
    mean = np.maximum(features[:, -1], 0.01)
    return np.sqrt(mean + dispersion * mean**2)
