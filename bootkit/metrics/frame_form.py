"""Calling a metric on the columns of a frame, as yardstick does."""

import functools
from collections.abc import Callable, Sequence
from typing import Generic, ParamSpec, Protocol, TypeVar, cast, overload

import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from bootkit.core.frames import as_frame, column_names, get_column, get_columns
from bootkit.metrics.metric import Kind
from bootkit.metrics.pairs import CLASS_COLUMN, PREFIX, named_by_level, read_classes

P = ParamSpec("P")
T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")

Names = str | Sequence[str] | None


class TakesFrame(Protocol, Generic[P, T_co]):
    """A function of `truth` and `estimate` that also takes a frame and the names of its columns."""

    __name__: str

    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T_co: ...
    @overload
    def __call__(self, data: object, truth: str, *estimate: Names, **options: object) -> pd.DataFrame: ...


def takes_frame(
    kind: Kind, multiclass: str | None = "standard", weighted: str | None = None
) -> Callable[[Callable[P, T]], TakesFrame[P, T]]:
    """Let a function be called as ``function(data, truth, estimate)`` too.

    `multiclass` is its ``.estimator`` past two classes, and `weighted` what takes its place with case weights.
    With None, the function's own result is given back.
    """

    def decorate(function: Callable[P, T]) -> TakesFrame[P, T]:
        @functools.wraps(function)
        def either_form(*args: P.args, **kwargs: P.kwargs) -> T | pd.DataFrame:
            label = weighted if weighted and kwargs.get("case_weights") is not None else multiclass
            on_frame: Callable[..., pd.DataFrame] = functools.partial(_on_frame, function, kind, label)
            return (on_frame if names_columns(args, kwargs) else function)(*args, **kwargs)

        return cast(TakesFrame[P, T], either_form)

    return decorate


def names_columns(args: tuple[object, ...], kwargs: dict[str, object]) -> bool:
    """Tell a call on a frame from a call on two vectors, which may themselves be frames of one column."""
    return "data" in kwargs or (bool(args) and isinstance(args[1] if args[1:] else kwargs.get("truth"), str))


def by_group(data: object, compute: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
    """Compute on a frame, or on each group of a ``groupby``, whose keys then lead the result."""
    if not isinstance(data, DataFrameGroupBy):
        return compute(as_frame(data, "data"))
    results = {key: compute(rows) for key, rows in data}
    keys = list(data.count().index.names) if data.as_index else data.size().columns[:-1].tolist()
    return pd.concat(results, names=keys).reset_index(level=list(range(len(keys)))).reset_index(drop=True)


def read_estimate(
    frame: pd.DataFrame, kind: Kind, truth: pd.Series, names: Names, event_level: str | None
) -> pd.Series | pd.DataFrame:
    """Get the estimates that `names` gives, by default from the columns that `predict` makes."""
    if names is None and kind == "prob":
        names = [name for name in column_names(frame) if name.startswith(PREFIX) and name != CLASS_COLUMN]
        if not names:
            raise ValueError(f"`data` has no {PREFIX}<level> columns. Name the column or columns of probabilities.")
    if kind == "prob":
        columns = get_columns(frame, names if isinstance(names, list | tuple) else [names], "data")
        return named_by_level(truth, pd.DataFrame({name: own.array for name, own in columns.items()}), event_level)
    return get_column(frame, {"numeric": ".pred", "class": CLASS_COLUMN}[kind] if names is None else names, "data")


def metric_row(name: str, estimator: str, value: object) -> pd.DataFrame:
    return pd.DataFrame({".metric": [name], ".estimator": [estimator], ".estimate": [value]})


def estimator_name(kind: Kind, multiclass: str, truth: pd.Series, estimate: pd.Series | pd.DataFrame) -> str:
    if kind == "numeric":
        return "standard"
    classes = estimate.shape[1] if kind == "prob" else len(read_classes(truth, estimate)[0].levels)
    return "binary" if classes <= 2 else multiclass


def _on_frame(
    function: Callable[..., object],
    kind: Kind,
    multiclass: str | None,
    /,
    data: object,
    truth: str,
    *columns: str,
    estimate: Names = None,
    prob: Names = None,
    case_weights: str | None = None,
    **options: str,
) -> pd.DataFrame:
    positional = columns[0] if len(columns) == 1 else columns or None
    given = [names for names in (positional, estimate, prob) if names is not None]
    if len(given) > 1 or (prob is not None and kind != "prob"):
        raise TypeError(f"{function.__name__}() takes its estimates once, as `estimate`.")

    def compute(frame: pd.DataFrame) -> pd.DataFrame:
        actual = get_column(frame, truth, "data")
        predicted = read_estimate(frame, kind, actual, given[0] if given else None, options.get("event_level"))
        weights = None if case_weights is None else get_column(frame, case_weights, "data")
        value = function(actual, predicted, case_weights=weights, **options)
        if multiclass is None:
            return value
        estimator = options.get("estimator") or estimator_name(kind, multiclass, actual, predicted)
        return metric_row(function.__name__, estimator, value)

    return by_group(data, compute)
