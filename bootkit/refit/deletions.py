"""Leaving out each row, or each cluster, in turn."""

from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from bootkit.core.workers import Workers
from bootkit.models.engine import Coefficients
from bootkit.refit.clusters import Clusters
from bootkit.refit.coefficients import read_coefficients, whole_coefficients
from bootkit.refit.engine import refit
from bootkit.refit.refits import Refits
from bootkit.refit.replicates import estimates_frame
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import numbered
from bootkit.workflows.training import Training

C = TypeVar("C", bound=Coefficients)

MAX_REFITS = 3000


def deletions(n: int, clusters: Clusters | None = None) -> list[Partition]:
    """Leave out each of `n` rows, or each cluster. Past `MAX_REFITS`, leave out several scattered ones at a time."""
    count = n if clusters is None else len(clusters.labels)
    units = np.arange(count) if count <= MAX_REFITS else np.random.default_rng(0).permutation(count)
    parts = np.array_split(units, min(count, MAX_REFITS))
    return [Partition(n, None, part if clusters is None else clusters.rows_of(part)) for part in parts]


def jackknife_of_fit(training: Training, clusters: Clusters | None, workers: Workers, seed: int) -> pd.DataFrame:
    whole, n = whole_coefficients(training), len(training)
    if clusters is None and not training.learns:
        estimates = training.engine.leave_one_out(training.fit, training.design)
        if estimates is not None:
            return jackknife_frame(n, Refits.of([(np.arange(n), Coefficients(whole.terms, estimates))]))
    partitions = deletions(n, clusters)
    return jackknife_frame(len(partitions), refit(training, partitions, read_coefficients, workers, seed))


def jackknife_frame(count: int, found: Refits[C]) -> pd.DataFrame:
    bare = [(places, replace(each, std_error=None)) for places, each in found.blocks]
    return estimates_frame(pd.Index(numbered("Jackknife", count))[found.positions], bare, None)
