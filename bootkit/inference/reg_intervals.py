"""Confidence intervals for a model's coefficients in one call."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from bootkit.boots.coef_boots import METHODS, replicate_coefficients, whole_coefficients
from bootkit.boots.jackknife import jackknife_of_fit
from bootkit.core.checks import check_choice
from bootkit.core.random import Seed
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.inference.intervals import Alpha, check_alphas, int_basic, int_bca, int_norm, int_pctl, int_t
from bootkit.models.catalogue import linear_reg, logistic_reg, poisson_reg
from bootkit.models.engine import INTERCEPT
from bootkit.refit.bootstrap_run import BootstrapRun, ResampleSource
from bootkit.refit.error_resampling import RESIDUALS
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.strata import Strata
from bootkit.workflows.workflow import Workflow, workflow

_FAMILIES = {"gaussian": linear_reg, "binomial": logistic_reg, "poisson": poisson_reg}
_TYPES = {"student-t": int_t, "percentile": int_pctl, "basic": int_basic, "normal": int_norm}


def _is_slope(term: str) -> bool:
    return term != INTERCEPT


@warns_once
def reg_intervals(
    formula: str | Workflow,
    data: pd.DataFrame,
    *,
    model_fn: str = "lm",
    type: str = "student-t",
    times: int | None = None,
    alpha: Alpha = 0.05,
    method: str = "case",
    residuals: str = "modified",
    family: str = "gaussian",
    filter: Callable[[str], bool] | None = _is_slope,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Bootstrap a regression and give intervals for its coefficients: `coef_boots`, then an ``int_*`` function.

    The arguments not listed here are those of `coef_boots` and `int_pctl`.

    Parameters
    ----------
    formula : str or workflow
        The model.
    model_fn : {"lm", "glm"}
        What to fit to a formula.
    type : {"student-t", "percentile", "bca", "basic", "normal"}
        The kind of interval.
    times : int, optional
        The number of resamples. As in rsample, 1001 for "student-t" and 2001 for the others.
    family : {"gaussian", "binomial", "poisson"}
        For "glm".
    filter : function, optional
        Takes a term's name and says whether to keep it. As in rsample, the default leaves out the intercept,
        unless it is the only term. None keeps every term.

    Examples
    --------
    >>> bk.reg_intervals("log(price) ~ log(sqft)", bk.load_sacramento(), seed=1).round(2)
            term  .lower  .estimate  .upper  .alpha    .method
    0  log(sqft)    0.96       1.02    1.08    0.05  student-t
    """
    check_choice(type, "type", (*_TYPES, "bca"))
    check_choice(method, "method", METHODS)
    check_choice(residuals, "residuals", RESIDUALS)
    check_alphas(alpha)
    if filter is not None and not callable(filter):
        raise TypeError('`filter` must be None or a function of a term\'s name, such as `lambda term: term != "x"`.')
    count = (1001 if type == "student-t" else 2001) if times is None else check_times(times)
    source = ResampleSource.of(count, data, strata, breaks, pool, None, "data")
    run = BootstrapRun.of(_as_workflow(formula, model_fn, family), source, seed, Workers(n_jobs, verbose), "data")
    whole = whole_coefficients(run.training)
    if type == "student-t" and whole.std_error is None:
        raise ValueError('This model has no standard errors, which type="student-t" needs. Use type="percentile".')
    estimates = replicate_coefficients(run, method, residuals)
    if filter is not None and not (filter is _is_slope and whole.terms == (INTERCEPT,)):
        estimates = estimates[estimates["term"].isin([term for term in estimates["term"].unique() if filter(term)])]
        if estimates.empty:
            raise ValueError("`filter` keeps no term.")
    if type == "bca":
        return int_bca(estimates, alpha=alpha, jackknife=jackknife_of_fit(run.training, run.workers, run.side_seed))
    return _TYPES[type](estimates, alpha=alpha)


def _as_workflow(formula: Any, model_fn: str, family: str) -> Workflow:
    check_choice(model_fn, "model_fn", ("lm", "glm"))
    if check_choice(family, "family", _FAMILIES) != "gaussian" and (model_fn != "glm" or isinstance(formula, Workflow)):
        raise ValueError(f'family="{family}" is for a formula with model_fn="glm".')
    return formula if isinstance(formula, Workflow) else workflow(formula, _FAMILIES[family]())
