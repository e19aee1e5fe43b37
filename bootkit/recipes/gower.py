"""Gower's (1971) distance between rows of mixed columns with gaps, and the nearest rows by it."""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.columns import Column, Factor, Table, is_missing, n_rows, take
from bootkit.recipes.step import finite_numbers


@dataclass(frozen=True, eq=False)
class Gower:
    """Measures from any rows to the `donors`."""

    donors: Table
    #: Each numeric column's range in all the training rows.
    ranges: dict[str, tuple[float, float]]

    @classmethod
    def learn(cls, table: Table, donors: Bools) -> "Gower":
        numbers = {name: finite_numbers(c, name) for name, c in table.items() if not isinstance(c, Factor)}
        for column in table.values():
            if isinstance(column, Factor):
                column.meant()
        return cls(take(table, donors), {name: (np.fmin.reduce(x), np.fmax.reduce(x)) for name, x in numbers.items()})

    def __call__(self, table: Table) -> Floats:
        """Give distances by row and donor: infinite where no column can compare the two."""
        total, count = np.zeros((2, n_rows(table), n_rows(self.donors)))
        for name in self.donors:
            similarity, compared = self._compare(name, table[name])
            total += np.where(compared, similarity, 0)
            count += compared
        return np.where(count > 0, 1 - total / np.maximum(count, 1), np.inf)

    def _compare(self, name: str, column: Column) -> tuple[Floats | Bools, Bools]:
        donors = self.donors[name]
        compared = ~is_missing(column)[:, None] & ~is_missing(donors)
        if isinstance(donors, Factor):
            assert isinstance(column, Factor)
            codes = column.with_levels(donors.levels).codes[:, None]
            if donors.is_logical:
                # That two rows both lack a trait says nothing of their likeness.
                is_true = np.array([*donors.levels, False])
                compared &= is_true[codes] | is_true[donors.codes]
            return codes == donors.codes, compared
        values, (low, high) = finite_numbers(column, name)[:, None], self.ranges[name]
        # A row widens the range for itself alone, so that its result does not depend on the rows beside it.
        span = np.fmax(values, high) - np.fmin(values, low)
        return 1 - np.abs(values - np.asarray(donors)) / np.where(span > 0, span, 1), compared & (span > 0)


def nearest(distances: Floats, count: int) -> Ints:
    """Give each row's `count` nearest donors, with -1 in place of any that is infinitely far.

    Ties fall as in R's gower. The latest of the tied donors fill the places left. If only one place is left, it
    goes to the latest that comes before the last nearer donor or, failing that, to the earliest.
    """
    places = np.arange(distances.shape[1])
    farthest = np.partition(distances, count - 1, axis=1)[:, [count - 1]]
    nearer, tied = distances < farthest, distances == farthest
    left = count - nearer.sum(axis=1, keepdims=True)
    last_nearer = np.where(nearer, places, -1).max(axis=1, keepdims=True)
    tied &= (left > 1) | (places <= np.maximum(last_nearer, tied.argmax(axis=1, keepdims=True)))
    chosen = nearer | (tied & (tied[:, ::-1].cumsum(axis=1)[:, ::-1] <= left))
    found = chosen.nonzero()[1].reshape(-1, count)
    return np.where(np.isfinite(np.take_along_axis(distances, found, axis=1)), found, -1)
