"""How an engine says that it can fit many resamples at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.models.engine import Design, Fits


@dataclass(frozen=True, eq=False)
class Sample:
    """A chunk of resamples of one design: their analysis rows, and how often each holds each row."""

    rows: Sequence[Ints]
    counts: Floats
    #: New outcomes for every row, if the resamples redraw the errors and not the rows.
    outcomes: Floats | None = None


class Batcher(Protocol):
    """Fits many resamples of one design at once."""

    def fit(self, sample: Sample) -> tuple[Fits, Bools]:
        """Give the fits that it can vouch for, and which resamples those are. The rest get a plain fit."""


@runtime_checkable
class Batches(Protocol):
    """An engine with a fast path."""

    def batcher(self, design: Design, whole: Fits, new_outcomes: bool) -> Batcher | None:
        """Offer a fast path for resamples of `design`, whose fit is `whole`."""
