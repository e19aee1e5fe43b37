"""The caller's functions and constants that an expression names."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import ModuleType

import numpy as np
import pandas as pd

from bootkit.core.warnings import users_frame
from bootkit.core.workers import portable
from bootkit.formulas.functions import FUNCTIONS, LEARNERS, SHADOWABLE
from bootkit.formulas.syntax import Call, Name, Node

_MAX_CONSTANT_LENGTH = 1000
_R_PACKAGES = ("base::", "stats::", "splines::", "dplyr::")
_ABSENT = object()


@dataclass(frozen=True)
class Unusable:
    """Stands for a caller's object that is no constant, so that it is not carried to the workers."""

    kind: str


@dataclass(frozen=True, eq=False)
class Scope:
    """What the names meant where the formula was written."""

    functions: dict[str, Callable[..., object]]
    constants: dict[str, object]

    @classmethod
    def capture(cls, nodes: Iterable[Node]) -> "Scope":
        frame = users_frame()[0]
        visible = {"np": np, **frame.f_globals, **frame.f_locals} if frame else {"np": np}
        functions, constants = {}, {}
        for node in (inner for outer in nodes for inner in outer.walk()):
            if isinstance(node, Call) and (node.function in SHADOWABLE or not is_built_in(node.function)):
                if callable(found := _look_up(node.function, visible)) and not _is_patsys_contrast(found):
                    functions[node.function] = portable(found)
            elif isinstance(node, Name) and (found := _look_up(node.name, visible)) is not _ABSENT:
                constants[node.name] = _as_constant(found)
        return cls(functions, constants)


def built_in_name(function: str) -> str:
    return function.partition("::")[2] if function.startswith(_R_PACKAGES) else function


def is_built_in(function: str) -> bool:
    name = built_in_name(function)
    return name in FUNCTIONS or name in LEARNERS


def _is_patsys_contrast(function: object) -> bool:
    return getattr(function, "__module__", None) == "patsy.contrasts"


def _look_up(name: str, visible: Mapping[str, object]) -> object:
    head, *attributes = name.split(".")
    found = visible.get(head, _ABSENT)
    for attribute in attributes:
        # Only modules, since `Sepal.Length` is far likelier a column than an attribute of `Sepal`.
        found = getattr(found, attribute, _ABSENT) if isinstance(found, ModuleType) else _ABSENT
    return found


def _as_constant(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, dict | list | tuple | set | range | np.ndarray | pd.Series | pd.Index):
        if isinstance(value, np.ndarray) and value.ndim == 0:
            return value.item()
        if len(value) <= _MAX_CONSTANT_LENGTH:
            items = [_as_constant(item) for item in (value.values() if isinstance(value, dict) else value)]
            if not any(isinstance(item, Unusable) for item in items):
                return copy.deepcopy(value) if isinstance(value, dict) else tuple(items)
    return Unusable(type(value).__name__)
