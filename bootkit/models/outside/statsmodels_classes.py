"""Any statsmodels model class, or a function of (endog, exog) that makes such a model."""

import copy
import inspect
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bootkit.adapters import known
from bootkit.adapters.odd_rows import works
from bootkit.core.arrays import Bools, Floats
from bootkit.core.columns import level_label
from bootkit.core.warnings import BootkitWarning, ConvergenceWarning, held_so_far, holding_warnings, warn
from bootkit.core.wording import quoted
from bootkit.models.engine import INTERCEPT, Coefficients, Design, Engine, Fits, Importance
from bootkit.models.linear.basis import Basis
from bootkit.models.outside import statsmodels_kinds as kinds
from bootkit.models.outside.statsmodels_arguments import (
    Arguments,
    arrays_given,
    check_used,
    on_rows,
    parameters,
    row_arguments,
)
from bootkit.models.outside.statsmodels_results import Result

Make = Callable[..., Any]

_GLANCED = {"rsquared": "r.squared", "llf": "logLik", "aic": "AIC", "deviance": "deviance", "df_resid": "df.residual"}


def unwrapped(make: Make, arguments: Iterable[tuple[str, object]]) -> tuple[Make, Arguments]:
    """Take the keywords of a `functools.partial` as arguments like any other."""
    if isinstance(make, partial) and not make.args and isinstance(make.func, type):
        return make.func, make.keywords | dict(arguments)
    return make, dict(arguments)


@dataclass(frozen=True)
class Subject:
    """The class of model that is made, and how it is used."""

    model: Any
    kind: kinds.Kind
    #: Whether the function that makes it holds values for each row of the whole data.
    is_tied_to_rows: bool = False

    @classmethod
    def of(cls, make: Make, arguments: Arguments, rows: Design) -> "Subject":
        model, family, is_tied = make, arguments.get("family"), False
        if not isinstance(make, type):
            own = {name: value for name, value in arguments.items() if name in parameters(make)}
            # Only a call tells what a function makes. The fit that follows repeats any warning.
            with holding_warnings():
                made = make(rows.outcome.copy(), rows.matrix(), **on_rows(own, rows.cases))
            fewer = rows.take(np.arange(len(rows) - 1))
            is_tied = not works(lambda: make(fewer.outcome, fewer.matrix(), **on_rows(own, fewer.cases)))
            model, family = type(made), getattr(made, "family", None)
        kind = known.look_up(model, kinds.STATSMODELS)
        if kind is None and (not hasattr(model, "fit") or hasattr(model, "get_params")):
            raise TypeError(f"`model` made a {model.__name__}, which is not a statsmodels model.")
        kind = kind or kinds.Kind()
        if kind.refusal:
            raise ValueError(f"{model.__name__} cannot be a workflow's model: {kind.refusal}.")
        if isinstance(family, type):
            raise TypeError(f"The `family` was not called: write {family.__name__}(), with the parentheses.")
        outcome = kind.outcome
        if "family" in parameters(model):
            outcome = "mean" if family is None else known.look_up(family, kinds.FAMILIES) or "number"
        if outcome == "positive" and getattr(family, "var_power", 1) < 1:
            outcome = "number"
        if outcome == "binary" and (rows.outcome % 1).any() and rows.outcome.min() >= 0 and rows.outcome.max() <= 1:
            # Proportions, which a binomial model takes too.
            outcome = "positive"
        return cls(model, replace(kind, outcome=outcome), is_tied)

    @property
    def mode(self) -> str:
        return "classification" if self.kind.outcome in ("binary", "classes", "ordered") else "regression"


