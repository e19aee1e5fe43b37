"""Tuning parameters, with the ranges and scales of R's dials."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_choice, check_count, check_number
from bootkit.core.frames import as_frame
from bootkit.models.neighbors.kknn import WEIGHT_FUNCTIONS

Range = Sequence[float | None]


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


def _ends(name: str, range: Range, base: float | None = None, is_whole: bool = False) -> Parameter:
    if isinstance(range, str) or np.ndim(np.array(range, dtype=object)) != 1 or len(range) != 2:
        raise TypeError(f"`range` must be the two ends of {name}'s range, such as (1, 10).")
    check = check_count if is_whole else check_number
    low = check(range[0], "range[0]", 0 if is_whole else -np.inf)
    high = None if range[1] is None else check(range[1], "range[1]", low)
    if base is not None and max(abs(low), abs(high or 0)) > 300:
        raise ValueError(
            f"`range` holds the powers of {base:g} for {name}, such as (-3, 0), not the values themselves."
        )
    return Parameter(name, low, high, base, is_whole)


def finalize(parameter: Parameter, data: pd.DataFrame) -> Parameter:
    """Close the range of `mtry` or `num_comp` at the number of columns of `data`, which holds the predictors.

    Examples
    --------
    >>> bk.finalize(bk.mtry(), bk.load_penguins())
    <mtry: 1 to 7>
    """
    if not isinstance(parameter, Parameter):
        raise TypeError(f"`parameter` must be one such as mtry(), not {type(parameter).__name__}.")
    columns = as_frame(data, "data", min_rows=0).shape[1]
    return parameter if parameter.high is not None else replace(parameter, high=max(columns, parameter.low))


def weight_func(values: Sequence[str] = WEIGHT_FUNCTIONS) -> Parameter:
    """The kernels of `nearest_neighbor`.

    Examples
    --------
    >>> bk.weight_func(["rectangular", "optimal"])
    <weight_func: rectangular, optimal>
    """
    names = [values] if isinstance(values, str) else list(values)
    if not names:
        raise ValueError("`values` must name at least one kernel.")
    return Parameter("weight_func", choices=tuple(check_choice(name, "values", WEIGHT_FUNCTIONS) for name in names))


def penalty(range: Range = (-10, 0)) -> Parameter:
    """The total penalty of a linear model. `range` is in powers of 10.

    Examples
    --------
    >>> bk.penalty()
    <penalty: 10^-10 to 10^0>
    """
    return _ends("penalty", range, base=10)


def mixture(range: Range = (0, 1)) -> Parameter:
    """The lasso's share of a penalty.

    Examples
    --------
    >>> bk.mixture()
    <mixture: 0 to 1>
    """
    return _ends("mixture", range)


def neighbors(range: Range = (1, 10)) -> Parameter:
    """The number of nearest neighbours.

    Examples
    --------
    >>> bk.neighbors()
    <neighbors: 1 to 10>
    """
    return _ends("neighbors", range, is_whole=True)


def trees(range: Range = (1, 2000)) -> Parameter:
    """The number of trees.

    Examples
    --------
    >>> bk.trees()
    <trees: 1 to 2000>
    """
    return _ends("trees", range, is_whole=True)


def mtry(range: Range = (1, None)) -> Parameter:
    """The number of columns that a split tries, up to as many as the design has.

    Examples
    --------
    >>> bk.mtry()
    <mtry: 1 to ?>
    """
    return _ends("mtry", range, is_whole=True)


def min_n(range: Range = (2, 40)) -> Parameter:
    """The fewest rows that a node needs to be split.

    Examples
    --------
    >>> bk.min_n()
    <min_n: 2 to 40>
    """
    return _ends("min_n", range, is_whole=True)


def tree_depth(range: Range = (1, 15)) -> Parameter:
    """The depth of a tree.

    Examples
    --------
    >>> bk.tree_depth()
    <tree_depth: 1 to 15>
    """
    return _ends("tree_depth", range, is_whole=True)


def cost_complexity(range: Range = (-10, -1)) -> Parameter:
    """The cost of a split in pruning. `range` is in powers of 10.

    Examples
    --------
    >>> bk.cost_complexity()
    <cost_complexity: 10^-10 to 10^-1>
    """
    return _ends("cost_complexity", range, base=10)


def learn_rate(range: Range = (-10, -1)) -> Parameter:
    """The learning rate. `range` is in powers of 10.

    Examples
    --------
    >>> bk.learn_rate()
    <learn_rate: 10^-10 to 10^-1>
    """
    return _ends("learn_rate", range, base=10)


def loss_reduction(range: Range = (-10, 1.5)) -> Parameter:
    """The least gain for which a booster splits. `range` is in powers of 10.

    Examples
    --------
    >>> bk.loss_reduction()
    <loss_reduction: 10^-10 to 10^1.5>
    """
    return _ends("loss_reduction", range, base=10)


def sample_prop(range: Range = (0.1, 1)) -> Parameter:
    """The share of the rows that each tree sees, which a model calls `sample_size`.

    Examples
    --------
    >>> bk.sample_prop()
    <sample_size: 0.1 to 1>
    """
    return _ends("sample_size", range)


def stop_iter(range: Range = (3, 20)) -> Parameter:
    """The rounds without improvement after which a booster stops.

    Examples
    --------
    >>> bk.stop_iter()
    <stop_iter: 3 to 20>
    """
    return _ends("stop_iter", range, is_whole=True)


def deg_free(range: Range = (1, 5)) -> Parameter:
    """The degrees of freedom of a spline.

    Examples
    --------
    >>> bk.deg_free()
    <deg_free: 1 to 5>
    """
    return _ends("deg_free", range, is_whole=True)


def degree(range: Range = (1, 3)) -> Parameter:
    """The degree of a polynomial.

    Examples
    --------
    >>> bk.degree()
    <degree: 1 to 3>
    """
    return _ends("degree", range, is_whole=True)


def num_comp(range: Range = (1, None)) -> Parameter:
    """The number of components, up to as many columns as the step takes.

    Examples
    --------
    >>> bk.num_comp()
    <num_comp: 1 to ?>
    """
    return _ends("num_comp", range, is_whole=True)


def threshold(range: Range = (0, 1)) -> Parameter:
    """The threshold of a step.

    Examples
    --------
    >>> bk.threshold()
    <threshold: 0 to 1>
    """
    return _ends("threshold", range)


def cost(range: Range = (-10, 5)) -> Parameter:
    """The cost of a violation of a support vector machine's margin. `range` is in powers of 2.

    Examples
    --------
    >>> bk.cost()
    <cost: 2^-10 to 2^5>
    """
    return _ends("cost", range, base=2)


def rbf_sigma(range: Range = (-10, 0)) -> Parameter:
    """The inverse width of a radial kernel. `range` is in powers of 10.

    Examples
    --------
    >>> bk.rbf_sigma()
    <rbf_sigma: 10^-10 to 10^0>
    """
    return _ends("rbf_sigma", range, base=10)


def hidden_units(range: Range = (1, 10)) -> Parameter:
    """The number of hidden units.

    Examples
    --------
    >>> bk.hidden_units()
    <hidden_units: 1 to 10>
    """
    return _ends("hidden_units", range, is_whole=True)


def epochs(range: Range = (10, 1000)) -> Parameter:
    """The number of passes of a network over the rows.

    Examples
    --------
    >>> bk.epochs()
    <epochs: 10 to 1000>
    """
    return _ends("epochs", range, is_whole=True)


#: The parameter that each argument's name stands for.
BY_ARGUMENT = {
    parameter.name: parameter
    for parameter in (
        penalty(),
        mixture(),
        neighbors(),
        trees(),
        mtry(),
        min_n(),
        tree_depth(),
        cost_complexity(),
        learn_rate(),
        loss_reduction(),
        sample_prop(),
        stop_iter(),
        deg_free(),
        degree(),
        num_comp(),
        threshold(),
        cost(),
        rbf_sigma(),
        hidden_units(),
        epochs(),
        weight_func(),
        Parameter("dist_power", 1, 2),
    )
}
