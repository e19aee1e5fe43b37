"""The samples that a statistic takes, and how the positions of a resample become its arguments."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.cases import Cases
from bootkit.core.checks import check_flag
from bootkit.core.clusters import Clusters
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn
from bootkit.core.wording import counted
from bootkit.inference.row_taking import CopyLabels, Rows, as_rows, plain_values, row_taker
from bootkit.refit.schemes import ResampleSource
from bootkit.resampling.partition import Partition
from bootkit.resampling.strata import Strata

#: One resample: a partition for each part of the data that is drawn by itself.
Draw = tuple[Partition, ...]


class Arguments(Protocol):
    """Makes the arguments of a statistic from the positions of a resample, which has an array for each part."""

    @property
    def rows(self) -> tuple[Rows, ...]:
        """The arguments as they were given."""

    @property
    def columns(self) -> tuple[Floats, ...] | None:
        """The same as arrays, if many resamples of them can be taken at once."""

    def take(self, positions: Sequence[Ints]) -> Sequence[Rows]: ...

    def take_many(self, positions: Sequence[Ints]) -> Sequence[Floats]:
        """Give each argument with a row for each resample, as the `positions` have."""

    def extremes(self) -> list[Ints]:
        """Give the positions of a few resamples that are as unlike as can be."""


@dataclass(frozen=True, eq=False)
class Samples:
    """One or more samples. Paired ones are one part, drawn by one set of rows; otherwise each is a part."""

    rows: tuple[Rows, ...]
    paired: bool = False
    group: str | None = None

    @classmethod
    def read(cls, data: object, fn: object, paired: bool = False, group: str | None = None) -> "Samples":
        if not callable(fn):
            raise TypeError(
                f"`fn` must be a function of the rows, not {type(fn).__name__}. For a workflow, use coef_boots()."
            )
        paired, given = check_flag(paired, "paired"), _several(data, fn)
        if given is None:
            return cls((as_rows(data),), paired, group)
        rows = tuple(as_rows(each, f"data[{place}]") for place, each in enumerate(given))
        if paired and len(set(map(len, rows))) > 1:
            raise ValueError(
                "With paired=True the samples must have the same length, but their lengths are "
                f"{', '.join(str(len(each)) for each in rows)}. For independent samples, leave out `paired`."
            )
        return cls(_on_one_index(rows) if paired else rows, paired, group)

    @property
    def parts(self) -> tuple[Rows, ...]:
        """The rows that give each part its length, strata and clusters."""
        if not self.paired:
            return self.rows
        return (next((each for each in self.rows if isinstance(each, pd.DataFrame)), self.rows[0]),)

    @property
    def frames(self) -> list[pd.DataFrame]:
        return [each if isinstance(each, pd.DataFrame) else pd.DataFrame(index=range(len(each))) for each in self.parts]

    @cached_property
    def clusters(self) -> list[Clusters | None]:
        if self.group is None:
            return [None] * len(self.parts)
        found = [Clusters.read(each, self.group, "data") for each in self.parts]
        if shared := sum(map(len, found)) - len({label for each in found for label in each.labels}):
            warn(
                f'The samples share {counted(shared, "label")} of "{self.group}", but are resampled apart. If those '
                "are the same clusters, pass all the rows as one frame."
            )
        return list(found)

    @cached_property
    def columns(self) -> tuple[Floats, ...] | None:
        found = tuple(values for each in self.rows if (values := plain_values(each)) is not None)
        return found if len(found) == len(self.rows) else None

    def sources(self, n: int, strata: Strata, breaks: int, pool: float) -> list[ResampleSource]:
        self.check_strata(strata)
        return [ResampleSource.of(n, frame, strata, breaks, pool, None, "data", self.group) for frame in self.frames]

    def check_strata(self, strata: Strata) -> None:
        if strata is not None and not all(isinstance(each, pd.DataFrame) for each in self.parts):
            raise ValueError("`strata` names a column, so `data` must be a DataFrame, or a tuple of them.")

    def draw(self, sources: Sequence[ResampleSource], stream: Stream) -> list[Draw]:
        by_part = (
            source.partitions(stream, replace(Cases.of(len(rows)), clusters=clusters))
            for source, rows, clusters in zip(sources, self.parts, self.clusters, strict=True)
        )
        return list(zip(*by_part, strict=True))

    def take(self, positions: Sequence[Ints]) -> list[Rows]:
        return [take(own) for take, own in zip(self._takers, self._by_sample(positions), strict=True)]

    def take_many(self, positions: Sequence[Ints]) -> list[Floats]:
        assert self.columns is not None
        return [values.take(own) for values, own in zip(self.columns, self._by_sample(positions), strict=True)]

    def extremes(self) -> list[Ints]:
        assert self.columns is not None
        orders = [np.argsort(values) for values in self.columns[: len(self.parts)]]
        return [
            np.array([np.resize(rows, len(order)) for rows in (np.arange(len(order)), *np.array_split(order, 2))])
            for order in orders
        ]

    def _by_sample(self, positions: Sequence[Ints]) -> Sequence[Ints]:
        return [positions[0]] * len(self.rows) if self.paired else positions

    @cached_property
    def _takers(self) -> list[Callable[[Ints], Rows]]:
        return [row_taker(each) for each in self.rows]

    def relabelled(self) -> "Samples":
        """Make the samples give each further copy of a cluster a label of its own."""
        return self if self.group is None else _Relabelled(self.rows, self.paired, self.group)


class _Relabelled(Samples):
    def take(self, positions: Sequence[Ints]) -> list[Rows]:
        taken = zip(super().take(positions), self._labels, self._by_sample(positions), strict=True)
        return [rows if labels is None else labels.relabelled(rows, own) for rows, labels, own in taken]

    @cached_property
    def _labels(self) -> list[CopyLabels | None]:
        assert self.group is not None
        return [
            CopyLabels(Clusters.read(each, self.group, "data"))
            if isinstance(each, pd.DataFrame) and self.group in map(str, each.columns)
            else None
            for each in self.rows
        ]


def _several(data: object, fn: Callable[..., object]) -> Sequence[object] | None:
    """Give the samples in `data`, or None if it is the rows of one sample, as a list of lists may be."""
    if not isinstance(data, tuple | list) or not data or not all(map(_is_sample, data)):
        return None
    is_table = len(set(map(len, data))) == 1 and not any(isinstance(each, pd.DataFrame) for each in data)
    takes_all = _takes(fn, len(data))
    if is_table and _takes(fn, 1):
        is_tall = len(data) > len(data[0])
        if (isinstance(data, list) and (is_tall or not takes_all)) or (is_tall and not takes_all):
            return None
    if not takes_all:
        raise TypeError(
            f"`data` holds {counted(len(data), 'sample')}, so `fn` must take that many arguments, as "
            "`lambda a, b: a.mean() - b.mean()` takes 2. For the rows of one table, pass an array or a DataFrame."
        )
    return data


def _is_sample(item: object) -> bool:
    return hasattr(item, "__len__") and not isinstance(item, str | bytes | dict | set) and getattr(item, "ndim", 1) > 0


def _takes(fn: Callable[..., object], count: int) -> bool:
    """Tell whether `fn` can be given `count` samples, none of which would be taken for its `axis`."""
    try:
        signature = inspect.signature(fn)
    except (TypeError, ValueError):
        return count == 1
    try:
        signature.bind(*range(count), **({"axis": 0} if "axis" in signature.parameters else {}))
    except TypeError:
        return False
    return True


def _on_one_index(rows: tuple[Rows, ...]) -> tuple[Rows, ...]:
    """Pairs are matched by position, but ``a - b`` would match them by label."""
    indexes = [each.index for each in rows if not isinstance(each, np.ndarray)]
    index = indexes[0] if indexes else None
    if any(not own.equals(index) and set(own) == set(indexes[0]) for own in indexes[1:]):
        warn(
            "The paired samples have the same index labels in another order, and are matched by position. To match "
            "them by label, pass `b.loc[a.index]`. If the order is right, pass `b.reset_index(drop=True)`."
        )
    return tuple(each if isinstance(each, np.ndarray) else each.set_axis(index) for each in rows)
