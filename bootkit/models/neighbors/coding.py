"""How kknn codes and scales the factors that reach it as factors (Hechenbichler and Schliep 2004, section 3)."""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.models.engine import Design


@dataclass(frozen=True, eq=False)
class Coding:
    """Recodes treatment dummies, so that no level is nearer to the others for being the first."""

    #: For each factor: its columns in the design, and whether it is ordered.
    factors: list[tuple[list[int], bool]]
    #: For each factor: its columns once recoded.
    groups: list[list[int]]
    #: How many predictors there are, a factor counting as one.
    variables: int

    @classmethod
    def of(cls, design: Design) -> "Coding":
        place, width = {name: place for place, name in enumerate(design.names)}, len(design.names)
        factors = [([place[name] for name in each.columns], each.ordered) for each in design.factors]
        groups = []
        for columns, ordered in factors:
            groups.append(columns if ordered else [*columns, width])
            width += not ordered
        return cls(factors, groups, len(design.names) - sum(len(columns) - 1 for columns, _ in factors))

    def recode(self, x: Floats) -> Floats:
        """Give an unordered factor a column for every level, and an ordered one a column for every step up."""
        if not self.factors:
            return x
        x = np.column_stack([x, *(1 - x[:, columns].sum(axis=1) for columns, ordered in self.factors if not ordered)])
        for columns, ordered in self.factors:
            if ordered:
                x[:, columns[::-1]] = x[:, columns[::-1]].cumsum(axis=1)
        return x

    def pooled(self, variances: Floats, power: float) -> Floats:
        """Give a factor's columns their mean variance, enlarged so that together they weigh as one predictor."""
        variances = variances.copy()
        for columns in self.groups:
            variances[..., columns] = variances[..., columns].mean(axis=-1, keepdims=True) * len(columns) ** (2 / power)
        return variances
