"""The parts of a date."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_choice, check_flag
from bootkit.core.columns import Column, Days, Factor, Table, ZonedDays
from bootkit.core.selection import Selection
from bootkit.recipes.step import Action, ColumnTransform, Described, R, add_step, each_column

_FEATURES = ("year", "doy", "week", "decimal", "semester", "quarter", "dow", "month", "mday")
# Written out, since the calendar module's names follow the machine's locale.
_LABELS = {
    "dow": ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"),
    "month": (
        *("January", "February", "March", "April", "May", "June"),
        *("July", "August", "September", "October", "November", "December"),
    ),
}


def step_date(
    recipe: R,
    *columns: Selection,
    features: str | Sequence[str] = ("dow", "month", "year"),
    abbr: bool = True,
    label: bool = True,
    ordinal: bool = False,
    keep_original_cols: bool = True,
    id: str | None = None,
) -> R:
    """Add parts of each date as columns. Times with a zone are refused: give their local clock times.

    Parameters
    ----------
    features : str or list of str
        Any of "year", "semester", "quarter", "month", "week", "doy" (day of the year), "mday" (of the month),
        "dow" (of the week, from Sunday as 1) and "decimal" (the year with its fraction).
    abbr, label, ordinal : bool
        With `label`, "dow" and "month" are factors of English names, shortened if `abbr` and ordered if `ordinal`.
    keep_original_cols : bool
        Whether the dates stay too. A model reads them as days since 1970.

    Notes
    -----
    Times with a zone are refused; remove it with ``.dt.tz_localize(None)``. The labels are in English.

    Examples
    --------
    >>> days = pd.DataFrame({"day": pd.to_datetime(["2024-02-29"])})
    >>> bk.recipe("~ day", days).step_date("day").prep().bake(None)
             day day_dow day_month  day_year
    0 2024-02-29     Thu       Feb    2024.0
    """
    flags = {"abbr": abbr, "label": label, "ordinal": ordinal, "keep_original_cols": keep_original_cols}
    features = features if isinstance(features, str) else tuple(features)
    return add_step(recipe, "date", columns, id, _date, skip=False, detail="", features=features, **flags)


def _date(features: str | Sequence[str], **flags: bool) -> Action:
    listed = [features] if isinstance(features, str) else features
    if not listed:
        raise ValueError('`features` needs at least one part of a date, such as "month".')
    chosen = tuple(check_choice(feature, "features", _FEATURES) for feature in listed)
    parts = _Parts(chosen, **{name: check_flag(flag, name) for name, flag in flags.items()})
    return Action(each_column(parts.learn), depends_on_rows=False)


@dataclass(frozen=True)
class _Parts:
    features: tuple[str, ...]
    abbr: bool
    label: bool
    ordinal: bool
    keep_original_cols: bool

    def learn(self, column: Column, name: str) -> ColumnTransform:
        if not isinstance(column, Days):
            raise ValueError(f'"{name}" does not hold dates. Convert it with pd.to_datetime, and change it in no step.')
        rows = [{"value": feature, "ordinal": self.ordinal} for feature in self.features]
        return Described(partial(self._split, name), rows)

    def _split(self, name: str, column: Column) -> Table:
        if isinstance(column, ZonedDays):
            raise ValueError(
                f'"{name}" has a time zone, on which its day depends. Keep its local clock time with '
                f'data["{name}"].dt.tz_localize(None).'
            )
        days = np.asarray(column)
        made: Table = {name: column} if self.keep_original_cols else {}
        numbers = _numbers(np.nan_to_num(days))
        for feature in self.features:
            made[f"{name}_{feature}"] = self._labelled(feature, np.where(np.isnan(days), np.nan, numbers[feature]))
        return made

    def _labelled(self, feature: str, values: Floats) -> Column:
        if not self.label or feature not in _LABELS:
            return values
        levels = tuple(level[:3] if self.abbr else level for level in _LABELS[feature])
        return Factor(np.nan_to_num(values).astype(np.intp) - 1, levels, ordered=self.ordinal)


def _numbers(days: Floats) -> dict[str, Floats]:
    dates = pd.DatetimeIndex(np.floor(days).astype(np.int64).astype("datetime64[D]").astype("datetime64[s]"))
    year, month, doy = (np.asarray(part, float) for part in (dates.year, dates.month, dates.day_of_year))
    return {
        "year": year,
        "doy": doy,
        "week": (doy - 1) // 7 + 1,
        "decimal": year + (doy - 1 + days % 1) / (365 + dates.is_leap_year),
        "semester": (month - 1) // 6 + 1,
        "quarter": (month - 1) // 3 + 1,
        "dow": (np.asarray(dates.day_of_week, float) + 1) % 7 + 1,
        "month": month,
        "mday": np.asarray(dates.day, float),
    }
