"""Choosing among the candidates of a tuning result."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from bootkit.core.checks import check_choice, check_count, check_number
from bootkit.core.warnings import warn
from bootkit.core.wording import counted
from bootkit.evaluation.collect import (
    Results,
    as_results,
    candidate_columns,
    collect_metrics,
    direction_in,
    parameter_columns,
)
from bootkit.metrics.metric import Direction
from bootkit.metrics.metric_set import direction_of
from bootkit.tuning.settings import with_whole_numbers

MetricName = str | Callable[..., object] | None


def sign_of(metric: str, direction: str | None) -> int:
    """Give 1 if less of the metric is better, and -1 if more is."""
    found = (
        direction_of(metric) if direction is None else check_choice(direction, "direction", ("minimize", "maximize"))
    )
    if found is None:
        raise ValueError(
            f'It is not known whether more or less "{metric}" is better. Pass direction="minimize" or "maximize", '
            "or declare the metric with new_numeric_metric(), new_class_metric() or new_prob_metric()."
        )
    return 1 if found == "minimize" else -1


def ranked(x: Results, metric: MetricName, direction: str | None) -> tuple[pd.DataFrame, int]:
    """Give the candidates' summaries of one metric, best first, and its sign."""
    summary = collect_metrics(x)
    if "mean" not in summary or summary.empty:
        raise ValueError("`x` has no candidates to choose from. Pass what tune_grid() returns.")
    names = summary[".metric"].unique().tolist()
    given = getattr(metric.func if isinstance(metric, partial) else metric, "__name__", metric)
    name = check_choice(names[0] if given is None else str(given).strip("<>"), "metric", names)
    sign = sign_of(name, direction_in(as_results(x), name) if direction is None else direction)
    scored = summary[(summary[".metric"] == name) & summary["mean"].notna()]
    if scored.empty:
        raise ValueError(f'No candidate has a value of "{name}". Choose by another metric.')
    return scored.take(np.argsort(sign * scored["mean"].to_numpy(), kind="stable")).reset_index(drop=True), sign


def show_best(x: Results, metric: MetricName = None, n: int = 5, *, direction: Direction | None = None) -> pd.DataFrame:
    """List the `n` best candidates with their mean scores.

    Parameters
    ----------
    x : pandas.DataFrame
        What `tune_grid` gives, or a fitted `tuned` workflow.
    metric : str or function, optional
        By default the first.
    n : int
        The most rows.
    direction : {"minimize", "maximize"}, optional
        Needed for a metric of your own, unless it was declared, as by `new_numeric_metric`.

    Returns
    -------
    pandas.DataFrame
        The parameters, ``.metric``, ``mean``, ``n``, ``std_err`` and ``.config``, best first.

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.nearest_neighbor(neighbors=bk.tune()))
    >>> results = bk.tune_grid(wf, bk.vfold_cv(bk.load_sacramento(), seed=1), grid={"neighbors": [1, 5, 50]})
    >>> bk.show_best(results, "rmse", n=2)["neighbors"].tolist()
    [50, 5]
    """
    return ranked(x, metric, direction)[0].head(check_count(n, "n"))


def select_best(x: Results, metric: MetricName = None, *, direction: Direction | None = None) -> pd.DataFrame:
    """Give the parameters of the best candidate, as one row.

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.nearest_neighbor(neighbors=bk.tune()))
    >>> results = bk.tune_grid(wf, bk.vfold_cv(bk.load_sacramento(), seed=1), grid={"neighbors": [1, 50]})
    >>> bk.finalize_workflow(wf, bk.select_best(results)).model
    nearest_neighbor(neighbors=50, weight_func='optimal', dist_power=2.0)
    """
    table, _ = ranked(x, metric, direction)
    return _chosen(x, table, table)


def select_by_one_std_err(
    x: Results, *order: str, metric: MetricName = None, direction: Direction | None = None
) -> pd.DataFrame:
    """Give the simplest candidate within one standard error of the best (Breiman et al. 1984).

    `order` names the parameters that sort from simple to complex; "-penalty" sorts from the largest down.

    References
    ----------
    Breiman, L., Friedman, J., Olshen, R. and Stone, C. (1984). Classification and Regression Trees.

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.nearest_neighbor(neighbors=bk.tune()))
    >>> results = bk.tune_grid(wf, bk.vfold_cv(bk.load_sacramento(), seed=1), grid={"neighbors": [1, 50, 100]})
    >>> bk.select_by_one_std_err(results, "-neighbors")["neighbors"].item()
    100
    """
    table, sign = ranked(x, metric, direction)
    if np.isnan(reach := table["std_err"][0]):
        raise ValueError("The best candidate has one score, so no standard error. Use select_by_pct_loss().")
    return _chosen(x, _in_order(x, table[sign * (table["mean"] - table["mean"][0]) <= reach], order), table)


def select_by_pct_loss(
    x: Results, *order: str, metric: MetricName = None, limit: float = 2, direction: Direction | None = None
) -> pd.DataFrame:
    """Give the simplest candidate that is under `limit` percent worse than the best.

    Parameters
    ----------
    limit : float
        How much worse than the best a candidate may be, in percent.

    Examples
    --------
    >>> wf = bk.workflow("log(price) ~ log(sqft)", bk.nearest_neighbor(neighbors=bk.tune()))
    >>> results = bk.tune_grid(wf, bk.vfold_cv(bk.load_sacramento(), seed=1), grid={"neighbors": [1, 50, 600]})
    >>> bk.select_by_pct_loss(results, "-neighbors")["neighbors"].item()
    50
    """
    share, (table, sign) = check_number(limit, "limit", 0) / 100, ranked(x, metric, direction)
    loss = sign * (table["mean"] - table["mean"][0])
    return _chosen(x, _in_order(x, table[(loss == 0) | (loss < share * abs(table["mean"][0]))], order), table)


def _in_order(x: Results, table: pd.DataFrame, order: Sequence[str]) -> pd.DataFrame:
    names = parameter_columns(as_results(x))
    if not order:
        raise ValueError(f'Say which candidates are simpler: name a parameter, as "{names[0]}" or "-{names[0]}".')
    descends = [isinstance(key, str) and key.startswith("-") and key not in names for key in order]
    keys = [check_choice(key[1:] if down else key, "order", names) for key, down in zip(order, descends, strict=True)]
    return table.sort_values(keys, ascending=[not down for down in descends], kind="stable")


def _chosen(x: Results, preferred: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    keys = candidate_columns(as_results(x))
    if not keys:
        raise ValueError("`x` has no parameters to choose. Pass what tune_grid() returns.")
    if (scored := int(preferred["n"].iloc[0])) < table["n"].max():
        warn(f"The chosen candidate has scores on only {counted(scored, 'resample')}, of {table['n'].max()}.")
    counts = {key: own for key in keys if (own := with_whole_numbers(table[key])).dtype != table[key].dtype}
    chosen = preferred[keys].head(1)
    # Only a 1 is in doubt: see `plain_value`.
    return chosen.assign(**{key: 1 for key in counts if chosen[key].iloc[0] == 1}).reset_index(drop=True)
