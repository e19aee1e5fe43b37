"""Cluster-robust standard errors (Liang and Zeger 1986), with the small-sample factor known as CR1."""

from dataclasses import replace

import numpy as np

from bootkit.core.arrays import Floats, blocks, row_dot, safe_divide
from bootkit.core.clusters import Clusters
from bootkit.models.engine import Coefficients, Design
from bootkit.models.linear.basis import Basis
from bootkit.refit.fit_group import FitGroup

_CELLS_AT_ONCE = 1 << 20
#: Below this share of the largest, an eigenvalue is rounding.
_ROUNDING = 1e-11


def small_sample_factor(clusters: Floats | int, rows: Floats | int, rank: Floats | int) -> Floats:
    return safe_divide(clusters * (rows - 1), (clusters - 1) * (rows - rank), np.nan)


def with_robust_errors(fits: FitGroup, found: Coefficients) -> Coefficients:
    """Give coefficients cluster-robust errors, or none if the model has no sandwich."""
    errors, column_of = np.full(found.estimate.shape, np.nan), {term: at for at, term in enumerate(found.terms)}
    for places, design, counts, predictions in fits.fitted_to():
        # Of the probabilities of two classes, the mean is the second's.
        means = predictions[..., -1] if predictions.ndim == 3 else predictions
        if (variances := fits.full.engine.variance(means)) is None:
            return replace(found, std_error=None)
        own = _errors(design, counts, design.outcome - means, variances)
        errors[places[:, None], [column_of[term] for term in design.terms]] = own
    return replace(found, std_error=np.where(np.isnan(found.estimate), np.nan, errors))


def _errors(design: Design, counts: Floats, residuals: Floats, variances: Floats) -> Floats:
    weights, clusters = design.weights_or_ones(), design.cases.drawn_clusters()
    basis = Basis.of(design, weights)
    z = basis.coordinates(design.x)
    # A row that a resample lacks may be predicted as infinite.
    scores, curvatures = (np.where(counts > 0, values, 0) * weights for values in (residuals, variances))
    copies, rows = np.maximum.reduceat(counts.take(clusters.order, axis=1), clusters.starts, axis=1), counts.sum(axis=1)
    assert design.cases.clusters is not None
    if not np.ptp(design.cases.clusters.codes):
        return np.full((len(counts), len(design.terms)), np.nan)
    parts = blocks(len(counts), _CELLS_AT_ONCE // z.size)
    return np.concatenate(
        [
            _sandwich(z.T, basis.to_terms, clusters, scores[at], counts[at] * curvatures[at], copies[at], rows[at])
            for at in parts
        ]
    )


def _sandwich(
    z: Floats, to_terms: Floats, clusters: Clusters, scores: Floats, curvatures: Floats, copies: Floats, rows: Floats
) -> Floats:
    values, vectors = np.linalg.eigh(z * curvatures[:, None, :] @ z.T)
    # Any generalised inverse gives the same errors for the terms that a resample can estimate.
    kept = values > _ROUNDING * values[:, -1:]
    bread = to_terms @ (vectors * safe_divide(kept, values)[:, None, :]) @ vectors.mT
    meat = row_dot((bread @ clusters.sums(z * scores[:, None, :])) ** 2, copies[:, None, :])
    # Where each cluster's scores sum to 0, as with a mean for each, only rounding is left.
    uncancelled = row_dot(bread, bread) * (scores**2 @ row_dot(z.T, z.T))[:, None]
    meat[meat < _ROUNDING**2 * uncancelled] = 0
    factor = small_sample_factor(copies.sum(axis=1), rows, kept.sum(axis=1))
    return np.sqrt(meat * np.where(np.count_nonzero(copies, axis=1) > 1, factor, np.nan)[:, None])
