"""What candidates that differ only in an estimator's settings can share."""

import copy
import inspect
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

from bootkit.core.tunable import Tune
from bootkit.models.engine import Design, Fits
from bootkit.models.outside import parts
from bootkit.models.outside.estimators import Estimator
from bootkit.models.outside.parts import Part

_SETTLED = ("features", "takes_columns", "takes_dates", "takes_missing", "weights_argument")


def marked_settings(model: Part) -> dict[str, object]:
    settings = model.get_params(deep=True) if parts.is_estimator(model) else {}
    return {name: value for name, value in settings.items() if isinstance(value, Tune)}


def settled_like(engine: Estimator, settled: Estimator) -> Estimator | None:
    """Feed `engine` as `settled` was found to need, if the two are made of the same parts."""
    kinds = [[type(part) for part in parts.all_parts(each.estimator)] for each in (engine, settled)]
    if kinds[0] != kinds[1]:
        return None
    engine = copy.copy(engine)
    for name in _SETTLED:
        setattr(engine, name, getattr(settled, name))
    return engine


def rounds_setting(estimator: Part) -> str | None:
    """Name the setting that counts a booster's rounds, if fewer rounds are the start of more."""
    if hasattr(estimator, "steps"):
        name, last = estimator.steps[-1]
        return None if (inner := rounds_setting(last)) is None else f"{name}__{inner}"
    settings = estimator.get_params(deep=False)
    takes_range = "iteration_range" in inspect.signature(estimator.predict).parameters
    # Dropout rescales the earlier trees, and a linear booster has none.
    adds_trees = takes_range and settings.get("booster") in (None, "gbtree") and not settings.get("callbacks")
    if not (adds_trees or hasattr(estimator, "staged_predict")):
        return None
    return next((name for name in ("n_estimators", "max_iter") if name in settings), None)


def fit_longest(engines: Sequence[Estimator], design: Design, seed: int) -> list[Fits]:
    """Fit the booster with the most rounds, and read the others' predictions off it."""
    rounds = [engine.estimator.get_params()[rounds_setting(engine.estimator)] for engine in engines]
    fit = engines[rounds.index(max(rounds))].fit(design, seed)
    return [replace(fit, estimator=_FirstRounds(fit.estimator, own)) for own in rounds]


@dataclass(frozen=True, eq=False)
class _FirstRounds:
    """Predicts as a fitted booster would have after `rounds`."""

    booster: Part
    rounds: int

    def __getattr__(self, name: str) -> object:
        found = getattr(self.booster, name)
        if name not in ("predict", "predict_proba"):
            return found
        return lambda x: _early(self.booster, name, x, self.rounds)


def _early(estimator: Part, method: str, x: object, rounds: int) -> object:
    if hasattr(estimator, "steps"):
        return _early(estimator[-1], method, estimator[:-1].transform(x) if len(estimator) > 1 else x, rounds)
    if not hasattr(estimator, "staged_predict"):
        return getattr(estimator, method)(x, iteration_range=(0, rounds))
    return deque(islice(getattr(estimator, f"staged_{method}")(x), rounds), maxlen=1).pop()
