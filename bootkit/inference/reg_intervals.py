"""Confidence intervals for a model's coefficients in one call."""

from collections.abc import Callable, Iterable
from typing import Literal

import pandas as pd

from bootkit.core.checks import check_choice, check_flag
from bootkit.core.random import Seed
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.inference.calibrated_coefficients import calibrated_coefficients
from bootkit.inference.coefficients import (
    StandardErrors,
    jackknife_of_fit,
    replicate_coefficients,
    sandwich_for,
    whole_coefficients,
)
from bootkit.inference.intervals import Alpha, check_alphas, int_basic, int_bca, int_norm, int_pctl, int_t
from bootkit.inference.wild_cluster import wild_cluster_intervals
from bootkit.models.engine import INTERCEPT
from bootkit.refit.loop import BootstrapRun
from bootkit.refit.schemes import METHODS, RESIDUALS, ResampleSource, Scheme
from bootkit.resampling.bootstraps import check_times
from bootkit.resampling.nested_frames import nested_column
from bootkit.resampling.rset import APPARENT
from bootkit.resampling.strata import Strata
from bootkit.workflows.catalogue import linear_reg, logistic_reg, poisson_reg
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
    model_fn: Literal["lm", "glm"] = "lm",
    type: Literal["student-t", "percentile", "bca", "basic", "normal", "calibrated"] = "student-t",
    times: int | None = None,
    alpha: Alpha = 0.05,
    method: Literal["case", "residual", "wild"] = "case",
    residuals: Literal["modified", "raw"] = "modified",
    family: Literal["gaussian", "binomial", "poisson"] = "gaussian",
    filter: Callable[[str], bool] | None = _is_slope,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
    keep_reps: bool = False,
    group: str | None = None,
    se: StandardErrors = "classical",
) -> pd.DataFrame:
    """Bootstrap a regression and give intervals for its coefficients: `coef_boots`, then an ``int_*`` function.

    Parameters
    ----------
    formula : str or workflow
        The model.
    data : pandas.DataFrame
        The rows.
    model_fn : {"lm", "glm"}
        What to fit to a formula.
    type : {"student-t", "percentile", "bca", "basic", "normal", "calibrated"}
        The kind of interval. "calibrated" is the double bootstrap (Beran 1987): the percentile interval at the level
        that makes it cover, found by resampling each of the first 1000 resamples 200 times. It suits small samples,
        needs ``method="case"``, and its ``.estimate`` is the fit to all the data.
    times : int, optional
        The number of resamples. As in rsample, 1001 for "student-t" and 2001 for the others.
    method : {"case", "residual", "wild"}
        Whether to resample the rows, the residuals, or the signs of the residuals. See `coef_boots`.
    family : {"gaussian", "binomial", "poisson"}
        For "glm".
    filter : function, optional
        Takes a term's name and says whether to keep it. As in rsample, the default leaves out the intercept,
        unless it is the only term. None keeps every term.
    keep_reps : bool
        Add ``.replicates``: for each row, a frame of its ``estimate`` and ``std.error`` in each resample.
    group : str, optional
        A column of clusters. With ``method="wild"``, the interval holds every value that the restricted wild cluster
        bootstrap does not reject, which keeps its level with few clusters. It needs least squares, uses raw
        residuals, and its ``.estimate`` is the fit to all the data.
    se : {"classical", "HC3"}
        The standard errors of "student-t". Use "HC3" if the errors' variance may be unequal.

    Returns
    -------
    pandas.DataFrame
        ``term``, ``.lower``, ``.estimate``, ``.upper``, ``.alpha`` and ``.method``. As in rsample, ``.estimate`` is
        by default the mean of the replicates.

    See Also
    --------
    coef_boots, effect_boots, int_t

    References
    ----------
    Roodman, D., MacKinnon, J. G., Nielsen, M. Ø. and Webb, M. D. (2019). Fast and wild: bootstrap inference in Stata
    using boottest. The Stata Journal 19.

    Examples
    --------
    >>> bk.reg_intervals("log(price) ~ log(sqft)", bk.load_sacramento(), seed=1).round(2)
            term  .lower  .estimate  .upper  .alpha    .method
    0  log(sqft)    0.96       1.02    1.08    0.05  student-t
    """
    check_choice(type, "type", (*_TYPES, "bca", "calibrated"))
    check_choice(method, "method", METHODS)
    check_choice(residuals, "residuals", RESIDUALS)
    alphas, keep_reps = check_alphas(alpha), check_flag(keep_reps, "keep_reps")
    inverts_a_test = method == "wild" and group is not None
    if inverts_a_test and type != "student-t":
        raise ValueError(
            f'With `group`, method="wild" inverts a t test, so it cannot give type="{type}". Leave out `type`, or '
            'pass what coef_boots(method="wild", group=...) gives to an int_* function.'
        )
    if type == "calibrated" and method != "case":
        raise ValueError(f'type="calibrated" resamples the rows of each resample, so it cannot use method="{method}".')
    sandwich = sandwich_for(se, group)
    if filter is not None and not callable(filter):
        raise TypeError('`filter` must be None or a function of a term\'s name, such as `lambda term: term != "x"`.')
    count = (1001 if type == "student-t" else 2001) if times is None else check_times(times)
    source = ResampleSource.of(count, data, strata, breaks, pool, None, "data", group)
    model = _as_workflow(formula, model_fn, family)
    run = BootstrapRun.of(model, source, seed, Workers(n_jobs, verbose))
    whole = whole_coefficients(run.full, sandwich)
    if type == "student-t" and whole.std_error is None:
        kind = "standard errors" if group is None else "cluster-robust standard errors"
        way_out = 'type="percentile"' + ' with method="case"' * inverts_a_test
        raise ValueError(f'This model has no {kind}, which type="student-t" needs. Use {way_out}.')
    if filter is _is_slope and whole.terms == (INTERCEPT,):
        filter = None
    if inverts_a_test:
        intervals, estimates = wild_cluster_intervals(run, whole, _kept(whole.terms, filter), alphas)
    elif type == "calibrated":
        units = source.units(run.stream, run.full.cases)
        partitions = units.draw(count, run.stream)
        estimates = _filtered(replicate_coefficients(run, Scheme(partitions), sandwich), filter)
        intervals = calibrated_coefficients(run, units, partitions, estimates, alphas)
    else:
        estimates = _filtered(replicate_coefficients(run, run.draw(method, residuals), sandwich), filter)
        if type == "bca":
            jackknife = jackknife_of_fit(run.full, group is not None, run.workers, run.side_seed)
            intervals = int_bca(estimates, alpha=alpha, jackknife=jackknife)
        else:
            intervals = _TYPES[type](estimates, alpha=alpha)
    return _with_replicates(intervals, estimates) if keep_reps else intervals


