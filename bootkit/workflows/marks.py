"""Finding the arguments that are marked with `tune()`, and filling them in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bootkit.adapters.known import COUNT_OR_SHARE
from bootkit.adapters.parts import marked_settings, with_settings
from bootkit.core.tunable import Tune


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


def marks_in(arguments: Mapping[str, object], step: int | None = None) -> list[Mark]:
    """Find the marks among some arguments, and among the settings of any that is an estimator or a transformer."""
    inner = {name: mark for value in arguments.values() for name, mark in marked_settings(value).items()}
    return [
        Mark(mark.id or name, name, step) for name, mark in (inner | {**arguments}).items() if isinstance(mark, Tune)
    ]


def filled(arguments: Mapping[str, object], values: Mapping[str, object]) -> dict[str, Any]:
    """Put each value in the place of the mark with that id."""

    def fill(name: str, given: object) -> object:
        if isinstance(given, Tune):
            return values[given.id or name]
        inner = marked_settings(given)
        return with_settings(
            given, {key: values[mark.id or key] for key, mark in inner.items() if key not in arguments}
        )

    return {name: fill(name, given) for name, given in arguments.items()}
