"""Asking an estimator, and every estimator inside it, what it is and what it accepts."""

import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from bootkit.adapters import known
from bootkit.adapters.known import is_declared, is_one_of
from bootkit.core.checks import import_extra
from bootkit.core.tunable import Tune

#: Anything with scikit-learn's conventions. Which attributes it has depends on its class and its settings.
Part: TypeAlias = Any

_FITTED_INNER = ("best_estimator_", "regressor_", "estimator_")


def is_estimator(model: object) -> bool:
    # A meta-estimator may have `predict` only once it is fitted, so its class is asked too.
    return all(hasattr(model, name) or hasattr(type(model), name) for name in ("fit", "predict", "get_params"))


def estimator_mode(estimator: Part) -> str:
    base = import_extra("sklearn.base", "sklearn", "A scikit-learn estimator")
    if base.is_regressor(estimator) if _has_tags(estimator) else False:
        return "regression"
    declared = getattr(estimator, "_estimator_type", None) == "classifier" or (
        _has_tags(estimator) and base.is_classifier(estimator)
    )
    return "classification" if declared or hasattr(estimator, "predict_proba") else "regression"


def settings(part: Part) -> dict[str, Any]:
    if hasattr(part, "get_params"):
        return part.get_params(deep=False)
    return {name: getattr(part, name) for name in known.SEEDS if hasattr(part, name)}


def marked_settings(part: object) -> dict[str, Tune]:
    """Find the settings marked with `tune`, at any depth, in what may be an estimator."""
    every = part.get_params(deep=True) if hasattr(part, "get_params") and not isinstance(part, type) else {}
    return {name: value for name, value in every.items() if isinstance(value, Tune)}


def with_settings(part: Part, changes: Mapping[str, object]) -> Part:
    return copy.deepcopy(part).set_params(**changes) if changes else part


def children(part: Part) -> list[Part]:
    """List the estimators among a part's settings, those in lists of steps and in a search's grid included."""
    return list(_estimators_in(settings(part)))


def _estimators_in(value: object) -> Iterator[Part]:
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _estimators_in(item)
    elif hasattr(value, "get_params") and hasattr(value, "fit") and not isinstance(value, type):
        yield value


def all_parts(estimator: Part) -> list[Part]:
    return [estimator, *(part for child in children(estimator) for part in all_parts(child))]


def _has_tags(part: Part) -> bool:
    try:
        part.__sklearn_tags__()
    except (AttributeError, IndexError, TypeError, ValueError):
        # Estimators from elsewhere may have none, and a meta-estimator's fail with its parts'.
        return False
    return True


def tag(part: Part, group: str, name: str, default: bool = False) -> bool:
    return bool(getattr(getattr(part.__sklearn_tags__(), group), name)) if _has_tags(part) else default


def is_opaque(part: Part) -> bool:
    """Tell whether a part runs code that scikit-learn's tags do not describe."""
    return not type(part).__module__.startswith("sklearn.") or is_one_of(part, known.RUNS_USER_CODE)


def reads_text(part: Part) -> bool:
    return tag(part, "input_tags", "string") and not tag(part, "input_tags", "two_d_array")


def encodes(part: Part) -> bool:
    """Tell whether a part was put there to encode factors or text."""
    is_encoder = hasattr(part, "transform") and not children(part) and tag(part, "input_tags", "categorical")
    return is_encoder or reads_text(part) or not isinstance(settings(part).get("categorical_features"), str | None)


def knows_names(part: Part) -> bool:
    """Tell whether a part is already fitted, as a frozen one is, to columns with names."""
    return hasattr(part, "feature_names_in_")


def may_read_columns(estimator: Part) -> bool:
    """Tell whether names or dtypes could matter to an estimator. If not, it gets a matrix, which is faster."""
    return any(
        is_opaque(part)
        or encodes(part)
        or is_one_of(part, known.SELECTS_COLUMNS)
        or "categorical_features" in settings(part)
        or knows_names(part)
        for part in all_parts(estimator)
    )


def may_take_missing(estimator: Part) -> bool:
    return any(
        tag(part, "input_tags", "allow_nan") or (is_opaque(part) and hasattr(part, "transform"))
        for part in all_parts(estimator)
    )


def fitted_chain(estimator: Part) -> list[Part]:
    """Follow a fitted estimator through pipelines and wrappers to the one that predicts, which comes last."""
    if hasattr(estimator, "steps"):
        return [estimator, *fitted_chain(estimator.steps[-1][1])]
    # An ensemble's `estimator_` is only the pattern of its members.
    inner = [] if hasattr(estimator, "estimators_") else [getattr(estimator, name, None) for name in _FITTED_INNER]
    return [estimator, *next((fitted_chain(each) for each in inner if each is not None), [])]


def has_positive_family(fitted: Part) -> bool:
    chain = fitted_chain(fitted)
    if any(hasattr(part, "regressor_") for part in chain):
        # The family is that of a transformed outcome.
        return False
    own = settings(last := chain[-1])
    if is_one_of(last, known.POOLS_MEMBERS):
        return all(map(has_positive_family, last.estimators_))
    is_tweedie = "link" in own and own.get("power", 0) >= 1
    has_positive_loss = any(re.sub(r":\w+=.*", "", loss.lower()) in known.POSITIVE_LOSSES for loss in _losses(last))
    return is_tweedie or has_positive_loss or is_one_of(last, known.POSITIVE_ESTIMATORS)


def may_learn_from_outcome(transformer: Part) -> bool:
    return not all(is_declared(part, known.UNSUPERVISED) for part in all_parts(transformer))


def fits_the_mean(fitted: Part) -> bool:
    """Tell whether a regressor is listed as one whose errors average zero."""
    *wrappers, last = fitted_chain(fitted)
    is_squared = all(loss in known.SQUARED_LOSSES for loss in _losses(last))
    return is_squared and is_declared(last, known.FITS_THE_MEAN) and not any(hasattr(w, "regressor_") for w in wrappers)


def _losses(part: Part) -> list[str]:
    own = settings(part)
    return [str(own[name]) for name in known.LOSS_SETTINGS if own.get(name) is not None]


def last_step(part: Part) -> Part:
    return last_step(part.steps[-1][1]) if hasattr(part, "steps") else part


def is_lopsided(fitted: Part) -> bool:
    """Tell whether a regressor fits a quantile or an expectile that is not known to be the middle one."""
    own = settings(last := fitted_chain(fitted)[-1])
    is_such = is_one_of(last, known.QUANTILES) or any("tile" in loss for loss in _losses(last))
    level = next((own[name] for name in known.QUANTILE_SETTINGS if own.get(name) is not None), None)
    return is_such and not (isinstance(level, float) and level == 0.5)
