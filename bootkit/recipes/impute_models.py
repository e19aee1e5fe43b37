"""Steps that predict missing values from other columns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats, Ints, blocks
from bootkit.core.checks import check_count
from bootkit.core.collinearity import independent_columns
from bootkit.core.columns import Column, Factor, Table, indicators, is_missing, level_label, n_rows, take
from bootkit.core.selection import Catalog, Selection
from bootkit.core.tunable import Tune
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.formulas.matrix import check_dummies
from bootkit.recipes.gower import Gower, nearest
from bootkit.recipes.selectors import all_predictors, check_selection
from bootkit.recipes.step import Action, Described, R, Transform, add_step, finite_numbers

_PREDICTORS = all_predictors()
_DISTANCES_AT_ONCE = 1 << 20


def step_impute_knn(
    recipe: R,
    *columns: Selection,
    neighbors: int | Tune = 5,
    impute_with: Selection = _PREDICTORS,
    id: str | None = None,
) -> R:
    """Fill in the mean, or the commonest level, of the nearest training rows that have a value.

    Nearness is Gower's distance over the columns `impute_with`, which may be factors and have gaps themselves.
    Of equally common levels the first is taken.

    Parameters
    ----------
    neighbors : int
        The number of rows to impute from.

    Notes
    -----
    More `neighbors` than there are rows with a value is an error. R takes them all.

    References
    ----------
    Gower, J. C. (1971). A general coefficient of similarity and some of its properties. Biometrics 27.

    Examples
    --------
    >>> rec = bk.recipe("~ .", pd.DataFrame({"x": [1, 2, 3, 9], "z": [10, None, 30, 90]}))
    >>> rec.step_impute_knn("z", neighbors=2).prep().bake(None)["z"].tolist()
    [10.0, 20.0, 30.0, 90.0]
    """
    return add_step(recipe, "impute_knn", columns, id, _knn, neighbors=neighbors, impute_with=impute_with)


def step_impute_linear(
    recipe: R, *columns: Selection, impute_with: Selection = _PREDICTORS, id: str | None = None
) -> R:
    """Fill in numbers by a regression on the columns `impute_with`, fitted to the complete training rows.

    A row that also lacks one of those stays missing, with a warning.

    Examples
    --------
    >>> rec = bk.recipe("~ .", pd.DataFrame({"x": [1, 2, 3, 9], "z": [10, None, 30, 90]}))
    >>> rec.step_impute_linear("z").prep().bake(None)["z"].round(6).tolist()
    [10.0, 20.0, 30.0, 90.0]
    """
    return add_step(recipe, "impute_linear", columns, id, _linear, impute_with=impute_with)


#: Takes the other columns of the rows to fill, and gives their values, which may still be missing.
Imputer = Described[Table, Column]


def _knn(neighbors: int, impute_with: Selection) -> Action:
    learn = partial(_learn_imputers, partial(_learn_neighbors, check_count(neighbors, "neighbors")))
    return Action(learn, also_reads=check_selection([impute_with], "impute_with"))


def _linear(impute_with: Selection) -> Action:
    learn = partial(_learn_imputers, _learn_regression)
    return Action(learn, also_reads=check_selection([impute_with], "impute_with"))


def _learn_imputers(
    learn: Callable[[Column, str, Table], Imputer], catalog: Catalog, whole: Transform | None
) -> Transform:
    imputers = {}
    for name, column in catalog.only(catalog.targets).items():
        others = catalog.only(other for other in catalog.helpers if other != name)
        if not others:
            raise ValueError(f'`impute_with` leaves no other column to impute "{name}" from.')
        imputers[name] = learn(column, name, others)
    rows = [{"terms": name, **row} for name, imputer in imputers.items() for row in imputer.rows]
    return Described(partial(_impute, imputers), rows)


def _impute(imputers: dict[str, Imputer], table: Table) -> Table:
    """Fill each column from the others as they came, so that their order does not matter."""
    made = dict(table)
    for name, imputer in imputers.items():
        if (gaps := is_missing(table[name])).any():
            made[name] = _filled(table[name], gaps, imputer(take(table, gaps)))
            if is_missing(made[name]).any():
                warn(f'Some values of "{name}" stay missing, since their rows lack the columns to impute them with.')
    return made


def _filled(column: Column, gaps: Bools, values: Column) -> Column:
    if isinstance(column, Factor):
        assert isinstance(values, Factor)
        factor = column.with_levels(dict.fromkeys(column.levels + values.levels))
        codes = factor.codes.copy()
        codes[gaps] = values.with_levels(factor.levels).codes
        return replace(factor, codes=codes)
    filled = column.copy()
    filled[gaps] = np.asarray(values)
    return filled


def _learn_neighbors(neighbors: int, column: Column, name: str, others: Table) -> Imputer:
    donors = ~is_missing(column)
    if donors.sum() < neighbors:
        raise ValueError(f'`neighbors` is {neighbors}, but "{name}" has a value in only {donors.sum()} rows.')
    impute = partial(_from_neighbors, Gower.learn(others, donors), column[donors], neighbors)
    return Described(impute, [{"predictors": other, "neighbors": neighbors} for other in others])


def _from_neighbors(gower: Gower, known: Column, neighbors: int, table: Table) -> Column:
    parts = blocks(n_rows(table), _DISTANCES_AT_ONCE // len(known))
    found: Ints = np.concatenate([nearest(gower(take(table, part)), neighbors) for part in parts])
    is_found = found >= 0
    if isinstance(known, Factor):
        votes = np.zeros((len(found), len(known.levels)))
        np.add.at(votes, (np.arange(len(found))[:, None], known.codes[found]), is_found)
        return Factor(np.where(is_found.any(axis=1), votes.argmax(axis=1), -1), known.levels)
    with np.errstate(invalid="ignore"):
        return np.asarray(known)[found].sum(axis=1, where=is_found) / is_found.sum(axis=1)


@dataclass(frozen=True, eq=False)
class _Terms:
    """The columns of a regression, with the levels of those that are factors."""

    levels: dict[str, tuple[object, ...] | None]

    @property
    def names(self) -> list[str]:
        ends = {name: [""] if own is None else map(level_label, own[1:]) for name, own in self.levels.items()}
        return ["(Intercept)", *(name + end for name, own in ends.items() for end in own)]

    def matrix(self, table: Table) -> Floats:
        parts: list[Floats] = [np.ones(n_rows(table))]
        for name, levels in self.levels.items():
            column = table[name]
            if isinstance(column, Factor) and levels is not None:
                parts.append(indicators(column.aligned(levels, name))[:, 1:])
            else:
                parts.append(finite_numbers(column, name))
        return np.column_stack(parts)

    def predict(self, coefficients: Floats, table: Table) -> Column:
        return self.matrix(table) @ np.nan_to_num(coefficients)


def _learn_regression(column: Column, name: str, others: Table) -> Imputer:
    factors = {other: own for other, own in others.items() if isinstance(own, Factor)}
    for other, factor in factors.items():
        check_dummies(factor, other)
    terms = _Terms({other: factors[other].levels if other in factors else None for other in others})
    x, y = terms.matrix(others), finite_numbers(column, name)
    complete = ~(np.isnan(x).any(axis=1) | np.isnan(y))
    if not complete.any():
        raise ValueError(f'No row has "{name}" and all of {quoted(others)}. Name fewer columns in `impute_with`.')
    x, y = x[complete], y[complete]
    kept, coefficients = independent_columns(x), np.full(x.shape[1], np.nan)
    sizes = np.linalg.norm(x[:, kept], axis=0)
    coefficients[kept] = np.linalg.lstsq(x[:, kept] / sizes, y)[0] / sizes
    return Described(partial(terms.predict, coefficients), [{"model": pd.Series(coefficients, terms.names)}])
