"""Clusters of rows, such as the visits of one patient."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.columns import Rows
from bootkit.core.frames import get_column
from bootkit.core.wording import counted


@dataclass(frozen=True, eq=False)
class Clusters:
    """The cluster of each row, as a position in `labels`."""

    column: str
    codes: Ints
    labels: pd.Index

    @classmethod
    def of(cls, column: str, values: "pd.Series | Ints") -> "Clusters":
        """Number the clusters in order of first appearance."""
        codes, labels = pd.factorize(values)
        return cls(column, codes, pd.Index(labels))

    @classmethod
    def read(cls, data: object, group: str, name: str, rows: Rows = slice(None)) -> "Clusters":
        """Read and check some rows of the column `group` of the argument `name`."""
        clusters = cls.of(group, group_column(data, group, name).iloc[rows])
        if missing := int((clusters.codes < 0).sum()):
            raise ValueError(
                f'The `group` column "{group}" is missing in {counted(missing, "row")}. Fill or drop them.'
            )
        if len(clusters) < 2:
            raise ValueError(f'The `group` column "{group}" must have at least 2 clusters.')
        return clusters

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, rows: Rows) -> "Clusters":
        return Clusters(self.column, self.codes[rows], self.labels)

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

    def check_strata(self, data: pd.DataFrame, strata: str | Sequence[str] | None) -> None:
        for name in [strata] if isinstance(strata, str) else strata or []:
            if not self.is_constant_within(pd.factorize(get_column(data, name, "data"))[0]):
                raise ValueError(f'The `strata` column "{name}" must be constant within each group of "{self.column}".')


def group_column(data: object, group: object, name: str) -> pd.Series:
    if not isinstance(data, pd.DataFrame):
        raise TypeError(f"`group` names a column, so `{name}` must be a DataFrame.")
    if not isinstance(group, str):
        raise TypeError(f"`group` must name one column of `{name}`, so that the clusters follow their rows.")
    return get_column(data, group, name)


def copy_numbers(rows: Ints) -> Ints:
    """Give 0 to the first draw of each row, 1 to the second, and so on."""
    order = np.argsort(rows, kind="stable")
    copies = np.empty(len(rows), np.intp)
    copies[order] = np.arange(len(rows)) - rows[order].searchsorted(rows[order])
    return copies
