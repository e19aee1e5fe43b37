"""What a metric is inside the package: a score for many resamples at once, and a no-information rate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.warnings import warn
from bootkit.core.wording import counted

Kind = Literal["numeric", "class", "prob"]


@dataclass(frozen=True)
class Metric:
    """A metric on arrays.

    `truth` holds a number or a class code per row. `estimate` holds a number per row, or a probability
    per row and class. `score(truth, estimate, weights)` takes a leading axis of resamples, whose weights
    say how often each row counts. `on_all_pairs(truth, estimate)` scores every outcome against every estimate.
    """

    name: str
    kind: Kind
    score: Callable[[Floats, Floats, Floats], Floats]
    on_all_pairs: Callable[[Floats, Floats], float]

    def once(self, truth: Floats, estimate: Floats) -> float:
        return float(self.score(truth, estimate[None], np.ones((1, len(truth))))[0])


def complete_pairs(truth: Any, estimate: Any) -> tuple[Floats, Floats]:
    """Check that two arrays pair up, and drop the pairs with a missing side, as yardstick does."""
    if len(truth) != len(estimate):
        raise ValueError(f"`truth` has {len(truth)} values but `estimate` has {len(estimate)}.")
    missing = np.isnan(truth) | np.isnan(estimate).any(axis=tuple(range(1, estimate.ndim)))
    if missing.all():
        raise ValueError("`truth` and `estimate` have no rows in which both are present.")
    if missing.any():
        warn(f"Left out {counted(int(missing.sum()), 'row')} with a missing `truth` or `estimate`.")
    return truth[~missing], estimate[~missing]
