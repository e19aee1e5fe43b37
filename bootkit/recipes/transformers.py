"""Any transformer with scikit-learn's conventions, as a step."""

import copy
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol, TypeVar

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools
from bootkit.core.checks import check_count
from bootkit.core.columns import Column, Factor, Table, is_missing, n_rows, take, to_pandas
from bootkit.core.random import stream_for
from bootkit.core.reading import read_column
from bootkit.core.wording import counted
from bootkit.formulas.matrix import check_size
from bootkit.recipes.selection import Catalog, Selection
from bootkit.recipes.selectors import all_outcomes
from bootkit.recipes.step import Action, R, Transform, add_step, refuse_clashes

T = TypeVar("T")


class Transformer(Protocol):
    """What `step_sklearn` needs."""

    fit: Callable[..., object]
    transform: Callable[[pd.DataFrame], object]


def step_sklearn(
    recipe: R, transformer: Transformer, *columns: Selection, seed: int | None = None, id: str | None = None
) -> R:
    """Replace the columns by what a transformer makes of them. Each fit gets a fresh copy of it.

    Parameters
    ----------
    transformer : object
        Anything with ``fit`` and ``transform``. It gets a DataFrame, and ``fit`` also gets the outcome. If it
        refuses missing values, it gets the complete rows, and the others are missing in what it makes. The new
        columns take its names; if it has none, they keep the old ones, or are numbered if their count differs.
    seed : int, optional
        For each ``random_state`` in it that is None. By default it is derived from the stream, without a draw.

    Examples
    --------
    >>> from sklearn.decomposition import PCA
    >>> rec = bk.recipe("price ~ sqft + beds + baths", bk.load_sacramento())
    >>> list(rec.step_sklearn(PCA(2), bk.all_predictors()).prep().bake(None))
    ['price', 'pca0', 'pca1']
    """
    if isinstance(transformer, type):
        raise TypeError(f"`transformer` must be an object, not a class. Call it: {transformer.__name__}().")
    if not all(hasattr(transformer, name) or hasattr(type(transformer), name) for name in ("fit", "transform")):
        raise TypeError(f"`transformer` needs the methods fit and transform, which {type(transformer).__name__} lacks.")
    seed = stream_for(None).side_seed() if seed is None else check_count(seed, "seed", 0, 2**32 - 1)
    return add_step(recipe, "sklearn", columns, id, partial(_sklearn, seed=seed), transformer=_fresh(transformer))


def _sklearn(transformer: Transformer, seed: int) -> Action:
    return Action(partial(_learn, transformer, seed), also_reads=(all_outcomes(),))


def _fresh(transformer: Transformer) -> Transformer:
    # scikit-learn's own way drops what was fitted, and keeps what was frozen on purpose.
    clone = getattr(transformer, "__sklearn_clone__", None)
    return copy.deepcopy(clone() if clone else transformer)


def _seeded(transformer: Transformer, seed: int) -> Transformer:
    if hasattr(transformer, "get_params") and hasattr(transformer, "set_params"):
        unset = [name for name, value in transformer.get_params().items() if value is None]
        transformer.set_params(**{name: seed for name in unset if name.rpartition("__")[2] == "random_state"})
    elif getattr(transformer, "random_state", seed) is None:
        vars(transformer)["random_state"] = seed
    return transformer


def _learn(given: Transformer, seed: int, catalog: Catalog, whole: Transform | None) -> Transform:
    inputs = catalog.only(catalog.targets)
    outcomes = catalog.only(name for name in catalog.helpers if name not in inputs)
    if not inputs:
        return dict

    def fit(table: Table) -> Transformer:
        transformer, x = _seeded(_fresh(given), seed), _frame({name: table[name] for name in inputs})
        if len(outcomes) == 1 and "y" in inspect.signature(transformer.fit).parameters:
            transformer.fit(x, y=np.asarray(to_pandas(table[next(iter(outcomes))])))
        else:
            transformer.fit(x)
        return transformer

    transformer = _on_usable_rows(fit, inputs | outcomes)[0]
    made = _on_usable_rows(partial(_transform, transformer), inputs)[0]
    refuse_clashes(made, outcomes)
    return _Fitted(transformer, list(inputs), take(made, slice(0, 0)))


@dataclass(frozen=True, eq=False)
class _Fitted:
    transformer: Transformer
    inputs: list[str]
    #: What it made in training, without the rows.
    template: Table

    def __call__(self, table: Table) -> Table:
        inputs = {name: table[name] for name in self.inputs}
        try:
            made, rows = _on_usable_rows(partial(_transform, self.transformer), inputs)
        except ValueError:
            if _complete(inputs).any():
                raise
            made, rows = self.template, _complete(inputs)
        if list(made) != list(self.template):
            raise ValueError(f"{type(self.transformer).__name__} made other columns than it did in training.")
        others = {name: column for name, column in table.items() if name not in inputs}
        return others | {name: _spread(column, rows, self.template[name]) for name, column in made.items()}


def _on_usable_rows(function: Callable[[Table], T], table: Table) -> tuple[T, Bools]:
    """Offer all the rows and, if those are refused, the complete ones."""
    try:
        return function(table), np.ones(n_rows(table), bool)
    except ValueError:
        complete = _complete(table)
        if complete.all() or not complete.any():
            raise
    return function(take(table, complete)), complete


def _complete(table: Table) -> Bools:
    return ~np.any([is_missing(column) for column in table.values()], axis=0)


def _spread(column: Column, rows: Bools, like: Column) -> Column:
    """Put the values in the marked rows, and leave the others missing."""
    places = np.where(rows, rows.cumsum() - 1, -1)
    if not isinstance(column, Factor):
        return np.append(column, np.nan)[places]
    known = like.levels if isinstance(like, Factor) else ()
    return Factor(np.append(column.codes, -1)[places], column.levels).with_levels(dict.fromkeys(known + column.levels))


def _frame(table: Table) -> pd.DataFrame:
    return pd.DataFrame({name: to_pandas(column) for name, column in table.items()}, copy=True)


def _transform(transformer: Transformer, inputs: Table) -> Table:
    result, kind = transformer.transform(_frame(inputs)), type(transformer).__name__
    if hasattr(result, "toarray") and hasattr(result, "shape"):
        check_size(*result.shape)
        result = result.toarray()
    made = result.to_pandas() if hasattr(result, "to_pandas") else pd.DataFrame(result)
    if len(made) != n_rows(inputs):
        raise ValueError(f"{kind} made {counted(len(made), 'row')} of {n_rows(inputs)}. It must keep every row.")
    names = _names(transformer, made, list(inputs))
    if len(set(names)) < len(names):
        raise ValueError(f"{kind} gave two of its columns one name.")
    return {name: read_column(made.iloc[:, place], name) for place, name in enumerate(names)}


def _names(transformer: Transformer, made: pd.DataFrame, inputs: list[str]) -> list[str]:
    if all(isinstance(name, str) for name in made.columns):
        return list(made.columns)
    try:
        return [str(name) for name in transformer.get_feature_names_out()]  # type: ignore[attr-defined]
    except AttributeError:
        # A pipeline has the method even if one of its steps has not.
        numbered = [f"{type(transformer).__name__.lower()}{place}" for place in range(made.shape[1])]
        return inputs if len(inputs) == len(numbered) else numbered
