"""Logistic and Poisson regression by Newton's method, equal to R's `glm`."""

import numpy as np

from bootkit.batching.gram import Gram
from bootkit.batching.varying import Chunk
from bootkit.core.arrays import Floats, Ints, row_dot
from bootkit.core.warnings import ConvergenceWarning, warn
from bootkit.core.wording import quoted
from bootkit.models.batch_engine import BatchDesign, BatchEngine, BatchFits, Needs
from bootkit.models.engine import SIDES, Design, Engine, Fits, critical_value
from bootkit.models.linear.basis import Basis
from bootkit.models.linear.batch_solver import LinearBatcher
from bootkit.models.linear.families import Family, Poisson
from bootkit.models.linear.least_squares import information_criteria
from bootkit.models.linear.linear_fits import LinearFits
from bootkit.models.linear.normal_equations import NormalEquations, reduce
from bootkit.models.linear.profile import profile_limits
from bootkit.models.outside.statsmodels_results import Result, glm_result, null_deviance

# Both are squared lengths of a Newton step, in standard errors.
_CONVERGED = 1e-13
_STALLED = 1e-9
_ROUNDING = 1e-14
# A step leaves at most its length times the drift since its Hessian. Under separation each step has length 1.
_LEFT_OVER, _USUAL_DRIFT, _MOST_DRIFT = 5e-9, 0.03, 0.2
_MOST_STEPS, _MOST_BATCHED_STEPS = 100, 12


class Generalised(Engine):
    """Maximum likelihood for one family."""

    takes_weights = takes_offset = True
    has_additive_errors = False

    def __init__(self, family: Family) -> None:
        self.family = family
        self.is_for_counts = self.is_positive = isinstance(family, Poisson)

    def fit(self, design: Design, seed: int) -> Fits:
        self.family.check(design)
        guess = self.family.first_guess(design.outcome)
        return _Newton(design, self.family, guess).fit_with_care()

    def batcher(self, design: Design, whole: Fits, needs: Needs) -> BatchEngine | None:
        assert isinstance(whole, LinearFits)
        if needs.outcomes or whole.diverged:
            return None
        batcher = _Resamples(design, whole, needs, self.family)
        return batcher if batcher.basis is None or batcher.basis.aliases.keys() == whole.aliases.keys() else None

    def variance(self, mean: Floats) -> Floats:
        return self.family.variance(mean)

    def fewest_rows(self, design: Design) -> int:
        return len(design.terms) + 1

    def engine_object(self, fit: LinearFits, design: Design) -> Result:
        return glm_result(design, fit, self.family.name, fit.found.estimate[0])

    def term_limits(self, fit: Fits, design: Design, level: float) -> Floats:
        assert isinstance(fit, LinearFits)
        with np.errstate(all="ignore"):
            return profile_limits(fit, design, self.family, level)

    def prediction_limits(self, fit: Fits, design: Design, new: Design, level: float, of_mean: bool) -> Floats | None:
        assert isinstance(fit, LinearFits)
        if not of_mean:
            return None
        weights, (mean,) = design.weights_or_ones(), self.family.mean(fit.linear_predictor(design))
        # The floor, which is R's, keeps the rows that are separated in the basis.
        z = Basis.of(design, weights * np.maximum(self.family.variance(mean), np.finfo(float).eps)).coordinates(new.x)
        # parsnip takes a t quantile here, though the dispersion is known.
        critical = critical_value(level, len(design) - z.shape[1])
        ends = self.family.prediction(fit.linear_predictor(new) + np.sqrt(row_dot(z, z)) * critical * SIDES)
        return np.sort(ends, axis=0)

    def glance(self, fit: LinearFits, design: Design) -> dict[str, float]:
        result, n = self.engine_object(fit, design), len(design)
        return {
            "null.deviance": null_deviance(design, self.family.name),
            "df.null": n - design.intercept,
            **information_criteria(result.llf, len(result.params), n),
            "deviance": result.deviance,
            "df.residual": n - len(result.params),
            "nobs": n,
        }


