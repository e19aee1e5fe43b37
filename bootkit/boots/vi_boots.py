"""Bootstrap replicates of variable importance."""

from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, blocks
from bootkit.core.checks import check_choice
from bootkit.core.columns import take
from bootkit.core.random import Seed
from bootkit.core.result_frames import repeated_labels
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.inference.replicates import by_term, numbered_terms
from bootkit.metrics.classification import brier_class
from bootkit.metrics.metric_set import BUILT_IN
from bootkit.metrics.regression import rmse
from bootkit.models.engine import Importance
from bootkit.refit.fit_group import FitGroup, OneFit
from bootkit.refit.loop import BootstrapRun
from bootkit.refit.schemes import ResampleSource
from bootkit.resampling.strata import Strata
from bootkit.workflows.workflow import Workflow

_CELLS_PER_PREDICTION = 1 << 21


@warns_once
def vi_boots(
    workflow: Workflow,
    n: int = 2000,
    *,
    training_data: pd.DataFrame | None = None,
    method: Literal["model", "permute"] | None = None,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Refit a workflow on bootstrap resamples and keep each fit's variable importances.

    Parameters
    ----------
    method : {"model", "permute"}, optional
        "model" is the engine's own, for each column of the design: ``|t|`` for a linear model, the size of
        the coefficient for a penalised one, the fall in impurity for trees. "permute" shuffles each predictor
        among the out-of-bag rows and gives the rise in RMSE, or in the Brier score for classes. The default
        is "model" where there is one.

    Returns
    -------
    pandas.DataFrame
        ``variable``, ``model``, ``model.importance`` and ``sign``, which is "POS", "NEG" or missing.

    See Also
    --------
    summarise_importance, vi, effect_boots

    References
    ----------
    Breiman, L. (2001). Random forests. Machine Learning 45.

    Examples
    --------
    >>> wf = bk.workflow("price ~ sqft + beds", bk.linear_reg())
    >>> vi = bk.vi_boots(wf, training_data=bk.load_sacramento(), seed=1)
    >>> vi.groupby("variable")["sign"].first().to_dict()
    {'beds': 'NEG', 'sqft': 'POS'}
    """
    if method is not None:
        check_choice(method, "method", ("model", "permute"))
    source = ResampleSource.of(n, training_data, strata, breaks, pool, resamples)
    run = BootstrapRun.of(workflow, source, seed, Workers(n_jobs, verbose))
    if not run.full.design.names:
        raise ValueError("The workflow has no predictors, so there is nothing to rank.")
    permutes = method == "permute" or (method is None and run.full.engine.prefers_permutation)
    own = None if permutes else run.full.fit.importance()
    if own is None and method == "model":
        raise ValueError('This model has no importance of its own. Use method="permute".')
    if own is None:
        run.full.predicting()
    source.warn_if_few()
    refits = run.loop(run.draw(), one_by_one=own is None).read(_read_own if own else _read_permuted)

    found = [(places, each.variables, each.values, has) for places, (each, has) in refits.blocks]
    variables = numbered_terms([own.variables if own else (), *(names for _, names, _, _ in found)])
    # As in workboots, a variable that a resample's preprocessing removed has no row for that resample.
    made = by_term([(places, names, has.astype(float)) for places, names, _, has in found], variables, fill=0.0)
    variable, model = np.nonzero(made.T)
    values = by_term([block[:3] for block in found], variables, fill=np.nan)[model, variable]
    signed = own is not None and own.signed
    signs = np.where(signed & (np.abs(values) > 0), values < 0, -1)
    columns = {
        "variable": pd.Index(list(variables)).take(variable),
        "model": repeated_labels(run.source.ids[refits.positions], model),
        "model.importance": np.abs(values) if signed else values,
        "sign": pd.Index(["POS", "NEG"]).take(signs, fill_value=np.nan),
    }
    return pd.DataFrame(columns)


def _read_own(fits: FitGroup) -> tuple[Importance, Bools]:
    found = fits.importance()
    if found is None:
        raise ValueError("The fit has no importances.")
    return found, fits.has(found.variables)


def _read_permuted(fits: FitGroup) -> tuple[Importance, Bools]:
    """Measure how much worse the out-of-bag rows are predicted with each column shuffled (Breiman 2001)."""
    assert isinstance(fits, OneFit)
    full, rows = fits.full, np.flatnonzero(fits.out_of_bag[0])
    names = tuple(full.encoder.preprocessor.predictors)
    rises = np.full((1, len(names)), np.nan)
    if len(rows) > 1:
        encoder, generator = fits.prepared.encoder, np.random.default_rng(fits.seed)
        score = partial(BUILT_IN[rmse if full.levels is None else brier_class].score, fits.truth[rows])
        weights = full.cases.score_weights[rows][None]
        baseline = score(fits.model.fits.predict(fits.design.take(rows)), weights)
        # One copy of the rows per shuffled column, so that a block of columns needs a single prediction.
        for block in blocks(len(names), _CELLS_PER_PREDICTION // (len(rows) * len(fits.design.terms))):
            copies = np.tile(rows, (len(names[block]), 1))
            table = take(full.table, copies.ravel())
            for place, name in enumerate(names[block]):
                shuffled = copies.copy()
                shuffled[place] = generator.permutation(rows)
                table[name] = full.table[name][shuffled.ravel()]
            encoded = encoder.encode(table)
            predictions = np.nan_to_num(encoded.predict(fits.model.fits, 1)[0])
            by_copy = predictions.reshape(*copies.shape, *predictions.shape[1:])
            rises[0, block] = score(by_copy, encoded.usable.reshape(copies.shape) * weights) - baseline
    return Importance(names, rises, signed=False), np.ones(rises.shape, bool)
