"""The progress bar."""

import sys
import time
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tqdm import tqdm

_PATIENCE_SECONDS = 2.0


class Progress:
    """A bar that is made only once it is due, so that short runs do not pay for importing it."""

    def __init__(self, total: int, verbose: bool | None, unit: str) -> None:
        self._total, self._done, self._unit = total, 0, unit
        self._bar: tqdm | None = None
        wanted = _has_audience() if verbose is None else verbose
        self._due = time.monotonic() + (0 if verbose else _PATIENCE_SECONDS) if wanted else float("inf")
        self.advance(0)

    def advance(self, steps: int) -> None:
        self._done += steps
        if self._bar is not None:
            self._bar.update(steps)
        elif time.monotonic() >= self._due:
            self._bar = _bar_class()(total=self._total, initial=self._done, unit=f" {self._unit}")

    def end_early(self) -> None:
        """Call the work complete, since a notebook paints an unfinished bar as an error."""
        if self._bar is not None:
            self._bar.total = self._done

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def _bar_class() -> "type[tqdm]":
    if _in_notebook() and find_spec("ipywidgets"):
        from tqdm.notebook import tqdm
    else:
        from tqdm import tqdm
    return tqdm


def _in_notebook() -> bool:
    return "ipykernel" in type(sys.stderr).__module__


def _has_audience() -> bool:
    return _in_notebook() or bool(sys.stderr and sys.stderr.isatty())
