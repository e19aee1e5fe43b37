"""Any estimator or pipeline that follows scikit-learn's conventions."""

import copy
import inspect
import itertools
import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.columns import Table, is_missing, is_nominal
from bootkit.core.warnings import BootkitWarning, held_so_far, holding_warnings
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.outside import case_weights, gaps, inner_folds, known, parts
from bootkit.models.outside.estimator_fit import EstimatorFit, configured
from bootkit.models.outside.features import Features, Form, blurred_columns, with_words_for_digits
from bootkit.models.outside.known import is_one_of
from bootkit.models.outside.parts import Part

#: Gives the settings that depend on the rows.
Adapt = Callable[[Design], Mapping[str, object]]
#: Changes a fitted estimator, as pruning does.
Finish = Callable[[Part, Design], None]

_SEEDS = ("random_state", "random_seed", "seed")
_TRIAL_ROWS = 200
_KEPT = "The model's optimiser stopped before it converged, as at its iteration limit. The fit was kept."
_spare = threading.local()


class Estimator(Engine):
    """Fits copies of an estimator to the design's matrix. One of bootkit's own specifications uses it as it is."""

    picks_classes = False

    def __init__(
        self, estimator: Part, adapt: Adapt | None = None, finish: Finish | None = None, *, is_trees: bool = False
    ) -> None:
        from sklearn import get_config
        from sklearn.base import clone

        self.estimator, self.adapt, self.finish, self.is_trees = clone(estimator), adapt, finish, is_trees
        every = parts.all_parts(self.estimator)
        self.is_alone = len(every) == 1
        self.unseeded = [found for part in every for found in _unseeded(part)]
        self.folded = inner_folds.folded_parts(self.estimator)
        self.holds_rows_out = inner_folds.has_own_folds(self.folded)
        self.features = Features(is_one_tree=type(estimator).__module__.startswith(known.TREE_MODULE))
        self.config = self.fit_config = get_config()
        self.wants_codes = any(is_one_of(part, known.WANTS_CODES) for part in every)
        self.has_network = any(is_one_of(part, known.NETWORKS) for part in every)
        self.has_probabilities = hasattr(estimator, "predict_proba")
        self.has_additive_errors = parts.estimator_mode(estimator) == "regression"
        self.takes_weights = case_weights.takes_weights(self.estimator)
        #: None if the weights go by metadata routing.
        self.weights_argument = case_weights.weights_argument(self.estimator)
        if self.config["enable_metadata_routing"] and case_weights.has_requests(self.estimator):
            self.weights_argument = None

    def fit_whole(self, design: Design, seed: int) -> Fits:
        if self.is_trees:
            self.features = replace(self.features, rescaled=blurred_columns(design))
        fit = self.fit(design, seed)
        self.has_probabilities = hasattr(fit.estimator, "predict_proba")
        self.is_positive = parts.has_positive_family(fit.estimator)
        if self.is_alone:
            # This fit has checked the settings.
            self.fit_config = self.config | {"skip_parameter_validation": True}
        return fit

    def fit(self, design: Design, seed: int) -> EstimatorFit:
        estimator, unseeded, folded = self._copy()
        for holder, name in unseeded:
            function = getattr(holder, name)
            setattr(holder, name, seed if function is None else partial(function, random_state=seed))
        if self.adapt is not None:
            for name, value in self.adapt(design).items():
                _set(estimator, name, value)
        weights = design.weights
        if folded and design.origins is not None:
            weights = self._arrange_folds(estimator, folded, design, seed)
        (x, arguments), (y, classes) = self.features(design), self._outcome(design)
        self._fit(estimator, x, y, weights, arguments)
        if self.finish is not None:
            self.finish(estimator, design)
        if held := held_so_far():
            self._excuse_convergence(estimator, held)
        names = design.names if design.columns is None else tuple(design.columns)
        return EstimatorFit(
            estimator, self.features, self.config, names, classes, design.levels or (), self.picks_classes
        )

    def engine_object(self, fit: EstimatorFit, design: Design) -> Part:
        return fit.estimator

    def _copy(self) -> tuple[Part, list[tuple[Part, str]], list[tuple[Part, bool]]]:
        # For an unfitted estimator this is what `clone` gives, at a third of the cost.
        if not self.features.is_one_tree:
            return copy.deepcopy((self.estimator, self.unseeded, self.folded))
        tree = copy.deepcopy(self.estimator)
        return tree, [(tree, name) for _, name in self.unseeded], []

    def _outcome(self, design: Design) -> tuple[object, dict[Hashable, int] | None]:
        if design.levels is None:
            return design.outcome.copy(), None
        present, codes = np.unique(design.outcome.astype(np.intp), return_inverse=True)
        labels = np.arange(len(present)) if self.wants_codes else pd.Series(design.levels).to_numpy()[present]
        return labels[codes], dict(zip(labels.tolist(), present.tolist(), strict=True))

    def _arrange_folds(
        self, estimator: Part, folded: list[tuple[Part, bool]], design: Design, seed: int
    ) -> Floats | None:
        """Keep copies together in every inner cross-validation, and give the weights to fit with."""
        last, weights = estimator, design.weights
        while hasattr(last, "steps"):
            last = last.steps[-1][1]
        if inner_folds.leaves_one_out(last) and self.weights_argument and design.has_copies():
            weights = inner_folds.weights_on_first_copies(design)
            folded = [each for each in folded if each[0] is not last]
        inner_folds.keep_copies_together(folded, design, seed)
        return weights

    def _fit(self, estimator: Part, x: object, y: object, weights: Floats | None, unchecked: dict[str, bool]) -> None:
        config, arguments = self.fit_config, dict[str, object](unchecked)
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
            is_excused = bool(self.folded and limit and steps is not None and np.max(steps) < limit)
        else:
            is_excused = self.has_network or not parts.children(last)
        if is_excused:
            held[:] = [BootkitWarning(_KEPT) if isinstance(each, ConvergenceWarning) else each for each in held]


