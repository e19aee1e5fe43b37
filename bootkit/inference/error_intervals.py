"""A model's error on new rows, with an interval."""

import math

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.checks import check_count
from bootkit.core.frames import as_frame
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.evaluation.assessing import choose_metrics
from bootkit.evaluation.collect import LAST_FIT
from bootkit.inference.intervals import Alpha, check_alphas
from bootkit.inference.nested_cv import NestedFits, deal_folds
from bootkit.inference.rescored import limit_rows, winner_intervals
from bootkit.metrics.metric_set import Metrics, metric_set
from bootkit.preparation.data import TrainingData
from bootkit.preparation.full_fit import FullFit
from bootkit.resampling.strata import Strata, stratifier
from bootkit.workflows.workflow import Workflow, check_workflow, train

_USUAL_FOLDS = 5
# More units make each repeat dearer, and its result steadier.
_UNITS_OVER_REPEATS, _FEWEST_REPEATS, _MOST_REPEATS = 4000, 5, 40


@warns_once
def error_intervals(
    workflow: Workflow | pd.DataFrame,
    *,
    training_data: pd.DataFrame | None = None,
    metrics: Metrics = None,
    alpha: Alpha = 0.05,
    v: int = 5,
    repeats: int | None = None,
    group: str | None = None,
    strata: Strata = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Estimate the error that a model will make on new rows, with an interval.

    For a workflow, this is the error of its fit to all of `training_data`, by nested cross-validation. For a search,
    it is the error of the winner, with the luck of choosing it taken out, and nothing is fitted again.

    Parameters
    ----------
    workflow : workflow or pandas.DataFrame
        What to fit, or a search: what `tune_grid` or `workflow_map` gave with ``save_pred=True``. A search takes
        only `metrics`, `alpha` and `seed`, and is resampled by group if its resamples were.
    training_data : pandas.DataFrame, optional
        The rows that the workflow is fitted to.
    metrics : metrics, their names or functions, optional
        By default rmse and rsq, or accuracy and roc_auc. For a search, the default is its own metrics, and the first
        one chooses the winner.
    alpha : float or list of float, default 0.05
        One minus the level.
    v : int, default 5
        The number of folds, at least 3. Each repeat takes ``v * (v + 1) / 2`` fits.
    repeats : int, optional
        How often the rows are split into folds. By default 40 for up to 100 rows or groups, falling to 5 from 800.
    group : str, optional
        A column of clusters, which are held out whole. The error is then that on new clusters.
    strata : str or list of str, optional
        Columns to balance across the folds. Classes are always balanced.
    n_jobs : int, default 1
        The number of processes.
    verbose : bool, optional
        Whether to show progress. By default it appears after two seconds.

    Returns
    -------
    pandas.DataFrame
        ``.metric``, ``.lower``, ``.estimate``, ``.upper``, ``.alpha`` and ``.method``. For a search, also the
        winner's parameters and ``.config``.

    See Also
    --------
    int_pctl : An interval from a test set.
    perf_mod : Whether one model is better than another.
    plot_error_intervals : Several models side by side.

    References
    ----------
    Bates, Hastie and Tibshirani (2024). Cross-validation: what does it estimate and how well does it do it? Journal
    of the American Statistical Association 119, 1434-1445.

    Tsamardinos, Greasidou and Borboudakis (2018). Bootstrapping the out-of-sample predictions for efficient and
    accurate cross-validation. Machine Learning 107, 1895-1922.

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.linear_reg())
    >>> bk.error_intervals(wf, training_data=bk.load_sacramento(), metrics="rmse", seed=1).round(2)
      .metric  .lower  .estimate  .upper  .alpha    .method
    0    rmse    0.32       0.34    0.36    0.05  nested-cv
    """
    alphas, workers = check_alphas(alpha), Workers(n_jobs, verbose)
    if isinstance(workflow, pd.DataFrame) or hasattr(workflow, "to_pandas"):
        given = {"training_data": training_data, "repeats": repeats, "group": group, "strata": strata}
        _check_search(as_frame(workflow, "search"), given | {"v": None if v == _USUAL_FOLDS else v})
        return winner_intervals(workflow, metrics, alphas, seed)
    check_workflow(workflow)
    if training_data is None:
        raise TypeError("Pass `training_data`, the rows that the workflow is fitted to.")
    v, repeats = check_count(v, "v", 3), None if repeats is None else check_count(repeats, "repeats", 1, 10_000)
    if metrics is not None:
        metric_set(metrics)
    data = TrainingData(as_frame(training_data, "training_data", min_rows=2), "training_data", group=group)
    stream = stream_for(seed)
    side_seed = stream.side_seed()
    full = train(workflow, data, side_seed).predicting()
    chosen, (units, first_rows) = choose_metrics(metrics, full), _units(full)
    _check_enough(full, units, v)
    layers = _layers(full, data.frame, strata, units, first_rows, stream)
    repeats = repeats or int(np.clip(math.ceil(_UNITS_OVER_REPEATS / len(layers)), _FEWEST_REPEATS, _MOST_REPEATS))
    folds = np.array([deal_folds(layers, v, stream) for _ in range(repeats + 1)])
    fits, start = NestedFits.of(full, units, folds, workers, side_seed), stream.side_seed()
    # Every metric sees the same bootstraps, so that its limits do not depend on which others are asked for.
    frames = [
        limit_rows(
            metric.name, *fits.interval(metric, alphas, stream_for(np.random.default_rng(start))), alphas, "nested-cv"
        )
        for metric in chosen
    ]
    return pd.concat(frames, ignore_index=True)


def _check_search(search: pd.DataFrame, arguments: dict[str, object]) -> None:
    if "id" not in search and ".row" not in search:
        raise TypeError(
            "error_intervals() takes a workflow first, and the data as `training_data`; or what tune_grid() or "
            "workflow_map() gives with save_pred=True."
        )
    if "id" in search and search["id"].isin([LAST_FIT]).any():
        raise ValueError("This is what last_fit() returned, whose test set chose nothing. Use int_pctl() on it.")
    if name := next((name for name, value in arguments.items() if value is not None), None):
        raise ValueError(f"`{name}` is for a workflow. A search brings its own rows, folds and groups.")


def _units(full: FullFit) -> tuple[Ints, Ints]:
    """Number the units that have a row that counts. Give each row's number, and each unit's first such row."""
    counted = np.flatnonzero(full.cases.counts)
    _, first, numbers = np.unique(full.cases.units[counted], return_index=True, return_inverse=True)
    units = np.zeros(len(full), np.intp)
    units[counted] = numbers
    return units, counted[first]


def _check_enough(full: FullFit, units: Ints, v: int) -> None:
    """Each fold needs two units and each class, and the rest must be enough to fit on when two folds are out."""
    counts, clusters = full.cases.counts, full.cases.clusters
    kind = "rows" if clusters is None else f'groups of "{clusters.column}"'
    advice = " Lower `v`." if v > 3 else ""
    if (found := int(units.max()) + 1) < 2 * v:
        raise ValueError(f"{v} nested folds need at least {2 * v} {kind}, but `training_data` has {found}.{advice}")
    for code, level in enumerate(full.levels or ()):
        if (own := len(np.unique(units[counts & (full.design.outcome == code)]))) < v:
            raise ValueError(
                f'{v} nested folds need at least {v} {kind} with the class "{level}", but `training_data` has '
                f"{own}.{advice if own >= 3 else ''}"
            )
    fewest = full.engine.fewest_rows(full.analysis)
    needed = next(n for n in range(fewest, 3 * fewest + 2 * v) if n - 2 * (n // v) - min(n % v, 2) >= fewest)
    if (rows := int(counts.sum())) < needed:
        raise ValueError(
            f"{v} nested folds need at least {needed} rows, so that the model has {fewest} when two folds are held "
            f"out, but `training_data` has {rows}. Raise `v`, or simplify the model."
        )


def _layers(full: FullFit, data: pd.DataFrame, strata: Strata, units: Ints, first_rows: Ints, stream: Stream) -> Ints:
    """Give each unit the layer that it is dealt in: its rarest class, and within that its stratum."""
    cases, layers = full.cases, np.zeros(len(first_rows), np.intp)
    if full.levels is not None:
        classes = full.design.outcome[cases.counts].astype(np.intp)
        layers += len(full.levels)
        np.minimum.at(layers, units[cases.counts], np.bincount(classes).argsort().argsort()[classes])
    if (given := stratifier(data.take(cases.positions[first_rows]), strata, 4, 0)) is None:
        return layers
    if cases.clusters is not None:
        cases.clusters.check_strata(data.take(cases.positions), strata)
    codes = given.filled(stream)
    return layers * (codes.max() + 1) + codes
