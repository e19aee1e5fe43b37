"""Reading the facts about the caller's rows into `Cases`, once, whichever way they were spelt."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.cases import Cases, RowArguments
from bootkit.core.clusters import Clusters, group_column
from bootkit.core.columns import Factor, Table
from bootkit.core.frames import get_column
from bootkit.core.reading import read_numbers
from bootkit.core.wording import quoted
from bootkit.resampling.rsplit import INDEPENDENT, Dependence


@dataclass(frozen=True, eq=False)
class TrainingData:
    """The caller's frame, which is the argument called `name`, with what the call said of its rows."""

    frame: pd.DataFrame
    name: str
    dependence: Dependence = INDEPENDENT
    #: The argument `group`. Unlike the column of a group resampler, "." leaves it out.
    group: str | None = None
    #: Whether no resample will follow.
    is_fitted_once: bool = False

    def __post_init__(self) -> None:
        if self.group is not None:
            # A misspelt `group` is named before the fit, in which the column that was meant could raise something else.
            group_column(self.frame, self.group, self.name)

    def weights(self, column: str | None) -> Floats | None:
        """Read the case weights of every row, complete or not."""
        if column is None:
            return None
        return _checked(read_numbers(get_column(self.frame, column, self.name), column), [column])

    def cases(self, positions: Ints, table: Table, weights: Floats | None, arguments: RowArguments) -> Cases:
        """Gather the facts about the rows at `positions`, whose columns are in `table`, and number them."""
        rows, named = np.arange(len(positions)), {name: table[name] for name in arguments.columns}
        weights = None if weights is None else weights[positions]
        if arguments.weights:
            weights = _checked(arguments.weights_of(named), arguments.weights) * (1 if weights is None else weights)
        originals = _first_copies(self.frame.index[positions], table)
        return Cases(len(rows), rows, positions, originals, weights, named=named, groups=arguments.groups)

    def clusters(self, positions: Ints, arguments: RowArguments) -> Clusters | None:
        """Give the clusters of the complete rows: those that the call names, or else the resampler, or the model."""
        if self.group is not None:
            return Clusters.read(self.frame, self.group, self.name, positions)
        column = self.dependence.group or next(iter(arguments.groups), None)
        return (
            None if column is None else Clusters.of(column, get_column(self.frame, column, self.name).iloc[positions])
        )


def _checked(weights: Floats, columns: Iterable[str]) -> Floats:
    if (weights < 0).any() or np.isinf(weights).any() or not (weights > 0).any():
        raise ValueError(f"The case weights {quoted(columns)} must be finite and at least 0, and not all 0.")
    return weights


def _first_copies(index: pd.Index, table: Table) -> Ints:
    """Rows are copies if they have one index label and the same values. Values alone may agree by chance."""
    if index.is_unique:
        return np.arange(len(index))
    columns = [index.factorize()[0], *(own.codes if isinstance(own, Factor) else own for own in table.values())]
    keys = pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(columns))), index=False)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first[which]
