"""Dividing rows into strata, by rsample's rules."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.checks import check_count, check_number
from bootkit.core.columns import Column, Factor, as_factor, is_missing, level_label
from bootkit.core.reading import read_table
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn
from bootkit.core.wording import counted, quoted

Strata = str | Sequence[str] | None

_MOST_VALUES_OF_A_CATEGORY = 5
_LEAST_ROWS_PER_BIN = 20


@dataclass(frozen=True, eq=False)
class Stratifier:
    """Each row's stratum, with -1 for the rows that join one at random."""

    codes: Ints

    def members(self, stream: Stream) -> list[Ints]:
        """Give the positions in each stratum."""
        codes = self.codes.copy()
        strays = codes < 0
        codes[strays] = stream.indices(int(codes.max()) + 1, int(strays.sum()))
        return rows_by_code(codes)


def rows_by_code(codes: Ints) -> list[Ints]:
    order = np.argsort(codes, kind="stable").astype(np.min_scalar_type(len(codes)))
    return np.split(order, np.bincount(codes).cumsum()[:-1])


def stratifier(data: pd.DataFrame, strata: Strata, breaks: int, pool: float) -> Stratifier | None:
    """Check the three arguments, and find the strata if any are asked for."""
    breaks, pool = check_count(breaks, "breaks", 2), check_number(pool, "pool", 0, 1)
    if strata is None:
        return None
    if not isinstance(strata, str | list | tuple) or not strata:
        raise TypeError("`strata` must be a column's name or a list of names.")
    columns = read_table(data, [strata] if isinstance(strata, str) else strata, "data")
    factors = [_as_strata(column, breaks, name) for name, column in columns.items()]
    cells = factors[0] if len(factors) == 1 else _crossed(factors)
    # Quantile bins are as large as `breaks` makes them; only categories are pooled.
    pools = len(columns) > 1 or not _is_continuous(next(iter(columns.values())))
    counts = cells.counts()
    kept = (counts > 0) & (counts / len(cells) >= (pool if pools else 0))
    if not kept.any():
        warn(f"No stratum of {quoted(columns)} has `pool` = {pool:g} of the rows, so none are used. Lower `pool`.")
        return Stratifier(np.zeros(len(cells), np.intp))
    if (small := ~kept & (counts > 0)).any():
        warn(
            f"Strata of {quoted(columns)} with under `pool` = {pool:g} of the rows were pooled at random with "
            f"the others ({counted(int(counts[small].sum()), 'row')}): {quoted(np.array(cells.labels)[small])}. "
            "Set pool=0 to keep them apart."
        )
    if missing := int((cells.codes < 0).sum()):
        warn(f"{quoted(columns)} is missing in {counted(missing, 'row')}, pooled at random with the strata.")
    return Stratifier(cells.with_levels(level for level, keep in zip(cells.levels, kept, strict=True) if keep).codes)


def _is_continuous(column: Column) -> bool:
    return not isinstance(column, Factor) and len(np.unique(column[~is_missing(column)])) > _MOST_VALUES_OF_A_CATEGORY


def _as_strata(column: Column, breaks: int, name: str) -> Factor:
    if isinstance(column, Factor) or not _is_continuous(column):
        factor = as_factor(column)
        # rsample sorts strata as text, so 10 comes before 2 and a categorical's own order plays no part.
        return factor.with_levels(sorted(factor.levels, key=level_label))
    bins = min(breaks, len(column) // _LEAST_ROWS_PER_BIN)
    if bins < breaks:
        outcome = f"{bins} are used" if bins > 1 else "it is not used"
        warn(f'"{name}" has too few rows for {breaks} strata of {_LEAST_ROWS_PER_BIN} rows, so {outcome}.')
    return _quantile_bins(column, bins) if bins > 1 else Factor(np.zeros(len(column), np.intp), (0,))


def _quantile_bins(values: Floats, bins: int) -> Factor:
    inner = np.unique(np.nanquantile(values, np.arange(bins + 1) / bins))[1:-1]
    return Factor(np.where(np.isnan(values), -1, np.searchsorted(inner, values)), tuple(range(len(inner) + 1)))


def _crossed(factors: list[Factor]) -> Factor:
    codes = np.column_stack([factor.codes for factor in factors])
    complete = (codes >= 0).all(axis=1)
    cells, found = np.unique(codes[complete], axis=0, return_inverse=True)
    crossed = np.full(len(codes), -1)
    crossed[complete] = found.ravel()
    labels = [factor.labels for factor in factors]
    return Factor(crossed, tuple(tuple(own[code] for own, code in zip(labels, cell, strict=True)) for cell in cells))
