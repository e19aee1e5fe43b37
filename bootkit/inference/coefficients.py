"""Reading a model's coefficients from the whole fit, from each resample, and without each row or cluster in turn."""

from dataclasses import replace
from functools import partial
from typing import Literal, TypeVar, get_args

import numpy as np
import pandas as pd

from bootkit.core.checks import check_choice
from bootkit.core.clusters import Clusters
from bootkit.core.workers import Workers
from bootkit.inference.one_cluster import terms_of_one_cluster
from bootkit.inference.replicates import estimates_frame
from bootkit.inference.sandwich import Sandwich, with_robust_errors
from bootkit.models.engine import Coefficients
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.fit_group import FitGroup, OneFit
from bootkit.refit.loop import BootstrapRun, RefitLoop, Refits
from bootkit.refit.schemes import Scheme
from bootkit.resampling.partition import Partition
from bootkit.resampling.rset import APPARENT, numbered

StandardErrors = Literal["classical", "HC3"]


def sandwich_for(se: StandardErrors, group: str | None) -> Sandwich | None:
    """Check `se`, and name the robust errors, if any, that replace the model's own."""
    if check_choice(se, "se", get_args(StandardErrors)) == "classical":
        return None if group is None else "CR1"
    if group is not None:
        raise ValueError(
            'se="HC3" is for independent rows. With `group` the standard errors are cluster-robust, so leave out `se`.'
        )
    return "HC3"


def replicate_coefficients(run: BootstrapRun, scheme: Scheme, sandwich: Sandwich | None) -> pd.DataFrame:
    original = whole_coefficients(run.full, sandwich)
    unknown = terms_of_one_cluster(run.full, run.source.whole_clusters(run.full.cases), original.terms)
    refits = run.loop(scheme).read(partial(read_coefficients, sandwich=sandwich))
    frame = estimates_frame(run.source.ids[refits.positions], refits.blocks, original)
    if unknown:
        is_unknown = frame["term"].isin(unknown)
        frame.loc[is_unknown & (frame["id"] != APPARENT), "estimate"] = np.nan
        frame.loc[is_unknown, frame.columns.intersection(["std.error"])] = np.nan
    return frame


def whole_coefficients(full: FullFit, sandwich: Sandwich | None = None) -> Coefficients:
    found = full.fit.coefficients()
    if found is None:
        raise ValueError("This model has no coefficients. Use vi_boots(), or stat_boots() with a function of your own.")
    found = found if sandwich is None else with_robust_errors(OneFit.of_all(full), found, sandwich)
    if sandwich == "HC3" and found.std_error is None:
        raise ValueError(
            'se="HC3" needs linear_reg(), logistic_reg() or poisson_reg(), with no penalty. Leave out `se`. A '
            'statsmodels class may take cov_type="HC3" in add_model().'
        )
    return found


def read_coefficients(fits: FitGroup, sandwich: Sandwich | None = None) -> Coefficients:
    found = fits.coefficients()
    if found is None:
        raise ValueError("The fit has no coefficients.")
    return found if sandwich is None else with_robust_errors(fits, found, sandwich)


C = TypeVar("C", bound=Coefficients)

MAX_REFITS = 3000


def deletions(n: int, clusters: Clusters | None = None) -> list[Partition]:
    """Leave out each of `n` rows, or each cluster. Past `MAX_REFITS`, leave out several scattered ones at a time."""
    count = n if clusters is None else len(clusters)
    units = np.arange(count) if count <= MAX_REFITS else np.random.default_rng(0).permutation(count)
    parts = np.array_split(units, min(count, MAX_REFITS))
    return [Partition(n, None, part if clusters is None else clusters.rows_of(part)) for part in parts]


def jackknife_of_fit(full: FullFit, by_cluster: bool, workers: Workers, seed: int) -> pd.DataFrame:
    whole, n = whole_coefficients(full), len(full)
    if not (by_cluster or full.learns) and (own := full.engine.leave_one_out(full.fit, full.analysis)) is not None:
        estimates = whole.estimate.repeat(n, axis=0)
        estimates[full.analysis.cases.rows] = own
        return jackknife_frame(n, Refits.of([(np.arange(n), Coefficients(whole.terms, estimates))]))
    partitions = deletions(n, full.cases.clusters if by_cluster else None)
    return jackknife_frame(
        len(partitions), RefitLoop.of_one(full, Scheme(partitions), workers, seed).read(read_coefficients)
    )


def jackknife_frame(count: int, found: Refits[C]) -> pd.DataFrame:
    bare = [(places, replace(each, std_error=None)) for places, each in found.blocks]
    return estimates_frame(pd.Index(numbered("Jackknife", count))[found.positions], bare, None)
