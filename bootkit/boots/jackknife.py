"""The jackknife."""

from collections.abc import Callable

import pandas as pd

from bootkit.core.frames import as_frame
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.inference.coefficients import jackknife_of_fit
from bootkit.inference.deletions import jackknife_of_samples
from bootkit.inference.samples import Samples
from bootkit.inference.statistic import Statistic
from bootkit.preparation.data import TrainingData
from bootkit.workflows.workflow import Workflow, train


@warns_once
def jackknife(
    workflow: Workflow | Callable[..., object],
    data: object,
    *,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
    group: str | None = None,
    paired: bool = False,
) -> pd.DataFrame:
    """Estimate a workflow's coefficients, or a function of the rows, without each row in turn.

    Least squares has a closed form, at any size. Anything else is refitted: past 3000 rows, without each
    of 3000 groups of rows, which are scattered through the data and the same in every call.
    If `group` names a column of clusters, each cluster is left out in turn instead.
    For a function, `data` may be a tuple of samples, as in `stat_boots`. Each row of each sample is left out in
    turn, or with `paired` each pair.

    Parameters
    ----------
    workflow : Workflow or function
        The model whose coefficients are wanted, or a function of the rows, as in `stat_boots`.
    data : pandas.DataFrame, pandas.Series or array
        The rows. For a function, it may be a tuple of samples.
    seed : int or numpy.random.Generator
        Seeds a model that is random, such as a forest. It does not affect which rows are left out.
    group : str
        A column of clusters, each of which is left out in turn.
    paired : bool
        For a tuple of samples, whether their rows belong together, and are left out together.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``term`` and ``estimate``, in the order of the rows. `int_bca` takes it as `jackknife`.
        Independent samples add the column ``sample``: the position of the one that lost a row.

    See Also
    --------
    int_bca, stat_boots

    References
    ----------
    Efron, B. and Tibshirani, R. (1993). An Introduction to the Bootstrap, chapter 11.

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
        if paired:
            raise ValueError("`paired` is for a function of several samples. A workflow's rows are left out whole.")
        given, side_seed = (
            TrainingData(as_frame(data, "data", min_rows=2), "data", group=group),
            stream_for(seed).side_seed(),
        )
        return jackknife_of_fit(train(workflow, given, side_seed), group is not None, workers, side_seed)
    samples = Samples.read(data, workflow, paired, group)
    return jackknife_of_samples(Statistic(workflow, samples), samples, workers)
