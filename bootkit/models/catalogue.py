"""The model specifications, with parsnip's names and arguments."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bootkit.core.checks import check_choice, check_count, check_number
from bootkit.models.neighbors.kknn import WEIGHT_FUNCTIONS
from bootkit.models.spec import ModelSpec

_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    **dict.fromkeys(["neighbors", "tree_depth", "min_n", "mtry", "trees", "stop_iter"], check_count),
    **dict.fromkeys(["penalty", "cost_complexity", "learn_rate", "loss_reduction"], partial(check_number, low=0)),
    **dict.fromkeys(["mixture", "sample_size"], partial(check_number, low=0, high=1)),
    "dist_power": partial(check_number, low=0.1, high=20),
    "weight_func": partial(check_choice, choices=WEIGHT_FUNCTIONS),
}


def _spec(model: str, mode: str | None, engine: str | None, **arguments: Any) -> ModelSpec:
    checked = tuple((name, _CHECKS[name](value, name)) for name, value in arguments.items() if value is not None)
    return ModelSpec(model, checked, None if mode == "unknown" else mode, engine)


def linear_reg(
    penalty: float | None = None,
    mixture: float | None = None,
    *,
    mode: str | None = None,
    engine: str | None = None,
) -> ModelSpec:
    """Specify least squares, equal to R's ``lm``; or, with a `penalty`, glmnet's ridge, lasso or elastic net.

    Parameters
    ----------
    penalty : float, optional
        glmnet's lambda, which acts on standardised columns. It needs the ``sklearn`` extra.
    mixture : float, optional
        glmnet's alpha: 1, the default, is the lasso and 0 is ridge.
    mode, engine : str, optional
        As in `set_mode` and `set_engine`.

    Examples
    --------
    >>> bk.linear_reg(penalty=0.1, mixture=0.5)
    linear_reg(penalty=0.1, mixture=0.5)
    """
    return _spec("linear_reg", mode, engine, penalty=penalty, mixture=mixture)


def logistic_reg(
    penalty: float | None = None,
    mixture: float | None = None,
    *,
    mode: str | None = None,
    engine: str | None = None,
) -> ModelSpec:
    """Specify logistic regression. The second level (True, 1) is the event. See `linear_reg` for the arguments.

    Examples
    --------
    >>> fitted = bk.workflow("Central_Air ~ Year_Built", bk.logistic_reg()).fit(bk.load_ames())
    >>> list(fitted.predict(pd.DataFrame({"Year_Built": [2000]}), type="prob"))
    ['.pred_N', '.pred_Y']
    """
    return _spec("logistic_reg", mode, engine, penalty=penalty, mixture=mixture)


def poisson_reg(
    penalty: float | None = None,
    mixture: float | None = None,
    *,
    mode: str | None = None,
    engine: str | None = None,
) -> ModelSpec:
    """Specify Poisson regression, for counts. See `linear_reg` for the arguments.

    Examples
    --------
    >>> fitted = bk.workflow("beds ~ log(sqft)", bk.poisson_reg()).fit(bk.load_sacramento())
    >>> list(bk.tidy(fitted)["term"])
    ['(Intercept)', 'log(sqft)']
    """
    return _spec("poisson_reg", mode, engine, penalty=penalty, mixture=mixture)


def nearest_neighbor(
    neighbors: int = 5,
    weight_func: str = "optimal",
    dist_power: float = 2,
    *,
    mode: str | None = None,
    engine: str | None = None,
) -> ModelSpec:
    """Specify weighted nearest neighbours, equal to R's kknn but for the order of tied distances.

    Parameters
    ----------
    neighbors : int
        How many rows are averaged.
    weight_func : str
        "optimal", "rectangular", "triangular", "epanechnikov", "biweight", "triweight", "cos", "inv",
        "gaussian" or "rank".
    dist_power : float
        The power of the Minkowski distance, on columns divided by their standard deviations.
    mode, engine : str, optional
        As in `set_mode` and `set_engine`.

    Examples
    --------
    >>> bk.nearest_neighbor(9, "triangular")
    nearest_neighbor(neighbors=9, weight_func='triangular', dist_power=2.0)
    """
    given = {"neighbors": neighbors, "weight_func": weight_func, "dist_power": dist_power}
    return _spec(
        "nearest_neighbor",
        mode,
        engine,
        **{name: _CHECKS[name](value, name) for name, value in given.items()},
    )


def decision_tree(
    cost_complexity: float | None = None,
    tree_depth: int | None = None,
    min_n: int | None = None,
    *,
    mode: str | None = None,
    engine: str | None = None,
) -> ModelSpec:
    """Specify a tree, grown by scikit-learn: in full, unless an argument limits it.

    `cost_complexity` is rpart's ``cp``, a share of the root's impurity. `min_n` is the fewest rows that a
    node needs to be split.

    Examples
    --------
    >>> bk.decision_tree(tree_depth=4)
    decision_tree(tree_depth=4)
    """
    return _spec("decision_tree", mode, engine, cost_complexity=cost_complexity, tree_depth=tree_depth, min_n=min_n)


def rand_forest(
    mtry: int | None = None,
    trees: int | None = None,
    min_n: int | None = None,
    *,
    mode: str | None = None,
    engine: str | None = None,
) -> ModelSpec:
    """Specify a random forest of `trees` trees, each split trying `mtry` columns. Defaults are scikit-learn's.

    Examples
    --------
    >>> bk.rand_forest(trees=200).set_engine("ranger")
    rand_forest(trees=200, engine='ranger')
    """
    return _spec("rand_forest", mode, engine, mtry=mtry, trees=trees, min_n=min_n)


def boost_tree(
    mtry: int | None = None,
    trees: int | None = None,
    min_n: int | None = None,
    tree_depth: int | None = None,
    learn_rate: float | None = None,
    loss_reduction: float | None = None,
    sample_size: float | None = None,
    stop_iter: int | None = None,
    *,
    mode: str | None = None,
    engine: str | None = None,
) -> ModelSpec:
    """Specify gradient boosted trees, on scikit-learn or, with ``set_engine("xgboost")``, on xgboost.

    Defaults are the engine's own, but xgboost grows 15 trees, as in parsnip.

    Examples
    --------
    >>> bk.boost_tree(trees=100, learn_rate=0.05)
    boost_tree(trees=100, learn_rate=0.05)
    """
    return _spec(
        "boost_tree",
        mode,
        engine,
        mtry=mtry,
        trees=trees,
        min_n=min_n,
        tree_depth=tree_depth,
        learn_rate=learn_rate,
        loss_reduction=loss_reduction,
        sample_size=sample_size,
        stop_iter=stop_iter,
    )
