"""The arguments of a statsmodels model: where each goes, and the values of those that name columns."""

import copy
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.columns import Factor, as_factor, as_numbers
from bootkit.core.warnings import warn
from bootkit.core.wording import did_you_mean, quoted
from bootkit.models.engine import Design
from bootkit.models.outside import known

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
        if name in known.BY_ROW and value is not None:
            yield name, value


def _names(value: object) -> list[str]:
    if isinstance(value, str):
        return [value]
    return list(value) if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value) else []


def columns_named(arguments: Arguments) -> tuple[str, ...]:
    return tuple(dict.fromkeys(column for _, value in _by_row(arguments) for column in _names(value)))


def arrays_given(arguments: Arguments) -> list[str]:
    """List the per-row arguments that hold values, and not the name of a column."""
    return [name for name, value in _by_row(arguments) if not _names(value) and not np.isscalar(value)]


def on_rows(arguments: Arguments, design: Design, as_codes: bool = False) -> dict[str, Any]:
    """Copy the arguments, since a fit may write into them, with the design's rows in place of columns' names."""
    filled: dict[str, object] = {}
    for name, value in arguments.items():
        if name == "cov_kwds" and value:
            filled[name] = on_rows(value, design, as_codes=True)
        elif name in known.BY_ROW and (columns := _names(value)):
            filled[name] = _values(name, columns, design, as_codes)
        else:
            filled[name] = copy.deepcopy(value)
    return filled


def _values(argument: str, columns: list[str], design: Design, as_codes: bool) -> object:
    if argument in known.MATRICES_BY_ROW:
        return pd.DataFrame({name: as_numbers(design.named_column(name), name) for name in columns}, copy=True)
    if argument in known.LABELS_BY_ROW or as_codes:
        found = [_labels(name, design, argument == "groups", as_codes) for name in columns]
    else:
        found = [as_numbers(design.named_column(name), name).copy() for name in columns]
    return found[0] if len(found) == 1 else np.column_stack(found)


def _labels(name: str, design: Design, are_groups: bool, as_codes: bool) -> Any:
    assert design.named is not None
    factor = as_factor(design.named[name])
    codes = factor.codes if design.origins is None else factor.codes[design.origins]
    if are_groups and design.origins is not None and design.has_copies():
        if _draws_whole_groups(factor, design.origins):
            # The second copy of each row belongs to the second copy of its group.
            copies = pd.Series(design.origins).groupby(design.origins).cumcount().to_numpy()
            return np.unique(codes + copies * len(factor.levels), return_inverse=True)[1]
        warn(
            f'rows were drawn one by one, though the model groups them by "{name}", so the results ignore how '
            f'groups vary. Draw whole groups, with resamples=group_bootstraps(data, "{name}").'
        )
    return np.unique(codes, return_inverse=True)[1] if as_codes else np.array(factor.levels)[codes]


def _draws_whole_groups(groups: Factor, origins: Ints) -> bool:
    """Tell whether all the rows of each group were drawn equally often."""
    counts, of_group = np.bincount(origins, minlength=len(groups)), np.zeros(len(groups.levels), np.intp)
    of_group[groups.codes] = counts
    return bool((of_group[groups.codes] == counts).all())
