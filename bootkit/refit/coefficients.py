"""Reading a model's coefficients from the whole fit and from each resample."""

from functools import partial

import pandas as pd

from bootkit.models.engine import Coefficients
from bootkit.refit.batch import Batch
from bootkit.refit.bootstrap_run import BootstrapRun
from bootkit.refit.clusters import Clusters
from bootkit.refit.error_resampling import draw_scheme
from bootkit.refit.replicates import estimates_frame
from bootkit.refit.sandwich import robust_batch, robust_whole
from bootkit.workflows.training import Training

METHODS = ("case", "residual", "wild")


def replicate_coefficients(run: BootstrapRun, method: str, residuals: str) -> pd.DataFrame:
    original = whole_coefficients(run.training, run.clusters)
    partitions, redraw = draw_scheme(run, method, residuals)
    refits = run.refit(partitions, partial(read_coefficients, clusters=run.clusters), redraw=redraw)
    return estimates_frame(run.source.ids[refits.positions], refits.blocks, original)


def whole_coefficients(training: Training, clusters: Clusters | None = None) -> Coefficients:
    found = training.fit.coefficients()
    if found is None:
        raise ValueError("This model has no coefficients. Use vi_boots(), or stat_boots() with a function of your own.")
    return found if clusters is None else robust_whole(training, found, clusters)


def read_coefficients(batch: Batch, clusters: Clusters | None = None) -> Coefficients:
    found = batch.coefficients()
    if found is None:
        raise ValueError("The fit has no coefficients.")
    return found if clusters is None else robust_batch(batch, found, clusters)