class UsersEstimator(Estimator):
    """The user's own estimator, which gets the columns as they are if it can take them."""

    picks_classes = True
    is_on_trial = False
    #: The variant to try next, which is told whose missing values stopped this one.
    stricter: "UsersEstimator | None" = None

    def variants(self, predictors: Table, has_dates: bool, has_weights: bool) -> Sequence[Engine]:
        missing = [parts.may_take_missing(self.estimator)]
        if missing[0] and any(is_missing(column).any() for column in predictors.values()):
            missing.append(False)
        routes = [self.weights_argument]
        if has_weights and self.takes_weights and self.weights_argument and not self.is_alone:
            # Some wrappers pass weights on only by routing.
            routes.append(None)
        elif has_weights and not self.weights_argument and not case_weights.has_requests(self.estimator):
            # Others know nothing of routing, and apply the weights in their own way.
            routes += filter(None, [case_weights.outermost_argument(self.estimator)])
        ways = list(itertools.product(self._forms(predictors, has_dates), missing, routes))
        variants: list[Engine] = []
        for place, ((form, takes_dates), takes_missing, route) in enumerate(ways, 1):
            variant = copy.copy(self)
            variant.features, variant.takes_columns = replace(self.features, form=form), form in ("columns", "series")
            variant.takes_dates, variant.takes_missing, variant.weights_argument = takes_dates, takes_missing, route
            variant.is_on_trial = place < len(ways)
            variants.append(variant)
            if takes_missing and len(missing) > 1 and variant.takes_columns:
                variant.stricter = copy.copy(variant)
                variants.append(variant.stricter)
        return variants

    def _forms(self, predictors: Table, has_dates: bool) -> list[tuple[Form, bool]]:
        """List the forms of input to try, each with whether dates stay dates."""
        if not parts.may_read_columns(self.estimator):
            return [("matrix", False)]
        every, has_factors = parts.all_parts(self.estimator), any(map(is_nominal, predictors.values()))
        forms: list[tuple[Form, bool]] = [("columns", True)]
        if has_dates:
            forms.append(("columns", False))
        if len(predictors) == 1 and any(map(parts.reads_text, every)):
            forms.append(("series", False))
        # Were an encoder to fail for a reason of its own, dummies would only hide that.
        if not (has_factors and any(map(parts.encodes, every))):
            forms.append(("dummies", False))
            # A matrix would hide from a frozen estimator that these are other columns, or in another order.
            if not any(map(parts.knows_names, every)):
                forms.append(("matrix", False))
        return forms

    def fit_whole(self, design: Design, seed: int) -> Fits:
        try:
            return self._fit_and_check(design, seed)
        except Exception:
            if self.stricter is not None:
                self.stricter.needs_complete = gaps.refused_columns(design, partial(self._works, seed=seed))
            raise

    def _works(self, design: Design, seed: int) -> bool:
        try:
            with holding_warnings():
                return not np.isnan(self.fit(design, seed).predict(design)).any()
        except Exception:
            # Each library has its own class of error for input that it does not take.
            return False

    def _fit_and_check(self, design: Design, seed: int) -> Fits:
        if self.is_on_trial:
            self._check_reads_factors(design, seed)
        fit = super().fit_whole(design, seed)
        assert isinstance(fit, EstimatorFit)
        if self.is_on_trial:
            # Rows with missing values first: some estimators fail on those only when they predict.
            rows = np.argsort(~np.isnan(design.x).any(axis=1), kind="stable")[:_TRIAL_ROWS]
            if np.isnan(fit.predict(design.take(rows))).any():
                raise ValueError("The model predicts NaN for some of its own training rows.")
        self.prefers_permutation = not all(hasattr(part, "steps") for part in parts.fitted_chain(fit.estimator)[:-1])
        return fit

    def _check_reads_factors(self, design: Design, seed: int) -> None:
        """Fail if the estimator would take a factor only by reading levels such as 4, 6 and 8 as numbers."""
        every = parts.all_parts(self.estimator)
        if design.columns is None or any(parts.encodes(p) or is_one_of(p, known.SELECTS_COLUMNS) for p in every):
            return
        if (respelt := with_words_for_digits(design.columns)) is not None:
            with holding_warnings():
                trial = replace(design, columns=respelt)
                self.fit(trial, seed).predict(trial.take(np.arange(2)))