class StatsModel(Engine):
    """Fits `make(endog, exog)`. Each of `arguments` goes to the class if it takes it, else to `fit`."""

    def __init__(self, make: Make, arguments: Arguments, subject: Subject) -> None:
        self.make, self.kind, self.name = make, subject.kind, subject.model.__name__
        accepted = parameters(make, self.kind.model_options)
        for_fit = parameters(subject.model.fit, self.kind.fit_options)
        check_used(arguments, accepted + for_fit, self.name)
        self.model_arguments = {name: value for name, value in arguments.items() if name in accepted}
        self.fit_arguments = {
            **({"disp": False} if "disp" in parameters(subject.model.fit) else {}),
            **self.kind.fit_defaults,
            **{name: value for name, value in arguments.items() if name not in accepted},
        }
        limit = inspect.signature(subject.model.fit).parameters.get("maxiter")
        self.most_iterations = arguments.get("maxiter", np.inf if limit is None else limit.default)
        self._check_complete()
        self.weights_argument = next((name for name in ("var_weights", "weights") if name in accepted), None)
        self.takes_weights = self.weights_argument is not None and self.weights_argument not in arguments
        self.takes_offset = "offset" in accepted and "offset" not in arguments
        self.is_for_counts = self.kind.outcome == "count"
        self.is_positive = self.kind.outcome in ("count", "positive")
        self.orders_classes = self.kind.outcome == "ordered"
        self.has_additive_errors = self.kind.outcome == "mean" and "groups" not in self.model_arguments
        self.fits_the_mean = self.kind.fits_the_mean and subject.model.__module__.startswith("statsmodels.")
        self.for_new_rows = {
            name: value
            for name, value in arguments.items()
            if name in kinds.BY_NEW_ROW and row_arguments({name: value}).columns
        }
        self.new_data_columns = row_arguments(self.for_new_rows).columns
        self.row_arguments = row_arguments(arguments, isinstance(make, type))
        self.is_lopsided = arguments.get("q", 0.5) != 0.5
        self.hides_weights = not isinstance(make, type) and not arguments.keys().isdisjoint(kinds.WEIGHT_POWERS)
        self.arrays = arrays_given(arguments)
        if self.arrays:
            self.cannot_resample = (
                f"The values of {quoted(self.arrays)} would not follow the rows of a resample. Add them to the "
                f'data, and name the column: {self.arrays[0]}="name".'
            )
        elif subject.is_tied_to_rows:
            self.cannot_resample = (
                "The function that makes the model holds a value for each row, which would not follow the rows of a "
                'resample. Make that an argument of the function, and name a column: add_model(..., weights="name").'
            )
        if not self.kind.predicts:
            self.cannot_predict = f"{self.name} does not predict the outcome. Use tidy() or coef_boots()."

    def _check_complete(self) -> None:
        needed = list(inspect.signature(self.make).parameters.values())[2:]
        names = [each.name for each in needed if each.default is each.empty and each.kind is each.POSITIONAL_OR_KEYWORD]
        names += ["groups"] * ("groups" in self.kind.model_options)
        if absent := [name for name in names if name not in self.model_arguments]:
            raise ValueError(f'{self.name} needs {quoted(absent)}. Name a column: add_model(..., {absent[0]}="name").')

    def fit_whole(self, design: Design, seed: int) -> Fits:
        if self.kind.outcome == "binary" and len(design.levels or ()) > 2:
            raise ValueError(f"This model needs an outcome with two classes, not {len(design.levels or ())}.")
        for name in self.arrays:
            if np.shape(self.model_arguments.get(name, 0))[:1] not in ((), (design.cases.total,)):
                raise ValueError(
                    f"`{name}` needs a value for each of the {design.cases.total} complete rows. Name a column."
                )
        fit = self.fit(design, seed)
        asked = self.fit_arguments.get("cov_type")
        if asked and str(getattr(fit.result, "cov_type", "")).lower() != asked.lower():
            raise ValueError(f'{self.name} ignores cov_type="{asked}".')
        if str(asked).upper() in kinds.CORRECTED_SANDWICHES and self._is_plain_sandwich(fit, design, seed):
            warn(
                f'For {self.name}, statsmodels computes cov_type="{asked}" as "HC0", with no correction for a small '
                'sample, so the standard errors may be too small. Write "HC0", or use coef_boots().'
            )
        return fit

    def _is_plain_sandwich(self, fit: "StatsModelFit", design: Design, seed: int) -> bool:
        """Compare with HC0 itself, since which classes correct it may change with the version."""
        plain = copy.copy(self)
        plain.fit_arguments = self.fit_arguments | {"cov_type": "HC0"}
        with holding_warnings():
            return np.allclose(plain.fit(design, seed).result.bse, fit.result.bse, 1e-12, 0, equal_nan=True)

    def fit(self, design: Design, seed: int) -> "StatsModelFit":
        if self.kind.outcome in ("classes", "ordered") and len(np.unique(design.outcome)) < len(design.levels or ()):
            raise ValueError("A class of the outcome has no rows.")
        basis = Basis.of(design, design.weights_or_ones())
        kept = basis.kept.copy()
        kept[: design.intercept] &= self.kind.takes_intercept
        # A function gets arrays, which it may index. A class gets names, which come back on its parameters.
        result = self._result(design, kept, with_names=isinstance(self.make, type))
        fit = StatsModelFit(result, self, design.terms, kept, design.levels)
        fit.aliases = basis.aliases
        return fit

    def sibling(self, make: Callable[[], Engine]) -> None:
        return None

    def fewest_rows(self, design: Design) -> int:
        return len(design.terms) + 1

    def engine_object(self, fit: "StatsModelFit", design: Design) -> Result:
        return self._result(design, fit.kept, with_names=True)

    def glance(self, fit: "StatsModelFit", design: Design) -> dict[str, float]:
        found = {}
        for attribute, name in _GLANCED.items():
            try:
                found[name] = float(getattr(fit.result, attribute))
            except (AttributeError, NotImplementedError, ValueError):
                continue
        if design.cases.trials is not None and {"logLik", "AIC"} <= found.keys():
            # statsmodels saw proportions, and their likelihood is not that of the counts.
            gain = _binomial_log_likelihood(design, fit.predict(design)[0]) - found["logLik"]
            found["logLik"] += gain
            found["AIC"] -= 2 * gain
        return found | {"nobs": len(design)}

    def leverage(self, design: Design) -> Floats:
        weights = design.weights_or_ones()
        return weights * (Basis.of(design, weights).coordinates(design.x) ** 2).sum(axis=1)

    def _result(self, design: Design, kept: Bools, with_names: bool) -> Result:
        endog, exog = design.outcome.copy(), design.matrix()[:, kept]
        if with_names:
            exog = pd.DataFrame(exog, columns=[term for term, keep in zip(design.terms, kept, strict=True) if keep])
        if with_names and self.orders_classes:
            labels = list(map(level_label, design.levels or ()))
            endog = pd.Series(pd.Categorical.from_codes(endog.astype(int), labels, ordered=True))
        by_row = {"offset": design.cases.offset}
        if self.takes_weights and design.cases.weights is not None:
            # The weights that its own arguments name reach it through those.
            own = self.row_arguments.weights_of(design.cases)
            by_row[str(self.weights_argument)] = design.cases.weights / (1 if own is None else own)
        given = {name: values.copy() for name, values in by_row.items() if values is not None}
        model = self.make(endog, exog, **on_rows(self.model_arguments, design.cases), **given)
        result = model.fit(**on_rows(self.fit_arguments, design.cases))
        self._check_converged(result)
        return result

    def _check_converged(self, result: Result) -> None:
        """Go by the result's own flag, since statsmodels warns too little for some models and too much for others."""
        from statsmodels.tools import sm_exceptions

        flag = getattr(result, "converged", (getattr(result, "mle_retvals", None) or {}).get("converged"))
        if flag is None and "iteration" in (history := getattr(result, "fit_history", {})):
            flag = history["iteration"] < self.most_iterations
        if flag is None:
            return
        held, theirs = held_so_far(), sm_exceptions.ConvergenceWarning
        if np.all(flag):
            held[:] = [BootkitWarning(str(each)) if isinstance(each, theirs) else each for each in held]
        else:
            held[:] = [each for each in held if not isinstance(each, theirs)]
            warn(f"{self.name} did not converge. Raise `maxiter`, or rescale the predictors.", ConvergenceWarning)


