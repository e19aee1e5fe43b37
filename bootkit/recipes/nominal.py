"""Steps on factors."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from bootkit.batching.varying import Chunk, Dummies, UnbatchableError, VaryingTable, varying_factor
from bootkit.core.arrays import Bools, Floats, Ints, any_along
from bootkit.core.checks import check_choice, check_flag, check_number
from bootkit.core.columns import Column, Factor, Table, indicators, level_label
from bootkit.core.contrasts import CONTRASTS, Contrast
from bootkit.core.selection import Selection
from bootkit.core.tunable import Tune
from bootkit.formulas.matrix import check_dummies, check_size
from bootkit.recipes.impute import fill_level
from bootkit.recipes.step import Action, BatchTransform, Described, R, Transform, add_step, each_column, unchanged
from bootkit.resampling.rset import numbered


def step_dummy(
    recipe: R,
    *columns: Selection,
    one_hot: bool = False,
    keep_original_cols: bool = False,
    contrasts: Literal["contr.treatment", "contr.SAS", "contr.sum", "contr.helmert", "contr.poly"] = "contr.treatment",
    id: str | None = None,
) -> R:
    """Replace each factor by a 0/1 column for every level but the first, or with `one_hot` for every level.

    `contrasts` names another of R's codings. "contr.poly" is the one that R gives an ordered factor by itself.

    Parameters
    ----------
    one_hot : bool
        Whether the first level gets a column too.
    keep_original_cols : bool
        Whether the factor stays beside its dummies.
    contrasts : {"contr.treatment", "contr.SAS", "contr.sum", "contr.helmert", "contr.poly"}
        The coding.

    Examples
    --------
    >>> rec = bk.recipe("price ~ type", bk.load_sacramento())
    >>> list(rec.step_dummy(bk.all_nominal_predictors()).prep().bake(None))
    ['price', 'type_Multi_Family', 'type_Residential']
    """
    options = {"one_hot": one_hot, "keep_original_cols": keep_original_cols, "contrasts": contrasts}
    return add_step(recipe, "dummy", columns, id, _dummy, skip=False, detail="", **options)


def step_other(
    recipe: R, *columns: Selection, threshold: float | Tune = 0.05, other: str = "other", id: str | None = None
) -> R:
    """Pool the levels with under `threshold` of the training rows (from 1 up, that many rows) into `other`.

    If any are pooled, levels that training never had join them.

    Parameters
    ----------
    threshold : float
        The least share of the rows that keeps a level apart or, from 1 up, the least number.
    other : str
        The name of the pooled level.

    Examples
    --------
    >>> rec = bk.recipe("price ~ city", bk.load_sacramento())
    >>> list(rec.step_other("city").prep().bake(None)["city"].cat.categories)
    ['ELK_GROVE', 'ROSEVILLE', 'SACRAMENTO', 'other']
    """
    return add_step(recipe, "other", columns, id, _other, threshold=threshold, other=other)


def step_novel(recipe: R, *columns: Selection, new_level: str = "new", id: str | None = None) -> R:
    """Give the level `new_level` to values that training never had.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": ["a", "b"]}))
    >>> rec.step_novel("x").prep().bake(pd.DataFrame({"x": ["b", "z"]}))["x"].tolist()
    ['b', 'new']
    """
    return add_step(recipe, "novel", columns, id, partial(_new_level, _learn_novel), new_level=new_level)


def step_unknown(recipe: R, *columns: Selection, new_level: str = "unknown", id: str | None = None) -> R:
    """Give the level `new_level` to missing values.

    Examples
    --------
    >>> rec = bk.recipe("~ x", pd.DataFrame({"x": ["a", None]}))
    >>> rec.step_unknown("x").prep().bake(None)["x"].tolist()
    ['a', 'unknown']
    """
    return add_step(recipe, "unknown", columns, id, partial(_new_level, _learn_unknown), new_level=new_level)


def _dummy(one_hot: bool, keep_original_cols: bool, contrasts: str) -> Action:
    one_hot, keep = check_flag(one_hot, "one_hot"), check_flag(keep_original_cols, "keep_original_cols")
    if check_choice(contrasts, "contrasts", CONTRASTS) != "contr.treatment":
        if one_hot:
            raise ValueError(f'one_hot=True is a coding of its own. Leave out either it or contrasts="{contrasts}".')
        coded = each_column(_learn_contrasts, contrast=Contrast(contrasts), keep=keep)
        return Action(coded, depends_on_rows=False, makes_dummies=True)
    learn, learn_batch = (
        each_column(_learn_dummies, one_hot=one_hot, keep=keep),
        partial(_learn_each_dummies, one_hot, keep),
    )
    return Action(learn, learn_batch, depends_on_rows=False, makes_dummies=True)


def _other(threshold: float, other: str) -> Action:
    threshold = check_number(threshold, "threshold", 0)
    return Action(each_column(_learn_other, threshold=threshold, other=other), partial(_learn_pools, threshold, other))


def _new_level(learn: Callable[..., object], new_level: str) -> Action:
    return Action(each_column(learn, level=new_level), depends_on_rows=False)


def _as_nominal(column: Column, name: str) -> Factor:
    if not isinstance(column, Factor):
        raise ValueError(f'"{name}" is numeric. To treat its values as levels, give it a category dtype.')
    return column.meant()


def _require_new(level: str, levels: tuple[object, ...], name: str, argument: str) -> None:
    if level in levels:
        raise ValueError(f'"{name}" already has the level "{level}". Choose another with `{argument}`.')


def _learn_dummies(column: Column, name: str, one_hot: bool, keep: bool) -> Callable[[Factor], Table]:
    factor = _codable(column, name)
    labels = factor.labels[not one_hot :]
    transform = partial(_dummies, name, factor.levels, _dummy_names(name, labels), keep)
    return Described(transform, [{"columns": label} for label in labels])


def _learn_contrasts(column: Column, name: str, contrast: Contrast, keep: bool) -> Callable[[Factor], Table]:
    factor = _codable(column, name)
    matrix, suffixes = contrast.matrix(len(factor.levels)), contrast.suffixes(factor.labels)
    names = numbered(f"{name}_", len(suffixes)) if contrast.kind == "contr.poly" else _dummy_names(name, suffixes)
    transform = partial(_contrasts, name, factor.levels, dict(zip(names, matrix.T, strict=True)), keep)
    return Described(transform, [{"columns": label} for label in factor.labels[1:]])


def _contrasts(name: str, levels: tuple[object, ...], codings: dict[str, Floats], keep: bool, factor: Factor) -> Table:
    codes = factor.aligned(levels, name).codes
    made = {label: np.append(coding, np.nan)[codes] for label, coding in codings.items()}
    return {**({name: factor} if keep else {}), **made}


def _codable(column: Column, name: str) -> Factor:
    factor = _as_nominal(column, name)
    check_dummies(factor, name)
    check_size(len(factor), len(factor.levels))
    return factor


def _dummy_names(name: str, labels: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for label in labels:
        dummy = _dummy_name(name, label)
        names[f"{dummy}.{len(names)}" if dummy in names else dummy] = None
    return list(names)


def _dummy_name(name: str, label: str) -> str:
    """Spell a level as R's make.names does, which can give two levels one name."""
    plain = re.sub(r"[^\w.]", ".", label)
    return f"{name}_{plain}" if re.match(r"[^\W\d_]|\.(?!\d)", label) else f"{name}_X{plain}"


