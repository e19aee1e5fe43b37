"""The interface that formulas and recipes share: learn from rows, then compute a model's variables."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from bootkit.core.arrays import Floats, Ints
from bootkit.core.columns import Column, Factor, Table
from bootkit.formulas.matrix import Layout, check_dummies
from bootkit.models.engine import LeftFactor

#: For each factor that the model encodes by itself, the levels of the dummies that stand in for it, if any do.
StandIns = dict[str, tuple[object, ...] | None]

_MOST_STAND_IN_LEVELS = 500


@dataclass(frozen=True, eq=False)
class Variables:
    """What a preprocessor makes of some rows."""

    predictors: Table
    outcome: Column | None
    offset: Floats | None
    #: The factors that become dummy columns.
    factors: dict[str, Factor]
    #: The factors that the model encodes by itself, new levels included. `predictors` holds their stand-ins.
    passed: dict[str, Factor] = field(default_factory=dict)
    #: For cbind(), the successes plus the failures.
    trials: Floats | None = None
    #: The factors that a recipe left to the model.
    left: tuple[LeftFactor, ...] = ()


class Learned(Protocol):
    """A preprocessor that has learned from rows."""

    @property
    def layout(self) -> Layout: ...

    @property
    def depends_on_rows(self) -> bool: ...

    @property
    def fitted_rows(self) -> Ints | None:
        """Which of those rows a model is to be fitted to, if not all."""

    def variables(self, table: Table, with_outcome: bool) -> Variables: ...


class Preprocessor(Protocol):
    """A formula or a recipe, matched to a data set's columns."""

    @property
    def predictors(self) -> list[str]: ...

    @property
    def outcomes(self) -> list[str]: ...

    @property
    def outcome_name(self) -> str: ...

    @property
    def intercept(self) -> bool: ...

    def learn(self, table: Table, whole: Any) -> Learned:
        """Learn from `table`. For a resample, `whole` is what the whole data gave."""

    def narrowed(self, learned: Learned, table: Table) -> Learned:
        """Follow the dropping of incomplete rows, which leaves `table`."""

    def passing_factors(self) -> "Preprocessor":
        """Give a preprocessor for a model that encodes factors and text by itself."""


def stand_in_levels(factor: Factor, name: str) -> tuple[object, ...] | None:
    levels = factor.meant().without_unused().levels
    try:
        check_dummies(factor, name)
    except ValueError:
        return None
    return levels if 1 < len(levels) <= _MOST_STAND_IN_LEVELS else None


def with_stand_ins(table: Table, stand_ins: StandIns) -> Table:
    """Swap in columns that any design can hold: a new level becomes the first, and free text a constant."""
    table = dict(table)
    for name, levels in stand_ins.items():
        factor = table[name]
        assert isinstance(factor, Factor)
        if levels is None:
            table[name] = np.where(factor.codes < 0, np.nan, 0.0)
        else:
            table[name] = Factor(np.where(factor.codes < 0, -1, factor.with_levels(levels).codes.clip(0)), levels)
    return table


def factors_among(columns: Table) -> dict[str, Factor]:
    return {name: column for name, column in columns.items() if isinstance(column, Factor)}
