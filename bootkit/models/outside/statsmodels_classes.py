"""Any statsmodels model class, or a function of (endog, exog) that makes such a model."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bootkit.core.arrays import Bools, Floats
from bootkit.models.engine import Coefficients, Design, Engine, Fits
from bootkit.models.linear.basis import Basis
from bootkit.models.linear.least_squares import named_columns

_CLASSIFIERS = {"BinaryModel", "Binomial"}
_COUNTS = {"CountModel", "Poisson", "NegativeBinomial"}
_GLANCED = {
    "rsquared": "r.squared",
    "llf": "logLik",
    "aic": "AIC",
    "deviance": "deviance",
    "df_resid": "df.residual",
}


class StatsModel(Engine):
    """Fits `make(endog, exog)`. Each of `arguments` goes to the class if it takes it, else to `fit`."""

    def __init__(self, make: Callable[..., Any], arguments: Mapping[str, Any]) -> None:
        accepted = inspect.signature(make).parameters
        self.make = make
        self.model_arguments = {name: value for name, value in arguments.items() if name in accepted}
        self.fit_arguments = {name: value for name, value in arguments.items() if name not in accepted}
        self.weights_argument = next((name for name in ("var_weights", "weights") if name in accepted), None)
        self.takes_weights, self.takes_offset = self.weights_argument is not None, "offset" in accepted
        self.kinds = self._kinds()
        self.predicts_counts = bool(self.kinds & _COUNTS)
        self.has_additive_errors = bool(self.kinds & {"RegressionModel", "RLM", "Gaussian"})

    @property
    def mode(self) -> str:
        return "classification" if self.kinds & _CLASSIFIERS else "regression"

    def _kinds(self) -> set[str]:
        """Name the classes of the model and its family, from an instance on a few made-up rows."""
        model = self.make(np.array([0.0, 1, 1, 0]), np.vander([1.0, 2, 3, 4], 2), **self.model_arguments)
        if not hasattr(model, "fit") or not hasattr(model, "exog"):
            raise TypeError(f"`model` made a {type(model).__name__}, which is not a statsmodels model.")
        return {kind.__name__ for part in (model, getattr(model, "family", None)) for kind in type(part).__mro__}

    def fit(self, design: Design, seed: int) -> Fits:
        if design.levels is not None and len(design.levels) > 2 and "MultinomialModel" not in self.kinds:
            raise ValueError(f"This model needs an outcome with two classes, not {len(design.levels)}.")
        basis = Basis.of(design, design.weights_or_ones())
        fit = StatsModelFit(
            self._result(design, design.matrix()[:, basis.kept]),
            design.terms,
            basis.kept,
            len(design.levels or ()),
        )
        fit.aliases = basis.aliases
        return fit

    def fewest_rows(self, design: Design) -> int:
        return len(design.terms) + 1

    def engine_object(self, fit: Any, design: Design) -> Any:
        return self._result(design, named_columns(design, fit))

    def glance(self, fit: "StatsModelFit", design: Design) -> dict[str, float]:
        found = {}
        for attribute, name in _GLANCED.items():
            try:
                found[name] = float(getattr(fit.result, attribute))
            except (AttributeError, NotImplementedError):
                continue
        return found | {"nobs": len(design)}

    def leverage(self, design: Design) -> Floats:
        weights = design.weights_or_ones()
        return weights * (Basis.of(design, weights).coordinates(design.x) ** 2).sum(axis=1)

    def _result(self, design: Design, exog: Any) -> Any:
        by_row = {"offset": design.offset, str(self.weights_argument): design.weights}
        given = {name: values for name, values in by_row.items() if values is not None}
        model = self.make(design.outcome, exog, **self.model_arguments, **given)
        silent = {"disp": False} if "disp" in inspect.signature(model.fit).parameters else {}
        return model.fit(**silent | self.fit_arguments)


@dataclass(eq=False)
class StatsModelFit(Fits):
    """One statsmodels result, fitted to the `kept` terms."""

    result: Any
    terms: tuple[str, ...]
    kept: Bools
    class_count: int

    def predict(self, design: Design) -> Floats:
        offset = {} if design.offset is None else {"offset": design.offset}
        predicted = np.asarray(self.result.predict(design.matrix()[:, self.kept], **offset))
        if self.class_count and predicted.ndim == 1:
            return np.column_stack([1 - predicted, predicted])[None]
        if self.class_count and predicted.shape[1] != self.class_count:
            raise ValueError("A class of the outcome has no rows.")
        return predicted[None]

    def coefficients(self) -> Coefficients | None:
        if np.ndim(self.result.params) != 1:
            return None
        # Parameters past the design's, such as a dispersion, are not coefficients.
        estimate, std_error = np.full((2, 1, len(self.terms)), np.nan)
        estimate[0, self.kept] = self.result.params[: self.kept.sum()]
        std_error[0, self.kept] = self.result.bse[: self.kept.sum()]
        return Coefficients(self.terms, estimate, std_error, self.result.df_resid if self.result.use_t else np.inf)
