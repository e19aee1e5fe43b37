"""Plots of how good a model is: its error with an interval, and its calibration."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints, safe_divide
from bootkit.core.checks import check_share
from bootkit.core.frames import as_frame, column_names, get_column
from bootkit.core.options import EventLevel
from bootkit.core.plot_style import BLUE, GREY, as_text, in_order, plotnine, start
from bootkit.core.reading import read_numbers
from bootkit.core.result_frames import result_columns
from bootkit.core.warnings import warns_once
from bootkit.evaluation.collect import CONFIG, WORKFLOW_ID, collect_predictions
from bootkit.evaluation.held_out_columns import ROW, WEIGHTS, candidate_numbers, probability_columns
from bootkit.evaluation.rescoring import unit_numbers
from bootkit.inference.score_limits import wilson
from bootkit.metrics.frame_form import read_estimate
from bootkit.metrics.pairs import event_code, read_numeric_pairs, read_probability_pairs

if TYPE_CHECKING:
    from plotnine import ggplot

_LIMITS = [".lower", ".estimate", ".upper"]
_GRID_POINTS, _MOST_DOTS, _FEWEST_ROWS = 80, 2000, 10


def plot_error_intervals(intervals: pd.DataFrame | Mapping[str, pd.DataFrame]) -> "ggplot":
    """Draw the intervals of one model or of several side by side, with a panel for each metric.

    Intervals that overlap do not show that two models are equally good, since both were scored on the same rows.
    `perf_mod` answers that.

    Parameters
    ----------
    intervals : dict or pandas.DataFrame
        Each model's name, with what `error_intervals` or `int_pctl` gave for it. Or one such frame, whose further
        columns, such as a model's name or its parameters, label the rows.

    Returns
    -------
    plotnine.ggplot
        A point and a line for each interval. With several levels, the narrower intervals are darker.

    See Also
    --------
    error_intervals, int_pctl

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> models = {x: bk.workflow(f"price ~ {x}", bk.linear_reg()) for x in ["sqft", "beds"]}
    >>> plot = bk.plot_error_intervals({x: bk.error_intervals(wf, training_data=homes) for x, wf in models.items()})
    """
    p9, parts = plotnine(), []
    if isinstance(intervals, Mapping) and not intervals:
        raise ValueError("`intervals` must hold at least one model.")
    for name, given in intervals.items() if isinstance(intervals, Mapping) else [("", intervals)]:
        frame = as_frame(given, "intervals")
        rows = result_columns(frame, "intervals", "error_intervals", [".metric"], _LIMITS)
        labels = _labels(frame, str(name))
        if pd.DataFrame({"label": labels, **_present(frame, ".metric", ".alpha")}).duplicated().any():
            raise ValueError("`intervals` has several rows for one metric, and no column that names their models.")
        parts.append(rows.set_axis(["metric", "lower", "estimate", "upper"], axis=1).assign(model=labels))
    rows = pd.concat(parts, ignore_index=True).dropna()
    rows = rows.assign(metric=in_order(rows["metric"]), model=in_order(rows["model"], reverse=True))
    return (
        start(rows, x="estimate", y="model")
        + p9.geom_segment(p9.aes(x="lower", xend="upper", yend="model"), color=BLUE, size=1.5, alpha=0.5)
        + p9.geom_point(color=BLUE, size=3)
        + p9.facet_wrap("metric", scales="free_x")
        + p9.labs(x="Estimate and interval", y="")
        + p9.theme(panel_spacing_x=0.03)
    )


def _present(frame: pd.DataFrame, *names: str) -> dict[str, list[object]]:
    return {name: frame[name].tolist() for name in names if name in frame}


def _labels(frame: pd.DataFrame, name: str) -> list[str]:
    """Name each row by the columns that tell the models apart."""
    others = [key for key in column_names(frame) if key not in (".metric", *_LIMITS, ".alpha", ".method", CONFIG)]
    # A file may have added row numbers.
    others = [key for key in others if not key.startswith("Unnamed: ")]
    words = [[name] * len(frame)]
    for key in others:
        if not name or frame[key].map(repr).nunique() > 1:
            words.append([_worded(key, value) for value in frame[key]])
    if ".method" in frame and frame[".method"].nunique() > 1 and not others:
        words.append(list(map(str, frame[".method"])))
    return [", ".join(filter(None, own)) for own in zip(*words, strict=True)]


def _worded(key: str, value: object) -> str:
    if isinstance(value, str) or pd.isna(value) is True:
        return value if isinstance(value, str) else ""
    return f"{key} = {value:.4g}" if isinstance(value, float) else f"{key} = {value}"


@warns_once
def plot_calibration(
    predictions: pd.DataFrame,
    truth: str,
    *,
    estimate: str | None = None,
    event_level: EventLevel | None = None,
    level: float = 0.95,
) -> "ggplot":
    """Draw the mean outcome against the prediction, as a smooth curve with its band, beside the diagonal.

    A model is calibrated where the band holds the diagonal. Use predictions of rows that the fit did not see. The
    curve is a local linear regression, and the band is pointwise. Several candidates, or more than two classes, get
    a panel each.

    Parameters
    ----------
    predictions : pandas.DataFrame
        What `collect_predictions` or `augment` gives, or a result that holds predictions, such as a `last_fit`.
    truth : str
        The column of outcomes, on the scale of the predictions.
    estimate : str, optional
        The column of predicted numbers, or of one class's probabilities. By default those that `predict` makes.
    event_level : {"first", "second"}, optional
        Which of two classes is drawn. By default that of `estimate`, and otherwise the second, as in
        `calibration_intercept`.
    level : float, default 0.95
        The level of the band.

    Returns
    -------
    plotnine.ggplot
        Its data has ``predicted``, ``observed``, ``lower`` and ``upper``.

    See Also
    --------
    calibration_slope, calibration_intercept

    Examples
    --------
    >>> final = bk.last_fit(bk.workflow("price ~ sqft", bk.linear_reg()), bk.initial_split(bk.load_sacramento()))
    >>> plot = bk.plot_calibration(final, "price")
    """
    from scipy.special import ndtri

    p9, frame, z = plotnine(), as_frame(predictions, "predictions"), ndtri((1 + check_share(level, "level")) / 2)
    frame = collect_predictions(frame) if {".metric", "id"} <= set(frame) else frame
    has_classes, curves, dots = _has_classes(frame, truth, estimate), [], []
    for _, rows in frame.groupby(candidate_numbers(frame).to_numpy()):
        candidate = [
            str(rows[key].iloc[0]) for key in (WORKFLOW_ID, CONFIG) if key in rows and frame[key].nunique() > 1
        ]
        for name, x, y, weights, units in _series(rows, truth, estimate, event_level, has_classes):
            panel = ", ".join([*candidate, *filter(None, [name])])
            curves.append(_curve(x, y, weights, units, z, has_classes).assign(panel=panel))
            dots.append(pd.DataFrame({"predicted": x, "observed": y, "panel": panel})[:: -(-len(x) // _MOST_DOTS)])
    curve, dot = (pd.concat(each, ignore_index=True) for each in (curves, dots))
    curve, dot = (each.assign(panel=in_order(each["panel"])) for each in (curve, dot))
    plot = (
        start(curve, x="predicted", y="observed")
        + p9.geom_point(data=dot, color=GREY, alpha=0.25, **({"shape": "|"} if has_classes else {"stroke": 0}))
        + p9.geom_abline(color="black", linetype="dashed")
        + p9.geom_ribbon(p9.aes(ymin="lower", ymax="upper"), fill=BLUE, alpha=0.25)
        + p9.geom_line(color=BLUE, size=1)
    )
    plot = (
        plot + p9.facet_wrap("panel") + p9.theme(panel_spacing_x=0.03) if any(curve["panel"].cat.categories) else plot
    )
    if has_classes:
        return plot + p9.coord_equal(xlim=(0, 1), ylim=(0, 1)) + p9.labs(x="Predicted probability", y="Observed share")
    return plot + p9.labs(x="Predicted", y=f"Observed {as_text(truth)}")


def _has_classes(frame: pd.DataFrame, truth: str, estimate: str | None) -> bool:
    outcomes = get_column(frame, truth, "predictions")
    if estimate is not None:
        get_column(frame, estimate, "predictions")
        is_number = pd.api.types.is_numeric_dtype(outcomes) and not outcomes.dropna().isin([0, 1]).all()
        return estimate != ".pred" and not is_number
    if ".pred" not in frame and not probability_columns(frame):
        raise ValueError('`predictions` has neither ".pred" nor probabilities. Name their column as `estimate`.')
    return ".pred" not in frame


def _series(
    rows: pd.DataFrame, truth: str, estimate: str | None, event_level: str | None, has_classes: bool
) -> list[tuple[str, Floats, Floats, Floats, Ints]]:
    """Give each curve's name, predictions, outcomes, weights and units."""
    used = [estimate] if estimate else probability_columns(rows) if has_classes else [".pred"]
    weights = read_numbers(rows[WEIGHTS].fillna(1), WEIGHTS) if WEIGHTS in rows else np.ones(len(rows))
    kept = rows[[truth, *used]].notna().all(axis=1).to_numpy() & (weights > 0)
    rows, weights = rows[kept], weights[kept]
    units = unit_numbers(rows)
    if (found := rows[ROW].nunique() if ROW in rows else len(rows)) < _FEWEST_ROWS:
        raise ValueError(f"A calibration curve needs {_FEWEST_ROWS} predicted rows, but `predictions` has {found}.")
    if not has_classes:
        pairs = read_numeric_pairs(rows[truth], rows[used[0]])
        return [("", pairs.estimate, pairs.truth, weights, units)]
    given = read_estimate(rows, "prob", rows[truth], estimate, event_level or "second")
    pairs = read_probability_pairs(rows[truth], given, None, event_level or "second")
    codes = list(range(len(pairs.levels)))
    if len(codes) == 2:
        is_first_alone = list(given.columns) == [f".pred_{pairs.levels[0]}"]
        codes = [event_code(pairs.levels, event_level or ("first" if is_first_alone else "second"))]
    return [
        (f"{truth} = {pairs.levels[code]}", pairs.estimate[:, code], 1.0 * (pairs.truth == code), weights, units)
        for code in codes
    ]


