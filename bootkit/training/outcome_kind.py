"""Whether a workflow's outcome is a number, a proportion or a class."""

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.columns import Column, Factor, as_factor
from bootkit.core.frames import column_names, get_column
from bootkit.core.warnings import warn
from bootkit.core.wording import counted, quoted
from bootkit.models.model import Model
from bootkit.training.variables import Variables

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
