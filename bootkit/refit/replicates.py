"""The long frame of estimates (id, term, estimate, std.error): writing it, and reading it back by term."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.frames import get_column
from bootkit.core.reading import read_numbers
from bootkit.core.results import result_columns
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.models.engine import Coefficients
from bootkit.resampling.rset import APPARENT
from bootkit.resampling.strata import rows_by_code


def as_estimates(value: Any) -> Coefficients:
    """Read what a statistic returned: a number, a vector, a dict, a Series or a tidy frame."""
    errors = None
    if isinstance(value, pd.DataFrame):
        terms, values = get_column(value, "term", "fn(rows)"), get_column(value, "estimate", "fn(rows)")
        errors = next(
            (read_numbers(value[name], name)[None] for name in ("std.error", "std.err") if name in value),
            None,
        )
    elif isinstance(value, Mapping | pd.Series):
        terms, values = list(value.keys()), [number for _, number in value.items()]
    else:
        values = np.atleast_1d(value)
        terms = ["statistic"] if len(values) == 1 else [f"statistic_{place + 1}" for place in range(len(values))]
    try:
        if value is None or isinstance(value, str):
            raise TypeError
        numbers = np.array(values, dtype=float).reshape(1, len(terms))
    except (TypeError, ValueError):
        raise TypeError(
            '`fn` must return a number, a dict or Series of numbers, or a frame with "term" and "estimate", '
            f"not this {type(value).__name__}."
        ) from None
    names = tuple(map(str, terms))
    if not names or len(set(names)) < len(names):
        raise ValueError(f"`fn` must name each of its values once, but gave {quoted(names) or 'none'}.")
    return Coefficients(names, numbers, errors)


def by_term(
    blocks: Sequence[tuple[Ints, tuple[str, ...], Floats | None]], terms: dict[str, int], fill: float
) -> Floats:
    """Join blocks of resamples whose terms may differ into one table, with a column for each of `terms`."""
    table = np.full((sum(len(places) for places, _, _ in blocks), len(terms)), fill)
    for places, own, values in blocks:
        if values is not None:
            table[places[:, None], [terms[term] for term in own]] = values
    return table


def numbered_terms(groups: Sequence[tuple[str, ...]]) -> dict[str, int]:
    every = dict.fromkeys(term for group in dict.fromkeys(groups) for term in group)
    return {term: place for place, term in enumerate(every)}


def estimates_frame(
    ids: pd.Index, blocks: list[tuple[Ints, Coefficients]], original: Coefficients | None
) -> pd.DataFrame:
    """Write the replicates, then the `original` estimates under the id "Apparent"."""
    if original is not None:
        blocks, ids = [(np.array([len(ids)]), original), *blocks], ids.append(pd.Index([APPARENT]))
    terms = numbered_terms([found.terms for _, found in blocks])
    columns = {
        "id": ids.repeat(len(terms)),
        "term": pd.Index(list(terms)).take(np.tile(np.arange(len(terms)), len(ids))),
        "estimate": by_term([(places, found.terms, found.estimate) for places, found in blocks], terms, np.nan).ravel(),
    }
    if any(found.std_error is not None for _, found in blocks):
        errors = [(places, found.terms, found.std_error) for places, found in blocks]
        columns["std.error"] = by_term(errors, terms, np.nan).ravel()
    return pd.DataFrame(columns)


@dataclass(frozen=True, eq=False)
class Term:
    """One term's finite replicates and their standard errors, with its value on the whole data."""

    name: str
    values: Floats
    errors: Floats
    original: float
    original_error: float


def read_replicates(data: Any, name: str, needs_original: bool) -> list[Term]:
    frame = result_columns(
        data, name, "coef_boots() or stat_boots", ["id", "term"], ["estimate"], optional=["std.error"]
    )
    values = frame["estimate"].to_numpy()
    errors = read_numbers(frame["std.error"], "std.error") if "std.error" in frame else np.full(len(frame), np.nan)
    is_original = frame["id"].isin([APPARENT]).to_numpy()
    if needs_original and not is_original.any():
        raise ValueError(
            f'`{name}` has no row with the id "Apparent", which holds the estimate on the whole data. '
            "Keep that row, or draw the resamples with apparent=True."
        )
    codes, names = pd.factorize(frame["term"], use_na_sentinel=False)
    terms, incomplete = [], {}
    for term, rows in zip(map(str, names), rows_by_code(codes), strict=True):
        originals, rows = rows[is_original[rows]], rows[~is_original[rows]]
        if len(originals) > 1:
            raise ValueError(f'`{name}` has {len(originals)} "Apparent" rows for "{term}". Take one model at a time.')
        finite = rows[np.isfinite(values[rows])]
        if len(finite) < len(rows):
            incomplete[term] = len(rows) - len(finite)
        original = (values[originals[0]], errors[originals[0]]) if len(originals) else (np.nan, np.nan)
        terms.append(Term(term, values[finite], errors[finite], *original))
    if incomplete:
        most = max(incomplete.values())
        warn(f"Left out the missing or infinite replicates of {quoted(incomplete)} (up to {most} each).")
    return terms
