"""Describing a fit: its coefficients, its summary and its importances."""

from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.checks import check_flag, check_share
from bootkit.core.warnings import holding_warnings, warns_once
from bootkit.preparation.full_fit import FullFit
from bootkit.recipes.recipe import Recipe
from bootkit.recipes.tidy import tidy_recipe
from bootkit.resampling.rset import tidy_splits
from bootkit.resampling.rsplit import RSplit
from bootkit.workflows.fitted import Fitted, fitted_workflow, not_a_workflow, trained
from bootkit.workflows.other_penalty import at_penalty

_MOST_TERMS_SHOWN = 10


@warns_once
def tidy(
    x: Fitted | Recipe | RSplit | pd.DataFrame,
    unique_ind: bool | int = True,
    *,
    conf_int: bool = False,
    conf_level: float = 0.95,
    exponentiate: bool = False,
    number: int | None = None,
    id: str | None = None,
    type: Literal["coef", "variance"] = "coef",
    penalty: float | None = None,
) -> pd.DataFrame:
    """Describe a fitted workflow's coefficients, a recipe's steps, or the rows of a split or of a set of resamples.

    Parameters
    ----------
    x : Workflow, Recipe, RSplit or pandas.DataFrame
        What to describe.
    unique_ind : bool
        For resamples. With False, a row that a bootstrap drew twice is listed twice.
    conf_int : bool
        For a fit, whether to add ``conf.low`` and ``conf.high``. As in R, those of `logistic_reg` and `poisson_reg`
        profile the likelihood. A statsmodels class gives its own.
    conf_level : float
        The level of those limits.
    exponentiate : bool
        Exponentiate the estimates and their limits, for odds ratios or rate ratios.
    number : int
        For a recipe, the step to describe, counted from 1. It may also come second.
    id : str
        For a recipe, the id of the step to describe.
    type : {"coef", "variance"}
        For `step_pca`, whether to give the loadings or the components' variances.
    penalty : float, optional
        For a lasso, ridge or elastic net, give the coefficients at this penalty and not at the model's own.

    Returns
    -------
    pandas.DataFrame
        For a fit, ``term`` and ``estimate`` and, where the model has them, ``std.error``, ``statistic`` and
        ``p.value``. For resamples, ``Row``, ``Data`` and the ids. For a `perf_mod`, its draws, as in R.

    See Also
    --------
    glance, reg_intervals

    Examples
    --------
    >>> bk.tidy(bk.workflow("log(price) ~ log(sqft)", bk.linear_reg()).fit(bk.load_sacramento())).round(2)
              term  estimate  std.error  statistic  p.value
    0  (Intercept)      4.79       0.21      22.96      0.0
    1    log(sqft)      1.02       0.03      35.97      0.0
    """
    if isinstance(x, pd.DataFrame) and ".workflow" in x:
        raise not_a_workflow(x)
    level = check_share(conf_level, "conf_level")
    for_a_fit = check_flag(conf_int, "conf_int") | check_flag(exponentiate, "exponentiate")
    if (for_a_fit or penalty is not None) and isinstance(x, Recipe | RSplit | pd.DataFrame):
        raise ValueError("`penalty`, `conf_int` and `exponentiate` are for a fitted workflow.")
    if isinstance(x, Recipe):
        return tidy_recipe(x, number if unique_ind is True else unique_ind, id, type)
    if (number, id, type) != (None, None, "coef"):
        raise ValueError("`number`, `id` and `type` are for a recipe. Get a workflow's with extract_recipe().")
    if isinstance(x, pd.DataFrame) and {"model", "draw", "posterior"} <= set(x.columns):
        return x[["model", "draw", "posterior"]].reset_index(drop=True)
    if isinstance(x, RSplit | pd.DataFrame):
        return tidy_splits(x, unique_ind)  # type: ignore[arg-type]
    table = _coefficients(x, at_penalty(x, penalty), level if conf_int else None)
    if exponentiate:
        scaled = table.columns.intersection(["estimate", "conf.low", "conf.high"])
        with np.errstate(over="ignore"):
            table[scaled] = np.exp(table[scaled])
    return table


