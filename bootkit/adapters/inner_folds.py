"""Keeping the copies of a row in one fold of an estimator's own cross-validation.

A bootstrap repeats rows. With copies on both sides of a fold, a search would reward memorising them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bootkit.adapters import known
from bootkit.adapters.known import is_one_of
from bootkit.adapters.parts import Part, children, settings
from bootkit.core.arrays import Floats, Ints
from bootkit.core.cases import Cases, has_repeats
from bootkit.core.warnings import warn

Folds = Iterator[tuple[Ints, Ints]]

_DEFAULT_FOLDS = 5
# HistGradientBoosting's early_stopping="auto" holds rows out from this size on.
_MOST_ROWS_WITHOUT_EARLY_STOPPING = 10_000
_LEAST_SHARE_TOLD_APART = 0.9


class FitInput(NamedTuple):
    """What an estimator is about to be fitted to."""

    x: object
    y: object
    cases: Cases
    has_classes: bool


@dataclass(frozen=True, eq=False, repr=False)
class CopiesTogether:
    """Lets `splitter` split the distinct rows, and sends each copy after its row."""

    splitter: Part
    #: Which row each is. An estimator that sees only some rows has None, and copies are known by their values.
    originals: Ints | None

    def split(self, X: Any, y: Any = None, groups: object = None) -> Folds:
        first, rows = self._distinct(X, y)
        for sides in self.splitter.split(first[:, None], None if y is None else np.asarray(y)[first]):
            train, test = (np.flatnonzero(np.isin(rows, side)) for side in sides)
            yield train, test

    def get_n_splits(self, X: Any = None, y: Any = None, groups: object = None) -> int:
        return self.splitter.get_n_splits(None if X is None else self._distinct(X, y)[0][:, None])

    def _distinct(self, X: Any, y: Any) -> tuple[Ints, Ints]:
        originals = _by_value(X, y) if self.originals is None else self.originals
        _, first, rows = np.unique(originals, return_index=True, return_inverse=True)
        return first, rows

    def __repr__(self) -> str:
        return f"CopiesTogether({self.splitter!r})"


def _by_value(X: Any, y: Any) -> Ints:
    if hasattr(X, "tocsr"):
        # Two rows with the same weighted sum under irregular weights are the same row.
        X = X @ np.sin(np.arange(1.0, X.shape[1] + 1))
    frame = pd.DataFrame(X).reset_index(drop=True)
    # Matrix products may round two copies differently.
    numbers = frame.select_dtypes("float").columns
    outcomes = [] if y is None else [pd.DataFrame(np.asarray(y).reshape(len(frame), -1))]
    frame = pd.concat([frame.astype(dict.fromkeys(numbers, "float32")), *outcomes], axis=1)
    return pd.factorize(pd.util.hash_pandas_object(frame, index=False))[0]


def folded_parts(part: Part, sees_all_rows: bool = True) -> list[tuple[Part, bool]]:
    """List the parts that hold rows out, each with whether it is given all the rows, in order."""
    own = settings(part)
    holds_out = ("cv" in own and not isinstance(own["cv"], str)) or _hidden_split(own, np.inf)
    keeps_rows = sees_all_rows and is_one_of(part, known.KEEPS_ROWS)
    inner = [found for child in children(part) for found in folded_parts(child, keeps_rows)]
    return [(part, sees_all_rows)] * holds_out + inner


def _hidden_split(own: dict[str, Any], rows: float) -> bool:
    """Tell whether the settings make an estimator hold rows out in a way that cannot be replaced."""
    stops_early = own.get("early_stopping", own.get("n_iter_no_change"))
    if stops_early == "auto":
        stops_early = rows > _MOST_ROWS_WITHOUT_EARLY_STOPPING
    return bool(stops_early and own.get("validation_fraction")) or own.get("probability") is True


def leaves_one_out(part: Part) -> bool:
    return is_one_of(part, known.LEAVES_ONE_OUT) and part.cv is None and part.scoring is None


def weights_on_first_copies(cases: Cases) -> Floats:
    """Give one copy of each row the weight of them all, so that leaving it out leaves out the row."""
    _, first, rows = np.unique(cases.originals, return_index=True, return_inverse=True)
    weights = np.zeros(len(cases))
    weights[first] = np.bincount(rows, cases.weights)
    return weights


def can_keep_copies(cases: Cases) -> bool:
    """Tell whether there are copies to keep together. A single fit to the caller's own rows keeps its folds."""
    return has_repeats(cases.originals if cases.is_drawn else cases.rows)


