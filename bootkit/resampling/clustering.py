"""Cross-validation whose folds are clusters of similar rows."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, Ints
from bootkit.core.checks import check_choice, check_count
from bootkit.core.frames import get_columns
from bootkit.core.random import Seed, stream_for
from bootkit.core.reading import read_numbers
from bootkit.core.selection import Selection, chosen_columns
from bootkit.core.stream import Stream
from bootkit.core.wording import quoted
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.rset import numbered, own_data
from bootkit.resampling.vfold import fold_rset

_ITERATIONS = 100
# Complete linkage holds every distance: 1.6 GB at this many rows.
_MOST_ROWS_TO_LINK = 20_000


def clustering_cv(
    data: pd.DataFrame,
    vars: Selection,
    v: int = 10,
    repeats: int = 1,
    *,
    cluster_function: str | Callable[[Floats, int], ArrayLike] = "kmeans",
    seed: Seed = None,
) -> pd.DataFrame:
    """Cluster the rows into `v` folds, and hold out each fold in turn.

    Parameters
    ----------
    vars : str, selector or list of them
        The numeric columns in which Euclidean distance is measured. They are not scaled.
    cluster_function : {"kmeans", "hclust"} or function
        SciPy's k-means, whose folds are not R's; or complete linkage, for up to 20,000 rows; or a function
        of the matrix of points and `v` that gives each row's cluster.

    Examples
    --------
    >>> list(bk.clustering_cv(bk.load_sacramento(), ["latitude", "longitude"], v=3, seed=1)["id"])
    ['Fold1', 'Fold2', 'Fold3']
    """
    data, repeats, stream = own_data(data, 2), check_times(repeats, "repeats"), stream_for(seed)
    columns = get_columns(data, chosen_columns(data, vars), "data")
    if not columns:
        raise ValueError("`vars` must name at least one column.")
    points = np.column_stack([read_numbers(column, name) for name, column in columns.items()])
    if not np.isfinite(points).all():
        raise ValueError(f"`vars` ({quoted(columns)}) must have no missing or infinite values.")
    v = check_count(v, "v", 2, len(np.unique(points, axis=0)))

    def cluster() -> ArrayLike:
        if callable(cluster_function):
            return cluster_function(points.copy(), v)
        by_means = check_choice(cluster_function, "cluster_function", ("kmeans", "hclust")) == "kmeans"
        return _k_means(points, v, stream) if by_means else _complete_linkage(points, v)

    folds = [pd.factorize(np.asarray(cluster()))[0] for _ in range(repeats)]
    if any(len(each) != len(data) or each.min() < 0 or each.max() != v - 1 for each in folds):
        raise ValueError(f"`cluster_function` must put each of the {len(data)} rows in one of `v` = {v} clusters.")
    return fold_rset(data, folds, numbered("Fold", v))


def _k_means(points: Floats, v: int, stream: Stream) -> Ints:
    from scipy.cluster.vq import ClusterError, kmeans2

    # Drawing the starts as R's kmeans does keeps the stream in step.
    points = points - points.mean(axis=0)
    starts = points[stream.sample(len(points), v)]
    if len(np.unique(starts, axis=0)) < v:
        distinct = np.unique(points, axis=0)
        starts = distinct[stream.sample(len(distinct), v)]
    for _ in range(_ITERATIONS):
        try:
            centres, clusters = kmeans2(points, starts, 1, minit="matrix", missing="raise")
        except ClusterError:
            # The first pass cannot empty a cluster, since each start is a row. Keep the last that did not.
            break
        if np.array_equal(centres, starts):
            break
        starts = centres
    return clusters


def _complete_linkage(points: Floats, v: int) -> Ints:
    from scipy.cluster.hierarchy import cut_tree, linkage

    if len(points) > _MOST_ROWS_TO_LINK:
        raise ValueError(f'"hclust" takes at most {_MOST_ROWS_TO_LINK:,} rows. Use cluster_function="kmeans".')
    return cut_tree(linkage(points, "complete"), v).ravel()
