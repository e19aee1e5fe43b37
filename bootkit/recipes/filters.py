"""Steps that remove columns."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bootkit.core.checks import check_choice, check_number
from bootkit.core.columns import Column, Table, as_factor, as_numbers
from bootkit.recipes.selectors import Catalog, Selection
from bootkit.recipes.step import Transform, add_step

if TYPE_CHECKING:
    from bootkit.recipes.recipe import Recipe


def step_rm(recipe: Recipe, *columns: Selection) -> Recipe:
    """Remove columns.

    Examples
    --------
    >>> list(bk.recipe("price ~ sqft + zip", bk.load_sacramento()).step_rm("zip").prep().bake(None))
    ['sqft', 'price']
    """
    return add_step(recipe, "step_rm", columns, _learn_rm, depends_on_rows=False)


def step_zv(recipe: Recipe, *columns: Selection) -> Recipe:
    """Remove the columns that have a single value in training.

    Examples
    --------
    >>> rec = bk.recipe("~ .", pd.DataFrame({"x": [1, 2], "same": [7, 7]}))
    >>> list(rec.step_zv(bk.all_predictors()).prep().bake(None))
    ['x']
    """
    return add_step(recipe, "step_zv", columns, partial(_learn_nzv, np.inf, 0))


def step_nzv(recipe: Recipe, *columns: Selection, freq_cut: float = 95 / 5, unique_cut: float = 10) -> Recipe:
    """Remove the columns that are nearly constant in training.

    Those are the columns whose commonest value is over `freq_cut` times as common as the next, and whose
    distinct values number at most `unique_cut` percent of the rows.

    Examples
    --------
    >>> rec = bk.recipe("~ .", pd.DataFrame({"x": range(40), "rare": [1] + [0] * 39}))
    >>> list(rec.step_nzv(bk.all_predictors()).prep().bake(None))
    ['x']
    """
    learn = partial(_learn_nzv, check_number(freq_cut, "freq_cut", 0), check_number(unique_cut, "unique_cut", 0, 100))
    return add_step(recipe, "step_nzv", columns, learn)


def step_corr(recipe: Recipe, *columns: Selection, threshold: float = 0.9, method: str = "pearson") -> Recipe:
    """Of each pair correlated beyond `threshold`, remove the column that is more correlated with the rest.

    `method` is "pearson", "spearman" or "kendall".

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + beds + baths", bk.load_sacramento())
    >>> list(rec.step_corr(bk.all_predictors(), threshold=0.75).prep().bake(None))
    ['beds', 'baths', 'price']
    """
    method = check_choice(method, "method", ("pearson", "spearman", "kendall"))
    return add_step(
        recipe, "step_corr", columns, partial(_learn_corr, check_number(threshold, "threshold", 0, 1), method)
    )


def _keep(names: list[str], columns: Table) -> Table:
    return {name: columns[name] for name in names}


def _learn_rm(catalog: Catalog, _: Any) -> Transform:
    return partial(_keep, [])


def _learn_nzv(freq_cut: float, unique_cut: float, catalog: Catalog, _: Any) -> Transform:
    return partial(_keep, [name for name, column in catalog.table.items() if _varies(column, freq_cut, unique_cut)])


def _varies(column: Column, freq_cut: float, unique_cut: float) -> bool:
    counts = np.sort(as_factor(column).counts())
    counts = counts[counts > 0]
    return len(counts) > 1 and not (
        counts[-1] / counts[-2] > freq_cut and 100 * len(counts) / len(column) <= unique_cut
    )


def _learn_corr(threshold: float, method: str, catalog: Catalog, _: Any) -> Transform:
    values = np.column_stack([as_numbers(column, name) for name, column in catalog.table.items()])
    # pandas uses each pair's complete rows, as R does. A constant column correlates with nothing.
    strength = np.nan_to_num(np.abs(pd.DataFrame(values).corr(method).to_numpy()))
    overall = strength.mean(axis=0)
    first, second = np.nonzero(np.triu(strength, 1) > threshold)
    removed = set(np.where(overall[second] > overall[first], second, first).tolist())
    return partial(_keep, [name for place, name in enumerate(catalog.table) if place not in removed])
