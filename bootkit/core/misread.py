"""Recognising text that was not meant as the levels of a factor."""

import re
import unicodedata
from collections import Counter

import numpy as np

from bootkit.core.arrays import Ints
from bootkit.core.wording import quoted

_NUMBER = re.compile(r"[\s'(+\-\u2212$€£¥₹]*(\d[\d\s,.'\u2019]*|[.,]\d+)([eE][+-]?\d+)?[\s)%$€£¥₹\-]*")
_PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_NUMBER_WITH_UNIT = re.compile(r"\s*-?\d[\d,.]*\s*(\D{1,12})")
_DATE = re.compile(r"\s*(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.](\d\d?|[A-Za-z]{3})[-/.]\d{2,4})([ T].*)?")
_TOKENS_FOR_MISSING = {"", "-", "--", ".", "?", "na", "n/a", "#n/a", "nan", "null", "none", "missing"}
# A few values such as "10 mg" are likely doses; more than this many are measurements.
_MOST_LEVELS_WITH_A_UNIT = 12
_CODE = re.compile(r"[0-9]{1,4}\+?")
_MOST_CODES = 12


def doubt_about_codes(levels: tuple[str, ...], counts: Ints, name: str) -> str | None:
    """Word the warning for text that is a few short codes which repeat, such as "4", "6" and "8"."""
    if not 0 < len(levels) <= min(_MOST_CODES, counts.sum() / 2) or not all(map(_CODE.fullmatch, levels)):
        return None
    return (
        f'"{name}" holds digits as text ({quoted(levels, 4)}) and is treated as a factor. To say that this is meant, '
        f"write factor({name}) in the formula or give it a category dtype. For numbers, use pd.to_numeric."
    )


def misreading(levels: tuple[str, ...], counts: Ints, name: str) -> str | None:
    """Word the error for text that is mostly dates or numbers."""

    def are_most(chosen: list[bool]) -> bool:
        return bool(counts[np.array(chosen, bool)].sum() > filled / 2)

    filled = counts[np.array([level.strip().casefold() not in _TOKENS_FOR_MISSING for level in levels], bool)].sum()
    way_out = f"If it is meant as a factor, write factor({name}) in the formula or give it a category dtype."
    if are_most(dates := [bool(_DATE.fullmatch(level)) for level in levels]):
        example = levels[dates.index(True)]
        return f'"{name}" holds dates as text, such as "{example}". Convert it with pd.to_datetime. {way_out}'
    units = [match and match[1] for match in map(_NUMBER_WITH_UNIT.fullmatch, levels)]
    common = {unit for unit, count in Counter(filter(None, units)).items() if count > _MOST_LEVELS_WITH_A_UNIT}
    numbers = [bool(_NUMBER.fullmatch(level)) or unit in common for level, unit in zip(levels, units, strict=True)]
    if not are_most(numbers):
        return None
    # Show the value that most likely kept the column from being read as numbers.
    strays = [level for level, is_number in zip(levels, numbers, strict=True) if not is_number]
    spelt = [level for level, is_number in zip(levels, numbers, strict=True) if is_number]
    example = next((level for level in spelt if not _PLAIN_NUMBER.fullmatch(level)), spelt[0])
    beside = f', beside "{strays[0]}"' if strays else ""
    return (
        f'"{name}" holds numbers as text, such as "{example}"{beside}. Convert it with pd.to_numeric, or read the '
        f"file with the `thousands`, `decimal` or `na_values` option of pd.read_csv. {way_out}"
    )


def spelling_twins(levels: list[str]) -> list[str]:
    """List the levels that look like another spelling of one."""
    plain = [unicodedata.normalize("NFKC", level).strip() for level in levels]
    # In short codes, such as "Aa" and "AA", case is usually meant.
    plain = [text.casefold() if len(text) > 2 else text for text in plain]
    spellings = Counter(plain)
    return [level for level, text in zip(levels, plain, strict=True) if spellings[text] > 1]
