"""A model of the two tails and the middle of a row's error, given its predictors and its prediction.

Three guesses are blended. One shape stretched by a smooth spread needs the fewest rows. The quantiles of the
stretched errors in a forest's leaves (after Meinshausen 2006) follow a changing shape, and what the workflow's
model missed. The quantiles of the outcomes in those leaves follow a floor, such as a heap of zeros.

Arrays of quantiles have a line for each of `LEVELS`. The features' last column is the prediction.
"""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.weighted import in_effective_rows, weighted_quantiles
from bootkit.prediction.forest import Forest, grow_forest, leaf_quantiles
from bootkit.prediction.out_of_bag import OutOfBag
from bootkit.prediction.spread import Spread, fit_spread

LEVELS = np.array([0.05, 0.5, 0.95])
TREES = 64

_FEWEST_ROWS, _MOST_ROWS, _FEWEST_RESAMPLES, _SMALLEST_LEAF = 40, 5000, 10, 7
#: Every way to share four quarters among the three guesses.
_BLENDS = (
    np.array([(4 - errors - outcomes, errors, outcomes) for errors in range(5) for outcomes in range(5 - errors)]) / 4
)
# Leaves of outcomes pull the extreme predictions toward the middle, so they need more evidence.
_LOG_PRIOR = -4 * _BLENDS[:, 2]
# The asymmetric Laplace likelihood is too sure of itself in the tails.
_EVIDENCE_PER_ROW = 0.5


@dataclass(frozen=True, eq=False)
class _Leaves:
    """A forest, with the quantiles of the stretched errors and of the outcomes in each leaf."""

    forest: Forest
    errors: Floats
    outcomes: Floats
    #: The range of the training rows' predictions. Past it, the outcomes' quantiles move with the prediction.
    reach: tuple[float, float]

    def guesses(self, leaves: Ints, votes: Floats, spreads: Floats, predictions: Floats) -> list[Floats]:
        """Average over the trees, whose `votes` for a row sum to 1."""
        errors, outcomes = ((table.take(leaves, axis=1) * votes).sum(axis=1) for table in (self.errors, self.outcomes))
        return [errors * spreads, outcomes - predictions.clip(*self.reach)]


@dataclass(frozen=True, eq=False)
class Tails:
    """Gives the quantiles of new rows' errors, and their expected absolute errors."""

    spread: Spread
    shape: Floats
    leaves: _Leaves | None
    #: Each level's weights for the guesses.
    weights: Floats

    def __call__(self, features: Floats) -> tuple[Floats, Floats]:
        spreads = self.spread(features)
        guesses: list[Floats] = [self.shape[:, None] * spreads]
        if self.leaves is not None:
            forest = self.leaves.forest
            guesses += self.leaves.guesses(
                forest.leaves(features), np.array(1 / forest.trees), spreads, features[:, -1]
            )
        return _blend(self.weights, guesses), spreads


def fit_tails(x: Floats, bag: OutOfBag, is_out: Bools, groups: Ints) -> tuple[Tails, Floats, Floats]:
    """Give the model, and its two answers for each training row from the parts of it that did not see the row.

    The rows are in random order. `is_out` tells whether each of some resamples left each out. A tree sees what one
    resample saw, so a group or a block of rows is held out together here too.
    """
    # Among equal rows, a higher out-of-bag prediction betrays a lower outcome. Noise drowns that.
    noise = np.random.default_rng(0).normal(0, np.sqrt(bag.disagreement))
    features = np.column_stack([x, bag.predictions + noise])
    spread, spreads = fit_spread(features, bag.residuals, groups, bag.weights)
    stretched = bag.residuals / spreads
    if bag.weights is None:
        shape = np.quantile(stretched, LEVELS, method="weibull")
    else:
        shape = weighted_quantiles(stretched, bag.weights, LEVELS)
    guesses: list[Floats] = [shape[:, None] * spreads]
    weights: Floats = np.ones((len(LEVELS), 1))
    leaves = None

    unseen = is_out[np.arange(TREES) % len(is_out)]
    seen = ~unseen & (np.arange(len(x)) < _MOST_ROWS)
    if len(x) >= _FEWEST_ROWS and len(is_out) >= _FEWEST_RESAMPLES and seen.any(axis=1).all():
        forest = _grow(features, stretched, seen)
        own, rows = forest.leaves(features), np.nonzero(seen)[1]
        errors, outcomes = (leaf_quantiles(forest, own[seen], each[rows], LEVELS) for each in (stretched, bag.outcomes))
        leaves = _Leaves(forest, errors, outcomes, (bag.predictions.min(), bag.predictions.max()))
        guesses += leaves.guesses(own, unseen / unseen.sum(axis=0), spreads, bag.predictions)
        weights = _weights(np.array(guesses), bag, int(groups.max()) + 1)
    return Tails(spread, shape, leaves, weights), _blend(weights, guesses), spreads


def _grow(features: Floats, errors: Floats, seen: Bools) -> Forest:
    """Split on the errors above the median and on those below it, so that either tail can ask for a split."""
    low, middle, high = np.quantile(errors, [0.01, 0.5, 0.99], method="weibull")
    # However many predictors there are, a quarter of the candidate splits are on the prediction.
    chances = np.append(np.ones(features.shape[1] - 1), max((features.shape[1] - 1) / 3, 1))
    targets = np.array([errors.clip(low, middle), errors.clip(middle, high)])
    return grow_forest(features, targets, seen, chances, _SMALLEST_LEAF)


def _weights(guesses: Floats, bag: OutOfBag, groups: int) -> Floats:
    """Average the blends by how well each does on the pinball loss. Picking the best would vary with the seed."""
    floor = -bag.predictions if bag.outcomes.min() >= 0 else -np.inf
    evidence = _EVIDENCE_PER_ROW * groups * (1 if bag.weights is None else in_effective_rows(bag.weights).mean())
    weights = []
    for place, level in enumerate(LEVELS):
        misses = bag.residuals - np.maximum(_BLENDS @ guesses[:, place], floor)
        loss = np.average(np.maximum(level * misses, (level - 1) * misses), 1, bag.weights) + np.finfo(float).tiny
        log_posterior = _LOG_PRIOR - evidence * np.log(loss)
        weights.append(np.average(_BLENDS, axis=0, weights=np.exp(log_posterior - log_posterior.max())))
    return np.array(weights)


def _blend(weights: Floats, guesses: list[Floats]) -> Floats:
    return np.einsum("lg,gln->ln", weights, np.array(guesses))
