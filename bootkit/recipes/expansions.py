"""Steps that replace numeric columns by a learned basis."""

from collections.abc import Callable
from functools import partial

import numpy as np

from bootkit.batching.gram import Gram
from bootkit.batching.varying import Chunk, UnbatchableError, Varying, VaryingTable, varying_numbers
from bootkit.core.arrays import Floats
from bootkit.core.checks import check_count
from bootkit.core.columns import Column, Table, as_numbers
from bootkit.core.selection import Selection
from bootkit.core.tunable import Tune
from bootkit.formulas import bases
from bootkit.recipes.batched_splines import Splines, learn_splines
from bootkit.recipes.step import (
    Action,
    BatchTransform,
    ColumnTransform,
    R,
    Transform,
    add_step,
    each_column,
    finite_numbers,
)
from bootkit.resampling.rset import numbered

# A resample that needs its polynomials stretched further has too few distinct values to keep their digits.
_MOST_STRETCH = 100


def step_poly(recipe: R, *columns: Selection, degree: int | Tune = 2, id: str | None = None) -> R:
    """Replace each column by its orthogonal polynomials up to `degree`.

    Parameters
    ----------
    degree : int
        The degree of the polynomials.

    Examples
    --------
    >>> list(bk.recipe("price ~ sqft", bk.load_sacramento()).step_poly("sqft").prep().bake(None))
    ['price', 'sqft_poly_1', 'sqft_poly_2']
    """
    return add_step(recipe, "poly", columns, id, _poly, degree=degree)


def step_ns(recipe: R, *columns: Selection, deg_free: int | Tune = 2, id: str | None = None) -> R:
    """Replace each column by `deg_free` natural cubic splines, with knots at its training quantiles.

    Parameters
    ----------
    deg_free : int
        The number of splines.

    Examples
    --------
    >>> list(bk.recipe("price ~ sqft", bk.load_sacramento()).step_ns("sqft").prep().bake(None))
    ['price', 'sqft_ns_1', 'sqft_ns_2']
    """
    return add_step(recipe, "ns", columns, id, _ns, deg_free=deg_free)


def step_bs(
    recipe: R, *columns: Selection, deg_free: int | Tune | None = None, degree: int | Tune = 3, id: str | None = None
) -> R:
    """Replace each column by `deg_free` B-splines (at least `degree`), with knots at its training quantiles.

    Parameters
    ----------
    deg_free : int
        The number of splines.
    degree : int
        The degree of the polynomials.

    Notes
    -----
    R's argument ``options`` does not exist here.

    Examples
    --------
    >>> list(bk.recipe("price ~ sqft", bk.load_sacramento()).step_bs("sqft").prep().bake(None))
    ['price', 'sqft_bs_1', 'sqft_bs_2', 'sqft_bs_3']
    """
    return add_step(recipe, "bs", columns, id, _bs, deg_free=deg_free, degree=degree)


#: Takes a column's values less some origin, and gives what each resample makes of them.
BatchBasis = Callable[[Floats], list[Varying]]


def _poly(degree: int) -> Action:
    degree = check_count(degree, "degree", 1, bases.MAX_BASIS_SIZE)
    suffixes = [f"_poly_{number + 1}" for number in range(degree)]
    return _expansion(partial(bases.poly, degree=degree), partial(_learn_polynomials, degree), suffixes)


def _ns(deg_free: int) -> Action:
    size = check_count(deg_free, "deg_free", 1, bases.MAX_BASIS_SIZE)
    return _expansion(partial(bases.ns, df=size), partial(_learn_splines, size - 1, 3, True), numbered("_ns_", size))


def _bs(deg_free: int | None, degree: int) -> Action:
    degree = check_count(degree, "degree", 1, 20)
    size = degree if deg_free is None else max(degree, check_count(deg_free, "deg_free", 1, bases.MAX_BASIS_SIZE))
    learn_batch = partial(_learn_splines, size - degree, degree, False)
    return _expansion(partial(bases.bs, df=size, degree=degree), learn_batch, numbered("_bs_", size))


