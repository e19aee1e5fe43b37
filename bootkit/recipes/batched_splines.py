"""B-splines and natural splines with each resample's own knots, as piecewise polynomials."""

from dataclasses import dataclass

import numpy as np

from bootkit.batching.varying import UnbatchableError
from bootkit.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Splines:
    """Each resample's splines. The first piece lies below the lower boundary knot, and the last above the upper."""

    #: By resample, the boundary knots with the inner ones between them.
    breaks: Floats
    #: By spline, power (highest first), resample and piece, in the distance from the piece's start.
    coefficients: Floats

    def __call__(self, x: Floats) -> Floats:
        """Evaluate by spline, resample and row."""
        count, pieces = self.coefficients.shape[2:]
        passed = np.zeros((count, len(x)), np.uint8)
        for knots in self.breaks.T:
            passed += x >= knots[:, None]
        piece = passed + np.arange(count)[:, None] * pieces
        distance = x - np.column_stack([self.breaks[:, 0], self.breaks]).take(piece)
        values = np.empty((len(self.coefficients), count, len(x)))
        for value, (highest, *lower) in zip(values, self.coefficients, strict=True):
            highest.take(piece, out=value, mode="clip")
            for coefficient in lower:
                value *= distance
                value += coefficient.take(piece, mode="clip")
        return values


def learn_splines(x: Floats, counts: Floats, inner_knots: int, degree: int, natural: bool) -> Splines:
    """Place knots at each resample's quantiles, and leave out the first spline, as `ns` and `bs` do."""
    breaks = _quantiles(x, counts, np.arange(inner_knots + 2) / (inner_knots + 1))
    if not (np.diff(breaks) > 0).all():
        raise UnbatchableError
    inside = _b_splines(breaks, degree)[:, :, 1:]
    at_top = _moved(inside[:, -1], breaks[:, -1] - breaks[:, -2])
    pieces = np.concatenate([inside[:, :1], inside, at_top[:, None]], axis=1)
    if natural:
        curvature = 2 * pieces[..., 2][:, [0, -1]]
        # Only the splines nearest a boundary bend there. Exact zeros make the QR choose the signs that `ns` does.
        curvature[:, 0, 2:] = curvature[:, 1, :-3] = 0
        # The combinations with no curvature at either boundary, which go on as lines.
        pieces = np.linalg.qr(curvature.mT, mode="complete")[0][:, None, :, 2:].mT @ pieces
        pieces[:, [0, -1], :, 2:] = 0
    return Splines(breaks, np.ascontiguousarray(pieces[..., ::-1].transpose(2, 3, 0, 1)))


def _quantiles(x: Floats, counts: Floats, probabilities: Floats) -> Floats:
    """Give each resample's type-7 quantiles."""
    order = x.argsort()
    # One running total through all the resamples lets a single search serve them all.
    reached = counts.take(order, axis=1).astype(np.intp).cumsum()
    ends = reached[len(x) - 1 :: len(x)]
    sizes = np.diff(ends, prepend=0)
    if not sizes.all():
        raise UnbatchableError
    position = (sizes - 1)[:, None] * probabilities
    below, above = (
        x[order[reached.searchsorted((ends - sizes)[:, None] + rank.astype(np.intp), side="right") % len(x)]]
        for rank in (np.floor(position), np.ceil(position))
    )
    return below + position % 1 * (above - below)


def _b_splines(breaks: Floats, degree: int) -> Floats:
    """Give polynomials by resample, piece, spline and power, from the Cox-de Boor recurrence."""
    count, pieces = len(breaks), breaks.shape[1] - 1
    knots = np.pad(breaks, [(0, 0), (degree, degree)], mode="edge")
    splines = np.zeros((count, pieces, knots.shape[1] - 1, degree + 1))
    splines[:, np.arange(pieces), degree + np.arange(pieces), 0] = 1
    for order in range(1, degree + 1):
        widths = knots[:, order:] - knots[:, :-order]
        offsets = breaks[:, :-1, None] - knots[:, None, :-order]
        rising = splines * offsets[..., None] + np.roll(splines, 1, axis=-1)
        rising /= np.where(widths > 0, widths, 1)[:, None, :, None]
        splines = rising[:, :, :-1] + (splines - rising)[:, :, 1:]
    return splines


def _moved(polynomials: Floats, distance: Floats) -> Floats:
    """Rewrite polynomials, by resample, spline and power, about a point `distance` further on."""
    moved, size = polynomials.copy(), polynomials.shape[-1]
    for lowest in range(size - 1):
        for power in range(size - 2, lowest - 1, -1):
            moved[..., power] += distance[:, None] * moved[..., power + 1]
    return moved
