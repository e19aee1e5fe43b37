"""workboots' rule: normal noise of one width for each resample. For counts it is Poisson or negative binomial."""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints, blocks, row_dot, safe_divide
from bootkit.core.warnings import warn
from bootkit.prediction.counts import count_quantiles, overdispersion
from bootkit.prediction.rule import DrawingRule, Need, NewBlock, TrainingErrors


class Normal(DrawingRule):
    """Adds noise to each fit's own prediction."""

    @classmethod
    def needs(cls, are_counts: bool) -> set[Need]:
        return {"bag" if are_counts else "sd"}

    def __init__(self, errors: TrainingErrors) -> None:
        super().__init__(errors)
        self.complaint = None if errors.are_counts else _wild_row(errors)

    def draws(self, block: NewBlock) -> Floats:
        from scipy.special import ndtri

        if self.complaint:
            warn(self.complaint)
        errors, uniforms = self.errors, block.uniforms()
        if errors.are_counts:
            dispersion = overdispersion(errors.bag.outcomes, errors.bag.predictions, errors.bag.weights)
            return count_quantiles(uniforms, block.predictions, dispersion)
        assert errors.sd is not None
        noise = ndtri(uniforms, out=uniforms)
        noise *= errors.sd[:, None]
        return np.add(noise, block.predictions, out=noise)


# Predictions closer than this share of the largest outcome differ only by rounding.
_ROUNDING = 64 * np.finfo(float).eps
_CELLS_IN_CACHE = 1 << 16
# Among fewer rows, the largest of ordinary errors can pass for a wild one.
_FEWEST_TO_JUDGE = 15
# A row is wild if it holds this share of the squared error, and the root mean square is this many times that of the
# best nine tenths. The second pair is for a few wild rows, and for one that spoils its neighbours' predictions too.
_WILD = ((0.75, 2.5), (0.25, 5))


