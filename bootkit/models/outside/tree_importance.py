"""The engine of bootkit's own trees, which measures importance in the way that its `importance` argument asks."""

from collections.abc import Mapping, Sequence

import numpy as np

from bootkit.adapters.parts import Part
from bootkit.core.arrays import Floats, Ints
from bootkit.core.warnings import warn
from bootkit.models.engine import Design, Fits, Importance
from bootkit.models.outside.estimator_fit import EstimatorFit
from bootkit.models.outside.estimators import Adapt, Estimator, Finish

_USE_BOOTS = 'Use vi_boots(workflow, training_data=data, method="permute").'


class Trees(Estimator):
    """With `is_studentised`, a rise in error is divided by its standard error over the trees, as in randomForest."""

    def __init__(
        self, estimator: Part, adapt: Adapt | None, finish: Finish | None, measure: str, is_studentised: bool
    ) -> None:
        super().__init__(estimator, adapt, finish, is_trees=True)
        self.measure, self.is_studentised = measure, is_studentised
        self.prefers_permutation = measure == "permutation"

    def importance(self, fit: Fits, design: Design, variables: Mapping[str, Sequence[int]]) -> Importance | None:
        if self.measure == "impurity_corrected":
            warn(f'importance="impurity_corrected" is not here, so these are plain shares of impurity. {_USE_BOOTS}')
        if not self.prefers_permutation:
            return fit.importance()
        assert isinstance(fit, EstimatorFit)
        if not getattr(fit.estimator, "bootstrap", False):
            raise ValueError(f'importance="permutation" needs the rows that a forest\'s trees left out. {_USE_BOOTS}')
        rises = _rises_in_error(fit, design, list(variables.values()), by_votes=self.is_studentised)
        values = rises.mean(axis=0)
        if self.is_studentised:
            errors = rises.std(axis=0) / np.sqrt(len(rises))
            values = values / np.where(errors > 0, errors, 1)
        return Importance(tuple(variables), values[None], signed=False)


def _rises_in_error(fit: EstimatorFit, design: Design, groups: list[Sequence[int]], by_votes: bool) -> Floats:
    """Give, by tree and group of columns, how much shuffling the group hurts on out-of-bag rows (Breiman 2001)."""
    forest, x = fit.estimator, np.asarray(fit.features(design)[0], np.float32)
    truth = design.outcome if design.levels is None else fit.own_places(design.outcome.astype(np.intp))

    def error(tree: Part, rows: Ints, values: Floats) -> float:
        if design.levels is None:
            return float(np.mean((tree.predict(values, check_input=False) - truth[rows]) ** 2))
        shares = tree.predict_proba(values, check_input=False)
        missed = shares.argmax(axis=1) != truth[rows] if by_votes else 1 - shares[np.arange(len(rows)), truth[rows]]
        return float(np.mean(missed**2))

    rises = []
    for tree, drawn in zip(forest.estimators_, forest.estimators_samples_, strict=True):
        rows, generator = np.setdiff1d(np.arange(len(x)), drawn), np.random.default_rng(tree.random_state)
        if not len(rows):
            continue
        left_out = np.ascontiguousarray(x[rows])
        errors, before = [], error(tree, rows, left_out)
        for columns in groups:
            kept = left_out[:, columns]
            left_out[:, columns] = generator.permutation(kept)
            errors.append(error(tree, rows, left_out) - before)
            left_out[:, columns] = kept
        rises.append(errors)
    if not rises:
        raise ValueError(f'importance="permutation" found no row that a tree left out. {_USE_BOOTS}')
    return np.array(rises)
