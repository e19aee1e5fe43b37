"""Sets of classes that hold a new row's own with a stated chance."""

import numpy as np
import pandas as pd

from bootkit.core.arrays import Bools, Floats
from bootkit.core.checks import check_flag, check_share
from bootkit.core.columns import Factor, level_label, to_pandas
from bootkit.core.frames import as_frame
from bootkit.core.random import Seed
from bootkit.core.warnings import held_so_far, holding_warnings, warn, warns_once
from bootkit.core.workers import Workers
from bootkit.prediction.kept_fits import KeptFits
from bootkit.prediction.set_rules import ByClass, HeldOut, Overall
from bootkit.prediction.votes import check_has_probabilities, shares, votes_of_kept, votes_of_refits
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.loop import BootstrapRun
from bootkit.refit.schemes import ResampleSource
from bootkit.workflows.workflow import Workflow

# Each row is then left out by about 18 fits, and more hardly move their mean.
_RESAMPLES = 50


def predict_sets(
    workflow: Workflow | KeptFits,
    n: int | None = None,
    *,
    training_data: pd.DataFrame | None = None,
    new_data: pd.DataFrame,
    level: float = 0.9,
    by_class: bool = False,
    resamples: pd.DataFrame | None = None,
    seed: Seed = None,
    n_jobs: int = 1,
    verbose: bool | None = None,
) -> pd.DataFrame:
    """Give each new row a set of classes that holds its true class with chance `level`.

    The sets are calibrated on out-of-bag probabilities, so no rows are set aside. A set is never empty, so a
    classifier that is right more often than `level` gives single classes, and covers more than was asked.

    Parameters
    ----------
    workflow : workflow, or the result of `fit_boots`
        A classifier that gives probabilities, or its fits to reuse.
    n : int, optional
        The number of resamples, by default 50.
    training_data : pandas.DataFrame, optional
        The rows to resample. Leave it out with kept fits or `resamples`.
    new_data : pandas.DataFrame
        The rows to predict.
    level : float, default 0.9
        The chance that a set holds the true class.
    by_class : bool, default False
        Hold the level among the rows of each class, and not only over all the rows. A class with too few training
        rows for that is put in every set, with a warning.
    resamples : pandas.DataFrame, optional
        Any set of bootstraps, in place of `n` and `training_data`. For clustered rows, use `group_bootstraps`.
    seed : int or numpy.random.Generator, optional
        Seeds the resamples and the model. None uses the stream of `set_seed`.
    n_jobs : int, default 1
        Workers for the fitting, or threads to predict from kept fits; -1 for one per core. Results do not depend on it.
    verbose : bool, optional
        Show or hide the progress bar. By default it appears in a terminal or notebook after 2 seconds.

    Returns
    -------
    pandas.DataFrame
        A row for each new row and class, on `new_data`'s index: ``rowid``, the class's ``label``, its mean
        probability among the fits ``.pred``, and ``.in_set``. Where a row cannot be predicted, as for a missing
        predictor, ``.pred`` is NaN and no class is ruled out.

    See Also
    --------
    interval_metrics : The coverage and the size of the sets.
    plot_coverage : Their coverage by class, or along a predictor.
    predict_intervals : Intervals for a number.

    References
    ----------
    Sadinle, Lei and Wasserman (2019). Least ambiguous set-valued classifiers with bounded error levels. *Journal of
    the American Statistical Association* 114, 223-234.

    Examples
    --------
    >>> penguins = bk.load_penguins().dropna()
    >>> wf = bk.workflow("sex ~ body_mass_g + species", bk.logistic_reg())
    >>> sets = bk.predict_sets(wf, training_data=penguins[2:], new_data=penguins[:2], level=0.95, seed=1)
    >>> sets.round(1)
       rowid   label  .pred  .in_set
    0      0  female    0.4     True
    0      0    male    0.6     True
    1      1  female    0.3     True
    1      1    male    0.7     True
    """
    level, rule = check_share(level, "level"), ByClass if check_flag(by_class, "by_class") else Overall
    workers, new_data = Workers(n_jobs, verbose), as_frame(new_data, "new_data")
    with holding_warnings() as said:
        source = _source(workflow, n, training_data, resamples, seed, workers)
        full = _checked(source.full)
        new = full.read_new(new_data)
    rows, weights = full.cases.counts, full.cases.score_weights
    # Other warnings wait for the end of the call, but this one may save the wait.
    if doubt := rule.doubt(full.design.outcome[rows].astype(np.intp), weights[rows], _labels(full), level):
        warn(doubt)

    @warns_once
    def sets() -> pd.DataFrame:
        held_so_far().extend(said)
        if isinstance(source, KeptFits):
            assert source.votes is not None
            out_of_bag, votes = source.votes, votes_of_kept(source, new, n_jobs)
        else:
            out_of_bag, votes = votes_of_refits(source, new)
        held_out, probabilities = _held_out(full, out_of_bag), shares(votes)
        if (later := rule.doubt(held_out.classes, held_out.weights, _labels(full), level)) and later != doubt:
            warn(f"{later} Some rows were never left out of a resample, so a larger `n` may do.")
        members = rule(held_out).members(probabilities, level) | np.isnan(probabilities)
        return _frame(probabilities, members, full.levels or (), new_data.index)

    return sets()


def _source(
    workflow: Workflow | KeptFits,
    n: int | None,
    data: pd.DataFrame | None,
    resamples: pd.DataFrame | None,
    seed: Seed,
    workers: Workers,
) -> BootstrapRun | KeptFits:
    if not isinstance(workflow, KeptFits):
        source = ResampleSource.of(_RESAMPLES if n is None else n, data, None, 4, 0.1, resamples)
        return BootstrapRun.of(workflow, source, seed, workers)
    if data is not None or resamples is not None:
        raise ValueError("These fits are already made, so `training_data` and `resamples` cannot apply.")
    return workflow


def _checked(full: FullFit) -> FullFit:
    if full.levels is None:
        raise ValueError(
            f'Sets are for classes, but this model predicts "{full.encoder.preprocessor.outcome_name}" as a number. '
            "Use predict_intervals() for a numeric outcome, or a classifier such as multinom_reg()."
        )
    check_has_probabilities(full)
    return full


def _frame(probabilities: Floats, members: Bools, levels: tuple[object, ...], index: pd.Index) -> pd.DataFrame:
    rows, classes = probabilities.shape
    columns = {
        "rowid": np.arange(rows).repeat(classes),
        "label": to_pandas(Factor(np.tile(np.arange(classes), rows), levels)),
        ".pred": probabilities.ravel(),
        ".in_set": members.ravel(),
    }
    return pd.DataFrame(columns, index=index.repeat(classes))


def _labels(full: FullFit) -> list[str]:
    return [level_label(level) for level in full.levels or ()]


def _held_out(full: FullFit, votes: Floats) -> HeldOut:
    weights = full.cases.score_weights
    rows = np.flatnonzero(votes.any(axis=1) & (weights > 0))
    if len(rows) < 2:
        raise ValueError("Sets need out-of-bag rows, but fewer than 2 were ever left out. Raise `n`.")
    return HeldOut(shares(votes[rows]), full.design.outcome[rows].astype(np.intp), weights[rows])
