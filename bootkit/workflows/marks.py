"""Finding the arguments that are marked with `tune()`, and filling them in."""

import copy
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from bootkit.core.tunable import Tune
from bootkit.core.wording import quoted
from bootkit.models.arguments import check_argument
from bootkit.models.outside.candidates import marked_settings
from bootkit.models.outside.known import COUNT_OR_SHARE
from bootkit.models.spec import ForeignSpec, ModelSpec, as_spec
from bootkit.recipes.recipe import Recipe
from bootkit.recipes.step import Step
from bootkit.workflows.blueprint import Blueprint

W = TypeVar("W", bound=Blueprint)


@dataclass(frozen=True)
class Mark:
    """A marked argument. `id` names its column in a grid."""

    id: str
    argument: str
    #: The place of the step that it belongs to, or None for the model.
    step: int | None = None

    @property
    def is_count_or_share(self) -> bool:
        return self.argument.rpartition("__")[2] in COUNT_OR_SHARE


def find_marks(workflow: Blueprint) -> list[Mark]:
    steps = workflow.preprocessor.steps if isinstance(workflow.preprocessor, Recipe) else ()
    marks = [] if workflow.model is None else model_marks(workflow.model)
    marks += [mark for place, step in enumerate(steps) for mark in _marks(step.arguments, place)]
    if twice := [name for name, count in Counter(mark.id for mark in marks).items() if count > 1]:
        raise ValueError(f'Two arguments marked with tune() are called {quoted(twice)}. Give each an id: tune("name").')
    return marks


def model_marks(spec: ModelSpec) -> list[Mark]:
    own = marked_settings(spec.given) if isinstance(spec, ForeignSpec) else {}
    return _marks(own | dict(spec.arguments) | dict(spec.engine_arguments), None)


def _marks(arguments: Mapping[str, object], step: int | None) -> list[Mark]:
    return [Mark(value.id or name, name, step) for name, value in arguments.items() if isinstance(value, Tune)]


def require_no_marks(workflow: Blueprint) -> None:
    if marks := find_marks(workflow):
        raise ValueError(
            f"The workflow still has {quoted(mark.id for mark in marks)} marked with tune(). Choose values with "
            "tune_grid() and finalize_workflow(), or let each fit choose them with tuned(workflow)."
        )


def fill_workflow(workflow: W, values: Mapping[str, object]) -> W:
    """Put each value in the place of the mark with that id."""
    preprocessor = workflow.preprocessor
    if isinstance(preprocessor, Recipe):
        preprocessor = fill_recipe(preprocessor, values)
    model = None if workflow.model is None else fill_model(workflow.model, values)
    return replace(workflow, preprocessor=preprocessor, model=model, trained=None, tuner=None)


def fill_recipe(recipe: Recipe, values: Mapping[str, object]) -> Recipe:
    return recipe.with_steps(tuple(_fill_step(step, values) for step in recipe.steps))


def _fill_step(step: Step, values: Mapping[str, object]) -> Step:
    if not (filled := _filled(step.arguments, values)):
        return step
    step = replace(step, arguments={**step.arguments, **filled})
    step.make(**step.arguments)
    return step


def fill_model(spec: ModelSpec, values: Mapping[str, object]) -> ModelSpec:
    arguments, engine_arguments = dict(spec.arguments), dict(spec.engine_arguments)
    arguments |= {name: check_argument(name, value) for name, value in _filled(arguments, values).items()}
    engine_arguments |= _filled(engine_arguments, values)
    if isinstance(spec, ForeignSpec) and (own := _filled(marked_settings(spec.given), values)):
        spec = replace(as_spec(copy.deepcopy(spec.given).set_params(**own)), mode=spec.mode)
    return replace(spec, arguments=tuple(arguments.items()), engine_arguments=tuple(engine_arguments.items()))


def _filled(arguments: Mapping[str, object], values: Mapping[str, object]) -> dict[str, object]:
    return {mark.argument: values[mark.id] for mark in _marks(arguments, None)}
