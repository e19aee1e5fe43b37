"""The parts of a workflow."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bootkit.formulas.formula import Formula
from bootkit.models.spec import ModelSpec
from bootkit.recipes.recipe import Recipe


@dataclass(frozen=True, eq=False, repr=False)
class Blueprint:
    """What is to be fitted. `Workflow` adds the methods, which live in modules that need only this."""

    preprocessor: Formula | Recipe | None = None
    model: ModelSpec | None = None
    case_weights: str | None = None
    trained: Any = None
    #: For a `tuned` workflow: searches on the data, and trains the winner.
    tuner: Callable[..., Any] | None = None


def check_workflow(workflow: object) -> Blueprint:
    refuse_last_fit(workflow)
    if not isinstance(workflow, Blueprint):
        raise TypeError(
            f"`workflow` must be a workflow, not {type(workflow).__name__}. "
            'Make one with workflow("y ~ x", model), and pass it first.'
        )
    return workflow


def refuse_last_fit(x: object) -> None:
    if isinstance(x, pd.DataFrame) and ".workflow" in x:
        raise TypeError("This is what last_fit() returned. Take the fitted workflow out with extract_workflow().")
