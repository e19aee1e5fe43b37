"""The model specifications, with parsnip's names and arguments."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Generic, Literal, ParamSpec, Protocol, overload

from bootkit.core.checks import check_choice
from bootkit.core.options import Mode
from bootkit.core.tunable import Tune
from bootkit.models.entries import MODELS, MODES, checked_arguments
from bootkit.workflows.workflow import ModelSpec

P = ParamSpec("P")


class ModelFunction(Protocol, Generic[P]):
    """A function that specifies a model, and that a mode may come first in."""

    @overload
    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> ModelSpec: ...

    @overload
    def __call__(self, mode: Mode, /, *args: P.args, **kwargs: P.kwargs) -> ModelSpec: ...

    @overload
    def __call__(self, mode: Mode, engine: str, /, *args: P.args, **kwargs: P.kwargs) -> ModelSpec: ...


def _mode_may_come_first(model: Callable[P, ModelSpec]) -> ModelFunction[P]:
    """Let a call start with a mode, and then an engine, as parsnip's do. No other first argument is text."""

    @wraps(model)
    def wrapper(*args: Any, **kwargs: Any) -> ModelSpec:
        for name, choices in (("mode", (*MODES, "unknown")), ("engine", None)):
            if not args or not isinstance(args[0], str):
                break
            if name in kwargs:
                raise TypeError(f"{model.__name__}() got `{name}` twice.")
            kwargs[name], args = args[0] if choices is None else check_choice(args[0], name, choices), args[1:]
        return model(*args, **kwargs)

    return wrapper


def _spec(model: str, mode: str | None, engine: str | None, *values: object) -> ModelSpec:
    arguments = checked_arguments(model, dict(zip(MODELS[model].arguments, values, strict=True)))
    return ModelSpec(model, arguments, None if mode == "unknown" else mode, engine)


@_mode_may_come_first
def linear_reg(
    penalty: float | Tune | None = None,
    mixture: float | Tune | None = None,
    *,
    mode: Mode | None = None,
    engine: Literal["lm", "glm", "statsmodels", "glmnet", "sklearn"] | None = None,
) -> ModelSpec:
    """Specify least squares, equal to R's ``lm``; or, with a `penalty`, glmnet's ridge, lasso or elastic net.

    Parameters
    ----------
    penalty : float, optional
        The lambda of glmnet, which acts on standardised columns. It needs the ``sklearn`` extra.
    mixture : float, optional
        The alpha of glmnet: 1, the default, is the lasso and 0 is ridge.

    Notes
    -----
    A `penalty` with the engine ``"lm"`` is an error. R ignores it.

    References
    ----------
    Friedman, J., Hastie, T. and Tibshirani, R. (2010). Regularization paths for generalized linear models via
    coordinate descent. Journal of Statistical Software 33.

    Examples
    --------
    >>> bk.linear_reg(penalty=0.1, mixture=0.5)
    linear_reg(penalty=0.1, mixture=0.5)
    """
    return _spec("linear_reg", mode, engine, penalty, mixture)


@_mode_may_come_first
def logistic_reg(
    penalty: float | Tune | None = None,
    mixture: float | Tune | None = None,
    *,
    mode: Mode | None = None,
    engine: Literal["glm", "statsmodels", "glmnet", "sklearn"] | None = None,
) -> ModelSpec:
    """Specify logistic regression. The second level (True, 1) is the event.

    The outcome may also be ``cbind(successes, failures)``, or a proportion whose case weights are its trials.
    Predictions and metrics are then those of a number, the proportion, and a bootstrap resamples whole rows.

    References
    ----------
    Friedman, J., Hastie, T. and Tibshirani, R. (2010). Regularization paths for generalized linear models via
    coordinate descent. Journal of Statistical Software 33.

    Examples
    --------
    >>> fitted = bk.workflow("Central_Air ~ Year_Built", bk.logistic_reg()).fit(bk.load_ames())
    >>> list(fitted.predict(pd.DataFrame({"Year_Built": [2000]}), type="prob"))
    ['.pred_N', '.pred_Y']
    """
    return _spec("logistic_reg", mode, engine, penalty, mixture)


