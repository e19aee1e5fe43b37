"""Saying what a user's metric takes, and which way is better."""

from collections.abc import Callable
from functools import partial
from typing import cast

import pandas as pd
from numpy.typing import ArrayLike

from bootkit.core.checks import check_choice
from bootkit.metrics.custom import Declared, call_as_given, custom_name
from bootkit.metrics.frame_form import names_columns
from bootkit.metrics.metric import Direction, Kind
from bootkit.metrics.metric_set import BUILT_IN, metric_set


class _DeclaredMetric(Declared):
    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, *args: object, **kwargs: object) -> float | pd.DataFrame:
        own = cast("Callable[..., float]", self)
        if names_columns(args, kwargs):
            return metric_set(own)(*args, **kwargs)
        if len(args) != 2:
            return self.function(*args, **kwargs)
        truth, estimate, weights = cast(
            "tuple[ArrayLike, ArrayLike, ArrayLike]", (*args, kwargs.pop("case_weights", None))
        )
        return call_as_given(partial(own, **kwargs), truth, estimate, weights)

    def __repr__(self) -> str:
        return f"<{self.kind} metric {self.name}, to {self.direction}>"


def _declare(fn: Callable[..., float], kind: Kind, direction: Direction, name: str | None) -> Callable[..., float]:
    if not callable(fn):
        raise TypeError(f"`fn` must be a function of (truth, estimate), not {type(fn).__name__}.")
    if name is not None and not (isinstance(name, str) and name):
        raise TypeError(f"`name` must be some text, not {name!r}.")
    if getattr(fn, "func", fn) in BUILT_IN:
        raise ValueError(f"{custom_name(fn)} needs no declaring. Pass it as it is, or a functools.partial of it.")
    check_choice(direction, "direction", ("minimize", "maximize"))
    function = fn.function if isinstance(fn, Declared) else fn
    return cast("Callable[..., float]", _DeclaredMetric(function, kind, direction, name or custom_name(fn)))


def new_prob_metric(fn: Callable[..., float], direction: Direction, *, name: str | None = None) -> Callable[..., float]:
    """Declare a metric of class probabilities.

    Parameters
    ----------
    fn : function
        Takes the true classes and the probabilities, and gives a number. For two classes it gets the probability of
        the second level, as in scikit-learn; for more, a matrix with a column for each level.
    direction : {"minimize", "maximize"}
        Which way is better. The results of `tune_grid` carry it, so `select_best` needs no `direction`.
    name : str, optional
        What the results call it. By default the function's own name.

    Returns
    -------
    callable
        A metric, for `metrics=` or `metric_set`. It can be called as `fn` is, or on a frame as `rmse` is.

    See Also
    --------
    metric_set : Gather several metrics.

    Examples
    --------
    >>> brier = bk.new_prob_metric(lambda y, p: np.mean(((y == "yes") - p) ** 2), "minimize", name="brier")
    >>> brier(pd.DataFrame({"y": ["no", "yes"], ".pred_no": [0.5, 0.0], ".pred_yes": [0.5, 1.0]}), "y")
      .metric .estimator  .estimate
    0   brier     binary      0.125
    """
    return _declare(fn, "prob", direction, name)


def new_class_metric(
    fn: Callable[..., float], direction: Direction, *, name: str | None = None
) -> Callable[..., float]:
    """Declare a metric of predicted classes.

    Parameters
    ----------
    fn : function
        Takes the true and the predicted classes, and gives a number.
    direction : {"minimize", "maximize"}
        Which way is better. The results of `tune_grid` carry it, so `select_best` needs no `direction`.
    name : str, optional
        What the results call it. By default the function's own name.

    Returns
    -------
    callable
        A metric, for `metrics=` or `metric_set`. It can be called as `fn` is, or on a frame as `rmse` is.

    See Also
    --------
    metric_set : Gather several metrics.

    Examples
    --------
    >>> misses = bk.new_class_metric(lambda y, guess: np.mean(y != guess), "minimize", name="misses")
    >>> misses(pd.DataFrame({"y": list("aabb"), ".pred_class": list("abbb")}), "y")
      .metric .estimator  .estimate
    0  misses     binary       0.25
    """
    return _declare(fn, "class", direction, name)


def new_numeric_metric(
    fn: Callable[..., float], direction: Direction, *, name: str | None = None
) -> Callable[..., float]:
    """Declare a metric of a numeric outcome.

    Parameters
    ----------
    fn : function
        Takes the outcomes and their predictions, and gives a number.
    direction : {"minimize", "maximize"}
        Which way is better. The results of `tune_grid` carry it, so `select_best` needs no `direction`.
    name : str, optional
        What the results call it. By default the function's own name.

    Returns
    -------
    callable
        A metric, for `metrics=` or `metric_set`. It can be called as `fn` is, or on a frame as `rmse` is.

    See Also
    --------
    metric_set : Gather several metrics.

    Examples
    --------
    >>> worst = bk.new_numeric_metric(lambda y, fit: np.abs(y - fit).max(), "minimize", name="worst")
    >>> worst(pd.DataFrame({"y": [1, 2], ".pred": [2, 5]}), "y")
      .metric .estimator  .estimate
    0   worst   standard        3.0
    """
    return _declare(fn, "numeric", direction, name)
