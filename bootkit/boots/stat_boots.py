"""Bootstrap replicates of any statistic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.random import Seed, stream_for
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.models.engine import Coefficients
from bootkit.refit.bootstrap_run import ResampleSource
from bootkit.refit.replicates import as_estimates, estimates_frame
from bootkit.resampling.partition import Partition
from bootkit.resampling.strata import Strata

_CHUNK = 16


@warns_once
def stat_boots(
    data: Any,
    fn: Callable[[Any], Any],
    n: int = 2000,
    *,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Compute a function of the rows on bootstrap resamples.

    The arguments not listed here are those of `predict_boots`.

    Parameters
    ----------
    data : pandas.DataFrame, pandas.Series or array
        The rows. With `resamples`, it must have as many as they were drawn from, or be None to use theirs.
    fn : function
        Takes rows of the same type as `data`. Returns a number, a dict, a Series, or a tidy frame with
        ``term``, ``estimate`` and perhaps ``std.error``. A resample on which it raises is skipped and counted.

    Returns
    -------
    pandas.DataFrame
        As `coef_boots` does. A bare number has the term "statistic".

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> bk.stat_boots(homes, lambda rows: {"median": rows["price"].median()}, 200, seed=1).tail(1)
               id    term  estimate
    200  Apparent  median  220000.0
    """
    workers, stream = Workers(n_jobs, verbose), stream_for(seed)
    if resamples is None:
        rows = as_rows(data)
        frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(index=range(len(rows)))
        source = ResampleSource.of(n, frame, strata, breaks, pool, None, "data")
    else:
        source = ResampleSource.of(n, None, strata, breaks, pool, resamples)
        rows = source.data if data is None else as_rows(data)
        if len(rows) != len(source.data):
            raise ValueError(f"`resamples` were drawn from {len(source.data)} rows, but `data` has {len(rows)}.")
    statistic = Statistic.of(fn, rows)
    original = statistic.of_all()
    positions, found = replicate(statistic, source.partitions(stream), workers)
    return estimates_frame(source.ids[positions], found, original)


def as_rows(data: Any) -> Any:
    data = data.to_pandas() if hasattr(data, "to_pandas") else data
    rows = data if isinstance(data, pd.DataFrame | pd.Series) else np.asarray(data)
    if not rows.ndim:
        raise TypeError(f"`data` must be a DataFrame, a Series or an array, not {type(data).__name__}.")
    if isinstance(rows, pd.DataFrame) and "splits" in rows and "id" in rows:
        raise TypeError("`data` is a set of resamples. Pass the rows as `data`, and the set as `resamples`.")
    if len(rows) < 2:
        raise ValueError(f"`data` has {len(rows) or 'no'} rows; it needs at least 2.")
    return rows


@dataclass(frozen=True, eq=False)
class Statistic:
    """The user's function, with the rows that it reads."""

    fn: Callable[[Any], Any]
    rows: Any

    @classmethod
    def of(cls, fn: Any, rows: Any) -> "Statistic":
        if not callable(fn):
            raise TypeError(
                f"`fn` must be a function of the rows, not {type(fn).__name__}. For a workflow, use coef_boots()."
            )
        return cls(fn, rows)

    def __call__(self, partition: Partition) -> Coefficients:
        rows = self.rows.take(partition.analysis().astype(np.intp), axis=0)
        return as_estimates(self.fn(rows))

    def of_all(self) -> Coefficients:
        return as_estimates(self.fn(self.rows.copy()))


def replicate(
    statistic: Callable[[Partition], Coefficients], partitions: Sequence[Partition], workers: Workers
) -> tuple[Ints, list[tuple[Ints, Coefficients]]]:
    """Give the resamples that did not fail, and their estimates as blocks of one."""
    done: list[tuple[int, Coefficients]] = []
    workers.run(partial(_job, statistic), partitions, _CHUNK, done.append)
    return np.array([position for position, _ in done]), [
        (np.array([place]), found) for place, (_, found) in enumerate(done)
    ]


def _job(
    statistic: Callable[[Partition], Coefficients],
    start: int,
    partitions: Sequence[Partition],
    attempt: Callable[..., Any],
) -> list[tuple[int, Coefficients]]:
    results = (attempt(partial(statistic, partition)) for partition in partitions)
    return [(position, found) for position, found in enumerate(results, start) if found is not None]
