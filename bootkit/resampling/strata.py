"""Dividing rows into strata, by rsample's rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, Ints
from bootkit.core.checks import check_count, check_number
from bootkit.core.columns import Column, Factor, Table, as_factor, is_missing, level_label
from bootkit.core.random import Seed, stream_for
from bootkit.core.reading import read_column, read_table
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn
from bootkit.core.wording import counted, quoted, spelt_apart

Strata = str | Sequence[str] | None

_MOST_VALUES_OF_A_CATEGORY = 5
_LEAST_ROWS_PER_BIN = 20


@dataclass(frozen=True, eq=False)
class Stratifier:
    """Each row's stratum, with -1 for the rows that join one at random."""

    codes: Ints

    def members(self, stream: Stream) -> list[Ints]:
        """Give the positions in each stratum."""
        return rows_by_code(self.filled(stream))

    def filled(self, stream: Stream) -> Ints:
        codes = self.codes.copy()
        strays = codes < 0
        codes[strays] = stream.indices(int(codes.max()) + 1, int(strays.sum()))
        return codes


def rows_by_code(codes: Ints) -> list[Ints]:
    order = np.argsort(codes, kind="stable").astype(np.min_scalar_type(len(codes)))
    return np.split(order, np.bincount(codes).cumsum()[:-1])


def make_strata(
    x: ArrayLike, breaks: int = 4, nunique: int = 5, pool: float = 0.1, depth: int = 20, *, seed: Seed = None
) -> "pd.Series | pd.Categorical":
    """Show the strata that a resampler makes of a column: a categorical, which is a Series if `x` is.

    Numbers with more than `nunique` distinct values are cut at their quantiles into `breaks` bins, or fewer if a
    bin would have under `depth` rows. Missing values, and categories with less than the share `pool` of the rows,
    join the others at random.

    Parameters
    ----------
    x : array-like
        The values.
    nunique : int
        The most distinct values that numbers may have and still be categories.
    depth : int
        The fewest rows in a bin.

    Returns
    -------
    pandas.Series or pandas.Categorical
        The stratum of each value.

    See Also
    --------
    bootstraps, initial_split

    Notes
    -----
    Unlike in rsample, the `strata` of a resampler may list several columns. Pooling their combinations gives a warning.

    Examples
    --------
    >>> list(bk.make_strata(range(1, 61), breaks=3).categories)
    ['[1,20.7]', '(20.7,40.3]', '(40.3,60]']
    """
    rules = _Rules(
        check_count(breaks, "breaks", 2),
        check_number(pool, "pool", 0, 1),
        check_count(nunique, "nunique", 0),
        check_count(depth, "depth"),
    )
    column = read_column(x, "x")
    if not len(column):
        raise ValueError("`x` has no values; it needs at least 1.")
    cells = _pooled({"x": column}, rules)
    strata = pd.Categorical.from_codes(Stratifier(cells.codes).filled(stream_for(seed)), cells.labels)
    return pd.Series(strata, x.index, name=x.name) if isinstance(x, pd.Series) else strata


def stratifier(
    data: pd.DataFrame, strata: Strata, breaks: int, pool: float, *, bins: bool = True, part: float = 1
) -> Stratifier | None:
    """Check the three arguments, and find the strata if any are asked for. Without `bins`, numbers are categories.

    If `data` is what training left, `part` is its share of all the rows, which are what `pool` is a share of.
    """
    nunique = _MOST_VALUES_OF_A_CATEGORY if bins else len(data)
    rules = _Rules(check_count(breaks, "breaks", 2), check_number(pool, "pool", 0, 1), nunique, _LEAST_ROWS_PER_BIN)
    return None if strata is None else Stratifier(_pooled(_read_strata(data, strata), rules, part).codes)


def strata_as_given(data: pd.DataFrame, strata: Strata) -> Stratifier:
    """Make each distinct value a stratum, in the order of the levels, as R's boot package does."""
    if strata is None:
        return Stratifier(np.zeros(len(data), np.intp))
    columns = _read_strata(data, strata)
    cells = _crossed([as_factor(column) for column in columns.values()])
    if missing := int((cells.codes < 0).sum()):
        raise ValueError(f"`strata` ({quoted(columns)}) is missing in {counted(missing, 'row')}. Fill or drop them.")
    if alone := int((cells.counts() == 1).sum()):
        warn(f"{quoted(columns)} leaves {counted(alone, 'row')} alone in a stratum, and so in every resample.")
    return Stratifier(cells.codes)


