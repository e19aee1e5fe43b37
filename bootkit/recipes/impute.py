"""Steps that fill in missing values."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_number
from bootkit.core.columns import Column, Factor, as_factor, as_numbers, is_missing
from bootkit.recipes.selectors import Selection
from bootkit.recipes.step import add_step, each_column

if TYPE_CHECKING:
    from bootkit.recipes.recipe import Recipe


def step_impute_mean(recipe: Recipe, *columns: Selection, trim: float = 0) -> Recipe:
    """Fill in the training mean, after dropping the share `trim` from each end.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 2, 6, None]}))
    >>> rec.step_impute_mean("x").prep().bake(None)["x"].tolist()
    [1.0, 2.0, 6.0, 3.0]
    """
    return _add_mean(recipe, "step_impute_mean", columns, check_number(trim, "trim", 0, 0.5))


def step_impute_median(recipe: Recipe, *columns: Selection) -> Recipe:
    """Fill in the training median.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 2, 6, None]}))
    >>> rec.step_impute_median("x").prep().bake(None)["x"].tolist()
    [1.0, 2.0, 6.0, 2.0]
    """
    return _add_mean(recipe, "step_impute_median", columns, trim=0.5)


def step_impute_mode(recipe: Recipe, *columns: Selection) -> Recipe:
    """Fill in the most common training value; of several, the first level.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": ["a", "b", "b", None]}))
    >>> rec.step_impute_mode("x").prep().bake(None)["x"].tolist()
    ['a', 'b', 'b', 'b']
    """
    return add_step(recipe, "step_impute_mode", columns, each_column(_learn_mode))


def _add_mean(recipe: Recipe, name: str, columns: tuple[Selection, ...], trim: float) -> Recipe:
    return add_step(recipe, name, columns, each_column(_learn_mean, trim=trim))


def _learn_mean(column: Column, name: str, trim: float) -> Callable[[Column], Column]:
    values = as_numbers(_present(column, name), name)
    # Trimming half from each end leaves the middle one or two: the median.
    dropped = min(int(len(values) * trim), (len(values) - 1) // 2)
    kept = np.sort(values)[dropped:-dropped] if dropped else values
    return partial(_fill_numbers, name, kept.mean())


def _learn_mode(column: Column, name: str) -> Callable[[Column], Column]:
    factor = as_factor(_present(column, name))
    mode = factor.levels[factor.counts().argmax()]
    return partial(fill_level, mode) if isinstance(column, Factor) else partial(_fill_numbers, name, mode)


def _present(column: Column, name: str) -> Column:
    present = column[~is_missing(column)]
    if not len(present):
        raise ValueError(f'"{name}" has no values to learn from.')
    return present


def _fill_numbers(name: str, value: float, column: Column) -> Floats:
    values = as_numbers(column, name)
    return np.where(np.isnan(values), value, values)


def fill_level(level: Any, column: Any) -> Factor:
    factor = column.with_levels(dict.fromkeys([*column.levels, level]))
    return Factor(np.where(factor.codes < 0, factor.levels.index(level), factor.codes), factor.levels, factor.misread)