def _binomial_log_likelihood(design: Design, mean: Floats) -> float:
    from scipy.special import gammaln, xlogy

    assert design.cases.trials is not None
    won, lost = design.cases.trials * design.outcome, design.cases.trials * (1 - design.outcome)
    orders = gammaln(design.cases.trials + 1) - gammaln(won + 1) - gammaln(lost + 1)
    return float(design.weights_or_ones() / design.cases.trials @ (orders + xlogy(won, mean) + xlogy(lost, 1 - mean)))


@dataclass(eq=False)
class StatsModelFit(Fits):
    """One statsmodels result, fitted to the `kept` terms."""

    result: Result
    engine: StatsModel
    terms: tuple[str, ...]
    kept: Bools
    levels: tuple[object, ...] | None

    def predict(self, design: Design) -> Floats:
        if self.engine.cannot_predict:
            raise ValueError(self.engine.cannot_predict)
        if lost := [name for name in self.engine.arrays if name in kinds.BY_NEW_ROW]:
            warn(f'The predictions leave out {quoted(lost)}, given as an array. Name a column: {lost[0]}="name".')
        by_row = {name: np.asarray(values) for name, values in on_rows(self.engine.for_new_rows, design.cases).items()}
        if design.cases.offset is not None:
            by_row["offset"] = design.cases.offset
        predicted = np.asarray(self.result.predict(design.matrix()[:, self.kept], **by_row))
        if self.levels and predicted.ndim == 1:
            return np.column_stack([1 - predicted, predicted])[None]
        return predicted[None]

    def coefficients(self) -> Coefficients:
        result, kind = self.result, self.engine.kind
        found = np.array([np.asarray(result.params), np.asarray(result.bse)], dtype=float)
        places, first = self._places(found.shape[1]), int(self.terms[:1] == (INTERCEPT,) and not kind.takes_intercept)
        own = np.full((2, len(self.terms), *found.shape[2:]), np.nan)
        own[:, self.kept] = found[:, places]
        terms, own = self.terms[first:], own[:, first:]
        if own.ndim == 3:
            # A column of coefficients for each class but the first.
            terms = tuple(f"{level_label(level)}:{term}" for level in (self.levels or ())[1:] for term in terms)
            own = own.transpose(0, 2, 1).reshape(2, -1)
        elif kind.has_more_terms:
            others = [place for place in range(found.shape[1]) if place not in places]
            terms += tuple(self._own_name(place, places[0]) for place in others)
            own = np.column_stack([own, found[:, others]])
        df = getattr(result, "df_resid_inference", result.df_resid) if getattr(result, "use_t", False) else np.inf
        return Coefficients(terms, own[:1], own[1:], df)

    def _places(self, count: int) -> list[int]:
        """Find the design's columns among the parameters. A model in two parts puts the other part's first."""
        width = int(self.kept.sum())
        if not self.engine.kind.has_more_terms or not self.engine.is_for_counts:
            return list(range(width))
        names = self.result.model.exog_names[:count]
        start = sum(name.startswith(kinds.FIRST_PART) and name not in self.terms for name in names)
        return list(range(start, start + width))

    def _own_name(self, place: int, first_part: int) -> str:
        """Give a parameter's name. A hurdle model forgets those of the columns, and counts them from "const"."""
        name, terms = self.result.model.exog_names[place], np.array(self.terms)[self.kept]
        is_numbered = re.fullmatch(rf"{kinds.HURDLE_PART}(const|x\d+)", name) and place < min(first_part, len(terms))
        return f"{kinds.HURDLE_PART}{terms[place]}" if is_numbered else name

    def importance(self) -> Importance | None:
        found = super().importance()
        if found is None or np.ndim(self.result.params) != 1:
            return None
        own = [name in self.terms for name in found.variables]
        return Importance(tuple(name for name in found.variables if name in self.terms), found.values[:, own], True)
