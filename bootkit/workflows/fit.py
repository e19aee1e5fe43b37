"""Fitting a workflow once, and reading the fit."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.checks import check_choice
from bootkit.core.columns import Factor, to_pandas
from bootkit.core.frames import as_frame, column_names
from bootkit.core.random import Seed, stream_for
from bootkit.core.reading import read_like
from bootkit.core.warnings import warns_once
from bootkit.metrics.classification import probability_column
from bootkit.resampling.rset import tidy_splits
from bootkit.resampling.rsplit import RSplit
from bootkit.workflows.blueprint import Blueprint, check_workflow
from bootkit.workflows.training import Training, train

W = TypeVar("W", bound=Blueprint)


@warns_once
def fit(workflow: W, data: pd.DataFrame, *, seed: Seed = None) -> W:
    """Fit a workflow, giving a new, fitted one. Rows with missing values are dropped, with a warning.

    `seed` matters only to a random engine, such as a forest, and the stream is not advanced.
    ``fit(model, formula, data)`` is short for ``fit(workflow(formula, model), data)``.

    Examples
    --------
    >>> fitted = bk.fit(bk.workflow("price ~ sqft", bk.linear_reg()), bk.load_sacramento())
    >>> bk.predict(fitted, pd.DataFrame({"sqft": [1500]})).round()
          .pred
    0  221679.0
    """
    trained = train(workflow, data, "data", stream_for(seed).side_seed(), once=True)
    return replace(workflow, trained=trained)


@warns_once
def predict(workflow: Blueprint, new_data: pd.DataFrame, type: str | None = None) -> pd.DataFrame:
    """Predict each row of `new_data`, on its index and on the scale of the formula's left side.

    Returns
    -------
    pandas.DataFrame
        ``.pred`` for a number. For classes ``.pred_class`` or, with ``type="prob"``, one ``.pred_<level>``
        each. A row with a missing value or an unseen level gives NaN.

    Examples
    --------
    >>> fitted = bk.workflow("Central_Air ~ Year_Built", bk.logistic_reg()).fit(bk.load_ames())
    >>> bk.predict(fitted, pd.DataFrame({"Year_Built": [1880, 2000]}))
      .pred_class
    0           N
    1           Y
    """
    training, new_data = _trained(workflow), as_frame(new_data, "new_data")
    if type in ("conf_int", "pred_int"):
        raise ValueError(f'`type` cannot be "{type}". For intervals, use predict_intervals().')
    kinds = ["numeric"] if training.levels is None else ["class", "prob"][: 1 + training.engine.has_probabilities]
    kind = kinds[0] if type is None else check_choice(type, "type", kinds)
    columns = _predicted(training, new_data)
    wanted = [name for name in columns if (name == ".pred_class") == (kind == "class")]
    return pd.DataFrame({name: columns[name] for name in wanted}, index=new_data.index)


@warns_once
def augment(workflow: Blueprint, new_data: pd.DataFrame) -> pd.DataFrame:
    """Add every kind of prediction to `new_data`, and ``.resid`` if it holds a numeric outcome.

    Examples
    --------
    >>> homes = bk.load_sacramento()[["sqft", "price"]]
    >>> list(bk.augment(bk.workflow("price ~ sqft", bk.linear_reg()).fit(homes), homes))
    ['sqft', 'price', '.pred', '.resid']
    """
    training, new_data = _trained(workflow), as_frame(new_data, "new_data")
    columns = _predicted(training, new_data)
    encoder, preprocessor = training.encoder, training.encoder.preprocessor
    if training.levels is None and set(preprocessor.outcomes) <= set(column_names(new_data)):
        table = read_like(new_data, training.table, preprocessor.predictors + preprocessor.outcomes, "new_data")
        outcome = encoder.learned.variables(table, with_outcome=True).outcome
        assert outcome is not None
        columns[".resid"] = encoder.outcome_numbers(outcome) - columns[".pred"]
    return new_data.assign(**columns)


def tidy(x: Blueprint | RSplit | pd.DataFrame, unique_ind: bool = True) -> pd.DataFrame:
    """Describe a fitted workflow's coefficients, or the rows of a split or of a set of resamples.

    Returns
    -------
    pandas.DataFrame
        For a fit, ``term`` and ``estimate`` and, where the model has them, ``std.error``, ``statistic`` and
        ``p.value``. For resamples, ``Row``, ``Data`` and the ids; with ``unique_ind=False`` a row that a
        bootstrap drew twice is listed twice.

    Examples
    --------
    >>> bk.tidy(bk.workflow("log(price) ~ log(sqft)", bk.linear_reg()).fit(bk.load_sacramento())).round(2)
              term  estimate  std.error  statistic  p.value
    0  (Intercept)      4.79       0.21      22.96      0.0
    1    log(sqft)      1.02       0.03      35.97      0.0
    """
    if isinstance(x, RSplit | pd.DataFrame):
        return tidy_splits(x, unique_ind)
    from scipy.special import stdtr

    found = _trained(x).fit.coefficients()
    if found is None:
        raise ValueError(f"{x.model} has no coefficients. For importances, use vi_boots().")
    table = pd.DataFrame({"term": found.terms, "estimate": found.estimate[0]})
    if found.std_error is not None:
        table["std.error"] = found.std_error[0]
        table["statistic"] = table["estimate"] / table["std.error"]
        table["p.value"] = 2 * stdtr(found.df, -table["statistic"].abs())
    return table


@warns_once
def glance(workflow: Blueprint) -> pd.DataFrame:
    """Summarise a fit in one row, with the names of R's broom.

    Examples
    --------
    >>> fitted = bk.workflow("price ~ sqft", bk.linear_reg()).fit(bk.load_sacramento())
    >>> bk.glance(fitted)[["r.squared", "nobs"]].round(2)
       r.squared  nobs
    0       0.59   932
    """
    training = _trained(workflow)
    return pd.DataFrame([training.engine.glance(training.fit, training.analysis)])


def extract_fit_engine(workflow: Blueprint) -> Any:
    """Get the statsmodels result or the scikit-learn estimator of a fit; for neighbours, SciPy's tree.

    Examples
    --------
    >>> fitted = bk.workflow("price ~ sqft", bk.linear_reg()).fit(bk.load_sacramento())
    >>> list(bk.extract_fit_engine(fitted).params.index)
    ['(Intercept)', 'sqft']
    """
    training = _trained(workflow)
    return training.engine.engine_object(training.fit, training.analysis)


def _predicted(training: Training, new_data: pd.DataFrame) -> dict[str, Any]:
    new = training.read_new(new_data)
    classes = None if training.levels is None else training.model.predict_classes(new)
    return prediction_columns(training.model.predict(new)[0], training, None if classes is None else classes[0])


def prediction_columns(predictions: Floats, training: Training, classes: Ints | None = None) -> dict[str, Any]:
    """Name one fit's predictions. `classes` are the codes of the model's own classes; else the likeliest wins."""
    if training.levels is None:
        return {".pred": predictions}
    codes = np.where(np.isnan(predictions[:, 0]), -1, predictions.argmax(axis=1) if classes is None else classes)
    columns = {".pred_class": to_pandas(Factor(codes, training.levels))}
    if training.engine.has_probabilities:
        columns |= dict(zip(map(probability_column, training.levels), predictions.T, strict=True))
    return columns


def _trained(workflow: Any) -> Training:
    trained = check_workflow(workflow).trained
    if trained is None:
        raise ValueError("The workflow has not been fitted. fit() gives a new workflow: keep what it returns.")
    return trained
