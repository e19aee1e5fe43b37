"""Predicting from a fitted workflow."""

from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.checks import check_choice, check_share
from bootkit.core.columns import Factor, level_label, to_pandas
from bootkit.core.frames import as_frame, column_names
from bootkit.core.warnings import warns_once
from bootkit.metrics.pairs import CLASS_COLUMN, probability_column
from bootkit.preparation.full_fit import FullFit
from bootkit.workflows.fitted import Fitted, trained
from bootkit.workflows.other_penalty import at_penalty
from bootkit.workflows.tested import fit_and_test_set


@warns_once
def predict(
    workflow: Fitted,
    new_data: pd.DataFrame,
    type: Literal["numeric", "class", "prob", "conf_int", "pred_int"] | None = None,
    *,
    level: float = 0.95,
    penalty: float | None = None,
) -> pd.DataFrame:
    """Predict each row of `new_data`, on its index and on the scale of the formula's left side.

    ``type="conf_int"`` gives the classical limits of the mean, at `level`, for an unpenalised `linear_reg`,
    `logistic_reg` or `poisson_reg`. ``type="pred_int"`` gives those of a new outcome, for `linear_reg`.

    Parameters
    ----------
    type : {"numeric", "class", "prob", "conf_int", "pred_int"}
        What to give. By default it is a number or a class, as the outcome is.
    level : float
        The level of the limits.
    penalty : float
        For a lasso, ridge or elastic net, predict at this penalty and not at the model's own.

    Returns
    -------
    pandas.DataFrame
        ``.pred`` for a number. For classes ``.pred_class`` or, with ``type="prob"``, one ``.pred_<level>``
        each. Limits are ``.pred_lower`` and ``.pred_upper``, or for classes ``.pred_lower_<level>`` and so on.
        A row with a missing value or an unseen level gives NaN.

    See Also
    --------
    augment, predict_intervals, predict_sets

    Examples
    --------
    >>> fitted = bk.workflow("Central_Air ~ Year_Built", bk.logistic_reg()).fit(bk.load_ames())
    >>> bk.predict(fitted, pd.DataFrame({"Year_Built": [1880, 2000]}))
      .pred_class
    0           N
    1           Y
    """
    full, new_data = at_penalty(workflow, penalty), as_frame(new_data, "new_data")
    if type in ("conf_int", "pred_int"):
        return pd.DataFrame(_limits(workflow, full, new_data, type, check_share(level, "level")), index=new_data.index)
    kinds = ["numeric"] if full.levels is None else ["class", "prob"][: 1 + full.engine.has_probabilities]
    kind = kinds[0] if type is None else check_choice(type, "type", [*kinds, "conf_int", "pred_int"])
    columns = _predicted(full, new_data)
    wanted = [name for name in columns if (name == CLASS_COLUMN) == (kind == "class")]
    return pd.DataFrame({name: columns[name] for name in wanted}, index=new_data.index)


@warns_once
def augment(workflow: Fitted | pd.DataFrame, new_data: pd.DataFrame | None = None) -> pd.DataFrame:
    """Add every kind of prediction to `new_data`, and ``.resid`` if it holds a numeric outcome.

    Given only what `last_fit` returned, it adds them to the test set.

    Returns
    -------
    pandas.DataFrame
        A copy of the rows with the predictions added.

    See Also
    --------
    predict, predict_intervals

    Examples
    --------
    >>> homes = bk.load_sacramento()[["sqft", "price"]]
    >>> list(bk.augment(bk.workflow("price ~ sqft", bk.linear_reg()).fit(homes), homes))
    ['sqft', 'price', '.pred', '.resid']
    """
    if new_data is None:
        workflow, new_data = fit_and_test_set(workflow)
    full, new_data = trained(workflow), as_frame(new_data, "new_data")
    columns = _predicted(full, new_data)
    if full.levels is None and set(full.encoder.preprocessor.outcomes) <= set(column_names(new_data)):
        columns[".resid"] = full.read_outcomes(new_data, "new_data") - np.asarray(columns[".pred"])
    return new_data.assign(**columns)


def _limits(workflow: Fitted, full: FullFit, new_data: pd.DataFrame, kind: str, level: float) -> dict[str, Floats]:
    new = full.read_new(new_data).encoded
    found = full.engine.prediction_limits(full.fit, full.analysis, new.design, level, kind == "conf_int")
    if found is None:
        interval = "confidence" if kind == "conf_int" or full.levels or full.encoder.is_proportion else "prediction"
        raise ValueError(
            f'{workflow.model} has no formula for type="{kind}". Use predict_intervals(interval="{interval}").'
        )
    limits = np.full((2, len(new_data), *found.shape[2:]), np.nan)
    limits[:, new.usable] = found
    if full.levels is None:
        return {".pred_lower": limits[0], ".pred_upper": limits[1]}
    return {
        f".pred_{side}_{level_label(label)}": limits[end, :, place]
        for place, label in enumerate(full.levels)
        for end, side in enumerate(("lower", "upper"))
    }


def _predicted(full: FullFit, new_data: pd.DataFrame) -> dict[str, object]:
    new = full.read_new(new_data)
    classes = None if full.levels is None else full.model.predict_classes(new)
    return prediction_columns(full.model.predict(new)[0], full, None if classes is None else classes[0])


def prediction_columns(predictions: Floats, full: FullFit, classes: Ints | None = None) -> dict[str, object]:
    """Name one fit's predictions. `classes` are the codes of the model's own classes; else the likeliest wins."""
    if full.levels is None:
        return {".pred": predictions}
    codes = np.where(np.isnan(predictions[:, 0]), -1, predictions.argmax(axis=1) if classes is None else classes)
    columns: dict[str, object] = {CLASS_COLUMN: to_pandas(Factor(codes, full.levels))}
    if full.engine.has_probabilities:
        columns |= dict(zip(map(probability_column, full.levels), predictions.T, strict=True))
    return columns
