"""Steps that remove columns."""

import itertools
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from bootkit.batching.moments import LEAST_VARIANCE_SHARE, moments
from bootkit.batching.varying import (
    AnyColumn,
    Chunk,
    UnbatchableError,
    Varying,
    VaryingFactor,
    VaryingTable,
    varying_factor,
)
from bootkit.batching.varying_matrix import VaryingMatrix
from bootkit.core.arrays import Bools, Floats, Ints, any_along, safe_divide
from bootkit.core.checks import check_choice, check_count, check_number
from bootkit.core.collinearity import independent_columns
from bootkit.core.columns import Column, Factor, Table, as_factor, as_numbers
from bootkit.core.selection import Catalog, Selection
from bootkit.core.tunable import Tune
from bootkit.recipes.step import Action, BatchTransform, R, Transform, add_step, finite_numbers

_ROUNDING = 1e-14
_TIE = 1e-10


def step_rm(recipe: R, *columns: Selection, id: str | None = None) -> R:
    """Remove columns.

    Examples
    --------
    >>> list(bk.recipe("price ~ sqft + zip", bk.load_sacramento()).step_rm("zip").prep().bake(None))
    ['sqft', 'price']
    """
    return add_step(recipe, "rm", columns, id, partial(Action, _learn_rm, _learn_batch_rm, depends_on_rows=False))


def step_zv(recipe: R, *columns: Selection, id: str | None = None) -> R:
    """Remove the columns that have a single value in training.

    Examples
    --------
    >>> rec = bk.recipe("~ .", pd.DataFrame({"x": [1, 2], "same": [7, 7]}))
    >>> list(rec.step_zv(bk.all_predictors()).prep().bake(None))
    ['x']
    """
    return add_step(recipe, "zv", columns, id, partial(_near_zero_variance, np.inf, 0))


def step_nzv(
    recipe: R,
    *columns: Selection,
    freq_cut: float | Tune = 95 / 5,
    unique_cut: float | Tune = 10,
    id: str | None = None,
) -> R:
    """Remove the columns that are nearly constant in training.

    Those are the columns whose commonest value is over `freq_cut` times as common as the next, and whose
    distinct values number at most `unique_cut` percent of the rows.

    Parameters
    ----------
    freq_cut : float
        The most times as common as the next that the commonest value may be.
    unique_cut : float
        The number of distinct values, as a percentage of the rows, above which a column always stays.

    Examples
    --------
    >>> rec = bk.recipe("~ .", pd.DataFrame({"x": range(40), "rare": [1] + [0] * 39}))
    >>> list(rec.step_nzv(bk.all_predictors()).prep().bake(None))
    ['x']
    """
    return add_step(recipe, "nzv", columns, id, _nzv, freq_cut=freq_cut, unique_cut=unique_cut)


def step_corr(
    recipe: R,
    *columns: Selection,
    threshold: float | Tune = 0.9,
    method: Literal["pearson", "spearman", "kendall"] = "pearson",
    id: str | None = None,
) -> R:
    """Of each pair correlated beyond `threshold`, remove the column that is more correlated with the rest.

    `method` is "pearson", "spearman" or "kendall".

    Parameters
    ----------
    threshold : float
        The largest absolute correlation that may stay.
    method : {"pearson", "spearman", "kendall"}
        The kind of correlation.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + beds + baths", bk.load_sacramento())
    >>> list(rec.step_corr(bk.all_predictors(), threshold=0.75).prep().bake(None))
    ['beds', 'baths', 'price']
    """
    return add_step(recipe, "corr", columns, id, _corr, threshold=threshold, method=method)


def step_lincomb(recipe: R, *columns: Selection, max_steps: int = 5, id: str | None = None) -> R:
    """Remove each column that is a linear combination of earlier ones in the complete training rows.

    One pass finds them all, so `max_steps` changes nothing.

    Parameters
    ----------
    max_steps : int
        Accepted from R's scripts, with no effect.

    Examples
    --------
    >>> rec = bk.recipe("~ .", pd.DataFrame({"a": [1, 2, 4], "b": [0, 5, 1], "sum": [1, 7, 5]}))
    >>> list(rec.step_lincomb(bk.all_predictors()).prep().bake(None))
    ['a', 'b']
    """
    return add_step(recipe, "lincomb", columns, id, _lincomb, max_steps=max_steps)


def _lincomb(max_steps: int) -> Action:
    check_count(max_steps, "max_steps")
    return Action(_learn_lincomb)


def _learn_lincomb(catalog: Catalog, whole: Transform | None) -> Transform:
    values = np.column_stack([finite_numbers(column, name) for name, column in catalog.table.items()])
    complete = values[~np.isnan(values).any(axis=1)]
    if not len(complete):
        raise ValueError("No row has a value in all of these columns. Impute them first.")
    names = list(catalog.table)
    return partial(_keep, [names[place] for place in independent_columns(complete)])


def _keep(names: list[str], columns: Table) -> Table:
    return {name: columns[name] for name in names}


def _keep_each(kept: dict[str, Bools], chosen: VaryingTable) -> VaryingTable:
    return chosen.keeping(kept)


def _learn_rm(catalog: Catalog, whole: Transform | None) -> Transform:
    return partial(_keep, [])


def _learn_batch_rm(chosen: VaryingTable, chunk: Chunk, whole: Transform) -> BatchTransform:
    return partial(_keep_each, {})


