"""Cluster-robust standard errors (Liang and Zeger 1986), with the small-sample factor known as CR1."""

import itertools
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from bootkit.core.arrays import Floats, blocks, row_dot, safe_divide
from bootkit.models.engine import Coefficients, Design
from bootkit.refit.batch import Batch
from bootkit.refit.clusters import Clusters
from bootkit.workflows.training import Training

_CELLS_AT_ONCE = 1 << 20
#: Below this share of the largest, a singular value or an eigenvalue is rounding.
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Orthonormal:
    """Coordinates `z` of a design's rows, orthonormal under its weights, in which cross-products keep their digits."""

    z: Floats
    #: From coefficients of `z` to those of the design's terms.
    to_terms: Floats

    @classmethod
    def of(cls, design: Design, dropped: Collection[str]) -> "Orthonormal":
        x, weights = design.matrix(), design.weights_or_ones()
        mapping = np.eye(x.shape[1])
        if design.intercept:
            # Centring on one row first leaves a constant column exactly 0.
            centre = design.x[0] + np.average(design.x - design.x[0], axis=0, weights=weights)
            x[:, 1:] -= centre
            mapping[0, 1:] = -centre
        scales = safe_divide([term not in dropped for term in design.terms], np.sqrt(weights @ x**2))
        _, lengths, axes = np.linalg.svd(np.linalg.qr(x * scales * np.sqrt(weights)[:, None], mode="r"), False)
        kept = lengths > _ROUNDING * lengths[0]
        rotation = scales[:, None] * axes[kept].T / lengths[kept]
        return cls(x @ rotation, mapping @ rotation)


def small_sample_factor(clusters: Floats | int, rows: Floats | int, rank: Floats | int) -> Floats:
    return safe_divide(clusters * (rows - 1), (clusters - 1) * (rows - rank), np.nan)


def robust_whole(training: Training, found: Coefficients, clusters: Clusters) -> Coefficients:
    """Give the whole fit's coefficients cluster-robust errors, or none if the model has no sandwich."""
    design = training.design
    means = _means(training.fit.predict(design))
    if (variances := training.engine.variance(means)) is None:
        return replace(found, std_error=None)
    counts = np.ones(means.shape)
    return _with_errors(
        found, _errors(design, training.fit.aliases, clusters, counts, design.outcome - means, variances)
    )


def robust_batch(batch: Batch, found: Coefficients, clusters: Clusters) -> Coefficients:
    """Do for a batch what `robust_whole` does. A cluster that was drawn twice counts as two."""
    training, means = batch.training, _means(batch.fitted)
    if (variances := training.engine.variance(means)) is None:
        return replace(found, std_error=None)
    residuals, errors = batch.truth - means, np.full(found.estimate.shape, np.nan)
    column_of = {term: column for column, term in enumerate(found.terms)}
    for design, sharing in itertools.groupby(range(len(means)), batch.design_of):
        places = list(sharing)
        own = _errors(
            design, training.fit.aliases, clusters, batch.counts[places], residuals[places], variances[places]
        )
        errors[np.ix_(places, [column_of[term] for term in design.terms])] = own
    return _with_errors(found, errors)


def _means(predictions: Floats) -> Floats:
    """Of the probabilities of two classes, the mean is the second's."""
    return predictions[..., -1] if predictions.ndim == 3 else predictions


def _with_errors(found: Coefficients, errors: Floats) -> Coefficients:
    return replace(found, std_error=np.where(np.isnan(found.estimate), np.nan, errors))


def _errors(
    design: Design, dropped: Collection[str], clusters: Clusters, counts: Floats, residuals: Floats, variances: Floats
) -> Floats:
    basis, weights = Orthonormal.of(design, dropped), design.weights_or_ones()
    # A row that a resample lacks may be predicted as infinite.
    scores, curvatures = (np.where(counts > 0, values, 0) * weights for values in (residuals, variances))
    copies = counts[:, clusters.first_rows] * (clusters.sums(weights) > 0)
    rows = counts @ (weights > 0)
    parts = blocks(len(counts), _CELLS_AT_ONCE // basis.z.size)
    return np.concatenate(
        [_sandwich(basis, clusters, scores[at], counts[at] * curvatures[at], copies[at], rows[at]) for at in parts]
    )


def _sandwich(
    basis: Orthonormal, clusters: Clusters, scores: Floats, curvatures: Floats, copies: Floats, rows: Floats
) -> Floats:
    z = basis.z.T
    values, vectors = np.linalg.eigh(z * curvatures[:, None, :] @ z.T)
    # Any generalised inverse gives the same errors for the terms that a resample can estimate.
    kept = values > _ROUNDING * values[:, -1:]
    bread = basis.to_terms @ (vectors * safe_divide(kept, values)[:, None, :]) @ vectors.mT
    meat = row_dot((bread @ clusters.sums(z * scores[:, None, :])) ** 2, copies[:, None, :])
    # Where each cluster's scores sum to 0, as with a mean for each, only rounding is left.
    uncancelled = row_dot(bread, bread) * (scores**2 @ row_dot(basis.z, basis.z))[:, None]
    meat[meat < _ROUNDING**2 * uncancelled] = 0
    factor = small_sample_factor(copies.sum(axis=1), rows, kept.sum(axis=1))
    return np.sqrt(meat * np.where(np.count_nonzero(copies, axis=1) > 1, factor, np.nan)[:, None])