def own_estimator(estimator: Part) -> Engine:
    name = type(estimator).__name__
    if not parts.tag(estimator, "target_tags", "single_output", default=True):
        raise ValueError(f"{name} needs several outcomes, but a workflow has one. Use its single-outcome version.")
    if parts.tag(estimator, "input_tags", "pairwise"):
        raise ValueError(f"{name} takes a precomputed matrix of pairs of rows, which would not follow a resample.")
    return UsersEstimator(estimator)


def _unseeded(part: Part) -> list[tuple[Part, str]]:
    """Find the seeds left open in a part and its splitters, and the functions among its settings that take one."""
    found, settings = [], parts.settings(part)
    # A part that makes its own unshuffled folds passes its seed on to a splitter, which refuses one.
    folds_in_order = "cv" in settings and settings.get("shuffle") is False
    for name, value in settings.items():
        if value is None and name in _SEEDS and hasattr(part, name) and not folds_in_order:
            found.append((part, name))
        elif hasattr(value, "split") and getattr(value, "random_state", 0) is None:
            found.append((value, "random_state"))
        elif inspect.isfunction(value) or isinstance(value, partial):
            seed = inspect.signature(value).parameters.get("random_state")
            if seed is not None and seed.default is None:
                found.append((part, name))
    return found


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
