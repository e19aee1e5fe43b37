"""Clusters of rows: resampling them, and telling the copies of one apart."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.frames import column_names, get_column
from bootkit.core.stream import Stream
from bootkit.core.wording import counted
from bootkit.resampling.partition import Partition, draw_partitions
from bootkit.resampling.strata import Strata, stratifier


def group_column(data: object, group: object, name: str) -> pd.Series:
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"`group` names a column, so `{name}` must be a DataFrame.")
    if not isinstance(group, str):
        raise TypeError(f"`group` must name one column of `{name}`, so that the clusters follow their rows.")
    return get_column(data, group, name)


@dataclass(frozen=True, eq=False)
class Clusters:
    """The cluster of each row, numbered in order of first appearance."""

    column: str
    codes: Ints
    labels: pd.Index

    @classmethod
    def of(cls, data: object, group: str, name: str, complete: Bools | None = None) -> "Clusters":
        """Read the column `group` of the argument `name`, in its `complete` rows."""
        values = group_column(data, group, name)
        codes, labels = pd.factorize(values if complete is None else values[complete])
        if missing := int((codes < 0).sum()):
            raise ValueError(f'`group` "{group}" is missing in {counted(missing, "row")}. Fill or drop them.')
        if len(labels) < 2:
            raise ValueError(f'`group` "{group}" must have at least 2 clusters.')
        return cls(group, codes, labels)

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.codes)

    @cached_property
    def order(self) -> Ints:
        """The rows, cluster after cluster."""
        return np.argsort(self.codes, kind="stable").astype(np.min_scalar_type(len(self.codes)))

    @cached_property
    def starts(self) -> Ints:
        """Where each cluster begins in `order`."""
        return self.sizes.cumsum() - self.sizes

    @cached_property
    def first_rows(self) -> Ints:
        return self.order[self.starts]

    def rows_of(self, clusters: Ints) -> Ints:
        sizes = self.sizes[clusters]
        ends = sizes.cumsum()
        return self.order[np.arange(ends[-1]) + np.repeat(self.starts[clusters] - ends + sizes, sizes)]

    def sums(self, values: Floats) -> Floats:
        """Add up the last axis within each cluster."""
        return np.add.reduceat(values.take(self.order, axis=-1), self.starts, axis=-1)

    def is_constant_within(self, values: Ints) -> bool:
        return np.array_equal(values, values[self.first_rows][self.codes])

    def draw(
        self, times: int, data: pd.DataFrame, strata: tuple[Strata, int, float], stream: Stream
    ) -> list[Partition]:
        """Draw as many clusters as there are, with replacement, within any strata of `data`."""
        names, layers = strata[0], stratifier(data.take(self.first_rows), *strata)
        for name in [names] if isinstance(names, str) else names or []:
            if not self.is_constant_within(pd.factorize(get_column(data, name, "data"))[0]):
                raise ValueError(f'`strata` "{name}" must be constant within each cluster of "{self.column}".')
        members = [np.arange(len(self.labels))] if layers is None else layers.members(stream)
        return draw_partitions([_WholeClusters(self, each) for each in members], len(self.codes), times, stream)

    def check_whole(self, partitions: Sequence[Partition], complete: Bools | None) -> None:
        counts = (np.bincount(partition.analysis(), minlength=partition.n) for partition in partitions)
        if not all(self.is_constant_within(each if complete is None else each[complete]) for each in counts):
            raise ValueError(
                f'`resamples` split the clusters of "{self.column}". Draw them with group_bootstraps(), or leave '
                "out `resamples`."
            )

    def relabelled(self, rows: pd.DataFrame, positions: Ints) -> pd.DataFrame:
        """Give each further copy of a cluster a label of its own in `rows`, which were taken at `positions`."""
        order = np.argsort(positions, kind="stable")
        copy = np.empty(len(positions), np.intp)
        copy[order] = np.arange(len(positions)) - positions[order].searchsorted(positions[order])
        if not copy.any():
            return rows
        count = len(self.labels)
        drawn, codes = np.unique(copy * count + self.codes[positions], return_inverse=True)
        labels = self._labels_of(drawn % count, drawn // count)
        is_categorical = isinstance(self.labels, pd.CategoricalIndex)
        column = pd.Categorical.from_codes(codes, labels) if is_categorical else labels.take(codes)
        rows.isetitem(column_names(rows).index(self.column), pd.Series(column, rows.index))
        return rows

    def _labels_of(self, clusters: Ints, copies: Ints) -> pd.Index:
        """Label the first copies, which come first, as they were; others as "a_2", or by a number that is free."""
        labels, is_first = self._plain_labels, copies == 0
        if labels.dtype.kind in "iuf":
            further = self._free_numbers(len(clusters) - int(is_first.sum()))
        else:
            pairs = zip(labels.take(clusters[~is_first]), copies[~is_first].tolist(), strict=True)
            further = pd.Index([f"{label}{self._joint}{copy + 1}" for label, copy in pairs], dtype=labels.dtype)
        return labels.take(clusters[is_first]).append(further)

    def _free_numbers(self, count: int) -> pd.Index:
        labels = self._plain_labels
        free = np.setdiff1d(np.arange(1, len(labels) + count + 1), labels.to_numpy(dtype=float))[:count]
        # Joined to signed numbers, large unsigned ones would become floats and collide.
        return pd.Index(free.astype(np.uint64 if labels.dtype.kind == "u" else np.int64))

    @cached_property
    def _plain_labels(self) -> pd.Index:
        labels = pd.Index(np.asarray(self.labels)) if isinstance(self.labels, pd.CategoricalIndex) else self.labels
        is_plain = labels.dtype.kind in "iuf" or labels.inferred_type == "string"
        return labels if is_plain else pd.Index([str(label) for label in labels])

    @cached_property
    def _joint(self) -> str:
        joint = "_"
        while any(joint in label for label in self._plain_labels):
            joint += "_"
        return joint


@dataclass(frozen=True, eq=False)
class _WholeClusters:
    clusters: Clusters
    members: Ints

    def __call__(self, stream: Stream, times: int) -> list[Ints]:
        drawn = self.members[stream.indices(len(self.members), times * len(self.members))]
        return [self.clusters.rows_of(each) for each in drawn.reshape(times, -1)]
