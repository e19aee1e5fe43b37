"""Tuning parameters, with the ranges and scales of R's dials."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_choice, check_count, check_number
from bootkit.core.made_functions import named
from bootkit.models.neighbors.kknn import WEIGHT_FUNCTIONS


@dataclass(frozen=True, repr=False)
class Parameter:
    """The values that an argument may be given: a range, on a log scale if it has a `base`, or some `choices`."""

    name: str
    low: float = 0
    #: None if it depends on the data.
    high: float | None = 1
    base: float | None = None
    is_whole: bool = False
    choices: tuple[str, ...] = ()

    def evenly(self, levels: int) -> list[object]:
        """Give up to `levels` values from one end to the other."""
        if self.choices:
            return list(self.choices[:levels])
        values = np.linspace(self.low, self.top, levels)
        return list(dict.fromkeys(self._natural(np.floor(values.round(9)) if self.is_whole else values)))

    def at(self, shares: Floats) -> list[object]:
        """Give the values at shares of the way through the range, each whole number or choice taking as much."""
        if self.size is None:
            return self._natural(self.low + shares * (self.top - self.low))
        places = np.minimum(shares * self.size, self.size - 1).astype(int)
        return [self.choices[place] for place in places] if self.choices else self._natural(self.low + places)

    @property
    def size(self) -> int | None:
        """How many values there are, if they can be counted."""
        return len(self.choices) or (int(self.top - self.low) + 1 if self.is_whole else None)

    @property
    def top(self) -> float:
        if self.high is None:
            raise ValueError(
                f"The top of {self.name}'s range depends on the data. Give it, as in {self.name}(range=(1, 10)), "
                "or pass a size as `grid` and let tune_grid() find it."
            )
        return self.high

    def _natural(self, values: Floats) -> list[object]:
        values = values if self.base is None else self.base**values
        return list((values.astype(int) if self.is_whole else values).tolist())

    def __repr__(self) -> str:
        if self.choices:
            return f"<{self.name}: {', '.join(self.choices)}>"
        high = "?" if self.high is None else f"{self.high:g}"
        power = "" if self.base is None else f"{self.base:g}^"
        return f"<{self.name}: {power}{self.low:g} to {power}{high}>"


Range = Sequence[float | None]

_DOC = """{summary}{scale}

Examples
--------
>>> bk.{name}()
{usual}
"""


class Ranged(Protocol):
    """Makes a parameter, on its usual range or on another."""

    def __call__(self, range: Range = ...) -> Parameter: ...


def weight_func(values: Sequence[str] = WEIGHT_FUNCTIONS) -> Parameter:
    """The kernels of `nearest_neighbor`.

    Parameters
    ----------
    values : list of str, default every kernel
        The kernels to try.

    Examples
    --------
    >>> bk.weight_func(["rectangular", "optimal"])
    <weight_func: rectangular, optimal>
    """
    names = [values] if isinstance(values, str) else list(values)
    if not names:
        raise ValueError("`values` must name at least one kernel.")
    return Parameter("weight_func", choices=tuple(check_choice(name, "values", WEIGHT_FUNCTIONS) for name in names))


#: The parameter that each argument's name stands for.
BY_ARGUMENT = {"weight_func": weight_func(), "dist_power": Parameter("dist_power", 1, 2)}


def _ranged(
    name: str,
    usual: Range,
    summary: str,
    base: float | None = None,
    is_whole: bool = False,
    argument: str | None = None,
) -> Ranged:
    def parameter(range: Range = usual) -> Parameter:
        if isinstance(range, str) or np.ndim(np.array(range, dtype=object)) != 1 or len(range) != 2:
            raise TypeError(f"`range` must be the two ends of {name}'s range, such as (1, 10).")
        check = check_count if is_whole else check_number
        low = check(range[0], "range[0]", 0 if is_whole else -np.inf)
        high = None if range[1] is None else check(range[1], "range[1]", low)
        if base is not None and max(abs(low), abs(high or 0)) > 300:
            raise ValueError(
                f"`range` holds the powers of {base:g} for {name}, such as (-3, 0), not the values themselves."
            )
        return Parameter(argument or name, low, high, base, is_whole)

    BY_ARGUMENT[argument or name] = parameter()
    scale = "" if base is None else f" `range` is in powers of {base:g}."
    return named(parameter, name, _DOC.format(summary=summary, scale=scale, name=name, usual=parameter()))


penalty = _ranged("penalty", (-10, 0), "The total penalty of a linear model.", base=10)
mixture = _ranged("mixture", (0, 1), "The lasso's share of a penalty.")
neighbors = _ranged("neighbors", (1, 10), "The number of nearest neighbours.", is_whole=True)
trees = _ranged("trees", (1, 2000), "The number of trees.", is_whole=True)
mtry = _ranged(
    "mtry", (1, None), "The number of columns that a split tries, up to as many as the design has.", is_whole=True
)
min_n = _ranged("min_n", (2, 40), "The fewest rows that a node needs to be split.", is_whole=True)
tree_depth = _ranged("tree_depth", (1, 15), "The depth of a tree.", is_whole=True)
cost_complexity = _ranged("cost_complexity", (-10, -1), "The cost of a split in pruning.", base=10)
learn_rate = _ranged("learn_rate", (-10, -1), "The learning rate.", base=10)
loss_reduction = _ranged("loss_reduction", (-10, 1.5), "The least gain for which a booster splits.", base=10)
sample_prop = _ranged(
    "sample_prop",
    (0.1, 1),
    "The share of the rows that each tree sees, which a model calls `sample_size`.",
    argument="sample_size",
)
stop_iter = _ranged("stop_iter", (3, 20), "The rounds without improvement after which a booster stops.", is_whole=True)
deg_free = _ranged("deg_free", (1, 5), "The degrees of freedom of a spline.", is_whole=True)
degree = _ranged("degree", (1, 3), "The degree of a polynomial.", is_whole=True)
num_comp = _ranged(
    "num_comp", (1, None), "The number of components, up to as many columns as the step takes.", is_whole=True
)
threshold = _ranged("threshold", (0, 1), "The threshold of a step.")
cost = _ranged("cost", (-10, 5), "The cost of a violation of a support vector machine's margin.", base=2)
rbf_sigma = _ranged("rbf_sigma", (-10, 0), "The inverse width of a radial kernel.", base=10)
hidden_units = _ranged("hidden_units", (1, 10), "The number of hidden units.", is_whole=True)
epochs = _ranged("epochs", (10, 1000), "The number of passes of a network over the rows.", is_whole=True)
