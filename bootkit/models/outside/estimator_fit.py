"""Reading a fitted estimator: its predictions, classes, coefficients and importances."""

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from bootkit.adapters import known
from bootkit.adapters.known import is_one_of
from bootkit.adapters.parts import Part, fitted_chain
from bootkit.adapters.template import configured
from bootkit.core.arrays import Floats, Ints
from bootkit.core.columns import level_label
from bootkit.core.warnings import holding_warnings
from bootkit.models.engine import INTERCEPT, Coefficients, Design, Fits, Importance
from bootkit.models.linear.basis import Basis
from bootkit.models.outside.features import Features


@dataclass(eq=False)
class EstimatorFit(Fits):
    """One fitted estimator. `classes` maps its labels to positions in `levels`."""

    estimator: Part
    features: Features
    config: Mapping[str, object]
    names: tuple[str, ...]
    classes: dict[Hashable, int] | None
    levels: tuple[object, ...]
    #: Whether classes come from its `predict`, even if it has probabilities.
    picks_classes: bool

    def predict(self, design: Design) -> Floats:
        if self.classes is None:
            return np.asarray(self._call("predict", design), dtype=float).reshape(1, len(design))
        if not hasattr(self.estimator, "predict_proba"):
            return np.eye(len(self.levels))[self._codes(self._call("predict", design))][None]
        # A class that this resample lacked gets probability 0.
        probabilities = np.zeros((1, len(design), len(self.levels)))
        probabilities[0][:, self._own_order(self.estimator)] = self._call("predict_proba", design)
        return probabilities

    def predict_classes(self, design: Design) -> Ints | None:
        if self.classes is None or not self.picks_classes or not hasattr(self.estimator, "predict_proba"):
            return None
        return self._codes(self._call("predict", design))[None]

    def _call(self, method: str, design: Design) -> Floats:
        x, unchecked = self.features(design)
        with configured(self.config):
            return getattr(self.estimator, method)(x, **unchecked)

    def _codes(self, labels: object) -> Ints:
        assert self.classes is not None
        try:
            return np.array([self.classes[label] for label in np.ravel(np.asarray(labels)).tolist()], np.intp)
        except KeyError as error:
            raise ValueError(f"The model predicted {error}, which is not a class of the outcome.") from None

    def _own_order(self, part: Part) -> Ints:
        """Give the codes of the classes in the estimator's order, which is that of its sorted labels."""
        assert self.classes is not None
        return self._codes(getattr(part, "classes_", np.sort(list(self.classes))))

    def own_places(self, codes: Ints) -> Ints:
        """Find classes among the estimator's own."""
        return np.argmax(codes[:, None] == self._own_order(self.estimator), axis=1)

    def coefficients(self) -> Coefficients | None:
        chain = fitted_chain(self.estimator)
        final, found = chain[-1], getattr(chain[-1], "coef_", None)
        if found is None:
            return None
        slopes = _booster_slopes(final) if is_one_of(final, known.LINEAR_BOOSTERS) else _dense(found)
        names = self._names(chain, slopes.shape[1]) or tuple(f"x{place}" for place in range(slopes.shape[1]))
        if getattr(final, "fit_intercept", True) and hasattr(final, "intercept_"):
            names, slopes = (INTERCEPT, *names), np.column_stack([_intercepts(final, slopes), slopes])
        if self.classes is None:
            return Coefficients(names, slopes + 0.0) if len(slopes) == 1 else None
        order = self._own_order(self.estimator)
        if len(slopes) == 1 and len(order) == 2:
            # scikit-learn's event is the last label in sorted order; ours is the second level.
            return Coefficients(names, np.sign(order[1] - order[0]) * slopes + 0.0)
        if len(slopes) != len(order) or is_one_of(final, known.ONE_AGAINST_ONE):
            return None
        terms = tuple(f"{level_label(self.levels[code])}:{name}" for code in np.sort(order) for name in names)
        return Coefficients(terms, slopes[np.argsort(order)].reshape(1, -1) + 0.0)

    def aliases_on(self, design: Design) -> Mapping[str, tuple[str, ...]]:
        if (found := self.coefficients()) is None:
            return {}
        width = np.shape(fitted_chain(self.estimator)[-1].coef_)[-1]
        # With as many columns as rows, it is a penalty that tells every term apart.
        if width >= len(design) or (x := self._multiplied(design)).shape[1] != width:
            return {}
        intercept = any(term.endswith(INTERCEPT) for term in found.terms)
        by_class = [found.terms[at : at + intercept + width] for at in range(0, len(found.terms), intercept + width)]
        columns = Design(x, by_class[0][intercept:], design.cases, intercept)
        aliases = Basis.of(columns, design.weights_or_ones()).aliases
        spellings = [dict(zip(columns.terms, terms, strict=True)) for terms in by_class]
        return {own[term]: tuple(map(own.__getitem__, others)) for own in spellings for term, others in aliases.items()}

    def _multiplied(self, design: Design) -> Floats:
        """Give the columns that the coefficients multiply."""
        x = self.features(design)[0]
        with configured(self.config):
            # A sampler has no `transform`, and leaves the columns as they are.
            for step in _transformers(fitted_chain(self.estimator)):
                x = step.transform(x) if hasattr(step, "transform") else x
        return _dense(x)

    def importance(self) -> Importance | None:
        chain = fitted_chain(self.estimator)
        values = getattr(chain[-1], "feature_importances_", None)
        # A linear booster's are its coefficients over their sum, which may have either sign.
        if values is not None and not (is_one_of(chain[-1], known.LINEAR_BOOSTERS) and hasattr(chain[-1], "coef_")):
            names = self._names(chain, np.size(values))
            return None if names is None else Importance(names, np.ravel(values).astype(float)[None], signed=False)
        shape = getattr(getattr(chain[-1], "coef_", None), "shape", ())
        # With a coefficient for each class, or with columns that have no names, permutation says more.
        is_readable = shape and shape[:-1] in ((), (1,)) and self._names(chain, shape[-1])
        return super().importance() if is_readable else None

    def _names(self, chain: list[Part], count: int) -> tuple[str, ...] | None:
        """Name the `count` columns that reach the last estimator of `chain`."""
        names: list[str] | None = list(self.names)
        for step in _transformers(chain):
            names = _names_out(step, names)
        found = getattr(chain[-1], "feature_names_in_", names) if names is None or len(names) != count else names
        return tuple(map(str, found)) if found is not None and len(found) == count else None


