"""Reading several models' scores on shared resamples, from any of the shapes that `perf_mod` takes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bootkit.core.checks import check_choice
from bootkit.core.frames import as_frame, column_names
from bootkit.core.result_frames import plain_labels, result_columns
from bootkit.core.warnings import warn
from bootkit.core.wording import counted
from bootkit.evaluation.collect import direction_in
from bootkit.resampling.partition import RESAMPLES_MARK
from bootkit.resampling.rset import APPARENT, OVERALL


def read_scores(results: object, metric: object, measure: str) -> pd.DataFrame:
    """Lay out the scores with a column per model, and a row per resample on which every model has one."""
    if isinstance(results, pd.DataFrame) or hasattr(results, "to_pandas"):
        frame = as_frame(results, "results")
        if "wflow_id" not in frame:
            return _complete(_score_columns(frame))
        results = _best_of_each_workflow(frame, metric)
    return _complete(_scores(results, metric, measure))


def _best_of_each_workflow(results: pd.DataFrame, metric: object) -> dict[str, pd.DataFrame]:
    """Keep the rows of the candidate with the best mean score in each workflow of a set."""
    frame = result_columns(
        results, "results", "workflow_map", ["wflow_id", "id", ".metric"], [".estimate"], ["id2", ".config"]
    )
    found = frame[".metric"].dropna().unique().tolist()
    name = check_choice(found[0] if metric is None and found else metric, "metric", found)
    frame = frame[frame[".metric"].isin([name]) & ~frame["id"].isin([APPARENT, OVERALL]) & frame[".estimate"].notna()]
    best = {}
    for workflow, rows in frame.groupby("wflow_id", sort=False, observed=True):
        if ".config" in rows and rows[".config"].nunique() > 1:
            if (direction := direction_in(results, name)) is None:
                raise ValueError(
                    f'It is not known whether a higher "{name}" is better. Keep one ".config" of "{workflow}".'
                )
            means = rows.groupby(".config", sort=False, observed=True)[".estimate"].mean()
            rows = rows[rows[".config"] == (means.idxmax() if direction == "maximize" else means.idxmin())]
        # One call scored them all on the same resamples, even if some lack a score on a few.
        rows.attrs[RESAMPLES_MARK] = "shared"
        best[str(workflow)] = rows
    return best


def _score_columns(resamples: pd.DataFrame) -> pd.DataFrame:
    """Take every column of a set of resamples, but its splits and ids, as a model's scores."""
    ids = result_columns(resamples, "results", "vfold_cv", ["id"], [], ["id2"])
    models = [name for name in column_names(resamples) if name not in {"splits", *ids}]
    if len(models) < 2 or ids.duplicated().any() or ".estimate" in models:
        raise ValueError(
            "`results` must have a row for each resample and a column of scores for each of at least two models. "
            'Pass what fit_resamples() gives in a dict, such as {"linear": ..., "forest": ...}.'
        )
    return result_columns(resamples, "results", "vfold_cv", [], models)[~ids["id"].isin([APPARENT])]


def _scores(results: object, metric: object, measure: str) -> pd.DataFrame:
    if not isinstance(results, Mapping) or len(results) < 2:
        raise ValueError('perf_mod() needs a dict of at least two results, such as {"linear": ..., "forest": ...}.')
    by_model = {}
    for name, result in results.items():
        frame = result_columns(
            result, f'results["{name}"]', "fit_resamples", ["id", ".metric"], [".estimate"], ["id2", "measure"]
        )
        frame = frame[frame[".metric"].notna() & ~frame["id"].isin([APPARENT, OVERALL])]
        if "measure" in frame:
            frame = plain_labels(frame, ["measure"])
            frame = frame[frame["measure"] == check_choice(measure, "measure", frame["measure"].unique().tolist())]
        found = frame[".metric"].unique().tolist()
        metric = check_choice(found[0] if metric is None and found else metric, "metric", found)
        scores = frame[frame[".metric"] == metric].set_index([key for key in ("id", "id2") if key in frame])[
            ".estimate"
        ]
        if scores.index.has_duplicates:
            raise ValueError(f'`results["{name}"]` has several scores for one resample. Pass one model per entry.')
        by_model[str(name)] = scores
    marks = [getattr(result, "attrs", {}).get(RESAMPLES_MARK) for result in results.values()]
    same_ids = len({frozenset(scores.index) for scores in by_model.values()}) == 1
    if len(set(marks) - {None}) > 1 or not (same_ids or all(marks)):
        raise ValueError("The results come from different resamples. Draw one set, and pass it to every model.")
    return pd.DataFrame(by_model)


def _complete(table: pd.DataFrame) -> pd.DataFrame:
    complete = table[np.isfinite(table).all(axis=1)]
    if len(complete) < 2:
        raise ValueError(f"perf_mod() needs 2 resamples on which every model has a score, but has {len(complete)}.")
    if len(complete) < len(table):
        warn(f"Left out {counted(len(table) - len(complete), 'resample')} on which some model has no score.")
    return complete
