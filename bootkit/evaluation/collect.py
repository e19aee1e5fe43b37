"""Reading the results of resampling and tuning. Only their columns count, so they may have been saved."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from bootkit.core.checks import check_flag
from bootkit.core.columns import level_label
from bootkit.core.frames import as_frame, column_names
from bootkit.core.result_frames import mean_and_error, plain_labels, result_columns
from bootkit.evaluation.assessing import DIRECTION, EXTRACTS
from bootkit.evaluation.held_out_columns import averaged
from bootkit.evaluation.pooling import STD_ERR
from bootkit.metrics.metric_set import direction_of
from bootkit.metrics.pairs import CLASS_COLUMN, PREFIX
from bootkit.resampling.rset import APPARENT, OVERALL
from bootkit.workflows.workflow import Workflow

Results: TypeAlias = pd.DataFrame | Workflow
CONFIG = ".config"
LAST_FIT = "train/test split"
WORKFLOW = ".workflow"
WORKFLOW_ID = "wflow_id"
_IDS = ("id", "id2")


def as_results(x: object) -> pd.DataFrame:
    """Take a result, or a fitted `tuned` workflow for the search that it made on the whole data."""
    if isinstance(x, Workflow) and x.trained is not None and x.trained.choice is not None:
        return x.trained.choice.results()
    return as_frame(x, "x")


def parameter_columns(frame: pd.DataFrame) -> list[str]:
    """The parameters stand before ``.config``, after the ids and any row numbers that a file added."""
    names = column_names(frame)
    before = names[: names.index(CONFIG)] if CONFIG in names else []
    after_ids = max((place + 1 for place, name in enumerate(before) if name in (*_IDS, WORKFLOW_ID)), default=0)
    return before[after_ids:]


def candidate_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in (WORKFLOW_ID, *parameter_columns(frame), CONFIG) if name in frame]


def direction_in(frame: pd.DataFrame, metric: str) -> str | None:
    """Say which way a metric of these results is better, if it was declared or is built in."""
    told = frame.loc[frame[".metric"].isin([metric]), DIRECTION].dropna() if DIRECTION in frame else []
    return next(iter(told), direction_of(metric))


def collect_metrics(x: Results, summarize: bool = True) -> pd.DataFrame:
    """Average each metric over the resamples, for each candidate, or without `summarize` list its values.

    `x` is what `fit_resamples`, `tune_grid`, `workflow_map` or `last_fit` gives, or a fitted `tuned` workflow.
    The one value of a `last_fit` is listed as it is. After `loo_cv`, ``mean`` is the metric on all the held-out rows.

    Parameters
    ----------
    summarize : bool
        Whether to average over the resamples.

    Returns
    -------
    pandas.DataFrame
        Any parameters, ``.metric``, ``mean``, ``n`` and ``std_err``. Without `summarize`, the ids and each
        ``.estimate``. ``std_err`` shrinks as resamples are added, and is no interval for the error on new data.

    See Also
    --------
    error_intervals, show_best, collect_predictions

    Examples
    --------
    >>> folds = bk.vfold_cv(bk.load_sacramento(), seed=1)
    >>> results = bk.fit_resamples(bk.workflow("log(price) ~ log(sqft)", bk.linear_reg()), folds)
    >>> bk.collect_metrics(results).round(2)
      .metric  mean   n  std_err
    0    rmse  0.34  10     0.01
    1     rsq  0.59  10     0.02
    """
    x = as_results(x)
    keys = candidate_columns(x)
    frame = result_columns(x, "x", "fit_resamples", ["id", *keys, ".metric"], [".estimate"], optional=["id2", STD_ERR])
    frame = frame[frame[".metric"].notna() & (frame["id"] != APPARENT)].reset_index(drop=True)
    is_pooled = frame["id"].isin([OVERALL]) & (STD_ERR in frame)
    if not check_flag(summarize, "summarize"):
        return frame[~is_pooled].reset_index(drop=True)[
            [name for name in (*_IDS, *keys, ".metric", ".estimate") if name in frame]
        ]
    if len(frame) and (frame["id"] == LAST_FIT).all():
        return frame[[*keys, ".metric", ".estimate"]]
    # A parameter may hold values that cannot be grouped by, such as None or a dict.
    codes, _ = pd.factorize(pd.Index(map(repr, zip(frame.index * 0, *(frame[key] for key in keys), strict=True))))
    summary = mean_and_error(frame.assign(**{".code": codes}), [".code", ".metric"])
    if is_pooled.any():
        summary = _with_pooled(summary, frame.assign(**{".code": codes}), is_pooled)
    first_rows = np.unique(codes, return_index=True)[1][summary[".code"].astype(int)]
    labels = frame[keys].take(first_rows).reset_index(drop=True)
    summary = pd.concat([labels, summary[[".metric", "mean", "n", "std_err"]]], axis=1)
    return summary[sorted(summary.columns, key=lambda name: name == CONFIG)]


def _with_pooled(summary: pd.DataFrame, frame: pd.DataFrame, is_pooled: pd.Series) -> pd.DataFrame:
    """Put each pooled score in the place of the mean of its one-row scores."""
    keys = [".code", ".metric"]
    sizes = (~is_pooled).groupby([frame[key] for key in keys], observed=True).transform("sum")
    pooled = plain_labels(frame.assign(n=sizes)[is_pooled], keys).drop_duplicates(keys)
    found = summary[keys].merge(pooled[[*keys, ".estimate", STD_ERR, "n"]], how="left", on=keys)
    columns = {"mean": ".estimate", "std_err": STD_ERR, "n": "n"}
    merged = summary.assign(**{to: summary[to].where(found["n"].isna(), found[own]) for to, own in columns.items()})
    return merged.astype({"n": np.int64})


def collect_predictions(
    x: pd.DataFrame, *, parameters: pd.DataFrame | None = None, summarize: bool = False
) -> pd.DataFrame:
    """Get the held-out predictions that ``save_pred=True`` or `last_fit` kept. ``.row`` is a position in the data.

    Grouped resamples add ``.group``, and weights that bear on the scores add ``.case_weights``.

    Parameters
    ----------
    parameters : pandas.DataFrame
        The candidates to keep, such as `select_best` gives.
    summarize : bool
        Whether to average the predictions of a row that was held out several times.

    Returns
    -------
    pandas.DataFrame
        The ids, any parameters, the predictions, ``.row`` and the outcome.

    Examples
    --------
    >>> folds = bk.vfold_cv(bk.load_sacramento(), seed=1)
    >>> results = bk.fit_resamples(bk.workflow("price ~ sqft", bk.linear_reg()), folds, save_pred=True)
    >>> list(bk.collect_predictions(results))
    ['id', '.pred', '.row', 'price']
    """
    result_columns(x := as_frame(x, "x"), "x", "fit_resamples", ["id"], [])
    if ".row" not in x:
        raise ValueError("`x` holds no predictions. Call fit_resamples() or tune_grid() with save_pred=True.")
    others = [".metric", ".estimate", STD_ERR, DIRECTION, EXTRACTS, WORKFLOW]
    rows = x[x[".row"].notna()].drop(columns=others, errors="ignore")
    if parameters is not None:
        wanted = as_frame(parameters, "parameters")
        keys = [name for name in candidate_columns(x) if name in wanted]
        # A label survives a file exactly, where a number may not.
        keys = [name for name in keys if name in (WORKFLOW_ID, CONFIG)] if CONFIG in keys else keys
        if not keys or (rows := rows.merge(wanted[keys].drop_duplicates(), on=keys)).empty:
            raise ValueError("`parameters` matches no candidate of `x`. Pass what select_best() gives.")
    rows = _with_classes_in_order(rows.astype({".row": np.int64}).infer_objects().reset_index(drop=True))
    return averaged(rows) if check_flag(summarize, "summarize") else rows


def _with_classes_in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """A CSV loses the order of the classes, which decides the event. The columns of probabilities still have it."""
    names = column_names(rows)
    if CLASS_COLUMN not in names or isinstance(rows[CLASS_COLUMN].dtype, pd.CategoricalDtype):
        return rows
    columns = [CLASS_COLUMN, *names[names.index(".row") + 1 :][:1]]
    order = [name.removeprefix(PREFIX) for name in names if name.startswith(PREFIX) and name != CLASS_COLUMN]
    seen = pd.concat([rows[name] for name in columns]).dropna().unique().tolist()
    # A gap makes floats of whole numbers.
    by_name = {str(value): value for value in seen} | {level_label(value): value for value in seen}
    levels = [by_name[name] for name in order if name in by_name]
    if len(levels) != len(seen) or levels == sorted(levels):
        return rows
    return rows.astype(dict.fromkeys(columns, pd.CategoricalDtype(levels)))


def collect_extracts(x: pd.DataFrame) -> pd.DataFrame:
    """Get what ``extract=`` made of each fit, in the column ``.extracts``.

    Returns
    -------
    pandas.DataFrame
        The ids, any parameters, and ``.extracts``.

    Examples
    --------
    >>> folds = bk.vfold_cv(bk.load_sacramento(), v=2, seed=1)
    >>> results = bk.fit_resamples(bk.workflow("price ~ sqft", bk.linear_reg()), folds, extract=bk.tidy)
    >>> bk.unnest(bk.collect_extracts(results), ".extracts")[["id", "term"]]
          id         term
    0  Fold1  (Intercept)
    1  Fold1         sqft
    2  Fold2  (Intercept)
    3  Fold2         sqft
    """
    result_columns(x := as_frame(x, "x"), "x", "fit_resamples", ["id", ".metric"], [])
    if EXTRACTS not in x:
        raise ValueError("`x` holds no extracts. Call fit_resamples() or tune_grid() with a function as `extract`.")
    rows = x[x[".metric"].isna() & (x[".row"].isna() if ".row" in x else True)]
    return rows[[*(name for name in _IDS if name in x), *candidate_columns(x), EXTRACTS]].reset_index(drop=True)
