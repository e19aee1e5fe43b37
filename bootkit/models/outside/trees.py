"""parsnip's arguments for trees, forests and boosting, in the words of scikit-learn and xgboost."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bootkit.adapters.parts import Part
from bootkit.core.checks import check_choice, import_extra
from bootkit.core.wording import quoted
from bootkit.models.engine import Design, Engine
from bootkit.models.outside.estimators import Finish
from bootkit.models.outside.pruning import prune_as_rpart, stop_at_node_size, vote
from bootkit.models.outside.tree_importance import Trees

Settings = dict[str, Any]

_NAMES = {"trees": "n_estimators", "tree_depth": "max_depth", "learn_rate": "learning_rate", "sample_size": "subsample"}
_SKLEARN_NAMES = _NAMES | {"min_n": "min_samples_split", "stop_iter": "n_iter_no_change"}
_IMPORTANCES = ("none", "impurity", "impurity_corrected", "permutation")
# xgboost multiplies a share by the number of columns in single precision, and truncates the product.
_PAST_ROUNDING = 1 + 1e-6


def _root(columns: int) -> int:
    return math.isqrt(columns)


def _third(columns: int) -> int:
    return max(columns // 3, 1)


@dataclass(frozen=True)
class _Trees:
    """An engine: its estimator, its names for parsnip's arguments, and its defaults."""

    module: str
    prefix: str
    names: Mapping[str, str]
    #: The R package's own arguments, as parsnip's or the estimator's.
    r_names: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, object] = field(default_factory=dict)
    #: `min_n`, and `mtry` by the number of columns: for regression, then for classes.
    min_n: tuple[int, int] | None = None
    mtry: tuple[Callable[[int], int], Callable[[int], int]] | None = None


_ENGINES = {
    ("decision_tree", "sklearn"): _Trees("sklearn.tree", "DecisionTree", _SKLEARN_NAMES),
    ("decision_tree", "rpart"): _Trees(
        "sklearn.tree",
        "DecisionTree",
        _SKLEARN_NAMES,
        {"cp": "cost_complexity", "minsplit": "min_n", "maxdepth": "tree_depth", "minbucket": "min_samples_leaf"},
        {"tree_depth": 30, "cost_complexity": 0.01},
    ),
    ("rand_forest", "sklearn"): _Trees("sklearn.ensemble", "RandomForest", _SKLEARN_NAMES),
    ("rand_forest", "ranger"): _Trees(
        "sklearn.ensemble",
        "RandomForest",
        _NAMES,
        {
            "num_trees": "trees",
            "min_node_size": "min_n",
            "mtry": "mtry",
            "num_threads": "n_jobs",
            "seed": "random_state",
        },
        {"trees": 500},
        # parsnip grows ranger's probability forest for classes.
        (5, 10),
        (_root, _root),
    ),
    ("rand_forest", "randomForest"): _Trees(
        "sklearn.ensemble",
        "RandomForest",
        _NAMES,
        {"ntree": "trees", "nodesize": "min_n", "mtry": "mtry", "maxnodes": "max_leaf_nodes"},
        {"trees": 500},
        (5, 1),
        (_third, _root),
    ),
    ("boost_tree", "sklearn"): _Trees("sklearn.ensemble", "GradientBoosting", _SKLEARN_NAMES),
    ("boost_tree", "xgboost"): _Trees(
        "xgboost",
        "XGB",
        _NAMES | {"min_n": "min_child_weight", "loss_reduction": "gamma"},
        {"nthread": "n_jobs", "lambda": "reg_lambda", "alpha": "reg_alpha"},
        # parsnip's number of trees, and R's measure of importance. Cores go to resamples, through `n_jobs`.
        {"trees": 15, "n_jobs": 1, "importance_type": "total_gain"},
    ),
}
_PARSNIP = {*_SKLEARN_NAMES, "mtry", "cost_complexity", "loss_reduction"}


