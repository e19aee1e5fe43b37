"""Matching a call's arguments to a built-in's parameters, by R's rules (R Language Definition, 4.3.2).

A built-in is a Python function with R's parameters in R's order. A dot in a name is an underscore, `...` is `*args`,
and a name that Python reserves ends in an underscore.
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

from bootkit.core.wording import quoted
from bootkit.formulas.values import is_na

T = TypeVar("T")


@dataclass(frozen=True)
class Parameters:
    """A built-in's parameters. Each mapping leads from R's name to Python's."""

    leading: dict[str, str]
    #: Those after `...`, which only their full name can reach.
    trailing: dict[str, str]
    has_dots: bool
    required: frozenset[str]
    flags: frozenset[str]
    #: Whether it reads the positions of levels, and so is given a `settle`.
    settles: bool

    def match(self, unnamed: Sequence[T], named: Sequence[tuple[str, T]]) -> tuple[list[T], dict[str, T]]:
        """Match full names, then abbreviated ones, then positions. Gives what goes to `...`, and the rest by name."""
        every, matched = self.leading | self.trailing, dict[str, T]()
        for written, value in sorted(named, key=lambda pair: pair[0].replace("_", ".") not in every):
            name = self._meant(written, every, matched)
            if name in matched:
                raise ValueError(f"`{written}` is given twice.")
            matched[name] = value
        free = [name for name in self.leading.values() if name not in matched]
        if len(unnamed) > len(free) and not self.has_dots:
            raise ValueError(f"There are too many arguments. It takes {quoted(self.leading)}.")
        matched |= zip(free, unnamed, strict=False)
        if absent := [name for name, own in every.items() if own in self.required and own not in matched]:
            raise ValueError(f"`{absent[0]}` must be given.")
        return list(unnamed[len(free) :]), matched

    def _meant(self, written: str, every: dict[str, str], taken: dict[str, T]) -> str:
        key = written.replace("_", ".")
        if key in every:
            return every[key]
        fitting = [name for name, own in self.leading.items() if name.startswith(key) and own not in taken]
        if len(fitting) > 1:
            raise ValueError(f"`{written}` could be any of {quoted(fitting)}.")
        if not fitting:
            raise ValueError(f"It has no argument `{written}` here. It takes {quoted(every) or 'no names'}.")
        return self.leading[fitting[0]]

    def with_flags(self, values: dict[str, object]) -> dict[str, object]:
        """Let a number stand for TRUE or FALSE where one of those is expected, as R does."""
        for name in self.flags & values.keys():
            if not isinstance(values[name], int | float) or is_na(values[name]):
                raise ValueError(f"`{name.replace('_', '.')}` must be TRUE or FALSE.")
        return {name: bool(value) if name in self.flags else value for name, value in values.items()}


@cache
def parameters_of(function: Callable[..., object]) -> Parameters:
    every = dict(inspect.signature(function).parameters)
    settles = every.pop("settle", None) is not None

    def of_kind(kind: object) -> dict[str, str]:
        return {name.rstrip("_").replace("_", "."): name for name, each in every.items() if each.kind == kind}

    return Parameters(
        leading=of_kind(inspect.Parameter.POSITIONAL_OR_KEYWORD),
        trailing=of_kind(inspect.Parameter.KEYWORD_ONLY),
        has_dots=bool(of_kind(inspect.Parameter.VAR_POSITIONAL)),
        required=frozenset(name for name, each in every.items() if each.default is each.empty),
        flags=frozenset(name for name, each in every.items() if each.annotation in (bool, bool | None)),
        settles=settles,
    )
