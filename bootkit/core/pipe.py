"""Chaining calls, as pandas does."""

from collections.abc import Callable
from typing import Concatenate, ParamSpec, Self, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class Pipeable:
    """Gives a class the method `pipe`."""

    def pipe(self, function: Callable[Concatenate[Self, P], T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Call `function` with this object first, as a DataFrame's method of this name does."""
        return function(self, *args, **kwargs)
