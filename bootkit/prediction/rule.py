"""The interface of an interval rule."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, safe_divide
from bootkit.core.checks import check_share
from bootkit.core.result_frames import row_quantiles
from bootkit.core.warnings import warn
from bootkit.core.weighted import in_effective_rows
from bootkit.models.engine import Design
from bootkit.prediction.bounds import Bounds
from bootkit.prediction.out_of_bag import Bits, OutOfBag

# Monte Carlo errors come from the quantiles this many binomial standard errors to each side.
_REACH = 1.5
# Fewer equal rows than this cannot show where 95% of the errors lie.
_FEWEST_EFFECTIVE = 19

#: What a rule reads from the refits: each resample's sd, the out-of-bag residuals, and who left each row out.
Need = Literal["sd", "bag", "bits"]


def error_weights(rows: Design) -> Floats | None:
    """Give the weights of the errors of `rows`, which all count, in effective rows; or None if they are equal."""
    if not np.ptp(rows.cases.score_weights):
        return None
    weights = in_effective_rows(rows.cases.score_weights)
    if (worth := weights.sum()) < min(_FEWEST_EFFECTIVE, len(weights) / 4):
        warn(
            f"The frequency weights are so uneven that {len(weights)} rows are worth {worth:.1f} equal ones, so the "
            "intervals may cover far less than they claim. Check the largest weights."
        )
    return weights


@dataclass(frozen=True, eq=False)
class TrainingErrors:
    """What the fits made of the training rows that count, whose design is `rows`."""

    rows: Design
    are_counts: bool
    sd: Floats | None = None
    #: The `out_of_bag_sums`. Where "sd" was needed and "bag" was not, they are of the first few resamples only.
    sums: Floats | None = None
    bits: Bits | None = None

    @cached_property
    def bag(self) -> OutOfBag:
        if self.sums is None or np.count_nonzero(self.sums[0]) < 2:
            raise ValueError("This method needs out-of-bag rows, but fewer than 2 were ever left out. Raise `n`.")
        return OutOfBag.of(self.sums, self.rows.outcome, error_weights(self.rows))


class NewBlock(NamedTuple):
    """Some new rows: each fit's predictions, their predictors, and a function that draws a uniform per prediction."""

    predictions: Floats
    x: Floats
    uniforms: Callable[[], Floats]

    def moments(self) -> tuple[Floats, Floats]:
        """Give each row's bagged prediction and the variance around it, among the fits that have a prediction."""
        bagged = self.predictions.mean(axis=0)
        variance = ((self.predictions - bagged) ** 2).mean(axis=0)
        if len(gappy := np.flatnonzero(np.isnan(bagged))):
            own = self.predictions[:, gappy]
            count = (~np.isnan(own)).sum(axis=0)
            bagged[gappy] = safe_divide(np.nansum(own, axis=0), count, np.nan)
            variance[gappy] = safe_divide(np.nansum((own - bagged[gappy]) ** 2, axis=0), count, np.nan)
        return bagged, variance


class Wanted(NamedTuple):
    """The interval that the caller asked for."""

    width: float
    bounds: Bounds
    mc_error: bool = False


class Rule(ABC):
    """Learns from the training rows' errors, once, and then gives the limits of any new rows."""

    #: Whether the limits are those of a new outcome, and not of its mean.
    has_noise: ClassVar[bool] = True
    #: Whether it stops at zero when no training outcome is negative, whatever the model's family.
    follows_sign: ClassVar[bool] = False
    #: For a rule that stops once the fits have settled, the most that it makes by itself.
    most_fits: ClassVar[int | None] = None
    #: Whether the folds of a cross-validation can stand in for bootstraps.
    takes_folds: ClassVar[bool] = False

    def __init__(self, errors: TrainingErrors) -> None:
        self.errors = errors

    @classmethod
    @abstractmethod
    def needs(cls, are_counts: bool) -> set[Need]: ...

    @classmethod  # noqa: B027
    def check(cls, rows: float, width: float) -> None:
        """Refuse, before any refit, a width that so many effective training rows cannot give."""

    @abstractmethod
    def limits(self, block: NewBlock, wanted: Wanted) -> Floats:
        """Give each row's prediction and its two limits."""

    def limits_of_each(self, block: NewBlock, wanted: Sequence[Wanted]) -> list[Floats]:
        """Give the limits of several widths. Those of a narrower interval lie within those of a wider one."""
        return [self.limits(block, each) for each in wanted]


class DrawingRule(Rule):
    """A rule whose limits are quantiles of one draw from each fit."""

    @abstractmethod
    def draws(self, block: NewBlock) -> Floats: ...

    def limits(self, block: NewBlock, wanted: Wanted) -> Floats:
        return self.limits_of_each(block, [wanted])[0]

    def limits_of_each(self, block: NewBlock, wanted: Sequence[Wanted]) -> list[Floats]:
        draws = self.draws(block)
        return [summarise_draws(each.bounds.clip(draws).T, each.width, each.mc_error) for each in wanted]


class Confidence(DrawingRule):
    """The fits' predictions as they are."""

    has_noise = False

    @classmethod
    def needs(cls, are_counts: bool) -> set[Need]:
        return set()

    def draws(self, block: NewBlock) -> Floats:
        return block.predictions


def summarise_draws(draws: Floats, width: float, mc_error: bool) -> Floats:
    """Give each row's median and limits and, if asked, the limits' standard errors."""
    tails = np.array([1 - width, 1 + width]) / 2
    if not mc_error:
        return row_quantiles(draws, [0.5, *tails])
    # The number of draws below a true quantile is binomial, whatever their distribution.
    error = np.sqrt(tails * (1 - tails) / draws.shape[1])
    low, high = (tails - _REACH * error).clip(0), (tails + _REACH * error).clip(max=1)
    quantiles = row_quantiles(draws, [0.5, *tails, *low, *high])
    return np.column_stack([quantiles[:, :3], (quantiles[:, 5:] - quantiles[:, 3:5]) / (high - low) * error])


def check_widths(interval_width: object) -> list[float]:
    given = interval_width.tolist() if isinstance(interval_width, np.ndarray | pd.Series) else interval_width
    widths = [check_share(each, "interval_width") for each in (given if isinstance(given, list | tuple) else [given])]
    if not widths or len(set(widths)) < len(widths):
        raise ValueError(f"`interval_width` must list at least one width, and each only once, not {widths}.")
    return widths
