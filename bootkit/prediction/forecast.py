"""The rule for rows in time order: an interval whose centre and width follow the model's recent errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bootkit.core.arrays import Floats, Ints
from bootkit.core.warnings import warn
from bootkit.core.wording import counted
from bootkit.prediction.calibration import new_score_quantiles
from bootkit.prediction.running import capped, running_mean, running_slopes, seasonal_mean

# Memories are in rows. These numbers were settled on the series that benchmarks/real_series.py sets aside for that.
_ERROR_MEMORIES, _OUTCOME_MEMORIES, _SHIFT_MEMORY, _SHIFT_PENALTY = (1, 3, 10, 30, 100), (1, 30), 200, 5
_SIZE_MEMORIES, _SIZE_SHARES, _USUAL_MEMORY, _SCALE_MEMORY, _SCALE_PENALTY = (4, 20), (0.3, 0.3), 100, 500, 30
_WINDOW, _LONGEST_SEASON, _WILD = 400, 60, 10
# One stretch serves every width, so that widths nest and none depends on which others were asked for.
_WATCHED, _STEP, _MOST_STRETCH = np.array([0.8, 0.9, 0.95]), 0.025, 1.5
_FEWEST_ERRORS, _MOST_TRAINING_ROWS, _TINY = 5, 3000, 1e-6


class History(NamedTuple):
    """Rows in time order. A row's error is NaN, or its weight 0, if nothing can be learned from it."""

    predictions: Floats
    errors: Floats
    weights: Floats


