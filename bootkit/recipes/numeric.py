"""Steps that rescale or transform numeric columns one by one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_flag, check_number
from bootkit.core.columns import Column, as_numbers
from bootkit.formulas import bases
from bootkit.recipes.selectors import Selection
from bootkit.recipes.step import add_step, each_column

if TYPE_CHECKING:
    from bootkit.recipes.recipe import Recipe


def step_normalize(recipe: Recipe, *columns: Selection, skip: bool = False) -> Recipe:
    """Subtract the training mean and divide by the training standard deviation. A constant is only centred.

    Here and in the other steps that have it, `skip` keeps `bake` from applying a step on the outcome.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [2, 4, 6]}))
    >>> rec.step_normalize("x").prep().bake(None)["x"].tolist()
    [-1.0, 0.0, 1.0]
    """
    return _add_scaling(recipe, "step_normalize", columns, Rescale(centred=True, factor=1), skip)


def step_center(recipe: Recipe, *columns: Selection, skip: bool = False) -> Recipe:
    """Subtract the training mean.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [2, 4, 6]}))
    >>> rec.step_center("x").prep().bake(None)["x"].tolist()
    [-2.0, 0.0, 2.0]
    """
    return _add_scaling(recipe, "step_center", columns, Rescale(centred=True, factor=None), skip)


def step_scale(recipe: Recipe, *columns: Selection, factor: float = 1, skip: bool = False) -> Recipe:
    """Divide by `factor` (1 or 2) training standard deviations.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [2, 4, 6]}))
    >>> rec.step_scale("x").prep().bake(None)["x"].tolist()
    [1.0, 2.0, 3.0]
    """
    rule = Rescale(centred=False, factor=check_number(factor, "factor", 1, 2))
    return _add_scaling(recipe, "step_scale", columns, rule, skip)


def step_log(
    recipe: Recipe,
    *columns: Selection,
    base: float = np.e,
    offset: float = 0,
    signed: bool = False,
    skip: bool = False,
) -> Recipe:
    """Take the logarithm of ``x + offset``; or, if `signed`, of ``|x|`` with the sign of x, and 0 inside ±1.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 2, 8]}))
    >>> rec.step_log("x", base=2).prep().bake(None)["x"].tolist()
    [0.0, 1.0, 3.0]
    """
    if check_number(base, "base", 0) in (0, 1):
        raise ValueError(f"`base` must be above 0 and other than 1, not {base}.")
    log = partial(_log, base=base, offset=check_number(offset, "offset"), signed=check_flag(signed, "signed"))
    return add_step(recipe, "step_log", columns, each_column(_fixed, function=log), depends_on_rows=False, skip=skip)


def step_sqrt(recipe: Recipe, *columns: Selection, skip: bool = False) -> Recipe:
    """Take the square root.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 4, 9]}))
    >>> rec.step_sqrt("x").prep().bake(None)["x"].tolist()
    [1.0, 2.0, 3.0]
    """
    learn = each_column(_fixed, function=np.sqrt)
    return add_step(recipe, "step_sqrt", columns, learn, depends_on_rows=False, skip=skip)


@dataclass(frozen=True)
class Rescale:
    """Subtracts the mean if `centred`, and divides by `factor` standard deviations if there is one."""

    centred: bool
    factor: float | None


def _add_scaling(recipe: Recipe, name: str, columns: tuple[Selection, ...], rule: Rescale, skip: bool) -> Recipe:
    return add_step(recipe, name, columns, each_column(_learn_scaling, rule=rule), skip=skip)


def _learn_scaling(column: Column, name: str, rule: Rescale) -> Callable[[Column], Floats]:
    found = bases.learn_from(bases.scale, as_numbers(column, name), name)
    scaling = bases.Scaling(found.centre * rule.centred, found.spread * rule.factor if rule.factor else 1.0)
    return _fixed(column, name, scaling)


def _fixed(column: Column, name: str, function: Callable[[Floats], Floats]) -> Callable[[Column], Floats]:
    return partial(_on_numbers, function, name)


def _on_numbers(function: Callable[[Floats], Floats], name: str, column: Column) -> Floats:
    with np.errstate(all="ignore"):
        return function(as_numbers(column, name))


def _log(x: Floats, base: float, offset: float, signed: bool) -> Floats:
    return (np.sign(x) * np.log(np.maximum(np.abs(x), 1)) if signed else np.log(x + offset)) / np.log(base)
