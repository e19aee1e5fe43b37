"""Getting case weights to the estimators that predict, however they are wrapped."""

import inspect
from collections.abc import Mapping

from bootkit.adapters.parts import Part, all_parts, children, is_estimator, settings

WEIGHTS = "sample_weight"


def _fit_parameters(part: Part) -> list[inspect.Parameter]:
    return list(inspect.signature(part.fit).parameters.values())


def _names_weights(part: Part) -> bool:
    return any(parameter.name == WEIGHTS for parameter in _fit_parameters(part))


def _predictors(part: Part) -> list[Part]:
    return [part.steps[-1][1]] if hasattr(part, "steps") else list(filter(is_estimator, children(part)))


def takes_weights(part: Part) -> bool:
    if _names_weights(part):
        return True
    forwards = any(parameter.kind is parameter.VAR_KEYWORD for parameter in _fit_parameters(part))
    inner = _predictors(part)
    # A wrapper with no estimator of its own uses a default one, which takes weights.
    return forwards and all(map(takes_weights, inner)) and (bool(inner) or hasattr(part, "regressor"))


def weights_argument(part: Part, outermost: bool = False) -> str | None:
    """Name the argument of `fit` that reaches every predictor, or only the `outermost`, without metadata routing."""
    if hasattr(part, "steps"):
        name, last = part.steps[-1]
        inner = weights_argument(last, outermost)
        return inner and f"{name}__{inner}"
    if outermost:
        return WEIGHTS if _names_weights(part) else None
    names = {weights_argument(each) for each in _predictors(part)} or {WEIGHTS}
    if len(names) > 1 or (_names_weights(part) and names != {WEIGHTS}):
        return None
    return names.pop()


def has_requests(estimator: Part) -> bool:
    """Tell whether the user said, with `set_fit_request` and its kin, where metadata should go."""
    return any("_metadata_request" in vars(part) for part in all_parts(estimator))


def request_weights(estimator: Part) -> None:
    """With routing on, have predictors and scores ask for the weights and the rest decline, unless the user chose."""
    for part in all_parts(estimator):
        for method in ("fit", "score"):
            setter = getattr(part, f"set_{method}_request", None)
            if setter is None or WEIGHTS not in inspect.signature(setter).parameters:
                continue
            if getattr(part._get_metadata_request(), method).requests.get(WEIGHTS) is None:
                # A pipeline cannot be scored at all if its last step declines.
                setter(**{WEIGHTS: is_estimator(part)})
        if settings(part).get("scoring") is not None and "cv" in settings(part):
            part.scoring = _weighted(part.scoring)


def _weighted(scoring: Part) -> Part:
    """Give a `scoring` whose scorers ask for the weights if their metrics take them."""
    from sklearn.metrics import get_scorer

    if isinstance(scoring, Mapping):
        return {name: _weighted(each) for name, each in scoring.items()}
    if isinstance(scoring, list | tuple | set):
        return {name: _weighted(name) for name in scoring}
    scorer = get_scorer(scoring)
    if hasattr(scorer, "_score_func") and scorer.get_metadata_routing().score.requests.get(WEIGHTS) is None:
        scorer.set_score_request(**{WEIGHTS: WEIGHTS in inspect.signature(scorer._score_func).parameters})
    return scorer
