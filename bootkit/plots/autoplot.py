"""Choosing the plot for a result."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from bootkit.boots.summarise import summarise_predictions
from bootkit.core.frames import column_names
from bootkit.core.wording import quoted
from bootkit.evaluation.collect import Results, as_results
from bootkit.plots.classes import plot_roc_curve
from bootkit.plots.estimates import plot_boots, plot_errors, plot_importance, plot_posterior
from bootkit.plots.model_error import plot_error_intervals
from bootkit.plots.predictions import plot_intervals
from bootkit.plots.splits import plot_splits
from bootkit.plots.tuning import plot_tuning

if TYPE_CHECKING:
    from plotnine import ggplot

_BY_COLUMNS: list[tuple[set[str], Callable[..., "ggplot"]]] = [
    ({".metric", ".lower", ".upper"}, plot_error_intervals),
    ({".config", ".metric", ".estimate"}, plot_tuning),
    ({"measure", ".metric", ".estimate"}, plot_errors),
    ({"variable", "model.importance"}, plot_importance),
    ({"variable", ".importance"}, plot_importance),
    (
        {"rowid", "model.pred"},
        lambda draws, *rest, **named: plot_intervals(summarise_predictions(draws), *rest, **named),
    ),
    ({".pred_lower", ".pred_upper"}, plot_intervals),
    ({"id", "term", "estimate"}, plot_boots),
    ({"model", "posterior"}, plot_posterior),
    ({"specificity", "sensitivity"}, plot_roc_curve),
    ({"splits", "id"}, plot_splits),
]


def autoplot(x: Results, *arguments: object, **keywords: object) -> "ggplot":
    """Call the ``plot_*`` function that suits a result's columns, with any further arguments.

    It also draws what `roc_curve` gives.

    Parameters
    ----------
    x : pandas.DataFrame or Workflow
        A result, or a fitted `tuned` workflow.
    arguments : any
        Further arguments of the plot.
    keywords : any
        Further arguments of the plot, by name.

    See Also
    --------
    plot_intervals, plot_tuning, plot_boots

    Examples
    --------
    >>> plot = bk.autoplot(bk.vfold_cv(bk.load_tuition(), v=5))
    """
    names = column_names(frame := as_results(x))
    for needed, plot in _BY_COLUMNS:
        if needed <= set(names):
            return plot(frame, *arguments, **keywords)
    raise ValueError(
        f"autoplot() has no plot for a frame with the columns {quoted(names)}. It takes the results of tune_grid(), "
        "workflow_map(), the *_boots functions, predict_intervals(), error_intervals(), perf_mod() and roc_curve(), "
        "and sets of resamples."
    )
