"""Principal components."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from bootkit.batching.varying import Chunk, UnbatchableError, Varying, VaryingTable
from bootkit.batching.varying_matrix import VaryingMatrix, any_missing, combine
from bootkit.core.arrays import Bools, Floats, Ints, row_dot, safe_divide
from bootkit.core.checks import check_count, check_number
from bootkit.core.columns import Table
from bootkit.core.selection import Catalog, Selection
from bootkit.core.tunable import Tune
from bootkit.recipes.step import Action, BatchTransform, R, Transform, add_step, each_column, finite_numbers, unchanged
from bootkit.resampling.rset import numbered

T = TypeVar("T")

# A component whose variance is nearer than this share of the largest to another's is lost in their cross-products.
_LEAST_GAP = 1e-6
_NEGLIGIBLE = 1e-7


def step_pca(
    recipe: R,
    *columns: Selection,
    num_comp: int | Tune = 5,
    threshold: float | Tune | None = None,
    prefix: str = "PC",
    id: str | None = None,
) -> R:
    """Replace the columns by `num_comp` principal components, or by enough for `threshold` of the variance.

    As in R, the columns are neither centred nor scaled here: put `step_normalize` first. In a resample, each
    component takes the sign that agrees with the whole data's. ``num_comp=0`` leaves the columns as they are, so
    that a search can try no PCA.

    Parameters
    ----------
    num_comp : int
        The number of components.
    threshold : float
        The share of the variance to keep, in place of `num_comp`.
    prefix : str
        How the components' names start.

    Examples
    --------
    >>> rec = bk.recipe("price ~ sqft + beds + baths", bk.load_sacramento()).step_normalize(bk.all_predictors())
    >>> list(rec.step_pca(bk.all_predictors(), num_comp=2).prep().bake(None))
    ['price', 'PC1', 'PC2']
    """
    return add_step(recipe, "pca", columns, id, _pca, num_comp=num_comp, threshold=threshold, prefix=prefix)


def _pca(num_comp: int, threshold: float | None, prefix: str) -> Action:
    share = None if threshold is None else check_number(threshold, "threshold", 0, 1)
    rule = _Rule(check_count(num_comp, "num_comp", 0), share, prefix)
    if not rule.num_comp:
        return Action(each_column(_learn_nothing), _learn_nothing, depends_on_rows=False, is_smooth=True)
    return Action(rule.learn, rule.learn_batch, is_smooth=True)


def _learn_nothing(*_: object) -> Callable[[T], T]:
    return unchanged


@dataclass(frozen=True, eq=False)
class Components:
    """Every axis, by component and column, of which the first `count` are used."""

    columns: list[str]
    axes: Floats
    variances: Floats
    count: int
    prefix: str

    def __call__(self, columns: Table) -> Table:
        scores = self.axes[: self.count] @ _matrix(columns).T
        return dict(zip(numbered(self.prefix, len(scores)), scores, strict=True))


@dataclass(frozen=True)
class _Rule:
    num_comp: int
    threshold: float | None
    prefix: str

    def learn(self, catalog: Catalog, whole: Transform | None) -> Transform:
        values, names = _matrix(catalog.table), list(catalog.table)
        values = values[~np.isnan(values).any(axis=1)]
        _, spreads, axes = np.linalg.svd(values, full_matrices=False)
        if whole is not None:
            axes = _oriented(axes, names, whole)
        variances = spreads**2 / max(len(values) - 1, 1)
        return Components(names, axes, variances, int(self._counts(variances)), self.prefix)

    def learn_batch(self, chosen: VaryingTable, chunk: Chunk, whole: Transform) -> BatchTransform:
        columns, present, missing = _read_batch(chosen)
        weights = chunk.counts if missing is None else chunk.counts * ~missing
        grams = VaryingMatrix.of(columns, len(chunk), weights.shape[1], intercept=False).gram(weights)[0]
        variances, axes = np.linalg.eigh(grams * (present[:, :, None] & present[:, None]))
        variances, axes = variances[:, ::-1], axes[:, :, ::-1].mT
        counts = np.minimum(self._counts(variances), present.sum(axis=1))
        used = np.arange(len(columns)) < counts[:, None]
        unclear = (used & (-np.diff(variances, append=0) <= _LEAST_GAP * variances[:, :1])).any(axis=1)
        # The names are padded to the width of the last.
        if unclear.mean() > 0.1 or len(str(counts.min())) < len(str(counts.max())):
            raise UnbatchableError
        chunk.decline(unclear)
        loadings = _oriented(axes[:, : counts.max()], list(chosen.columns), whole) * present[:, None]
        return partial(_project_each, loadings.mT, dict(zip(numbered(self.prefix, counts.max()), used.T, strict=False)))

    def _counts(self, variances: Floats) -> Ints:
        if self.threshold is None:
            return np.full(variances.shape[:-1], self.num_comp)
        shares = safe_divide(variances.cumsum(axis=-1), variances.sum(axis=-1, keepdims=True))
        return (shares < self.threshold).sum(axis=-1) + 1


def _oriented(axes: Floats, names: list[str], whole: Transform) -> Floats:
    """Turn each axis towards the whole data's or, failing that, so that its first loading is positive."""
    reference = np.zeros(axes.shape[-2:])
    if isinstance(whole, Components):
        shared, known = min(len(reference), len(whole.axes)), dict(zip(whole.columns, whole.axes.T, strict=True))
        for place, name in enumerate(names):
            reference[:shared, place] = known[name][:shared] if name in known else 0
    clues = np.concatenate([row_dot(axes, reference)[..., None], axes], axis=-1)
    first = (np.abs(clues) > _NEGLIGIBLE).argmax(axis=-1)
    return axes * np.sign(np.take_along_axis(clues, first[..., None], axis=-1))


def _matrix(columns: Table) -> Floats:
    return np.column_stack([finite_numbers(column, name) for name, column in columns.items()])


def _read_batch(chosen: VaryingTable) -> tuple[list[Varying], Bools, Bools | None]:
    columns = chosen.numbers()
    present = [chosen.has(name) for name in chosen.columns]
    return columns, np.column_stack(present), any_missing(columns, present)


def _project_each(loadings: Floats, used: dict[str, Bools], chosen: VaryingTable) -> VaryingTable:
    columns, _, missing = _read_batch(chosen)
    return VaryingTable(chosen.count, dict(zip(used, combine(columns, loadings, missing), strict=True))).keeping(used)
