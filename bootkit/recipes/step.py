"""What a step is, and how a list of steps is learned and applied, on arrays."""

import string
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Generic, Self, TypeVar

import numpy as np

from bootkit.batching.varying import Chunk, VaryingTable
from bootkit.core.arrays import Floats, Ints
from bootkit.core.cases import Cases
from bootkit.core.checks import check_flag
from bootkit.core.columns import Column, Days, Table, as_numbers, take
from bootkit.core.random import sample_int
from bootkit.core.selection import Catalog, Selection, Selector, select
from bootkit.core.tunable import Tune
from bootkit.formulas.formula import check_finite
from bootkit.recipes.selectors import check_selection

#: Maps the selected columns to their replacements. Those it omits are removed; new names go last.
Transform = Callable[[Table], Table]
#: Learns from the selected columns. In a resample it also gets the transform that the whole data gave.
Learner = Callable[[Catalog, Transform | None], Transform]
#: The same two, for a chunk of resamples at once. The learner may raise `UnbatchableError`.
BatchTransform = Callable[[VaryingTable], VaryingTable]
BatchLearner = Callable[[VaryingTable, Chunk, Transform], BatchTransform]

_ID_CHARACTERS = string.ascii_letters + string.digits


@dataclass(frozen=True)
class Action:
    """What a step does. Its learners must pickle, so each is a `partial` of a module's function."""

    learn: Learner
    #: Without this, a batch learns the step for one resample after another.
    learn_batch: BatchLearner | None = None
    #: False if the transform is the same whatever rows it is learned from.
    depends_on_rows: bool = True
    #: Whether rounding in the input moves the output only by rounding, unlike a comparison or a count of ties.
    is_smooth: bool = False
    #: The only columns that it reads or replaces, if it selects more than those.
    touches: frozenset[str] | None = None
    makes_dummies: bool = False
    #: Whether it may make dates, or put numbers in their place, so that selectors must look again.
    settles_kinds: bool = False
    #: Whether `learn_batch` takes all the columns at once, though `learn` takes each alone.
    batches_columns_together: bool = False
    #: Columns that it reads beside those that it selects. Its transform hands them back as they came.
    also_reads: tuple[str | Selector, ...] = ()
    #: Whether the predictors that it makes depend on the outcome.
    is_supervised: bool = False
    #: Chooses the rows that later steps and the model learn from. Its transform still keeps every row.
    choose_rows: Callable[[Table], Ints] | None = None

    @property
    def is_by_column(self) -> bool:
        return isinstance(self.learn, EachColumn) and not self.batches_columns_together


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """One step of a recipe. `make` checks the `arguments` and turns them into an action."""

    kind: str
    id: str
    selection: tuple[str | Selector, ...]
    make: Callable[..., Action]
    arguments: Mapping[str, object]
    skip: bool = False
    #: How its arguments print, if not as its selection and their values.
    detail: str = ""
    #: The arguments that were left as they come, which do not print.
    usual: frozenset[str] = frozenset()

    @cached_property
    def action(self) -> Action:
        if marked := [name for name, value in self.arguments.items() if isinstance(value, Tune)]:
            raise ValueError(
                f"`{marked[0]}` is still marked with tune(). Choose it with tune_grid() and finalize_workflow()."
            )
        return self.make(**self.arguments)

    def narrow(self, catalog: Catalog) -> Catalog:
        """Keep the columns that the step selects or reads."""
        targets = tuple(select(self.selection, catalog))
        helpers = tuple(select(self.action.also_reads, catalog)) if targets else ()
        return replace(catalog, table=catalog.only(targets + helpers), targets=targets, helpers=helpers)

    def __repr__(self) -> str:
        given = [f"{name}={value!r}" for name, value in self.arguments.items() if name not in self.usual]
        shown = [self.detail] if self.detail else [*map(str, self.selection), *given]
        return f"step_{self.kind}({', '.join(shown + ['skip=True'] * self.skip)})"


