"""The restricted wild cluster bootstrap, inverted to intervals (Roodman, MacKinnon, Nielsen and Webb 2019).

To test that a coefficient lies `gap` below its estimate, the outcomes are rebuilt from the fit that has that value,
with each cluster's residuals multiplied by one random weight. A refit's error and its clusters' scores are both linear
in `gap`, so five numbers for each resample give its t statistic under every hypothesis, and nothing is refitted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints, blocks, row_dot
from bootkit.core.clusters import Clusters
from bootkit.core.warnings import warn
from bootkit.core.wording import counted, quoted
from bootkit.inference.intervals import intervals_frame
from bootkit.inference.one_cluster import terms_of_one_cluster
from bootkit.inference.replicates import estimates_frame
from bootkit.inference.sandwich import small_sample_factor
from bootkit.inference.statistic_values import Key
from bootkit.models.engine import Coefficients
from bootkit.models.linear.basis import Basis
from bootkit.preparation.full_fit import FullFit, is_supervised
from bootkit.refit.loop import BootstrapRun
from bootkit.refit.schemes import WEBB
from bootkit.resampling.partition import Partition

_CELLS_AT_ONCE = 1 << 20
#: The gaps, in standard errors, between which a limit is sought.
_GRID = np.append(0, np.geomspace(0.25, 1e6, 150))
_HALVINGS = 40
#: Weights that are all the same give the observed statistic again, which must count as a tie.
_TIE = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class Pivots:
    """One term's error and its squared standard error in each resample, as polynomials in the gap."""

    error: Floats
    variance: Floats

    def p_values(self, gaps: Floats, std_error: float) -> Floats:
        """Give the share of resamples whose t statistic is at least as far from 0 as the observed one."""
        powers = gaps[:, None] ** np.arange(3)
        errors, variances = powers[:, :2] @ self.error, powers @ self.variance
        return np.mean(errors**2 >= _TIE * (gaps[:, None] / std_error) ** 2 * variances, axis=1)

    def reach(self, std_error: float, side: int, alpha: float) -> float:
        """Give the furthest gap on one `side` that the test does not reject."""
        gaps = side * std_error * _GRID
        # The p-value need not fall steadily, so look along the whole grid before closing in.
        parts = blocks(len(gaps), _CELLS_AT_ONCE // self.error.shape[1])
        last = np.flatnonzero(np.concatenate([self.p_values(gaps[part], std_error) for part in parts]) > alpha)[-1]
        if last == len(gaps) - 1:
            return side * np.inf
        inside, outside = gaps[last : last + 2]
        for _ in range(_HALVINGS):
            middle = (inside + outside) / 2
            is_kept = self.p_values(np.array([middle]), std_error)[0] > alpha
            inside, outside = (middle, outside) if is_kept else (inside, middle)
        return float(inside)


def wild_cluster_intervals(
    run: BootstrapRun, whole: Coefficients, terms: Sequence[str], alphas: Floats
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the intervals of `terms`, and their replicates under the hypothesis that the estimate is right."""
    rolls, clusters = run.draw("wild").partitions, run.full.cases.clusters
    if is_supervised(run.full.encoder.learned):
        raise ValueError(
            'With `group`, method="wild" refits nothing, so it cannot allow for a step that learns from the outcome. '
            'Use method="case".'
        )
    assert clusters is not None
    assert whole.std_error is not None
    columns = np.array([whole.terms.index(term) for term in terms])
    estimates, std_errors = whole.estimate[0, columns], whole.std_error[0, columns]
    bounds = np.full((len(terms), 2 * len(alphas)), np.nan)
    values, errors = np.full((2, run.source.n, len(terms)), np.nan)
    is_lone = np.isin(terms, terms_of_one_cluster(run.full, clusters, whole.terms))
    (usable,) = np.nonzero((std_errors > 0) & ~is_lone)
    for place, pivots in zip(usable, _pivots(run.full, clusters, rolls, columns[usable]), strict=True):
        gaps = [pivots.reach(std_errors[place], side, alpha) for side in (1, -1) for alpha in alphas]
        bounds[place] = estimates[place] - gaps
        values[:, place], errors[:, place] = estimates[place] + pivots.error[0], np.sqrt(pivots.variance[0])
    if unknown := [terms[place] for place in np.flatnonzero(np.isnan(bounds).any(axis=1) & ~is_lone).tolist()]:
        warn(f"There is no positive cluster-robust standard error for {quoted(unknown)}, so the limits are NaN.")
    if unbounded := [term for term, row in zip(terms, bounds, strict=True) if np.isinf(row).any()]:
        warn(f"The {counted(len(clusters), 'cluster')} say too little to bound {quoted(unbounded)}.")
    if alphas.min() * run.source.n < 1:
        warn("The limits rest on the most extreme replicate. Use more resamples.")
    replicates = [(np.arange(run.source.n), Coefficients(tuple(terms), values, errors))]
    return (
        intervals_frame([Key(term) for term in terms], estimates, bounds, alphas, "wild cluster"),
        estimates_frame(run.source.ids, replicates, None),
    )


def _pivots(full: FullFit, clusters: Clusters, rolls: Sequence[Partition], columns: Ints) -> Iterator[Pivots]:
    """Yield the pivots of some terms of a least-squares fit. Each of `rolls` picks a weight for each cluster."""
    design = full.design
    basis, root_weights = Basis.of(design, design.weights_or_ones()), np.sqrt(design.weights_or_ones())
    z = basis.coordinates(design.x).T * root_weights
    residuals = (design.outcome - full.fit.predict(design)[0]) * root_weights
    factor = small_sample_factor(len(clusters), len(design), len(z))
    for column in columns:
        # The estimate is `influence @ y`. Restricting it by `gap` adds `gap * partialled` to the residuals.
        influence = basis.to_terms[column] @ z
        partialled = influence / (influence @ influence)
        scores = clusters.sums(influence * np.array([residuals, partialled]))
        moves, pulls = (
            np.array([clusters.sums(z * residuals), clusters.sums(z * partialled)]),
            clusters.sums(z * influence),
        )
        errors, variances = [], []
        for part in blocks(len(rolls), _CELLS_AT_ONCE // len(clusters)):
            weights = WEBB[np.array([roll.analysis() for roll in rolls[part]])]
            fixed, growing = weights * scores[:, None, :] - weights @ moves.mT @ pulls
            errors.append(scores @ weights.T)
            variances.append([row_dot(fixed, fixed), 2 * row_dot(fixed, growing), row_dot(growing, growing)])
        yield Pivots(np.hstack(errors), factor * np.hstack(variances))
