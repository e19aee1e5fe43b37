"""parsnip's arguments for trees, forests and boosting, in the words of scikit-learn and xgboost."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from bootkit.core.checks import import_extra
from bootkit.core.wording import quoted
from bootkit.models.engine import Design, Engine
from bootkit.models.outside.estimators import Estimator

_SKLEARN = {
    "decision_tree": ("sklearn.tree", "DecisionTree"),
    "rand_forest": ("sklearn.ensemble", "RandomForest"),
    "boost_tree": ("sklearn.ensemble", "GradientBoosting"),
}
_SHARED_NAMES = {
    "trees": "n_estimators",
    "tree_depth": "max_depth",
    "learn_rate": "learning_rate",
    "sample_size": "subsample",
}
_SKLEARN_NAMES = _SHARED_NAMES | {
    "min_n": "min_samples_split",
    "loss_reduction": "min_impurity_decrease",
    "stop_iter": "n_iter_no_change",
}
_XGBOOST_NAMES = _SHARED_NAMES | {"min_n": "min_child_weight", "loss_reduction": "gamma"}


def tree_engine(
    model: str, engine: str, mode: str, arguments: Mapping[str, Any], engine_arguments: Mapping[str, Any]
) -> Engine:
    suffix = "Classifier" if mode == "classification" else "Regressor"
    boosted = engine == "xgboost"
    if boosted:
        if "stop_iter" in arguments:
            raise ValueError(
                '`stop_iter` needs a validation set, which "xgboost" is not given. Use the engine "sklearn".'
            )
        make = getattr(import_extra("xgboost", "xgboost", 'The engine "xgboost"'), "XGB" + suffix)
        # parsnip's number of trees. Cores go to resamples, through `n_jobs`.
        names, settings = _XGBOOST_NAMES, {"n_estimators": 15, "n_jobs": 1}
    else:
        module, prefix = _SKLEARN[model]
        make = getattr(import_extra(module, "sklearn", f"{model}()"), prefix + suffix)
        names, settings = _SKLEARN_NAMES, {}
    settings |= {names[name]: value for name, value in arguments.items() if name in names}
    if settings.get("min_samples_split") == 1:
        settings["min_samples_split"] = 2
    adapt = partial(_adapt, arguments.get("mtry"), arguments.get("cost_complexity"), boosted)
    # ranger must be told to record importances; scikit-learn always does.
    settings |= {name: value for name, value in engine_arguments.items() if name != "importance"}
    if unknown := settings.keys() - make().get_params().keys():
        raise ValueError(f"{make.__name__} has no argument {quoted(sorted(unknown))}. Use its own names, not R's.")
    return Estimator(make(**settings), adapt)


def _adapt(mtry: int | None, cost_complexity: float | None, boosted: bool, design: Design) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    if mtry is not None:
        tried = min(mtry, len(design.names))
        settings |= {"colsample_bynode": tried / len(design.names)} if boosted else {"max_features": tried}
    if cost_complexity is not None:
        # rpart's cost is a share of the root's impurity; scikit-learn's is absolute.
        y = design.outcome
        impurity = y.var() if design.levels is None else 1 - ((np.bincount(y.astype(int)) / len(y)) ** 2).sum()
        settings["ccp_alpha"] = cost_complexity * impurity
    return settings
