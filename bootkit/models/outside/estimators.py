"""Any estimator or pipeline that follows scikit-learn's conventions."""

import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from bootkit.adapters import case_weights, inner_folds, known, parts
from bootkit.adapters.inner_folds import FitInput
from bootkit.adapters.known import is_one_of
from bootkit.adapters.parts import Part, fits_the_mean, has_positive_family, is_lopsided, last_step
from bootkit.adapters.template import Template, configured
from bootkit.core.arrays import Floats
from bootkit.core.warnings import BootkitWarning, held_so_far
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.outside.estimator_fit import EstimatorFit
from bootkit.models.outside.features import Features, blurred_columns, category_counts
from bootkit.models.outside.forest_members import ForestMembers
from bootkit.models.outside.rounds import FirstRounds, rounds_setting

#: Gives the settings that depend on the rows.
Adapt = Callable[[Design], Mapping[str, object]]
#: Changes a fitted estimator, as pruning does. It also gets the matrix that the estimator saw.
Finish = Callable[[Part, Design, Floats], None]

_SETTLED = ("features", "takes_columns", "takes_dates", "takes_missing", "needs_complete", "weights_argument")
_KEPT = "The model's optimiser stopped before it converged, as at its iteration limit. The fit was kept."
_spare = threading.local()


class Estimator(Engine):
    """Fits copies of an estimator to the design's matrix. One of bootkit's own specifications uses it as it is."""

    picks_classes = False

    def __init__(
        self, estimator: Part, adapt: Adapt | None = None, finish: Finish | None = None, *, is_trees: bool = False
    ) -> None:
        from sklearn import get_config

        self.template, self.adapt, self.finish, self.is_trees = Template(estimator), adapt, finish, is_trees
        self.estimator, every = self.template.part, self.template.every
        self.is_alone = len(every) == 1
        self.features = Features(is_one_tree=type(estimator).__module__.startswith(known.TREE_MODULE))
        self.config = self.fit_config = get_config()
        self.wants_codes = any(is_one_of(part, known.WANTS_CODES) for part in every)
        self.has_network = any(is_one_of(part, known.NETWORKS) for part in every)
        self.has_probabilities = hasattr(estimator, "predict_proba")
        self.takes_weights = case_weights.takes_weights(self.estimator)
        #: None if the weights go by metadata routing.
        self.weights_argument = case_weights.weights_argument(self.estimator)
        if self.config["enable_metadata_routing"] and case_weights.has_requests(self.estimator):
            self.weights_argument = None

    def fit_whole(self, design: Design, seed: int) -> Fits:
        if self.is_trees:
            self.features = replace(self.features, rescaled=blurred_columns(design))
        if design.columns is not None:
            self.features = replace(self.features, categories=category_counts(design.columns))
        fit = self.fit(design, seed)
        self.has_probabilities = hasattr(fit.estimator, "predict_proba")
        self.is_positive, self.fits_the_mean = has_positive_family(fit.estimator), fits_the_mean(fit.estimator)
        self.has_additive_errors, self.is_lopsided = not self.is_positive, is_lopsided(fit.estimator)
        if self.is_alone:
            # This fit has checked the settings.
            self.fit_config = self.config | {"skip_parameter_validation": True}
        return fit

    def fit(self, design: Design, seed: int) -> EstimatorFit:
        (x, arguments), (y, classes), cases = self.features(design), self._outcome(design), design.cases
        # A closed form for leaving out one row takes no folds, but can leave out a row that holds its copies' weight.
        by_weights = bool(self.template.folded and self.weights_argument) and (
            inner_folds.leaves_one_out(last_step(self.estimator)) and inner_folds.can_keep_copies(cases)
        )
        estimator = self.template.copy(FitInput(x, y, cases, classes is not None), seed, folds_of_last=not by_weights)
        for name, value in self.adapt(design).items() if self.adapt else ():
            _set(estimator, name, value)
        self._fit(
            estimator, x, y, inner_folds.weights_on_first_copies(cases) if by_weights else cases.weights, arguments
        )
        if self.finish is not None:
            self.finish(estimator, design, x)
        if held := held_so_far():
            self._excuse_convergence(estimator, held)
        names = design.names if design.columns is None else tuple(design.columns)
        return EstimatorFit(
            estimator, self.features, self.config, names, classes, design.levels or (), self.picks_classes
        )

    def sibling(self, make: Callable[[], Engine]) -> Engine | None:
        other = make()
        if not isinstance(other, Estimator) or [*map(type, other.template.every)] != [*map(type, self.template.every)]:
            return None
        vars(other).update({name: getattr(self, name) for name in _SETTLED})
        return other

    def shared_arguments(self, keeps_fits: bool) -> set[str]:
        return set() if keeps_fits or not (rounds := rounds_setting(self.estimator)) else {"trees", rounds}

    def fit_together(self, engines: Sequence[Self], design: Design, seed: int) -> list[Fits]:
        rounds = [engine.estimator.get_params()[rounds_setting(engine.estimator)] for engine in engines]
        fit = engines[rounds.index(max(rounds))].fit(design, seed)
        return [replace(fit, estimator=FirstRounds(fit.estimator, own)) for own in rounds]

    def members(self, fit: Fits, design: Design) -> ForestMembers | None:
        return ForestMembers.of(fit, design)

    def engine_object(self, fit: EstimatorFit, design: Design) -> Part:
        return fit.estimator

    def _outcome(self, design: Design) -> tuple[object, dict[Hashable, int] | None]:
        if design.levels is None:
            return design.outcome.copy(), None
        present, codes = np.unique(design.outcome.astype(np.intp), return_inverse=True)
        labels = np.arange(len(present)) if self.wants_codes else pd.Series(design.levels).to_numpy()[present]
        return labels[codes], dict(zip(labels.tolist(), present.tolist(), strict=True))

    def _fit(self, estimator: Part, x: object, y: object, weights: Floats | None, unchecked: dict[str, bool]) -> None:
        config, arguments = self.fit_config, dict[str, object](unchecked)
        if unchecked and estimator.criterion == "poisson":
            # A tree checks the outcome's sign along with its input.
            arguments = {}
        if weights is not None:
            config = config | {"enable_metadata_routing": self.weights_argument is None}
            arguments[self.weights_argument or case_weights.WEIGHTS] = weights.copy()
        with configured(config):
            if weights is not None and self.weights_argument is None:
                case_weights.request_weights(estimator)
            if self.features.is_one_tree and isinstance(seed := estimator.random_state, int):
                estimator.random_state = _spare_generator(seed)
                estimator.fit(x, y, **arguments)
                estimator.random_state = seed
            else:
                estimator.fit(x, y, **arguments)

    def _excuse_convergence(self, estimator: Part, held: list[Warning]) -> None:
        """Reword the warnings that would get a resample skipped, unless it is coefficients that did not converge."""
        from sklearn.exceptions import ConvergenceWarning

        last = parts.fitted_chain(estimator)[-1]
        if hasattr(last, "coef_"):
            # In a search, it may be only a losing candidate that did not converge.
            steps, limit = getattr(last, "n_iter_", None), getattr(last, "max_iter", None)
            is_excused = bool(self.template.folded and limit and steps is not None and np.max(steps) < limit)
        else:
            is_excused = self.has_network or not parts.children(last)
        if is_excused:
            held[:] = [BootkitWarning(_KEPT) if isinstance(each, ConvergenceWarning) else each for each in held]


def _set(estimator: Part, name: str, value: object) -> None:
    if "__" in name:
        estimator.set_params(**{name: value})
    else:
        setattr(estimator, name, value)


def _spare_generator(seed: int) -> np.random.RandomState:
    """Lend the generator that a seed stands for. Making one anew costs a sixth of a small tree's fit."""
    if not hasattr(_spare, "generator"):
        _spare.generator = np.random.RandomState()
    _spare.generator.seed(seed)
    return _spare.generator
