"""R's operators and row-by-row functions.

A value is a column (float64 or a `Factor`), a scalar, or a tuple for a short constant vector.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_count
from bootkit.core.columns import Factor, as_factor, as_numbers, is_missing, is_nominal, level_label, logical
from bootkit.core.reading import read_column
from bootkit.core.wording import quoted
from bootkit.formulas.bases import bs, center, ns, poly, scale, standardize

_MAX_VECTOR = 10_000
CONSTANTS = {"pi": np.pi, "Inf": np.inf, "NA": np.nan, "NULL": None, "None": None}
CONSTANTS |= dict.fromkeys(["TRUE", "True", "T"], True) | dict.fromkeys(["FALSE", "False", "F"], False)


def is_column(value: Any) -> bool:
    return isinstance(value, Factor) or (isinstance(value, np.ndarray) and value.ndim > 0)


def numeric(value: Any) -> Any:
    if isinstance(value, Factor):
        return as_numbers(value, "the column")
    if not isinstance(value, int | float | tuple | np.ndarray | np.number):
        raise ValueError(f"{value!r} is not a number.")
    return np.asarray(value, dtype=float)


def _refuse_recycling(values: tuple[Any, ...]) -> None:
    if any(map(is_column, values)) and any(isinstance(value, tuple) for value in values):
        raise ValueError("A vector that is not a column would not follow its rows. Add it to the data.")


def _arithmetic(function: Callable[..., Any], *values: Any) -> Any:
    _refuse_recycling(values)
    result = function(*map(numeric, values))
    if any(map(is_column, values)):
        return result
    return tuple(result.tolist()) if np.ndim(result) else float(result)


def _on_numbers(function: np.ufunc) -> Callable[..., Any]:
    # A ufunc would take a surplus argument as `out`, and overwrite that column.
    if function.nin == 1:
        return lambda x: _arithmetic(function, x)
    return lambda x, y: _arithmetic(function, x, y)


def _objects(value: Any) -> Any:
    return np.array([*value.levels, None], dtype=object)[value.codes] if isinstance(value, Factor) else value


def _compare(function: np.ufunc, left: Any, right: Any) -> Any:
    _refuse_recycling((left, right))
    is_text = [isinstance(value, str) or is_nominal(value) for value in (left, right)]
    if any(is_text) and function in (np.equal, np.not_equal) and (all(is_text) or is_nominal(left)):
        if not all(is_text):
            left.meant()
        missing = pd.isna(_objects(left)) | pd.isna(_objects(right))
        result = function(_objects(left), _objects(right))
    else:
        left, right = numeric(left), numeric(right)
        missing, result = np.isnan(left) | np.isnan(right), function(left, right)
    return logical(result, missing) if np.ndim(result) else bool(result)


def _connective(decisive: bool, left: Any, right: Any) -> Any:
    """Three-valued "or" (where True decides) and "and" (where False does)."""
    _refuse_recycling((left, right))
    left, right = numeric(left), numeric(right)
    decided = (~np.isnan(left) & ((left != 0) == decisive)) | (~np.isnan(right) & ((right != 0) == decisive))
    result = decided == decisive
    return logical(result, ~decided & np.isnan(left + right)) if np.ndim(result) else bool(result)


def _vector(*values: Any) -> tuple[Any, ...]:
    if any(map(is_column, values)):
        raise ValueError("A vector must hold constants, not columns.")
    return tuple(item for value in values for item in (value if isinstance(value, tuple) else [value]))


def _sequence(start: Any, stop: Any) -> tuple[int, ...]:
    first, last = (check_count(end, "each end of a range", -_MAX_VECTOR, _MAX_VECTOR) for end in (start, stop))
    return tuple(range(first, last + 1) if first <= last else range(first, last - 1, -1))


def _is_in(x: Any, table: Any) -> Factor:
    factor, wanted = as_factor(_column(x)), set(_vector(table))
    return logical(
        np.array([*(level in wanted or level_label(level) in wanted for level in factor.levels), False])[factor.codes]
    )


def _column(value: Any) -> Any:
    if not is_column(value) or (isinstance(value, np.ndarray) and value.ndim > 1):
        raise ValueError("The first argument must be one column.")
    return value


def _ifelse(test: Any, yes: Any, no: Any) -> Any:
    _refuse_recycling((test, yes, no))
    test = numeric(_column(test))
    if not any(isinstance(value, str) or is_nominal(value) for value in (yes, no)):
        return np.where(np.isnan(test), np.nan, np.where(test, numeric(yes), numeric(no)))
    yes, no = (np.asarray(_objects(v.meant() if isinstance(v, Factor) else v), dtype=object) for v in (yes, no))
    return as_factor(read_column(np.where(np.isnan(test), np.array(None), np.where(test, yes, no)), "ifelse"))


def _factor(x: Any, levels: Any = None, labels: Any = None) -> Factor:
    factor = as_factor(_column(x))
    if levels is not None:
        factor = factor.with_levels(dict.fromkeys(_level_of(factor, level) for level in _vector(levels)))
    if labels is None:
        return factor
    if levels is None or len(set(_vector(labels))) != len(factor.levels):
        raise ValueError("`labels` needs `levels`, with one distinct label for each.")
    return replace(factor, levels=_vector(labels))


def _level_of(factor: Factor, label: Any) -> Any:
    return dict(zip(factor.labels, factor.levels, strict=True)).get(level_label(label), label)


def _relevel(x: Any, ref: Any) -> Factor:
    factor = as_factor(_column(x))
    return factor.with_levels(dict.fromkeys([_level_of(factor, ref), *factor.levels]))


def _categorical(data: Any, contrast: Any = None, levels: Any = None) -> Factor:
    """Stand in for patsy's C(), whose Treatment() here evaluates to the reference level."""
    factor = _factor(data, levels)
    return factor if contrast is None else _relevel(factor, contrast)


