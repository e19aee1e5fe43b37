"""A workflow that tunes itself whenever it is fitted, so that resampling it resamples the search too."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.checks import check_count
from bootkit.core.stream import RStream
from bootkit.core.warnings import holding_warnings, warn
from bootkit.core.workers import Workers
from bootkit.evaluation.assessing import Assessments, Assessor, choose_metrics
from bootkit.metrics.metric import Direction, Metric
from bootkit.metrics.metric_set import Metrics, metric_set, resolve_metric
from bootkit.preparation.data import TrainingData
from bootkit.preparation.full_fit import Choice, FullFit
from bootkit.refit.loop import RefitLoop
from bootkit.refit.schemes import Scheme
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import numbered
from bootkit.tuning.candidates import Candidates
from bootkit.tuning.choosing import sign_of
from bootkit.tuning.edges import defaults_searched, warn_of_edges
from bootkit.tuning.grid_argument import Grid, default_ranges, draw_grid, read_grid
from bootkit.tuning.parameter_set import ParamInfo, given_ranges
from bootkit.tuning.parameters import Parameter
from bootkit.workflows.workflow import Workflow, check_workflow, train


def tuned(
    workflow: Workflow,
    *,
    grid: Grid = 10,
    v: int = 5,
    metric: Metrics = None,
    direction: Direction | None = None,
    param_info: ParamInfo = None,
) -> Workflow:
    """Make a workflow that chooses its marked arguments by cross-validation each time that it is fitted.

    In `error_boots`, `predict_boots` or `fit_resamples` the search is then made again in each resample, so their
    results allow for the tuning. Its folds keep the copies of a row together, and any groups whole. Under resamples
    in time order, the later half of the rows is cut into `v` runs, and each is predicted from the rows before it.
    Each fit costs about `v` times the number of candidates. After `fit`, or in `extract=`, `select_best` and
    `collect_metrics` read the search. The folds are random, so `fit`, `last_fit` and `fit_resamples` may choose
    differently among close candidates, even on the same rows with the same `seed`.

    Parameters
    ----------
    v : int
        The number of folds.
    metric : str or function, optional
        What to choose by: by default rmse, or roc_auc for classes.
    direction : {"minimize", "maximize"}, optional
        Needed for a metric of your own.
    param_info : parameter set or dict
        The ranges that a `grid` given by its size spans, as in `tune_grid`.

    Returns
    -------
    Workflow
        A workflow that searches whenever it is fitted.

    See Also
    --------
    tune_grid, error_intervals

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.nearest_neighbor(neighbors=bk.tune()))
    >>> fitted = bk.tuned(wf, grid={"neighbors": [1, 50]}).fit(bk.load_sacramento(), seed=1)
    >>> bk.select_best(fitted)["neighbors"].item()
    50
    """
    chosen = read_grid(grid, check_workflow(workflow).marks)
    ranges = given_ranges(param_info, [mark.id for mark in workflow.marks])
    if isinstance(chosen, int):
        default_ranges(workflow, ranges)
    if metric is not None:
        function, *others = metric_set(metric)
        if others:
            raise ValueError("`metric` must be one metric, since the search goes by only one.")
        resolved = resolve_metric(function, None)
        sign_of(resolved.name, direction or resolved.direction)
    return replace(workflow, trained=None, tuner=_Tuner(chosen, check_count(v, "v", 2), metric, direction, ranges))


@dataclass(frozen=True, eq=False, repr=False)
class _Tuner:
    grid: pd.DataFrame | int
    v: int
    metric: Metrics
    direction: str | None
    ranges: dict[str, Parameter]

    def __call__(self, workflow: Workflow, data: TrainingData, seed: int) -> FullFit:
        # The workflow may have been given another model since.
        grid, data = read_grid(self.grid, workflow.marks), replace(data, is_fitted_once=False)
        drawn_from = default_ranges(workflow, self.ranges) if isinstance(grid, int) else None
        if isinstance(grid, int):
            grid = draw_grid(workflow, grid, data, RStream.seeded(seed), self.ranges)
        candidates = Candidates.of(workflow, grid, data, seed, keeps_fits=False)
        first = candidates.full
        if any(not np.array_equal(each.full.cases.positions, first.cases.positions) for each in candidates.families):
            raise ValueError("The candidates leave different rows incomplete. Impute or drop the missing values first.")
        if len(first) < self.v:
            raise ValueError(f"`v` = {self.v} folds need as many rows, but `{data.name}` has {len(first)}.")
        metric = choose_metrics(self.metric, first, ranking_first=True)[0]
        search = _InnerSearch(candidates, self.v, metric, sign_of(metric.name, self.direction or metric.direction))
        assessed = search.assess(first.cases.rows, seed)
        best = search.best(assessed)
        candidates.report_failures(assessed, self.v)
        choice = search.choice(assessed, best)
        warn_of_edges(choice.results(), metric, defaults_searched(workflow, grid, drawn_from))
        return replace(train(candidates.workflows[best], data, seed), choice=choice)

    def __repr__(self) -> str:
        size = self.grid if isinstance(self.grid, int) else len(self.grid)
        return f"{size} candidates on {self.v} folds"


@dataclass(frozen=True, eq=False)
class _InnerSearch:
    candidates: Candidates
    v: int
    metric: Metric
    sign: int

    def __call__(self, rows: Ints, seed: int) -> Choice:
        assessed = self.assess(rows, seed)
        best = self.best(assessed)
        if assessed.failures:
            warn(f"The search passed over candidates that failed. A cause: {next(iter(assessed.failures.values()))}")
        return self.choice(assessed, best)

    def assess(self, rows: Ints, seed: int) -> Assessments:
        full = self.candidates.full
        rows = rows[full.cases.counts[rows]]
        if full.cases.dependence.in_time_order:
            folds = folds_in_time(full.cases.originals[rows], self.v)
            sides = [(folds < fold, folds == fold) for fold in range(folds.max() + 1)]
        else:
            # Within one group, rows are all there is to hold out.
            units = own if np.ptp(own := full.cases.units[rows]) else full.cases.originals[rows]
            folds = folds_of_units(units, self.v, None if full.levels is None else full.design.outcome[rows], seed)
            sides = [(folds != fold, folds == fold) for fold in range(self.v)]
        scheme = Scheme([Partition(len(full), rows[inside], rows[outside]) for inside, outside in sides])
        loop = RefitLoop(
            self.candidates.families, scheme, Workers(verbose=False), seed, one_by_one=True, is_search=True
        )
        # What a fold warns of, such as a level that it lacks, says nothing about the fit that is kept.
        with holding_warnings():
            return Assessor([self.metric]).run(loop)

    def best(self, assessed: Assessments) -> int:
        """Choose among the candidates with the most scores: a mean over other folds would not be comparable."""
        scores = np.full((len(self.candidates.grid), self.v), np.nan)
        for key, found in assessed.found.items():
            scores[key] = self.sign * found.scores[0]
        for pooled in assessed.pooled:
            scores[pooled.candidate] = self.sign * pooled.estimate
        counts = (~np.isnan(scores)).sum(axis=1)
        if not counts.any():
            cause = next((f" A cause: {each}" for each in assessed.failures.values()), "")
            raise ValueError(f"No candidate has a value of {self.metric.name} on any fold.{cause}")
        complete = np.flatnonzero(counts == counts.max())
        return int(complete[np.nansum(scores[complete], axis=1).argmin()])

    def choice(self, assessed: Assessments, best: int) -> Choice:
        candidates, workflow = self.candidates, self.candidates.workflows[best]
        family = next(each for each in candidates.families if best in each.engines)
        results = partial(assessed.frame, pd.DataFrame({"id": numbered("Fold", self.v)}), candidates.grid)
        described = candidates.describe(best), repr(workflow.preprocessor)
        return Choice(family.full, family.engines[best], workflow.model, *described, results, self)


def folds_of_units(units: Ints, v: int, classes: Floats | None, seed: int) -> Ints:
    """Deal the distinct `units` into folds at random, by the class of their first rows, and give each row its fold."""
    distinct, first, which = np.unique(units, return_index=True, return_inverse=True)
    order = np.random.default_rng(seed).permutation(len(distinct))
    if classes is not None:
        order = order[classes[first[order]].argsort(kind="stable")]
    return order.argsort()[which] % v


def folds_in_time(times: Ints, v: int) -> Ints:
    """Cut the later half of the distinct `times` into `v` runs, or as many as there are times. The earlier half is -1.

    Folds fitted to much less than half of the rows would favour models too simple for all of them.
    """
    distinct, which = np.unique(times, return_inverse=True)
    later = max(len(distinct) // 2, 1)
    return np.maximum((which - (len(distinct) - later)) * min(v, later) // later, -1)
