"""The probabilities that a classifier's refits give to the rows that they left out, and to new rows."""

from collections.abc import Sequence
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial

import numpy as np

from bootkit.core.arrays import Floats, Ints, blocks, safe_divide
from bootkit.core.columns import take
from bootkit.core.warnings import holding_warnings
from bootkit.prediction.kept_fits import KeptFits
from bootkit.prediction.rule import TrainingErrors
from bootkit.preparation.encoder import NewRows
from bootkit.preparation.full_fit import FullFit
from bootkit.refit.fit_group import FitGroup, Predictor
from bootkit.refit.loop import BootstrapRun, Reading, Refits

_ROWS_PER_BLOCK = 4096


def check_has_probabilities(full: FullFit) -> None:
    if not full.engine.has_probabilities:
        raise ValueError("This classifier gives no probabilities, which sets and intervals need. Use one that does.")


def keep_classifiers(run: BootstrapRun) -> KeptFits:
    """Refit, and keep the fits with their out-of-bag votes."""
    check_has_probabilities(run.full)
    read = _refit(run, None)
    kept, errors = Refits.of(read.models), TrainingErrors(run.full.design.counted(), False)
    return KeptFits(run.full, run.source.ids[kept.positions], kept.blocks, None, errors, votes=read.out_of_bag)


def votes_of_refits(run: BootstrapRun, new: NewRows) -> tuple[Floats, Floats]:
    """Refit, and give the votes for the training rows out of bag, and those for the new rows. No fit is kept."""
    read = _refit(run, _in_blocks(run.full, new))
    return read.out_of_bag, read.new


def votes_of_kept(fits: KeptFits, new: NewRows, n_jobs: int) -> Floats:
    parts, models = _in_blocks(fits.full, new), [model for _, model in fits.models]
    if n_jobs == 1:
        return np.asarray(sum(_votes(model, parts) for model in models))
    from joblib import Parallel, delayed

    # Threads, since sending a forest to another process costs about as much as predicting from it.
    context, threads = copy_context(), Parallel(n_jobs, require="sharedmem", return_as="generator")
    return np.asarray(sum(threads(delayed(context.copy().run)(_votes, model, parts) for model in models)))


def shares(votes: Floats) -> Floats:
    """Give each row's mean probabilities, or NaN if no fit voted on it."""
    return safe_divide(votes, votes.sum(axis=1, keepdims=True), np.nan)


@dataclass(eq=False)
class _Read:
    """What some fits said. Votes are sums of probabilities, by row and class, so each fit casts one in all."""

    out_of_bag: Floats
    new: Floats
    models: list[tuple[Ints, Predictor]]

    def add(self, other: "_Read") -> None:
        self.out_of_bag += other.out_of_bag
        self.new += other.new
        self.models += other.models


def _refit(run: BootstrapRun, new: Sequence[NewRows] | None) -> _Read:
    classes, rows = len(run.full.levels or ()), sum(len(part.encoded.usable) for part in new or ())
    total = _Read(np.zeros((len(run.full), classes)), np.zeros((rows, classes)), [])
    run.loop(run.draw()).stream(partial(_read, new), _join, total.add)
    return total


def _read(new: Sequence[NewRows] | None, fits: FitGroup) -> tuple[Floats, Floats | Predictor]:
    out_of_bag = np.nansum(fits.fitted * fits.out_of_bag[..., None], axis=0)
    return out_of_bag, fits.model if new is None else _votes(fits.model, new)


def _join(found: list[Reading[tuple[Floats, Floats | Predictor]]]) -> _Read:
    out_of_bag = np.sum([votes for *_, (votes, _) in found], axis=0)
    new = [kept for *_, (_, kept) in found if isinstance(kept, np.ndarray)]
    models = [(positions, kept) for _, positions, (_, kept) in found if not isinstance(kept, np.ndarray)]
    return _Read(out_of_bag, np.sum(new, axis=0) if new else out_of_bag[:0], models)


def _votes(model: Predictor, parts: Sequence[NewRows]) -> Floats:
    return np.concatenate([np.nansum(model.predict(part), axis=0) for part in parts])


def _in_blocks(full: FullFit, new: NewRows) -> list[NewRows]:
    if (total := len(new.encoded.usable)) <= _ROWS_PER_BLOCK:
        return [new]
    # Reading the new rows has already warned of all that they lack.
    with holding_warnings():
        return [full.new_rows(take(new.table, block)) for block in blocks(total, _ROWS_PER_BLOCK)]
