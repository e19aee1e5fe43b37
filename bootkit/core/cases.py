"""The facts about the rows in play, kept in step with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints
from bootkit.core.clusters import Clusters, copy_numbers
from bootkit.core.columns import Table, as_factor, as_numbers, take
from bootkit.core.warnings import warn


class Dependence(NamedTuple):
    """How the rows depend on each other, as the resampler that made a split was told."""

    #: The column of the groups that the split keeps whole.
    group: str | None = None
    in_time_order: bool = False
    #: False for a split made by hand, which may keep whole some groups that it does not name.
    is_known: bool = True


INDEPENDENT, IN_TIME_ORDER = Dependence(), Dependence(in_time_order=True)


@dataclass(frozen=True, eq=False)
class Cases:
    """All that is known of some rows besides their predictors and their outcome."""

    #: How many rows the caller's frame has, and how many of them are training rows, which are complete.
    given: int
    total: int
    #: For each row: its number among the training rows, and its position in the caller's frame.
    rows: Ints
    positions: Ints
    #: A number that copies of one row share. This differs from `rows` if the caller's own frame repeats rows.
    originals: Ints
    #: The product of its case weight, its trials and any weights among the model's own arguments.
    weights: Floats | None = None
    trials: Floats | None = None
    #: Its case weight, if that is a frequency: how much of the population the row stands for.
    frequencies: Floats | None = None
    offset: Floats | None = None
    clusters: Clusters | None = None
    dependence: Dependence = INDEPENDENT
    #: The columns that the model's arguments name, and those of them by which it groups the rows.
    named: Table = field(default_factory=dict)
    groups: tuple[str, ...] = ()
    #: Whether these rows are a resample and, if it has clusters, which draw of its row each is, from 0.
    is_drawn: bool = False
    copies: Ints | None = None

    @classmethod
    def of(cls, n: int) -> "Cases":
        """Make rows of which nothing more is known."""
        rows = np.arange(n)
        return cls(n, n, rows, rows, rows)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: Ints) -> "Cases":
        numbers = self.weights, self.trials, self.frequencies, self.offset
        weights, trials, frequencies, offset = (each if each is None else each.take(rows) for each in numbers)
        return replace(
            self,
            rows=self.rows.take(rows),
            positions=self.positions.take(rows),
            originals=self.originals.take(rows),
            weights=weights,
            trials=trials,
            frequencies=frequencies,
            offset=offset,
            clusters=None if self.clusters is None else self.clusters[rows],
            named=take(self.named, rows),
            copies=None if self.copies is None else self.copies.take(rows),
        )

    def drawn(self, rows: Ints) -> "Cases":
        """Take a resample of the training rows. To a model that groups rows, a group drawn twice is two groups."""
        cases = self.take(rows)
        copies = None if self.clusters is None else copy_numbers(rows)
        for name in self.groups if copies is not None and copies.any() else ():
            groups = Clusters.of(name, codes := as_factor(self.named[name]).codes)
            if groups.is_constant_within(np.bincount(rows, minlength=len(self))):
                cases.named[name] = (codes[rows] + np.asarray(copies) * (codes.max() + 1)).astype(float)
            else:
                warn(
                    f'rows were drawn one by one, though the model groups them by "{name}", so the results ignore how '
                    f'groups vary. Draw whole groups, with resamples=group_bootstraps(data, "{name}").'
                )
        return replace(cases, is_drawn=True, copies=copies)

    @cached_property
    def counts(self) -> Bools:
        """Whether each row counts. The outcome of one that does not is in no fit, no score and no interval."""
        return np.ones(len(self), bool) if self.weights is None else self.weights != 0

    @cached_property
    def counted(self) -> Ints | None:
        """The places of the rows that count, or None if they all do."""
        return None if self.weights is None or self.counts.all() else np.flatnonzero(self.counts)

    @cached_property
    def score_weights(self) -> Floats:
        """How much each row's error weighs: 0 if the row does not count, and otherwise 1 or its frequency."""
        return np.where(self.counts, 1.0 if self.frequencies is None else self.frequencies, 0.0)

    @property
    def units(self) -> Ints:
        """Number the rows so that those which must be held out together have one number."""
        return self.originals if self.clusters is None else self.clusters.codes

    def drawn_clusters(self) -> Clusters:
        """Give the clusters, of which one that was drawn twice counts as two."""
        assert self.clusters is not None
        copies = 0 if self.copies is None else self.copies
        return Clusters.of(self.clusters.column, self.clusters.codes + copies * len(self.clusters))


def has_repeats(numbers: Ints) -> bool:
    return bool(np.bincount(numbers).max() > 1)


@dataclass(frozen=True)
class RowArguments:
    """The columns that a model's own arguments name."""

    columns: tuple[str, ...] = ()
    #: Those by which it groups the rows.
    groups: tuple[str, ...] = ()
    #: Those that weight the rows, each with the power of it that is the weight.
    weights: Mapping[str, int] = field(default_factory=dict)
    #: Weights that were given as an array, with one for each training row.
    array: Floats | None = None

    def weights_of(self, cases: Cases) -> Floats | None:
        with np.errstate(divide="ignore"):
            found = [as_numbers(cases.named[name], name) ** power for name, power in self.weights.items()]
        found += [self.array[cases.rows]] if self.array is not None and len(self.array) == cases.total else []
        return np.prod(found, axis=0) if found else None
