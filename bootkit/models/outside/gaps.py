"""Finding the columns whose missing values an estimator refuses, when it takes those of others."""

from collections.abc import Callable
from dataclasses import replace

from bootkit.models.engine import Design


def refused_columns(design: Design, works: Callable[[Design], bool]) -> frozenset[str]:
    """Try the gaps of one column at a time. For these trials alone, a neighbouring row fills the other columns'."""
    columns = design.columns
    assert columns is not None
    gappy = list(columns.columns[columns.isna().any()])
    if len(gappy) < 2:
        return frozenset(gappy)
    filled = columns.ffill().bfill()
    if not works(replace(design, columns=filled)):
        return frozenset(gappy)
    return frozenset(
        name for name in gappy if not works(replace(design, columns=filled.assign(**{name: columns[name]})))
    )
