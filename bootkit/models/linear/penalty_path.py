"""One design's penalised fits, from the largest penalty down."""

import itertools
from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.models.batch_engine import BatchDesign
from bootkit.models.engine import Design
from bootkit.models.linear.families import Family
from bootkit.models.linear.linear_fits import LinearFits
from bootkit.models.linear.penalised_batch import Standardised

_RUNG = 10**-0.5
# Where no smaller penalty can be solved, a fit with errors this small a share of the outcome's spread stands in for
# them all, much as at the end of glmnet's path.
_SATURATED = 1e-3


@dataclass(frozen=True, eq=False)
class _Point:
    penalty: float
    solution: Floats
    linear: Floats


class PenaltyPath:
    """Starts each penalty from the last one's solution.

    Near a perfect fit, a tiny penalty is lost in rounding unless it is approached in small steps. Those steps are
    on one fixed ladder, so a fit does not depend on which other penalties were asked for.
    """

    def __init__(self, design: Design, family: Family | None, mixture: float) -> None:
        self.design, self.family, self.mixture, self.designs = design, family, mixture, BatchDesign.of(design)
        self.problem = Standardised(self.designs, design.weights_or_ones()[None], family, insists=False)
        top = np.abs(self.problem.squared_error.targets).max() / (mixture or 1)
        guess = np.zeros((1, len(design))) if family is None else family.first_guess(design.outcome)[None]
        self.last = self.rung = _Point(top / _RUNG, np.zeros(self.designs.present.shape), guess)
        self.is_tall = len(np.unique(design.cases.rows)) > 2 * len(design.names)

    def fit(self, penalty: float) -> LinearFits | None:
        """Fit a penalty that is no larger than the last. None leaves it to coordinate descent."""
        found = self._solve(penalty, self.last) if self.is_tall else None
        if (found := found or self._by_ladder(penalty)) is None:
            return None
        self.last, kept, terms = found, self.problem.kept, self.design.terms
        to_mean = None if self.family is None else self.family.prediction
        fits = LinearFits.of(terms, self.designs.matrix.shifts[1:], found.solution, kept, to_mean)
        fits.aliases = dict.fromkeys(itertools.compress(terms, ~kept[0]), ())
        return fits

    def _by_ladder(self, penalty: float) -> _Point | None:
        while (lower := self.rung.penalty * _RUNG) > penalty and (found := self._solve(lower, self.rung)):
            self.rung = found
        return self._solve(penalty, self.rung) or (self.rung if self._is_saturated(self.rung) else None)

    def _solve(self, penalty: float, start: _Point) -> _Point | None:
        solution, sound = self.problem.solve(penalty, self.mixture, start.solution, start.linear)
        linear = self.designs.matrix.times(solution) + self.design.offset_or_zero()
        return _Point(penalty, solution, linear) if sound[0] else None

    def _is_saturated(self, point: _Point) -> bool:
        y, (weights,) = self.design.outcome, self.problem.weights
        (mean,) = point.linear if self.family is None else self.family.mean(point.linear)
        return bool(weights @ (y - mean) ** 2 < _SATURATED**2 * (weights @ (y - weights @ y) ** 2))
