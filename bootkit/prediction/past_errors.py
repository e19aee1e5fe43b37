"""The errors of a workflow on its training rows, each from a fit that saw no row of its stretch of time."""

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.warnings import holding_warnings
from bootkit.core.workers import Workers
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.fit_group import FitGroup
from bootkit.refit.loop import RefitLoop
from bootkit.refit.schemes import Scheme
from bootkit.resampling.partition import Partition

_STRETCHES = 10


def past_errors(full: FullFit, workers: Workers, seed: int) -> Floats:
    """Give each training row's error, or NaN if it has none.

    Rows left out one by one would have their neighbours in the fit, which a flexible model copies.
    """
    stretches = np.array_split(np.flatnonzero(full.cases.counts), min(_STRETCHES, int(full.cases.counts.sum())))
    scheme = Scheme([Partition(len(full), None, rows) for rows in stretches])
    # That a stretch holds all the rows of a level, say, is no fault of the fit that forecasts.
    with holding_warnings():
        found, tally = RefitLoop.of_one(full, scheme, workers, seed).gather(_read)
    tally.report_failures()
    errors = np.full(len(full), np.nan)
    for _, own in found[0].blocks:
        errors = np.where(np.isfinite(own), own, errors)
    return errors


def _read(fits: FitGroup) -> Floats:
    errors = np.where(fits.out_of_bag > 0, fits.truth - fits.fitted, 0).sum(axis=0)
    return np.where(fits.out_of_bag.any(axis=0), errors, np.nan)
