"""Limits from a model of each tail, calibrated on rows that it did not see (after Sesia and Candès 2020)."""

import numpy as np

from bootkit.core.arrays import Floats, blocks, safe_divide
from bootkit.core.workers import single_threaded
from bootkit.prediction.calibration import calibrate
from bootkit.prediction.out_of_bag import OutOfBag, left_out
from bootkit.prediction.rule import Need, NewBlock, Rule, TrainingErrors, Wanted
from bootkit.prediction.tails import TREES, fit_tails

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


class Adaptive(Rule):
    """Fits each tail of the errors to the row."""

    follows_sign, most_fits = True, MOST_FITS

    @classmethod
    def needs(cls, are_counts: bool) -> set[Need]:
        return {"bag", "bits"}

    def __init__(self, errors: TrainingErrors) -> None:
        super().__init__(errors)
        assert errors.bits is not None
        bag = errors.bag.take(np.random.default_rng(0).permutation(len(errors.bag.rows))[:_MOST_ROWS])
        is_out = left_out(errors.bits[:TREES], bag.rows)
        usable = is_out.any(axis=0) & np.isfinite(bag.residuals + bag.disagreement)
        if usable.sum() < 2:
            raise ValueError('method="adaptive" needs at least 2 out-of-bag rows with a finite prediction.')
        bag, is_out = bag.take(np.flatnonzero(usable)), is_out[:, usable]
        # Numbering the groups by the resamples that left them out puts them in a random order.
        keys, cases = np.packbits(is_out, axis=0), errors.rows.cases
        # Blocks, and splits made by hand, name no groups. There, rows that are always left out together are one.
        if cases.dependence.is_known and not cases.dependence.in_time_order:
            keys = np.vstack([keys, cases.units[bag.rows]])
        self.groups, self.predictions = np.unique(keys, axis=1, return_inverse=True)[1].ravel(), bag.predictions
        with single_threaded():
            self.tails, quantiles, spreads = fit_tails(errors.rows.x[bag.rows], bag, is_out, self.groups)
        self.shortest_tail = _SHORTEST_TAIL * float(np.average(np.abs(bag.residuals), weights=bag.weights))
        misses = bag.residuals - quantiles[1]
        #: The held-out errors' distances from the middle, in lengths of a tail.
        self.scores = safe_divide(misses, _tail_lengths(quantiles, misses, self.shortest_tail))
        self.usual_disagreement, self.weights = bag.usual_disagreement(spreads), bag.weights
        self._calibrated: dict[float, tuple[Floats, Floats]] = {}

    def limits(self, block: NewBlock, wanted: Wanted) -> Floats:
        (bagged, disagreement), x = block.moments(), block.x
        parts = blocks(len(x), _ROWS_PER_BLOCK)
        lower, upper = np.hstack([self._limits(bagged[at], disagreement[at], x[at], wanted.width) for at in parts])
        if self.errors.are_counts:
            lower, upper = np.round([lower, upper]).clip(0) + 0.0
        return wanted.bounds.clip(np.column_stack([bagged.clip(lower, upper), lower, upper]))

    def _limits(self, bagged: Floats, disagreement: Floats, x: Floats, width: float) -> Floats:
        from scipy.special import ndtri

        levels = np.array([1 - width, 1 + width]) / 2
        if width not in self._calibrated:
            self._calibrated[width] = calibrate(self.scores, self.predictions, self.groups, levels, self.weights)
        (knots, by_level), normal = self._calibrated[width], ndtri(levels)[:, None]
        quantiles, spreads = self.tails(np.column_stack([x, bagged]))
        scores = np.array([np.interp(bagged, knots, at_knots) for at_knots in by_level])
        offsets = scores * _tail_lengths(quantiles, scores, self.shortest_tail)
        # Where the fits disagree more than is usual, as in extrapolation, the excess adds to the variance.
        excess = normal * np.sqrt((disagreement - self.usual_disagreement * spreads**2).clip(0))
        widening = np.hypot(offsets, excess) - np.abs(offsets) + _SLACK * self.shortest_tail
        return bagged + quantiles[1] + offsets + np.sign(normal) * widening


def _tail_lengths(quantiles: Floats, sides: Floats, shortest: float) -> Floats:
    """Give the length of each row's lower tail where `sides` is negative, and elsewhere of its upper tail."""
    low, middle, high = quantiles
    return np.maximum(np.where(sides < 0, middle - low, high - middle), shortest)
