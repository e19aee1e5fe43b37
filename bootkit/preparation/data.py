"""Reading the caller's rows: their facts, once and whichever way they were spelt, and the kind of their outcome."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.cases import INDEPENDENT, Cases, Dependence, RowArguments, has_repeats
from bootkit.core.clusters import Clusters, group_column
from bootkit.core.columns import Column, Factor, Table, as_factor
from bootkit.core.frames import column_names, get_column
from bootkit.core.reading import read_numbers
from bootkit.core.warnings import warn
from bootkit.core.wording import counted, quoted
from bootkit.models.model import Model
from bootkit.preparation.variables import Variables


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
    #: If the frame is one side of a split: its positions in the split's data, and how many rows that has.
    side: tuple[Ints, int] | None = None
    #: Whether the case weights also weight the errors.
    has_frequencies: bool = False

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
        named = {name: table[name] for name in arguments.columns}
        cases = replace(
            Cases.of(len(positions)), given=len(self.frame), positions=positions, dependence=self.dependence
        )
        weights = None if weights is None else weights[positions]
        frequencies = weights if self.has_frequencies else None
        cases = replace(cases, named=named, groups=arguments.groups, frequencies=frequencies)
        if (own := arguments.weights_of(cases)) is not None:
            weights = _checked(own, arguments.weights) * (1 if weights is None else weights)
        cases, index = replace(cases, weights=weights), self.frame.index[positions]
        if self.side is None:
            return replace(cases, originals=_first_copies(index, table))
        positions = self.side[0][positions]
        originals = positions if has_repeats(positions) else _first_copies(index, table)
        return replace(cases, given=self.side[1], positions=positions, originals=originals, is_drawn=True)

    def clusters(self, positions: Ints, arguments: RowArguments) -> Clusters | None:
        """Give the clusters of the complete rows: those that the call names, or else the resampler, or the model."""
        if self.group is not None:
            return Clusters.read(self.frame, self.group, self.name, positions)
        column = self.dependence.group or next(iter(arguments.groups), None)
        return (
            None if column is None else Clusters.of(column, get_column(self.frame, column, self.name).iloc[positions])
        )


def _checked(weights: Floats, columns: Iterable[str]) -> Floats:
    if (weights < 0).any() or np.isinf(weights).any() or (weights == 0).all():
        raise ValueError(f"The case weights {quoted(columns)} must be finite and at least 0, and not all 0.")
    return weights


def _first_copies(index: pd.Index, table: Table) -> Ints:
    """Rows are copies if they have one index label and the same values, unless both could agree by chance."""
    if index.is_unique:
        return np.arange(len(index))
    columns = (own.codes if isinstance(own, Factor) else own for own in table.values())
    values = pd.factorize(pd.util.hash_pandas_object(pd.DataFrame(dict(enumerate(columns))), index=False))[0]
    labels = index.factorize(use_na_sentinel=False)[0]
    _, first, which = np.unique(labels * len(index) + values, return_index=True, return_inverse=True)
    return first[which] if len(first) in (labels.max() + 1, values.max() + 1) else np.arange(len(index))


_MOST_NUMBERS_AS_CLASSES = 100


def is_proportion(model: Model, variables: Variables, weights: Floats | None, name: str) -> bool:
    """Tell whether the outcome is successes out of trials: by cbind(), or as a share whose weights are the trials."""
    if variables.trials is not None:
        return True
    outcome = variables.outcome
    if not isinstance(outcome, np.ndarray) or not model.takes_trials or model.mode != "classification":
        return False
    if (outcome < 0).any() or (outcome > 1).any() or not (outcome % 1 > 0).any():
        return False
    if weights is None:
        raise ValueError(
            f'The outcome "{name}" holds measurements between 0 and 1. If they are proportions, give the numbers of '
            "trials with add_case_weights(), or write cbind(successes, failures). Otherwise use a regression."
        )
    if broken := int((np.abs(outcome * weights - (outcome * weights).round()) > 1e-3).sum()):
        warn(f'"{name}" times the case weights is not a whole number of successes in {counted(broken, "row")}.')
    return True


def mode_for(model: Model, outcome: Column, name: str) -> str:
    if isinstance(outcome, Factor):
        outcome.meant()
    mode = model.mode or ("classification" if isinstance(outcome, Factor) else "regression")
    if mode == "regression" and isinstance(outcome, Factor) and not outcome.is_logical:
        raise ValueError(
            f'The outcome "{name}" has the classes {quoted(outcome.labels, 3)}, but {model} '
            "predicts numbers. Use a classifier, such as logistic_reg()."
        )
    return mode


def classes_of(outcome: Column, name: str) -> tuple[object, ...]:
    factor = as_factor(outcome)
    levels = tuple(level for level, count in zip(factor.levels, factor.counts(), strict=True) if count)
    is_measured = len(levels) > _MOST_NUMBERS_AS_CLASSES or any(isinstance(level, float) for level in levels)
    if is_measured and not isinstance(outcome, Factor):
        raise ValueError(f'The model predicts classes, but the outcome "{name}" holds measurements. Use a regression.')
    if len(levels) < 2:
        raise ValueError(f'The outcome "{name}" has only the class {quoted(levels)}; a classifier needs two.')
    return levels


def check_ordered(frame: pd.DataFrame, outcome: str, model: Model) -> None:
    if outcome not in column_names(frame):
        return
    series = get_column(frame, outcome, "data")
    advice = f'{model} needs ordered classes. Make "{outcome}" a pd.Categorical(..., categories=[...], ordered=True).'
    if pd.api.types.infer_dtype(series, skipna=True) == "string":
        raise ValueError(advice)
    if isinstance(series.dtype, pd.CategoricalDtype) and not series.dtype.ordered:
        warn(f"{advice} They were taken in the order {quoted(map(str, series.dtype.categories))}.")
