"""Bootstrap prediction intervals, after R's workboots."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Literal, cast

import numpy as np
import pandas as pd

from bootkit.boots.summarise import interval_frame
from bootkit.core.checks import check_flag
from bootkit.core.frames import as_frame
from bootkit.core.random import Seed
from bootkit.core.result_frames import repeated_labels
from bootkit.core.stream import Stream
from bootkit.core.warnings import warns_once
from bootkit.core.workers import Workers
from bootkit.prediction.bounds import check_bounds
from bootkit.prediction.kept_fits import KeptFits, check_predictable, fits_are_smaller, keep_fits
from bootkit.prediction.methods import RULES, rule_for
from bootkit.prediction.one_forest import members_as_fits
from bootkit.prediction.rule import DrawingRule, Rule, Wanted, check_widths, error_weights
from bootkit.prediction.simultaneous import pointwise_widths
from bootkit.prediction.votes import keep_classifiers
from bootkit.preparation.encoder import NewRows
from bootkit.refit.loop import BootstrapRun
from bootkit.refit.schemes import ResampleSource
from bootkit.resampling.rset import Resamples
from bootkit.resampling.strata import Strata
from bootkit.workflows.workflow import Workflow

MAX_DRAWS = 200_000_000
DRAWS_PER_BLOCK = 1 << 22


@warns_once
def predict_boots(
    workflow: Workflow | KeptFits,
    n: int = 2000,
    *,
    training_data: pd.DataFrame | None = None,
    new_data: pd.DataFrame,
    interval: Literal["prediction", "confidence"] = "prediction",
    method: Literal["normal", "empirical", "local"] = "normal",
    bounds: tuple[float | None, float | None] | None = None,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Refit a workflow on bootstrap resamples, and draw one outcome per resample for each new row.

    Parameters
    ----------
    workflow : workflow, or the result of `fit_boots`
        What to fit, or fits to reuse.
    n : int
        The number of resamples. Under 2000 gives a warning.
    training_data : pandas.DataFrame
        The rows to resample. Leave it out with kept fits or `resamples`.
    interval : {"prediction", "confidence"}
        Draw a new outcome, or only its mean. For two classes, "confidence" gives the event's probability.
    method : {"normal", "empirical", "local"}
        The noise of a prediction. "normal" is workboots' rule and gives R's numbers. "empirical" resamples
        out-of-bag residuals, so it follows skewed errors. "local" also lets their spread vary by row.
    bounds : (low, high), optional
        What the outcome can be, on the scale of the formula's left side, with None for an open end. A draw past
        an end is moved to it. By default ``(0, None)`` for a model whose family is positive, and otherwise open.
    resamples : pandas.DataFrame, optional
        Any set of bootstraps, in place of `n` and `training_data`.
    seed : int or numpy.random.Generator, optional
        An int gives R's numbers after ``set.seed(seed)``. None uses the stream of `set_seed`.
    n_jobs : int
        Workers for the fitting, or threads to predict from kept fits; -1 for one per core. Results do not depend on it.
    verbose : bool, optional
        Show or hide the progress bar. By default it appears in a terminal or notebook after 2 seconds.

    Returns
    -------
    pandas.DataFrame
        ``rowid``, ``model`` and ``model.pred``: a row for each new row and resample, on `new_data`'s index.

    See Also
    --------
    predict_intervals, summarise_predictions, fit_boots

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> wf = bk.workflow("log10(price) ~ log10(sqft)", bk.linear_reg())
    >>> bk.predict_boots(wf, training_data=homes[2:], new_data=homes[:2], seed=1).shape
    (4000, 3)
    """
    rule = cast(type[DrawingRule], rule_for(method, interval, must_draw=True))
    given, workers = check_bounds(bounds), Workers(n_jobs, verbose)
    new_data = as_frame(new_data, "new_data")
    source = _source(workflow, n, training_data, strata, breaks, pool, resamples)
    if (draws := (len(source) if isinstance(source, KeptFits) else source.n) * len(new_data)) > MAX_DRAWS:
        raise ValueError(
            f"`n` times the rows of `new_data` is {draws:,} draws; one frame may hold {MAX_DRAWS:,}. "
            "Use predict_intervals(), which never holds them all."
        )
    fits, new, stream = _fitted(workflow, source, new_data, rule, seed, workers, MAX_DRAWS)
    (block,) = fits.predict(new, len(new_data), stream, n_jobs)
    values = fits.bounds(given, rule).clip(fits.rule(rule).draws(block))
    count = len(fits)
    columns = {
        "rowid": np.arange(len(new_data)).repeat(count),
        "model": repeated_labels(fits.ids, np.tile(np.arange(count, dtype=np.min_scalar_type(-count)), len(new_data))),
        "model.pred": values.T.ravel(),
    }
    return pd.DataFrame(columns, index=new_data.index.repeat(count), copy=False)