def _as_numeric(x: Any) -> Any:
    if is_nominal(x):
        raise ValueError(x.misread or f"The levels {quoted(x.labels, 3)} are not numbers. Compare with ==.")
    return _arithmetic(np.asarray, x)


@dataclass(frozen=True)
class Bins:
    """R's `cut` with known breaks."""

    breaks: tuple[float, ...]
    labels: tuple[Any, ...]
    right: bool
    include_lowest: bool

    def __call__(self, x: Floats) -> Factor:
        codes = np.searchsorted(self.breaks, x, side="left" if self.right else "right") - 1
        if self.include_lowest:
            codes = np.where(x == self.breaks[0 if self.right else -1], codes.clip(0, len(self.labels) - 1), codes)
        return Factor(np.where(codes < len(self.labels), codes, -1), self.labels)


def cut(x: Floats, breaks: Any, labels: Any = None, include_lowest: bool = False, right: bool = True) -> Bins:
    if isinstance(breaks, tuple):
        edges = np.unique(numeric(breaks))
    else:
        edges = np.linspace(np.nanmin(x), np.nanmax(x), check_count(breaks, "breaks", 2, _MAX_VECTOR) + 1)
        edges[[0, -1]] += np.ptp(edges) * np.array([-1e-3, 1e-3])
    if labels is None:
        digits = next((d for d in range(3, 13) if len({f"{edge:.{d}g}" for edge in edges}) == len(edges)), 17)
        ends = [f"{edge:.{digits}g}".replace("inf", "Inf") for edge in edges]
        opens, closes = ["(" if right else "["] * (len(ends) - 1), ["]" if right else ")"] * (len(ends) - 1)
        if include_lowest:
            opens[0], closes[-1] = "[", "]"
        labels = tuple(f"{a}{low},{high}{b}" for a, low, high, b in zip(opens, ends, ends[1:], closes, strict=False))
    if not 0 < len(set(_vector(labels))) == len(edges) - 1:
        raise ValueError("`breaks` must make at least one bin, and `labels` must name each once.")
    return Bins(tuple(edges), _vector(labels), bool(right), bool(include_lowest))


def _summary(function: Callable[..., Any]) -> Callable[..., Any]:
    def summarise(x: Any, na_rm: bool = True) -> float:
        values = np.atleast_1d(numeric(x))
        return float(function(values[~np.isnan(values)]))

    return summarise


def _quantile(x: Any, probs: Any = (0, 0.25, 0.5, 0.75, 1), na_rm: bool = True) -> Any:
    return _arithmetic(partial(np.nanquantile, numeric(x)), probs)


_UFUNCS = {
    name: getattr(np, name)
    for name in [
        "log2",
        "log10",
        "log1p",
        "exp",
        "expm1",
        "sqrt",
        "abs",
        "sign",
        "floor",
        "trunc",
        "sin",
        "cos",
        "tan",
        "tanh",
    ]
}
_UFUNCS |= {"ceiling": np.ceil, "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "asinh": np.arcsinh}
_UFUNCS |= {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_UFUNCS |= {"%%": np.mod, "%/%": np.floor_divide, "unary -": np.negative, "unary +": np.positive}
_COMPARISONS = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
_SUMMARIES: dict[str, Callable[..., Any]] = {
    "mean": np.mean,
    "median": np.median,
    "min": np.min,
    "max": np.max,
}
_SUMMARIES |= {"sum": np.sum, "sd": partial(np.std, ddof=1), "var": partial(np.var, ddof=1)}

SUMMARY_NAMES = {*_SUMMARIES, "quantile"}

#: Each takes a training column and gives the transformation for any rows.
LEARNERS: dict[str, Callable[..., Any]] = {
    learner.__name__: learner for learner in (poly, bs, ns, scale, center, standardize, cut)
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _on_numbers(function) for name, function in _UFUNCS.items()},
    **{name: partial(_compare, function) for name, function in _COMPARISONS.items()},
    **{name: _summary(function) for name, function in _SUMMARIES.items()},
    **dict.fromkeys(["I", "unary (", "offset"], lambda x: x),
    **dict.fromkeys(["factor", "as.factor", "as.character"], _factor),
    **dict.fromkeys(["ifelse", "if_else"], _ifelse),
    "&": partial(_connective, False),
    "|": partial(_connective, True),
    "unary !": lambda x: _compare(np.equal, numeric(x) if is_column(x) else x, 0),
    ":": _sequence,
    "%in%": _is_in,
    "c": _vector,
    "C": _categorical,
    "Treatment": lambda reference=None: reference,
    "relevel": _relevel,
    "as.numeric": _as_numeric,
    "as.integer": lambda x: _arithmetic(np.trunc, _as_numeric(x)),
    "is.na": lambda x: logical(is_missing(_column(x))),
    "log": lambda x, base=np.e: _arithmetic(lambda value, b: np.log(value) / np.log(b), x, base),
    "round": lambda x, digits=0: _arithmetic(partial(np.round, decimals=int(digits)), x),
    "pmin": lambda *values: reduce(_on_numbers(np.minimum), values),
    "pmax": lambda *values: reduce(_on_numbers(np.maximum), values),
    "quantile": _quantile,
}
