"""Argument checks. Each returns the value in its plain Python type."""

import importlib
import math
from collections.abc import Collection
from numbers import Real
from types import ModuleType

import numpy as np

from bootkit.core.wording import did_you_mean, quoted


def check_number(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Require a finite number in the closed range."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"`{name}` must be a number{_range(low, high)}, not {_shown(value)}.")
    if not math.isfinite(value) or not low <= float(value) <= high:
        raise ValueError(f"`{name}` must be a finite number{_range(low, high)}, not {value}.")
    return float(value)


def check_count(value: object, name: str, low: float = 1, high: float = math.inf) -> int:
    """Require a whole number in the closed range. `2e3` will do, as in R."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"`{name}` must be a whole number{_range(low, high)}, not {_shown(value)}.")
    if not float(value).is_integer() or not low <= float(value) <= high:
        raise ValueError(f"`{name}` must be a whole number{_range(low, high)}, not {value}.")
    return int(float(value))


def check_share(value: object, name: str) -> float:
    """Require a number strictly between 0 and 1."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"`{name}` must be a number between 0 and 1, not {_shown(value)}.")
    if not 0 < float(value) < 1:
        hint = f" For {value}%, write {float(value) / 100:g}." if 1 < float(value) < 100 else ""
        raise ValueError(f"`{name}` must be between 0 and 1, exclusive, not {value}.{hint}")
    return float(value)


def check_flag(value: object, name: str) -> bool:
    """Require True or False, since the text "FALSE" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"`{name}` must be True or False, not {_shown(value)}.")
    return bool(value)


def check_choice(value: object, name: str, choices: Collection[str]) -> str:
    """Require one of a few strings."""
    if not isinstance(value, str) or value not in choices:
        hint = did_you_mean(value, choices) if isinstance(value, str) else ""
        raise ValueError(f"`{name}` must be one of {quoted(choices, 20)}, not {_shown(value)}.{hint}")
    return value


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. Install the extra "
            f'bootkit[{extra}]: run `pip install ".[{extra}]"` in bootkit\'s source folder.'
        ) from error


def _range(low: float, high: float) -> str:
    if high < math.inf:
        return f" from {low:.12g} to {high:.12g}"
    return f" of at least {low:.12g}" if low > -math.inf else ""


def _shown(value: object) -> str:
    return repr(value) if value is None or isinstance(value, str | Real) else f"a {type(value).__name__}"
