"""Fitting candidates of one model together, where some of their work is the same."""

from collections.abc import Callable, Sequence
from functools import partial

from bootkit.models.engine import Design, Engine, Fits
from bootkit.models.linear.glm import Generalised
from bootkit.models.linear.least_squares import LeastSquares
from bootkit.models.linear.penalised import Penalised, fit_path
from bootkit.models.neighbors.kknn import Neighbors, fit_with_one_search
from bootkit.models.outside.candidates import fit_longest, rounds_setting, settled_like
from bootkit.models.outside.estimators import Estimator
from bootkit.models.spec import ModelSpec


def sibling(settled: Engine, spec: ModelSpec, mode: str) -> Engine | None:
    """Make the engine of another candidate, if what the whole data taught `settled` holds for it too."""
    if isinstance(settled, LeastSquares | Generalised | Penalised | Neighbors):
        return spec.make_engine(mode)
    if isinstance(settled, Estimator) and isinstance(engine := spec.make_engine(mode), Estimator):
        return settled_like(engine, settled)
    return None


def shared_arguments(engine: Engine, keeps_fits: bool) -> set[str]:
    """Name the arguments in which candidates may differ and still be fitted together.

    With `keeps_fits`, each fit must be complete in itself, and not only predict as it should.
    """
    if isinstance(engine, Penalised):
        return {"penalty"}
    if isinstance(engine, Neighbors):
        return {"neighbors", "weight_func"}
    if isinstance(engine, Estimator) and not keeps_fits and (rounds := rounds_setting(engine.estimator)):
        return {"trees", rounds}
    return set()


def fit_together(engines: Sequence[Engine], design: Design, seed: int) -> list[Callable[[], Fits]]:
    """Do the work that candidates share. Each function then gives one's fit, or raises its own error."""
    found: Sequence[Fits | None] = [None] * len(engines)
    if len(engines) > 1:
        if penalised := [engine for engine in engines if isinstance(engine, Penalised)]:
            found = fit_path(penalised, design)
        elif neighbors := [engine for engine in engines if isinstance(engine, Neighbors)]:
            found = fit_with_one_search(neighbors, design)
        else:
            found = fit_longest([engine for engine in engines if isinstance(engine, Estimator)], design, seed)
    return [partial(_given_or_own, fit, engine, design, seed) for engine, fit in zip(engines, found, strict=True)]


def _given_or_own(fit: Fits | None, engine: Engine, design: Design, seed: int) -> Fits:
    return engine.fit(design, seed) if fit is None else fit
