"""A workflow that tunes itself whenever it is fitted, so that resampling it resamples the search too."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.checks import check_count
from bootkit.core.stream import RStream
from bootkit.core.warnings import holding_warnings, warn
from bootkit.metrics.metric import Metric
from bootkit.metrics.metric_set import Metrics, metric_set, resolve_metric
from bootkit.models.engine import Engine
from bootkit.refit.candidates import Failure, Outcomes, refit_candidates_here
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import numbered
from bootkit.tuning.assessing import Assessment, Assessor, choose_metrics
from bootkit.tuning.candidates import Candidates, Grid, default_ranges, draw_grid, read_grid
from bootkit.tuning.selection import sign_of
from bootkit.tuning.tune_grid import candidates_frame, report_failures
from bootkit.workflows.blueprint import Blueprint, check_workflow
from bootkit.workflows.marks import find_marks
from bootkit.workflows.training import Training, train
from bootkit.workflows.workflow import Workflow


def tuned(
    workflow: Workflow, *, grid: Grid = 10, v: int = 5, metric: Metrics = None, direction: str | None = None
) -> Workflow:
    """Make a workflow that chooses its marked arguments by cross-validation each time that it is fitted.

    In `error_boots`, `predict_boots` or `fit_resamples` the search is then made again in each resample, so their
    results allow for the tuning. Its folds keep the copies of a row together, but know nothing of groups. Each fit
    costs about `v` times the number of candidates. After `fit`, or in `extract=`, `select_best` and
    `collect_metrics` read the search.

    Parameters
    ----------
    workflow, grid
        As in `tune_grid`.
    v : int
        The number of folds.
    metric : str or function, optional
        What to choose by: by default rmse, or roc_auc for classes.
    direction : {"minimize", "maximize"}, optional
        Needed for a metric of your own.

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.nearest_neighbor(neighbors=bk.tune()))
    >>> fitted = bk.tuned(wf, grid={"neighbors": [1, 50]}).fit(bk.load_sacramento(), seed=1)
    >>> bk.select_best(fitted)["neighbors"].item()
    50
    """
    chosen = read_grid(grid, find_marks(check_workflow(workflow)))
    if isinstance(chosen, int):
        default_ranges(workflow)
    if metric is not None:
        function, *others = metric_set(metric)
        if others:
            raise ValueError("`metric` must be one metric, since the search goes by only one.")
        sign_of(resolve_metric(function, None).name, direction)
    return replace(workflow, trained=None, tuner=_Tuner(chosen, check_count(v, "v", 2), metric, direction))


@dataclass(frozen=True, eq=False, repr=False)
class _Tuner:
    grid: pd.DataFrame | int
    v: int
    metric: Metrics
    direction: str | None

    def __call__(
        self, workflow: Blueprint, data: pd.DataFrame, name: str, seed: int, reserved: Collection[str]
    ) -> Training:
        # The workflow may have been given another model since.
        grid = read_grid(self.grid, find_marks(workflow))
        if isinstance(grid, int):
            grid = draw_grid(workflow, grid, data, name, RStream.seeded(seed))
        candidates = Candidates.of(workflow, grid, data, name, seed, keeps_fits=False, reserved=reserved)
        first = candidates.training
        if any(not np.array_equal(each.training.complete, first.complete) for each in candidates.siblings):
            raise ValueError("The candidates leave different rows incomplete. Impute or drop the missing values first.")
        if len(first) < self.v:
            raise ValueError(f"`v` = {self.v} folds need as many rows, but `{name}` has {len(first)}.")
        metric = choose_metrics(self.metric, first, ranking_first=True)[0]
        search = Search.run(
            _Rules(candidates, self.v, metric, sign_of(metric.name, self.direction)), np.arange(len(first)), seed
        )
        report_failures(candidates, search.outcomes, self.v)
        return replace(train(search.workflow, data, name, seed, reserved), search=search)

    def __repr__(self) -> str:
        size = self.grid if isinstance(self.grid, int) else len(self.grid)
        return f"{size} candidates on {self.v} folds"


@dataclass(frozen=True, eq=False)
class _Rules:
    candidates: Candidates
    v: int
    metric: Metric
    sign: int

    def outcomes(self, rows: Ints, seed: int) -> Outcomes[list[Assessment]]:
        training = self.candidates.training
        classes = None if training.levels is None else training.design.outcome
        originals = rows if training.first_copies is None else training.first_copies[rows]
        folds = folds_of_copies(originals, self.v, classes, seed)
        partitions = [Partition(len(training), rows[folds != fold], rows[folds == fold]) for fold in range(self.v)]
        return refit_candidates_here(self.candidates.siblings, partitions, Assessor([self.metric]), seed)

    def best(self, outcomes: Outcomes[list[Assessment]]) -> int:
        """Choose among the candidates with the most scores: a mean over other folds would not be comparable."""
        scores = np.full((len(self.candidates.grid), self.v), np.nan)
        for key, found in outcomes.items():
            scores[key] = np.nan if isinstance(found, Failure) else self.sign * found[0].scores[0]
        counts = (~np.isnan(scores)).sum(axis=1)
        if not counts.any():
            cause = next((f" A cause: {each.cause}" for each in outcomes.values() if isinstance(each, Failure)), "")
            raise ValueError(f"No candidate has a value of {self.metric.name} on any fold.{cause}")
        complete = np.flatnonzero(counts == counts.max())
        return int(complete[np.nansum(scores[complete], axis=1).argmin()])


@dataclass(frozen=True, eq=False)
class Search:
    """The search of a `tuned` workflow on some rows, with what it found."""

    rules: _Rules
    outcomes: Outcomes[list[Assessment]]
    best: int

    @classmethod
    def run(cls, rules: _Rules, rows: Ints, seed: int) -> "Search":
        # What a fold warns of, such as a level that it lacks, says nothing about the fit that is kept.
        with holding_warnings():
            outcomes = rules.outcomes(rows, seed)
        return cls(rules, outcomes, rules.best(outcomes))

    def on(self, rows: Ints, seed: int) -> "Search":
        search = self.run(self.rules, rows, seed)
        if failure := next((found for found in search.outcomes.values() if isinstance(found, Failure)), None):
            warn(f"The search passed over candidates that failed. A cause: {failure.cause}")
        return search

    @property
    def winner(self) -> tuple[Training, Engine]:
        siblings = next(each for each in self.rules.candidates.siblings if self.best in each.engines)
        return siblings.training, siblings.engines[self.best]

    @property
    def workflow(self) -> Blueprint:
        return self.rules.candidates.workflows[self.best]

    @property
    def chosen(self) -> str:
        return self.rules.candidates.describe(self.best)

    @property
    def results(self) -> pd.DataFrame:
        ids = pd.DataFrame({"id": numbered("Fold", self.rules.v)})
        return candidates_frame(self.rules.candidates, self.outcomes, ids, [self.rules.metric])


def folds_of_copies(rows: Ints, v: int, classes: Floats | None, seed: int) -> Ints:
    """Deal the distinct rows into folds at random, class by class, and send each copy after its row."""
    distinct, which = np.unique(rows, return_inverse=True)
    order = np.random.default_rng(seed).permutation(len(distinct))
    if classes is not None:
        order = order[classes[distinct[order]].argsort(kind="stable")]
    return order.argsort()[which] % v
