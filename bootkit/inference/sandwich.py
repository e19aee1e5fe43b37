"""Robust standard errors: CR1 for clusters (Liang and Zeger 1986), and HC3 for rows (MacKinnon and White 1985)."""

from dataclasses import replace
from typing import Literal

import numpy as np

from bootkit.core.arrays import Floats, blocks, row_dot, safe_divide
from bootkit.core.clusters import Clusters
from bootkit.models.engine import Coefficients, Design
from bootkit.models.linear.basis import Basis
from bootkit.refit.fit_group import FitGroup

_CELLS_AT_ONCE = 1 << 20
#: Below this share of the largest, an eigenvalue is rounding.
_ROUNDING = 1e-11
#: A row whose leverage is this close to 1 is fitted exactly.
_NO_ROOM = 1e-9

Sandwich = Literal["CR1", "HC3"]


def small_sample_factor(clusters: Floats | int, rows: Floats | int, rank: Floats | int) -> Floats:
    return safe_divide(clusters * (rows - 1), (clusters - 1) * (rows - rank), np.nan)


def with_robust_errors(fits: FitGroup, found: Coefficients, kind: Sandwich) -> Coefficients:
    """Give coefficients robust errors, or none if the model has no sandwich."""
    errors, column_of = np.full(found.estimate.shape, np.nan), {term: at for at, term in enumerate(found.terms)}
    for places, design, counts, predictions in fits.fitted_to():
        # Of the probabilities of two classes, the mean is the second's.
        means = predictions[..., -1] if predictions.ndim == 3 else predictions
        if (variances := fits.full.engine.variance(means)) is None:
            return replace(found, std_error=None)
        own = _errors(kind, design, counts, design.outcome - means, variances)
        errors[places[:, None], [column_of[term] for term in design.terms]] = own
    return replace(found, std_error=np.where(np.isnan(found.estimate), np.nan, errors))


def _errors(kind: Sandwich, design: Design, counts: Floats, residuals: Floats, variances: Floats) -> Floats:
    weights = design.weights_or_ones()
    basis = Basis.of(design, weights)
    z = basis.coordinates(design.x)
    # A row that a resample lacks may be predicted as infinite.
    scores, curvatures = (np.where(counts > 0, values, 0) * weights for values in (residuals, variances))
    parts = blocks(len(counts), _CELLS_AT_ONCE // z.size)
    if kind == "HC3":
        return np.concatenate([_hc3(z.T, basis.to_terms, scores[at], curvatures[at], counts[at]) for at in parts])
    clusters = design.cases.drawn_clusters()
    copies, rows = np.maximum.reduceat(counts.take(clusters.order, axis=1), clusters.starts, axis=1), counts.sum(axis=1)
    assert design.cases.clusters is not None
    if not np.ptp(design.cases.clusters.codes):
        return np.full((len(counts), len(design.terms)), np.nan)
    return np.concatenate(
        [
            _sandwich(z.T, basis.to_terms, clusters, scores[at], counts[at] * curvatures[at], copies[at], rows[at])
            for at in parts
        ]
    )


def _inverses(z: Floats, curvatures: Floats) -> tuple[Floats, Floats]:
    """Give each resample's inverse information, and its rank."""
    values, vectors = np.linalg.eigh(z * curvatures[:, None, :] @ z.T)
    # Any generalised inverse gives the same errors for the terms that a resample can estimate.
    kept = values > _ROUNDING * values[:, -1:]
    return (vectors * safe_divide(kept, values)[:, None, :]) @ vectors.mT, kept.sum(axis=1)


def _hc3(z: Floats, to_terms: Floats, scores: Floats, curvatures: Floats, counts: Floats) -> Floats:
    """Each copy of a row is a row of its own, as it is in a fit to the resample."""
    solved = _inverses(z, counts * curvatures)[0] @ z
    room, pulls = 1 - curvatures * (solved * z).sum(axis=1), (to_terms @ solved) ** 2
    is_alone = room < _NO_ROOM
    variances = row_dot(pulls, (counts * safe_divide(scores, room * ~is_alone) ** 2)[:, None, :])
    # Nothing shows the error of a row that is fitted exactly, so the terms that it moves have none.
    is_moved = row_dot(pulls, is_alone[:, None, :]) > _ROUNDING * row_dot(pulls, counts[:, None, :])
    return np.where(is_moved, np.nan, np.sqrt(variances))


def _sandwich(
    z: Floats, to_terms: Floats, clusters: Clusters, scores: Floats, curvatures: Floats, copies: Floats, rows: Floats
) -> Floats:
    inverses, ranks = _inverses(z, curvatures)
    bread = to_terms @ inverses
    meat = row_dot((bread @ clusters.sums(z * scores[:, None, :])) ** 2, copies[:, None, :])
    # Where each cluster's scores sum to 0, as with a mean for each, only rounding is left.
    uncancelled = row_dot(bread, bread) * (scores**2 @ row_dot(z.T, z.T))[:, None]
    meat[meat < _ROUNDING**2 * uncancelled] = 0
    factor = small_sample_factor(copies.sum(axis=1), rows, ranks)
    return np.sqrt(meat * np.where(np.count_nonzero(copies, axis=1) > 1, factor, np.nan)[:, None])
