"""R's comparisons, its three-valued logic, and choosing between values."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, Ints
from bootkit.core.columns import Column, Days, Factor, ZonedDays, as_factor, is_missing, level_label, logical
from bootkit.core.wording import quoted
from bootkit.formulas.factors import as_character, level_of
from bootkit.formulas.values import (
    Settle,
    days_of,
    is_column,
    is_na,
    is_textual,
    items,
    numeric,
    one_column,
    refuse_recycling,
    to_factor,
)

Truth = Factor | bool | float


def _truth(values: ArrayLike, missing: ArrayLike) -> Truth:
    if np.ndim(values):
        return logical(values, missing)
    return np.nan if missing else bool(values)


def compare(function: np.ufunc, left: object, right: object, *, settle: Settle) -> Truth:
    refuse_recycling(left, right)
    if isinstance(left, tuple) or isinstance(right, tuple):
        raise ValueError("Constant vectors cannot be compared.")
    left, right = _read_beside(left, right), _read_beside(right, left)
    if not (is_textual(left) or is_textual(right)):
        one, other = numeric(left), numeric(right)
    elif function in (np.equal, np.not_equal):
        one, other = _numbered_by_label(left, right)
    else:
        one, other = _ranks(left, right, settle)
    return _truth(function(one, other), np.isnan(one) | np.isnan(other))


def _read_beside(value: object, other: object) -> object:
    if isinstance(value, str) and isinstance(other, Days):
        return days_of(value, needs_offset=isinstance(other, ZonedDays))
    if isinstance(value, Factor) and value.misread and not is_textual(other):
        # Beside a number, "1,234" was meant as one.
        raise ValueError(value.misread)
    return value


def _numbered_by_label(left: object, right: object) -> tuple[Floats, Floats]:
    """Give each spelling a number, the same on both sides: beside text or a factor, R compares anything as text."""
    numbers: dict[str, int] = {}

    def numbered(value: object, other: object) -> Floats:
        if is_column(value):
            factor = to_factor(value)
            return np.array([*(numbers.setdefault(label, len(numbers)) for label in factor.labels), np.nan])[
                factor.codes
            ]
        if value is None:
            raise ValueError("NULL cannot be compared. To find missing values, use is.na().")
        label = level_label(level_of(other, value) if isinstance(other, Factor) else value)
        return np.array(np.nan if is_na(value) else float(numbers.setdefault(label, len(numbers))))

    return numbered(left, right), numbered(right, left)


def _ranks(left: object, right: object, settle: Settle) -> tuple[Floats, Floats]:
    factors = [value for value in (left, right) if isinstance(value, Factor)]
    if not factors or not all(factor.ordered for factor in factors):
        misread = next((factor.misread for factor in factors if factor.misread), None)
        raise ValueError(
            misread
            or "Only numbers, dates and ordered factors have an order. Write a number without quotes, "
            'or give the order, as in ordered(size, levels = c("S", "M", "L")).'
        )
    scale = settle(factors[0].with_declared())

    def rank(value: object) -> Floats:
        if isinstance(value, Factor):
            own = value.with_declared().levels
            if value is not factors[0] and own != tuple(level for level in scale.levels if level in own):
                raise ValueError("Two ordered factors must have the same levels to be compared.")
            codes = value.with_levels(scale.levels).codes
            return np.where(codes < 0, np.nan, codes)
        if is_column(value) or (level := level_of(scale, value)) not in scale.levels:
            raise ValueError(f"An ordered factor is compared with one of its levels: {quoted(scale.labels)}.")
        return np.array(float(scale.levels.index(level)))

    return rank(left), rank(right)


def connective(decisive: bool, left: object, right: object) -> Truth:
    """Three-valued "or" (where True decides) and "and" (where False does)."""
    refuse_recycling(left, right)
    one, other = numeric(left), numeric(right)
    decided = (~np.isnan(one) & ((one != 0) == decisive)) | (~np.isnan(other) & ((other != 0) == decisive))
    return _truth(decided == decisive, ~decided & (np.isnan(one) | np.isnan(other)))


def negate(x: object) -> Truth:
    numbers = numeric(x)
    return _truth(numbers == 0, np.isnan(numbers))


def is_in(x: object, table: object) -> Factor:
    column = one_column(x)
    wanted = [_read_beside(item, column) for item in items(table)]
    if not any(isinstance(item, str) for item in wanted):
        _read_beside(column, 0)
    factor = as_factor(column)
    # Beside text R matches by spelling. Numbers match exactly, though they print alike to 15 digits.
    spellings = {level_label(item) for item in wanted if is_textual(item) or is_textual(column) if not is_na(item)}
    found = [level in wanted or level_label(level) in spellings for level in factor.levels]
    return logical(np.array([*found, any(map(is_na, wanted))])[factor.codes])


def is_not_available(x: object) -> Factor:
    return logical(is_missing(one_column(x)))


@dataclass(frozen=True, eq=False)
class Case:
    """The `condition ~ value` of case_when()."""

    condition: object
    value: object


def ifelse(test: object, yes: object, no: object) -> Column:
    """As in R the result is text, with sorted levels, even if `yes` and `no` are factors."""
    chosen = _choose(_branch(test), [yes, no, np.nan])
    return as_character(chosen) if is_textual(chosen) else chosen


def if_else(condition: object, true: object, false: object, missing: object = np.nan) -> Column:
    return _choose(_branch(condition), [true, false, missing])


def _branch(test: object) -> Ints:
    numbers = numeric(one_column(test))
    return np.where(np.isnan(numbers), 2, numbers == 0)


def case_when(*cases: object, _default: object = np.nan) -> Column:
    given = [case for case in cases if isinstance(case, Case)]
    if len(given) < len(cases) or not any(is_column(case.condition) for case in given):
        raise ValueError('Each case is a condition on a column and a value, as in x > 0 ~ "high", TRUE ~ "low".')
    if not all(_is_logical(case.condition) for case in given):
        raise ValueError("The left of each ~ must be TRUE or FALSE.")
    holds = np.broadcast_arrays(*(numeric(case.condition) == 1 for case in given), True)
    return _choose(np.argmax(holds, axis=0), [*(case.value for case in given), _default])


def _is_logical(value: object) -> bool:
    return isinstance(value, bool) or is_na(value) or (isinstance(value, Factor) and value.is_logical)


def _choose(branch: Ints, values: list[object]) -> Column:
    """Give each row its branch's value, in the widest type among them: logical, then numbers, then text."""
    refuse_recycling(branch, *values)
    if any(map(is_textual, values)):
        return _choose_level(branch, values)
    numbers = np.select([branch == place for place in range(len(values))], [numeric(value) for value in values])
    if all(map(_is_logical, values)):
        return logical(numbers == 1, np.isnan(numbers))
    return numbers.view(Days) if {type(value) for value in values if is_column(value)} == {Days} else numbers


def _choose_level(branch: Ints, values: list[object]) -> Factor:
    given = {place: value for place, value in enumerate(values) if not is_na(value)}
    factors = {place: _as_text_or_factor(value, len(branch)) for place, value in given.items()}
    first = next(iter(factors.values()))
    is_one_factor = all(not each.is_text and each.levels == first.levels for each in factors.values())
    if not is_one_factor:
        factors = {place: as_character(each) for place, each in factors.items()}
    levels = first.levels if is_one_factor else tuple(sorted({x for each in factors.values() for x in each.levels}))
    codes = np.select(
        [branch == place for place in factors], [f.with_levels(levels).codes for f in factors.values()], -1
    )
    return replace(first, codes=codes) if is_one_factor else Factor(codes, levels, is_text=True).without_unused()


def _as_text_or_factor(value: object, rows: int) -> Factor:
    if isinstance(value, Factor):
        return value.meant().with_declared()
    if is_column(value):
        return as_character(value)
    if not isinstance(value, str | int | float):
        raise ValueError("Each value must be a column, a number or text.")
    return Factor(np.zeros(rows, np.intp), (level_label(value),), is_text=True)
