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
from bootkit.resampling.partition import HELD_OUT_MARK, RESAMPLES_MARK, held_out_share
from bootkit.resampling.rset import APPARENT, OVERALL, Resamples
from bootkit.resampling.rsplit import RSplit


def read_scores(results: object, metric: object, measure: str) -> pd.DataFrame:
    """Lay out the scores with a column per model, and a row per resample on which every model has one."""
    if isinstance(results, pd.DataFrame) or hasattr(results, "to_pandas"):
        frame = as_frame(results, "results")
        if "wflow_id" not in frame:
            return _complete(_score_columns(frame))
        results = _best_of_each_workflow(frame, metric)
    return _complete(_scores(results, metric, measure))


def read_held_out(results: object, measure: str) -> float:
    """Find the share of the rows that a resample holds out: from the ids if they tell, since a file keeps those."""
    given = list(results.values()) if isinstance(results, Mapping) else [results]
    frames = [as_frame(each, "results") for each in given]
    if measure != "out_of_sample" and any("measure" in frame for frame in frames):
        raise ValueError(f'correct=True is for scores on held-out rows, so measure="out_of_sample", not "{measure}".')
    ids = pd.concat([frame["id2" if "id2" in frame else "id"] for frame in frames]).drop_duplicates().astype(str)
    ids = ids[~ids.isin([APPARENT, OVERALL])]
    if ids.str.fullmatch(r"Bootstrap\d+").all():
        return float(np.exp(-1))
    are_repeated = all(frame["id"].astype(str).str.fullmatch(r"Repeat\d+").all() for frame in frames)
    numbers = ids.str.extract(r"^(?:Fold|Resample)(\d+)$" if are_repeated else r"^Fold(\d+)$")[0].astype(float)
    if numbers.notna().all() and numbers.max() > 1:
        return float(1 / numbers.max())
    for original, frame in zip(given, frames, strict=True):
        if "splits" in frame and all(isinstance(split, RSplit) for split in frame["splits"]):
            return held_out_share(Resamples.read(frame).partitions)
        if share := getattr(original, "attrs", {}).get(HELD_OUT_MARK):
            return float(share)
    raise ValueError(
        "correct=True needs the share of the rows that each resample holds out, which these ids do not tell. "
        "Pass it as `held_out`: 0.25 for mc_cv(prop=0.75), or 1 / v for folds."
    )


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