def _curve(x: Floats, y: Floats, weights: Floats, units: Ints, z: float, is_share: bool) -> pd.DataFrame:
    """Fit a line around each point of a grid. The variance adds up by unit, so repeats and groups are allowed for."""
    ends = np.quantile(x, [0.005, 0.995])
    grid, count = np.linspace(ends[0], ends[1], _GRID_POINTS), len(np.unique(units))
    # More units afford a narrower window, at the rate that balances bias and variance.
    span, least_width = min(1.0, 1.5 * count**-0.2), np.ptp(ends) * 0.8 * count**-0.2
    mean, variance, if_apart, if_alike = np.empty((4, len(grid)))
    for place, at in enumerate(grid):
        gap = x - at
        width = max(1.001 * np.quantile(np.abs(gap), span / 2), least_width)
        near = weights * (1 - np.minimum(safe_divide(np.abs(gap), width), 1) ** 3) ** 3
        near /= near.sum()
        centred = gap - near @ gap
        tilt = safe_divide(near * centred, near @ centred**2 + (1e-3 * width) ** 2)
        pull = near - tilt * (near @ gap)
        mean[place], if_apart[place], if_alike[place] = pull @ y, pull @ pull, (np.bincount(units, pull) ** 2).sum()
        residuals = y - near @ y - (tilt @ y) * centred
        leverage = np.bincount(units, near + tilt * centred).clip(0, 0.9)
        variance[place] = (np.bincount(units, pull * residuals) ** 2 / (1 - leverage) ** 2).sum()
    sides = np.array([[-z], [z]])
    lower, upper = mean + sides * np.sqrt(variance)
    if is_share:
        # Wilson's limits stay between 0 and 1, and have a width where no event was seen.
        mean = mean.clip(0, 1)
        # A unit's rows are worth from one trial in all to one each.
        per_trial = safe_divide(variance, mean * (1 - mean), np.inf).clip(if_apart, if_alike)
        lower, upper = wilson(mean, sides * np.sqrt(per_trial))
    return pd.DataFrame({"predicted": grid, "observed": mean, "lower": lower, "upper": upper})
