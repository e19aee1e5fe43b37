"""The binomial and Poisson families, with their canonical links."""

from abc import ABC, abstractmethod

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.wording import quoted
from bootkit.models.engine import Design


class Family(ABC):
    """How a linear predictor gives an outcome's mean and likelihood."""

    #: The family's class in statsmodels.
    name: str

    @abstractmethod
    def check(self, design: Design) -> None: ...

    @abstractmethod
    def mean(self, linear: Floats) -> Floats: ...

    @abstractmethod
    def variance(self, mean: Floats) -> Floats: ...

    @abstractmethod
    def loss(self, y: Floats, linear: Floats) -> Floats:
        """Give minus the log likelihood of each row, up to a constant."""

    @abstractmethod
    def first_guess(self, y: Floats) -> Floats:
        """Give a linear predictor near the outcomes."""

    def prediction(self, linear: Floats) -> Floats:
        return self.mean(linear)


class Binomial(Family):
    """Two classes, of which the second is the event."""

    name = "Binomial"

    def check(self, design: Design) -> None:
        if len(design.levels or ()) != 2:
            raise ValueError(f"logistic_reg() needs an outcome with two classes, not {quoted(design.levels or ())}.")

    def mean(self, linear: Floats) -> Floats:
        odds_against = -linear
        with np.errstate(over="ignore"):
            np.exp(odds_against, out=odds_against)
        odds_against += 1
        return np.reciprocal(odds_against, out=odds_against)

    def variance(self, mean: Floats) -> Floats:
        return (1 - mean) * mean

    def loss(self, y: Floats, linear: Floats) -> Floats:
        return np.logaddexp(0, linear) - y * linear

    def first_guess(self, y: Floats) -> Floats:
        return np.log((y + 0.5) / (1.5 - y))

    def prediction(self, linear: Floats) -> Floats:
        event = self.mean(linear)
        return np.stack([1 - event, event], axis=-1)


class Proportion(Binomial):
    """The share of successes, in as many trials as a row's weight."""

    def check(self, design: Design) -> None:
        if ((design.outcome < 0) | (design.outcome > 1)).any():
            raise ValueError("logistic_reg() needs proportions between 0 and 1.")

    def prediction(self, linear: Floats) -> Floats:
        return self.mean(linear)


class Poisson(Family):
    """Counts."""

    name = "Poisson"

    def check(self, design: Design) -> None:
        if (design.outcome < 0).any():
            raise ValueError(f"poisson_reg() needs counts, but the outcome goes down to {design.outcome.min():g}.")

    def mean(self, linear: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(linear)

    def variance(self, mean: Floats) -> Floats:
        return mean

    def loss(self, y: Floats, linear: Floats) -> Floats:
        return self.mean(linear) - y * linear

    def first_guess(self, y: Floats) -> Floats:
        return np.log(y + 0.1)