class Forecast:
    """Learns from the `past` rows, and then from each later one once its outcome is `horizon` rows old."""

    def __init__(self, past: History, horizon: int) -> None:
        self.past, self.horizon = History(*(each[-_MOST_TRAINING_ROWS - 2 * horizon :] for each in past)), horizon

    @classmethod
    def check(cls, rows: int, horizon: int) -> None:
        """Refuse, before any fit, a horizon at which so many training rows show too few errors."""
        if rows < (fewest := 2 * horizon - 1 + _FEWEST_ERRORS):
            raise ValueError(
                f"`horizon` = {horizon} needs at least {fewest} training rows, to see how far off the model is that "
                f"many rows ahead, but `training_data` has {rows}. Shorten `horizon`, or give more rows."
            )

    def limits(self, later: History, rows: Ints, widths: Sequence[float]) -> Floats:
        """Give, by width, the prediction and the two limits of some `rows` among the later ones."""
        predictions, errors, weights = map(np.concatenate, zip(self.past, later, strict=True))
        known, start = np.flatnonzero(np.isfinite(errors) & (weights > 0)), len(self.past.errors)
        trained = int(known.searchsorted(start))
        self._check_errors(int((known[:trained] - self.horizon >= known[:1]).sum()), max(widths))
        sizes = np.abs(errors[known[:trained]])
        unit = max(np.median(sizes) or sizes.mean(), 1e-12 * np.abs(predictions[known[:trained]]).mean()) or 1e-12
        rows = rows + start
        seen = known.searchsorted(rows - self.horizon, "right")
        # A row that is further than `horizon` from the newest known outcome is a forecast that much further ahead.
        doublings = np.ceil(np.log2((rows - known[seen - 1]) / self.horizon)).astype(int)
        leads = np.minimum(self.horizon * 2**doublings, max(trained // 4, self.horizon))
        found = np.empty((len(widths), len(rows), 3))
        for lead in np.unique(leads).tolist():
            tracker = _Tracker(predictions / unit, errors / unit, weights, known, trained, lead)
            found[:, leads == lead] = tracker.limits(rows[leads == lead], seen[leads == lead], widths) * unit
        return found

    def _check_errors(self, count: int, width: float) -> None:
        if count < _FEWEST_ERRORS:
            raise ValueError(
                f"`training_data` has too few complete rows to learn the errors at `horizon` = {self.horizon}. "
                "Shorten `horizon`, or give more rows."
            )
        if count < width / (1 - width) - _TINY:
            warn(
                f"`training_data` shows only {counted(count, 'error')} at `horizon` = {self.horizon}, too few for "
                f"`interval_width` = {width:g}, so the first limits are extrapolated."
            )


@dataclass(frozen=True, eq=False)
class _Tracker:
    """Follows the errors of forecasts that are `lead` rows ahead.

    `known` are the rows that have an error, and the first `trained` of them were known from the start. Wherever
    `seen` comes with some rows, it tells how many of the known errors each of them may use.
    """

    predictions: Floats
    errors: Floats
    weights: Floats
    known: Ints
    trained: int
    lead: int

    def limits(self, rows: Ints, seen: Ints, widths: Sequence[float]) -> Floats:
        centres = self.predictions[rows] + self._shift(rows, seen, self._shift_slopes)
        scales = self._scale(rows, seen) * self._stretch[seen]
        states, which = np.unique(seen, return_inverse=True)
        ends = np.array([self._quantiles(state, np.array(widths)) for state in states.tolist()])[which]
        lower, upper = ends.transpose(1, 2, 0)
        return centres[:, None] + scales[:, None] * np.stack([np.zeros_like(lower), lower, upper], axis=-1)

    @cached_property
    def _seen(self) -> Ints:
        return self.known.searchsorted(self.known - self.lead, "right")

    @cached_property
    def _period(self) -> int | None:
        """The lag, of at least `lead`, at which the changes in the training errors repeat, if there is one."""
        rows = self.known[: self.trained]
        changes = np.diff(self.errors[rows])
        changes = changes.clip(*np.quantile(changes, [0.05, 0.95]))
        changes = self._laid_out(changes - changes.mean())[: rows[-1]]
        lags = range(max(self.lead, 2), min(self.trained // 4, self.lead + _LONGEST_SEASON))
        products = [changes[lag:] @ changes[:-lag] for lag in lags]
        is_clear = max(products, default=0) > 3 / math.sqrt(self.trained) * (changes @ changes)
        return lags[int(np.argmax(products))] if is_clear else None

    def _laid_out(self, values: Floats) -> Floats:
        """Put values of the first known rows at their times, with zeros between."""
        every = np.zeros(len(self.errors))
        every[self.known[: len(values)]] = values
        return every

    # The centre: a regression of each error on what was known `lead` rows before it.

    def _shift_terms(self, rows: Ints, seen: Ints) -> Floats:
        errors, predictions = self.errors[self.known], self.predictions[self.known]
        terms = [running_mean(errors, memory)[seen] for memory in _ERROR_MEMORIES]
        for memory in _OUTCOME_MEMORIES:
            recent = running_mean(predictions + errors, memory, predictions[0])
            terms.append(np.where(seen > 0, recent[seen] - self.predictions[rows], 0))
        if self._period:
            swings = self._laid_out(errors - running_mean(errors, self._period)[1:])
            terms += [seasonal_mean(swings, self._period, memory)[rows] for memory in (1, 4)]
        return np.column_stack(terms)

    def _shift(self, rows: Ints, seen: Ints, slopes: Floats) -> Floats:
        return np.vecdot(self._shift_terms(rows, seen), slopes[seen])

    @cached_property
    def _shift_slopes(self) -> Floats:
        x, errors = self._shift_terms(self.known, self._seen), self.errors[self.known]

        def fit(left: Floats, weights: Floats) -> Floats:
            squares = weights * left**2
            variance = running_mean(squares, _SHIFT_MEMORY, squares[: self.trained].mean())
            # Forecasts overlap, so `lead` of them say about as much as one.
            return running_slopes(x, errors, weights, _SHIFT_MEMORY, _SHIFT_PENALTY * self.lead * variance)

        # A second pass gives less weight to wild errors and to stormy times, as Huber's regression does.
        left = errors - np.vecdot(x, fit(errors, np.ones(len(errors)))[self._seen])
        usual = running_mean(sizes := self._capped(left), 30, sizes[: self.trained].mean())[1:]
        return fit(left, 1 / (usual * np.maximum(np.abs(left), usual)))

    @cached_property
    def _residuals(self) -> Floats:
        return self.errors[self.known] - self._shift(self.known, self._seen, self._shift_slopes)

    # The scale: the usual size of a residual, times a regression on its recent sizes, the prediction and the season.

    def _capped(self, residuals: Floats) -> Floats:
        sizes = np.abs(residuals)
        start = max(float(np.quantile(sizes[: self.trained], 0.6)), _TINY)
        return capped(sizes, 30, _WILD, start, start / 100)

    @cached_property
    def _sizes(self) -> Floats:
        return self._capped(self._residuals)

    def _recent_size(self, memory: float) -> Floats:
        return running_mean(self._sizes, memory, self._sizes[: self.trained].mean())

    def _scale_terms(self, rows: Ints, seen: Ints) -> Floats:
        usual, predictions = self._recent_size(_USUAL_MEMORY), self.predictions[self.known]
        terms: list[Floats] = [(self._recent_size(memory) / usual)[seen] - 1 for memory in _SIZE_MEMORIES]
        level = running_mean(predictions, _USUAL_MEMORY, predictions[0])
        distances = np.abs(predictions - level[:-1])
        reach = running_mean(distances, _USUAL_MEMORY, distances[: self.trained].mean())
        terms.append(((self.predictions[rows] - level[seen]) / (reach[seen] + 0.5 * usual[seen])).clip(-2.5, 2.5) / 2)
        if self._period:
            swings = self._laid_out((self._sizes / self._recent_size(self._period)[1:]).clip(max=4) - 1)
            terms.append(2 * seasonal_mean(swings, self._period, 7)[rows])
        return np.column_stack(terms)

    def _scale(self, rows: Ints, seen: Ints) -> Floats:
        usual, x = self._recent_size(_USUAL_MEMORY), self._scale_terms(self.known, self._seen)
        prior = np.append(_SIZE_SHARES, np.zeros(x.shape[1] - len(_SIZE_SHARES)))
        expected = 1 + x @ prior
        surprises = (self._sizes / usual[self._seen] - expected).clip(max=3 * expected)
        slopes = prior + running_slopes(x, surprises, expected**-2, _SCALE_MEMORY, _SCALE_PENALTY * self.lead)
        return usual[seen] * (1 + np.vecdot(self._scale_terms(rows, seen), slopes[seen])).clip(0.3)

    # The limits: quantiles of the recent scaled residuals, stretched while they miss too often.

    @cached_property
    def _scores(self) -> Floats:
        return self._residuals / self._scale(self.known, self._seen)

    def _quantiles(self, seen: int, widths: Floats) -> Floats:
        """Give the lower and the upper score of each width. Each tail borrows half its strength from the other."""
        recent = slice(max(seen - _WINDOW, int(self._seen.searchsorted(1))), seen)
        scores, weights = self._scores[recent], self.weights[self.known[recent]]
        tails = new_score_quantiles(_evenly_weighted(scores, weights), np.append(1 - widths, 1 + widths) / 2)
        either = new_score_quantiles(_evenly_weighted(np.abs(scores), weights), widths)
        lower, upper = tails.reshape(2, -1)
        return np.array([(lower - either).clip(max=0), (upper + either).clip(0)]) / 2

    @cached_property
    def _stretch(self) -> Floats:
        """A factor that grows with each miss and shrinks with each hit (compare Gibbs and Candès 2021)."""
        logs, weights = np.zeros(len(self.known) + 1), self.weights[self.known]
        steps = _STEP * weights / running_mean(weights, _WINDOW, weights[: self.trained].mean())[1:]
        for place in range(self.trained, len(self.known)):
            seen, score = max(int(self._seen[place]), self.trained), self._scores[place]
            lower, upper = self._quantiles(seen, _WATCHED) * math.exp(logs[seen])
            excess = ((score < lower) | (score > upper)).mean() - (1 - _WATCHED).mean()
            logs[place + 1] = min(max(logs[place] + steps[place] * excess, -_MOST_STRETCH), _MOST_STRETCH)
        return np.exp(logs)


def _evenly_weighted(scores: Floats, weights: Floats) -> Floats:
    """Give as many scores of equal weight, at even steps through the distribution of the weighted ones."""
    if (weights == weights[0]).all():
        return scores
    order = np.argsort(scores)
    shares = weights[order].cumsum() / weights.sum()
    return scores[order[shares.searchsorted((np.arange(len(scores)) + 0.5) / len(scores))]]
