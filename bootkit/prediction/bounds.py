"""The range that an outcome can take."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from bootkit.core.arrays import Floats


class Bounds(NamedTuple):
    """The least and the greatest possible outcome."""

    low: float = -math.inf
    high: float = math.inf

    def clip(self, values: Floats) -> Floats:
        return values if self == UNBOUNDED else values.clip(self.low, self.high)

    def count_outside(self, values: Floats) -> int:
        return int(((values < self.low) | (values > self.high)).sum())


UNBOUNDED, NOT_NEGATIVE = Bounds(), Bounds(low=0.0)


def check_bounds(bounds: object) -> Bounds | None:
    """Read the `bounds` argument, which is None if it was left out."""
    if bounds is None:
        return None
    ends = bounds.tolist() if isinstance(bounds, np.ndarray) else bounds
    if not isinstance(ends, Sequence) or len(ends) != 2 or not all(map(_is_end, ends)):
        raise TypeError(f"`bounds` must be two numbers, with None for an open end, as in (0, None); not {bounds!r}.")
    low, high = (open_end if end is None else float(end) for end, open_end in zip(ends, UNBOUNDED, strict=True))
    if not low < high:
        raise ValueError(f"`bounds` must be (low, high) with low below high, not {bounds!r}.")
    return Bounds(low, high)


def _is_end(end: object) -> bool:
    return end is None or (isinstance(end, Real) and not isinstance(end, bool))
