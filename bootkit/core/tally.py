"""Counting what went wrong across resamples, so that it is said once."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from bootkit.core.warnings import describe, warn

T = TypeVar("T")

# scikit-learn and statsmodels each have their own classes; names spare us importing both.
_NOT_CONVERGED = {"ConvergenceWarning", "IterationLimitWarning", "PerfectSeparationWarning"}
_PARTICULARS = re.compile(r'"[^"]*"(, "[^"]*")*( and \d+ more)?|[-+]?\d[\d.,]*(e[-+]?\d+)?')


@dataclass
class Tally:
    """Failures and warnings, by cause."""

    unit: str = "resamples"
    tried: int = 0
    failures: int = 0
    #: Why each candidate that failed first did.
    causes: dict[int, str] = field(default_factory=dict)
    warned: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)

    def attempt(self, held: list[Warning], task: Callable[[], T], size: int = 1, candidate: int = 0) -> T | None:
        """Run the task of `size` resamples. If it raises or does not converge, count that and give None."""
        held.clear()
        try:
            result = task()
            for caught in held:
                if type(caught).__name__ in _NOT_CONVERGED:
                    raise caught
        except MemoryError:
            raise
        except Exception as error:
            self.failures += size
            self.causes.setdefault(candidate, describe(error))
            return None
        # Messages that differ only in their names and numbers have one cause.
        for cause, message in {_PARTICULARS.sub("#", text): text for text in map(describe, held)}.items():
            self.warned[cause] += size
            self.examples.setdefault(cause, message)
        return result

    def add(self, other: "Tally", tried: int) -> None:
        self.tried += tried
        self.failures += other.failures
        self.causes = other.causes | self.causes
        self.warned += other.warned
        self.examples = other.examples | self.examples

    def stop_if_most_failed(self, total: int) -> None:
        if self.failures > total / 2:
            raise ValueError(f"Most {self.unit} failed (over half of {total}). The first cause: {self.causes[0]}")

    def report_failures(self) -> None:
        self.stop_if_most_failed(self.tried)
        if self.failures:
            warn(
                f"{self.failures} of {self.tried} {self.unit} failed and were skipped. "
                f"The first cause: {self.causes[0]}"
            )

    def report_warnings(self, already_said: list[Warning]) -> None:
        """Warn once per cause, leaving out those that the whole data gave too."""
        said = {describe(caught) for caught in already_said}
        for cause, count in self.warned.items():
            if self.examples[cause] not in said:
                warn(f"In {count} of {self.tried} {self.unit}: {self.examples[cause]}")
