"""A user's function as a metric."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bootkit.core.arrays import Floats, Ints
from bootkit.core.frames import in_pandas
from bootkit.core.reading import read_numbers
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.core.workers import portable
from bootkit.metrics.metric import Direction, Kind, Levels, Metric, predicted_codes
from bootkit.metrics.pairs import PREFIX, read_probability_pairs

_PAIRS_PER_CALL = 1 << 20
_MOST_PAIRS = 50_000_000
_WEIGHT_ARGUMENTS = ("sample_weight", "case_weights")
_MOST_REPEATED_ROWS = 10_000_000

Defaults = dict[str, object]


@dataclass(frozen=True, repr=False)
class Declared:
    """A user's function, with what it takes and which way is better."""

    function: Callable[..., float]
    kind: Kind
    direction: Direction
    name: str


def custom_metric(given: Callable[..., float], levels: Levels | None) -> Metric:
    """Wrap `function(truth, estimate)`. `levels` are the outcome's classes, if it has any."""
    name, kind = custom_name(given), custom_kind(given, levels is not None)
    declared, function = _unwrapped(given)
    call: Callable[..., float] = portable(function)
    if levels is not None and kind != "numeric":
        call = (_on_probabilities if kind == "prob" else _on_classes)(function, name, _defaults(function), levels)
    wrapped = _Custom(call, name, _weight_argument(function))
    return Metric(name, kind, wrapped.score, wrapped.on_all_pairs, declared.direction if declared else None)


def custom_name(function: Callable[..., float]) -> str:
    if declared := _unwrapped(function)[0]:
        return declared.name
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__).strip("<>")


def custom_kind(function: Callable[..., float], has_classes: bool) -> Kind:
    if declared := _unwrapped(function)[0]:
        return declared.kind
    if not has_classes:
        return "numeric"
    second = _second_argument(function)
    # Older scikit-learn calls the probabilities of its log losses `y_pred`, so only their names tell.
    is_log_loss = custom_name(function) in {"log_loss", "d2_log_loss_score"}
    return "prob" if "prob" in second or "score" in second or is_log_loss else "class"


def warn_of_guess(function: Callable[..., float]) -> None:
    """Warn if a function gets hard classes only because nothing says that it wants probabilities."""
    module = getattr(getattr(function, "func", function), "__module__", None) or ""
    is_known = _unwrapped(function)[0] or module.partition(".")[0] in ("sklearn", "imblearn")
    second = _second_argument(function)
    if not (is_known or "class" in second or "label" in second) and custom_kind(function, True) == "class":
        warn(
            f"The metric {custom_name(function)} gets the predicted classes, not probabilities: a guess from the name "
            "of its second argument. Say which it takes with new_prob_metric() or new_class_metric()."
        )


def call_as_given(
    given: Callable[..., float], truth: ArrayLike, estimate: ArrayLike, case_weights: ArrayLike | None
) -> float:
    """Call a user's function on the user's own vectors. A declared one gets what `predict` gave in its own form."""
    declared, function = _unwrapped(given)
    if declared and declared.kind == "prob" and _names_classes(in_pandas(estimate)):
        pairs = read_probability_pairs(truth, estimate, case_weights, scores=True)
        return pairs.scored(custom_metric(given, pairs.levels))
    if case_weights is None:
        return function(truth, estimate)
    weights, sides = read_numbers(case_weights, "case_weights"), [np.asarray(truth), np.asarray(estimate)]
    if not (np.isfinite(weights) & (weights >= 0)).all() or any(len(side) != len(weights) for side in sides):
        raise ValueError("`case_weights` must hold a finite number of at least 0 for each row.")
    return _Custom(function, custom_name(given), _weight_argument(function)).weighted(sides[0], sides[1], weights)


def _names_classes(estimate: object) -> bool:
    return isinstance(estimate, pd.DataFrame) or str(getattr(estimate, "name", "")).startswith(PREFIX)


def _unwrapped(given: object) -> tuple[Declared | None, Callable[..., float]]:
    """Part a function from its declaration, if it has one, keeping the options of a partial."""
    if isinstance(given, Declared):
        return given, given.function
    if isinstance(given, partial) and isinstance(given.func, Declared):
        return given.func, partial(given.func.function, *given.args, **given.keywords)
    assert callable(given)
    return None, given


def _second_argument(function: Callable[..., float]) -> str:
    return [*_defaults(function), "", ""][1]


def _weight_argument(function: Callable[..., float]) -> str | None:
    return next((name for name in _WEIGHT_ARGUMENTS if name in _defaults(function)), None)


def _defaults(function: Callable[..., float]) -> Defaults:
    """Give each argument's default, which for a partial is the value that it was given."""
    try:
        return {name: each.default for name, each in inspect.signature(function).parameters.items()}
    except ValueError:
        return {}


def _on_classes(function: Callable[..., float], name: str, defaults: Defaults, levels: Levels) -> "_OnClasses":
    has_event = len(levels) == 2 and "pos_label" in defaults and defaults.get("average", "binary") == "binary"
    options = {"pos_label": levels[_positive_class(defaults, name, levels)]} if has_event else {}
    return _OnClasses(partial(portable(function), **options), _as_array(levels), _is_unset(defaults, "labels"))


