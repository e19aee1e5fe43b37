"""Asking a fitted model which new rows it takes, among those with missing values or new levels."""

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Ints
from bootkit.core.columns import Factor
from bootkit.core.reading import read_column
from bootkit.core.warnings import holding_warnings
from bootkit.models.engine import Design, Fits
from bootkit.workflows.encoder import Encoded


def refused_rows(encoded: Encoded, fit: Fits, training: Design) -> Bools | None:
    """Find the rows that `fit` cannot predict, if any. Rows that are odd in the same way share a verdict."""
    design = encoded.design
    oddities = _oddities(design, training)
    odd = np.flatnonzero(oddities.any(axis=1))
    if not len(odd) or _predicts(fit, design, odd):
        return None
    kinds = np.unique(oddities[odd], axis=0, return_inverse=True)[1].ravel()
    alike = [odd[kinds == kind] for kind in range(kinds.max() + 1)]
    failed = np.concatenate([odd[:0], *(rows for rows in alike if not _predicts(fit, design, rows))])
    _warn_of_new_levels(design.take(failed), training)
    refused = np.zeros(len(encoded.usable), bool)
    refused[np.flatnonzero(encoded.usable)[failed]] = True
    return refused


def _oddities(design: Design, training: Design) -> Bools:
    """Tell, by row, which values are missing and which are new levels."""
    if design.columns is None or training.columns is None:
        return np.isnan(design.x)
    new = [~design.columns[name].isin(training.columns[name].unique()) for name in _nominal(training.columns)]
    return np.column_stack([design.columns.isna().to_numpy(bool), *(rows.to_numpy(bool) for rows in new)])


def _nominal(frame: pd.DataFrame) -> list[str]:
    return [name for name, dtype in frame.dtypes.items() if dtype.kind in "OU"]


def _predicts(fit: Fits, design: Design, rows: Ints) -> bool:
    try:
        with holding_warnings():
            fit.predict(design.take(rows))
    except Exception:
        # Each library has its own class of error for input that it does not take.
        return False
    return True


def _warn_of_new_levels(refused: Design, training: Design) -> None:
    if refused.columns is None or training.columns is None:
        return
    for name in _nominal(training.columns):
        found, known = (read_column(frame[name], name) for frame in (refused.columns, training.columns))
        if isinstance(found, Factor) and isinstance(known, Factor):
            found.aligned(known.without_unused().levels, name)