def _expansion(
    learn: Callable[[Floats], Callable[[Floats], Floats]],
    learn_batch: Callable[[Floats, Floats], BatchBasis],
    suffixes: list[str],
) -> Action:
    one = each_column(_learn_basis, learn=learn, suffixes=suffixes)
    return Action(one, partial(_learn_bases, learn_batch, suffixes), is_smooth=True)


def _learn_basis(
    column: Column, name: str, learn: Callable[[Floats], Callable[[Floats], Floats]], suffixes: list[str]
) -> ColumnTransform:
    return partial(_expand, name, bases.learn_from(learn, as_numbers(column, name), name), suffixes)


def _expand(name: str, basis: Callable[[Floats], Floats], suffixes: list[str], column: Column) -> Table:
    values = basis(finite_numbers(column, name)).T
    return {name + suffix: own for suffix, own in zip(suffixes, values, strict=True)}


def _learn_bases(
    learn: Callable[[Floats, Floats], BatchBasis],
    suffixes: list[str],
    chosen: VaryingTable,
    chunk: Chunk,
    whole: Transform,
) -> BatchTransform:
    ((name, column),) = chosen.columns.items()
    values = varying_numbers(column, name, len(chunk))
    # These bases do not change with a column's origin or unit, so any one resample's values serve all.
    if not values.is_simple or not (values.multiples > 0).all():
        raise UnbatchableError
    start = float(values.constant[0] / values.multiples[0, 0])
    return partial(_expand_each, learn(values.parts[0], values.counted(chunk.counts)), start, suffixes)


def _expand_each(basis: BatchBasis, start: float, suffixes: list[str], chosen: VaryingTable) -> VaryingTable:
    ((name, column),) = chosen.columns.items()
    values = varying_numbers(column, name, chosen.count)
    made = basis(values.at(0) / values.multiples[0, 0] - start)
    return VaryingTable(chosen.count, {name + suffix: each for suffix, each in zip(suffixes, made, strict=True)})


def _learn_polynomials(degree: int, x: Floats, counts: Floats) -> BatchBasis:
    """Orthonormalise all the rows' polynomials again in each resample, which is a triangular map."""
    try:
        polynomials = bases.poly(x, degree)
        inverses = np.linalg.inv(np.linalg.cholesky(Gram(_with_constant(polynomials, x, len(x)))(counts)))
    except (ValueError, np.linalg.LinAlgError):
        raise UnbatchableError from None
    if np.abs(inverses).max() > _MOST_STRETCH:
        raise UnbatchableError
    return partial(_polynomials, polynomials, len(x), inverses[:, 1:])


def _with_constant(polynomials: Callable[[Floats], Floats], x: Floats, n: int) -> Floats:
    return np.column_stack([np.full(len(x), n**-0.5), polynomials(x)])


def _polynomials(polynomials: Callable[[Floats], Floats], n: int, maps: Floats, x: Floats) -> list[Varying]:
    missing = np.isnan(x) if np.isnan(x).any() else None
    parts = tuple(np.nan_to_num(polynomials(x)).T)
    return [Varying(parts, own[:, 1:], own[:, 0] * n**-0.5, missing) for own in maps.swapaxes(0, 1)]


def _learn_splines(inner_knots: int, degree: int, natural: bool, x: Floats, counts: Floats) -> BatchBasis:
    return partial(_splines, learn_splines(x, counts, inner_knots, degree, natural))


def _splines(splines: Splines, x: Floats) -> list[Varying]:
    missing, count = np.isnan(x) if np.isnan(x).any() else None, len(splines.breaks)
    return [Varying((own,), np.ones((count, 1)), np.zeros(count), missing) for own in splines(np.nan_to_num(x))]
