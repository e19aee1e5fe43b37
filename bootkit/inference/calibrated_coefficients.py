"""The double bootstrap of a model's coefficients (Beran 1987; McCarthy et al. 2018)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, safe_divide
from bootkit.core.warnings import holding_warnings
from bootkit.core.workers import Attempt, Task, Workers, tasks_of
from bootkit.inference import limits
from bootkit.inference.coefficients import read_coefficients
from bootkit.inference.intervals import intervals_frame, limits_of
from bootkit.inference.replicates import Term, read_replicates
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.loop import BootstrapRun, RefitLoop
from bootkit.refit.schemes import Scheme
from bootkit.refit.units import Units
from bootkit.resampling.partition import Partition

#: How many resamples are resampled in turn, and how often each.
OUTER, INNER = 1000, 200
_MOST_AT_ONCE, _CELLS_AT_ONCE = 10, 1 << 22


def calibrated_coefficients(
    run: BootstrapRun, units: Units, partitions: Sequence[Partition], estimates: pd.DataFrame, alphas: Floats
) -> pd.DataFrame:
    """Give the percentile limits of `estimates`, at the level at which the resamples' own hold the original."""
    terms = read_replicates(estimates, "estimates", needs_original=True)
    job = _InnerRound(run.full, units, terms, run.side_seed)
    found: list[Floats] = []
    size = min(_MOST_AT_ONCE, _CELLS_AT_ONCE // (INNER * units.n))
    run.workers.run(job, tasks_of(partitions[:OUTER], size), found.append)
    keys = [term.key for term in terms]
    method = partial(limits.calibrated, dict(zip(keys, np.concatenate(found).T, strict=True)))
    originals = np.array([term.original for term in terms])
    return intervals_frame(keys, originals, limits_of(terms, alphas, method), alphas, "calibrated")


@dataclass(frozen=True, eq=False)
class _InnerRound:
    """Finds, by resample and term, the share of its own resamples that fall below the original estimate."""

    full: FullFit
    units: Units
    terms: Sequence[Term]
    seed: int

    def __call__(self, task: Task[Partition], attempt: Attempt) -> list[Floats]:
        found = attempt(partial(self._shares, task), len(task))
        return [] if found is None else [found]

    def _shares(self, task: Task[Partition]) -> Floats:
        inner = [
            partition
            for place, outer in enumerate(task.items, task.start)
            for partition in self.units.draw_within(outer, INNER, np.random.default_rng([self.seed, place]))
        ]
        loop = RefitLoop.of_one(self.full, Scheme(inner), Workers(1, False), self.seed + (task.start + 1) * INNER)
        # The first round has reported what goes wrong in resamples, in numbers that the user knows.
        with holding_warnings():
            refits = loop.read(read_coefficients)
        estimates = np.full((len(inner), len(self.terms)), np.nan)
        for places, found in refits.blocks:
            for column, term in enumerate(self.terms):
                if term.name in found.terms:
                    estimates[refits.positions[places], column] = found.estimate[:, found.terms.index(term.name)]
        gaps = estimates.reshape(len(task), INNER, -1) - [term.original for term in self.terms]
        # Ties count by half.
        below = (gaps < -self._margins).sum(axis=1) + (gaps <= self._margins).sum(axis=1)
        return safe_divide(below / 2, (~np.isnan(gaps)).sum(axis=1), np.nan)

    @cached_property
    def _margins(self) -> Floats:
        return np.array([limits.tie_margin(term.values, term.original) for term in self.terms])
