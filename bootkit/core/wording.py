"""Phrases that error messages and warnings share."""

import difflib
from collections.abc import Collection, Iterable


def counted(number: int, noun: str) -> str:
    """Give "1 row" or "2 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(names: Iterable[object], limit: int = 8) -> str:
    """List names in quotes, cutting a long list short."""
    every = [f'"{name}"' for name in names]
    return ", ".join(every[:limit]) + (f" and {len(every) - limit} more" if len(every) > limit else "")


def nearest(name: str, candidates: Iterable[str]) -> str | None:
    """Find the candidate that `name` most likely means, ignoring case and padding."""
    folded = {candidate.strip().casefold(): candidate for candidate in candidates}
    matches = difflib.get_close_matches(name.strip().casefold(), folded, n=1)
    return folded[matches[0]] if matches else None


def did_you_mean(name: str, candidates: Iterable[str]) -> str:
    """Give a sentence that suggests the nearest candidate, or nothing if none is near."""
    match = nearest(name, candidates)
    return "" if match is None else f' Did you mean "{match}"?'


def spelt_apart(numbers: Collection[float], fewest_digits: int = 3) -> list[str]:
    """Write numbers with as many significant digits as tell them apart, as R's `cut` writes its breaks."""
    for digits in range(fewest_digits, 18):
        spelt = [f"{number:.{digits}g}" for number in numbers]
        if len(set(spelt)) == len(spelt):
            break
    return spelt