def tree_engine(
    model: str, engine: str, mode: str, arguments: Mapping[str, Any], engine_arguments: Mapping[str, Any]
) -> Engine:
    entry, for_classes = _ENGINES[model, engine], mode == "classification"
    if engine == "xgboost" and "stop_iter" in arguments:
        raise ValueError('`stop_iter` needs a validation set, which "xgboost" is not given. Use the engine "sklearn".')
    extra, purpose = ("xgboost", 'The engine "xgboost"') if engine == "xgboost" else ("sklearn", f"{model}()")
    make = getattr(import_extra(entry.module, extra, purpose), entry.prefix + ("Regressor", "Classifier")[for_classes])
    own = {entry.r_names.get(name.replace(".", "_"), name): value for name, value in engine_arguments.items()}
    importance = own.pop("importance", "none")
    if not isinstance(importance, bool):
        check_choice(importance, "importance", _IMPORTANCES)
    given = {**entry.defaults, **arguments, **own}
    settings = {entry.names[name]: value for name, value in given.items() if name in entry.names}
    settings |= {name: value for name, value in given.items() if name not in _PARSNIP}
    defaults = make().get_params()
    if unknown := settings.keys() - defaults.keys():
        raise ValueError(f"{make.__name__} has no argument {quoted(sorted(unknown))}. Use its own names, not R's.")

    finish: Finish | None = None
    if engine == "rpart":
        _set_rpart_sizes(settings)
        finish = partial(prune_as_rpart, given.pop("cost_complexity"))
    elif entry.min_n is not None and "min_samples_split" not in settings:
        size = given.get("min_n", entry.min_n[for_classes])
        if engine == "randomForest" and for_classes:
            # Here alone, a row that a tree drew twice counts once.
            settings["min_samples_split"], finish = size + 1, vote
        elif size > 1:
            finish = partial(stop_at_node_size, size)
    if settings.get("min_samples_split") == 1:
        settings["min_samples_split"] = 2
    if "loss_reduction" in given and defaults.get("criterion") == "friedman_mse":
        # The same splits, but their gain is measured as in later versions of scikit-learn.
        settings.setdefault("criterion", "squared_error")
    mtry = given.get("mtry", entry.mtry[for_classes] if entry.mtry and "max_features" not in settings else None)
    loss_reduction = None if "loss_reduction" in entry.names else given.get("loss_reduction")
    if loss_reduction is not None:
        loss_reduction /= settings.get("subsample", 1)
    estimator, by_rows = make(**settings), (mtry, given.get("cost_complexity"), loss_reduction)
    adapt = partial(_adapt, estimator, *by_rows, engine == "xgboost") if by_rows != (None, None, None) else None
    # randomForest's importance=TRUE means permutation too.
    measure = "permutation" if importance is True and engine == "randomForest" else str(importance)
    return Trees(estimator, adapt, finish, measure, is_studentised=engine == "randomForest")


def _set_rpart_sizes(settings: Settings) -> None:
    """Each of rpart's two least sizes, left out, follows from the other."""
    leaf = settings.get("min_samples_leaf")
    split = settings.setdefault("min_samples_split", 3 * leaf if isinstance(leaf, int) else 20)
    settings.setdefault("min_samples_leaf", max(round(split / 3), 1))


def _adapt(
    estimator: Part,
    mtry: int | Callable[[int], int] | None,
    cost_complexity: float | None,
    loss_reduction: float | None,
    is_xgboost: bool,
    design: Design,
) -> Settings:
    settings: Settings = {}
    if mtry is not None:
        columns = len(design.names)
        tried = mtry(columns) if callable(mtry) else min(mtry, columns)
        share = min(tried / columns * _PAST_ROUNDING, 1.0)
        settings |= {"colsample_bynode": share} if is_xgboost else {"max_features": tried}
    if cost_complexity is not None:
        # rpart's cost is a share of the root's impurity; scikit-learn's is absolute.
        settings["ccp_alpha"] = cost_complexity * _root_impurity(estimator, design)
    if loss_reduction is not None:
        # parsnip's is a total, as xgboost's is; scikit-learn's is a mean.
        settings["min_impurity_decrease"] = loss_reduction / design.weights_or_ones().sum()
    return settings


def _root_impurity(estimator: Part, design: Design) -> float:
    """Measure the impurity of all the rows as the estimator does: by its criterion, and with all its weights."""
    from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

    y, weights = design.outcome, design.cases.weights
    criterion, by_class = getattr(estimator, "criterion", None), getattr(estimator, "class_weight", None)
    # The usual two have closed forms, which spare each resample a second fit.
    if criterion == "gini" and by_class is None:
        totals = np.bincount(y.astype(int), weights)
        return float(1 - ((totals / totals.sum()) ** 2).sum())
    if criterion in ("squared_error", "friedman_mse"):
        return float(np.average((y - np.average(y, weights=weights)) ** 2, weights=weights))
    if design.levels is None:
        root = DecisionTreeRegressor(criterion=criterion, random_state=0)
    else:
        root = DecisionTreeClassifier(criterion=criterion, class_weight=by_class, random_state=0)
        y = pd.Series(design.levels).to_numpy()[y.astype(int)]
    return float(root.fit(np.zeros((len(y), 1)), y, sample_weight=weights).tree_.impurity[0])
