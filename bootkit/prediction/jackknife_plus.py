"""The jackknife+ after the bootstrap (Kim, Xu and Barber 2020)."""

import math

import numpy as np

from bootkit.core.arrays import Floats, blocks
from bootkit.prediction.out_of_bag import left_out
from bootkit.prediction.rule import Need, NewBlock, Rule, Wanted

_CELLS = 1 << 22


def jackknife_rank(rows: int, interval_width: float) -> int:
    """Give the rank, from 1, of the upper limit among `rows` values."""
    rank = math.ceil(round(interval_width * (rows + 1), 9))
    if rank > rows:
        least = math.ceil(round(interval_width / (1 - interval_width), 9))
        raise ValueError(
            f'method="jackknife+" needs {least} out-of-bag rows for an `interval_width` of {interval_width}, '
            f"but has {rows}. Narrow the interval."
        )
    return rank


class JackknifePlus(Rule):
    """Pairs each training row's residual with the prediction of the fits that left it out."""

    @classmethod
    def needs(cls, are_counts: bool) -> set[Need]:
        return {"bag", "bits"}

    @classmethod
    def check(cls, rows: int, width: float) -> None:
        jackknife_rank(rows, width)

    def limits(self, block: NewBlock, wanted: Wanted) -> Floats:
        predictions, bag, out_bits = block.predictions, self.errors.bag, self.errors.bits
        assert out_bits is not None
        rank, sizes = jackknife_rank(len(bag.rows), wanted.width), np.abs(bag.residuals)
        limits = np.empty((predictions.shape[1], 2))
        for new in blocks(len(limits), 4 * _CELLS // len(sizes)):
            without_row = np.empty((new.stop - new.start, len(sizes)))
            for old in blocks(len(sizes), _CELLS // len(predictions)):
                is_out = left_out(out_bits, bag.rows[old])
                without_row[:, old] = predictions[:, new].T @ is_out.astype(float) / bag.times_out[old]
            limits[new, 0] = -np.partition(sizes - without_row, rank - 1, axis=1)[:, rank - 1]
            limits[new, 1] = np.partition(sizes + without_row, rank - 1, axis=1)[:, rank - 1]
        return wanted.bounds.clip(np.column_stack([predictions.mean(axis=0), limits]))
