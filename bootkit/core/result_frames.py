"""Reading result frames back. Only their columns count, so they may have been filtered, shuffled or saved."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints, blocks, sorted_quantiles
from bootkit.core.frames import as_frame, get_columns
from bootkit.core.reading import read_numbers

_CELLS_PER_SORT = 1 << 20


def result_columns(
    data: object, name: str, maker: str, labels: Sequence[str], numbers: Sequence[str], optional: Sequence[str] = ()
) -> pd.DataFrame:
    """Get the columns that a summary needs from the argument `name`, which the function `maker` returned."""
    frame = as_frame(data, name)
    try:
        columns = get_columns(frame, (*labels, *numbers), name)
    except ValueError as error:
        raise ValueError(f"{error} Pass what {maker}() returns.") from None
    columns |= {column: frame[column] for column in optional if column in frame}
    arrays = {
        column: read_numbers(values, column) if column in numbers and values.dtype != float else values.array
        for column, values in columns.items()
    }
    return pd.DataFrame(arrays, copy=False)


def mean_and_error(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Summarise `.estimate` within groups, in order of first appearance, skipping missing values."""
    groups = frame.groupby(keys, sort=False, observed=True)[".estimate"]
    return plain_labels(groups.agg(mean="mean", std_err="sem", n="count").reset_index(), keys)


def plain_labels(frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Make label columns text, whether they were categories or were read from a file as numbers."""
    return frame.assign(**{column: [str(label) for label in frame[column]] for column in columns})


def repeated_labels(labels: pd.Index, codes: Ints) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, categories=labels, validate=False)


def by_group(sizes: Ints, values: Floats) -> Floats:
    """Lay out consecutive groups of values as rows, padded with NaN."""
    if (sizes == sizes[0]).all():
        return values.reshape(len(sizes), -1)
    table = np.full((len(sizes), sizes.max()), np.nan)
    table[np.arange(sizes.max()) < sizes[:, None]] = values
    return table


def by_label(labels: pd.Series, values: Floats) -> tuple[list[str], Floats]:
    """Lay out values with a row for each label, in order of first appearance."""
    codes, distinct = pd.factorize(labels, use_na_sentinel=False)
    return [str(label) for label in distinct], by_group(np.bincount(codes), values[np.argsort(codes, kind="stable")])


def row_quantiles(table: Floats, probabilities: Sequence[float]) -> Floats:
    """Type-7 quantiles of each row, skipping NaN, with little memory beyond the table."""
    parts = blocks(len(table), _CELLS_PER_SORT // table.shape[1])
    return np.concatenate([sorted_quantiles(_sorted_rows(table[part]), probabilities) for part in parts])


def _sorted_rows(table: Floats) -> Floats:
    rows = np.array(table, order="C")
    rows.sort(axis=1)
    return rows