@dataclass(frozen=True, eq=False, kw_only=True)
class Stepwise:
    """What a step is added to. `Recipe` adds the data and the methods, which live in modules that need only this."""

    steps: tuple[Step, ...] = ()

    def with_steps(self, steps: tuple[Step, ...]) -> Self:
        return replace(self, steps=steps)

    @property
    def learned_steps(self) -> "list[LearnedStep] | None":
        """Give what each step has learned, or None before `prep`."""
        return None

    def columns_so_far(self) -> set[str]:
        """Name the columns that a further step would find."""
        return set()


R = TypeVar("R", bound=Stepwise)


def check_stepwise(recipe: object, kind: str) -> None:
    if not isinstance(recipe, Stepwise):
        raise TypeError(f"step_{kind}() takes a recipe first, not {type(recipe).__name__}. Start with recipe().")


def add_step(
    recipe: R,
    kind: str,
    selection: Sequence[Selection],
    id: str | None,
    make: Callable[..., Action],
    /,
    *,
    skip: bool = False,
    detail: str = "",
    **arguments: object,
) -> R:
    """Check a step and append it. As in R, a step that is given no `id` draws one from the stream."""
    check_stepwise(recipe, kind)
    if id is not None and not isinstance(id, str):
        raise TypeError(f"`id` must be a string, not {type(id).__name__}.")
    chosen, skip = check_selection(selection, f"step_{kind}"), check_flag(skip, "skip")
    defaults = getattr(type(recipe), f"step_{kind}").__kwdefaults__
    marked = [name for name, value in arguments.items() if isinstance(value, Tune)]
    if all(name in defaults for name in marked):
        # Defaults stand in for the marked arguments, so that the others are checked now.
        make(**arguments | {name: defaults[name] for name in marked})
    if id is None:
        id = f"{kind}_" + "".join(_ID_CHARACTERS[at] for at in sample_int(len(_ID_CHARACTERS), 5, replace=True))
    usual = frozenset(
        name for name, value in arguments.items() if name in defaults and repr(value) == repr(defaults[name])
    )
    return recipe.with_steps((*recipe.steps, Step(kind, id, chosen, make, arguments, skip, detail, usual)))


ColumnTransform = Callable[[Column], Column | Table]


@dataclass(frozen=True)
class EachColumn:
    """A learner made from one that takes a single column and its name."""

    learn_one: Callable[[Column, str], ColumnTransform]

    def __call__(self, catalog: Catalog, whole: Transform | None) -> "ByColumn":
        return ByColumn({name: self.learn_one(column, name) for name, column in catalog.table.items()})


def each_column(learn_one: Callable[..., object], **options: object) -> EachColumn:
    return EachColumn(partial(learn_one, **options))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class ByColumn:
    """What `EachColumn` learned."""

    transforms: dict[str, ColumnTransform]

    def __call__(self, columns: Table) -> Table:
        results: Table = {}
        for name, transform in self.transforms.items():
            made = transform(columns[name])
            made = made if isinstance(made, dict) else {name: made}
            refuse_clashes(made, results)
            results |= made
        return results


Given = TypeVar("Given")
Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class Described(Generic[Given, Made]):
    """A transform of a column or of a table, with the rows in which `tidy` shows what was learned."""

    transform: Callable[[Given], Made]
    rows: Sequence[Mapping[str, object]]

    def __call__(self, given: Given) -> Made:
        return self.transform(given)


def unchanged(given: Given) -> Given:
    return given


def finite_numbers(column: Column, name: str) -> Floats:
    values = as_numbers(column, name)
    check_finite(values, name)
    return values


def present_numbers(column: Column, name: str) -> Floats:
    values = finite_numbers(column, name)
    if np.isnan(values).all():
        raise ValueError(f'"{name}" has no values to learn from.')
    return values[~np.isnan(values)]


def refuse_clashes(made: Mapping[str, object], others: Mapping[str, object]) -> None:
    if clash := next((name for name in made if name in others), None):
        raise ValueError(f'A new column would be called "{clash}", as another is. Rename one of them.')


C = TypeVar("C")


def substitute(table: dict[str, C], chosen: Sequence[str], made: dict[str, C]) -> dict[str, C]:
    """Put what a step made in place of the columns that it chose."""
    replaced = set(chosen)
    refuse_clashes({name: column for name, column in made.items() if name not in replaced}, table)
    return {name: column for name, column in table.items() if name in made or name not in replaced} | made


