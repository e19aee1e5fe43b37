"""The long frame of estimates (id, term, estimate, std.error): writing it, and reading it back by term."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.frames import as_frame, get_column
from bootkit.core.reading import read_numbers
from bootkit.core.result_frames import result_columns
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.inference.statistic_values import Key, grouping_columns, key_columns, keys_of, row_keys
from bootkit.models.engine import Coefficients
from bootkit.resampling.rset import APPARENT
from bootkit.resampling.strata import rows_by_code

K = TypeVar("K", bound=Hashable)

#: The column, and its value, that mark a null distribution. "null" would be read from a CSV file as missing.
DISTRIBUTION, PERMUTATION = "distribution", "permutation"


def by_term(blocks: Sequence[tuple[Ints, tuple[K, ...], Floats | None]], terms: Mapping[K, int], fill: float) -> Floats:
    """Join blocks of resamples whose terms may differ into one table, with a column for each of `terms`."""
    table = np.full((sum(len(places) for places, _, _ in blocks), len(terms)), fill)
    for places, own, values in blocks:
        if values is not None:
            table[places[:, None], [terms[term] for term in own]] = values
    return table


def numbered_terms(groups: Sequence[tuple[K, ...]]) -> dict[K, int]:
    every = dict.fromkeys(term for group in dict.fromkeys(groups) for term in group)
    return {term: place for place, term in enumerate(every)}


def estimates_frame(
    ids: pd.Index, blocks: Sequence[tuple[Ints, Coefficients]], original: Coefficients | None
) -> pd.DataFrame:
    """Write the replicates, then the `original` estimates under the id "Apparent"."""
    if original is not None:
        blocks, ids = [(np.array([len(ids)]), original), *blocks], ids.append(pd.Index([APPARENT]))
    keyed = [(places, keys_of(found), found) for places, found in blocks]
    keys = numbered_terms([own for _, own, _ in keyed])
    each_key = np.tile(np.arange(len(keys)), len(ids))
    columns = {
        "id": ids.repeat(len(keys)),
        **key_columns(list(keys), each_key),
        "estimate": by_term([(places, own, found.estimate) for places, own, found in keyed], keys, np.nan).ravel(),
    }
    if any(found.std_error is not None for _, found in blocks):
        errors = [(places, own, found.std_error) for places, own, found in keyed]
        columns["std.error"] = by_term(errors, keys, np.nan).ravel()
    return pd.DataFrame(columns)


@dataclass(frozen=True, eq=False)
class Term:
    """One term's finite replicates and their standard errors, with its value on the whole data."""

    key: Key
    values: Floats
    errors: Floats
    original: float
    original_error: float
    #: For each replicate, a number that those of the same resample share.
    resamples: Ints | None = None

    @property
    def name(self) -> str:
        return str(self.key)


def rows_by_key(frame: pd.DataFrame, name: str, by: Sequence[str]) -> dict[Key, Ints]:
    """Give the rows of each term and group of the columns `by`, in order of first appearance."""
    codes, terms = pd.factorize(get_column(frame, "term", name), use_na_sentinel=False)
    if not by:
        return dict(zip((Key(str(term)) for term in terms), rows_by_code(codes), strict=True))
    for column in by:
        own, values = pd.factorize(get_column(frame, column, name), use_na_sentinel=False)
        codes = pd.factorize(codes * len(values) + own)[0]
    members = rows_by_code(codes)
    firsts = frame.take([rows[0] for rows in members])
    return dict(zip(row_keys(firsts["term"], firsts, by, name), members, strict=True))


def is_null_distribution(frame: pd.DataFrame, name: str) -> bool:
    if DISTRIBUTION not in frame or not (marked := get_column(frame, DISTRIBUTION, name).isin([PERMUTATION])).any():
        return False
    if not marked.all():
        raise ValueError(f"`{name}` mixes permutations with bootstrap replicates. Pass one kind at a time.")
    return True


def read_replicates(data: object, name: str, needs_original: bool, *, for_test: bool = False) -> list[Term]:
    """Read each term's replicates. A test also takes permutations, and counts infinite values as extreme."""
    given = as_frame(data, name)
    if not for_test and is_null_distribution(given, name):
        raise ValueError(
            f"`{name}` holds a null distribution from stat_perms(), which says nothing of the estimate's error. "
            "Pass it to p_values(), or resample with stat_boots()."
        )
    frame = result_columns(
        given, name, "coef_boots() or stat_boots", ["id", "term"], ["estimate"], optional=["std.error"]
    )
    values = frame["estimate"].to_numpy()
    errors = read_numbers(frame["std.error"], "std.error") if "std.error" in frame else np.full(len(frame), np.nan)
    id_codes, ids = pd.factorize(frame["id"], use_na_sentinel=False)
    is_original = ids.isin([APPARENT])[id_codes]
    if needs_original and not is_original.any():
        raise ValueError(
            f'`{name}` has no row with the id "Apparent", which holds the estimate on the whole data. '
            "Keep that row, or draw the resamples with apparent=True."
        )
    terms, incomplete = [], {}
    for key, rows in rows_by_key(given, name, grouping_columns(given, ["id", "term"])).items():
        if (copies := np.bincount(id_codes[rows])).max() > 1:
            raise ValueError(
                f'`{name}` has {copies.max()} "{ids[copies.argmax()]}" rows for "{key}". Take one model at a time, '
                'or tell them apart by a column whose name starts with a dot, such as ".model".'
            )
        originals, rows = rows[is_original[rows]], rows[~is_original[rows]]
        finite = rows[~np.isnan(values[rows]) if for_test else np.isfinite(values[rows])]
        if len(finite) < len(rows):
            incomplete[key] = len(rows) - len(finite)
        original, error = (values[originals[0]], errors[originals[0]]) if len(originals) else (np.nan, np.nan)
        terms.append(Term(key, values[finite], errors[finite], original, error, id_codes[finite]))
    if incomplete:
        most = max(incomplete.values())
        kind = "missing" if for_test else "missing or infinite"
        warn(f"Left out the {kind} replicates of {quoted(incomplete)} (up to {most} each).")
    return terms
