"""The user's own estimator: finding the form in which it takes the data."""

import copy
import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bootkit.adapters import case_weights, known, parts
from bootkit.adapters.known import is_one_of
from bootkit.adapters.odd_rows import works
from bootkit.adapters.parts import Part
from bootkit.core.columns import Table, is_missing, is_nominal
from bootkit.core.warnings import holding_warnings
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.outside.estimator_fit import EstimatorFit
from bootkit.models.outside.estimators import Estimator
from bootkit.models.outside.features import Form, warn_of_positions, with_words_for_digits

_TRIAL_ROWS = 200


class UsersEstimator(Estimator):
    """The user's own estimator, which gets the columns as they are if it can take them."""

    picks_classes = True
    is_on_trial = has_factors = False
    #: The variant to try next, which is told whose missing values stopped this one.
    stricter: "UsersEstimator | None" = None

    def variants(self, predictors: Table, has_dates: bool, has_weights: bool) -> Sequence[Engine]:
        self.has_factors = any(map(is_nominal, predictors.values()))
        missing = [parts.may_take_missing(self.estimator)]
        if missing[0] and any(is_missing(column).any() for column in predictors.values()):
            missing.append(False)
        routes = [self.weights_argument]
        if has_weights and self.takes_weights and self.weights_argument and not self.is_alone:
            # Some wrappers pass weights on only by routing.
            routes.append(None)
        elif has_weights and not self.weights_argument and not case_weights.has_requests(self.estimator):
            # Others know nothing of routing, and apply the weights in their own way.
            routes += filter(None, [case_weights.weights_argument(self.estimator, outermost=True)])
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
        every = self.template.every
        forms: list[tuple[Form, bool]] = [("columns", True)]
        if has_dates:
            forms.append(("columns", False))
        if len(predictors) == 1 and any(map(parts.reads_text, every)):
            forms.append(("series", False))
        # Were an encoder to fail for a reason of its own, dummies would only hide that.
        if not (self.has_factors and any(map(parts.encodes, every))):
            forms.append(("dummies", False))
            # A matrix would hide from a frozen estimator that these are other columns, or in another order.
            if not any(map(parts.knows_names, every)):
                forms.append(("matrix", False))
        return forms

    def fit_whole(self, design: Design, seed: int) -> Fits:
        if design.columns is None and self.has_factors:
            warn_of_positions(self.template.every, design.names)
        try:
            return self._fit_and_check(design, seed)
        except Exception:
            if self.stricter is not None:
                self.stricter.needs_complete = _refused_columns(design, partial(self._try, seed=seed))
            raise

    def _try(self, design: Design, seed: int) -> None:
        if np.isnan(self.fit(design, seed).predict(design)).any():
            raise ValueError("The model predicts NaN for some of its own training rows.")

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
        every = self.template.every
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


def _refused_columns(design: Design, use: Callable[[Design], None]) -> frozenset[str]:
    """Try the gaps of one column at a time. For these trials alone, a neighbouring row fills the other columns'."""
    columns = design.columns
    assert columns is not None
    gappy, filled = list(columns.columns[columns.isna().any()]), columns.ffill().bfill()

    def takes(*names: str) -> bool:
        return works(partial(use, replace(design, columns=filled.assign(**{name: columns[name] for name in names}))))

    return frozenset(gappy if len(gappy) < 2 or not takes() else itertools.filterfalse(takes, gappy))