def _wild_row(errors: TrainingErrors) -> str | None:
    """Word a warning if one row makes the root mean square of the out-of-bag errors several times the others'."""
    if errors.sums is None or np.count_nonzero(errors.sums[0]) < _FEWEST_TO_JUDGE:
        return None
    bag = errors.bag
    # Unweighted, since a row that is merely heavy is no fault in the data.
    squares = np.sort(bag.residuals**2)
    overall, usual = np.sqrt([squares.mean(), squares[: len(squares) * 9 // 10].mean()])
    if not np.sqrt(_ROUNDING) * np.abs(bag.outcomes).max() < overall < np.inf:
        return None
    share = squares[-1] / squares.sum()
    if not any(share > least and overall > times * usual for least, times in _WILD):
        return None
    position = errors.rows.cases.positions[bag.rows[np.abs(bag.residuals).argmax()]]
    return (
        f"One wild training row, at position {position}, holds {share:.0%} of the squared out-of-bag error, so "
        'method="normal" widens every interval. Check that row, or use method="adaptive" in predict_intervals().'
    )


@dataclass(frozen=True, eq=False)
class Ties:
    """Rows that share a value in every resample, which spares sorting each resample to find the distinct ones."""

    #: The rows sorted by value, each row's place in that order, and whether a place is the first of its value.
    order: Ints
    places: Ints
    is_first: Bools
    #: For distances 1, 2, 4 and so on: whether a place has the same value as the one that far after it.
    same_as_later: list[Bools]

    @classmethod
    def of(cls, keys: Floats) -> "Ties":
        order = np.argsort(keys)
        ordered, same = keys[order], list[Bools]()
        while (equal := ordered[: -(1 << len(same))] == ordered[1 << len(same) :]).any():
            same.append(equal)
        return cls(order, np.argsort(order), np.diff(ordered, prepend=-np.inf) > 0, same)

    def one_of_each(self, in_bag: Bools) -> Floats:
        """Give a weight of 1 to one row of each value that is in the bag."""
        if not self.same_as_later:
            return in_bag.astype(float)
        present = in_bag.take(self.order, axis=1)
        # Doubling the distance carries a row's presence back to the first of its value in a few passes.
        for power, same in enumerate(self.same_as_later):
            present[:, : len(same)] |= present[:, 1 << power :] & same
        return (present & self.is_first).take(self.places, axis=1).astype(float)


@dataclass(frozen=True, eq=False)
class NormalSd:
    """Computes each resample's sd from arrays with a row per resample and a column per training row."""

    outcome_ties: Ties
    prediction_ties: Ties | None
    #: The weights of the errors, in effective rows, or None if they are equal.
    weights: Floats | None = None

    @classmethod
    def of(
        cls, outcomes: Floats, x: Floats | None, offsets: Floats | float = 0.0, weights: Floats | None = None
    ) -> "NormalSd":
        """Give `x` only if two rows get the same prediction just when they have the same `x` and offset."""
        if x is None or weights is not None:
            return cls(Ties.of(outcomes), None, weights)
        # A random combination of the columns is equal only where the rows are.
        mix = np.random.default_rng(0).uniform(1, 2, x.shape[1])
        scaled = safe_divide(x - x[0], np.ptp(x, axis=0))
        return cls(Ties.of(outcomes), Ties.of((scaled * mix).sum(axis=1) + offsets))

    def __call__(self, truth: Floats, fitted: Floats, counts: Floats) -> Floats:
        parts = blocks(len(counts), _CELLS_IN_CACHE // counts.shape[1])
        found = [self._of(truth if truth.ndim == 1 else truth[at], fitted[at], counts[at]) for at in parts]
        return np.concatenate(found)

    def _of(self, truth: Floats, fitted: Floats, counts: Floats) -> Floats:
        in_bag = counts > 0
        out_of_bag = (~in_bag).astype(float)
        share_out = out_of_bag.sum(axis=1) / counts.shape[1]
        if np.isnan(fitted.sum()):
            # A row that a fit cannot predict is on neither side of it.
            has = ~np.isnan(fitted)
            fitted, counts, in_bag, out_of_bag = (
                np.where(has, fitted, truth),
                counts * has,
                in_bag & has,
                out_of_bag * has,
            )
        if self.weights is not None:
            counts, out_of_bag = counts * self.weights, out_of_bag * self.weights
        residuals = truth - fitted
        squares = residuals * residuals
        rmse_in, sd_in = _rmse_and_sd(residuals, squares, counts)
        rmse_out, sd_out = _rmse_and_sd(residuals, squares, out_of_bag)
        # Uncapped, as in workboots, the weight can leave [0, 1] and make the spread negative.
        rate = np.minimum(safe_divide(rmse_out - rmse_in, self._no_information(truth, fitted, in_bag) - rmse_in), 1)
        weight = (1 - share_out) / (1 - share_out * rate)
        return np.nan_to_num(np.where(np.isnan(sd_out), sd_in, weight * sd_out + (1 - weight) * sd_in))

    def _no_information(self, truth: Floats, fitted: Floats, in_bag: Bools) -> Floats:
        """Give the RMSE over all pairs of each resample's distinct outcomes and distinct predictions.

        With weights, the pairs are those of its distinct rows.
        """
        outcomes = self.outcome_ties.one_of_each(in_bag) if self.weights is None else in_bag * self.weights
        if self.weights is not None:
            predictions = fitted, outcomes
        elif self.prediction_ties is None:
            predictions = _distinct_by_sorting(fitted, in_bag, _ROUNDING * np.abs(truth).max())
        else:
            predictions = fitted, self.prediction_ties.one_of_each(in_bag)
        centre = truth.mean(axis=-1, keepdims=True)
        outcome_mean, outcome_variance = _moments(truth, outcomes, centre)
        mean, variance = _moments(*predictions, centre)
        return np.sqrt((outcome_variance + variance + (outcome_mean - mean) ** 2).clip(0))


def _rmse_and_sd(residuals: Floats, squares: Floats, weights: Floats) -> tuple[Floats, Floats]:
    size, total, total_square = weights.sum(axis=1), row_dot(residuals, weights), row_dot(squares, weights)
    variance = safe_divide(total_square - safe_divide(total**2, size), np.maximum(size - 1, 0), np.nan)
    return np.sqrt(safe_divide(total_square, size, np.nan)), np.sqrt(variance.clip(0))


def _distinct_by_sorting(values: Floats, in_bag: Bools, tolerance: float) -> tuple[Floats, Floats]:
    # Rows out of the bag become copies of one that is in it, so they add no distinct value.
    ordered = np.where(in_bag, values, values[np.arange(len(values)), in_bag.argmax(axis=1)][:, None])
    ordered.sort(axis=1)
    return ordered, (np.diff(ordered, axis=1, prepend=-np.inf) > tolerance).astype(float)


def _moments(values: Floats, weights: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """Give the mean, measured from `centre`, and the variance."""
    deviations, size = values - centre, weights.sum(axis=1)
    mean = row_dot(deviations, weights) / size
    return mean, row_dot(np.square(deviations, out=deviations), weights) / size - mean**2
