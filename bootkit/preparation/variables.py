"""What a formula or a recipe makes of some rows."""

from dataclasses import dataclass, field

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.columns import Column, Factor, Table
from bootkit.formulas.matrix import check_dummies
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
