"""Multinomial regression with glmnet's objective, held in scikit-learn's LogisticRegression."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from bootkit.adapters.parts import Part
from bootkit.core.arrays import Floats, Ints
from bootkit.core.warnings import ConvergenceWarning, warn
from bootkit.core.wording import quoted
from bootkit.models.batch_engine import BatchEngine, Needs
from bootkit.models.engine import Design, Fits
from bootkit.models.linear.multinomial_batch import MultinomialBatcher
from bootkit.models.outside.estimators import Estimator

_SETTINGS_OF_LASSO = {"tol", "max_iter"}


class Multinomial(Estimator):
    """Fits standardised columns, as glmnet does, and then puts the coefficients on the columns' own scale."""

    def __init__(self, penalty: float, mixture: float, settings: Mapping[str, object]) -> None:
        from sklearn.linear_model import LogisticRegression

        self.lasso, self.ridge, self.has_settings = penalty * mixture, penalty * (1 - mixture), bool(settings)
        if self.lasso and (unused := sorted(settings.keys() - _SETTINGS_OF_LASSO)):
            raise ValueError(f"A lasso multinom_reg() takes only `tol` and `max_iter`, not {quoted(unused)}.")
        super().__init__(LogisticRegression(tol=1e-7, max_iter=10_000).set_params(**settings), self._inverse_ridge)

    def batcher(self, design: Design, whole: Fits, needs: Needs) -> BatchEngine | None:
        # scikit-learn's own settings may change what is minimised, or ask to stop short of it.
        if self.has_settings or needs.outcomes or (found := whole.coefficients()) is None:
            return None
        return MultinomialBatcher.of(design, found, self.lasso, self.ridge, partial(self.fit, seed=0))

    def _inverse_ridge(self, design: Design) -> Mapping[str, object]:
        """Give C. glmnet penalises the mean loss, and scikit-learn the total."""
        if not self.ridge:
            return {"C": 1e12}
        # For two classes scikit-learn fits the difference of glmnet's two vectors, whose squares sum to half its own.
        vectors = 2 if len(np.unique(design.outcome)) == 2 else 1
        return {"C": vectors / (self.ridge * design.weights_or_ones().sum())}

    def _fit(self, estimator: Part, x: object, y: object, weights: Floats | None, unchecked: dict[str, bool]) -> None:
        assert isinstance(x, np.ndarray)
        mean = np.average(x, axis=0, weights=weights)
        spread = np.sqrt(np.average((x - mean) ** 2, axis=0, weights=weights))
        spread[np.ptp(x, axis=0) == 0] = 1
        if self.lasso:
            self._fit_lasso(estimator, (x - mean) / spread, y, np.ones(len(x)) if weights is None else weights)
        else:
            super()._fit(estimator, (x - mean) / spread, y, weights, unchecked)
        estimator.coef_ = estimator.coef_ / spread
        estimator.intercept_ = estimator.intercept_ - estimator.coef_ @ mean

    def _fit_lasso(self, estimator: Part, z: Floats, y: object, weights: Floats) -> None:
        """scikit-learn's only solver for this, saga, does not converge at small penalties."""
        classes, codes = np.unique(np.asarray(y), return_inverse=True)
        if len(classes) < 2:
            raise ValueError("multinom_reg() needs rows of at least two classes.")
        found = _minimise(z, codes, weights / weights.sum(), self.lasso, self.ridge, estimator.tol, estimator.max_iter)
        found = np.diff(found, axis=0) if len(classes) == 2 else found
        estimator.classes_, estimator.n_features_in_ = classes, z.shape[1]
        estimator.intercept_, estimator.coef_ = found[:, 0], found[:, 1:]


def _minimise(z: Floats, codes: Ints, weights: Floats, lasso: float, ridge: float, tol: float, steps: int) -> Floats:
    """Give each class's intercept and slopes. As a positive part less a negative one, a slope's penalty is smooth."""
    from scipy.optimize import Bounds, minimize
    from scipy.special import log_softmax

    count, width = codes.max() + 1, z.shape[1]
    observed = np.eye(count)[:, codes] * weights

    def unpack(point: Floats) -> tuple[Floats, Floats]:
        positive, negative = point[count:].reshape(2, count, width)
        return point[:count, None], positive - negative

    def loss_and_gradient(point: Floats) -> tuple[float, Floats]:
        levels, slopes = unpack(point)
        logs = log_softmax(levels + slopes @ z.T, axis=0)
        excess = np.exp(logs) * weights - observed
        smooth = (excess @ z + ridge * slopes).ravel()
        loss = lasso * point[count:].sum() + ridge * (slopes**2).sum() / 2 - (observed * logs).sum()
        return loss, np.concatenate([excess.sum(axis=1), lasso + smooth, lasso - smooth])

    lows = np.append(np.full(count, -np.inf), np.zeros(2 * count * width))
    options = {"gtol": tol, "ftol": 0, "maxiter": steps, "maxfun": 2 * steps}
    found = minimize(
        loss_and_gradient, np.zeros(len(lows)), jac=True, method="L-BFGS-B", bounds=Bounds(lows), options=options
    )
    # The other way to stop short is a loss that rounding lets fall no further.
    if found.status == 1:
        warn(f"The multinomial lasso did not converge in {steps} steps. Raise `max_iter`.", ConvergenceWarning)
    return np.column_stack(unpack(found.x))
