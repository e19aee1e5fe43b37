"""Steps that rescale or transform numeric columns one by one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bootkit.batching.moments import moments
from bootkit.batching.varying import Chunk, Varying, VaryingTable, varying_numbers
from bootkit.core.arrays import Floats, any_along
from bootkit.core.checks import check_flag, check_number
from bootkit.core.columns import Column, as_numbers
from bootkit.core.selection import Selection
from bootkit.formulas import bases
from bootkit.recipes.step import (
    Action,
    BatchTransform,
    ColumnTransform,
    Described,
    R,
    Transform,
    add_step,
    each_column,
    present_numbers,
)


def step_normalize(recipe: R, *columns: Selection, skip: bool = False, id: str | None = None) -> R:
    """Subtract the training mean and divide by the training standard deviation. A constant is only centred.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [2, 4, 6]}))
    >>> rec.step_normalize("x").prep().bake(None)["x"].tolist()
    [-1.0, 0.0, 1.0]
    """
    return add_step(recipe, "normalize", columns, id, partial(_scaling, True, 1), skip=skip)


def step_center(recipe: R, *columns: Selection, skip: bool = False, id: str | None = None) -> R:
    """Subtract the training mean.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [2, 4, 6]}))
    >>> rec.step_center("x").prep().bake(None)["x"].tolist()
    [-2.0, 0.0, 2.0]
    """
    return add_step(recipe, "center", columns, id, partial(_scaling, True, None), skip=skip)


def step_scale(recipe: R, *columns: Selection, factor: float = 1, skip: bool = False, id: str | None = None) -> R:
    """Divide by `factor` (1 or 2) training standard deviations.

    Parameters
    ----------
    factor : float
        The number of standard deviations to divide by.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [2, 4, 6]}))
    >>> rec.step_scale("x").prep().bake(None)["x"].tolist()
    [1.0, 2.0, 3.0]
    """
    return add_step(recipe, "scale", columns, id, _scale, skip=skip, factor=factor)


def step_log(
    recipe: R,
    *columns: Selection,
    base: float = np.e,
    offset: float = 0,
    signed: bool = False,
    skip: bool = False,
    id: str | None = None,
) -> R:
    """Take the logarithm of ``x + offset``; or, if `signed`, of ``|x|`` with the sign of x, and 0 inside ±1.

    Parameters
    ----------
    base : float, default e
        The base of the logarithm.
    offset : float
        What is added first.
    signed : bool
        Whether to take the logarithm of the absolute value, and keep the sign.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 2, 8]}))
    >>> rec.step_log("x", base=2).prep().bake(None)["x"].tolist()
    [0.0, 1.0, 3.0]
    """
    return add_step(recipe, "log", columns, id, _logarithm, skip=skip, base=base, offset=offset, signed=signed)


def step_sqrt(recipe: R, *columns: Selection, skip: bool = False, id: str | None = None) -> R:
    """Take the square root.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [1, 4, 9]}))
    >>> rec.step_sqrt("x").prep().bake(None)["x"].tolist()
    [1.0, 2.0, 3.0]
    """
    return add_step(recipe, "sqrt", columns, id, partial(_elementwise, np.sqrt), skip=skip)


def step_range(
    recipe: R,
    *columns: Selection,
    min: float = 0,
    max: float = 1,
    clipping: bool = True,
    skip: bool = False,
    id: str | None = None,
) -> R:
    """Map the training range onto `min` to `max`. With `clipping`, new values stay within those.

    A constant becomes `min`.

    Parameters
    ----------
    min : float
        What the least training value becomes.
    max : float
        What the greatest training value becomes.
    clipping : bool
        Whether new values are kept within `min` and `max`.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": [2, 6]})).step_range("x")
    >>> rec.prep().bake(pd.DataFrame({"x": [3, 10]}))["x"].tolist()
    [0.25, 1.0]
    """
    return add_step(recipe, "range", columns, id, _range, skip=skip, min=min, max=max, clipping=clipping)


def _range(min: float, max: float, clipping: bool) -> Action:
    if not check_number(min, "min") < check_number(max, "max"):
        raise ValueError(f"`min` must be below `max`, but they are {min} and {max}.")
    target = _Range(float(min), float(max), check_flag(clipping, "clipping"))
    return Action(each_column(target.learn), target.learn_batch)


@dataclass(frozen=True)
class _Range:
    low: float
    high: float
    clips: bool

    def learn(self, column: Column, name: str) -> ColumnTransform:
        values = present_numbers(column, name)
        least, most = values.min(), values.max()
        stretch = partial(self._stretch, least, most - least or 1.0)
        return Described(_fixed(column, name, stretch), [{"min": least, "max": most}])

    def learn_batch(self, chosen: VaryingTable, chunk: Chunk, whole: Transform) -> BatchTransform:
        ((name, column),) = chosen.columns.items()
        numbers = varying_numbers(column, name, len(chunk))
        values, drawn = numbers.values(), numbers.counted(chunk.counts) > 0
        chunk.decline(~any_along(drawn, 1))
        least = values.min(axis=1, where=drawn, initial=np.inf)
        span = values.max(axis=1, where=drawn, initial=-np.inf) - least
        varies = moments([numbers], chunk.counts)[0][1] > 0
        return partial(self._stretch_each, np.where(drawn.any(axis=1), least, 0), np.where(varies, span, 1))

    def _stretch(self, least: Floats, span: Floats | float, x: Floats) -> Floats:
        stretched = self.low + (x - least) * (self.high - self.low) / span
        return stretched.clip(self.low, self.high) if self.clips else stretched

    def _stretch_each(self, least: Floats, span: Floats, chosen: VaryingTable) -> VaryingTable:
        ((name, column),) = chosen.columns.items()
        values = varying_numbers(column, name, chosen.count).values()
        stretched = self._stretch(least[:, None], span[:, None], values)
        return VaryingTable(chosen.count, {name: Varying.of(stretched, chosen.count)})


def _scale(factor: float) -> Action:
    return _scaling(False, check_number(factor, "factor", 1, 2))


def _scaling(centred: bool, factor: float | None) -> Action:
    """Subtract the mean if `centred`, and divide by `factor` standard deviations if there is one."""
    learn = each_column(_learn_scaling, centred=centred, factor=factor)
    return Action(learn, partial(_learn_scalings, centred, factor), batches_columns_together=True)


def _learn_scaling(column: Column, name: str, centred: bool, factor: float | None) -> ColumnTransform:
    found = bases.learn_from(bases.scale, as_numbers(column, name), name)
    scaling = bases.Scaling(found.centre * centred, found.spread * factor if factor else 1.0)
    rows = [{"statistic": "mean", "value": scaling.centre}] * centred
    rows += [{"statistic": "sd", "value": scaling.spread}] * bool(factor)
    return Described(_fixed(column, name, scaling), rows)


def _learn_scalings(
    centred: bool, factor: float | None, chosen: VaryingTable, chunk: Chunk, whole: Transform
) -> BatchTransform:
    scalings: list[tuple[Floats, Floats]] = []
    for mean, sd in moments(chosen.numbers(), chunk.counts):
        chunk.decline(np.isnan(mean))
        spread = np.where(sd > 0, sd, 1) * factor if factor else np.ones(len(chunk))
        scalings.append((np.nan_to_num(mean) * centred, spread))
    return partial(_rescale, scalings)


def _rescale(scalings: list[tuple[Floats, Floats]], chosen: VaryingTable) -> VaryingTable:
    made = [column.rescaled(*scaling) for column, scaling in zip(chosen.numbers(), scalings, strict=True)]
    return replace(chosen, columns=dict(zip(chosen.columns, made, strict=True)))


def _logarithm(base: float, offset: float, signed: bool) -> Action:
    if check_number(base, "base", 0) in (0, 1):
        raise ValueError(f"`base` must be above 0 and other than 1, not {base}.")
    log = partial(_log, base=base, offset=check_number(offset, "offset"), signed=check_flag(signed, "signed"))
    return _elementwise(log)


def _elementwise(function: Callable[[Floats], Floats]) -> Action:
    return Action(each_column(_fixed, function=function), depends_on_rows=False, is_smooth=True)


def _fixed(column: Column, name: str, function: Callable[[Floats], Floats]) -> Callable[[Column], Floats]:
    return partial(_on_numbers, function, name)


def _on_numbers(function: Callable[[Floats], Floats], name: str, column: Column) -> Floats:
    with np.errstate(all="ignore"):
        return function(as_numbers(column, name))


def _log(x: Floats, base: float, offset: float, signed: bool) -> Floats:
    return (np.sign(x) * np.log(np.maximum(np.abs(x), 1)) if signed else np.log(x + offset)) / np.log(base)
