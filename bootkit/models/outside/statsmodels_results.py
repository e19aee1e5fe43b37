"""statsmodels results for bootkit's own fits, and letting any such result predict from the caller's columns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats
from bootkit.models.engine import INTERCEPT, Design, Fits

#: A statsmodels result, or what one of its methods gives. Which attributes it has depends on its model.
Result: TypeAlias = Any

_NAMES_OF_ONES = (INTERCEPT.casefold(), "intercept", "const", "constant")


def least_squares_result(design: Design, fit: Fits) -> Result:
    from statsmodels.regression.linear_model import OLS, WLS

    y, x = design.outcome - design.offset_or_zero(), _named_columns(design, fit)
    return (OLS(y, x) if design.cases.weights is None else WLS(y, x, design.cases.weights)).fit(method="qr")


def glm_result(design: Design, fit: Fits, family: str, start: Floats) -> Result:
    return _glm(design, _named_columns(design, fit), family).fit(start_params=start[~np.isnan(start)])


def null_deviance(design: Design, family: str) -> float:
    """Give the deviance with the intercept, if there is one, and the offset alone."""
    model = _glm(design, np.ones(len(design)), family)
    mean = model.fit(tol=1e-12).mu if design.intercept else model.predict(np.zeros(1))
    return float(model.family.deviance(model.endog, mean, freq_weights=model.freq_weights))


def _glm(design: Design, x: pd.DataFrame | Floats, family: str) -> Result:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    y, weights = design.outcome, design.cases.weights
    if family == "Binomial" and design.levels is None:
        # The likelihood of a proportion needs its counts. Without cbind(), its weights are the trials.
        trials = design.weights_or_ones() if design.cases.trials is None else design.cases.trials
        y, weights = np.column_stack([y * trials, (1 - y) * trials]), design.weights_or_ones() / trials
    return GLM(y, x, getattr(families, family)(), offset=design.cases.offset, freq_weights=weights)


def _named_columns(design: Design, fit: Fits) -> pd.DataFrame:
    """Give the design with its intercept, less the columns that the fit dropped."""
    return pd.DataFrame(design.matrix(), columns=design.terms).drop(columns=list(fit.aliases))


class RawColumns(Protocol):
    """The columns that a workflow predicts from."""

    @property
    def names(self) -> list[str]: ...

    def encode(self, frame: pd.DataFrame) -> tuple[Design, Bools]:
        """Give the design of the usable rows, and which those are."""


def taking_raw_columns(fitted: Result, terms: tuple[str, ...], raw: RawColumns) -> Result:
    """Let a statsmodels result's predictions take the caller's columns as well as a design. Leave anything else."""
    if not type(fitted).__module__.startswith("statsmodels.") or not hasattr(fitted, "_results"):
        return fitted
    if own := [name for name in fitted.model.exog_names or () if name in terms]:
        # Least squares has no offset of its own, so it was fitted to the outcome less that.
        adds_offset = "offset" not in fitted.model._get_init_kwds() and not hasattr(fitted.model, "offset")
        for name in ("predict", "get_prediction"):
            if hasattr(fitted._results, name):
                setattr(fitted, name, _Prediction(getattr(fitted._results, name), own, raw, adds_offset))
    return fitted


@dataclass(frozen=True, eq=False)
class _Prediction:
    method: Callable[..., Result]
    terms: list[str]
    raw: RawColumns
    adds_offset: bool

    def __call__(self, exog: object = None, *args: object, **kwargs: object) -> Result:
        if not isinstance(exog, pd.DataFrame) or kwargs.get("transform") is False or self._is_design(exog):
            return self.method(exog, *args, **kwargs)
        design, usable = self.raw.encode(exog)
        matrix, offset = np.full((len(exog), len(design.terms)), np.nan), np.zeros(len(exog))
        matrix[usable], offset[usable] = design.matrix(), design.offset_or_zero()
        columns = pd.DataFrame(matrix, exog.index, design.terms)[self.terms]
        if design.cases.offset is None:
            return self.method(columns, *args, **kwargs)
        if not self.adds_offset:
            return self.method(columns, *args, **{"offset": offset, **kwargs})
        found = self.method(columns, *args, **kwargs)
        if isinstance(found, pd.Series):
            return found + offset
        found.predicted = found.predicted + offset
        return found

    def _is_design(self, frame: pd.DataFrame) -> bool:
        """Tell whether a frame holds a column for each term, which statsmodels takes by position."""
        names = list(map(str, frame.columns))
        if len(names) != len(self.terms):
            return False
        if names == self.terms or not set(self.raw.names) <= set(names):
            return True
        is_labelled = names[0].casefold() in _NAMES_OF_ONES or names[1:] == self.terms[1:]
        starts_with_ones = names[0] not in self.raw.names and bool(frame.iloc[:, 0].isin([1]).all())
        return self.terms[0] == INTERCEPT and is_labelled and starts_with_ones
