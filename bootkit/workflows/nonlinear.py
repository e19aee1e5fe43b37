"""Nonlinear least squares, as a model for a workflow and in one call."""

from collections.abc import Mapping

import pandas as pd

from bootkit.models.nonlinear.curve import Start
from bootkit.workflows.workflow import ModelSpec, Workflow, fit, workflow


def nonlinear_reg(start: "Mapping[str, float] | pd.Series") -> ModelSpec:
    """Specify a curve with parameters of its own, fitted by least squares as R's ``nls`` fits it.

    The right side of the workflow's formula is then arithmetic, not a list of terms. Every fit sets out from `start`.
    If the fit to all the data does not converge, that is an error. A resample whose fit does not is skipped and
    counted.

    Parameters
    ----------
    start : dict or pandas.Series
        The parameters' names, each with its first value. Any other name in the formula is a column.

    Returns
    -------
    ModelSpec
        A model for `workflow`. It takes case weights, and needs a formula, not a recipe.

    See Also
    --------
    nls : Fit such a curve in one call.

    References
    ----------
    Bates and Watts (1988), *Nonlinear Regression Analysis and Its Applications*.

    Examples
    --------
    >>> wf = bk.workflow("price ~ a * sqft^b", bk.nonlinear_reg(start={"a": 100, "b": 1}))
    >>> bk.coef_boots(wf, 20, training_data=bk.load_sacramento(), seed=1).tail(2).round(2)
              id term  estimate  std.error
    40  Apparent    a    226.75      43.25
    41  Apparent    b      0.94       0.02
    """
    given = Start.of(start)
    return ModelSpec(f"nonlinear_reg(start={given!r})", given=given)


def nls(formula: str, data: pd.DataFrame, *, start: "Mapping[str, float] | pd.Series") -> Workflow:
    """Fit a curve by nonlinear least squares, with the estimates and standard errors of R's ``nls``.

    Parameters
    ----------
    formula : str
        The outcome, a ``~``, and arithmetic on columns and parameters, as in ``"mpg ~ k / wt + b"``.
    data : pandas.DataFrame
        The rows. Those with a missing value in a column of the formula are dropped, with a warning.
    start : dict or pandas.Series
        The parameters' names, each with its first value. It is an error if the fit does not converge from there.

    Returns
    -------
    Workflow
        A fitted workflow. `tidy` gives its ``term``, ``estimate``, ``std.error``, ``statistic`` and ``p.value``, and
        `predict`, `augment` and `glance` take it too. So do `coef_boots` and the other functions that refit.

    See Also
    --------
    nonlinear_reg : The same model, before it is fitted.

    References
    ----------
    Bates and Watts (1988), *Nonlinear Regression Analysis and Its Applications*.

    Examples
    --------
    >>> curve = bk.nls("price ~ a * sqft^b", bk.load_sacramento(), start={"a": 100, "b": 1})
    >>> bk.tidy(curve).round(2)
      term  estimate  std.error  statistic  p.value
    0    a    226.75      43.25       5.24      0.0
    1    b      0.94       0.02      37.92      0.0
    """
    return fit(workflow(formula, nonlinear_reg(start)), data)
