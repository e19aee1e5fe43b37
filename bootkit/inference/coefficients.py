"""Reading a model's coefficients from the whole fit, from each resample, and without each row or cluster in turn."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from bootkit.core.clusters import Clusters
from bootkit.core.workers import Workers
from bootkit.inference.replicates import estimates_frame
from bootkit.inference.sandwich import with_robust_errors
from bootkit.models.engine import Coefficients
from bootkit.refit.fit_group import FitGroup, OneFit
from bootkit.refit.loop import BootstrapRun, RefitLoop, Refits
from bootkit.refit.schemes import Scheme
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import numbered
from bootkit.training.full_fit import FullFit


def replicate_coefficients(run: BootstrapRun, method: str, residuals: str) -> pd.DataFrame:
    original = whole_coefficients(run.full, robust := run.source.group is not None)
    refits = run.loop(run.draw(method, residuals)).read(partial(read_coefficients, robust=robust))
    return estimates_frame(run.source.ids[refits.positions], refits.blocks, original)


def whole_coefficients(full: FullFit, robust: bool = False) -> Coefficients:
    found = full.fit.coefficients()
    if found is None:
        raise ValueError("This model has no coefficients. Use vi_boots(), or stat_boots() with a function of your own.")
    return with_robust_errors(OneFit.of_all(full), found) if robust else found


def read_coefficients(fits: FitGroup, robust: bool = False) -> Coefficients:
    found = fits.coefficients()
    if found is None:
        raise ValueError("The fit has no coefficients.")
    return with_robust_errors(fits, found) if robust else found


C = TypeVar("C", bound=Coefficients)

MAX_REFITS = 3000


def deletions(n: int, clusters: Clusters | None = None) -> list[Partition]:
    """Leave out each of `n` rows, or each cluster. Past `MAX_REFITS`, leave out several scattered ones at a time."""
    count = n if clusters is None else len(clusters)
    units = np.arange(count) if count <= MAX_REFITS else np.random.default_rng(0).permutation(count)
    parts = np.array_split(units, min(count, MAX_REFITS))
    return [Partition(n, None, part if clusters is None else clusters.rows_of(part)) for part in parts]


def jackknife_of_fit(full: FullFit, by_cluster: bool, workers: Workers, seed: int) -> pd.DataFrame:
    whole, n = whole_coefficients(full), len(full)
    if not (by_cluster or full.learns) and (own := full.engine.leave_one_out(full.fit, full.analysis)) is not None:
        estimates = whole.estimate.repeat(n, axis=0)
        estimates[full.analysis.cases.rows] = own
        return jackknife_frame(n, Refits.of([(np.arange(n), Coefficients(whole.terms, estimates))]))
    partitions = deletions(n, full.cases.clusters if by_cluster else None)
    return jackknife_frame(
        len(partitions), RefitLoop.of_one(full, Scheme(partitions), workers, seed).read(read_coefficients)
    )


def jackknife_frame(count: int, found: Refits[C]) -> pd.DataFrame:
    bare = [(places, replace(each, std_error=None)) for places, each in found.blocks]
    return estimates_frame(pd.Index(numbered("Jackknife", count))[found.positions], bare, None)