def arrange_folds(parts: list[tuple[Part, bool]], given: FitInput, seed: int) -> None:
    """Give each of `parts` folds that suit the rows, or warn that it cannot be done."""
    cases = given.cases
    for part, sees_all_rows in parts:
        own = settings(part)
        cv = list(part.cv.split()) if is_one_of(own.get("cv"), known.FIXED_FOLDS) else own.get("cv")
        if sees_all_rows and isinstance(cv, list | tuple):
            _renumber(part, cv, cases)
        elif not can_keep_copies(cases):
            if own.get("random_state") == "deprecated" and isinstance(cv, Integral):
                # It shuffles, and takes a seed only inside a splitter.
                part.cv = _splitter(part, given.has_classes, seed)
            if "cv" in own and has_repeats(cases.originals):
                warn(
                    f"The data repeats rows, as a bootstrap does, and the folds of {type(part).__name__} will not keep "
                    "their copies together, so it may overfit. Let fit_resamples() or a *_boots function resample."
                )
        elif "cv" in own and _takes_splitter(part) and (sees_all_rows or _values_tell_rows_apart(given)):
            part.cv = CopiesTogether(
                _splitter(part, given.has_classes, seed), cases.originals if sees_all_rows else None
            )
            if own.get("store_cv_results"):
                part.store_cv_results = False
        elif "cv" in own or _hidden_split(own, len(cases)):
            warn(
                f"{type(part).__name__} holds out rows in a way that cannot keep the copies of a row together, "
                "so it may overfit a bootstrap resample. Fix the setting that it chooses, or use vfold_cv()."
            )


def _renumber(part: Part, folds: Sequence[Sequence[Ints]], cases: Cases) -> None:
    """Follow folds that list the rows of the caller's frame or, if that is how many they list, its complete rows."""
    sides = [np.asarray(side) for fold in folds for side in fold]
    size = max(len(side) if side.dtype == bool else 1 + side.max(initial=0) for side in sides)
    size = len(getattr(part.cv, "test_fold", range(size)))
    lists_all = any(side.dtype == bool for side in sides) or hasattr(part.cv, "test_fold")
    if size > cases.given or (lists_all and size not in (cases.given, cases.total)):
        raise ValueError(f"The folds of {type(part).__name__} are for {size} rows, but the data has {cases.given}.")
    places = cases.rows if size == cases.total != cases.given else cases.positions
    if not np.array_equal(places, np.arange(size)):
        own = [np.flatnonzero(side[places] if side.dtype == bool else np.isin(places, side)) for side in sides]
        part.cv = list(zip(own[::2], own[1::2], strict=True))


def _takes_splitter(part: Part) -> bool:
    is_splitter = hasattr(part.cv, "split")
    return is_splitter or "cv_object" in getattr(part, "_parameter_constraints", {}).get("cv", ())


def _values_tell_rows_apart(given: FitInput) -> bool:
    distinct = _by_value(given.x, given.y).max() + 1
    return bool(distinct >= _LEAST_SHARE_TOLD_APART * len(np.unique(given.cases.originals)))


def _splitter(part: Part, has_classes: bool, seed: int) -> Part:
    """Give the splitter that a part's `cv` stands for."""
    from sklearn.base import is_regressor
    from sklearn.model_selection import KFold, StratifiedKFold, StratifiedShuffleSplit

    cv = _DEFAULT_FOLDS if part.cv is None else part.cv
    own_seed = getattr(part, "random_state", seed)
    own_seed = own_seed if isinstance(own_seed, Integral) else seed
    if isinstance(cv, float):
        return StratifiedShuffleSplit(1, test_size=cv, random_state=own_seed)
    if not isinstance(cv, Integral):
        return cv
    shuffles = bool(getattr(part, "shuffle", False)) or is_one_of(part, known.LEAVES_ONE_OUT)
    make = KFold if not has_classes or is_regressor(part) else StratifiedKFold
    return make(cv, shuffle=shuffles, random_state=own_seed if shuffles else None)
