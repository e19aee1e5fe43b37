"""Any estimator or pipeline that follows scikit-learn's conventions."""

import copy
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import import_extra
from bootkit.core.columns import Factor, to_pandas
from bootkit.models.engine import INTERCEPT, Coefficients, Design, Engine, Fits, Importance

_spare = threading.local()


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

        self.estimator, self.adapt, self.has_fitted = clone(estimator), adapt, False
        settings = self.estimator.get_params()
        self.seeds = [name for name, value in settings.items() if name.endswith("random_state") and value is None]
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
        from sklearn import config_context

        # For an unfitted estimator this is what `clone` gives, at a third of the cost.
        estimator = copy.deepcopy(self.estimator)
        for name, value in (dict.fromkeys(self.seeds, seed) | (self.adapt(design) if self.adapt else {})).items():
            _set(estimator, name, value)
        y: Any = design.outcome
        classes = None
        if design.levels is not None:
            present, codes = np.unique(y.astype(np.intp), return_inverse=True)
            labels = np.arange(len(present)) if self.wants_codes else pd.Series(design.levels).to_numpy()[present]
            y, classes = labels[codes], dict(zip(labels.tolist(), present.tolist(), strict=True))
        weights = {} if design.weights is None else {self.weights_argument: design.weights}
        x, unchecked = _features(estimator, design)
        # The fit to the whole data, which comes first, has checked the settings.
        with config_context(skip_parameter_validation=self.has_fitted or None), _cheaply_seeded(estimator):
            estimator.fit(x, y, **weights, **unchecked)
        self.has_fitted = True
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
        x, unchecked = _features(self.estimator, design)
        if self.classes is None:
            return np.asarray(self.estimator.predict(x, **unchecked), dtype=float).reshape(1, len(design))
        if not hasattr(self.estimator, "predict_proba"):
            return np.eye(self.class_count)[[self.classes[label] for label in self.estimator.predict(x).tolist()]][None]
        # A class that this resample lacked gets probability 0.
        probabilities = np.zeros((1, len(design), self.class_count))
        probabilities[0][:, [self.classes[label] for label in self.estimator.classes_.tolist()]] = (
            self.estimator.predict_proba(x, **unchecked)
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


def _is_one_tree(estimator: Any) -> bool:
    return type(estimator).__module__.startswith("sklearn.tree.")


@contextmanager
def _cheaply_seeded(estimator: Any) -> Iterator[None]:
    """Lend a tree the generator that its seed stands for. Making one anew costs a sixth of a small fit."""
    seed = getattr(estimator, "random_state", None)
    if not _is_one_tree(estimator) or not isinstance(seed, int):
        yield
        return
    if not hasattr(_spare, "generator"):
        _spare.generator = np.random.RandomState()
    _spare.generator.seed(seed)
    estimator.random_state = _spare.generator
    yield
    estimator.random_state = seed


def _features(estimator: Any, design: Design) -> tuple[Any, dict[str, bool]]:
    """Give the estimator's input, and the argument that tells it not to check that again, if it has one."""
    if _is_one_tree(estimator) and np.abs(design.x).max(initial=0) < 1e38:
        # As scikit-learn's own forests do. For one small tree, the checks cost as much as the fit.
        return design.x.astype(np.float32, order="C"), {"check_input": False}
    if design.columns is None:
        # An estimator with copy=False would write into the design.
        return design.x.copy(), {}
    plain = {name: np.asarray(to_pandas(c)) if isinstance(c, Factor) else c for name, c in design.columns.items()}
    return pd.DataFrame(plain), {}
