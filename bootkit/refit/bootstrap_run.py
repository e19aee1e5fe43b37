"""The arguments that every bootstrap function shares, checked and turned into resamples."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from bootkit.core.arrays import Bools
from bootkit.core.frames import as_frame
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn
from bootkit.core.workers import Workers
from bootkit.refit.batch import Batch
from bootkit.refit.clusters import Clusters, group_column
from bootkit.refit.engine import refit
from bootkit.refit.fitter import Redraw
from bootkit.refit.refits import Refits
from bootkit.resampling.bootstraps import check_times, draw_bootstraps
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import Resamples, numbered
from bootkit.resampling.strata import Strata, stratifier
from bootkit.workflows.training import Training, train

T = TypeVar("T")

_RECOMMENDED = 2000


@dataclass(frozen=True, eq=False)
class ResampleSource:
    """Where the resamples come from: a given set, or `n` draws from `data`."""

    data: pd.DataFrame
    n: int
    given: Resamples | None
    strata: tuple[Strata, int, float]

    @classmethod
    def of(
        cls,
        n: int,
        data: object,
        strata: Strata,
        breaks: int,
        pool: float,
        resamples: object,
        name: str = "training_data",
    ) -> "ResampleSource":
        if isinstance(n, pd.DataFrame):
            raise TypeError(f"`n` is the number of resamples. Pass a frame by name: `{name}=` or `resamples=`.")
        if resamples is None:
            if data is None:
                raise TypeError(f"Pass `{name}`, or a set of bootstraps as `resamples`.")
            return cls(as_frame(data, name, min_rows=2), check_times(n, "n"), None, (strata, breaks, pool))
        given = Resamples.read(resamples, bootstrap=True)
        if strata is not None:
            raise ValueError("`strata` cannot change `resamples`, which are already drawn. Pass it to bootstraps().")
        if data is not None and not as_frame(data, name).equals(given.data):
            raise ValueError(f"`resamples` were drawn from other data than `{name}`. Pass only one of the two.")
        return cls(given.data, len(given.splits), given, (None, breaks, pool))

    @property
    def ids(self) -> pd.Index:
        if self.given is None:
            return pd.Index(numbered("Bootstrap", self.n))
        return pd.Index(["_".join(map(str, parts)) for parts in self.given.ids.itertuples(index=False)])

    def partitions(
        self, stream: Stream, complete: Bools | None = None, clusters: Clusters | None = None
    ) -> list[Partition]:
        """Give the resamples. Those that are drawn here are drawn from the `complete` rows, and count only them."""
        if self.given is not None:
            partitions = [split.partition for split in self.given.splits]
            if clusters is not None:
                clusters.check_whole(partitions, complete)
            return partitions
        data = self.data if complete is None or complete.all() else self.data[complete]
        if clusters is not None:
            return clusters.draw(self.n, data, self.strata, stream)
        return draw_bootstraps(len(data), self.n, stratifier(data, *self.strata), stream)

    def warn_if_few(self) -> None:
        if self.n < _RECOMMENDED:
            warn(f"At least {_RECOMMENDED} resamples are recommended for stable results, but `n` is {self.n}.")


def train_in_clusters(
    workflow: object, data: object, name: str, seed: int, group: str | None
) -> tuple[Training, Clusters | None]:
    """Train with the column `group` left out of ".", and find the clusters of the complete rows."""
    if group is None:
        return train(workflow, data, name, seed), None
    frame = as_frame(data, name)
    # A misspelt `group` is named before the fit, in which the column that was meant could raise something else.
    group_column(frame, group, name)
    training = train(workflow, frame, name, seed, reserved=[group])
    return training, Clusters.of(frame, group, name, training.complete)


@dataclass(frozen=True, eq=False)
class BootstrapRun:
    """A workflow fitted to all its data, ready to be refitted."""

    source: ResampleSource
    training: Training
    stream: Stream
    workers: Workers
    side_seed: int
    clusters: Clusters | None = None

    @classmethod
    def of(
        cls,
        workflow: object,
        source: ResampleSource,
        seed: Seed,
        workers: Workers,
        name: str = "training_data",
        group: str | None = None,
    ) -> "BootstrapRun":
        stream = stream_for(seed)
        side_seed = stream.side_seed()
        name = name if source.given is None else "resamples"
        training, clusters = train_in_clusters(workflow, source.data, name, side_seed, group)
        return cls(source, training, stream, workers, side_seed, clusters)

    def draw(self) -> list[Partition]:
        return self.source.partitions(self.stream, self.training.complete, self.clusters)

    def refit(
        self,
        partitions: list[Partition],
        read: Callable[[Batch], T],
        *,
        redraw: Redraw | None = None,
        one_by_one: bool = False,
    ) -> Refits[T]:
        return refit(
            self.training, partitions, read, self.workers, self.side_seed, redraw=redraw, one_by_one=one_by_one
        )
