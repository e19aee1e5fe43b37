"""The pairs of settings of a variable whose predictions an effect compares, as marginaleffects chooses them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats
from bootkit.core.columns import Column, Days, Factor, as_factor, is_missing, level_label
from bootkit.core.reading import read_like
from bootkit.core.warnings import holding_warnings
from bootkit.core.wording import did_you_mean, quoted
from bootkit.formulas.values import date_label
from bootkit.preparation.encoder import NewRows
from bootkit.preparation.full_fit import FullFit

#: A slope is taken over this share of the variable's spread, or of its size if it is positive and that is less.
_STEP, _LEAST_SIZE = 1e-5, 1e-6
#: Slopes that differ by more than this share, on average, when the step is halved are not those of a smooth curve.
_ROUGH, _ROUNDING = 0.02, 1e-13


@dataclass(frozen=True, eq=False)
class Setting:
    """The training rows, with one variable changed."""

    rows: NewRows
    #: For a category, the training rows that have it. A fit without any of them knows nothing of it.
    seen_in: Bools | None = None


@dataclass(frozen=True, eq=False)
class Comparison:
    """Two settings, and the name of the change from one to the other."""

    term: str
    before: Setting
    after: Setting
    #: For a slope, how far each row's value moves. A row without a value has NaN, and is not averaged over.
    run: Floats | None = None


def comparisons_of(full: FullFit, variable: str, values: Sequence[object] | None, is_ratio: bool) -> list[Comparison]:
    if variable not in (predictors := full.encoder.preprocessor.predictors):
        hint = did_you_mean(variable, predictors) or f" Its predictors are {quoted(predictors)}."
        raise ValueError(f'`variable` must be a column that the workflow predicts from, and "{variable}" is not.{hint}')
    column = full.table[variable]
    seen = as_factor(column[full.cases.counts]).without_unused()
    if np.count_nonzero(seen.counts()) < 2:
        raise ValueError(f'"{variable}" has one value in all the rows, so its effect cannot be estimated.')
    # As in marginaleffects, a column of 0 and 1 is a category, and so is one that the formula makes a factor of.
    is_category = isinstance(column, Factor) or seen.levels == (0, 1) or _has_only_levels(full, variable)
    if values is None and not is_category:
        assert not isinstance(column, Factor)
        if is_ratio:
            before, after = (_setting(full, variable, np.asarray(column) + step) for step in (0, 1))
            return [Comparison(f"{variable}: +1", before, after)]
        _check_smooth(full, variable)
        return [_slope(full, variable, _STEP)]
    chosen = _read_values(full, variable, seen.levels if values is None else values, is_category)
    labels, codes = _labels(chosen), column.codes if isinstance(column, Factor) else column
    first, *others = (
        _setting(full, variable, chosen[np.full(len(full), place)], codes == own if is_category else None)
        for place, own in enumerate(chosen.codes if isinstance(chosen, Factor) else chosen)
    )
    return [
        Comparison(f"{variable}: {label} {'/' if is_ratio else '-'} {labels[0]}", first, other)
        for label, other in zip(labels[1:], others, strict=True)
    ]


def _read_values(full: FullFit, variable: str, values: Sequence[object], is_category: bool) -> Column:
    column = full.table[variable]
    chosen = read_like(pd.DataFrame({variable: list(values)}), {variable: column}, [variable], "values")[variable]
    if is_missing(chosen).any() or len(set(_labels(chosen))) < len(chosen):
        raise ValueError("`values` must be two different values, neither of them missing.")
    known = _labels(column[full.cases.counts & ~is_missing(column)]) if is_category else []
    if isinstance(column, Factor) and (unknown := [label for label in _labels(chosen) if label not in known]):
        raise ValueError(f'`values` has {quoted(unknown)}, but "{variable}" has only {quoted(dict.fromkeys(known))}.')
    return chosen


def _labels(column: Column) -> list[str]:
    if isinstance(column, Factor):
        return np.array(column.labels)[column.codes].tolist()
    return [level_label(date_label(value) if isinstance(column, Days) else value) for value in column.tolist()]


def _setting(full: FullFit, variable: str, column: Column, has_it: Bools | None = None) -> Setting:
    like = full.table[variable]
    if not isinstance(column, Factor) and not isinstance(like, Factor):
        column = column.view(type(like))
    seen_in = None if has_it is None or not has_it.any() else has_it & full.cases.counts
    return Setting(full.new_rows(full.table | {variable: column}), seen_in)


def _slope(full: FullFit, variable: str, share: float) -> Comparison:
    x = np.asarray(full.table[variable])
    known = x[full.cases.counts & np.isfinite(x)]
    low, high, spread = known.min(), known.max(), known.std()
    step = share * (x.clip(_LEAST_SIZE * spread, spread) if low > 0 else spread)
    # Past the ends, a logarithm, a spline or a rescaling may be something else.
    before, after = (x - step).clip(low, high), (x + step).clip(low, high)
    run = np.where(after > before, after - before, np.nan)
    with holding_warnings():
        return Comparison(variable, _setting(full, variable, before), _setting(full, variable, after), run)


def _has_only_levels(full: FullFit, variable: str) -> bool:
    """Tell whether the preprocessing knows a number's values only as levels, so that any other is new."""
    nudged = _slope(full, variable, _STEP)
    return not (nudged.before.rows.encoded.usable & nudged.after.rows.encoded.usable).any()


def _check_smooth(full: FullFit, variable: str) -> None:
    """Refuse predictions that move in steps: their slope is 0 between the steps, and infinite at them."""
    wide, narrow = _slope(full, variable, _STEP), _slope(full, variable, _STEP / 2)
    assert wide.run is not None
    assert narrow.run is not None
    rows = np.flatnonzero(full.cases.counts & np.isfinite(wide.run * narrow.run))

    def heights(setting: Setting) -> Floats:
        return full.model.predict(setting.rows)[0, rows].reshape(len(rows), -1)

    level = heights(wide.before)
    rise, rounding = heights(wide.after) - level, _ROUNDING * np.abs(level).sum()
    again = (heights(narrow.after) - heights(narrow.before)) * (wide.run / narrow.run)[rows, None]
    is_stepped = np.abs(rise - again).sum() > _ROUGH * np.abs(rise).sum() + rounding
    if np.abs(rise).sum() <= rounding:
        # Flat is no step if a penalty or a filter has taken the variable out.
        with holding_warnings():
            reversed_rows = _setting(full, variable, full.table[variable][::-1])
        is_stepped = full.fit.coefficients() is None or np.nansum(np.abs(heights(reversed_rows) - level)) > rounding
    if is_stepped:
        x = np.asarray(full.table[variable])[rows]
        example = ", ".join(f"{value:.4g}" for value in np.quantile(np.unique(x), [0.25, 0.75], method="nearest"))
        raise ValueError(
            f'The predictions change with "{variable}" in steps, as a tree\'s do, or not smoothly, so they have no '
            f"slope. Give two `values` to compare, such as values=({example})."
        )
