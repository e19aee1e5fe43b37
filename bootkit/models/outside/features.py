"""The forms in which an estimator can be given its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from bootkit.adapters import known
from bootkit.adapters.parts import Part, settings
from bootkit.core.arrays import Floats
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.models.engine import Design

#: The caller's columns as a frame or, if there is one, a series; or the design as a frame or a matrix.
Form = Literal["columns", "series", "dummies", "matrix"]

_FLOAT32_STEP = 1.2e-7
_FEWEST_STEPS = 1e5


@dataclass(frozen=True)
class Features:
    """Makes an estimator's input. That is always a copy, since an estimator with copy=False writes into it."""

    form: Form = "matrix"
    is_one_tree: bool = False
    #: The origin and unit of each column that a tree's single precision would blur.
    rescaled: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    #: How many categories each categorical column had in training. New ones follow those.
    categories: Mapping[str, int] = field(default_factory=dict)

    def __call__(self, design: Design) -> tuple[Any, dict[str, bool]]:
        """Give the input, and the argument that tells the estimator not to check that again, if it has one."""
        if design.columns is not None:
            columns = design.columns.copy()
            for name, count in self.categories.items():
                # xgboost refuses a new category even if no row has it.
                if name in columns and len(new := columns[name].cat.categories[count:]):
                    columns[name] = columns[name].cat.remove_categories(new[~new.isin(columns[name])])
            return columns.iloc[:, 0] if self.form == "series" else columns, {}
        x = design.x
        if self.rescaled:
            origin, unit = np.array([self.rescaled.get(name, (0, 1)) for name in design.names]).T
            x = (x - origin) / unit
        if self.is_one_tree and np.abs(x).max(initial=0) < 1e38:
            # As scikit-learn's own forests do. For one small tree, the checks cost as much as the fit.
            return x.astype(np.float32, order="C"), {"check_input": False}
        return pd.DataFrame(x, columns=design.names, copy=True) if self.form == "dummies" else x.copy(), {}


def category_counts(columns: pd.DataFrame) -> dict[str, int]:
    return {name: len(own.categories) for name, own in columns.dtypes.items() if isinstance(own, pd.CategoricalDtype)}


def warn_of_positions(every: Sequence[Part], names: tuple[str, ...]) -> None:
    """Warn of settings that go by position, when factors have become the dummies among `names`."""
    for name, value in (item for part in every for item in settings(part).items()):
        if name not in (*known.ONE_PER_COLUMN, *known.COLUMN_POSITIONS) or value is None:
            continue
        text = repr(list(value)) if isinstance(value, Mapping | np.ndarray) else str(value)
        is_by_name = isinstance(value, Mapping) and all(isinstance(key, str) for key in value)
        has_one_each = name in known.ONE_PER_COLUMN and len(text.strip("()[],").split(",")) == len(names)
        if not (is_by_name or has_one_each or any(repr(column) in text for column in names) or text.isidentifier()):
            warn(
                f"`{name}` goes by position, and with the factors as dummies the columns are {quoted(names)}. "
                "Check that it suits those, or give it by name."
            )


def blurred_columns(design: Design) -> dict[str, tuple[float, float]]:
    """Find the columns, such as timestamps, whose values a tree could not tell apart, with their origin and unit."""
    lows, spans = design.x.min(axis=0), np.ptp(design.x, axis=0)
    steps = _FLOAT32_STEP * np.abs(design.x).max(axis=0).clip(1)
    return {
        design.names[place]: (lows[place], spans[place])
        for place in np.flatnonzero(spans < _FEWEST_STEPS * steps)
        if _merges(design.x[:, place], steps[place])
    }


def _merges(values: Floats, step: float) -> bool:
    return bool((np.diff(np.unique(values)) < step).any())


def looks_numeric(labels: list[object]) -> bool:
    return bool(pd.to_numeric(pd.Series(labels, dtype=object), errors="coerce").notna().all())


def with_words_for_digits(columns: pd.DataFrame) -> pd.DataFrame | None:
    """Respell the factors whose levels could pass for numbers, if there are any, so that they cannot."""
    respelt = {}
    for name, column in columns.items():
        if column.dtype.kind in "OU" and looks_numeric(list(column.dropna().unique())):
            words = column.astype(object).map("level {}".format, na_action="ignore")
            respelt[name] = words.astype("category" if isinstance(column.dtype, pd.CategoricalDtype) else column.dtype)
    return columns.assign(**respelt) if respelt else None