def _nzv(freq_cut: float, unique_cut: float) -> Action:
    return _near_zero_variance(check_number(freq_cut, "freq_cut", 0), check_number(unique_cut, "unique_cut", 0, 100))


def _near_zero_variance(freq_cut: float, unique_cut: float) -> Action:
    return Action(partial(_learn_nzv, freq_cut, unique_cut), partial(_learn_batch_nzv, freq_cut, unique_cut))


def _learn_nzv(freq_cut: float, unique_cut: float, catalog: Catalog, whole: Transform | None) -> Transform:
    def varies(column: Column) -> bool:
        return bool(_varies(as_factor(column).counts()[None], len(column), freq_cut, unique_cut)[0])

    return partial(_keep, [name for name, column in catalog.table.items() if varies(column)])


def _learn_batch_nzv(
    freq_cut: float, unique_cut: float, chosen: VaryingTable, chunk: Chunk, whole: Transform
) -> BatchTransform:
    sizes = chunk.counts.sum(axis=1)
    # To tell a constant takes no tallies.
    names = [
        name for name, own in chosen.columns.items() if freq_cut == np.inf and isinstance(own, np.ndarray | Varying)
    ]
    spreads = dict(zip(names, moments(chosen.select(names).numbers(), chunk.counts), strict=True))

    def varies(name: str, column: AnyColumn) -> Bools:
        if isinstance(column, Factor | VaryingFactor):
            return _varies(varying_factor(column, len(chunk)).counts(chunk.counts), sizes, freq_cut, unique_cut)
        if name in spreads:
            return spreads[name][1] > 0
        return _varies(_tallies(column, chunk), sizes, freq_cut, unique_cut)

    return partial(_keep_each, {name: varies(name, column) for name, column in chosen.columns.items()})


def _tallies(column: Floats | Varying, chunk: Chunk) -> Floats:
    """Count each resample's rows of each distinct value."""
    if not isinstance(column, Varying):
        return VaryingFactor.of(as_factor(column), len(chunk)).counts(chunk.counts)
    values = column.values()
    order = values.argsort(axis=1)
    values, counts = (np.take_along_axis(each, order, axis=1) for each in (values, column.counted(chunk.counts)))
    # An imputed median can differ from the value that it repeats by rounding.
    rounding = _ROUNDING * np.abs(np.nan_to_num(values)).max(axis=1, keepdims=True)
    codes = (np.diff(values, prepend=-np.inf) > rounding).cumsum(axis=1)
    return np.array([np.bincount(own, weights, codes.max() + 1) for own, weights in zip(codes, counts, strict=True)])


def _varies(tallies: Floats | Ints, sizes: Floats | int, freq_cut: float, unique_cut: float) -> Bools:
    second, first = np.sort(np.pad(tallies, [(0, 0), (2, 0)]))[:, -2:].T
    is_lopsided = (safe_divide(first, second) > freq_cut) & (100 * (tallies > 0).sum(axis=1) / sizes <= unique_cut)
    return (second > 0) & ~is_lopsided


def _corr(threshold: float, method: str) -> Action:
    is_linear = check_choice(method, "method", ("pearson", "spearman", "kendall")) == "pearson"
    threshold = check_number(threshold, "threshold", 0, 1)
    learn_batch = partial(_learn_batch_corr, threshold) if is_linear else None
    return Action(partial(_learn_corr, threshold, method), learn_batch, is_smooth=is_linear)


def _learn_corr(threshold: float, method: str, catalog: Catalog, whole: Transform | None) -> Transform:
    values = np.column_stack([as_numbers(column, name) for name, column in catalog.table.items()])
    # pandas uses each pair's complete rows, as R does. A constant column correlates with nothing.
    strength = np.nan_to_num(np.abs(pd.DataFrame(values).corr(method).to_numpy()))
    return partial(_keep, list(itertools.compress(catalog.table, _least_correlated(strength, threshold))))


def _learn_batch_corr(threshold: float, chosen: VaryingTable, chunk: Chunk, whole: Transform) -> BatchTransform:
    columns = chosen.numbers()
    if any(column.missing is not None for column in columns):
        raise UnbatchableError
    counted = np.column_stack([sd > 0 for _, sd in moments(columns, chunk.counts)])
    counted &= np.column_stack([chosen.has(name) for name in chosen.columns])
    grams, gross = VaryingMatrix.of(columns, len(chunk), chunk.counts.shape[1], intercept=True).gram(chunk.counts)
    centred = grams[:, 1:, 1:] - grams[:, 1:, :1] * safe_divide(grams[:, :1, 1:], grams[:, :1, :1])
    squares = centred.diagonal(axis1=1, axis2=2)
    chunk.decline(any_along(counted & (squares < LEAST_VARIANCE_SHARE * gross[:, 1:]), 1))
    scales = safe_divide(counted, np.sqrt(squares.clip(0)))
    strength = np.abs(centred * scales[:, :, None] * scales[:, None])
    kept = np.column_stack([_least_correlated(each, threshold) for each in strength])
    return partial(_keep_each, dict(zip(chosen.columns, kept, strict=True)))


def _least_correlated(strength: Floats, threshold: float) -> Bools:
    overall = strength.sum(axis=0)
    # The margins keep rounding from deciding a tie, as between two copies of a column.
    first, second = np.nonzero(np.triu(strength, 1) > threshold + _TIE)
    removed = np.where(overall[second] > overall[first] + _TIE, second, first)
    return np.bincount(removed, minlength=len(strength)) == 0
