"""Steps that replace numeric columns by a learned basis."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_count, check_number
from bootkit.core.columns import Column, Table, as_numbers
from bootkit.formulas import bases
from bootkit.formulas.formula import check_finite
from bootkit.recipes.selectors import Catalog, Selection
from bootkit.recipes.step import Transform, add_step, each_column
from bootkit.resampling.rset import numbered

if TYPE_CHECKING:
    from bootkit.recipes.recipe import Recipe


def step_poly(recipe: Recipe, *columns: Selection, degree: int = 2) -> Recipe:
    """Replace each column by its orthogonal polynomials up to `degree`.

    Examples
    --------
    >>> list(bk.recipe("price ~ sqft", bk.load_sacramento()).step_poly("sqft").prep().bake(None))
    ['price', 'sqft_poly_1', 'sqft_poly_2']
    """
    degree = check_count(degree, "degree", 1, bases.MAX_BASIS_SIZE)
    names = [f"_poly_{number + 1}" for number in range(degree)]
    return add_step(recipe, "step_poly", columns, each_column(_learn_basis, learner=bases.poly, suffixes=names))


def step_ns(recipe: Recipe, *columns: Selection, deg_free: int = 2) -> Recipe:
    """Replace each column by `deg_free` natural cubic splines, with knots at its training quantiles.

    Examples
    --------
    >>> list(bk.recipe("price ~ sqft", bk.load_sacramento()).step_ns("sqft").prep().bake(None))
    ['price', 'sqft_ns_1', 'sqft_ns_2']
    """
    names = numbered("_ns_", check_count(deg_free, "deg_free", 1, bases.MAX_BASIS_SIZE))
    return add_step(recipe, "step_ns", columns, each_column(_learn_basis, learner=bases.ns, suffixes=names))


def step_pca(
    recipe: Recipe, *columns: Selection, num_comp: int = 5, threshold: float | None = None, prefix: str = "PC"
) -> Recipe:
    """Replace the columns by `num_comp` principal components, or by enough for `threshold` of the variance.

    As in R, the columns are neither centred nor scaled here: put `step_normalize` first.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + beds + baths", bk.load_sacramento()).step_normalize(bk.all_predictors())
    >>> list(rec.step_pca(bk.all_predictors(), num_comp=2).prep().bake(None))
    ['price', 'PC1', 'PC2']
    """
    share = None if threshold is None else check_number(threshold, "threshold", 0, 1)
    return add_step(recipe, "step_pca", columns, partial(_learn_pca, check_count(num_comp, "num_comp"), share, prefix))


def _learn_basis(
    column: Column, name: str, learner: Callable[..., Any], suffixes: list[str]
) -> Callable[[Column], Table]:
    return partial(_expand, name, bases.learn_from(learner, as_numbers(column, name), name, len(suffixes)), suffixes)


def _expand(name: str, basis: Callable[[Floats], Floats], suffixes: list[str], column: Column) -> Table:
    return {
        name + suffix: values for suffix, values in zip(suffixes, basis(_matrix({name: column})[:, 0]).T, strict=True)
    }


def _matrix(columns: Table) -> Floats:
    values = [as_numbers(column, name) for name, column in columns.items()]
    for name, column in zip(columns, values, strict=True):
        check_finite(column, name)
    return np.column_stack(values)


def _learn_pca(count: int, threshold: float | None, prefix: str, catalog: Catalog, _: Any) -> Transform:
    values = _matrix(catalog.table)
    _, spreads, axes = np.linalg.svd(values[~np.isnan(values).any(axis=1)], full_matrices=False)
    if threshold is not None:
        count = int(np.searchsorted((spreads**2).cumsum() / (spreads**2).sum(), threshold)) + 1
    return partial(_project, axes[:count], prefix)


def _project(axes: Floats, prefix: str, columns: Table) -> Table:
    return dict(zip(numbered(prefix, len(axes)), axes @ _matrix(columns).T, strict=True))
