"""The lasso and the elastic net from cross-products, by an exact active-set method (Osborne et al. 2000).

Once it is known which coefficients are not zero, and their signs, the solution solves linear equations. From
a good start, such as the whole data's fit or the last penalty's, that set is found in a few rounds.
"""

from typing import NamedTuple

import numpy as np

from bootkit.core.arrays import Bools, Floats

_MOST_ROUNDS, _MOST_HURRIED_ROUNDS = 500, 10
_FEWEST_ENTRANTS = 20
# Keeps the equations solvable while columns that depend on each other are in the set together.
_JITTER = 1e-12
_LEAST_PIVOT = 1e-8
_ROUNDING = 1e-11


class Minimum(NamedTuple):
    """The coefficients, and whether no others do as well."""

    coefficients: Floats
    is_unique: bool


def solve_penalised(
    gram: Floats, target: Floats, lasso: float, free: Bools, start: Floats, hurries: bool = False
) -> Minimum | None:
    """Minimise ``b @ gram @ b / 2 - target @ b + lasso * sum(|b|)`` over the `free` coefficients, or give up.

    With `hurries`, the first rounds drop and add coefficients at once (Hintermüller, Ito and Kunisch 2002). That need
    not descend, but takes about half the rounds. Where there are several minima, it may end at another.
    """
    from scipy.linalg.lapack import dposv, dpotrs

    solution: Floats = np.where(free, start, 0)
    signs = np.sign(solution) if lasso else free.astype(float)
    slope: Floats | None = None
    rounding = _ROUNDING * np.abs(target).max()
    for turn in range(_MOST_ROUNDS):
        active, aim, pivots = np.flatnonzero(signs), np.zeros(len(signs)), np.ones(0)
        # Newcomers go last, so that of columns which depend on each other it is they that get a small pivot.
        active = active[(solution[active] == 0).argsort(kind="stable")]
        if len(active):
            system = gram.take(active, axis=0).take(active, axis=1)
            system.flat[:: len(active) + 1] *= 1 + _JITTER
            wanted = target[active] - lasso * signs[active]
            factor, aim[active], failed = dposv(system.T, wanted, lower=True, overwrite_a=True)
            if failed:
                return None
            pivots, is_new = factor.diagonal() ** 2 / gram.diagonal()[active], solution[active] == 0
            # The first newcomer stays even so: it then takes the place of a column that it depends on.
            if lasso and len(spanned := active[is_new][1:][pivots[is_new][1:] < _LEAST_PIVOT]):
                signs[spanned] = 0
                continue
            if lasso and hurries and turn < _MOST_HURRIED_ROUNDS and pivots.min() > _LEAST_PIVOT:
                pull, agrees = target - gram @ aim, aim * signs > 0
                enters = free & (signs == 0) & (np.abs(pull) > lasso + rounding)
                if enters.any() or not agrees[active].all():
                    solution, signs = aim * agrees, signs * agrees + np.sign(pull) * enters
                    slope = None
                    continue
            aim[active] += dpotrs(factor, _JITTER * gram.diagonal()[active] * aim[active], lower=True)[0]
        if lasso and (aim * signs < 0).any():
            slope = gram @ solution - target if slope is None else slope
            solution, slope, signs = _step_towards(aim, solution, slope, signs, gram, target, lasso)
            continue
        solution, slope = aim, gram @ aim - target
        excess = np.where(free & (signs == 0), np.abs(slope) - lasso, -np.inf)
        if not (excess > rounding).any():
            return Minimum(solution, bool((pivots > _LEAST_PIVOT).all() and (excess < -rounding).all()))
        entrants = np.argsort(-excess)[: max(_FEWEST_ENTRANTS, len(active) // 2)]
        entrants = entrants[excess[entrants] > rounding]
        signs[entrants] = -np.sign(slope[entrants])
    return None


def _step_towards(
    aim: Floats, solution: Floats, slope: Floats, signs: Floats, gram: Floats, target: Floats, lasso: float
) -> tuple[Floats, Floats, Floats]:
    """Move towards `aim` without changing a sign, and drop the coefficients that stop at zero."""
    crossing = np.flatnonzero(aim * signs < 0)
    moved = np.where(aim * signs < 0, 0, aim)
    moved_slope = gram @ moved - target
    # Dropping them all at once usually descends. Stopping at the first always does.
    if _loss(moved, moved_slope, target, lasso) >= _loss(solution, slope, target, lasso):
        shares = solution[crossing] / (solution[crossing] - aim[crossing])
        moved, crossing = solution + shares.min() * (aim - solution), crossing[shares == shares.min()]
        moved[crossing] = 0
        moved_slope = gram @ moved - target
    signs = signs.copy()
    signs[crossing] = 0
    return moved, moved_slope, signs


def _loss(solution: Floats, slope: Floats, target: Floats, lasso: float) -> float:
    return float(solution @ (slope - target) / 2 + lasso * np.abs(solution).sum())
