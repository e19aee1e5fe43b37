"""Joining what was computed for one resample at a time into the columns of a chunk."""

import itertools
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import TypeVar

import numpy as np

from bootkit.batching.varying import AnyColumn, Chunk, UnbatchableError, Varying, VaryingFactor, VaryingTable
from bootkit.core.columns import Column, Factor, Table
from bootkit.core.warnings import holding_warnings

T = TypeVar("T")
H = TypeVar("H", bound=Hashable)


def learn_each(learn: Callable[[int], T], chunk: Chunk) -> list[T | None]:
    """Learn from each resample in turn. One that raises or warns is declined, and gives None."""
    learned: list[T | None] = [None] * len(chunk)
    with holding_warnings() as held:
        for place in np.flatnonzero(~chunk.declined).tolist():
            held.clear()
            try:
                found = learn(place)
            except MemoryError:
                raise
            except Exception:
                continue
            learned[place] = None if held else found
    chunk.decline(np.array([each is None for each in learned]))
    if chunk.declined.all():
        raise UnbatchableError
    return learned


def stack_tables(tables: Sequence[Table | None], untouched: Mapping[str, AnyColumn]) -> VaryingTable:
    """Join a table for each resample. The columns in `untouched` are taken from there."""
    stand_in = next(table for table in tables if table is not None)
    every = [stand_in if table is None else table for table in tables]
    columns, present = {}, {}
    for name in _merged_order(map(tuple, every)):
        present[name] = np.array([name in table for table in every])
        any_one = every[present[name].argmax()][name]
        columns[name] = untouched[name] if name in untouched else _stack([table.get(name, any_one) for table in every])
    return VaryingTable(len(every), columns).keeping(present)


def _stack(columns: list[Column]) -> Varying | VaryingFactor:
    factors = [column for column in columns if isinstance(column, Factor)]
    if not factors:
        return Varying.of(np.array(columns), len(columns))
    if len(factors) < len(columns):
        raise UnbatchableError
    levels = _merged_order(factor.levels for factor in factors)
    codes = np.array([factor.with_levels(levels).codes for factor in factors])
    has_level = np.array([[level in own for level in levels] for own in (set(factor.levels) for factor in factors)])
    return VaryingFactor(np.arange(codes.shape[1]), codes, levels, has_level).merged()


def _merged_order(orders: Iterable[tuple[H, ...]]) -> tuple[H, ...]:
    """Find one order of all the items that agrees with each resample's."""
    distinct = list(dict.fromkeys(orders))
    sorter = TopologicalSorter[H]({item: () for order in distinct for item in order})
    for order in distinct:
        for before, after in itertools.pairwise(order):
            sorter.add(after, before)
    try:
        return tuple(sorter.static_order())
    except CycleError:
        raise UnbatchableError from None
