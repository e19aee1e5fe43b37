"""Multinomial regression for many resamples at once, by Newton's method from the whole data's fit.

The objective is glmnet's, in each resample's standardised columns. Every class has its own coefficients, and where
adding the same to all of them changes nothing, they sum to zero.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from bootkit.batching.varying import Chunk
from bootkit.core.arrays import Bools, Floats, Ints, blocks, row_dot, safe_divide
from bootkit.models.batch_engine import BatchDesign, BatchFits
from bootkit.models.engine import Coefficients, Design, Fits
from bootkit.models.linear.active_set import solve_penalised
from bootkit.models.linear.linear_fits import LinearFits
from bootkit.models.linear.normal_equations import LEAST_PIVOT, NormalEquations, with_rounding

# Past this, one resample's Hessians cost more than the quasi-Newton steps of a plain fit.
_MOST_COEFFICIENTS = 400
_CELLS_AT_ONCE = 1 << 19
_MOST_STEPS = 15
# A step that moves no linear predictor further leaves about its square. Under separation each step moves some by 1.
_SETTLED = 1e-4


@dataclass(eq=False)
class MultinomialFits(Fits):
    """A linear predictor for each class."""

    by_class: list[LinearFits]
    terms: tuple[str, ...]
    #: By fit and term. For two classes these are the differences between them.
    estimates: Floats

    def predict(self, design: Design) -> Floats:
        return np.moveaxis(_softmax(np.array([each.predict(design) for each in self.by_class])), 0, -1)

    def predict_each(self, designs: BatchDesign) -> Floats:
        return np.moveaxis(_softmax(np.array([each.predict_each(designs) for each in self.by_class])), 0, -1)

    def classify_each(self, designs: BatchDesign) -> None:
        return None

    def coefficients(self) -> Coefficients:
        return Coefficients(self.terms, self.estimates)


def _softmax(linear: Floats) -> Floats:
    """Turn linear predictors, with the classes first, into probabilities."""
    odds = linear - linear.max(axis=0)
    np.exp(odds, out=odds)
    odds /= odds.sum(axis=0)
    return odds


@dataclass(frozen=True, eq=False)
class MultinomialBatcher:
    """Leaves to a plain fit the resamples that lack a class, are separated, or have constant or collinear columns."""

    design: Design
    fixed: BatchDesign
    whole: Coefficients
    #: The whole data's coefficients, by class and term.
    start: Floats
    lasso: float
    ridge: float
    fit_plainly: Callable[[Design], Fits]

    @classmethod
    def of(
        cls, design: Design, whole: Coefficients, lasso: float, ridge: float, fit_plainly: Callable[[Design], Fits]
    ) -> "MultinomialBatcher | None":
        """Give None where the whole data itself would be declined, since nearly every resample would be too."""
        classes, width = len(design.levels or ()), len(design.terms)
        if not design.intercept or width < 2 or classes * width > _MOST_COEFFICIENTS:
            return None
        start = whole.estimate.reshape(-1, width)
        start = np.vstack([-start, start]) / 2 if classes == 2 else start
        batcher = cls(design, BatchDesign.of(design), whole, start, lasso, ridge, fit_plainly)
        with np.errstate(all="ignore"):
            found = batcher.fit(Chunk.of([np.arange(len(design))], len(design)), None)
        return batcher if found.sound[0] else None

    def fit(self, chunk: Chunk, designs: BatchDesign | None) -> BatchFits:
        given = designs or replace(self.fixed, present=self.fixed.present.repeat(len(chunk), axis=0))
        weights, classes = chunk.counts * self.design.weights_or_ones(), len(self.start)
        observed = np.eye(classes)[:, self.design.outcome.astype(np.intp)]
        sound = given.with_terms(self.design.terms) & ~chunk.declined & (weights @ observed.T > 0).all(axis=1)
        columns = np.flatnonzero(np.isin(given.terms, self.design.terms))
        solutions, usable = np.zeros((len(chunk), classes, len(given.terms))), np.flatnonzero(sound)
        is_unique = np.ones(len(chunk), bool)
        size = classes * max(len(self.design), classes * len(given.terms) ** 2)
        for block in blocks(len(usable), max(_CELLS_AT_ONCE // size, 4)):
            places = usable[block]
            shares = weights[places] / weights[places].sum(axis=1, keepdims=True)
            newton = _Newton(self, given.take(places), columns, shares, observed)
            solutions[places], sound[places], is_unique[places] = newton.solve()
        shifts = given.matrix.shifts if given.matrix.shifts.ndim == 1 else given.matrix.shifts[sound]
        by_class = [
            LinearFits.of(given.terms, shifts[..., 1:], own, given.present[sound], None)
            for own in solutions[sound].swapaxes(0, 1)
        ]
        found = [each.found.estimate[:, columns] for each in by_class]
        fits = MultinomialFits(by_class, self.whole.terms, found[1] - found[0] if classes == 2 else np.hstack(found))
        return BatchFits(sound, fits, partial(self._described, fits, chunk, designs, sound, is_unique | (classes == 2)))

    def _described(
        self, fits: MultinomialFits, chunk: Chunk, designs: BatchDesign | None, sound: Bools, is_unique: Bools
    ) -> Fits:
        """A lasso can share an effect between the classes in many ways that predict alike. Take a plain fit's way."""
        estimates = fits.estimates.copy()
        for slot, place in enumerate(np.flatnonzero(sound).tolist()):
            if not is_unique[place]:
                design = self.design if designs is None else designs.at(place, self.design)
                found = self.fit_plainly(design.take(chunk.rows[place])).coefficients()
                assert found is not None
                estimates[slot] = found.estimate[0]
        return replace(fits, estimates=estimates)


