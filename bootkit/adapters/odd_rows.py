"""Asking a fitted object which new rows it takes, among those with missing values or new levels."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Ints
from bootkit.core.columns import Factor
from bootkit.core.reading import read_column
from bootkit.core.warnings import holding_warnings

#: The values that each column of classes had in training.
Seen = Mapping[str, Sequence[object]]


def seen_levels(frame: pd.DataFrame) -> Seen:
    return {name: column.dropna().unique().tolist() for name, column in frame.items() if column.dtype.kind in "OU"}


def refused_rows(frame: pd.DataFrame, seen: Seen, use: Callable[[Ints], object]) -> Bools:
    """Find the rows on which `use` fails. Rows that are odd in the same way share a verdict."""
    new = [~frame[name].isin(levels).to_numpy(bool) for name, levels in seen.items()]
    oddities, refused = np.column_stack([frame.isna().to_numpy(bool), *new]), np.zeros(len(frame), bool)
    odd = np.flatnonzero(oddities.any(axis=1))
    if not len(odd) or works(partial(use, odd)):
        return refused
    kinds = np.unique(oddities[odd], axis=0, return_inverse=True)[1].ravel()
    for kind in range(kinds.max() + 1):
        refused[odd[kinds == kind]] = not works(partial(use, odd[kinds == kind]))
    for name, levels in seen.items():
        if isinstance(found := read_column(frame[name][refused].astype("category"), name), Factor):
            found.aligned(tuple(levels), name)
    return refused


def works(task: Callable[[], object]) -> bool:
    try:
        with holding_warnings():
            task()
    except Exception:
        # Each library has its own class of error for input that it does not take.
        return False
    return True
