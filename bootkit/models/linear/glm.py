"""Logistic and Poisson regression by Newton's method, equal to R's `glm`."""

from dataclasses import replace
from typing import Any

import numpy as np

from bootkit.core.arrays import Bools, Floats, row_dot
from bootkit.core.warnings import ConvergenceWarning, warn
from bootkit.core.wording import quoted
from bootkit.models.batching import Batcher, Sample
from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.linear.basis import Basis, Gram, LinearFits, invert
from bootkit.models.linear.families import Family, Poisson
from bootkit.models.linear.least_squares import information_criteria, named_columns

# Both are squared lengths of a Newton step, in standard errors.
_CONVERGED = 1e-13
_STALLED = 1e-9
_MOST_STEPS, _MOST_BATCHED_STEPS = 100, 10


class Generalised(Engine):
    """Maximum likelihood for one family."""

    takes_weights = takes_offset = True
    has_additive_errors = False

    def __init__(self, family: Family) -> None:
        self.family = family
        self.predicts_counts = self.is_positive = isinstance(family, Poisson)

    def fit(self, design: Design, seed: int) -> Fits:
        self.family.check(design)
        guess = self.family.first_guess(design.outcome)
        return _Newton(design, self.family, guess).fit_with_care()

    def batcher(self, design: Design, whole: LinearFits, new_outcomes: bool) -> Batcher | None:
        if new_outcomes or whole.diverged:
            return None
        newton = _Newton(design, self.family, replace(whole, to_mean=None).predict(design)[0])
        return newton if newton.basis.aliases.keys() == whole.aliases.keys() else None

    def variance(self, mean: Floats) -> Floats:
        return self.family.variance(mean)

    def fewest_rows(self, design: Design) -> int:
        return len(design.terms) + 1

    def engine_object(self, fit: LinearFits, design: Design) -> Any:
        start = fit.found.estimate[0]
        return self._statsmodel(design, named_columns(design, fit)).fit(start_params=start[~np.isnan(start)])

    def glance(self, fit: LinearFits, design: Design) -> dict[str, float]:
        result, n = self.engine_object(fit, design), int(np.count_nonzero(design.weights_or_ones()))
        null_mean = self.family.mean(np.zeros(len(design)) + design.offset_or_zero())
        if design.intercept:
            null_mean = self._statsmodel(design, np.ones(len(design))).fit(tol=1e-12).mu
        return {
            "null.deviance": result.family.deviance(design.outcome, null_mean, freq_weights=design.weights_or_ones()),
            "df.null": n - design.intercept,
            **information_criteria(result.llf, len(result.params), n),
            "deviance": result.deviance,
            "df.residual": n - len(result.params),
            "nobs": n,
        }

    def _statsmodel(self, design: Design, x: Any) -> Any:
        from statsmodels.genmod import families
        from statsmodels.genmod.generalized_linear_model import GLM

        family = getattr(families, self.family.name)()
        return GLM(design.outcome, x, family, offset=design.offset, freq_weights=design.weights)


class _Newton:
    """Newton's method from the linear predictor `near`, in the basis where its Hessian is the identity."""

    def __init__(self, design: Design, family: Family, near: Floats) -> None:
        self.design, self.family, self.weights = design, family, design.weights_or_ones()
        working = self.weights * family.variance(family.mean(near))
        self.basis = Basis.of(design, working)
        self.z = self.basis.coordinates(design.x)
        self.gram = Gram(self.z)
        self.start = (working * (near - design.offset_or_zero())) @ self.z

    def fit(self, sample: Sample) -> tuple[Fits, Bools]:
        weights = sample.counts if self.design.weights is None else sample.counts * self.weights
        count, rank = len(weights), len(self.start)
        solutions, covariances = np.tile(self.start, (count, 1)), np.empty((count, rank, rank))
        done, active = np.zeros(count, bool), np.arange(count)
        for number in range(_MOST_BATCHED_STEPS):
            # At first all resamples stand at the same point, so one mean serves them all.
            steps, lengths, inverses, sound = self._step(solutions[active] if number else solutions[:1], weights)
            solutions[active] += steps
            covariances[active], done[active] = inverses, sound & (lengths < _CONVERGED)
            going = sound & ~done[active]
            if not going.any():
                break
            if not going.all():
                active, weights = active[going], weights[going]
        return self._as_fits(solutions[done], covariances[done]), done

    def fit_with_care(self) -> Fits:
        """Fit the whole design, halving steps that overshoot and noticing estimates that diverge."""
        solution, last = self.start[None], np.inf
        for _ in range(_MOST_STEPS):
            step, (length,), covariance, _ = self._step(solution, self.weights[None])
            # Newton's steps shrink quadratically near a maximum, but by a constant factor when there is none.
            stalled = last / 10 < length < _STALLED
            if length < _CONVERGED or stalled:
                break
            solution, last = solution + self._shortened(solution, step, length), length
        else:
            warn(f"The fit did not converge in {_MOST_STEPS} steps.", ConvergenceWarning)
        fits = self._as_fits(solution + step, covariance)
        if stalled:
            fits.diverged = self._report_separation(solution, step[0])
        return fits

    def _linear(self, solutions: Floats) -> Floats:
        linear = solutions @ self.z.T
        return linear if self.design.offset is None else linear + self.design.offset

    def _step(self, solutions: Floats, weights: Floats) -> tuple[Floats, Floats, Floats, Bools]:
        with np.errstate(all="ignore"):
            mean = self.family.mean(self._linear(solutions))
            inverses, sound = invert(self.gram(weights * self.family.variance(mean)))
            scores = (weights * (self.design.outcome - mean)) @ self.z
            steps = row_dot(inverses, scores[:, None, :])
            return steps, row_dot(steps, scores), inverses, sound

    def _shortened(self, solution: Floats, step: Floats, length: float) -> Floats:
        def loss(point: Floats) -> float:
            with np.errstate(all="ignore"):
                return float(self.family.loss(self.design.outcome, self._linear(point)[0]) @ self.weights)

        # The gain from a very short step is lost in the rounding of the loss.
        before = loss(solution) if length > 1e-3 else np.inf
        for _ in range(40):
            if loss(solution + step) <= before:
                break
            step = step / 2
        return step

    def _report_separation(self, solution: Floats, step: Floats) -> tuple[str, ...]:
        reach = np.append(np.ones(int(self.design.intercept)), np.ptp(self.design.x, axis=0))
        moves = np.abs(self.basis.to_terms @ step) * np.where(reach > 0, reach, 1)
        terms = tuple(term for term, move in zip(self.basis.terms, moves, strict=True) if move > 1e-3)
        misses = np.abs(self.design.outcome - self.family.mean(self._linear(solution)[0]))[self.weights > 0]
        if terms and misses.max() < 1e-6:
            warn(
                "The predictors separate the outcome perfectly, so the fit cannot converge. Add a `penalty`.",
                ConvergenceWarning,
            )
        elif terms:
            warn(f"Some rows are separated perfectly, so there is no finite estimate of {quoted(terms)}.")
        return terms

    def _as_fits(self, solutions: Floats, covariances: Floats) -> LinearFits:
        return self.basis.fits(solutions, covariances, np.inf, self.family.prediction)
