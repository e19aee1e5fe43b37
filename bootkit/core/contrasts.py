"""R's ways to code a factor of k levels in k - 1 columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats

CONTRASTS = ("contr.treatment", "contr.SAS", "contr.sum", "contr.helmert", "contr.poly")
#: R's own limit.
_MOST_POLYNOMIAL_LEVELS = 95


@dataclass(frozen=True)
class Contrast:
    """One of `CONTRASTS`."""

    kind: str = "contr.treatment"
    #: The position, from 0, of the level that treatment contrasts leave out.
    base: int = 0
    #: How many of the columns to keep, if not all.
    how_many: int | None = None
    #: Whether treatment contrasts are named by their level's position, from 1, and not by its label.
    numbered: bool = False

    def check(self, count: int) -> None:
        """Refuse a number of levels that this cannot code."""
        if self.base >= count:
            raise ValueError(f"`base` is {self.base + 1}, but there are only {count} levels.")
        if self.kind == "contr.poly" and count > _MOST_POLYNOMIAL_LEVELS:
            raise ValueError(f"Polynomial contrasts take at most {_MOST_POLYNOMIAL_LEVELS} levels, not {count}.")

    def matrix(self, count: int) -> Floats:
        """Give a row for each of `count` levels, and a column for each contrast."""
        self.check(count)
        if self.kind == "contr.poly":
            whole = _polynomials(count)
        elif self.kind == "contr.sum":
            whole = np.vstack([np.eye(count - 1), -np.ones(count - 1)])
        elif self.kind == "contr.helmert":
            whole = (np.diag(np.arange(count, dtype=float)) - np.triu(np.ones((count, count)), 1))[:, 1:]
        else:
            whole = np.delete(np.eye(count), self._left_out(count), axis=1)
        return whole[:, : self.how_many]

    def suffixes(self, labels: Sequence[str]) -> list[str]:
        """Give what R appends to the factor's name for each column."""
        numbers = [str(place + 1) for place in range(len(labels))]
        if self.kind == "contr.poly":
            names = [".L", ".Q", ".C", *(f"^{degree}" for degree in numbers[3:])][: len(labels) - 1]
        elif self.kind in {"contr.sum", "contr.helmert"}:
            names = numbers[:-1]
        else:
            names = numbers if self.numbered else list(labels)
            names = [name for place, name in enumerate(names) if place != self._left_out(len(labels))]
        return names[: self.how_many]

    def _left_out(self, count: int) -> int:
        return count - 1 if self.kind == "contr.SAS" else self.base


def _polynomials(count: int) -> Floats:
    scores = np.arange(count) - (count - 1) / 2
    basis = np.full((count, 1), count**-0.5)
    for _ in range(count - 1):
        # Powers of the scores would lose the high degrees to rounding; each degree is built on the last instead.
        following = scores * basis[:, -1]
        following -= basis @ (basis.T @ following)
        basis = np.column_stack([basis, following / np.linalg.norm(following)])
    return basis[:, 1:]
