"""Reading what a statistic returns, and what tells its values apart."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from bootkit.core.arrays import Ints
from bootkit.core.frames import get_column
from bootkit.core.reading import read_numbers
from bootkit.core.wording import counted, quoted
from bootkit.models.engine import Coefficients
from bootkit.workflows.describe import tidy
from bootkit.workflows.workflow import Workflow

_INTERVAL_COLUMNS = {".lower", ".estimate", ".upper", ".alpha", ".method"}


class Key(NamedTuple):
    """A term, with the name and value of each further column that groups the estimates."""

    term: str
    groups: tuple[tuple[str, Hashable], ...] = ()

    def __str__(self) -> str:
        groups = ", ".join(f"{column} = {value}" for column, value in self.groups)
        return f"{self.term} ({groups})" if groups else self.term


def grouping_columns(frame: pd.DataFrame, labels: Sequence[str] = ("term",)) -> list[str]:
    """Find the columns that group estimates: as in rsample, those whose names start with a dot.

    A column of floats is a measurement and not a group, unless the `labels` would repeat without it.
    """
    dotted = [name for name in frame if isinstance(name, str) and name[:1] == "." and name not in _INTERVAL_COLUMNS]
    discrete = [name for name in dotted if not pd.api.types.is_float_dtype(frame[name])]
    if len(discrete) < len(dotted) and not frame.filter([*labels, *discrete]).duplicated().any():
        return discrete
    return dotted


def row_keys(terms: Sequence[object], frame: pd.DataFrame, by: Sequence[str], name: str) -> tuple[Key, ...]:
    """Give each of `terms` the values that its row has in the columns `by`."""
    # NaN does not equal itself, so it would make a new group each time.
    columns = [[(own, None if pd.isna(cell) else cell) for cell in get_column(frame, own, name)] for own in by]
    return tuple(Key(str(term), tuple(groups)) for term, *groups in zip(terms, *columns, strict=True))


def keys_frame(keys: Sequence[Key]) -> pd.DataFrame:
    """Lay out keys as the first columns of a result."""
    return pd.DataFrame([{"term": key.term, **dict(key.groups)} for key in keys])


def key_columns(keys: Sequence[Key], places: Ints) -> dict[str, ExtensionArray]:
    """Give the first columns of a result whose rows have the keys at `places`."""
    columns = keys_frame(keys) if any(key.groups for key in keys) else {"term": pd.Index([key.term for key in keys])}
    return {str(name): labels.array.take(places) for name, labels in columns.items()}


def keys_of(found: Coefficients) -> tuple[Key, ...]:
    return found.keys if isinstance(found, Estimates) and found.keys else tuple(map(Key, found.terms))


@dataclass(frozen=True, eq=False)
class Estimates(Coefficients):
    """The values of a statistic."""

    #: One for each term, if further columns group them.
    keys: tuple[Key, ...] = ()
    #: Whether only its place says what a value is.
    is_unnamed: bool = False

    @property
    def by(self) -> list[str]:
        return [column for column, _ in self.keys[0].groups] if self.keys else []


class OtherLength(ValueError):
    """Unnamed values that cannot be matched to those of the whole data."""


def as_estimates(value: object, whole: Estimates | None = None) -> Estimates:
    """Read a number, a vector, a dict, a Series or a tidy frame. `whole` is what all the data gave."""
    if isinstance(value, float) and whole is not None and whole.is_unnamed and whole.terms == ("statistic",):
        return Estimates(whole.terms, np.array([[value]]), is_unnamed=True)
    value = tidy(value) if isinstance(value, Workflow) else value
    errors, keys, is_unnamed = None, tuple[Key, ...](), False
    if isinstance(value, pd.DataFrame):
        terms, values = get_column(value, "term", "fn(rows)"), get_column(value, "estimate", "fn(rows)")
        errors = next(
            (read_numbers(value[name], name)[None] for name in ("std.error", "std.err") if name in value), None
        )
        if by := grouping_columns(value) if whole is None else whole.by:
            keys = row_keys(terms, value, by, "fn(rows)")
    elif isinstance(value, Mapping | pd.Series):
        terms, values = list(value.keys()), [number for _, number in value.items()]
        is_unnamed = isinstance(index := value.keys(), pd.RangeIndex) and index.name is None and 0 in index
    else:
        values, is_unnamed = np.atleast_1d(np.asarray(value)), True
        terms = ["statistic"] if len(values) == 1 else [f"statistic_{place + 1}" for place in range(len(values))]
    try:
        if value is None or isinstance(value, str):
            raise TypeError
        numbers = np.array(values, dtype=float).reshape(1, len(terms))
    except (TypeError, ValueError):
        raise TypeError(
            '`fn` must return a number, a dict or Series of numbers, or a frame with "term" and "estimate", '
            f"not this {type(value).__name__}."
        ) from None
    names = tuple(map(str, terms))
    if not names or len(set(keys or names)) < len(names):
        hint = " A further column tells them apart if its name starts with a dot." * isinstance(value, pd.DataFrame)
        raise ValueError(f"`fn` must name each of its values once, but gave {quoted(keys or names) or 'none'}.{hint}")
    if whole is not None and whole.is_unnamed and is_unnamed and len(names) != len(whole.terms):
        raise OtherLength(
            f"`fn` gave {counted(len(names), 'unnamed value')}, but {len(whole.terms)} for the whole data, so they "
            "cannot be matched. Return a dict, or a Series with labels."
        )
    return Estimates(names, numbers, errors, keys=keys, is_unnamed=is_unnamed)
