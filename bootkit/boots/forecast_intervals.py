"""Prediction intervals for rows in time order."""

from collections.abc import Sequence
from numbers import Real
from typing import cast

import numpy as np
import pandas as pd

from bootkit.boots.summarise import interval_frame
from bootkit.core.arrays import Floats
from bootkit.core.cases import Dependence
from bootkit.core.checks import check_count
from bootkit.core.frames import as_frame, column_names, get_column
from bootkit.core.random import Seed, stream_for
from bootkit.core.reading import read_numbers
from bootkit.core.warnings import holding_warnings, warn, warns_once
from bootkit.core.wording import counted
from bootkit.core.workers import Workers
from bootkit.prediction.bounds import Bounds, check_bounds
from bootkit.prediction.forecast import Forecast, History
from bootkit.prediction.past_errors import past_errors
from bootkit.prediction.rule import check_widths
from bootkit.preparation.data import TrainingData
from bootkit.preparation.full_fit import FullFit
from bootkit.workflows.workflow import ModelSpec, Workflow, train


@warns_once
def forecast_intervals(
    workflow: Workflow,
    *,
    training_data: pd.DataFrame,
    new_data: pd.DataFrame,
    horizon: int = 1,
    interval_width: float | Sequence[float] = 0.95,
    bounds: tuple[float | None, float | None] | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Give intervals for rows in time order, whose centre and width follow the model's recent errors.

    The limits of a row use only the outcomes that are at least `horizon` rows before it. Nothing is learned from a
    new row whose outcome is missing. So one call gives both a backtest and tomorrow's interval.

    Parameters
    ----------
    workflow : workflow
        A model of a number. Lags are columns that you make, and none may be shorter than `horizon`.
    training_data : pandas.DataFrame
        The rows of one series, oldest first, at even steps. The model is fitted to all but the last
        ``horizon - 1``, which the first new row may not see.
    new_data : pandas.DataFrame
        The rows that follow them, with whatever outcomes are known. It need not have the outcome's column.
    horizon : int, default 1
        How many rows ahead each forecast is made. A row that is further than this from the newest known outcome
        gets the interval of that longer horizon, up to a quarter of the training rows.
    interval_width : float or list of float, default 0.95
        The share of outcomes that the intervals should cover over time. Several widths nest.
    bounds : (low, high), optional
        What the outcome can be, on the scale of the formula's left side, with None for an open end. By default the
        limits stop at zero for as long as no known outcome is negative. ``(None, None)`` leaves them open.
    seed : int or numpy.random.Generator, optional
        Seeds a random model. The rule itself draws nothing.
    n_jobs : int, default 1
        Workers for the ten refits that give the training rows' errors; -1 for one per core.
    verbose : bool, optional
        Show or hide the progress bar. By default it appears in a terminal or notebook after 2 seconds.

    Returns
    -------
    pandas.DataFrame
        ``rowid``, ``.pred``, ``.pred_lower`` and ``.pred_upper``, on `new_data`'s index. ``.pred`` is the model's
        prediction, moved by its recent errors. A list of widths gives a block of these rows for each, in the list's
        order, and the column ``interval_width``.

    See Also
    --------
    predict_intervals : Intervals for rows in no order.
    interval_metrics : Score a backtest.
    plot_intervals : Draw the forecasts against time.

    References
    ----------
    Xu and Xie (2021). Conformal prediction interval for dynamic time-series. *ICML* 38, 11559-11569.

    Gibbs and Candès (2021). Adaptive conformal inference under distribution shift. *NeurIPS* 34, 1660-1672.

    Examples
    --------
    >>> days = bk.load_chicago()
    >>> train, test = days[-1400:-400], days[-400:]
    >>> wf = bk.workflow("ridership ~ Clark_Lake", bk.linear_reg())
    >>> limits = bk.forecast_intervals(wf, training_data=train, new_data=test, horizon=14, interval_width=0.9)
    >>> round(float(test["ridership"].between(limits[".pred_lower"], limits[".pred_upper"]).mean()), 1)
    0.9
    """
    widths, horizon, given = check_widths(interval_width), check_count(horizon, "horizon"), check_bounds(bounds)
    training_data, new_data = as_frame(training_data, "training_data"), as_frame(new_data, "new_data")
    workers, side_seed = Workers(n_jobs, verbose), stream_for(seed).side_seed()
    Forecast.check(len(training_data), horizon)
    _check_order(training_data.index, new_data.index)
    fitted = len(training_data) - horizon + 1
    data = TrainingData(training_data.iloc[:fitted], "training_data", Dependence(in_time_order=True))
    full = _checked(train(workflow, data, side_seed))
    parts = [(training_data.iloc[fitted:], "training_data"), (new_data, "new_data")]
    read = [_read_later(full, workflow, frame, name) for frame, name in parts if len(frame)]
    predictions, outcomes, weights = np.concatenate(read, axis=1)

    past, errors = np.full((3, fitted), np.nan), past_errors(full, workers, side_seed)
    past[:, full.cases.positions] = full.design.outcome - errors, errors, full.cases.score_weights
    later, rows = History(predictions, outcomes - predictions, weights), np.arange(len(new_data)) + horizon - 1
    summaries = Forecast(History(*past), horizon).limits(later, rows, widths)
    summaries = _bounded(summaries, given, full, np.where(weights > 0, outcomes, np.nan)[: len(new_data) - 1])

    frames = [interval_frame(np.arange(len(new_data)), summary, new_data.index) for summary in summaries]
    if isinstance(interval_width, Real):
        return frames[0]
    return pd.concat([frame.assign(interval_width=width) for frame, width in zip(frames, widths, strict=True)])


def _check_order(training: pd.Index, new: pd.Index) -> None:
    is_timed = isinstance(training, pd.DatetimeIndex | pd.PeriodIndex) and training.dtype == new.dtype
    if is_timed and not training.append(new).dropna().is_monotonic_increasing:
        warn("The dates in the index are out of order, but the rows are taken as oldest first, with `new_data` last.")


def _checked(full: FullFit) -> FullFit:
    name = full.encoder.preprocessor.outcome_name
    if full.levels is not None:
        raise ValueError(f'Forecast intervals are for a number, but "{name}" holds classes. See predict_sets().')
    if full.encoder.is_proportion:
        raise ValueError(f'The spread of "{name}" depends on its trials. Forecast the share with a regression.')
    return full.predicting()


def _read_later(full: FullFit, workflow: Workflow, frame: pd.DataFrame, name: str) -> Floats:
    """Give the predictions, the outcomes and the weights of rows that the model was not fitted to."""
    predictions, outcomes = full.model.predict(full.read_new(frame))[0], np.full(len(frame), np.nan)
    if set(columns := full.encoder.preprocessor.outcomes) <= set(column_names(frame)):
        # A recipe may fill in a missing outcome, which would teach nothing true.
        present = np.flatnonzero(np.all([get_column(frame, each, name).notna() for each in columns], axis=0))
        if len(present):
            # Reading the predictors has already warned of all that they lack.
            with holding_warnings():
                outcomes[present] = full.read_outcomes(frame.iloc[present], name)
    return np.array([predictions, outcomes, _later_weights(full, workflow, frame, name)])


def _later_weights(full: FullFit, workflow: Workflow, frame: pd.DataFrame, name: str) -> Floats:
    """Weigh the errors as those of the training rows are weighed. Without its weight, a row is an average one."""
    trained = full.cases.score_weights[full.cases.counts]
    weights = np.full(len(frame), trained.mean())
    spec = cast(ModelSpec, workflow.model if full.choice is None else full.choice.spec)
    for column in (workflow.case_weights, *spec.made().row_arguments.weights):
        if column is None or column not in column_names(frame):
            continue
        own = read_numbers(get_column(frame, column, name), column)
        if (own < 0).any() or np.isinf(own).any():
            raise ValueError(f'The case weights "{column}" in `{name}` must be finite and at least 0.')
        are_frequencies = column == workflow.case_weights and (trained != 1).any()
        weights *= np.where(own > 0, own / trained.mean() if are_frequencies else 1, 0)
    return weights


def _bounded(summaries: Floats, given: Bounds | None, full: FullFit, later: Floats) -> Floats:
    """Clip the limits. Each new row knows the training outcomes, and one more of the `later` than the row before."""
    trained = full.design.counted().outcome
    if given is not None:
        if outside := given.count_outside(trained):
            warn(f"`bounds` leave out {counted(outside, 'training outcome')}, so the intervals may cover too little.")
        return given.clip(summaries)
    stops = full.engine.is_positive | (np.fmin.accumulate(np.append(trained.min(), later)) >= 0)
    if trained.min() > 0 and (emptied := int((stops & (summaries[..., 2].max(axis=0) <= 0)).sum())):
        warn(
            f"Both limits stop at zero for {counted(emptied, 'row')}, since no earlier outcome is negative. "
            "Pass bounds=(None, None) if the outcome can be."
        )
    return np.where(stops[:, None], summaries.clip(0), summaries)