def _dummies(name: str, levels: tuple[object, ...], names: list[str], keep: bool, factor: Factor) -> Table:
    made = indicators(factor.aligned(levels, name)).T[len(levels) - len(names) :]
    return {**({name: factor} if keep else {}), **dict(zip(names, made, strict=True))}


def _learn_each_dummies(
    one_hot: bool, keep: bool, chosen: VaryingTable, chunk: Chunk, whole: Transform
) -> BatchTransform:
    ((name, column),) = chosen.columns.items()
    factor = varying_factor(column, len(chunk))
    names = [_dummy_name(name, level_label(level)) for level in factor.levels]
    if len(set(names)) < len(names):
        raise UnbatchableError
    return partial(_each_dummies, Dummies(names, factor.levels, factor.has_level, drops_first=not one_hot), keep)


def _each_dummies(dummies: Dummies, keep: bool, chosen: VaryingTable) -> VaryingTable:
    ((name, column),) = chosen.columns.items()
    made = dummies(varying_factor(column, chosen.count), name)
    return replace(made, columns=chosen.columns | made.columns) if keep else made


def _common_levels(counts: Floats | Ints, threshold: float) -> Bools:
    """Mark, by resample, the levels that `step_other` keeps. The commonest is always one."""
    common = (counts if threshold >= 1 else counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)) >= threshold
    common[np.arange(len(counts)), counts.argmax(axis=1)] = True
    return common


def _learn_other(column: Column, name: str, threshold: float, other: str) -> Callable[[Factor], Factor]:
    factor = _as_nominal(column, name)
    (common,) = _common_levels(factor.counts()[None], threshold)
    kept = tuple(level for level, is_common in zip(factor.levels, common, strict=True) if is_common)
    rows = [{"retained": level} for level in kept]
    if common.all():
        as_it_is: Callable[[Factor], Factor] = unchanged
        return Described(as_it_is, rows)
    _require_new(other, kept, name, "other")
    return Described(partial(_pool, kept, other), rows)


def _learn_pools(threshold: float, other: str, chosen: VaryingTable, chunk: Chunk, whole: Transform) -> BatchTransform:
    (column,) = chosen.columns.values()
    factor = varying_factor(column, len(chunk))
    if other in factor.levels:
        raise UnbatchableError
    common = _common_levels(factor.counts(chunk.counts), threshold)
    kept = dict(zip(factor.levels, (common & factor.has_level).T, strict=True))
    return partial(_pool_each, kept, any_along(factor.has_level & ~common, 1), other)


def _pool_each(kept: dict[object, Bools], pools: Bools, rest: str, chosen: VaryingTable) -> VaryingTable:
    ((name, column),) = chosen.columns.items()
    factor = varying_factor(column, chosen.count)
    levels = (*(level for level in factor.levels if level != rest), rest)
    has_level = np.column_stack([*(kept.get(level, ~pools) for level in levels[:-1]), pools])
    recoded = factor.with_levels(levels, has_level)
    codes = np.where((recoded.codes < 0) & (factor.codes >= 0), len(levels) - 1, recoded.codes)
    return VaryingTable(chosen.count, {name: replace(recoded, codes=codes).merged()})


def _learn_novel(column: Column, name: str, level: str) -> Callable[[Factor], Factor]:
    levels = _as_nominal(column, name).levels
    _require_new(level, levels, name, "new_level")
    return partial(_pool, levels, level)


def _learn_unknown(column: Column, name: str, level: str) -> Callable[[Factor], Factor]:
    _require_new(level, _as_nominal(column, name).levels, name, "new_level")
    return partial(fill_level, level)


def _pool(kept: tuple[object, ...], rest: str, factor: Factor) -> Factor:
    codes = factor.with_levels(kept).codes
    codes = np.where((codes < 0) & (factor.codes >= 0), len(kept), codes)
    return replace(factor, codes=codes, levels=(*kept, rest), is_text=False, declared=())