def _transformers(chain: list[Part]) -> list[Part]:
    """List what the columns go through on their way to the last estimator: a pipeline's steps, and selectors."""
    found = []
    for part in chain[:-1]:
        if hasattr(part, "steps"):
            found += [step for _, step in part.steps[:-1] if step is not None and not isinstance(step, str)]
        elif hasattr(part, "support_"):
            found.append(part)
    return found


def _dense(matrix: object) -> Floats:
    return np.atleast_2d(np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float))


def _names_out(step: Part, names: list[str] | None) -> list[str] | None:
    try:
        return list(step.get_feature_names_out(getattr(step, "feature_names_in_", names)))
    except (AttributeError, ValueError):
        return None


def _booster_slopes(final: Part) -> Floats:
    weights = json.loads(final.get_booster().get_dump(dump_format="json")[0])["weight"]
    return np.reshape(weights, (final.n_features_in_, -1)).T.astype(float)


def _intercepts(final: Part, slopes: Floats) -> Floats:
    if is_one_of(final, known.LINEAR_BOOSTERS):
        return np.ravel(final.predict(np.zeros((1, slopes.shape[1])), output_margin=True, validate_features=False))
    if not is_one_of(final, known.CENTRES_PREDICTORS):
        return np.broadcast_to(np.ravel(final.intercept_), len(slopes))
    # It may warn that the row has no column names.
    with holding_warnings():
        return np.ravel(final.predict(np.zeros((1, slopes.shape[1]))))