def _on_probabilities(
    function: Callable[..., float], name: str, defaults: Defaults, levels: Levels
) -> "_OnProbabilities":
    """Arrange the probabilities as the function expects them.

    One that takes `labels` or `pos_label` follows scikit-learn, whose columns are those of the sorted classes.
    """
    classes, options = _as_array(levels), {}
    columns = np.arange(len(levels))
    if "labels" in defaults or "pos_label" in defaults:
        columns = classes.argsort()
    elif next(iter(defaults), None) == "y_true" and not pd.Index(levels).is_monotonic_increasing:
        warn(
            f"{name} gets probabilities in the order of the levels, {quoted(levels)}, but scikit-learn's metrics "
            "expect sorted classes. If it calls one, pass that metric itself, or a functools.partial of it."
        )
    if _is_unset(defaults, "labels"):
        options["labels"] = classes[columns]
    if len(levels) == 2 and "pos_label" in defaults:
        columns = np.array([0, _positive_class(defaults, name, levels)])
        options["pos_label"] = classes[columns[1]]
    return _OnProbabilities(
        partial(portable(function), **options), classes, int(columns[1]) if len(levels) == 2 else columns
    )


def _positive_class(defaults: Defaults, name: str, levels: Levels) -> int:
    """Find the level that `pos_label` names. Left at scikit-learn's default, it is the second."""
    given = defaults["pos_label"]
    if given in levels:
        return levels.index(given)
    if given not in (None, 1):
        raise ValueError(f"`pos_label` of {name} must be one of the classes {quoted(levels)}, not {given!r}.")
    return 1


def _is_unset(defaults: Defaults, name: str) -> bool:
    return name in defaults and defaults[name] is None


def _as_array(levels: Levels) -> NDArray[np.generic]:
    return pd.Series(levels).to_numpy()


@dataclass(frozen=True, eq=False)
class _OnClasses:
    function: Callable[..., float]
    classes: NDArray[np.generic]
    takes_labels: bool

    def __call__(self, truth: Floats, estimate: Floats, **weights: Floats) -> float:
        actual, predicted = truth.astype(np.intp), predicted_codes(estimate)
        # The classes that the function would find by itself, but in their order, which a weighted kappa needs.
        options = {"labels": self.classes[np.union1d(actual, predicted)]} if self.takes_labels else {}
        return self.function(self.classes[actual], self.classes[predicted], **options, **weights)


@dataclass(frozen=True, eq=False)
class _OnProbabilities:
    function: Callable[..., float]
    classes: NDArray[np.generic]
    columns: int | Ints

    def __call__(self, truth: Floats, estimate: Floats, **weights: Floats) -> float:
        return self.function(self.classes[truth.astype(np.intp)], estimate[:, self.columns], **weights)


@dataclass(frozen=True, eq=False)
class _Custom:
    function: Callable[..., float]
    name: str
    #: The argument by which the function takes weights, if any.
    weight_argument: str | None

    def call(self, truth: Floats, estimate: Floats, **weights: Floats) -> float:
        if not len(truth):
            return np.nan
        value = self.function(truth, estimate, **weights)
        if np.ndim(value) != 0:
            raise TypeError(f"A metric must return one number, not a {type(value).__name__}.")
        return float(value)

    def score(self, truth: Floats, estimate: Floats, weights: Floats) -> Floats:
        resamples = zip(np.broadcast_to(truth, weights.shape), estimate, weights, strict=True)
        return np.array([self.weighted(*each) for each in resamples])

    def weighted(self, truth: Floats, estimate: Floats, weights: Floats) -> float:
        """Repeat the rows by whole weights, which suits any function. Other weights must be passed to it."""
        are_whole, kept = not (weights % 1).any(), weights > 0
        if self.weight_argument and not (are_whole and weights.sum() <= _MOST_REPEATED_ROWS):
            return self.call(truth[kept], estimate[kept], **{self.weight_argument: weights[kept]})
        if not are_whole:
            raise ValueError(
                f"The metric {self.name} cannot take `case_weights` that are not whole numbers. "
                "Give it an argument `sample_weight` or `case_weights`."
            )
        copies = weights.astype(np.intp)
        return self.call(truth.repeat(copies), estimate.repeat(copies, axis=0))

    def on_all_pairs(self, truth: Floats, estimate: Floats) -> float:
        """Average over blocks of cyclic shifts, which together make every pair once."""
        n, m = len(truth), len(estimate)
        # Shuffled, any block of shifts is a fair sample of the pairs, even if the data came sorted.
        estimate = np.random.default_rng(0).permutation(estimate)
        shifts = np.arange(min(m, max(_MOST_PAIRS // n, 1)))
        groups = np.array_split(shifts, min(-(-len(shifts) * n // _PAIRS_PER_CALL), len(shifts)))
        scores = [
            self.call(np.tile(truth, len(group)), estimate[(group[:, None] + np.arange(n)).ravel() % m])
            for group in groups
        ]
        return float(np.average(scores, weights=[len(group) for group in groups]))
