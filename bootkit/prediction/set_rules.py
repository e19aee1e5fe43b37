"""The rules that turn probabilities into sets of classes, after Sadinle, Lei and Wasserman (2019)."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.wording import quoted

# Nine rows do give a level of 0.9, though 0.9 / (1 - 0.9) is a little over 9 in floating point.
_ROUNDING = 1e-9


class HeldOut(NamedTuple):
    """Training rows: their probabilities from the fits that left them out, their classes' codes and their weights."""

    probabilities: Floats
    classes: Ints
    weights: Floats

    @property
    def of_own_class(self) -> Floats:
        return self.probabilities[np.arange(len(self.classes)), self.classes]


class SetRule(ABC):
    """Learns from the training rows' out-of-bag probabilities, and then gives the sets of any new rows."""

    def __init__(self, held_out: HeldOut) -> None:
        self.held_out = held_out

    @classmethod
    @abstractmethod
    def doubt(cls, classes: Ints, weights: Floats, labels: Sequence[str], level: float) -> str | None:
        """Word the warning, if these training rows are too few for the level."""

    @abstractmethod
    def members(self, probabilities: Floats, level: float) -> Bools:
        """Tell, by row and class, whether the class is in the row's set. No set is empty."""


class Overall(SetRule):
    """The likeliest class, and any other that is likely enough for the level to hold over all the rows."""

    @classmethod
    def doubt(cls, classes: Ints, weights: Floats, labels: Sequence[str], level: float) -> str | None:
        if not _are_enough(weights, level):
            return (
                f"`level` = {level:g} needs at least {_fewest(level)} training rows of equal weight to calibrate on. "
                "With too few, every set holds every class. Lower `level`."
            )
        return None

    def members(self, probabilities: Floats, level: float) -> Bools:
        rows, own = self.held_out, self.held_out.of_own_class
        # The likeliest class is in the set anyway. Counting those rows as covered leaves less for the others to do.
        scores = np.where(own == rows.probabilities.max(axis=1), np.inf, own)
        return _likeliest(probabilities) | (probabilities >= threshold(scores, rows.weights, level))


class ByClass(SetRule):
    """A threshold for each class, from its own rows. A row that reaches none gets its likeliest class."""

    @classmethod
    def doubt(cls, classes: Ints, weights: Floats, labels: Sequence[str], level: float) -> str | None:
        if rare := [label for code, label in enumerate(labels) if not _are_enough(weights[classes == code], level)]:
            return (
                f"Too few training rows have the class {quoted(rare)} to calibrate it, so it is in every set. "
                f"`level` = {level:g} with `by_class` needs at least {_fewest(level)} of equal weight in each class. "
                "Merge the rare classes, or lower `level`."
            )
        return None

    def members(self, probabilities: Floats, level: float) -> Bools:
        rows, own = self.held_out, self.held_out.of_own_class
        of_class = rows.classes == np.arange(probabilities.shape[1])[:, None]
        reached = probabilities >= [threshold(own[each], rows.weights[each], level) for each in of_class]
        return reached | (_likeliest(probabilities) & ~reached.any(axis=1, keepdims=True))


def threshold(scores: Floats, weights: Floats, level: float) -> float:
    """Give the highest score that a new row reaches with chance `level`, or minus infinity if no score will do."""
    if not _are_enough(weights, level):
        return -math.inf
    order = np.argsort(-scores)
    return float(scores[order[weights[order].cumsum().searchsorted(_needed(weights, level))]])


def _needed(weights: Floats, level: float) -> float:
    """Give the weight to cover, if the new row weighs what a member of the population does on average."""
    return float(level * (weights.sum() + weights @ weights / weights.sum()) * (1 - _ROUNDING))


def _are_enough(weights: Floats, level: float) -> bool:
    return bool(len(weights) and _needed(weights, level) <= weights.cumsum()[-1])


def _fewest(level: float) -> int:
    return math.ceil(level / (1 - level) * (1 - _ROUNDING))


def _likeliest(probabilities: Floats) -> Bools:
    return probabilities == probabilities.max(axis=1, keepdims=True)
