"""Tuning parameters, with the ranges and scales of R's dials."""

from collections.abc import Sequence

import numpy as np

from bootkit.core.checks import check_choice, check_count, check_number
from bootkit.models.neighbors.kknn import WEIGHT_FUNCTIONS
from bootkit.tuning.ranges import Parameter

Range = Sequence[float | None]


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