@dataclass(frozen=True, eq=False)
class CrossFitted:
    """A transform that gave the rows which it learned from other values than it would give them as new rows."""

    transform: Transform
    in_training: Table

    def __call__(self, columns: Table) -> Table:
        return self.transform(columns)


@dataclass(frozen=True, eq=False)
class LearnedStep:
    """A step with the columns that it chose and what it learned from them."""

    step: Step
    columns: list[str]
    transform: Transform
    #: The roles and kinds of the columns that it chose from, without the columns.
    before: Catalog
    #: Positions among the rows that reached it, if only those go on to be learned from. See `fitted_rows`.
    rows: Ints | None = None
    reads_outcome: bool = False
    changes_outcome: bool = False

    def apply(self, table: Table) -> Table:
        if not self.columns:
            return table
        return substitute(table, self.columns, self.transform({name: table[name] for name in self.columns}))

    def replay(self, table: Table) -> Table:
        """Give what the step made, in training, of the rows that reached it."""
        table = table if self.rows is None else take(table, self.rows)
        if isinstance(self.transform, CrossFitted):
            return substitute(table, self.columns, self.transform.in_training)
        return self.apply(table)


def learn_steps(
    steps: Sequence[Step], catalog: Catalog, whole: Sequence[LearnedStep] = (), redrawn: Floats | None = None
) -> tuple[list[LearnedStep], Catalog]:
    """Learn each step from the output of the one before. `whole` is what the whole data gave.

    `redrawn` takes the outcome's place for the supervised steps.
    """
    learned = []
    for place, step in enumerate(steps):
        try:
            if redrawn is not None and step.action.is_supervised:
                catalog = catalog.with_table(catalog.table | dict.fromkeys(catalog.outcomes, redrawn))
            own, catalog = _learn_step(step, catalog, whole[place].transform if whole else None)
        except ValueError as error:
            raise ValueError(f"In {step}: {error}") from error
        learned.append(own)
    return learned, catalog


def _learn_step(step: Step, catalog: Catalog, whole: Transform | None) -> tuple[LearnedStep, Catalog]:
    chosen, action = step.narrow(catalog), step.action
    read = chosen.outcomes if action.touches is None else action.touches.intersection(chosen.outcomes)
    reads_outcome = action.depends_on_rows and bool(read)
    if (rows := catalog.cases.counted if reads_outcome else None) is not None:
        chosen = chosen.take(rows)
    transform = action.learn(chosen, whole) if chosen.table else dict
    if action.choose_rows and chosen.table:
        rows = action.choose_rows(chosen.table) if rows is None else rows[action.choose_rows(chosen.table)]
    learned = LearnedStep(step, list(chosen.table), transform, replace(catalog, table={}, cases=Cases.of(0)))
    catalog = catalog if rows is None else catalog.take(rows)
    table = learned.replay(catalog.table)
    changed = [name for name, column in table.items() if column is not catalog.table.get(name)]
    if step.skip and (others := [name for name in changed if name not in catalog.outcomes]):
        raise ValueError(f'skip=True is for outcomes only: new data needs "{others[0]}" treated as training was.')
    changes_outcome = not set(changed).isdisjoint(catalog.outcomes)
    learned = replace(learned, rows=rows, reads_outcome=reads_outcome, changes_outcome=changes_outcome)
    if action.settles_kinds:
        dates = catalog.dates.difference(changed).union(name for name in changed if isinstance(table[name], Days))
        catalog = replace(catalog, dates=dates)
    return learned, catalog.with_table(table)


def replay(steps: Sequence[LearnedStep], table: Table) -> Table:
    """Give what the steps made of the rows that they learned from."""
    for step in steps:
        table = step.replay(table)
    return table


def fitted_rows(steps: Sequence[LearnedStep]) -> Ints | None:
    """Give the positions, among the rows given to `learn_steps`, of those to fit a model to. None means all."""
    rows = None
    for step in steps:
        if step.rows is not None:
            rows = step.rows if rows is None else rows[step.rows]
    return rows
