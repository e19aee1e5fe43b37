"""A random forest's trees, read as the bootstrap fits that they are."""

from dataclasses import dataclass

import numpy as np

from bootkit.adapters import known
from bootkit.core.arrays import Bools, Floats
from bootkit.models.engine import Design, Fits, Members
from bootkit.models.outside.estimator_fit import EstimatorFit


@dataclass(frozen=True, eq=False)
class ForestMembers(Members):
    """The trees of a forest that was fitted to `rows` rows."""

    fit: EstimatorFit
    rows: int

    @classmethod
    def of(cls, fit: Fits, design: Design) -> "ForestMembers | None":
        if not isinstance(fit, EstimatorFit) or not known.is_declared(fit.estimator, known.BAGS_TREES):
            return None
        # Later versions of scikit-learn draw rows by their weights, so that a heavy row is never left out.
        is_plain = fit.estimator.bootstrap and not np.ptp(design.weights_or_ones())
        return cls(fit, len(design)) if is_plain else None

    def left_out(self) -> Bools:
        return np.array(
            [np.bincount(drawn, minlength=self.rows) == 0 for drawn in self.fit.estimator.estimators_samples_]
        )

    def predict(self, design: Design) -> Floats:
        x = np.ascontiguousarray(self.fit.features(design)[0], np.float32)
        return np.array([tree.predict(x, check_input=False) for tree in self.fit.estimator.estimators_])
