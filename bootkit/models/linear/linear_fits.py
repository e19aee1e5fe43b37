"""Fits whose prediction is a function of a linear predictor."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bootkit.core.arrays import Bools, Floats, blocks, row_dot
from bootkit.models.batch_engine import BatchDesign
from bootkit.models.engine import Coefficients, Design, Fits

# The centred rows are a copy, which on large data would otherwise set the peak of memory.
_CELLS_AT_ONCE = 1 << 20


@dataclass(eq=False)
class LinearFits(Fits):
    """Coefficients, also in a form that loses no digits to a column's origin."""

    found: Coefficients
    #: By column or, if each fit had its own design, by fit and column.
    centre: Floats
    #: The intercept, if any, and the slopes, for the centred columns.
    centred: Floats
    to_mean: Callable[[Floats], Floats] | None
    aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        terms: tuple[str, ...],
        centre: Floats,
        centred: Floats,
        kept: Bools,
        to_mean: Callable[[Floats], Floats] | None,
    ) -> "LinearFits":
        """Make fits with no standard errors. `kept` are the terms that each could estimate."""
        # Adding zero turns -0.0, which would print with a sign, into 0.0.
        estimate = np.where(kept, centred, np.nan) + 0.0
        if len(terms) > centre.shape[-1]:
            estimate[:, 0] -= row_dot(centred[:, 1:], centre)
        return cls(Coefficients(terms, estimate), centre, centred, to_mean)

    def predict(self, design: Design) -> Floats:
        return self._to_mean(self.linear_predictor(design))

    def linear_predictor(self, design: Design) -> Floats:
        linear, width = np.empty((len(self.centred), len(design))), self.centred.shape[1]
        for at in blocks(len(design), _CELLS_AT_ONCE // max(width, 1)):
            rows = np.empty((at.stop - at.start, width))
            rows[:, : design.intercept] = 1
            np.subtract(design.x[at], self.centre, out=rows[:, design.intercept :])
            np.matmul(self.centred, rows.T, out=linear[:, at])
        return _with_offset(linear, design.cases.offset)

    def predict_each(self, designs: BatchDesign) -> Floats:
        centred = self.centred.copy()
        if designs.intercept:
            centred[:, 0] += row_dot(centred[:, 1:], designs.matrix.shifts[:, 1:] - self.centre)
        linear = designs.matrix.times(centred)
        if designs.missing is not None:
            linear[np.broadcast_to(designs.missing, linear.shape)] = np.nan
        return self._to_mean(_with_offset(linear, designs.offset))

    def classify_each(self, designs: BatchDesign) -> None:
        return None

    def coefficients(self) -> Coefficients:
        return self.found

    def _to_mean(self, linear: Floats) -> Floats:
        return linear if self.to_mean is None else self.to_mean(linear)


def _with_offset(linear: Floats, offset: Floats | None) -> Floats:
    return linear if offset is None else np.add(linear, offset, out=linear)