@warns_once
def predict_intervals(
    workflow: Workflow | KeptFits,
    n: int | None = None,
    *,
    training_data: pd.DataFrame | None = None,
    new_data: pd.DataFrame,
    interval: Literal["prediction", "confidence"] = "prediction",
    method: Literal["normal", "empirical", "local", "jackknife+", "adaptive"] = "normal",
    bounds: tuple[float | None, float | None] | None = None,
    interval_width: float | Sequence[float] = 0.95,
    mc_error: bool = False,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
    simultaneous: bool = False,
) -> pd.DataFrame:
    """Give an interval for each new row, without holding all the draws.

    For a method that draws, this is ``summarise_predictions(predict_boots(...))`` for the same seed. The arguments
    are those of the two functions, with these additions.

    Parameters
    ----------
    workflow : Workflow or KeptFits
        What to fit, or the fits of `fit_boots` to reuse.
    n : int, optional
        The number of resamples. By default 2000, but "adaptive" stops once more would hardly move its limits.
        For a random forest, it then fits one forest and reads its trees. The Methods page lists the exceptions.
    interval : {"prediction", "confidence"}
        Whether the limits are for a new outcome or for its mean. For two classes, "confidence" bounds the event's
        probability.
    method : {"normal", "empirical", "local", "jackknife+", "adaptive"}
        "adaptive" is the one to use, unless you need R's numbers: it fits each tail of the errors to the row, from
        few fits. "jackknife+" is that of Kim, Xu and Barber (2020). Neither makes draws: ``.pred`` is the mean of
        the fits, which "adaptive" moves to the nearer limit if it would lie outside the interval.
    bounds : (low, high), optional
        For "adaptive", the default is ``(0, None)`` also when no training outcome is negative. ``(None, None)``
        leaves the limits open.
    interval_width : float or list of float, default 0.95
        The share that an interval should cover. Several widths come from the same fits and draws, and nest.
    mc_error : bool
        Whether to add ``.pred_lower_se`` and ``.pred_upper_se``, which say how far each limit would move with another
        seed.
    resamples : pandas.DataFrame, optional
        Any set of bootstraps. "jackknife+" also takes the folds of `vfold_cv` and its kin, and is then CV+
        (Barber, Candès, Ramdas and Tibshirani 2021).
    simultaneous : bool, default False
        With ``interval="confidence"``, give a band that holds the means of all the new rows at once (the sup-t
        band of Montiel Olea and Plagborg-Møller 2019).

    Returns
    -------
    pandas.DataFrame
        ``rowid``, ``.pred``, ``.pred_lower`` and ``.pred_upper``, on `new_data`'s index. A list of widths gives
        a block of these rows for each, in the list's order, and the column ``interval_width``.

    See Also
    --------
    forecast_intervals, predict_sets, fit_boots, interval_metrics

    References
    ----------
    Kim, B., Xu, C. and Barber, R. F. (2020). Predictive inference is free with the jackknife+-after-bootstrap. Advances
    in Neural Information Processing Systems 33.

    Zhang, H., Zimmerman, J., Nettleton, D. and Nordman, D. J. (2020). Random forest prediction intervals. The American
    Statistician 74.

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> wf = bk.workflow("log10(price) ~ log10(sqft)", bk.linear_reg())
    >>> bk.predict_intervals(wf, training_data=homes[2:], new_data=homes[:2], method="adaptive", seed=1).round(1)
       rowid  .pred  .pred_lower  .pred_upper
    0      0    5.1          4.7          5.4
    1      1    5.2          4.9          5.5
    """
    widths, mc_error = check_widths(interval_width), check_flag(mc_error, "mc_error")
    rule = rule_for(method, interval, must_draw=False, mc_error=mc_error)
    if check_flag(simultaneous, "simultaneous") and (rule.has_noise or mc_error):
        raise ValueError('`simultaneous` is for a band around the mean: pass interval="confidence", and no `mc_error`.')
    given, workers, new_data = check_bounds(bounds), Workers(n_jobs, verbose), as_frame(new_data, "new_data")
    stops = rule.most_fits is not None and n is None and resamples is None
    n = rule.most_fits or 2000 if n is None else n
    source = _source(workflow, n, training_data, strata, breaks, pool, resamples, rule.takes_folds)
    fits, new, stream = _fitted(workflow, source, new_data, rule, seed, workers, DRAWS_PER_BLOCK, stops, max(widths))
    parts = partial(fits.predict, new, max(DRAWS_PER_BLOCK // len(fits), 1), stream, n_jobs)
    at_each_row = pointwise_widths((block.predictions for block in parts()), widths) if simultaneous else widths
    kept_within, learned = fits.bounds(given, rule), fits.rule(rule)
    wanted = [Wanted(width, kept_within, mc_error) for width in at_each_row]
    summaries = np.concatenate([learned.limits_of_each(block, wanted) for block in parts()], axis=1)
    if given is None:
        widest = summaries[widths.index(max(widths))]
        fits.warn_of_zero(widest[:, 1], widest[:, 2])
    frames = [interval_frame(np.arange(len(new_data)), summary, new_data.index) for summary in summaries]
    if isinstance(interval_width, Real):
        return frames[0]
    return pd.concat([frame.assign(interval_width=width) for frame, width in zip(frames, widths, strict=True)])


@warns_once
def fit_boots(
    workflow: Workflow,
    n: int = 2000,
    *,
    training_data: pd.DataFrame | None = None,
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> KeptFits:
    """Refit a workflow on bootstrap resamples and keep the fits, to predict later with any method.

    Fits made with a `seed` remember where its stream stood, so
    predicting from them gives what one call with that seed would. They pickle, for reuse under the same
    version of bootkit.

    Returns
    -------
    KeptFits
        The fits, for `predict_intervals`, `predict_boots` and `predict_sets`.

    See Also
    --------
    predict_intervals, predict_boots

    Examples
    --------
    >>> homes = bk.load_sacramento()
    >>> fits = bk.fit_boots(bk.workflow("price ~ sqft", bk.linear_reg()), training_data=homes, seed=1)
    >>> fits
    <2000 bootstrap fits of price to 932 rows>
    >>> len(bk.predict_intervals(fits, new_data=homes[:3], method="adaptive"))
    3
    """
    source = ResampleSource.of(n, training_data, strata, breaks, pool, resamples)
    run = BootstrapRun.of(workflow, source, seed, Workers(n_jobs, verbose))
    # More than two classes can only give sets, which need few fits.
    if len(run.full.levels or ()) <= 2:
        check_predictable(run.full, wants_noise=False)
        source.warn_if_few()
    fits = keep_fits(run, RULES.values(), None) if run.full.levels is None else keep_classifiers(run)
    return fits if seed is None else replace(fits, resume=run.stream.bookmark())


def _source(
    workflow: Workflow | KeptFits,
    n: int,
    data: pd.DataFrame | None,
    strata: Strata,
    breaks: int,
    pool: float,
    resamples: pd.DataFrame | None,
    takes_folds: bool = False,
) -> ResampleSource | KeptFits:
    if not isinstance(workflow, KeptFits):
        return ResampleSource.of(n, data, strata, breaks, pool, resamples, takes_folds=takes_folds)
    if any(argument is not None for argument in (data, strata, resamples)):
        raise ValueError("These fits are already made, so `training_data`, `strata` and `resamples` cannot apply.")
    return workflow


def _fitted(
    workflow: Workflow | KeptFits,
    source: ResampleSource | KeptFits,
    new_data: pd.DataFrame,
    rule: type[Rule],
    seed: Seed,
    workers: Workers,
    room: int,
    stops: bool = False,
    width: float | None = None,
) -> tuple[KeptFits, NewRows, Stream]:
    """Give the fits, the new rows and the stream for the noise. Past `room` draws, small fits are kept."""
    if isinstance(source, KeptFits):
        check_predictable(source.full, rule.has_noise)
        return source, source.full.read_new(new_data), source.stream(seed)
    are_folds = source.given is not None and _are_folds(source.given)
    run = BootstrapRun.of(workflow, source, seed, workers)
    check_predictable(run.full, rule.has_noise)
    new = run.full.read_new(new_data)
    if width is not None:
        weights = error_weights(rows := run.full.design.counted())
        rule.check(len(rows) if weights is None else float(weights.sum()), width)
    if stops and source.strata[0] is None and (trees := members_as_fits(run.full)) is not None:
        return trees, new, run.stream
    if rule.most_fits is None and not are_folds:
        source.warn_if_few()
    keeps_fits = source.n * len(new_data) > room and fits_are_smaller(run.full, len(new_data))
    return keep_fits(run, [rule], None if keeps_fits else new, stops), new, run.stream


def _are_folds(given: Resamples) -> bool:
    """Tell folds from bootstraps, and refuse splits whose left-out rows are not like new ones."""
    folds = [split for split in given.splits if split.kind != "bootstrap"]
    if any(split.dependence.in_time_order for split in folds):
        raise ValueError("CV+ is for rows in no order, but `resamples` follow time. Use forecast_intervals().")
    if any(not np.array_equal(np.sort(np.r_[each.in_id, each.out_id]), np.arange(len(given.data))) for each in folds):
        raise ValueError(
            "CV+ needs `resamples` that each assess just the rows that they do not fit, as vfold_cv() gives."
        )
    return bool(folds)
