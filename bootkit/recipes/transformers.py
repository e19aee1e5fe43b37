"""Any transformer with scikit-learn's conventions, as a step."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
import pandas as pd

from bootkit.adapters.inner_folds import FitInput
from bootkit.adapters.odd_rows import Seen, refused_rows, seen_levels, works
from bootkit.adapters.parts import is_opaque, may_learn_from_outcome
from bootkit.adapters.template import Template, unfitted
from bootkit.core.arrays import Bools, Ints
from bootkit.core.checks import check_count
from bootkit.core.columns import Column, Factor, InDays, Table, is_missing, take, to_pandas
from bootkit.core.random import stream_for
from bootkit.core.reading import read_column
from bootkit.core.selection import Catalog, Selection
from bootkit.core.wording import counted
from bootkit.formulas.matrix import check_size
from bootkit.formulas.times import as_given
from bootkit.recipes.selectors import all_outcomes
from bootkit.recipes.step import Action, CrossFitted, R, Transform, add_step, refuse_clashes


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
        Anything with ``fit`` and ``transform``. It gets a DataFrame, and ``fit`` also gets the outcome. As in a
        Pipeline, a supervised one encodes its training rows by ``fit_transform``. Rows whose missing values or new
        levels it refuses are missing in what it makes. The new columns take its names; if it has none, they keep
        the old ones, or are numbered if their count differs. Its settings may be marked with `tune`.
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
    return add_step(recipe, "sklearn", columns, id, partial(_sklearn, seed=seed), transformer=unfitted(transformer))


def _sklearn(transformer: Transformer, seed: int) -> Action:
    learn = partial(_learn, Template(transformer), seed)
    if not may_learn_from_outcome(transformer):
        return Action(learn)
    return Action(learn, also_reads=(all_outcomes(),), is_supervised=True)


def _learn(template: Template, seed: int, catalog: Catalog, whole: Transform | None) -> Transform:
    """Code from outside scikit-learn gets time as time, if it can take that. Any other gets numbers of days."""
    has_times = any(isinstance(column, InDays) for column in catalog.only(catalog.targets).values())
    if has_times and any(map(is_opaque, template.every)):
        if isinstance(fitted := getattr(whole, "transform", whole), _Fitted):
            return _learn_with(template, seed, catalog, fitted.takes_times)
        return _learn_with(template, seed, catalog, works(partial(_learn_with, template, seed, catalog, True)))
    return _learn_with(template, seed, catalog, False)


def _learn_with(template: Template, seed: int, catalog: Catalog, takes_times: bool) -> Transform:
    names, rows = list(catalog.targets), np.arange(len(catalog.cases))
    try:
        transformer, made = _fit(template, seed, catalog, takes_times)
    except ValueError:
        rows = np.flatnonzero(~np.any([is_missing(column) for column in catalog.table.values()], axis=0))
        if len(rows) in (0, len(catalog.cases)):
            raise
        transformer, made = _fit(template, seed, catalog.take(rows), takes_times)
    refuse_clashes(made, catalog.only(name for name in catalog.helpers if name not in names))
    seen = seen_levels(_frame(take(catalog.only(names), rows)))
    transform = _Fitted(transformer, names, seen, take(made, rows[:0]), takes_times)
    if not catalog.helpers:
        return transform
    as_new = transform(catalog.table)
    numbers = {name: column for name, column in made.items() if not isinstance(column, Factor)}
    if all(
        np.allclose(own, np.asarray(as_new[name])[rows], atol=1e-12, equal_nan=True) for name, own in numbers.items()
    ):
        return transform
    for name, own in numbers.items():
        np.asarray(as_new[name])[rows] = own
    return CrossFitted(transform, as_new)


def _fit(template: Template, seed: int, catalog: Catalog, takes_times: bool) -> tuple[Transformer, Table]:
    """Give the fitted transformer, and what it makes of the rows that it was fitted to."""
    x, outcomes = (
        _frame(catalog.only(catalog.targets), takes_times),
        [name for name in catalog.helpers if name not in catalog.targets],
    )
    outcome = catalog.table[outcomes[0]] if len(outcomes) == 1 else None
    y = None if outcome is None else np.asarray(to_pandas(outcome))
    transformer = template.copy(FitInput(x, y, catalog.cases, isinstance(outcome, Factor)), seed)
    given = {"y": y} if y is not None and "y" in inspect.signature(transformer.fit).parameters else {}
    if given and hasattr(transformer, "fit_transform"):
        return transformer, _columns(transformer, transformer.fit_transform(x.copy(), y), x)
    transformer.fit(x.copy(), **given)
    return transformer, _columns(transformer, transformer.transform(x.copy()), x)


@dataclass(frozen=True, eq=False)
class _Fitted:
    transformer: Transformer
    inputs: list[str]
    seen: Seen
    #: What it made in training, without the rows.
    template: Table
    takes_times: bool

    def __call__(self, table: Table) -> Table:
        x = _frame({name: table[name] for name in self.inputs}, self.takes_times)

        def transform(rows: Ints) -> Table:
            return _columns(
                self.transformer, self.transformer.transform(own := x.take(rows).reset_index(drop=True)), own
            )

        try:
            made, rows = transform(np.arange(len(x))), np.ones(len(x), bool)
        except (ValueError, TypeError):
            rows = ~refused_rows(x, self.seen, transform)
            made = transform(np.flatnonzero(rows)) if rows.any() else self.template
        if list(made) != list(self.template):
            raise ValueError(f"{type(self.transformer).__name__} made other columns than it did in training.")
        others = {name: column for name, column in table.items() if name not in self.inputs}
        return others | {name: _spread(column, rows, self.template[name]) for name, column in made.items()}


def _spread(column: Column, rows: Bools, like: Column) -> Column:
    """Put the values in the marked rows, and leave the others missing."""
    places = np.where(rows, rows.cumsum() - 1, -1)
    if not isinstance(column, Factor):
        return np.append(column, np.nan)[places]
    known = like.levels if isinstance(like, Factor) else ()
    return Factor(np.append(column.codes, -1)[places], column.levels).with_levels(dict.fromkeys(known + column.levels))


def _frame(table: Table, with_times: bool = False) -> pd.DataFrame:
    convert = as_given if with_times else to_pandas
    return pd.DataFrame({name: convert(column) for name, column in table.items()}, copy=True)


def _columns(transformer: Transformer, result: object, inputs: pd.DataFrame) -> Table:
    kind = type(transformer).__name__
    if hasattr(result, "toarray") and hasattr(result, "shape"):
        check_size(*result.shape)
        result = result.toarray()
    made = result.to_pandas() if hasattr(result, "to_pandas") else pd.DataFrame(result)
    if len(made) != len(inputs):
        raise ValueError(f"{kind} made {counted(len(made), 'row')} of {len(inputs)}. It must keep every row.")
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
