"""The jackknife of a statistic, and the pull of each row that BCa reads from a jackknife."""

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats
from bootkit.core.frames import as_frame
from bootkit.core.result_frames import result_columns
from bootkit.core.wording import quoted
from bootkit.core.workers import Workers
from bootkit.inference.coefficients import deletions, jackknife_frame
from bootkit.inference.limits import influence
from bootkit.inference.replicates import Term, rows_by_key
from bootkit.inference.samples import Samples
from bootkit.inference.statistic import Statistic
from bootkit.inference.statistic_values import Key
from bootkit.resampling.partition import Partition
from bootkit.resampling.strata import rows_by_code

_SAMPLE = "sample"


def jackknife_of_samples(statistic: Statistic, samples: Samples, workers: Workers) -> pd.DataFrame:
    """Leave out each row or cluster of each part in turn, keeping the other parts whole."""
    whole = [Partition(len(rows), range(len(rows))) for rows in samples.parts]
    by_part = [deletions(each.n, clusters) for each, clusters in zip(whole, samples.clusters, strict=True)]
    draws = [(*whole[:part], each, *whole[part + 1 :]) for part, own in enumerate(by_part) for each in own]
    frame = jackknife_frame(len(draws), found := statistic.replicate(draws, workers))
    if len(whole) > 1:
        parts = np.repeat(np.arange(len(whole)), [len(own) for own in by_part])[found.positions]
        frame[_SAMPLE] = parts.repeat(len(frame) // len(parts))
    return frame


def influences(jackknife: object, terms: list[Term]) -> dict[Key, Floats]:
    """Read the pulls on each term from its finite jackknife values, by the grouping columns that both frames have."""
    given = as_frame(jackknife, "jackknife")
    values = result_columns(given, "jackknife", "jackknife", ["term"], ["estimate"])["estimate"].to_numpy()
    shared = [column for column, _ in terms[0].key.groups if column in given]
    members, wanted = rows_by_key(given, "jackknife", shared), {}
    for term in terms:
        if not np.isnan(term.original):
            wanted[term.key] = Key(term.key.term, tuple(pair for pair in term.key.groups if pair[0] in shared))
    if absent := [key for key, own in wanted.items() if own not in members]:
        raise ValueError(f"`jackknife` has no term {quoted(absent)}. Make it with the same workflow or function.")
    if len(set(wanted.values())) < len(wanted):
        lacking = [column for column, _ in terms[0].key.groups if column not in shared]
        raise ValueError(f"`jackknife` needs the column {quoted(lacking)}, since each group has its own jackknife.")
    parts = pd.factorize(given[_SAMPLE], use_na_sentinel=False)[0] if _SAMPLE in given else np.zeros(len(given), int)
    found = {}
    for key, own in wanted.items():
        rows = members[own][np.isfinite(values[members[own]])]
        found[key] = np.concatenate([influence(values[rows[part]]) for part in rows_by_code(parts[rows])])
    return found