class _Newton:
    """Newton's method from the linear predictor `near`, in the basis where its Hessian is the identity."""

    def __init__(self, design: Design, family: Family, near: Floats) -> None:
        self.design, self.family, self.weights = design, family, design.weights_or_ones()
        working = self.weights * family.variance(family.mean(near))
        self.basis = Basis.of(design, working)
        self.z = self.basis.coordinates(design.x)
        self.gram = Gram(self.z)
        self.start = (working * (near - design.offset_or_zero())) @ self.z

    def fit_with_care(self) -> Fits:
        """Fit the whole design, halving steps that overshoot and noticing estimates that diverge."""
        solution, last = self.start[None], np.inf
        for _ in range(_MOST_STEPS):
            step, length, inverse = self._step(solution)
            # Newton's steps shrink quadratically near a maximum, but by a constant factor when there is none.
            stalled = last / 10 < length < _STALLED
            if length < _CONVERGED or stalled:
                break
            solution, last = solution + self._shortened(solution, step, length), length
        else:
            warn(f"The fit did not converge in {_MOST_STEPS} steps.", ConvergenceWarning)
        fits = self.basis.fits(solution + step, inverse, np.ones(1), np.inf, self.family.prediction)
        if stalled:
            fits.diverged = self._report_separation(solution, step[0])
        return fits

    def _linear(self, solutions: Floats) -> Floats:
        linear = solutions @ self.z.T
        return linear if self.design.cases.offset is None else linear + self.design.cases.offset

    def _step(self, solution: Floats) -> tuple[Floats, float, Floats]:
        with np.errstate(all="ignore"):
            mean = self.family.mean(self._linear(solution))
            (hessian,) = self.gram(self.weights * self.family.variance(mean))
            identity = np.eye(len(hessian))
            hessian = hessian if np.isfinite(hessian).all() else identity
            # A ridge at the level of rounding lets the steps go on as separation makes the Hessian singular.
            inverse = np.linalg.inv(hessian + _ROUNDING * hessian.max(initial=1) * identity)
            score = (self.weights * (self.design.outcome - mean)) @ self.z
            step = score @ inverse
            return step, float(row_dot(step, score)[0]), inverse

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
        misses = np.abs(self.design.outcome - self.family.mean(self._linear(solution)[0]))
        if terms and misses.max() < 1e-6:
            warn(
                "The predictors separate the outcome perfectly, so the fit cannot converge. Add a `penalty`.",
                ConvergenceWarning,
            )
        elif terms:
            warn(f"Some rows are separated perfectly, so there is no finite estimate of {quoted(terms)}.")
        return terms


class _Resamples(LinearBatcher):
    """Newton's method for many resamples at once, from the whole data's linear predictor."""

    def __init__(self, design: Design, whole: LinearFits, needs: Needs, family: Family) -> None:
        super().__init__(design, whole, needs, family.prediction)
        self.family, (self.near,) = family, whole.linear_predictor(design)
        self.mean = family.mean(self.near)
        self.orthonormalise_if_needed(design.weights_or_ones() * family.variance(self.mean))

    def fit(self, chunk: Chunk, designs: BatchDesign | None) -> BatchFits:
        designs, weights, family = self.designs(chunk, designs), self.weights(chunk), self.family
        y, offset, variance = designs.y, 0.0 if designs.offset is None else designs.offset, family.variance(self.mean)
        assert y is not None
        reduced = reduce(designs.matrix, weights * variance, designs.present)
        working = variance * (self.near - offset) + y - self.mean
        solutions = reduced.equations.solve(designs.matrix.cross(weights * working))
        done = np.zeros(len(chunk), bool)
        active = np.flatnonzero(reduced.sound & ~chunk.declined & weights.any(axis=1))

        def at(places: Ints) -> tuple[BatchDesign, Floats, Floats]:
            own = designs.take(places)
            linear = own.matrix.times(solutions[places])
            if own.offset is not None:
                linear += own.offset
            return own, weights if len(places) == len(weights) else weights[places], linear

        def hessians(own: BatchDesign, own_weights: Floats, mean: Floats, places: Ints) -> NormalEquations:
            return NormalEquations(*own.matrix.gram(family.variance(mean) * own_weights), reduced.kept[places])

        # `drift` is how far each linear predictor has moved since its Hessian, which is at `slots`, was taken.
        equations, slots, drift = reduced.equations, active, np.full(len(active), np.inf)
        own, own_weights, linear = at(active)
        for _ in range(_MOST_BATCHED_STEPS):
            if not len(active):
                break
            mean = family.mean(linear)
            if np.median(drift) > _USUAL_DRIFT or drift.max() > _MOST_DRIFT:
                equations, slots, drift = (
                    hessians(own, own_weights, mean, active),
                    np.arange(len(active)),
                    np.zeros(len(active)),
                )
            assert own.y is not None
            scores = np.subtract(own.y, mean, out=mean)
            scores *= own_weights
            solutions[active] += (steps := equations.solve(own.matrix.cross(scores), slots))
            linear += (moves := own.matrix.times(steps))
            drift += (move := np.maximum(moves.max(axis=1), -moves.min(axis=1)))
            done[active] = equations.sound[slots] & (move * drift < _LEFT_OVER)
            going = equations.sound[slots] & ~done[active]
            if not going.all():
                active, slots, drift = active[going], slots[going], drift[going]
                own, own_weights, linear = designs.take(active), own_weights[going], linear[going]

        def covariances() -> Floats:
            found = np.zeros(reduced.grams.shape)
            own, own_weights, linear = at(places := np.flatnonzero(done))
            found[done] = hessians(own, own_weights, family.mean(linear), places).inverses()
            return found

        return self.fits_with_errors(designs, solutions, reduced, done, covariances, np.inf)
