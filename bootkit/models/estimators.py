"""Any estimator or pipeline that follows scikit-learn's conventions."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import import_extra
from bootkit.core.columns import Factor, to_pandas
from bootkit.models.engine import INTERCEPT, Coefficients, Design, Engine, Fits, Importance


def is_estimator(model: Any) -> bool:
    return all(hasattr(model, method) for method in ("fit", "predict", "get_params"))


def estimator_mode(estimator: Any) -> str:
    base = import_extra("sklearn.base", "sklearn", "A scikit-learn estimator")
    declared = hasattr(estimator, "__sklearn_tags__") or hasattr(estimator, "_estimator_type")
    is_classifier = base.is_classifier(estimator) if declared else hasattr(estimator, "predict_proba")
    return "classification" if is_classifier else "regression"


class Estimator(Engine):
    """Fits clones of an estimator. `adapt` gives the settings that depend on the design."""

    def __init__(self, estimator: Any, adapt: Callable[[Design], dict[str, Any]] | None = None) -> None:
        from sklearn.base import clone
        from sklearn.utils.validation import has_fit_parameter

        self.estimator, self.adapt = clone(estimator), adapt
        settings = self.estimator.get_params()
        self.seeds = [
            name for name, value in settings.items() if name.endswith("random_state") and value is None
        ]
        parts = [type(part) for part in (estimator, *settings.values()) if hasattr(part, "get_params")]
        self.takes_columns = any(part.__name__ == "ColumnTransformer" for part in parts)
        self.takes_missing = any(part.__name__.endswith("Imputer") for part in parts)
        # xgboost accepts no class labels but 0, 1, 2 and so on.
        self.wants_codes = any(part.__module__.startswith("xgboost") for part in parts)
        self.has_probabilities = hasattr(estimator, "predict_proba")
        self.has_additive_errors = estimator_mode(estimator) == "regression"
        self.takes_weights = has_fit_parameter(_final(estimator), "sample_weight")
        self.weights_argument = (
            f"{estimator.steps[-1][0]}__sample_weight" if hasattr(estimator, "steps") else "sample_weight"
        )

    def fit(self, design: Design, seed: int) -> Fits:
        # For an unfitted estimator this is what `clone` gives, at a third of the cost.
        estimator = copy.deepcopy(self.estimator)
        for name, value in (
            dict.fromkeys(self.seeds, seed) | (self.adapt(design) if self.adapt else {})
        ).items():
            _set(estimator, name, value)
        y, classes = design.outcome, None
        if design.levels is not None:
            present, y = np.unique(y.astype(np.intp), return_inverse=True)
            labels = (
                np.arange(len(present)) if self.wants_codes else pd.Series(design.levels).to_numpy()[present]
            )
            y, classes = labels[y], dict(zip(labels.tolist(), present.tolist(), strict=True))
        weights = {} if design.weights is None else {self.weights_argument: design.weights}
        estimator.fit(_features(design), y, **weights)
        return EstimatorFit(estimator, design.names, classes, len(design.levels or ()))

    def engine_object(self, fit: "EstimatorFit", design: Design) -> Any:
        return fit.estimator


@dataclass(eq=False)
class EstimatorFit(Fits):
    """One fitted estimator. `classes` maps its labels to the outcome's codes."""

    estimator: Any
    names: tuple[str, ...]
    classes: dict[Any, int] | None
    class_count: int

    def predict(self, design: Design) -> Floats:
        x = _features(design)
        if self.classes is None:
            return np.asarray(self.estimator.predict(x), dtype=float).reshape(1, len(design))
        if not hasattr(self.estimator, "predict_proba"):
            return np.eye(self.class_count)[
                [self.classes[label] for label in self.estimator.predict(x).tolist()]
            ][None]
        # A class that this resample lacked gets probability 0.
        probabilities = np.zeros((1, len(design), self.class_count))
        probabilities[0][:, [self.classes[label] for label in self.estimator.classes_.tolist()]] = (
            self.estimator.predict_proba(x)
        )
        return probabilities

    def coefficients(self) -> Coefficients | None:
        final = _final(self.estimator)
        found = self._per_feature("coef_")
        if found is None:
            return None
        names, slopes = found
        if self.classes is not None and list(self.classes.values()) != [
            self.classes[c] for c in final.classes_.tolist()
        ]:
            # scikit-learn's event is the last label in sorted order; ours is the second level.
            return self._with_intercept(names, -slopes, -1)
        return self._with_intercept(names, slopes, 1)

    def importance(self) -> Importance | None:
        found = self._per_feature("feature_importances_")
        return super().importance() if found is None else Importance(found[0], found[1][None], signed=False)

    def _with_intercept(self, names: tuple[str, ...], slopes: Floats, sign: int) -> Coefficients:
        final = _final(self.estimator)
        if not getattr(final, "fit_intercept", hasattr(final, "intercept_")):
            return Coefficients(names, slopes[None] + 0.0)
        return Coefficients((INTERCEPT, *names), np.append(sign * final.intercept_, slopes)[None] + 0.0)

    def _per_feature(self, attribute: str) -> tuple[tuple[str, ...], Floats] | None:
        values, names = getattr(_final(self.estimator), attribute, None), self.names
        if values is None:
            return None
        if len(getattr(self.estimator, "steps", ())) > 1:
            try:
                names = tuple(self.estimator[:-1].get_feature_names_out(list(names)))
            except AttributeError:
                return None
        return (names, np.ravel(values).astype(float)) if np.size(values) == len(names) else None


def _final(estimator: Any) -> Any:
    return estimator.steps[-1][1] if hasattr(estimator, "steps") else estimator


def _set(estimator: Any, name: str, value: Any) -> None:
    if "__" in name:
        estimator.set_params(**{name: value})
    else:
        setattr(estimator, name, value)


def _features(design: Design) -> Any:
    if design.columns is None:
        # An estimator with copy=False would write into the design.
        return design.x.copy()
    plain = {
        name: np.asarray(to_pandas(c)) if isinstance(c, Factor) else c for name, c in design.columns.items()
    }
    return pd.DataFrame(plain)
