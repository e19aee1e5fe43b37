"""R's functions that make, recode and convert factors."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bootkit.core.checks import check_count
from bootkit.core.columns import Days, Factor, as_numbers, level_label
from bootkit.core.contrasts import CONTRASTS, Contrast
from bootkit.core.wording import quoted
from bootkit.formulas.arithmetic import Numbers, elementwise
from bootkit.formulas.values import Settle, days_of, is_na, items, to_factor

_MOST_COMBINATIONS = 1_000_000
POLYNOMIAL = Contrast("contr.poly")
#: What may stand as the second argument of C(): R's functions, R's short names for them, and patsy's classes.
CONTRAST_NAMES = (
    {kind: Contrast(kind, numbered=True) for kind in CONTRASTS}
    | {kind.removeprefix("contr."): Contrast(kind) for kind in CONTRASTS}
    | {name: Contrast(f"contr.{name.lower()}") for name in ("Treatment", "Sum", "Helmert", "Poly")}
)


def level_of(factor: Factor, value: object) -> object:
    """Find the level that is spelt as `value` is, as "4" is for 4. If none is, `value` itself."""
    return dict(zip(factor.labels, factor.levels, strict=True)).get(level_label(value), value)


def relabelled(factor: Factor, labels: Sequence[object]) -> Factor:
    """Rename the levels. Those that get one name merge, and those named NA become missing."""
    kept = tuple(dict.fromkeys(label for label in labels if not is_na(label)))
    place = {label: code for code, label in enumerate(kept)}
    return replace(factor, codes=np.array([*(place.get(label, -1) for label in labels), -1])[factor.codes], levels=kept)


def factor(
    x: object,
    levels: object = None,
    labels: object = None,
    exclude: object = np.nan,
    ordered: bool | None = None,
    *,
    settle: Settle,
) -> Factor:
    made = to_factor(x)
    if exclude is None:
        raise ValueError('A missing value cannot be a level here. Use step_unknown(), or ifelse(is.na(x), "none", x).')
    if levels is not None:
        made = made.with_levels(dict.fromkeys(level_of(made, level) for level in items(levels)))
    else:
        made = replace(made.without_unused(), declared=())
    left_out = [level_of(made, level) for level in items(exclude)]
    made = made.with_levels(level for level in made.levels if not is_na(level) and level not in left_out)
    if labels is not None:
        made = settle(made)
        made = relabelled(made, _one_label_each(items(labels), made))
    if ordered is not None:
        return replace(made, ordered=ordered, contrast=POLYNOMIAL if ordered else Contrast())
    # Making a factor anew forgets what C() chose for it.
    return replace(made, contrast=POLYNOMIAL if _is_polynomial(made) else Contrast())


def _is_polynomial(factor: Factor) -> bool:
    """Tell whether the formula ordered it. A column that came ordered gets treatment contrasts."""
    return factor.ordered and factor.contrast not in (None, Contrast())


def _one_label_each(labels: tuple[object, ...], factor: Factor) -> Sequence[object]:
    if len(labels) == len(factor.levels):
        return labels
    if len(labels) != 1:
        raise ValueError(f"There are {len(labels)} labels for the {len(factor.levels)} levels {quoted(factor.labels)}.")
    return [f"{level_label(labels[0])}{place + 1}" for place in range(len(factor.levels))]


def ordered(
    x: object, levels: object = None, labels: object = None, exclude: object = np.nan, *, settle: Settle
) -> Factor:
    return factor(x, levels, labels, exclude, ordered=True, settle=settle)


def as_factor(x: object, levels: object = None, labels: object = None, *, settle: Settle) -> Factor:
    """Unlike factor(), this keeps a factor's unused levels."""
    if levels is not None or labels is not None:
        return factor(x, levels, labels, settle=settle)
    made = to_factor(x)
    return replace(made, contrast=made.contrast or Contrast())


def as_ordered(x: object, *, settle: Settle) -> Factor:
    return ordered(x, settle=settle)


def relevel(x: object, ref: object, *, settle: Settle) -> Factor:
    """Put `ref` first. A number is a position, as in R; one that can be no position is a level."""
    made = to_factor(x)
    if isinstance(x, Factor) and isinstance(ref, int | float) and not isinstance(ref, bool):
        made = settle(made)
        if ref in range(1, len(made.levels) + 1):
            ref = made.levels[int(ref) - 1]
    return _with_first(made, ref)


def _with_first(factor: Factor, level: object) -> Factor:
    if not isinstance(level, str | int | float):
        raise ValueError("The reference must be one level.")
    moved = factor.with_levels(dict.fromkeys([level_of(factor, level), *factor.levels]))
    return replace(moved, ordered=False, contrast=Contrast())


@dataclass(frozen=True)
class SizedContrast:
    """R's `contr.sum(3)`, which fits only a factor of that many levels."""

    contrast: Contrast
    count: int


