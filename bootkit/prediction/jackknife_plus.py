"""The jackknife+ after the bootstrap (Kim, Xu and Barber 2020), which on folds is CV+ (Barber et al. 2021)."""

import math

import numpy as np

from bootkit.core.arrays import Floats, blocks
from bootkit.core.weighted import in_effective_rows
from bootkit.prediction.out_of_bag import left_out
from bootkit.prediction.rule import Need, NewBlock, Rule, Wanted

_CELLS = 1 << 22


def jackknife_rank(rows: float, interval_width: float) -> float:
    """Give how many of so many effective `rows` must be at or below the upper limit."""
    rank = round(interval_width * (rows + 1), 9)
    if rank > rows:
        least = math.ceil(round(interval_width / (1 - interval_width), 9))
        has = f"has {rows:.0f}" if rows % 1 == 0 else f"their weights make them worth {math.floor(10 * rows) / 10}"
        raise ValueError(
            f'method="jackknife+" needs {least} out-of-bag rows for an `interval_width` of {interval_width}, '
            f"but {has}. Narrow the interval."
        )
    return rank


class JackknifePlus(Rule):
    """Pairs each training row's residual with the prediction of the fits that left it out."""

    takes_folds = True

    @classmethod
    def needs(cls, are_counts: bool) -> set[Need]:
        return {"bag", "bits"}

    @classmethod
    def check(cls, rows: float, width: float) -> None:
        jackknife_rank(rows, width)

    def limits(self, block: NewBlock, wanted: Wanted) -> Floats:
        bag, bagged = self.errors.bag, block.moments()[0]
        weights = None if bag.weights is None else in_effective_rows(bag.weights)
        rank = jackknife_rank(len(bag.rows) if weights is None else float(weights.sum()), wanted.width)
        sizes, limits = np.abs(bag.residuals), np.empty((len(bagged), 2))
        # A fit with no prediction for a new row takes that of the others.
        predictions = np.where(np.isnan(block.predictions), bagged, block.predictions)
        for new in blocks(len(limits), (4 if weights is None else 1) * _CELLS // len(sizes)):
            without_row = self._without_each_row(predictions[:, new])
            limits[new, 0] = -_at_rank(sizes - without_row, rank, weights)
            limits[new, 1] = _at_rank(sizes + without_row, rank, weights)
        return wanted.bounds.clip(np.column_stack([bagged, limits]))

    def _without_each_row(self, predictions: Floats) -> Floats:
        """Give, by new row and training row, the mean prediction of the fits that left the training row out."""
        rows, out_bits = self.errors.bag.rows, self.errors.bits
        assert out_bits is not None
        means = np.empty((predictions.shape[1], len(rows)))
        for old in blocks(len(rows), _CELLS // len(predictions)):
            is_out = left_out(out_bits, rows[old]).astype(float)
            means[:, old] = predictions.T @ is_out / is_out.sum(axis=0)
        return means


def _at_rank(values: Floats, rank: float, weights: Floats | None) -> Floats:
    """Give the least value of each line that has a weight of `rank` at or below it (Tibshirani et al. 2019)."""
    if weights is None:
        return np.partition(values, math.ceil(rank) - 1, axis=1)[:, math.ceil(rank) - 1]
    order, lines = values.argsort(axis=1), np.arange(len(values))
    return values[lines, order[lines, (weights[order[:, :-1]].cumsum(axis=1) < rank).sum(axis=1)]]
