"""The package's warnings."""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

from bootkit.core.caller import users_frame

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
    """Collect warnings, ours and other libraries', instead of showing them."""
    held: list[Warning] = []
    token = _held.set(held)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always")
            warnings.showwarning = _hold
            yield held
    finally:
        _held.reset(token)


def held_so_far() -> list[Warning]:
    return _held.get() or []


def _hold(message: Warning | str, *_: object, **__: object) -> None:
    held = _held.get()
    # Deprecations inside another library are nothing that our caller can act on.
    if held is not None and not isinstance(message, str | DeprecationWarning | ResourceWarning):
        held.append(message)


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
