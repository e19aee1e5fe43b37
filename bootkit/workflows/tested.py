"""Taking the fit and its test set out of what `last_fit` returned."""

import pandas as pd

from bootkit.resampling.rsplit import RSplit, testing
from bootkit.workflows.fitted import Fitted, fitted_workflow


def fit_and_test_set(x: Fitted | pd.DataFrame) -> tuple[Fitted, pd.DataFrame]:
    if not isinstance(x, pd.DataFrame):
        raise TypeError("Pass `new_data`, the rows to predict. Only what last_fit() returned brings its own.")
    splits = [each for each in x.get(".workflow", ()) if isinstance(each, RSplit)]
    if len(splits) != 1:
        raise ValueError(
            "This frame holds no one test set. Pass what last_fit() returned, whole and before it was saved to a "
            'file. Other results hold no data: join collect_predictions() to yours by its positions, ".row".'
        )
    return fitted_workflow(x), testing(splits[0])
