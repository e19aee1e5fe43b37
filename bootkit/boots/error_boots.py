"""Bootstrap estimates of prediction error (Efron and Tibshirani 1993, chapter 17, and 1997)."""

from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats
from bootkit.core.checks import check_choice
from bootkit.core.random import Seed
from bootkit.core.warnings import warn, warns_once
from bootkit.core.weighted import rows_in_proportion
from bootkit.core.workers import Workers
from bootkit.metrics.metric import Metric
from bootkit.metrics.metric_set import Metrics, resolve_metrics
from bootkit.metrics.point632 import bs_632, bs_632p, overall_632_plus
from bootkit.refit.fit_group import FitGroup, Predictions
from bootkit.refit.loop import BootstrapRun
from bootkit.refit.schemes import RESIDUALS, ResampleSource
from bootkit.resampling.partition import mark_resamples
from bootkit.resampling.rset import APPARENT, OVERALL
from bootkit.resampling.strata import Strata
from bootkit.workflows.workflow import Workflow


@warns_once
def error_boots(
    workflow: Workflow,
    n: int = 200,
    *,
    training_data: pd.DataFrame | None = None,
    metrics: Metrics = None,
    method: Literal["case", "residual"] = "case",
    residuals: Literal["modified", "raw"] = "modified",
    strata: Strata = None,
    breaks: int = 4,
    pool: float = 0.1,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Estimate how well a workflow predicts new data, by optimism, .632, .632+ and their parts.

    Parameters
    ----------
    metrics : metric, str, list or metric_set
        Metrics, their names or functions. By default rmse, or accuracy for classes.
    method : {"case", "residual"}
        Resample rows or residuals. The second has no out-of-bag rows, so it gives only ``apparent``,
        ``no_information``, ``in_sample``, ``simple`` and ``optimism_corrected``.

    Returns
    -------
    pandas.DataFrame
        ``id``, ``.metric``, ``measure`` and ``.estimate``. The measures of the whole fit have the id
        "Apparent", and the two ``_overall`` measures the id "Overall".

    See Also
    --------
    summarise_error, error_intervals, fit_resamples

    References
    ----------
    Efron, B. and Tibshirani, R. (1997). Improvements on cross-validation: the .632+ bootstrap method. Journal of the
    American Statistical Association 92.

    Examples
    --------
    >>> wf = bk.workflow("avg_tuition_15_16 ~ avg_tuition_14_15", bk.linear_reg())
    >>> bk.error_boots(wf, 25, training_data=bk.load_tuition(), seed=27).head(3).round()
                id .metric         measure  .estimate
    0     Apparent    rmse        apparent      186.0
    1     Apparent    rmse  no_information     3294.0
    2  Bootstrap01    rmse       in_sample      ...
    """
    by_case = check_choice(method, "method", ("case", "residual")) == "case"
    check_choice(residuals, "residuals", RESIDUALS)
    run = BootstrapRun.of(
        workflow, ResampleSource.of(n, training_data, strata, breaks, pool, resamples), seed, Workers(n_jobs, verbose)
    )
    full = run.full.predicting()
    usual = "rmse" if full.levels is None else "accuracy"
    chosen = resolve_metrics(usual if metrics is None else metrics, full.levels, full.engine.has_probabilities)
    design = full.design.counted()
    predicted = Predictions(full.fit.predict(design), full.fit.predict_classes(design))
    pairs = [(metric, (design.outcome, predicted.for_metric(metric)[0])) for metric in chosen]
    weights = design.cases.score_weights
    rows = rows_in_proportion(weights)
    whole = [(metric.once(y, fit, weights), metric.on_all_pairs(y[rows], fit[rows])) for metric, (y, fit) in pairs]

    scheme = run.draw(method, residuals)
    refits = run.loop(scheme).read(partial(_score, chosen, by_case))
    ids = run.source.ids[refits.positions]
    if spoiled := int(refits.stacked(lambda found: found[1]).sum()):
        warn(
            f"In {spoiled} of {len(ids)} resamples some rows have no finite prediction. The measures that count "
            "those rows are not finite there, and averages leave out the missing ones."
        )
    by_metric = zip(chosen, whole, np.moveaxis(refits.stacked(lambda found: found[0]), 0, -1), strict=True)
    with np.errstate(invalid="ignore"):
        frames = [_long(metric.name, ids, _measures(*own, *scores)) for metric, own, scores in by_metric]
    return mark_resamples(pd.concat(frames, ignore_index=True), scheme.partitions)


def _score(metrics: list[Metric], by_case: bool, fits: FitGroup) -> tuple[Floats, Bools]:
    """Give each resample's scores, and whether any of its predictions is not finite."""
    sets = [(fits.truth, fits.counts), (fits.observed, np.ones(fits.counts.shape))]
    sets += [(fits.truth, fits.out_of_bag)] if by_case else []
    sets = [(truth, copies * fits.full.cases.score_weights) for truth, copies in sets]
    predicted = fits.predictions()
    scores = [[predicted.score(metric, truth, weights) for truth, weights in sets] for metric in metrics]
    gaps = np.count_nonzero(
        ~np.isfinite(predicted.values[:, fits.full.cases.counts]).reshape(len(predicted.values), -1), axis=1
    )
    return np.moveaxis(np.array(scores), -1, 0), np.asarray(gaps > 0)


def _measures(
    apparent: float, no_information: float, in_sample: Floats, simple: Floats, out_of_sample: Floats | None = None
) -> dict[str, float | Floats]:
    measures: dict[str, float | Floats] = {
        "apparent": apparent,
        "no_information": no_information,
        "in_sample": in_sample,
    }
    corrected = {"simple": simple, "optimism_corrected": apparent + simple - in_sample}
    if out_of_sample is None:
        return measures | corrected
    mean_out = pd.Series(out_of_sample).mean()
    return {
        **measures,
        "out_of_sample": out_of_sample,
        **corrected,
        "632": bs_632(in_sample, out_of_sample),
        "632_plus": bs_632p(in_sample, out_of_sample, no_information),
        "632_overall": bs_632(apparent, mean_out),
        "632_plus_overall": overall_632_plus(apparent, mean_out, no_information),
    }


def _long(metric: str, ids: pd.Index, measures: dict[str, float | Floats]) -> pd.DataFrame:
    labels = [
        ids if np.ndim(values) else pd.Index([OVERALL if name.endswith("_overall") else APPARENT])
        for name, values in measures.items()
    ]
    columns = {
        "id": labels[0].append(labels[1:]),
        ".metric": metric,
        "measure": pd.Index(list(measures)).repeat([len(own) for own in labels]),
        ".estimate": np.hstack(list(measures.values())),
    }
    return pd.DataFrame(columns)
