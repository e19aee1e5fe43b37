"""workboots' rule: normal noise of one width for each resample. For counts it is Poisson or negative binomial."""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints, blocks, row_dot, safe_divide
from bootkit.prediction.counts import count_quantiles, overdispersion
from bootkit.prediction.rule import DrawingRule, Need, NewBlock


class Normal(DrawingRule):
    """Adds noise to each fit's own prediction."""

    @classmethod
    def needs(cls, are_counts: bool) -> set[Need]:
        return {"bag" if are_counts else "sd"}

    def draws(self, block: NewBlock) -> Floats:
        from scipy.special import ndtri

        errors, uniforms = self.errors, block.uniforms()
        if errors.are_counts:
            return count_quantiles(
                uniforms, block.predictions, overdispersion(errors.bag.outcomes, errors.bag.predictions)
            )
        assert errors.sd is not None
        noise = ndtri(uniforms, out=uniforms)
        noise *= errors.sd[:, None]
        return np.add(noise, block.predictions, out=noise)


# Predictions closer than this share of the largest outcome differ only by rounding.
_ROUNDING = 64 * np.finfo(float).eps
_CELLS_IN_CACHE = 1 << 16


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

    @classmethod
    def of(cls, outcomes: Floats, x: Floats | None, offsets: Floats | float = 0.0) -> "NormalSd":
        """Give `x` only if two rows get the same prediction just when they have the same `x` and offset."""
        if x is None:
            return cls(Ties.of(outcomes), None)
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
        out_of_bag, residuals = (~in_bag).astype(float), truth - fitted
        squares = residuals * residuals
        _, rmse_in, sd_in = _size_rmse_and_sd(residuals, squares, counts)
        size_out, rmse_out, sd_out = _size_rmse_and_sd(residuals, squares, out_of_bag)
        share_out = size_out / counts.shape[1]
        # Uncapped, as in workboots, the weight can leave [0, 1] and make the spread negative.
        rate = np.minimum(safe_divide(rmse_out - rmse_in, self._no_information(truth, fitted, in_bag) - rmse_in), 1)
        weight = (1 - share_out) / (1 - share_out * rate)
        return np.nan_to_num(np.where(np.isnan(sd_out), sd_in, weight * sd_out + (1 - weight) * sd_in))

    def _no_information(self, truth: Floats, fitted: Floats, in_bag: Bools) -> Floats:
        """Give the RMSE over all pairs of each resample's distinct outcomes and distinct predictions."""
        if self.prediction_ties is None:
            predictions = _distinct_by_sorting(fitted, in_bag, _ROUNDING * np.abs(truth).max())
        else:
            predictions = fitted, self.prediction_ties.one_of_each(in_bag)
        centre = truth.mean(axis=-1, keepdims=True)
        outcome_mean, outcome_variance = _moments(truth, self.outcome_ties.one_of_each(in_bag), centre)
        mean, variance = _moments(*predictions, centre)
        return np.sqrt((outcome_variance + variance + (outcome_mean - mean) ** 2).clip(0))


def _size_rmse_and_sd(residuals: Floats, squares: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    size, total, total_square = weights.sum(axis=1), row_dot(residuals, weights), row_dot(squares, weights)
    variance = safe_divide(total_square - safe_divide(total**2, size), np.maximum(size - 1, 0), np.nan)
    return size, np.sqrt(safe_divide(total_square, size, np.nan)), np.sqrt(variance.clip(0))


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