class _Newton:
    """The steps of some resamples. Coefficients are by resample, class and standardised column."""

    def __init__(
        self, batcher: MultinomialBatcher, designs: BatchDesign, columns: Ints, shares: Floats, observed: Floats
    ) -> None:
        self.batcher, self.designs, self.shares, self.observed = batcher, designs, shares, observed
        grams, gross = designs.matrix.gram(shares)
        gross = with_rounding(gross, designs.matrix.shifts, np.ones(1))
        means = grams[:, 0]
        variances = grams.diagonal(axis1=1, axis2=2) - means**2
        variances[:, 0] = 1
        self.sound = NormalEquations(grams, gross, designs.present).sound
        self.sound &= (variances > LEAST_PIVOT * gross)[:, columns].all(axis=1)
        spreads = np.sqrt(variances[:, columns].clip(0))
        #: By resample, from the coefficients of the standardised columns to those of the matrix's own.
        self.maps = np.zeros((*means.shape, len(columns)))
        self.maps[:, columns, np.arange(len(columns))] = safe_divide(1, spreads)
        self.maps[:, 0, 1:] = -safe_divide(means[:, columns], spreads)[:, 1:]
        # A resample's columns may be in other units than the whole data's, so the start is in standard ones.
        design, start = batcher.design, batcher.start
        centre = np.average(design.x, axis=0, weights=design.cases.weights)
        spread = np.sqrt(np.average((design.x - centre) ** 2, axis=0, weights=design.cases.weights))
        levels = start[:, 0] + start[:, 1:] @ centre
        self.point = np.tile(np.column_stack([levels - levels.mean(), start[:, 1:] * spread]), (len(shares), 1, 1))

    def solve(self) -> tuple[Floats, Bools, Bools]:
        """Give the coefficients of the matrix's own columns, which are at a minimum, and which at the only one."""
        is_unique = np.ones(len(self.sound), bool)
        done, active = np.zeros(len(self.sound), bool), np.flatnonzero(self.sound)
        linear = self._linear(active)
        for _ in range(_MOST_STEPS):
            if not len(active):
                break
            step = self._lasso_step if self.batcher.lasso else self._smooth_step
            derivatives = self._derivatives(active, _softmax(linear))
            self.point[active], sound, is_unique[active] = step(self.point[active], *derivatives)
            before, linear = linear, self._linear(active)
            moves = np.abs(linear - before).max(axis=(0, 2))
            done[active] = sound & (moves < _SETTLED)
            going = sound & (moves >= _SETTLED)
            active, linear = active[going], linear[:, going]
        return self.point @ self.maps.mT, done, is_unique

    def _linear(self, places: Ints) -> Floats:
        own = self.point[places] @ self.maps[places].mT
        own -= own.mean(axis=1, keepdims=True)
        return np.array([self.designs.matrix.times(each, places) for each in own.swapaxes(0, 1)])

    def _derivatives(self, places: Ints, probabilities: Floats) -> tuple[Floats, Floats]:
        """Give the gradient and the Hessian of all but the lasso."""
        matrix, maps, point = self.designs.matrix.take(places), self.maps[places], self.point[places]
        shares, (count, classes, width) = self.shares[places], point.shape
        weighted = probabilities * shares
        sums = [matrix.cross(own - shares * is_class) for own, is_class in zip(weighted, self.observed, strict=True)]
        ridge = self.batcher.ridge * (np.arange(width) > 0)
        hessians = np.zeros((count, classes, width, classes, width))
        for one, other in combinations(range(classes), 2):
            gram = maps.mT @ matrix.gram(weighted[one] * probabilities[other])[0] @ maps
            hessians[:, one, :, other] = hessians[:, other, :, one] = -gram
            hessians[:, one, :, one] += gram
            hessians[:, other, :, other] += gram
        np.einsum("bkjkj->bkj", hessians)[...] += ridge
        return np.stack(sums, axis=1) @ maps + ridge * point, hessians

    def _smooth_step(self, point: Floats, gradients: Floats, hessians: Floats) -> tuple[Floats, Bools, Bools]:
        # The loss is flat where all the classes move together. Curvature there keeps the steps out of it.
        np.einsum("bkjlj->bklj", hessians)[...] += 1 / point.shape[1] ** 2
        flat = hessians.reshape(len(point), point[0].size, -1)
        equations = NormalEquations(flat, flat.diagonal(axis1=1, axis2=2), np.ones(flat.shape[:2], bool))
        moved = point - equations.solve(gradients.reshape(len(point), -1)).reshape(point.shape)
        return moved - moved.mean(axis=1, keepdims=True), equations.sound, equations.sound

    def _lasso_step(self, point: Floats, gradients: Floats, hessians: Floats) -> tuple[Floats, Bools, Bools]:
        """Solve for the intercepts, and find the exact minimum of the quadratic that is left in the slopes."""
        count, classes, _ = point.shape
        corner = hessians[:, :, 0, :, 0] + 1 / classes**2
        equations = NormalEquations(corner, corner.diagonal(axis1=1, axis2=2), np.ones(corner.shape[:2], bool))
        inverses, mixed = equations.inverses(), hessians[:, :, 0, :, 1:].reshape(count, classes, -1)
        slopes, pulls = point[:, :, 1:].reshape(count, -1), mixed.mT @ inverses
        grams = hessians[:, :, 1:, :, 1:].reshape(count, slopes.shape[1], -1) - pulls @ mixed
        targets = row_dot(grams, slopes[:, None]) - gradients[:, :, 1:].reshape(count, -1)
        targets += row_dot(pulls, gradients[:, None, :, 0])
        sound, moved = equations.sound & np.isfinite(targets).all(axis=1), slopes.copy()
        free, is_unique = np.ones(slopes.shape[1], bool), np.zeros(count, bool)
        for place in np.flatnonzero(sound):
            found = solve_penalised(grams[place], targets[place], self.batcher.lasso, free, slopes[place])
            sound[place] = found is not None
            moved[place], is_unique[place] = found or (slopes[place], False)
        left = gradients[:, :, 0] + row_dot(mixed, (moved - slopes)[:, None])
        levels = point[:, :, 0] - row_dot(inverses, left[:, None])
        return np.concatenate([levels[:, :, None], moved.reshape(count, classes, -1)], axis=2), sound, is_unique
