"""Bootstrap replicates of a model's coefficients."""

from typing import Literal

import pandas as pd

from bootkit.core.checks import check_choice
from bootkit.core.random import Seed
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.inference.coefficients import StandardErrors, replicate_coefficients, sandwich_for
from bootkit.refit.loop import BootstrapRun
from bootkit.refit.schemes import METHODS, RESIDUALS, ResampleSource
from bootkit.resampling.strata import Strata
from bootkit.workflows.workflow import Workflow


@warns_once
def coef_boots(
    workflow: Workflow,
    n: int = 2000,
    *,
    training_data: pd.DataFrame | None = None,
    method: Literal["case", "residual", "wild"] = "case",
    residuals: Literal["modified", "raw"] = "modified",
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
    group: str | None = None,
    se: StandardErrors = "classical",
) -> pd.DataFrame:
    """Refit a workflow on bootstrap resamples and keep its coefficients.

    Parameters
    ----------
    method : {"case", "residual", "wild"}
        Resample the rows; or keep them and resample the residuals, which assumes equal variance; or keep
        each residual on its row and flip its sign at random, which does not.
    residuals : {"modified", "raw"}
        "modified" divides by ``sqrt(1 - leverage)``, as ``car::Boot`` does, where the model has leverages.
    group : str, optional
        A column of clusters, which ``.`` leaves out. "case" then resamples whole clusters, and "wild" gives each
        one of Webb's six weights. ``std.error`` is cluster-robust, and absent unless the model is an unpenalised
        linear, logistic or Poisson regression. With few clusters, use ``reg_intervals(method="wild")``.
        A term that rests on one cluster, such as that cluster's own dummy, has no replicates.
    se : {"classical", "HC3"}
        The kind of ``std.error``. "HC3" allows for errors of unequal variance (MacKinnon and White 1985), and equals
        R's ``sandwich::vcovHC``. It is for an unpenalised linear, logistic or Poisson regression, without `group`.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``term``, ``estimate`` and, if the model has them, ``std.error``. The id "Apparent" holds the
        fit to all the data. A coefficient that a resample cannot estimate is NaN.

    See Also
    --------
    reg_intervals, int_pctl, summarise_boots, effect_boots

    References
    ----------
    Davison, A. C. and Hinkley, D. V. (1997). Bootstrap Methods and their Application, chapter 6.

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.linear_reg())
    >>> bk.coef_boots(wf, training_data=bk.load_sacramento(), seed=1).tail(2).round(2)
                id         term  estimate  std.error
    4000  Apparent  (Intercept)      4.79       0.21
    4001  Apparent    log(sqft)      1.02       0.03
    """
    check_choice(method, "method", METHODS)
    check_choice(residuals, "residuals", RESIDUALS)
    sandwich = sandwich_for(se, group)
    source = ResampleSource.of(n, training_data, strata, breaks, pool, resamples, group=group)
    run = BootstrapRun.of(workflow, source, seed, Workers(n_jobs, verbose))
    return replicate_coefficients(run, run.draw(method, residuals), sandwich)
