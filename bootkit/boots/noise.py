"""What the resamples' fits tell about the errors of a prediction."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bootkit.core.arrays import Floats, row_dot, safe_divide
from bootkit.workflows.batch import Batch
from bootkit.workflows.refit import Readings

SUMMED = ("times_out", "residual_sums", "residual_squares")
# Predictions closer than this share of the outcome's spread differ only by rounding.
_SAME_VALUE = 1e-9


def read_normal_sd(batch: Batch) -> dict[str, Any]:
    """Give each resample the spread of workboots' noise: its two residual sds, blended by the .632+ weight."""
    residuals = batch.truth - batch.fitted
    squares = residuals * residuals
    rmse_in, sd_in = _rmse_and_sd(residuals, squares, batch.counts)
    rmse_out, sd_out = _rmse_and_sd(residuals, squares, batch.out_of_bag)
    share_out = batch.out_of_bag.mean(axis=1)
    # Uncapped, as in workboots, the weight can leave [0, 1] and make the spread negative.
    rate = np.minimum(safe_divide(rmse_out - rmse_in, _no_information(batch) - rmse_in), 1)
    weight = (1 - share_out) / (1 - share_out * rate)
    blended = weight * sd_out + (1 - weight) * sd_in
    return {"sd": np.nan_to_num(np.where(np.isnan(sd_out), sd_in, blended))}


def _rmse_and_sd(residuals: Floats, squares: Floats, weights: Floats) -> tuple[Floats, Floats]:
    size, total, total_square = weights.sum(axis=1), row_dot(residuals, weights), row_dot(squares, weights)
    variance = safe_divide(total_square - safe_divide(total**2, size), np.maximum(size - 1, 0), np.nan)
    return np.sqrt(safe_divide(total_square, size, np.nan)), np.sqrt(variance.clip(0))


def _no_information(batch: Batch) -> Floats:
    """Give the RMSE over all pairs of each resample's distinct outcomes and distinct predictions."""
    in_bag, tolerance = 1 - batch.out_of_bag, _SAME_VALUE * batch.truth.std()
    outcome_mean, outcome_variance = _distinct_moments(np.broadcast_to(batch.truth, in_bag.shape), in_bag, 0)
    mean, variance = _distinct_moments(batch.fitted, in_bag, tolerance)
    return np.sqrt(outcome_variance + variance + (outcome_mean - mean) ** 2)


def _distinct_moments(values: Floats, in_bag: Floats, tolerance: float) -> tuple[Floats, Floats]:
    anchor = values[np.arange(len(values)), in_bag.argmax(axis=1)]
    # Rows out of the bag become copies of the anchor, which is in it, so they add no distinct value.
    ordered = values - anchor[:, None]
    ordered *= in_bag
    ordered.sort(axis=1)
    is_new = np.ones(ordered.shape)
    np.greater(ordered[:, 1:] - ordered[:, :-1], tolerance, out=is_new[:, 1:], casting="unsafe")
    count = is_new.sum(axis=1)
    ordered *= is_new
    mean = ordered.sum(axis=1) / count
    return anchor + mean, (row_dot(ordered, ordered) / count - mean**2).clip(0)


def read_out_of_bag(batch: Batch) -> dict[str, Any]:
    residuals = (batch.truth - batch.fitted) * batch.out_of_bag
    sums = batch.out_of_bag.sum(axis=0), residuals.sum(axis=0), (residuals * residuals).sum(axis=0)
    return dict(zip(SUMMED, sums, strict=True))


def read_who_is_out(batch: Batch) -> dict[str, Any]:
    return {"out_bits": np.packbits(batch.counts == 0, axis=1)}


@dataclass(frozen=True, eq=False)
class OutOfBag:
    """For each training row that was ever left out, what the fits that left it out made of it."""

    rows: Any
    times_out: Floats
    #: The outcome less the mean of those fits (Zhang et al. 2020), and the variance among them.
    residuals: Floats
    disagreement: Floats

    @classmethod
    def of(cls, readings: Readings) -> "OutOfBag":
        rows = np.flatnonzero(readings.totals["times_out"])
        times, sums, squares = (readings.totals[key][rows] for key in SUMMED)
        return cls(rows, times, sums / times, (squares / times - (sums / times) ** 2).clip(0))