def _kept(terms: Iterable[str], keeps: Callable[[str], bool] | None) -> list[str]:
    if not (kept := [term for term in terms if keeps is None or keeps(term)]):
        raise ValueError("`filter` keeps no term.")
    return kept


def _filtered(estimates: pd.DataFrame, keeps: Callable[[str], bool] | None) -> pd.DataFrame:
    return estimates[estimates["term"].isin(_kept(estimates["term"].unique(), keeps))]


def _with_replicates(intervals: pd.DataFrame, estimates: pd.DataFrame) -> pd.DataFrame:
    by_term = estimates[estimates["id"] != APPARENT].groupby("term")
    frames = (by_term.get_group(term).drop(columns=["id", "term"]).reset_index(drop=True) for term in intervals["term"])
    return intervals.assign(**{".replicates": nested_column(frames)})


def _as_workflow(formula: str | Workflow, model_fn: str, family: str) -> Workflow:
    check_choice(model_fn, "model_fn", ("lm", "glm"))
    if check_choice(family, "family", _FAMILIES) != "gaussian" and (model_fn != "glm" or isinstance(formula, Workflow)):
        raise ValueError(f'family="{family}" is for a formula with model_fn="glm".')
    return formula if isinstance(formula, Workflow) else workflow(formula, _FAMILIES[family]())
