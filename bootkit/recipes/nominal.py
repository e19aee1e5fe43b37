"""Steps on factors."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bootkit.core.checks import check_flag, check_number
from bootkit.core.columns import Column, Factor, Table, indicators
from bootkit.formulas.matrix import check_dummies, check_size
from bootkit.recipes.impute import fill_level
from bootkit.recipes.selectors import Selection
from bootkit.recipes.step import add_step, each_column

if TYPE_CHECKING:
    from bootkit.recipes.recipe import Recipe


def step_dummy(recipe: Recipe, *columns: Selection, one_hot: bool = False, keep_original_cols: bool = False) -> Recipe:
    """Replace each factor by a 0/1 column for every level but the first, or with `one_hot` for every level.

    Examples
    --------
    >>> rec = bk.recipe("price ~ type", bk.load_sacramento())
    >>> list(rec.step_dummy(bk.all_nominal_predictors()).prep().bake(None))
    ['price', 'type_Multi_Family', 'type_Residential']
    """
    learn = each_column(
        _learn_dummies,
        one_hot=check_flag(one_hot, "one_hot"),
        keep=check_flag(keep_original_cols, "keep_original_cols"),
    )
    return add_step(recipe, "step_dummy", columns, learn, depends_on_rows=False, makes_dummies=True)


def step_other(recipe: Recipe, *columns: Selection, threshold: float = 0.05, other: str = "other") -> Recipe:
    """Pool the levels with under `threshold` of the training rows (from 1 up, that many rows) into `other`.

    If any are pooled, levels that training never had join them.

    Examples
    --------
    >>> rec = bk.recipe("price ~ city", bk.load_sacramento())
    >>> list(rec.step_other("city").prep().bake(None)["city"].cat.categories)
    ['ELK_GROVE', 'ROSEVILLE', 'SACRAMENTO', 'other']
    """
    learn = each_column(_learn_other, threshold=check_number(threshold, "threshold", 0), other=other)
    return add_step(recipe, "step_other", columns, learn)


def step_novel(recipe: Recipe, *columns: Selection, new_level: str = "new") -> Recipe:
    """Give the level `new_level` to values that training never had.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": ["a", "b"]}))
    >>> rec.step_novel("x").prep().bake(pd.DataFrame({"x": ["b", "z"]}))["x"].tolist()
    ['b', 'new']
    """
    return add_step(recipe, "step_novel", columns, each_column(_learn_novel, level=new_level), depends_on_rows=False)


def step_unknown(recipe: Recipe, *columns: Selection, new_level: str = "unknown") -> Recipe:
    """Give the level `new_level` to missing values.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": ["a", None]}))
    >>> rec.step_unknown("x").prep().bake(None)["x"].tolist()
    ['a', 'unknown']
    """
    learn = each_column(_learn_unknown, level=new_level)
    return add_step(recipe, "step_unknown", columns, learn, depends_on_rows=False)


def _as_nominal(column: Column, name: str) -> Factor:
    if not isinstance(column, Factor):
        raise ValueError(f'"{name}" is numeric. To treat its values as levels, give it a category dtype.')
    return column.meant()


def _require_new(level: str, levels: tuple[Any, ...], name: str, argument: str) -> None:
    if level in levels:
        raise ValueError(f'"{name}" already has the level "{level}". Choose another with `{argument}`.')


def _learn_dummies(column: Column, name: str, one_hot: bool, keep: bool) -> Callable[[Any], Table]:
    factor = _as_nominal(column, name)
    check_dummies(factor, name)
    check_size(len(factor), len(factor.levels))
    names: dict[str, None] = {}
    for label in factor.labels[not one_hot :]:
        # R's make.names, which can give two levels one name.
        plain = re.sub(r"[^\w.]", ".", label)
        dummy = f"{name}_{plain}" if re.match(r"[^\W\d_]|\.(?!\d)", label) else f"{name}_X{plain}"
        names[f"{dummy}.{len(names)}" if dummy in names else dummy] = None
    return partial(_dummies, name, factor.levels, list(names), keep)


def _dummies(name: str, levels: tuple[Any, ...], names: list[str], keep: bool, factor: Factor) -> Table:
    made = indicators(factor.aligned(levels, name)).T[len(levels) - len(names) :]
    return {**({name: factor} if keep else {}), **dict(zip(names, made, strict=True))}


def _learn_other(column: Column, name: str, threshold: float, other: str) -> Callable[[Any], Factor]:
    factor = _as_nominal(column, name)
    counts = factor.counts()
    common = (counts if threshold >= 1 else counts / max(counts.sum(), 1)) >= threshold
    common[counts.argmax()] = True
    kept = tuple(level for level, is_common in zip(factor.levels, common, strict=True) if is_common)
    if common.all():
        return _unchanged
    _require_new(other, kept, name, "other")
    return partial(_pool, kept, other)


def _learn_novel(column: Column, name: str, level: str) -> Callable[[Any], Factor]:
    levels = _as_nominal(column, name).levels
    _require_new(level, levels, name, "new_level")
    return partial(_pool, levels, level)


def _learn_unknown(column: Column, name: str, level: str) -> Callable[[Any], Factor]:
    _require_new(level, _as_nominal(column, name).levels, name, "new_level")
    return partial(fill_level, level)


def _pool(kept: tuple[Any, ...], rest: str, factor: Factor) -> Factor:
    codes = factor.with_levels(kept).codes
    return Factor(np.where((codes < 0) & (factor.codes >= 0), len(kept), codes), (*kept, rest))


def _unchanged(factor: Factor) -> Factor:
    return factor
