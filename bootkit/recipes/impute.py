"""Steps that fill in missing values."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from bootkit.batching.moments import moments
from bootkit.batching.varying import Chunk, UnbatchableError, Varying, VaryingTable, varying_numbers
from bootkit.core.arrays import Floats, safe_divide
from bootkit.core.checks import check_number
from bootkit.core.columns import Column, Factor, as_factor, as_numbers, is_missing
from bootkit.core.selection import Selection
from bootkit.recipes.step import Action, BatchTransform, Described, R, Transform, add_step, each_column


def step_impute_mean(recipe: R, *columns: Selection, trim: float = 0, id: str | None = None) -> R:
    """Fill in the training mean, after dropping the share `trim` from each end.

    Parameters
    ----------
    trim : float
        The share of the values to leave out at each end.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 2, 6, None]}))
    >>> rec.step_impute_mean("x").prep().bake(None)["x"].tolist()
    [1.0, 2.0, 6.0, 3.0]
    """
    return add_step(recipe, "impute_mean", columns, id, _mean, trim=trim)


def step_impute_median(recipe: R, *columns: Selection, id: str | None = None) -> R:
    """Fill in the training median.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 2, 6, None]}))
    >>> rec.step_impute_median("x").prep().bake(None)["x"].tolist()
    [1.0, 2.0, 6.0, 2.0]
    """
    return add_step(recipe, "impute_median", columns, id, partial(_mean, 0.5))


def step_impute_mode(recipe: R, *columns: Selection, id: str | None = None) -> R:
    """Fill in the most common training value; of several, the first level.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": ["a", "b", "b", None]}))
    >>> rec.step_impute_mode("x").prep().bake(None)["x"].tolist()
    ['a', 'b', 'b', 'b']
    """
    return add_step(recipe, "impute_mode", columns, id, partial(Action, each_column(_learn_mode)))


def _mean(trim: float) -> Action:
    trim = check_number(trim, "trim", 0, 0.5)
    return Action(each_column(_learn_mean, trim=trim), partial(_learn_means, trim), is_smooth=True)


def _learn_mean(column: Column, name: str, trim: float) -> Callable[[Column], Column]:
    values = as_numbers(_present(column, name), name)
    # Trimming half from each end leaves the middle one or two: the median.
    dropped = min(int(len(values) * trim), (len(values) - 1) // 2)
    kept = np.sort(values)[dropped:-dropped] if dropped else values
    return Described(partial(_fill_numbers, name, mean := kept.mean()), [{"value": mean}])


def _learn_means(trim: float, chosen: VaryingTable, chunk: Chunk, whole: Transform) -> BatchTransform:
    ((name, column),) = chosen.columns.items()
    values = varying_numbers(column, name, len(chunk))
    fill = _trimmed_means(values, chunk.counts, trim) if trim else moments([values], chunk.counts)[0][0]
    chunk.decline(np.isnan(fill))
    return partial(_fill_each, np.nan_to_num(fill))


def _trimmed_means(values: Varying, counts: Floats, trim: float) -> Floats:
    if not values.is_simple:
        raise UnbatchableError
    order = values.parts[0].argsort()
    reached = values.counted(counts).take(order, axis=1).cumsum(axis=1)
    size = reached[:, -1:]
    dropped = np.minimum(np.floor(size * trim), (size - 1) // 2).clip(0)
    kept = np.diff(reached.clip(dropped, size - dropped), prepend=dropped)
    means = safe_divide(kept @ values.parts[0][order], (size - 2 * dropped)[:, 0], np.nan)
    return values.constant + values.multiples[:, 0] * means


def _fill_each(fill: Floats, chosen: VaryingTable) -> VaryingTable:
    ((name, column),) = chosen.columns.items()
    return VaryingTable(chosen.count, {name: varying_numbers(column, name, chosen.count).filled(fill)})


def _learn_mode(column: Column, name: str) -> Callable[[Column], Column]:
    factor = as_factor(_present(column, name))
    mode = factor.levels[factor.counts().argmax()]
    if isinstance(column, Factor):
        return Described(partial(fill_level, mode), [{"value": mode}])
    return Described(partial(_fill_numbers, name, float(str(mode))), [{"value": mode}])


def _present(column: Column, name: str) -> Column:
    present = column[~is_missing(column)]
    if not len(present):
        raise ValueError(f'"{name}" has no values to learn from.')
    return present


def _fill_numbers(name: str, value: float, column: Column) -> Floats:
    values = as_numbers(column, name)
    return np.where(np.isnan(values), value, values)


def fill_level(level: object, column: Column) -> Factor:
    assert isinstance(column, Factor)
    factor = column.with_levels(dict.fromkeys([*column.levels, level]))
    codes = np.where(factor.codes < 0, factor.levels.index(level), factor.codes)
    return replace(factor, codes=codes, is_text=False, declared=())