@_mode_may_come_first
def poisson_reg(
    penalty: float | Tune | None = None,
    mixture: float | Tune | None = None,
    *,
    mode: Mode | None = None,
    engine: Literal["glm", "statsmodels", "glmnet", "sklearn"] | None = None,
) -> ModelSpec:
    """Specify Poisson regression, for counts.

    References
    ----------
    Friedman, J., Hastie, T. and Tibshirani, R. (2010). Regularization paths for generalized linear models via
    coordinate descent. Journal of Statistical Software 33.

    Examples
    --------
    >>> fitted = bk.workflow("beds ~ log(sqft)", bk.poisson_reg()).fit(bk.load_sacramento())
    >>> list(bk.tidy(fitted)["term"])
    ['(Intercept)', 'log(sqft)']
    """
    return _spec("poisson_reg", mode, engine, penalty, mixture)


@_mode_may_come_first
def nearest_neighbor(
    neighbors: int | Tune = 5,
    weight_func: Literal[
        "rectangular",
        "triangular",
        "epanechnikov",
        "biweight",
        "triweight",
        "cos",
        "inv",
        "gaussian",
        "rank",
        "optimal",
    ]
    | Tune = "optimal",
    dist_power: float | Tune = 2,
    *,
    mode: Mode | None = None,
    engine: Literal["kknn"] | None = None,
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

    References
    ----------
    Hechenbichler, K. and Schliep, K. (2004). Weighted k-nearest-neighbor techniques and ordinal classification.
    Discussion paper 399, SFB 386, University of Munich.

    Examples
    --------
    >>> bk.nearest_neighbor(9, "triangular")
    nearest_neighbor(neighbors=9, weight_func='triangular', dist_power=2.0)
    """
    return _spec("nearest_neighbor", mode, engine, neighbors, weight_func, dist_power)


@_mode_may_come_first
def decision_tree(
    cost_complexity: float | Tune | None = None,
    tree_depth: int | Tune | None = None,
    min_n: int | Tune | None = None,
    *,
    mode: Mode | None = None,
    engine: Literal["sklearn", "rpart"] | None = None,
) -> ModelSpec:
    """Specify a tree, grown by scikit-learn: in full, unless an argument limits it or the engine is "rpart".

    With "rpart" the tree has rpart's defaults, least leaf size and pruning.
    `cost_complexity` is rpart's ``cp``, a share of the root's impurity. `min_n` is the fewest rows that a
    node needs to be split.

    Parameters
    ----------
    cost_complexity : float
        The cost of a split in pruning, as a share of the root's impurity.

    References
    ----------
    Breiman, L., Friedman, J., Olshen, R. and Stone, C. (1984). Classification and Regression Trees.

    Examples
    --------
    >>> bk.decision_tree(tree_depth=4)
    decision_tree(tree_depth=4)
    """
    return _spec("decision_tree", mode, engine, cost_complexity, tree_depth, min_n)


@_mode_may_come_first
def rand_forest(
    mtry: int | Tune | None = None,
    trees: int | Tune | None = None,
    min_n: int | Tune | None = None,
    *,
    mode: Mode | None = None,
    engine: Literal["sklearn", "ranger", "randomForest"] | None = None,
) -> ModelSpec:
    """Specify a random forest of `trees` trees, each split trying `mtry` columns.

    Defaults are scikit-learn's or, with the engine "ranger" or "randomForest", that package's.

    References
    ----------
    Breiman, L. (2001). Random forests. Machine Learning 45.

    Examples
    --------
    >>> bk.rand_forest(trees=200).set_engine("ranger")
    rand_forest(trees=200, engine='ranger')
    """
    return _spec("rand_forest", mode, engine, mtry, trees, min_n)


@_mode_may_come_first
def boost_tree(
    mtry: int | Tune | None = None,
    trees: int | Tune | None = None,
    min_n: int | Tune | None = None,
    tree_depth: int | Tune | None = None,
    learn_rate: float | Tune | None = None,
    loss_reduction: float | Tune | None = None,
    sample_size: float | Tune | None = None,
    stop_iter: int | Tune | None = None,
    *,
    mode: Mode | None = None,
    engine: Literal["sklearn", "xgboost"] | None = None,
) -> ModelSpec:
    """Specify gradient boosted trees, on scikit-learn or, with ``set_engine("xgboost")``, on xgboost.

    Defaults are the engine's own, but as in parsnip xgboost grows 15 trees, and gets a column for every level.

    Parameters
    ----------
    learn_rate : float
        The share of each tree's correction that is applied.
    loss_reduction : float
        The least fall in the total loss for which a node is split.
    sample_size : float
        The share of the rows that each tree sees.
    stop_iter : int
        The number of rounds without improvement after which boosting stops.

    References
    ----------
    Friedman, J. H. (2001). Greedy function approximation: a gradient boosting machine. Annals of Statistics 29.

    Examples
    --------
    >>> bk.boost_tree(trees=100, learn_rate=0.05)
    boost_tree(trees=100, learn_rate=0.05)
    """
    return _spec(
        "boost_tree", mode, engine, mtry, trees, min_n, tree_depth, learn_rate, loss_reduction, sample_size, stop_iter
    )


@_mode_may_come_first
def multinom_reg(
    penalty: float | Tune | None = None,
    mixture: float | Tune | None = None,
    *,
    mode: Mode | None = None,
    engine: Literal["sklearn", "glmnet", "nnet"] | None = None,
) -> ModelSpec:
    """Specify multinomial regression, on scikit-learn.

    As in glmnet, every class has coefficients, and `tidy` names them ``class:term``. With the engine
    "nnet", `penalty` is that package's weight decay, and the first class's coefficients are then zero.

    References
    ----------
    Friedman, J., Hastie, T. and Tibshirani, R. (2010). Regularization paths for generalized linear models via
    coordinate descent. Journal of Statistical Software 33.

    Examples
    --------
    >>> fitted = bk.workflow("type ~ sqft", bk.multinom_reg(penalty=0.01, mixture=0)).fit(bk.load_sacramento())
    >>> list(bk.tidy(fitted)["term"][:2])
    ['Condo:(Intercept)', 'Condo:sqft']
    """
    return _spec("multinom_reg", mode, engine, penalty, mixture)


@_mode_may_come_first
def svm_rbf(
    cost: float | Tune | None = None,
    rbf_sigma: float | Tune | None = None,
    margin: float | Tune | None = None,
    *,
    mode: Mode | None = None,
    engine: Literal["sklearn", "kernlab"] | None = None,
) -> ModelSpec:
    """Specify a support vector machine with a radial kernel, on scikit-learn.

    As in kernlab, the predictors and a numeric outcome are standardised first.

    Parameters
    ----------
    cost : float, optional
        The cost of a row beyond the margin; 1 by default.
    rbf_sigma : float, optional
        The kernel is ``exp(-rbf_sigma * distance**2)``. By default, 1 over the number of columns.
    margin : float, optional
        For regression, the error that costs nothing, in standard deviations of the outcome; 0.1 by default.

    Examples
    --------
    >>> bk.svm_rbf("regression", cost=2)
    svm_rbf(cost=2.0, mode='regression')
    """
    return _spec("svm_rbf", mode, engine, cost, rbf_sigma, margin)


@_mode_may_come_first
def svm_linear(
    cost: float | Tune | None = None,
    margin: float | Tune | None = None,
    *,
    mode: Mode | None = None,
    engine: Literal["sklearn", "kernlab", "LiblineaR"] | None = None,
) -> ModelSpec:
    """Specify a linear support vector machine, on scikit-learn.

    Examples
    --------
    >>> bk.svm_linear(cost=0.5)
    svm_linear(cost=0.5)
    """
    return _spec("svm_linear", mode, engine, cost, margin)


@_mode_may_come_first
def mlp(
    hidden_units: int | Tune | None = None,
    penalty: float | Tune | None = None,
    dropout: float | Tune | None = None,
    epochs: int | Tune | None = None,
    activation: Literal["sigmoid", "relu", "tanh", "linear"] | Tune | None = None,
    learn_rate: float | Tune | None = None,
    *,
    mode: Mode | None = None,
    engine: Literal["sklearn", "nnet"] | None = None,
) -> ModelSpec:
    """Specify a network with one hidden layer, on scikit-learn. Put the predictors on one scale first.

    Parameters
    ----------
    hidden_units : int, optional
        5 by default.
    penalty : float, optional
        The weight decay, as in nnet; 0 by default.
    dropout : float, optional
        Only 0, since scikit-learn's networks have none.
    epochs : int, optional
        The most iterations; 100 by default. A fit that reaches it is kept.
    activation : {"sigmoid", "relu", "tanh", "linear"}, optional
        "sigmoid" by default.
    learn_rate : float, optional
        If given, the network is trained by Adam at this rate, and not by L-BFGS.

    Examples
    --------
    >>> bk.mlp(hidden_units=3, penalty=0.1)
    mlp(hidden_units=3, penalty=0.1)
    """
    return _spec("mlp", mode, engine, hidden_units, penalty, dropout, epochs, activation, learn_rate)
