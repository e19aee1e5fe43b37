"""The jackknife."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bootkit.boots.coef_boots import read_coefficients, whole_coefficients
from bootkit.boots.stat_boots import Statistic, as_rows, replicate
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.models.engine import Coefficients
from bootkit.refit.engine import refit
from bootkit.refit.replicates import estimates_frame
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import numbered
from bootkit.workflows.training import Training, train
from bootkit.workflows.workflow import Workflow

MAX_REFITS = 3000


@warns_once
def jackknife(
    workflow: Workflow | Callable[[Any], Any],
    data: Any,
    *,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Estimate a workflow's coefficients, or a function of the rows, without each row in turn.

    Least squares has a closed form, at any size. Anything else is refitted: past 3000 rows, without each
    of 3000 groups of rows, which are scattered through the data and the same in every call.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``term`` and ``estimate``, in the order of the rows. `int_bca` takes it as `jackknife`.

    Examples
    --------
    >>> bk.jackknife(np.mean, [1, 2, 6])
               id       term  estimate
    0  Jackknife1  statistic       4.0
    1  Jackknife2  statistic       3.5
    2  Jackknife3  statistic       1.5
    """
    workers = Workers(n_jobs, verbose)
    if isinstance(workflow, Workflow):
        side_seed = stream_for(seed).side_seed()
        return jackknife_of_fit(train(workflow, data, "data", side_seed), workers, side_seed)
    statistic = Statistic.of(workflow, as_rows(data))
    statistic.of_all()
    return jackknife_of_statistic(statistic, len(statistic.rows), workers)


def jackknife_of_fit(training: Training, workers: Workers, seed: int) -> pd.DataFrame:
    whole, n = whole_coefficients(training), len(training)
    if not training.encoder.learned.depends_on_rows:
        estimates = training.engine.leave_one_out(training.fit, training.design)
        if estimates is not None:
            return _frame(n, np.arange(n), [(np.arange(n), Coefficients(whole.terms, estimates))])
    partitions = _deletions(n)
    refits = refit(training, partitions, read_coefficients, workers, seed)
    return _frame(len(partitions), refits.positions, refits.blocks)


def jackknife_of_statistic(statistic: Callable[[Partition], Coefficients], n: int, workers: Workers) -> pd.DataFrame:
    partitions = _deletions(n)
    return _frame(len(partitions), *replicate(statistic, partitions, workers))


def _deletions(n: int) -> list[Partition]:
    rows = np.arange(n) if n <= MAX_REFITS else np.random.default_rng(0).permutation(n)
    return [Partition(n, None, group) for group in np.array_split(rows, min(n, MAX_REFITS))]


def _frame(count: int, positions: Any, blocks: list[tuple[Any, Coefficients]]) -> pd.DataFrame:
    bare = [(places, replace(found, std_error=None)) for places, found in blocks]
    return estimates_frame(pd.Index(numbered("Jackknife", count))[positions], bare, None)
