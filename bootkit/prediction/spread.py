"""A model of how large the errors are, given the predictors (Lei et al. 2018, section 5.2).

The log of the mean absolute residual is built up by componentwise boosting (Bühlmann and Hothorn 2007) from
a few shapes of each column. Each step uses one column and cross-validation decides when to stop, so
irrelevant columns stay out, and with equal errors the spread stays nearly flat.
"""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats, Ints, blocks, safe_divide

_FOLDS = 10
_MOST_ROWS = 5000
_MOST_STEPS, _PATIENCE, _STEP = 400, 30, 0.15
# One wild residual may pull no harder than this many typical ones.
_MOST_PULL = 6
_KNOTS = np.linspace(0, 1, 51)
_SHAPES = 5


@dataclass(frozen=True, eq=False)
class Shapes:
    """Bounded functions of each column's value and rank, so that no spread is extrapolated."""

    knots: list[tuple[Floats, Floats]]
    #: Each column's least, middle and greatest value.
    marks: Floats

    @classmethod
    def of(cls, features: Floats) -> "Shapes":
        knots: list[tuple[Floats, Floats]] = []
        for column in features.T:
            present = column[~np.isnan(column)]
            values, which = np.unique(
                np.quantile(present if len(present) else [0], _KNOTS, method="nearest"), return_inverse=True
            )
            knots.append((values, np.bincount(which, _KNOTS) / np.bincount(which)))
        return cls(knots, np.array([[own[0], np.interp(0.5, ranks, own), own[-1]] for own, ranks in knots]).T)

    def __call__(self, features: Floats) -> Floats:
        low, middle, high = self.marks
        filled = np.where(np.isnan(features), middle, features)
        rank = np.array([np.interp(column, *knots) for column, knots in zip(filled.T, self.knots, strict=True)]).T
        size = (filled.clip(low, high) - low) / np.where(high > low, high - low, 1)
        shapes = [rank, np.log(rank + 0.1), np.log(1.1 - rank), np.abs(rank - 0.5), size]
        return np.ascontiguousarray(np.stack(shapes, axis=2).reshape(len(features), -1))


@dataclass(frozen=True, eq=False)
class Spread:
    """The expected absolute residual."""

    shapes: Shapes
    level: float
    slopes: Floats

    def __call__(self, features: Floats) -> Floats:
        parts = blocks(len(features), (1 << 22) // (_SHAPES * features.shape[1]))
        return np.exp(self.level + np.concatenate([self.shapes(features[part]) @ self.slopes for part in parts]))


def fit_spread(
    features: Floats, residuals: Floats, groups: Ints | None = None, weights: Floats | None = None
) -> tuple[Spread, Floats]:
    """Give the spread for new rows, and each training row's spread from a model that did not see it or its group."""
    rows = np.random.default_rng(0).permutation(len(residuals))[:_MOST_ROWS]
    units = np.arange(len(rows))
    if groups is not None and np.ptp(groups[rows]):
        units = np.unique(groups[rows], return_inverse=True)[1]
    shapes = Shapes.of(features[rows])
    columns = shapes(features[rows])
    centre, scale = columns.mean(axis=0), columns.std(axis=0)
    scale[np.ptp(columns, axis=0) == 0] = np.inf
    sizes, own_weights = np.abs(residuals[rows]), np.ones(len(rows)) if weights is None else weights[rows]
    if weights is not None:
        # The steps are sized for columns that are standard under the weights.
        centre = np.average(columns, 0, own_weights)
        scale = np.where(np.isinf(scale), np.inf, np.sqrt(np.average((columns - centre) ** 2, 0, own_weights)))
    typical = np.average(sizes, weights=own_weights) or 1.0
    levels, slopes, held_out = _boost((columns - centre) / scale, sizes / typical, units % _FOLDS, own_weights)
    mean_slopes = slopes.mean(axis=0) / scale
    spread = Spread(shapes, np.log(typical) + levels.mean() - centre @ mean_slopes, mean_slopes)
    of_training = spread(features)
    of_training[rows] = typical * np.exp(held_out)
    return spread, of_training


def _boost(columns: Floats, sizes: Floats, own_fold: Ints, row_weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Descend the gamma deviance in every fold at once; give the state with the least held-out loss."""
    n, folds = len(sizes), np.arange(own_fold.max() + 1)
    weights = (own_fold != folds[:, None]) * row_weights
    weights = safe_divide(weights, weights.sum(axis=1, keepdims=True))
    levels, slopes, logs = (np.zeros(len(folds)), np.zeros((len(folds), columns.shape[1])), np.zeros(weights.shape))
    best, least, waited = (levels.copy(), slopes.copy(), np.zeros(n)), np.inf, 0
    for _ in range(_MOST_STEPS):
        held_out = logs[own_fold, np.arange(n)]
        if (loss := float(np.mean((sizes * np.exp(-held_out) + held_out) * row_weights))) < least:
            best, least, waited = (levels.copy(), slopes.copy(), held_out), loss, 0
        elif (waited := waited + 1) > _PATIENCE:
            break
        pull = weights * (np.minimum(sizes * np.exp(-logs), _MOST_PULL) - 1)
        gains = pull @ columns
        chosen = np.abs(gains).argmax(axis=1)
        shift, step = _STEP * pull.sum(axis=1), _STEP * gains[folds, chosen]
        levels += shift
        slopes[folds, chosen] += step
        logs += shift[:, None] + step[:, None] * columns[:, chosen].T
    return best
