"""Finding the fit in what the functions that read one are given."""

from typing import Any, ClassVar, Protocol, TypeVar, runtime_checkable

import pandas as pd

from bootkit.preparation.full_fit import FullFit


@runtime_checkable
class Fitted(Protocol):
    """A fitted workflow. Its methods are written against this, since the class must import them."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def trained(self) -> FullFit | None: ...

    @property
    def model(self) -> object: ...


F = TypeVar("F", bound=Fitted)


def trained(workflow: object) -> FullFit:
    if not isinstance(workflow, Fitted):
        raise not_a_workflow(workflow)
    if workflow.trained is None:
        raise ValueError("The workflow has not been fitted. fit() gives a new workflow: keep what it returns.")
    return workflow.trained


def not_a_workflow(x: object) -> TypeError:
    if isinstance(x, pd.DataFrame) and ".workflow" in x:
        return TypeError("This is what last_fit() returned. Take the fitted workflow out with extract_workflow().")
    return TypeError(
        f"`workflow` must be a workflow, not {type(x).__name__}. "
        'Make one with workflow("y ~ x", model), and pass it first.'
    )


def fitted_workflow(x: F | pd.DataFrame) -> F:
    """Take a workflow, or find the one in what `last_fit` gives."""
    if not isinstance(x, pd.DataFrame):
        return x
    found: list[F] = [each for each in x.get(".workflow", ()) if getattr(each, "trained", None) is not None]
    if len(found) != 1:
        raise ValueError(
            f"Expected a fitted workflow or what last_fit() returned, but this frame holds {len(found)} fits."
        )
    return found[0]
