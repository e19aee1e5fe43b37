"""The lasso and the elastic net from cross-products, by an exact active-set method (Osborne et al. 2000).

Once it is known which coefficients are not zero, and their signs, the solution solves linear equations. From
a good start, such as the whole data's fit or the last penalty's, that set is found in a few rounds.
"""

import numpy as np

from bootkit.core.arrays import Bools, Floats

_MOST_ROUNDS = 500
_FEWEST_ENTRANTS = 20
# Keeps the equations solvable while columns that depend on each other are in the set together.
_JITTER = 1e-13
_LEAST_PIVOT = 1e-8
_ROUNDING = 1e-9


def solve_penalised(gram: Floats, target: Floats, lasso: float, free: Bools, start: Floats) -> Floats | None:
    """Minimise ``b @ gram @ b / 2 - target @ b + lasso * sum(|b|)`` over the `free` coefficients.

    Gives None if there is no one well-determined minimum.
    """
    from scipy.linalg.lapack import dposv

    solution: Floats = np.where(free, start, 0)
    signs = np.sign(solution) if lasso else free.astype(float)
    slope = gram @ solution - target
    for _ in range(_MOST_ROUNDS):
        active, aim, pivot = np.flatnonzero(signs), np.zeros(len(signs)), 1.0
        if len(active):
            system = gram.take(active, axis=0).take(active, axis=1)
            system.flat[:: len(active) + 1] *= 1 + _JITTER
            wanted = target[active] - lasso * signs[active]
            factor, aim[active], failed = dposv(system.T, wanted, lower=True, overwrite_a=True)
            if failed:
                return None
            pivot = (factor.diagonal() ** 2 / gram.diagonal()[active]).min()
        if lasso and (aim * signs < 0).any():
            solution, slope, signs = _step_towards(aim, solution, slope, signs, gram, target, lasso)
            continue
        solution, slope = aim, gram @ aim - target
        excess = np.where(free & (signs == 0), np.abs(slope) - lasso, -np.inf)
        if not (excess > _ROUNDING * lasso).any():
            return solution if pivot > _LEAST_PIVOT and not (excess > -_ROUNDING * lasso).any() else None
        entrants = np.argsort(-excess)[: max(_FEWEST_ENTRANTS, len(active) // 2)]
        entrants = entrants[excess[entrants] > _ROUNDING * lasso]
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
