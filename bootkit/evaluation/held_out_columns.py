"""The columns of saved predictions that say how their rows count, and the averaging of a row's predictions."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bootkit.core.cases import Cases
from bootkit.core.columns import level_label
from bootkit.core.frames import column_names
from bootkit.metrics.pairs import CLASS_COLUMN, PREFIX

ROW, GROUP, WEIGHTS = ".row", ".group", ".case_weights"
RowFacts = dict[str, NDArray[np.generic]]


def row_facts(cases: Cases) -> RowFacts:
    """Give what must be saved beside the predictions to score them again, which for most data is nothing."""
    facts: RowFacts = {}
    if cases.clusters is not None:
        facts[GROUP] = np.array([*map(str, cases.clusters.labels), None], dtype=object)[cases.clusters.codes]
    if (cases.score_weights != 1).any():
        # A test row with no weight is not scored. A gap would read as 1, as for a set's unweighted workflow.
        facts[WEIGHTS] = np.nan_to_num(cases.score_weights)
    return facts


def probability_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name in column_names(rows) if name.startswith(PREFIX) and name != CLASS_COLUMN]


def outcome_columns(rows: pd.DataFrame) -> list[str]:
    """The outcome follows ``.row``. The workflows of a set may have several."""
    names = column_names(rows)
    others = {GROUP, WEIGHTS, ".pred", CLASS_COLUMN, *probability_columns(rows)}
    return [name for name in names[names.index(ROW) + 1 :] if name not in others and rows[name].notna().any()]


def candidate_numbers(rows: pd.DataFrame) -> "pd.Series":
    """Number the candidates by their labels, which survive a file exactly where a parameter may not."""
    keys = [name for name in ("wflow_id", ".config") if name in rows]
    if not keys:
        return pd.Series(0, rows.index)
    return rows.groupby(keys, sort=False, observed=True, dropna=False).ngroup()


def averaged(rows: pd.DataFrame) -> pd.DataFrame:
    """Give one prediction for each candidate and row: the mean, with the likeliest class or else the commonest."""
    keys = [candidate_numbers(rows), rows[ROW]]
    codes = rows.groupby(keys).ngroup().to_numpy()
    _, first_rows, sizes = np.unique(codes, return_index=True, return_counts=True)
    result = rows.drop(columns=["id", "id2"], errors="ignore").take(first_rows).reset_index(drop=True)
    if len(result) == len(rows):
        return result
    chances = probability_columns(rows)
    # A recipe that scales the outcome does so differently in each resample.
    numbers = chances if CLASS_COLUMN in rows else [".pred", *outcome_columns(rows)]
    for name in numbers:
        values = rows[name].groupby(codes)
        result[name] = values.mean().where(values.min() < values.max(), values.first())
    if CLASS_COLUMN in rows:
        result[CLASS_COLUMN] = _voted(rows, codes, result[chances]).where(sizes > 1, result[CLASS_COLUMN])
    return result


def _voted(rows: pd.DataFrame, codes: NDArray[np.intp], chances: pd.DataFrame) -> "pd.Series":
    classes = rows[CLASS_COLUMN]
    known = pd.concat([classes, *(rows[name] for name in outcome_columns(rows))]).astype("category").cat.categories
    # A tie goes to the earliest prediction, since a file may lose the order of the classes.
    ballots = 1 + 0.25 / (1 + rows.groupby(codes).cumcount().to_numpy()) ** 4
    votes = np.column_stack([np.bincount(codes, ballots * classes.isin([level])) for level in known])
    has_chances = chances.notna().any(axis=1).to_numpy()
    for place, level in enumerate(known):
        own = chances.get(f"{PREFIX}{level}", chances.get(PREFIX + level_label(level), 0.0))
        votes[:, place] = np.where(has_chances, own, votes[:, place])
    return pd.Series(known.take(votes.argmax(axis=1))).where(votes.any(axis=1)).astype(classes.dtype)
