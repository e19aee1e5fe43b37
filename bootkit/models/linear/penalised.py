"""Ridge, lasso and elastic net with glmnet's objective (Friedman, Hastie and Tibshirani 2010)."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from bootkit.core.arrays import Bools, Floats
from bootkit.core.checks import import_extra
from bootkit.core.warnings import ConvergenceWarning, held_so_far, warn
from bootkit.models.batch_engine import BatchEngine, Needs
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.linear.families import Family, Poisson
from bootkit.models.linear.linear_fits import LinearFits
from bootkit.models.linear.penalised_batch import COPY, LEAST_VARIANCE, SETTLED, PenalisedBatcher
from bootkit.models.linear.penalty_path import PenaltyPath
from bootkit.models.outside.penalties import descent_solver, holding_coefficients

_MOST_STEPS = 100
# Past this, a resample's cross-products cost more than coordinate descent on its rows.
_MOST_BATCHED_COLUMNS = 2000


class Penalised(Engine):
    """Penalises the coefficients of standardised columns. With no `family`, the loss is squared error."""

    takes_weights = takes_offset = True

    def __init__(self, family: Family | None, penalty: float, mixture: float) -> None:
        import_extra("sklearn", "sklearn", "A `penalty`")
        self.family, self.penalty, self.mixture = family, penalty, mixture
        self.has_additive_errors = family is None
        self.is_for_counts = self.is_positive = isinstance(family, Poisson)

    def fit(self, design: Design, seed: int) -> Fits:
        return self.fit_together([self], design, seed)[0] or self._by_descent(design)

    def shared_arguments(self, keeps_fits: bool) -> set[str]:
        return {"penalty"}

    def fit_together(self, engines: Sequence[Self], design: Design, seed: int) -> list[Fits | None]:
        """Fit the penalties from the largest down, each from the last solution. None leaves one to descent."""
        found: list[Fits | None] = [None] * len(engines)
        if not _suits_cross_products(design):
            return found
        if self.family is not None:
            self.family.check(design)
        with np.errstate(all="ignore"):
            path = PenaltyPath(design, self.family, self.mixture)
            for place in np.argsort([-engine.penalty for engine in engines]).tolist():
                found[place] = path.fit(engines[place].penalty)
        return found

    def _by_descent(self, design: Design) -> Fits:
        """Fit by scikit-learn's coordinate descent, which needs no cross-products."""
        weights = design.weights_or_ones() / design.weights_or_ones().sum()
        mean, spread = _moments(design.x, weights)
        varies = np.ptp(design.x, axis=0) > 0
        if not varies.any():
            raise ValueError("A `penalty` needs at least one predictor that varies.")
        centre = mean * design.intercept
        z = (design.x - centre)[:, varies] / spread[varies]
        used = np.flatnonzero(varies)
        if self.mixture == 1 and (copies := _copies(z, weights)).any():
            # Every way of sharing an effect between copies of a column is a minimum. The first takes it all, as in lm.
            z, used = z[:, ~copies], used[~copies]
        level, standardised = (self._least_squares if self.family is None else self._likelihood)(design, z, weights)
        slopes = np.zeros(len(varies))
        slopes[used] = standardised / spread[used]
        first, to_mean = 1 - design.intercept, None if self.family is None else self.family.prediction
        centred, kept = np.append(level, slopes)[None, first:], np.append(True, varies)[first:]
        fits = LinearFits.of(design.terms, centre, centred, kept, to_mean)
        fits.aliases = {name: () for name, does in zip(design.names, varies, strict=True) if not does}
        return fits

    def batcher(self, design: Design, whole: Fits, needs: Needs) -> BatchEngine | None:
        assert isinstance(whole, LinearFits)
        if not _suits_cross_products(design):
            return None
        return PenalisedBatcher(design, whole, needs, self.family, self.penalty, self.mixture)

    def engine_object(self, fit: LinearFits, design: Design) -> object:
        """Give the scikit-learn estimator for the family, holding the coefficients of the unscaled columns."""
        estimate, penalties = (
            np.nan_to_num(fit.found.estimate[0]),
            (self.penalty * self.mixture, self.penalty * (1 - self.mixture)),
        )
        return holding_coefficients(None if self.family is None else self.family.name, design, estimate, *penalties)

    def _least_squares(self, design: Design, z: Floats, weights: Floats) -> tuple[float, Floats]:
        y = design.outcome - design.offset_or_zero()
        # glmnet standardises the outcome too, which divides the ridge part by its spread.
        spread = float(_moments(y, weights)[1] if design.intercept else np.sqrt(weights @ y**2)) or 1.0
        return self._solve(design, z, y, weights, self.penalty * (1 - self.mixture) / spread)

    def _likelihood(self, design: Design, z: Floats, weights: Floats) -> tuple[float, Floats]:
        family, y, offset = self.family, design.outcome, design.offset_or_zero()
        assert family is not None
        family.check(design)
        linear = family.first_guess(y)
        warned = len(held_so_far())
        for _ in range(_MOST_STEPS):
            mean = family.mean(linear)
            variance = np.maximum(family.variance(mean), LEAST_VARIANCE)
            working = linear - offset + (y - mean) / variance
            level, slopes = self._solve(design, z, working, weights * variance, self.penalty * (1 - self.mixture))
            before, linear = linear, level + z @ slopes + offset
            # Once the solver has warned that it gave up, further steps would take as long and do no better.
            if np.abs(linear - before).max() < SETTLED or len(held_so_far()) > warned:
                break
        else:
            warn(f"The penalised fit did not converge in {_MOST_STEPS} steps.", ConvergenceWarning)
        return level, slopes

    def _solve(self, design: Design, z: Floats, y: Floats, weights: Floats, ridge: float) -> tuple[float, Floats]:
        """Minimise half the weighted squared error plus the two penalties."""
        lasso = self.penalty * self.mixture
        # ElasticNet rescales the weights to sum to one; Ridge takes them as they are.
        total = weights.sum() if lasso else 1.0
        solver = descent_solver(design, lasso / total, ridge / total).fit(z, y, sample_weight=weights)
        return float(solver.intercept_), solver.coef_


def _suits_cross_products(design: Design) -> bool:
    return design.intercept and 0 < len(design.names) <= _MOST_BATCHED_COLUMNS


def _moments(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    mean = weights @ values
    return mean, np.sqrt(weights @ (values - mean) ** 2)


def _copies(z: Floats, weights: Floats) -> Bools:
    """Find the standardised columns that repeat an earlier one, or its negative."""
    z = z * np.sqrt(weights)[:, None]
    # Copies have the same projection on any direction, which spares comparing every pair.
    keys, squares = np.abs(np.random.default_rng(0).normal(size=len(z)) @ z), (z**2).sum(axis=0)
    order, copies = keys.argsort(), np.zeros(z.shape[1], bool)
    for alike in np.split(order, np.flatnonzero(np.diff(keys[order]) > 1e-4 * np.sqrt(squares.max())) + 1):
        if len(alike) > 1:
            alike = np.sort(alike)
            products = np.abs(z[:, alike].T @ z[:, alike])
            copies[alike] = np.triu(products > COPY * np.maximum.outer(squares[alike], squares[alike]), 1).any(axis=0)
    return copies
