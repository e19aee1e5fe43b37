"""Bootstrap replicates of a variable's average effect on a model's predictions."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import pandas as pd

from bootkit.core.checks import check_choice
from bootkit.core.random import Seed
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.inference.comparisons import comparisons_of
from bootkit.inference.effects import replicate_effects
from bootkit.refit.loop import BootstrapRun
from bootkit.refit.schemes import ResampleSource
from bootkit.resampling.strata import Strata
from bootkit.workflows.workflow import Workflow


@warns_once
def effect_boots(
    workflow: Workflow,
    variable: str | Sequence[str],
    n: int = 2000,
    *,
    training_data: pd.DataFrame | None = None,
    values: Iterable[object] | None = None,
    comparison: Literal["difference", "ratio"] = "difference",
    by: str | Sequence[str] | None = None,
    group: str | None = None,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Bootstrap the average effect of a variable on the predictions of any workflow.

    The variable is changed in every row while the other columns stay as they are, and the change in the prediction is
    averaged, as R's marginaleffects does. The effect passes through the recipe, the interactions and the link. Each
    resample is refitted, and averaged over its own rows. For two classes the prediction is the probability of the
    second; for more, each class has its own term. Only frequency weights weight the average.

    Parameters
    ----------
    workflow : Workflow
        The model.
    variable : str or list of str
        A column that the workflow predicts from, or several. A number gives its slope. A category gives each level
        against the first, and so does a column of 0 and 1, or a number that the formula makes a factor of.
    n : int, default 2000
        The number of resamples.
    training_data : pandas.DataFrame, optional
        The rows. It is needed unless `resamples` is given.
    values : pair, optional
        Two values of one variable. The effect is that of moving every row from the first to the second. A model that
        predicts in steps, such as a tree, has no slope and needs these.
    comparison : {"difference", "ratio"}, default "difference"
        "ratio" divides the two average predictions. A number without `values` is then raised by 1.
    by : str or list of str, optional
        Columns within whose values the effect is averaged. They need not be in the model.
    group : str, optional
        A column of clusters, which are then resampled whole.
    strata : str or list of str, optional
        Columns within whose strata the rows are resampled.
    breaks : int, default 4
        The number of bins for a numeric `strata`.
    pool : float, default 0.1
        Strata with less than this share of the rows are pooled with the others.
    resamples : pandas.DataFrame, optional
        A set of bootstraps to use, in place of drawing `n`.
    n_jobs : int, default 1
        The number of workers.
    verbose : bool, optional
        Whether to show progress. By default it appears once the call has taken two seconds.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``term`` and ``estimate``, for `summarise_boots` and the ``int_*`` functions. The id "Apparent" holds
        the effect in all the data. A term reads "x" for a slope, "g: b - a" or "g: b / a" for two values, and
        "x, g = a" with `by`. An effect that a resample cannot estimate, as when it lacks a level, is NaN.

    See Also
    --------
    coef_boots : The same for the coefficients.

    References
    ----------
    Arel-Bundock, Greifer and Heiss (2024), How to interpret statistical models using marginaleffects for R and
    Python, *Journal of Statistical Software* 111(9).

    Examples
    --------
    >>> wf = bk.workflow("price ~ ns(sqft, 3) * baths", bk.linear_reg())
    >>> slopes = bk.effect_boots(wf, "sqft", 200, training_data=bk.load_sacramento(), seed=1)
    >>> bk.summarise_boots(slopes)[["term", "original", "std.error"]].round()
       term  original  std.error
    0  sqft     155.0        9.0
    """
    is_ratio = check_choice(comparison, "comparison", ("difference", "ratio")) == "ratio"
    variables, columns = _names(variable, "variable"), [] if by is None else _names(by, "by")
    pair = None if values is None else _pair(values, len(variables))
    source = ResampleSource.of(n, training_data, strata, breaks, pool, resamples, group=group)
    run = BootstrapRun.of(workflow, source, seed, Workers(n_jobs, verbose))
    full = run.full.predicting()
    if full.levels is not None and not full.engine.has_probabilities:
        raise ValueError("An effect on classes is a change of probability, and this model gives no probabilities.")
    comparisons = [each for name in variables for each in comparisons_of(full, name, pair, is_ratio)]
    return replicate_effects(run, comparisons, columns, is_ratio)


def _names(given: object, name: str) -> list[str]:
    names = [given] if isinstance(given, str) else given
    if not isinstance(names, list | tuple) or not names or not all(isinstance(each, str) for each in names):
        raise TypeError(f"`{name}` must be a column's name or a list of names.")
    return list(dict.fromkeys(names))


def _pair(values: object, variables: int) -> list[object]:
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping | set):
        raise TypeError("`values` must be two values of the variable, in order, such as values=(0, 1).")
    if len(pair := list(values)) != 2:
        raise ValueError(f"`values` must be the two values to compare, but it has {len(pair)}.")
    if variables > 1:
        raise ValueError("`values` belong to one `variable`. Make a call for each.")
    return pair
