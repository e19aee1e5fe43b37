"""The terms that rest on a single cluster, whose uncertainty no resampling of whole clusters can show."""

from collections.abc import Sequence

import numpy as np

from bootkit.core.arrays import row_dot
from bootkit.core.clusters import Clusters
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.models.linear.basis import Basis
from bootkit.preparation.full_fit import FullFit

_EXACT = 1 - 1e-9


def terms_of_one_cluster(full: FullFit, clusters: Clusters | None, terms: Sequence[str]) -> list[str]:
    """Find, and warn of, the terms that the other clusters could not estimate, such as a cluster's own dummy.

    Such a term absorbs its cluster's own error, and every resample that has the cluster has that same error.
    """
    design = full.design
    if clusters is None or not set(terms) & set(design.names) or not np.isfinite(design.x).all():
        return []
    weights = design.weights_or_ones()
    basis = Basis.of(design, weights)
    z = basis.coordinates(design.x) * np.sqrt(weights)[:, None]
    # Where the other rows are fewer than the columns, as in a wide lasso, no term is more to blame than the rest.
    has_others = np.count_nonzero(weights) - clusters.sums(np.sign(weights)) >= z.shape[1]
    moved = np.zeros(len(design.terms))
    for cluster in np.flatnonzero(has_others & (clusters.sums(row_dot(z, z)) > _EXACT)):
        _, lengths, directions = np.linalg.svd(z[clusters.rows_of(np.array([cluster]))], full_matrices=False)
        moved += ((basis.to_terms @ directions[lengths > _EXACT].T) ** 2).sum(axis=1)
    is_lone = dict(zip(design.terms, moved > 1e-12 * row_dot(basis.to_terms, basis.to_terms), strict=True))
    if found := [term for term in terms if is_lone.get(term)]:
        warn_of_one_cluster(found, clusters)
    return found


def warn_of_one_cluster(terms: Sequence[str], clusters: Clusters) -> None:
    warn(
        f"There are no replicates, no positive cluster-robust standard error and no limits for {quoted(terms)}. Each "
        f'rests on a single cluster of "{clusters.column}", so resampling whole clusters cannot show how it varies.'
    )
