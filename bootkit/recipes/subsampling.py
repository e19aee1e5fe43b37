"""Steps that balance classes by choosing the rows that are fitted, after R's themis."""

from functools import partial

import numpy as np

from bootkit.core.arrays import Ints
from bootkit.core.checks import check_count, check_flag, check_number
from bootkit.core.columns import Factor, Table, as_factor
from bootkit.core.random import sample_int, stream_for
from bootkit.core.selection import Catalog, Selection
from bootkit.core.tunable import Tune
from bootkit.core.wording import quoted
from bootkit.formulas.matrix import check_size
from bootkit.recipes.step import Action, R, Transform, add_step


def step_downsample(
    recipe: R,
    *columns: Selection,
    under_ratio: float | Tune = 1,
    skip: bool = True,
    seed: int | None = None,
    id: str | None = None,
) -> R:
    """Drop training rows at random, until no class of one column has over `under_ratio` times the rarest's rows.

    Later steps and the model learn from the rows that are left. Assessment rows and new rows are never dropped.
    As in themis, `seed` is by default drawn when the step is added.

    Parameters
    ----------
    under_ratio : float
        The most rows of any class, as a multiple of the rarest class's.

    Examples
    --------
    >>> rec = bk.recipe("species ~ .", bk.load_penguins()).step_downsample("species")
    >>> rec.prep().bake(None)["species"].value_counts().tolist()
    [68, 68, 68]
    """
    seed = _seed(seed, skip)
    return add_step(recipe, "downsample", columns, id, _down, skip=skip, under_ratio=under_ratio, seed=seed)


def step_upsample(
    recipe: R,
    *columns: Selection,
    over_ratio: float | Tune = 1,
    skip: bool = True,
    seed: int | None = None,
    id: str | None = None,
) -> R:
    """Repeat training rows at random, until each class of one column has `over_ratio` times the commonest's rows.

    Every row is kept, and later steps and the model learn from the copies too. Assessment rows and new rows are
    never repeated. As in themis, `seed` is by default drawn when the step is added.

    Parameters
    ----------
    over_ratio : float
        The fewest rows of any class, as a multiple of the commonest class's.

    Examples
    --------
    >>> rec = bk.recipe("species ~ .", bk.load_penguins()).step_upsample("species")
    >>> rec.prep().bake(None)["species"].value_counts().tolist()
    [152, 152, 152]
    """
    seed = _seed(seed, skip)
    return add_step(recipe, "upsample", columns, id, _up, skip=skip, over_ratio=over_ratio, seed=seed)


def _seed(seed: int | None, skip: bool) -> int:
    if not check_flag(skip, "skip"):
        raise ValueError("`skip` must be True here: every new row needs its prediction, so only training is sampled.")
    return int(sample_int(10**5, 1)[0]) + 1 if seed is None else check_count(seed, "seed", 1 - 2**31, 2**31 - 1)


def _down(under_ratio: float, seed: int) -> Action:
    return Action(_learn_nothing, choose_rows=partial(_fewer, check_number(under_ratio, "under_ratio", 0), seed))


def _up(over_ratio: float, seed: int) -> Action:
    return Action(_learn_nothing, choose_rows=partial(_more, check_number(over_ratio, "over_ratio", 0), seed))


def _learn_nothing(catalog: Catalog, whole: Transform | None) -> Transform:
    return dict


def _fewer(ratio: float, seed: int, table: Table) -> Ints:
    (classes, sizes), stream = _classes(table), stream_for(seed)
    target = int(sizes.min() * ratio)
    if not target:
        raise ValueError(f"`under_ratio` leaves no rows, since the rarest class has {sizes.min()}. Raise it.")
    return np.concatenate([rows[stream.sample(len(rows), target)] if len(rows) > target else rows for rows in classes])


def _more(ratio: float, seed: int, table: Table) -> Ints:
    (classes, sizes), stream = _classes(table), stream_for(seed)
    target = int(sizes.max() * ratio)
    check_size(target * len(classes), 1)
    copies = [rows[stream.indices(len(rows), target - len(rows))] for rows in classes if len(rows) < target]
    return np.concatenate([*classes, *copies])


def _classes(table: Table) -> tuple[list[Ints], Ints]:
    """Give each class's rows and size. The rows with no class are sampled like one, but have no say in the target."""
    if len(table) > 1:
        raise ValueError(f"Select one column of classes, not {quoted(table)}.")
    ((name, column),) = table.items()
    factor = as_factor(column)
    if not isinstance(column, Factor) and not set(factor.levels) <= {0, 1}:
        raise ValueError(f'"{name}" is numeric. To treat its values as classes, give it a category dtype.')
    counts = factor.counts()
    if not counts.any():
        raise ValueError(f'"{name}" has no values to learn from.')
    return [np.flatnonzero(factor.codes == code) for code in np.unique(factor.codes)], counts[counts > 0]
