"""Making the copy of a scikit-learn object that one fit uses: unfitted, seeded, and with folds that suit its rows."""

import copy
import inspect
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from bootkit.adapters import known, parts
from bootkit.adapters.inner_folds import FitInput, arrange_folds, folded_parts
from bootkit.adapters.parts import Part, last_step


class Template:
    """An unfitted estimator or transformer, with the places in it that each copy must fill."""

    def __init__(self, given: Part) -> None:
        self.part = unfitted(given)
        self.every = parts.all_parts(self.part)
        self.unseeded = [found for part in self.every for found in _unseeded(part)]
        self.folded = folded_parts(self.part)

    def copy(self, given: FitInput, seed: int, folds_of_last: bool = True) -> Part:
        """Without `folds_of_last`, the caller sees to the folds of the estimator that predicts."""
        # For an unfitted estimator this is what `clone` gives, at a third of the cost.
        part, unseeded, folded = copy.deepcopy((self.part, self.unseeded, self.folded))
        for holder, name in unseeded:
            function = getattr(holder, name)
            setattr(holder, name, seed if function is None else partial(function, random_state=seed))
        arrange_folds([each for each in folded if folds_of_last or each[0] is not last_step(part)], given, seed)
        return part


def unfitted(part: Part) -> Part:
    """Copy an object without what it was fitted to, if it follows the conventions that allow that."""
    try:
        from sklearn.base import clone

        return copy.deepcopy(clone(part))
    except (ImportError, RuntimeError, TypeError):
        return copy.deepcopy(part)


def _unseeded(part: Part) -> list[tuple[Part, str]]:
    """Find the seeds left open in a part and its splitters, and the functions among its settings that take one."""
    found, settings = [], parts.settings(part)
    # A part that makes its own unshuffled folds passes its seed on to a splitter, which refuses one.
    folds_in_order = "cv" in settings and settings.get("shuffle") is False
    for name, value in settings.items():
        if value is None and name in known.SEEDS and hasattr(part, name) and not folds_in_order:
            found.append((part, name))
        elif hasattr(value, "split") and getattr(value, "random_state", 0) is None:
            found.append((value, "random_state"))
        elif inspect.isfunction(value) or isinstance(value, partial):
            seed = inspect.signature(value).parameters.get("random_state")
            if seed is not None and seed.default is None:
                found.append((part, name))
    return found


def configured(config: Mapping[str, object]) -> AbstractContextManager[object]:
    """Apply scikit-learn's configuration, which a worker or another thread does not inherit."""
    from sklearn import config_context, get_config

    return nullcontext() if get_config() == config else config_context(**config)
