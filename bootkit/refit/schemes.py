"""The schemes that make a resample: drawing rows or clusters, or keeping the rows and redrawing the errors."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from bootkit.batching.varying import Chunk
from bootkit.core.arrays import Floats, Ints, safe_divide
from bootkit.core.cases import INDEPENDENT, Cases
from bootkit.core.clusters import Clusters
from bootkit.core.frames import as_frame
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn
from bootkit.core.wording import quoted
from bootkit.preparation.data import TrainingData
from bootkit.preparation.full_fit import FullFit, is_supervised
from bootkit.recipes.step import CrossFitted, fitted_rows
from bootkit.refit.units import Units
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.partition import Partition, draw_partitions
from bootkit.resampling.rset import Resamples, numbered
from bootkit.resampling.strata import Strata

_RECOMMENDED = 2000


@dataclass(frozen=True, eq=False)
class ResampleSource:
    """Where the resamples come from: a given set, or `n` draws from `data`."""

    data: pd.DataFrame
    n: int
    given: Resamples | None
    strata: tuple[Strata, int, float]
    name: str
    group: str | None

    @classmethod
    def of(
        cls,
        n: int,
        data: object,
        strata: Strata,
        breaks: int,
        pool: float,
        resamples: object,
        name: str = "training_data",
        group: str | None = None,
        takes_folds: bool = False,
    ) -> "ResampleSource":
        if isinstance(n, pd.DataFrame):
            raise TypeError(f"`n` is the number of resamples. Pass a frame by name: `{name}=` or `resamples=`.")
        if resamples is None:
            if data is None:
                raise TypeError(f"Pass `{name}`, or a set of bootstraps as `resamples`.")
            return cls(as_frame(data, name, min_rows=2), check_times(n, "n"), None, (strata, breaks, pool), name, group)
        given = Resamples.read(resamples, bootstrap=not takes_folds)
        if strata is not None:
            raise ValueError("`strata` cannot change `resamples`, which are already drawn. Pass it to bootstraps().")
        if data is not None and not as_frame(data, name).equals(given.data):
            raise ValueError(f"`resamples` were drawn from other data than `{name}`. Pass only one of the two.")
        return cls(given.data, len(given.splits), given, (None, breaks, pool), "resamples", group)

    @property
    def ids(self) -> pd.Index:
        if self.given is None:
            return pd.Index(numbered("Bootstrap", self.n))
        return pd.Index(["_".join(map(str, parts)) for parts in self.given.ids.itertuples(index=False)])

    @property
    def training_data(self) -> TrainingData:
        return TrainingData(self.data, self.name, self.given.dependence if self.given else INDEPENDENT, self.group)

    def partitions(self, stream: Stream, cases: Cases) -> list[Partition]:
        """Give the resamples. Those that are drawn here are drawn from the `cases`, and count only them."""
        if self.given is None:
            return self.units(stream, cases).draw(self.n, stream)
        clusters = None if self.group is None else cases.clusters
        counts = (np.bincount(each.analysis(), minlength=each.n)[cases.positions] for each in self.given.partitions)
        if clusters is not None and not all(map(clusters.is_constant_within, counts)):
            raise ValueError(
                f'`resamples` split the clusters of "{self.group}". Draw them with group_bootstraps(), or leave '
                "out `resamples`."
            )
        return self.given.partitions

    def units(self, stream: Stream, cases: Cases) -> Units:
        """Settle what is drawn: the rows or the clusters of the `cases`, each in its stratum."""
        data = self.data if len(cases) == len(self.data) else self.data.take(cases.positions)
        return Units.of(data, None if self.group is None else cases.clusters, *self.strata, stream)

    def whole_clusters(self, cases: Cases) -> Clusters | None:
        """Give the clusters, if every resample keeps them whole."""
        return cases.clusters if self.group is not None or cases.dependence.group is not None else None

    def warn_if_few(self) -> None:
        if self.n < _RECOMMENDED:
            warn(f"At least {_RECOMMENDED} resamples are recommended for stable results, but `n` is {self.n}.")


#: Makes new outcomes for all the rows from each resample's draws.
Redraw = Callable[[Ints], Floats]

METHODS = ("case", "residual", "wild")
RESIDUALS = ("modified", "raw")


#: Weights for rows (Davidson and Flachaire 2008).
_RADEMACHER = np.array([-1.0, 1.0])


#: Weights for clusters, of which there may be so few that signs alone give few distinct resamples (Webb 2023).
WEBB = np.outer(_RADEMACHER, np.sqrt([0.5, 1, 1.5])).ravel()


# Errors whose mean is further from zero, in its standard errors, are not those of a fit to the mean.
_MOST_BIAS = 2


@dataclass(frozen=True, eq=False)
class Scheme:
    """The draws of each resample: its rows or, with `redraw`, what picks its errors."""

    partitions: Sequence[Partition]
    redraw: Redraw | None = None

    def chunk(self, full: FullFit) -> Chunk:
        n = len(full)
        if self.redraw is None:
            return Chunk.of([full.rows_at(each.analysis(), each.n) for each in self.partitions], n)
        outcomes = self.redraw(np.array([each.analysis() for each in self.partitions]))
        return Chunk([np.arange(n)] * len(outcomes), np.ones(outcomes.shape), np.zeros(len(outcomes), bool), outcomes)


def draw_scheme(
    full: FullFit, source: ResampleSource, stream: Stream, method: str = "case", residuals: str = "raw"
) -> Scheme:
    """Draw the resamples of one of `METHODS`."""
    if method == "case":
        return Scheme(source.partitions(stream, full.cases))
    if reason := _why_not(full, source, method):
        raise ValueError(f'method="{method}" {reason}')
    design, clusters = full.design, full.cases.clusters
    fitted, root_weights = full.fit.predict(design)[0], np.sqrt(design.weights_or_ones())
    errors = (design.outcome - fitted) * root_weights
    bias = abs(errors @ root_weights) / np.linalg.norm(root_weights)
    if not full.engine.fits_the_mean and bias > _MOST_BIAS * errors.std():
        raise ValueError(
            f'method="{method}" redraws errors that average zero, and so would move a model whose own do not, such as '
            'a quantile or a robust fit. Use method="case".'
        )
    # Columns that were made from the outcome leave the hat matrix no measure of a row's pull on its own fit.
    modifies = residuals == "modified" and not is_supervised(full.encoder.learned)
    if modifies and (leverage := full.engine.leverage(design)) is not None:
        # A row with leverage 1 is fitted exactly, and its residual is only rounding.
        errors = safe_divide(errors, np.sqrt(np.where(leverage < 1 - 1e-10, 1 - leverage, 0)))
    if method == "wild":
        weights, units = (_RADEMACHER, np.arange(len(full))) if clusters is None else (WEBB, clusters.codes)
        rolls = draw_partitions([_Dice(len(weights), int(units.max()) + 1)], len(full), source.n, stream)
        return Scheme(
            rolls, partial(_wild, fitted, errors / root_weights, weights, None if clusters is None else units)
        )
    partitions = source.partitions(stream, full.cases)
    if source.given is not None and any(not each.n == len(each.analysis()) == len(design) for each in partitions):
        raise ValueError('method="residual" needs `resamples` that each draw one row for every row, with none missing.')
    return Scheme(partitions, partial(_residual, fitted, errors - errors.mean(), root_weights))


def _why_not(full: FullFit, source: ResampleSource, method: str) -> str | None:
    """Word the reason, if there is one, that the errors cannot be redrawn."""
    cases, engine, steps = full.cases, full.engine, full.encoder.learned.steps
    if full.levels is not None or not engine.has_additive_errors:
        return (
            "adds resampled errors to the fitted values, which gives no valid outcome for a model of classes, counts "
            'or other errors that depend on the mean. Use method="case".'
        )
    if engine.is_lopsided:
        return 'redraws errors that average zero, which would move a fit to a quantile. Use method="case".'
    if method == "residual" and engine.hides_weights:
        return 'must know the weights, which a function may change. Pass the class itself, or use "wild" or "case".'
    if method == "wild" and (source.given is not None or source.strata[0] is not None):
        return "keeps every error on its own row, so it takes no `resamples` or `strata`."
    if method == "residual" and cases.clusters is not None:
        return f'moves errors between clusters. With the `group` "{cases.clusters.column}", use "wild" or "case".'
    if len(cases.groups) > 1:
        return f"gives each cluster one weight, but the model has two sets of clusters, {quoted(cases.groups)}."
    if cases.counted is not None:
        return "needs every case weight above 0. Drop the rows whose weight is 0."
    if full.choice is not None:
        return 'keeps the rows, on which a tuned() workflow searches again in each resample, so it needs method="case".'
    if fitted_rows(steps) is not None:
        return 'keeps the rows, but a recipe that samples rows does so in each resample, so it needs method="case".'
    if crossed := next((each.step for each in steps if isinstance(each.transform, CrossFitted)), None):
        return f'needs one fitted value for each row, but {crossed} encodes its rows by folds. Use method="case".'
    after = list(itertools.dropwhile(lambda each: not each.step.action.is_supervised, steps))
    if late := next((each.step for each in after if each.changes_outcome), None):
        return (
            f"redraws the outcome as {late} leaves it, but {after[0].step} learns from it before. Swap the two steps."
        )
    return None


def _residual(fitted: Floats, errors: Floats, root_weights: Floats, rows: Ints) -> Floats:
    return fitted + errors.take(rows) / root_weights


def _wild(fitted: Floats, errors: Floats, weights: Floats, clusters: Ints | None, rolls: Ints) -> Floats:
    """Multiply each residual by a random weight: its own, or its cluster's."""
    return fitted + errors * weights.take(rolls if clusters is None else rolls[:, clusters])


@dataclass(frozen=True)
class _Dice:
    faces: int
    count: int

    def __call__(self, stream: Stream, times: int) -> Ints:
        return stream.indices(self.faces, times * self.count).reshape(times, self.count)