class _Rules(NamedTuple):
    breaks: int
    pool: float
    nunique: int
    depth: int

    def cuts(self, column: Column) -> bool:
        return not isinstance(column, Factor) and len(np.unique(column[~is_missing(column)])) > self.nunique


def _read_strata(data: pd.DataFrame, strata: str | Sequence[str]) -> Table:
    if not isinstance(strata, str | list | tuple) or not strata:
        raise TypeError("`strata` must be a column's name or a list of names.")
    return read_table(data, [strata] if isinstance(strata, str) else strata, "data")


def _one_stratum(n: int) -> Factor:
    return Factor(np.zeros(n, np.intp), ("strata1",))


def _pooled(columns: Table, rules: _Rules, part: float = 1) -> Factor:
    """Give the strata, with the rows that must join one at random as missing."""
    factors, pool = [_as_strata(column, rules, name) for name, column in columns.items()], rules.pool
    cells = factors[0] if len(factors) == 1 else _crossed(factors)
    # Quantile bins are as large as `breaks` makes them; only categories are pooled.
    pools = len(columns) > 1 or not rules.cuts(next(iter(columns.values())))
    counts = cells.counts()
    kept = (counts > 0) & (counts / len(cells) >= (min(pool / part, 1) if pools else 0))
    where, rows = ("", "the rows") if part == 1 else ("Of the rows outside training: ", "all the rows")
    if not kept.any():
        warn(f"{where}No stratum of {quoted(columns)} has `pool` = {pool:g} of {rows}, so none are used. Lower `pool`.")
        return _one_stratum(len(cells))
    if (small := ~kept & (counts > 0)).any():
        warn(
            f"{where}Strata of {quoted(columns)} with under `pool` = {pool:g} of {rows} were pooled at random with "
            f"the others ({counted(int(counts[small].sum()), 'row')}): {quoted(np.array(cells.labels)[small])}. "
            "Set pool=0 to keep them apart."
        )
    if missing := int((cells.codes < 0).sum()):
        warn(f"{quoted(columns)} is missing in {counted(missing, 'row')}, pooled at random with the strata.")
    return cells.with_levels(level for level, keep in zip(cells.levels, kept, strict=True) if keep)


def _as_strata(column: Column, rules: _Rules, name: str) -> Factor:
    if isinstance(column, Factor) or not rules.cuts(column):
        factor = as_factor(column)
        # rsample sorts strata as text, so 10 comes before 2 and a categorical's own order plays no part.
        return factor.with_levels(sorted(factor.levels, key=level_label))
    bins = min(rules.breaks, len(column) // rules.depth)
    if bins < rules.breaks:
        outcome = f"{bins} are used" if bins > 1 else "it is not used"
        warn(f'"{name}" has too few rows for {rules.breaks} strata of {rules.depth} rows, so {outcome}.')
    return _quantile_bins(column, bins) if bins > 1 else _one_stratum(len(column))


def _quantile_bins(values: Floats, bins: int) -> Factor:
    edges = np.unique(np.nanquantile(values, np.arange(bins + 1) / bins))
    return Factor(np.where(np.isnan(values), -1, np.searchsorted(edges[1:-1], values)), _bin_labels(edges))


def _bin_labels(edges: Floats) -> tuple[str, ...]:
    """Name the bins as R's cut does, with as many digits past three as tell the edges apart."""
    ends = spelt_apart(edges)
    bins = pairwise(ends if len(ends) > 1 else ends * 2)
    return tuple(f"{'(' if place else '['}{low},{high}]" for place, (low, high) in enumerate(bins))


def _crossed(factors: list[Factor]) -> Factor:
    codes = np.column_stack([factor.codes for factor in factors])
    complete = (codes >= 0).all(axis=1)
    cells, found = np.unique(codes[complete], axis=0, return_inverse=True)
    crossed = np.full(len(codes), -1)
    crossed[complete] = found.ravel()
    labels = [factor.labels for factor in factors]
    return Factor(crossed, tuple(tuple(own[code] for own, code in zip(labels, cell, strict=True)) for cell in cells))
