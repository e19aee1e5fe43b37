"""What a step is, and how a list of steps is learned and applied, on arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from bootkit.core.columns import Column, Table
from bootkit.recipes.selectors import Catalog, Selector, check_selection, select

if TYPE_CHECKING:
    from bootkit.recipes.recipe import Recipe

#: Maps the selected columns to their replacements. Those it omits are removed; new names go last.
Transform = Callable[[Table], Table]
#: Learns from the selected columns. In a resample it also gets the transform that the whole data gave.
Learner = Callable[[Catalog, Any], Transform]


@dataclass(frozen=True)
class Step:
    """One step of a recipe. Its learner must pickle, so it is a `partial` of a module's function."""

    name: str
    selection: tuple[str | Selector, ...]
    learn: Learner
    #: False if the transform is the same whatever rows it is learned from.
    depends_on_rows: bool = True
    makes_dummies: bool = False
    skip: bool = False
    detail: str = ""

    def __str__(self) -> str:
        return f"{self.name}({self.detail or ', '.join(map(str, self.selection))})"


def add_step(recipe: "Recipe", name: str, selection: Sequence[Any], learn: Learner, **options: Any) -> "Recipe":
    if not hasattr(recipe, "with_step"):
        raise TypeError(f"{name}() takes a recipe first, not {type(recipe).__name__}. Start with recipe().")
    return recipe.with_step(Step(name, check_selection(selection, name), learn, **options))


def each_column(learn_one: Callable[..., Callable[[Any], Column | Table]], **options: Any) -> Learner:
    """Make a learner from one that takes a single column and its name."""
    return partial(_learn_each, partial(learn_one, **options))


def _learn_each(learn_one: Callable[..., Any], catalog: Catalog, _: Any) -> Transform:
    return partial(_apply_each, {name: learn_one(column, name) for name, column in catalog.table.items()})


def _apply_each(transforms: dict[str, Callable[[Column], Column | Table]], columns: Table) -> Table:
    results: Table = {}
    for name, transform in transforms.items():
        made = transform(columns[name])
        made = made if isinstance(made, dict) else {name: made}
        refuse_clashes(made, results)
        results |= made
    return results


def refuse_clashes(made: Table, others: Table) -> None:
    if clash := next((name for name in made if name in others), None):
        raise ValueError(f'A new column would be called "{clash}", as another is. Rename one of them.')


@dataclass(frozen=True, eq=False)
class LearnedStep:
    """A step with the columns that it chose and what it learned from them."""

    step: Step
    columns: list[str]
    transform: Transform

    def apply(self, table: Table) -> Table:
        if not self.columns:
            return table
        chosen = {name: table[name] for name in self.columns}
        made = self.transform(chosen)
        refuse_clashes({name: column for name, column in made.items() if name not in chosen}, table)
        return {name: column for name, column in table.items() if name in made or name not in chosen} | made


def learn_steps(
    steps: Sequence[Step], catalog: Catalog, whole: Sequence[LearnedStep] = ()
) -> tuple[list[LearnedStep], Catalog]:
    """Learn each step from the output of the one before. `whole` is what the whole data gave."""
    learned = []
    for place, step in enumerate(steps):
        try:
            columns = select(step.selection, catalog)
            chosen = Catalog({name: catalog.table[name] for name in columns}, catalog.roles, catalog.dates)
            transform = step.learn(chosen, whole[place].transform if whole else None) if columns else dict
            learned.append(LearnedStep(step, columns, transform))
            table = learned[-1].apply(catalog.table)
            if step.skip:
                _require_only_outcomes_changed(catalog, table)
        except ValueError as error:
            raise ValueError(f"In {step}: {error}") from error
        catalog = replace(catalog, table=table, roles={name: catalog.roles.get(name, "predictor") for name in table})
    return learned, catalog


def _require_only_outcomes_changed(before: Catalog, after: Table) -> None:
    for name, column in after.items():
        if column is not before.table.get(name) and before.roles.get(name) != "outcome":
            raise ValueError(f'skip=True is for outcomes only: new data needs "{name}" treated as training was.')
