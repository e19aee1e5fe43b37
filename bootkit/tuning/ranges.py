"""The range of a tuning parameter, and how values are taken from it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.frames import as_frame


@dataclass(frozen=True, repr=False)
class Parameter:
    """The values that an argument may be given: a range, on a log scale if it has a `base`, or some `choices`."""

    name: str
    low: float = 0
    #: None if it depends on the data.
    high: float | None = 1
    base: float | None = None
    is_whole: bool = False
    choices: tuple[str, ...] = ()

    def evenly(self, levels: int) -> list[object]:
        """Give up to `levels` values from one end to the other."""
        if self.choices:
            return list(self.choices[:levels])
        values = np.linspace(self.low, self.top, levels)
        return list(dict.fromkeys(self._natural(np.floor(values.round(9)) if self.is_whole else values)))

    def at(self, shares: Floats) -> list[object]:
        """Give the values at shares of the way through the range, each whole number or choice taking as much."""
        if self.size is None:
            return self._natural(self.low + shares * (self.top - self.low))
        places = np.minimum(shares * self.size, self.size - 1).astype(int)
        return [self.choices[place] for place in places] if self.choices else self._natural(self.low + places)

    @property
    def size(self) -> int | None:
        """How many values there are, if they can be counted."""
        return len(self.choices) or (int(self.top - self.low) + 1 if self.is_whole else None)

    @property
    def top(self) -> float:
        if self.high is None:
            raise ValueError(
                f"The top of {self.name}'s range depends on the data. Give it, as in {self.name}(range=(1, 10)), "
                "or pass a size as `grid` and let tune_grid() find it."
            )
        return self.high

    def _natural(self, values: Floats) -> list[object]:
        values = values if self.base is None else self.base**values
        return list((values.astype(int) if self.is_whole else values).tolist())

    def __repr__(self) -> str:
        if self.choices:
            return f"<{self.name}: {', '.join(self.choices)}>"
        high = "?" if self.high is None else f"{self.high:g}"
        power = "" if self.base is None else f"{self.base:g}^"
        return f"<{self.name}: {power}{self.low:g} to {power}{high}>"


def finalize(parameter: Parameter, data: pd.DataFrame) -> Parameter:
    """Close the range of `mtry` or `num_comp` at the number of columns of `data`, which holds the predictors.

    Examples
    --------
    >>> bk.finalize(bk.mtry(), bk.load_penguins())
    <mtry: 1 to 7>
    """
    if not isinstance(parameter, Parameter):
        raise TypeError(f"`parameter` must be one such as mtry(), not {type(parameter).__name__}.")
    columns = as_frame(data, "data", min_rows=0).shape[1]
    return parameter if parameter.high is not None else replace(parameter, high=max(columns, parameter.low))
