"""The arguments of a statsmodels model: where each goes, and the values of those that name columns."""

import copy
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.cases import Cases, RowArguments
from bootkit.core.columns import Column, as_factor, as_numbers
from bootkit.core.wording import did_you_mean, quoted
from bootkit.models.outside import statsmodels_kinds as kinds

Arguments = Mapping[str, Any]


def parameters(function: Callable[..., object], from_kwargs: tuple[str, ...] = ()) -> list[str]:
    """List the arguments that a function names, with `from_kwargs` if it takes any others."""
    found = inspect.signature(function).parameters.values()
    named = [each.name for each in found if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return [*named, *from_kwargs] if any(each.kind is each.VAR_KEYWORD for each in found) else named


def check_used(arguments: Arguments, accepted: list[str], model: str) -> None:
    """Refuse what statsmodels would take into its ``**kwargs`` and never look at."""
    accepted = [name for name in accepted if name not in ("self", "endog", "exog")]
    for name in arguments:
        if name not in accepted:
            hint = did_you_mean(name, accepted) or f" It takes {quoted(dict.fromkeys(accepted), 12)}."
            raise ValueError(f'{model} has no argument "{name}", and would ignore it.{hint}')
    if arguments.get("cov_kwds") and arguments.get("cov_type", "nonrobust") == "nonrobust":
        raise ValueError(f'{model} would ignore `cov_kwds` without a `cov_type`, such as "cluster".')


def _by_row(arguments: Arguments) -> Iterator[tuple[str, object]]:
    for name, value in (*arguments.items(), *(arguments.get("cov_kwds") or {}).items()):
        if name in kinds.BY_ROW and value is not None:
            yield name, value


def _names(value: object) -> list[str]:
    if isinstance(value, str):
        return [value]
    return list(value) if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value) else []


def row_arguments(arguments: Arguments, is_class: bool = True) -> RowArguments:
    """Only a class is known to use its `weights` as they are. A function may make others of them."""
    named = [(argument, column) for argument, value in _by_row(arguments) for column in _names(value)]
    powers = kinds.WEIGHT_POWERS if is_class else {}
    given = [(np.asarray(arguments[name], float), powers[name]) for name in arrays_given(arguments) if name in powers]
    arrays = [values**power for values, power in given if values.ndim == 1]
    return RowArguments(
        tuple(dict.fromkeys(column for _, column in named)),
        tuple(column for argument, column in named if argument == "groups"),
        {column: powers[argument] for argument, column in named if argument in powers},
        np.prod(arrays, axis=0) if arrays else None,
    )


def arrays_given(arguments: Arguments) -> list[str]:
    """List the per-row arguments that hold values, and not the name of a column."""
    return [name for name, value in _by_row(arguments) if not _names(value) and not np.isscalar(value)]


def on_rows(arguments: Arguments, cases: Cases, as_codes: bool = False) -> dict[str, Any]:
    """Copy the arguments, since a fit may write into them, with these rows' values in place of columns' names."""
    filled: dict[str, object] = {}
    for name, value in arguments.items():
        if name == "cov_kwds" and value:
            filled[name] = on_rows(value, cases, as_codes=True)
        elif name in kinds.BY_ROW and (columns := _names(value)):
            filled[name] = _values(name, columns, cases, as_codes)
        elif name in kinds.BY_ROW and np.shape(value)[:1] == (cases.total,):
            filled[name] = (value if hasattr(value, "take") else np.array(value)).take(cases.rows, axis=0)
        else:
            filled[name] = copy.deepcopy(value)
    return filled


def _values(argument: str, columns: list[str], cases: Cases, as_codes: bool) -> object:
    if argument in kinds.MATRICES_BY_ROW:
        return pd.DataFrame({name: as_numbers(cases.named[name], name) for name in columns}, copy=True)
    if argument in kinds.LABELS_BY_ROW or as_codes:
        found = [_labels(cases.named[name], as_codes) for name in columns]
    else:
        found = [as_numbers(cases.named[name], name).copy() for name in columns]
    return found[0] if len(found) == 1 else np.column_stack(found)


def _labels(column: Column, as_codes: bool) -> Any:
    factor = as_factor(column)
    return np.unique(factor.codes, return_inverse=True)[1] if as_codes else np.array(factor.levels)[factor.codes]
