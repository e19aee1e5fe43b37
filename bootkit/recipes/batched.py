"""Learning a recipe's steps for a chunk of resamples at once.

A step that learns nothing from the rows is applied once. One with a `learn_batch` learns from the row counts.
Any other is learned for each resample in turn, and only the columns that it makes are held for each.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bootkit.batching.stacking import learn_each, stack_tables
from bootkit.batching.varying import AnyColumn, Chunk, UnbatchableError, Varying, VaryingFactor, VaryingTable
from bootkit.core.columns import Factor, Table, take
from bootkit.core.selection import Catalog
from bootkit.recipes.step import Action, BatchTransform, CrossFitted, LearnedStep, Transform, refuse_clashes, substitute


@dataclass(frozen=True, eq=False)
class BatchStep:
    """What a step learned from each group of the columns that it chose."""

    groups: list[tuple[list[str], BatchTransform]]

    def apply(self, table: VaryingTable) -> VaryingTable:
        return self.substitute(table, [transform(table.select(names)) for names, transform in self.groups])

    def substitute(self, table: VaryingTable, results: list[VaryingTable]) -> VaryingTable:
        chosen = [name for names, _ in self.groups for name in names]
        made: dict[str, AnyColumn] = {}
        present = {name: mask for name, mask in table.present.items() if name not in chosen}
        for result in results:
            refuse_clashes(result.columns, made)
            made |= result.columns
            present |= result.present
        return VaryingTable(table.count, substitute(table.columns, chosen, made), present)


def learn_batch(
    whole: Sequence[LearnedStep], catalog: Catalog, chunk: Chunk
) -> tuple[list[BatchStep], VaryingTable, dict[str, str]]:
    """Give the learned steps, what they make of all the rows, and the roles of those columns."""
    table, steps = VaryingTable(len(chunk), dict(catalog.table)), []
    for learned in whole:
        action = learned.step.action
        if learned.rows is not None or isinstance(learned.transform, CrossFitted):
            raise UnbatchableError
        for item in (*learned.step.selection, *action.also_reads):
            for name in (item,) if isinstance(item, str) else item.names or ():
                chunk.decline(~table.has(name if name in table.columns else name[1:]))
        chosen = learned.step.narrow(replace(catalog, dates=learned.before.dates))
        names = list(chosen.table)
        if action.touches is not None:
            names = [name for name in names if name in action.touches]
        if names == learned.columns and _is_same_in_all(action, table.select(names)):
            groups = [(names, partial(_once, learned.transform))] if names else []
            steps.append(BatchStep(list(groups)))
        else:
            parts = [[name] for name in names] if action.is_by_column else [names] * bool(names)
            steps.append(BatchStep([(part, _learn(learned, table.select(part), chosen, chunk)) for part in parts]))
        try:
            table = steps[-1].apply(table)
        except ValueError as error:
            # The rows that it refuses may be ones that no resample needs.
            raise UnbatchableError from error
        catalog = catalog.with_table(_kinds(table))
    return steps, table, catalog.roles


def _is_same_in_all(action: Action, chosen: VaryingTable) -> bool:
    varies = any(isinstance(column, Varying | VaryingFactor) for column in chosen.columns.values())
    return not (action.depends_on_rows or varies or chosen.present)


def _learn(whole: LearnedStep, chosen: VaryingTable, catalog: Catalog, chunk: Chunk) -> BatchTransform:
    action = whole.step.action
    if action.is_by_column and chosen.present:
        # What a column becomes is in the same resamples as the column was.
        return partial(_inheriting_presence, _learn(whole, replace(chosen, present={}), catalog, chunk))
    if _is_same_in_all(action, chosen):
        return partial(_once, action.learn(replace(catalog, table=chosen.at(0)), whole.transform))
    if action.learn_batch is not None:
        try:
            return action.learn_batch(chosen, chunk, whole.transform)
        except UnbatchableError:
            pass
    if not action.is_smooth and any(isinstance(column, Varying) for column in chosen.columns.values()):
        raise UnbatchableError

    def learn_one(place: int) -> Transform:
        columns, cases = take(chosen.at(place), chunk.rows[place]), catalog.cases.drawn(chunk.rows[place])
        return action.learn(replace(catalog, table=columns, cases=cases), whole.transform) if columns else dict

    return _InTurn(learn_each(learn_one, chunk))


def _once(transform: Transform, chosen: VaryingTable) -> VaryingTable:
    return VaryingTable(chosen.count, dict(transform(chosen.at(0))))


def _inheriting_presence(transform: BatchTransform, chosen: VaryingTable) -> VaryingTable:
    (present,) = chosen.present.values()
    made = transform(replace(chosen, present={}))
    return made.keeping(dict.fromkeys(made.columns, present))


@dataclass(frozen=True, eq=False)
class _InTurn:
    #: None for a resample that was declined.
    transforms: list[Transform | None]

    def __call__(self, chosen: VaryingTable) -> VaryingTable:
        made: list[Table | None] = []
        changed: set[str] = set()
        for place, transform in enumerate(self.transforms):
            given = chosen.at(place)
            made.append(own := None if transform is None else transform(given))
            changed.update(name for name, column in (own or {}).items() if column is not given.get(name))
        return stack_tables(made, {name: column for name, column in chosen.columns.items() if name not in changed})


def _kinds(table: VaryingTable) -> Table:
    """Give columns without rows, which is all that a selector needs."""
    return {
        name: Factor(np.empty(0, np.intp), column.levels) if isinstance(column, Factor | VaryingFactor) else np.empty(0)
        for name, column in table.columns.items()
    }