def contrast_function(kind: str) -> Callable[..., SizedContrast]:
    def plain(n: object) -> SizedContrast:
        return SizedContrast(CONTRAST_NAMES[kind], check_count(n, "n", 2))

    def with_base(n: object, base: object = 1) -> SizedContrast:
        return SizedContrast(Contrast(kind, check_count(base, "base") - 1, numbered=True), check_count(n, "n", 2))

    return with_base if kind == "contr.treatment" else plain


def coded(
    object_: object = None,
    contr: object = None,
    how_many: object = None,
    *,
    base: object = None,
    data: object = None,
    contrast: object = None,
    levels: object = None,
    settle: Settle,
) -> Factor:
    """R's C(), and patsy's, whose arguments are `data`, `contrast` and `levels`."""
    x, chosen = data if object_ is None else object_, contrast if contr is None else contr
    if isinstance(how_many, tuple):
        levels, how_many = how_many, None
    made = to_factor(x) if levels is None else factor(x, levels, settle=settle)
    if isinstance(chosen, str) and chosen in CONTRASTS:
        chosen = Contrast(chosen)
    elif isinstance(chosen, SizedContrast):
        if chosen.count != (count := len(settle(made).levels)):
            raise ValueError(f"The contrasts are for {chosen.count} levels, but the factor has {count}.")
        chosen = chosen.contrast
    elif not isinstance(chosen, Contrast):
        # patsy's Treatment("b") evaluates to its reference level.
        made = made if chosen is None else _with_first(made, chosen)
        chosen = POLYNOMIAL if _is_polynomial(made) else Contrast()
    if base is not None:
        if chosen.kind != "contr.treatment":
            raise ValueError("Only treatment contrasts have a `base`.")
        chosen = replace(chosen, base=check_count(base, "base") - 1, numbered=True)
    if how_many is not None:
        chosen = replace(chosen, how_many=check_count(how_many, "how.many"), numbered=True)
    return replace(made, contrast=chosen)


def interaction(*factors: object, drop: bool = False, sep: object = ".", lex_order: bool = False) -> Factor:
    parts = [to_factor(each) for each in factors]
    if not parts or not isinstance(sep, str):
        raise ValueError("It takes columns, and text as `sep`.")
    if math.prod(len(part.levels) for part in parts) > _MOST_COMBINATIONS:
        raise ValueError(f"The levels have over {_MOST_COMBINATIONS:,} combinations.")
    # The first factor varies fastest, unless the order is that of a dictionary.
    way = 1 if lex_order else -1
    codes = np.zeros(len(parts[0]), np.intp)
    for part in parts[::way]:
        codes = np.where((codes < 0) | (part.codes < 0), -1, codes * len(part.levels) + part.codes)
    labels = [sep.join(cell[::way]) for cell in itertools.product(*(part.labels for part in parts[::way]))]
    made = relabelled(Factor(codes, ()), labels)
    return replace(made.without_unused(), declared=()) if drop else made


def as_character(x: object) -> Factor:
    """Give text, whose levels sort as text: "10" comes before "2"."""
    source = to_factor(x)
    text = relabelled(Factor(source.codes, (), is_text=True), source.labels)
    return text.with_levels(sorted(text.levels))


def as_numeric(x: object, *, settle: Settle) -> Numbers:
    """Give a factor's positions, from 1, but the numbers that text spells."""
    if isinstance(x, np.ndarray):
        return np.asarray(x[:, 0] if x.shape[1:] == (1,) else x)
    if not isinstance(x, Factor):
        return elementwise(np.asarray, float(x) if isinstance(x, str) else x)
    if x.is_text:
        return _spelt_numbers(x)
    # TRUE is 1, unless factor() made it the second level, and so gave it contrasts.
    if x.is_logical and x.contrast is None:
        return as_numbers(x, "the column")
    codes = settle(x.with_declared()).codes
    return np.where(codes < 0, np.nan, codes + 1)


def _spelt_numbers(text: Factor) -> Numbers:
    spelt = pd.Series(text.labels, dtype=object).str.strip()
    numbers = pd.to_numeric(spelt, errors="coerce").to_numpy(float)
    # R makes NA of "1,234", with a warning that is easily missed.
    strays = np.isnan(numbers) & ~spelt.isin(["", "NA", "NaN"]).to_numpy() & (text.counts() > 0)
    if strays.any():
        raise ValueError(
            text.misread
            or f"The values {quoted(spelt[strays], 3)} are not numbers. Compare them with ==, "
            "or for the positions of their levels write as.numeric(factor(x))."
        )
    return np.append(numbers, np.nan)[text.codes]


def as_integer(x: object, *, settle: Settle) -> Numbers:
    return elementwise(np.trunc, as_numeric(x, settle=settle))


def as_date(x: object) -> Numbers:
    if isinstance(x, Days):
        return np.floor(x).view(Days)
    if isinstance(x, Factor):
        return np.floor([*map(days_of, x.labels), np.nan])[x.codes].view(Days)
    if not items(x) or not all(isinstance(item, str) for item in items(x)):
        raise ValueError('It takes dates, or text such as "2024-01-31".')
    days = tuple(float(math.floor(days_of(str(item)))) for item in items(x))
    return days if isinstance(x, tuple) else days[0]
