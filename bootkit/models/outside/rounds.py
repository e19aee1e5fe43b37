"""Reading the predictions of a booster with fewer rounds off one with more."""

from collections import deque
from dataclasses import dataclass
from itertools import islice

from bootkit.adapters import known
from bootkit.adapters.known import is_declared
from bootkit.adapters.parts import Part, settings


def rounds_setting(estimator: Part) -> str | None:
    """Name the setting that counts a booster's rounds, if fewer rounds are the start of more."""
    if hasattr(estimator, "steps"):
        name, last = estimator.steps[-1]
        return None if (inner := rounds_setting(last)) is None else f"{name}__{inner}"
    own = settings(estimator)
    # Dropout rescales the earlier trees, a linear booster has none, and a callback may do anything.
    adds_trees = own.get("booster") in (None, "gbtree") and not (own.get("callbacks") or own.get("rate_drop"))
    if not (adds_trees and is_declared(estimator, known.SHARES_ROUNDS)):
        return None
    return "n_estimators" if "n_estimators" in own else "max_iter"


@dataclass(frozen=True, eq=False)
class FirstRounds:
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
