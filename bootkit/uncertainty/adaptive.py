"""Limits from a model of each tail, calibrated on rows that it did not see (after Sesia and Candès 2020)."""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats, blocks, safe_divide
from bootkit.uncertainty.calibration import calibrate
from bootkit.uncertainty.out_of_bag import Bits, OutOfBag, left_out
from bootkit.uncertainty.tails import TREES, Tails, fit_tails

FEWEST_FITS, MOST_FITS = 32, 256

# The variance that the choice of resamples may add to a prediction, as a share of its squared error.
_TOLERANCE = 0.02
_MOST_ROWS, _ROWS_PER_BLOCK = 20_000, 4096
# No tail is shorter than this share of the mean absolute residual.
_SHORTEST_TAIL = 0.01
# Keeps an outcome that ties with a limit inside it, whatever the rounding.
_SLACK = 1e-9


def has_settled(bag: OutOfBag, fits: int) -> bool:
    """Tell whether there are fits enough. Endless more would narrow the limits by about half of `_TOLERANCE`."""
    return fits >= FEWEST_FITS and bool(bag.disagreement.sum() / fits <= _TOLERANCE * (bag.residuals**2).sum())


@dataclass(frozen=True, eq=False)
class Adaptive:
    """Gives the bagged prediction and the two limits of each new row."""

    tails: Tails
    shortest_tail: float
    #: Some predictions, and at each the limits' distances from the middle, in lengths of a tail.
    knots: Floats
    scores: Floats
    usual_disagreement: float
    #: The limits' quantiles in a standard normal distribution.
    normal: Floats
    are_counts: bool

    @classmethod
    def of(cls, x: Floats, bag: OutOfBag, out_bits: Bits, interval_width: float, are_counts: bool) -> "Adaptive":
        """Learn from the out-of-bag residuals. `x` has the predictors of all the rows that `bag.rows` points to."""
        from scipy.special import ndtri

        bag = bag.take(np.random.default_rng(0).permutation(len(bag.rows))[:_MOST_ROWS])
        is_out = left_out(out_bits[:TREES], bag.rows)
        usable = is_out.any(axis=0) & np.isfinite(bag.residuals + bag.disagreement)
        if usable.sum() < 2:
            raise ValueError('method="adaptive" needs at least 2 out-of-bag rows with a finite prediction.')
        bag, is_out = bag.take(np.flatnonzero(usable)), is_out[:, usable]
        # Rows that are always left out together are a group.
        groups = np.unique(np.packbits(is_out, axis=0), axis=1, return_inverse=True)[1].ravel()
        tails, quantiles, spreads = fit_tails(x[bag.rows], bag, is_out, groups)

        shortest = _SHORTEST_TAIL * float(np.abs(bag.residuals).mean())
        errors = bag.residuals - quantiles[1]
        scores = safe_divide(errors, _tail_lengths(quantiles, errors, shortest))
        levels = np.array([1 - interval_width, 1 + interval_width]) / 2
        knots, at_knots = calibrate(scores, bag.predictions, groups, levels)
        return cls(tails, shortest, knots, at_knots, bag.usual_disagreement(spreads), ndtri(levels), are_counts)

    def __call__(self, predictions: Floats, x: Floats) -> Floats:
        bagged, disagreement = predictions.mean(axis=0), predictions.var(axis=0)
        parts = blocks(len(x), _ROWS_PER_BLOCK)
        lower, upper = np.hstack([self._limits(bagged[part], disagreement[part], x[part]) for part in parts])
        if self.are_counts:
            lower, upper = np.round([lower, upper]).clip(0) + 0.0
        return np.column_stack([bagged.clip(lower, upper), lower, upper])

    def _limits(self, bagged: Floats, disagreement: Floats, x: Floats) -> Floats:
        quantiles, spreads = self.tails(np.column_stack([x, bagged]))
        scores = np.array([np.interp(bagged, self.knots, at_knots) for at_knots in self.scores])
        offsets = scores * _tail_lengths(quantiles, scores, self.shortest_tail)
        # Where the fits disagree more than is usual, as in extrapolation, the excess adds to the variance.
        excess = self.normal[:, None] * np.sqrt((disagreement - self.usual_disagreement * spreads**2).clip(0))
        widening = np.hypot(offsets, excess) - np.abs(offsets) + _SLACK * self.shortest_tail
        return bagged + quantiles[1] + offsets + np.sign(self.normal)[:, None] * widening


def _tail_lengths(quantiles: Floats, sides: Floats, shortest: float) -> Floats:
    """Give the length of each row's lower tail where `sides` is negative, and elsewhere of its upper tail."""
    low, middle, high = quantiles
    return np.maximum(np.where(sides < 0, middle - low, high - middle), shortest)
