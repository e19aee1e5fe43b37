"""The package's warnings, which point to the user's line."""

import functools
import inspect
import os
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import ParamSpec, TypeVar

import pandas as pd

P = ParamSpec("P")
T = TypeVar("T")

_held: ContextVar[list[Warning] | None] = ContextVar("held", default=None)


class BootkitWarning(UserWarning):
    """The category of every warning that bootkit gives.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", bk.BootkitWarning)
    ...     boots = bk.bootstraps(bk.load_sacramento(), strata="type")
    """


class ConvergenceWarning(BootkitWarning):
    """A fit that did not converge. A resample that gives one is skipped."""


def warn(message: str, category: type[Warning] = BootkitWarning) -> None:
    """Warn at the first line of the call stack that is the user's, unless warnings are being held."""
    held = _held.get()
    if held is not None:
        held.append(category(message))
        return
    warnings.warn(message, category, stacklevel=users_frame()[1])


@contextmanager
def holding_warnings() -> Iterator[list[Warning]]:
    """Collect warnings, ours and other libraries', in this thread instead of showing them."""
    held: list[Warning] = []
    token = _held.set(held)
    try:
        with _diversion:
            yield held
    finally:
        _held.reset(token)


def held_so_far() -> list[Warning]:
    return [] if (held := _held.get()) is None else held


class _WhileHolding(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _held.get() is not None


class _Held(Warning, metaclass=_WhileHolding):
    """To a filter, the base of every warning in a thread that holds them, and of none in any other thread."""


@dataclass(frozen=True)
class _HoldOrShow:
    """Stands in for `warnings.showwarning`."""

    show: Callable[..., None]

    def __call__(self, message: Warning | str, *details: object, **named: object) -> None:
        held = _held.get()
        if held is None:
            self.show(message, *details, **named)
        # Deprecations inside another library are nothing that our caller can act on.
        elif not isinstance(message, str | DeprecationWarning | ResourceWarning):
            held.append(message)


class _Diversion:
    """Python has one list of filters and one `showwarning` for all threads, so ours ask which thread is warning.

    The last thread to leave removes them. With `catch_warnings`, calls that overlap would leave them for good.
    """

    _FILTER = ("always", None, _Held, None, 0)

    def __init__(self) -> None:
        self._lock, self._users, self._found = threading.RLock(), 0, warnings.filters

    def __enter__(self) -> None:
        with self._lock:
            if not self._users or self._FILTER not in warnings.filters:
                self._found = warnings.filters
            self._install()
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._remove()

    def _install(self) -> None:
        warnings.filters = [self._FILTER, *(each for each in warnings.filters if each != self._FILTER)]
        # This adds nothing, but makes Python forget which warnings it has already given once.
        warnings.simplefilter("always", _Held, append=True)
        if not isinstance(warnings.showwarning, _HoldOrShow):
            warnings.showwarning = _HoldOrShow(warnings.showwarning)

    def _remove(self) -> None:
        # Otherwise another thread has left a `catch_warnings`, and what we found was only its copy.
        if self._FILTER in warnings.filters:
            warnings.filters = self._found
        if isinstance(warnings.showwarning, _HoldOrShow):
            warnings.showwarning = warnings.showwarning.show


_diversion = _Diversion()


def describe(caught: BaseException) -> str:
    """Word a warning or an error, naming its class unless it is ours."""
    return str(caught) if isinstance(caught, BootkitWarning) else f"{type(caught).__name__}: {caught}"


def warns_once(function: Callable[P, T]) -> Callable[P, T]:
    """Make a public function give each distinct warning once, as a `BootkitWarning`, when it returns."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with holding_warnings() as held:
            result = function(*args, **kwargs)
        for message in dict.fromkeys(map(describe, held)):
            warn(message)
        return result

    return wrapper


# pandas counts as inside, so that a call through `DataFrame.pipe` leads to the user's line.
_INSIDE = (str(Path(__file__).parents[1]) + os.sep, str(Path(pd.__file__).parent) + os.sep)


def users_frame() -> tuple[FrameType | None, int]:
    """Give the nearest frame outside this package, and how many calls lie between it and this one."""
    depth, frame = 0, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_INSIDE):
        depth, frame = depth + 1, frame.f_back
    return frame, depth
