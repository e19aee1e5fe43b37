"""scikit-learn's penalised linear models, for the designs and the callers that our own solver does not serve."""

import numpy as np

from bootkit.adapters.parts import Part
from bootkit.core.arrays import Floats
from bootkit.models.engine import Design


def descent_solver(design: Design, lasso: float, ridge: float) -> Part:
    from sklearn.linear_model import ElasticNet, Ridge

    if not lasso:
        return Ridge(ridge, fit_intercept=design.intercept)
    tall, share = len(design) > len(design.names), lasso / (lasso + ridge)
    return ElasticNet(
        lasso + ridge, l1_ratio=share, fit_intercept=design.intercept, precompute=tall, tol=1e-11, max_iter=100_000
    )


def holding_coefficients(family: str | None, design: Design, estimate: Floats, lasso: float, ridge: float) -> Part:
    """Make the estimator of a family, or of squared error, that predicts with `estimate`."""
    from sklearn.linear_model import LogisticRegression, PoissonRegressor

    level, slopes = estimate[0] * design.intercept, estimate[design.intercept :]
    if family == "Binomial":
        estimator, level, slopes = LogisticRegression(), np.array([level]), slopes[None]
        estimator.classes_ = np.array(design.levels or (0, 1))
    elif family is None:
        estimator = descent_solver(design, lasso, ridge)
    else:
        estimator = PoissonRegressor().fit(np.zeros((2, len(slopes))), [1, 1])
    estimator.coef_, estimator.intercept_, estimator.n_features_in_ = slopes, level, len(design.names)
    return estimator
