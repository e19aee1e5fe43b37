"""Out-of-bag residuals, scaled by a spread that is fitted to the predictors (Lei et al. 2018)."""

from collections.abc import Callable

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.warnings import warn
from bootkit.prediction.empirical import Empirical
from bootkit.prediction.out_of_bag import OutOfBag
from bootkit.prediction.rule import NewBlock
from bootkit.prediction.spread import fit_spread


class Local(Empirical):
    """Lets the spread vary by row."""

    def _fit_spread(self, bag: OutOfBag) -> tuple[Callable[[Floats], Floats], Floats]:
        self.is_misled = bag.predictions_betray_outcomes
        features = np.column_stack([self.errors.rows.x[bag.rows], bag.predictions])
        return fit_spread(features, bag.residuals, weights=bag.weights)

    def draws(self, block: NewBlock) -> Floats:
        if self.is_misled:
            warn(
                'The model predicts nearly the same for every row, so method="local" may be far too narrow. '
                'Use "empirical", or "adaptive" in predict_intervals().'
            )
        return super().draws(block)
