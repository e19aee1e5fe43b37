"""Bootstrap replicates of variable importance."""

from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.arrays import blocks
from bootkit.core.checks import check_choice
from bootkit.core.columns import take
from bootkit.core.random import Seed
from bootkit.core.results import repeated_labels
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.metrics.classification import brier_class
from bootkit.metrics.metric_set import BUILT_IN
from bootkit.metrics.regression import rmse
from bootkit.models.engine import Importance
from bootkit.refit.batch import Batch
from bootkit.refit.bootstrap_run import BootstrapRun, ResampleSource
from bootkit.refit.replicates import by_term, numbered_terms
from bootkit.resampling.strata import Strata
from bootkit.workflows.workflow import Workflow

_CELLS_PER_PREDICTION = 1 << 21


@warns_once
def vi_boots(
    workflow: Workflow,
    n: int = 2000,
    *,
    training_data: pd.DataFrame | None = None,
    method: str | None = None,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Refit a workflow on bootstrap resamples and keep each fit's variable importances.

    The arguments not listed here are those of `predict_boots`.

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
    if not run.training.design.names:
        raise ValueError("The workflow has no predictors, so there is nothing to rank.")
    own = None if method == "permute" else run.training.fit.importance()
    if own is None and method == "model":
        raise ValueError('This model has no importance of its own. Use method="permute".')
    source.warn_if_few()
    refits = run.refit(run.draw(), _read_own if own else _read_permuted, one_by_one=own is None)

    found = [(places, each.variables, each.values) for places, each in refits.blocks]
    variables = numbered_terms([own.variables if own else (), *(names for _, names, _ in found)])
    # A variable that a resample's preprocessing removed played no part in that fit.
    values, ids = by_term(found, variables, fill=0.0).T.ravel(), run.source.ids[refits.positions]
    signed = own is not None and own.signed
    signs = np.where(signed & (np.abs(values) > 0), values < 0, -1)
    columns = {
        "variable": pd.Index(list(variables)).repeat(len(ids)),
        "model": repeated_labels(ids, np.tile(np.arange(len(ids)), len(variables))),
        "model.importance": np.abs(values) if signed else values,
        "sign": pd.Index(["POS", "NEG"]).take(signs, fill_value=np.nan),
    }
    return pd.DataFrame(columns)


def _read_own(batch: Batch) -> Importance:
    found = batch.importance()
    if found is None:
        raise ValueError("The fit has no importances.")
    return found


def _read_permuted(batch: Batch) -> Importance:
    """Measure how much worse the out-of-bag rows are predicted with each column shuffled (Breiman 2001)."""
    training, rows = batch.training, np.flatnonzero(batch.out_of_bag[0])
    names = tuple(training.encoder.preprocessor.predictors)
    rises = np.full((1, len(names)), np.nan)
    if len(rows) > 1:
        encoder, generator = batch.model.encoder or training.encoder, np.random.default_rng(batch.seed)
        score = partial(BUILT_IN[rmse if training.levels is None else brier_class].score, batch.truth[rows])
        baseline = score(batch.model.fits.predict(batch.design.take(rows)), np.ones((1, len(rows))))
        # One copy of the rows per shuffled column, so that a block of columns needs a single prediction.
        for block in blocks(len(names), _CELLS_PER_PREDICTION // (len(rows) * len(batch.design.terms))):
            copies = np.tile(rows, (len(names[block]), 1))
            table = take(training.table, copies.ravel())
            for place, name in enumerate(names[block]):
                shuffled = copies.copy()
                shuffled[place] = generator.permutation(rows)
                table[name] = training.table[name][shuffled.ravel()]
            encoded = encoder.encode(table)
            predictions = np.nan_to_num(encoded.predict(batch.model.fits, 1)[0])
            by_copy = predictions.reshape(*copies.shape, *predictions.shape[1:])
            rises[0, block] = score(by_copy, encoded.usable.reshape(copies.shape).astype(float)) - baseline
    return Importance(names, rises, signed=False)
