"""Multinomial regression with nnet's objective, held in scikit-learn's LogisticRegression."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd

from bootkit.adapters.parts import Part
from bootkit.core.arrays import Floats, Ints
from bootkit.core.warnings import ConvergenceWarning, warn
from bootkit.core.wording import quoted
from bootkit.models.engine import Design
from bootkit.models.outside.estimators import Estimator

_SETTINGS = {"tol", "max_iter"}


class DecayedMultinomial(Estimator):
    """Adds `decay` times the squared coefficients to the summed loss.

    Unlike glmnet's penalty, this acts on the intercepts too and on the columns' own scale, and the first class has no
    coefficients.
    """

    def __init__(self, decay: float, settings: Mapping[str, object]) -> None:
        from sklearn.linear_model import LogisticRegression

        if unused := sorted(settings.keys() - _SETTINGS):
            raise ValueError(f'With a `penalty`, "nnet" takes only `tol` and `max_iter`, not {quoted(unused)}.')
        holder = LogisticRegression(tol=1e-8, max_iter=10_000).set_params(**settings)
        super().__init__(holder, finish=partial(_fill, decay))

    def _fit(self, estimator: Part, x: object, y: object, weights: Floats | None, unchecked: dict[str, bool]) -> None:
        """Leave the work to `finish`, which knows the order of the classes."""


def _fill(decay: float, estimator: Part, design: Design, x: Floats) -> None:
    present, codes = np.unique(design.outcome.astype(np.intp), return_inverse=True)
    if len(present) < 2:
        raise ValueError("multinom_reg() needs rows of at least two classes.")
    found = _minimise(design.matrix(), codes, design.weights_or_ones(), decay, estimator.tol, estimator.max_iter)
    labels = pd.Series(design.levels).to_numpy()[present]
    found = found[order := labels.argsort()]
    found = np.diff(found, axis=0) if len(present) == 2 else found
    estimator.classes_, estimator.n_features_in_, estimator.fit_intercept = labels[order], x.shape[1], design.intercept
    estimator.intercept_, estimator.coef_ = found[:, 0] * design.intercept, found[:, design.intercept :]


def _minimise(x: Floats, codes: Ints, weights: Floats, decay: float, tol: float, steps: int) -> Floats:
    """Give a row of coefficients for each class."""
    from scipy.linalg import solve_triangular
    from scipy.optimize import minimize
    from scipy.special import log_softmax

    count, width, shares, decay = codes.max() + 1, x.shape[1], weights / weights.sum(), decay / weights.sum()
    # In these coordinates the loss is about as curved in every direction, whatever the columns' units.
    root = np.linalg.qr(np.vstack([x * np.sqrt(shares)[:, None] / 2, np.sqrt(2 * decay) * np.eye(width)]), mode="r")
    back = solve_triangular(root, np.eye(width))
    z, observed = x @ back, np.eye(count)[:, codes] * shares

    def unpack(point: Floats) -> Floats:
        return np.vstack([np.zeros(width), point.reshape(-1, width)])

    def loss_and_gradient(point: Floats) -> tuple[float, Floats]:
        logs, own = log_softmax(unpack(point) @ z.T, axis=0), unpack(point) @ back.T
        gradient = (np.exp(logs) * shares - observed) @ z + 2 * decay * own @ back
        return decay * (own**2).sum() - (observed * logs).sum(), gradient[1:].ravel()

    options = {"gtol": tol, "ftol": 0, "maxiter": steps, "maxfun": 2 * steps}
    found = minimize(loss_and_gradient, np.zeros((count - 1) * width), jac=True, method="L-BFGS-B", options=options)
    # The other way to stop short is a loss that rounding lets fall no further.
    if found.status == 1:
        warn(f"The multinomial fit did not converge in {steps} steps. Raise `max_iter`.", ConvergenceWarning)
    return unpack(found.x) @ back.T