def _coefficients(workflow: Fitted, full: FullFit, level: float | None) -> pd.DataFrame:
    from scipy.special import stdtr

    if (found := full.fit.coefficients()) is None:
        raise ValueError(f"{workflow.model} has no coefficients. For importances, use vi() or vi_boots().")
    table = pd.DataFrame({"term": found.terms, "estimate": found.estimate[0]})
    if found.std_error is not None:
        table["std.error"] = found.std_error[0]
        table["statistic"] = table["estimate"] / table["std.error"]
        table["p.value"] = 2 * stdtr(found.df, -table["statistic"].abs())
    if level is not None:
        if found.std_error is None:
            raise ValueError(
                f"{workflow.model} has no standard errors, which `conf_int` needs. Use int_pctl() on coef_boots()."
            )
        table["conf.low"], table["conf.high"] = full.engine.term_limits(full.fit, full.analysis, level)
    return table


def coefficient_lines(full: FullFit) -> list[str]:
    """Show the first coefficients, if there are any."""
    try:
        with holding_warnings():
            found = full.fit.coefficients()
    except Exception:
        # An outside model may fail to give them, and a workflow must still print.
        return []
    if found is None or not found.terms:
        return []
    terms, rest = found.terms[:_MOST_TERMS_SHOWN], len(found.terms) - _MOST_TERMS_SHOWN
    values = [f"{value:.6g}" for value in found.estimate[0, : len(terms)]]
    left, right = max(map(len, terms)), max(map(len, values))
    lines = [f"  {term:<{left}}  {value:>{right}}" for term, value in zip(terms, values, strict=True)]
    return ["Coefficients:", *lines, *[f"  and {rest:,} more, which tidy() lists"] * (rest > 0)]


@warns_once
def glance(workflow: Fitted) -> pd.DataFrame:
    """Summarise a fit in one row, with the names of R's broom.

    Returns
    -------
    pandas.DataFrame
        One row, with ``nobs`` and whatever else the model has, such as ``r.squared``, ``logLik`` and ``AIC``.

    See Also
    --------
    tidy, augment

    Examples
    --------
    >>> fitted = bk.workflow("price ~ sqft", bk.linear_reg()).fit(bk.load_sacramento())
    >>> bk.glance(fitted)[["r.squared", "nobs"]].round(2)
       r.squared  nobs
    0       0.59   932
    """
    full = trained(workflow)
    return pd.DataFrame([full.engine.glance(full.fit, full.analysis)])


@warns_once
def vi(
    object: Fitted | pd.DataFrame,
    method: Literal["model"] = "model",
    *,
    sort: bool = True,
    decreasing: bool = True,
    scale: bool = False,
    rank: bool = False,
) -> pd.DataFrame:
    """Give the importances of a fitted workflow or of a `last_fit`, as R's vip does.

    Parameters
    ----------
    object : Workflow or pandas.DataFrame
        A fitted workflow, or what `last_fit` returns.
    method : {"model"}
        The engine's own: ``|t|`` for a linear model, the size of the coefficient for a penalised one, the fall in
        impurity for trees. A forest whose engine has ``importance="permutation"`` gives the mean rise in its trees'
        out-of-bag errors when a variable is shuffled. `vi_boots` permutes for any model.
    sort, decreasing : bool
        Whether, and which way, to order the rows by importance.
    scale, rank : bool
        Make the largest importance 100, or give ranks, with 1 for the largest.

    Returns
    -------
    pandas.DataFrame
        ``Variable``, ``Importance`` and, where effects have a direction, ``Sign``.

    See Also
    --------
    vi_boots, vip

    Examples
    --------
    >>> bk.vi(bk.workflow("price ~ beds + sqft", bk.linear_reg()).fit(bk.load_sacramento()), rank=True)
      Variable  Importance Sign
    0     sqft         1.0  POS
    1     beds         2.0  NEG
    """
    for name, flag in {"sort": sort, "decreasing": decreasing, "scale": scale, "rank": rank}.items():
        check_flag(flag, name)
    full = trained(workflow := fitted_workflow(object))
    variables = full.encoder.learned.layout.variables
    found = full.engine.importance(full.fit, full.analysis, variables) if method == "model" else None
    if found is None:
        problem = '`method` must be "model"' if method != "model" else f"{workflow.model} has no importance of its own"
        raise ValueError(f'{problem}. To permute, use vi_boots(workflow, training_data=data, method="permute").')
    (values,) = found.values
    table = pd.DataFrame({"Variable": found.variables, "Importance": np.abs(values) if found.signed else values})
    if found.signed:
        table["Sign"] = pd.Series(np.sign(values)).map({1: "POS", -1: "NEG"})
    table = table.dropna(subset="Importance")
    if sort:
        table = table.sort_values("Importance", ascending=not decreasing, kind="stable")
    if scale:
        table["Importance"] *= 100 / (table["Importance"].max() or 1)
    if rank:
        table["Importance"] = table["Importance"].rank(ascending=False)
    return table.reset_index(drop=True)
