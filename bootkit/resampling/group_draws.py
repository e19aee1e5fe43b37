"""How whole groups are drawn and dealt into folds, with rsample's rows and its use of the stream."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bootkit.core.arrays import Ints
from bootkit.core.stream import Stream
from bootkit.core.warnings import warn
from bootkit.resampling import partition
from bootkit.resampling.partition import Partition, Redrawn

# rsample draws far more groups than a resample needs. Past this many it needs gigabytes, and we stop following.
_MOST_SURPLUS_DRAWS = 50_000_000
_SLOW_SURPLUS_DRAWS = 2_000_000_000


@dataclass(frozen=True, eq=False)
class Layer:
    """The groups of one stratum in order of appearance, with their numbers of rows there, and its first row."""

    groups: Ints
    sizes: Ints
    first_row: int

    @classmethod
    def of(cls, codes: Ints, rows: Ints) -> "Layer":
        groups, first, sizes = np.unique(codes[rows], return_index=True, return_counts=True)
        order = first.argsort()
        return cls(groups[order].astype(np.min_scalar_type(groups[-1])), sizes[order], int(rows[0]))

    def __len__(self) -> int:
        return len(self.groups)

    @cached_property
    def total(self) -> int:
        return int(self.sizes.sum())


def folds_by_count(layers: Sequence[Layer], v: int, stream: Stream, stratified: bool) -> list[Ints]:
    """Give each layer's groups their folds, dealing on from where the layer before stopped."""
    turns = np.argsort([layer.first_row for layer in layers])
    if stratified:
        turns = turns[stream.sample(len(layers), len(layers))]
    counts = np.array([len(layers[turn]) for turn in turns])
    dealt = (counts.cumsum() - counts)[turns.argsort()]
    return [(start + stream.sample(len(layer), len(layer))) % v for layer, start in zip(layers, dealt, strict=True)]


def folds_by_size(layers: Sequence[Layer], v: int, stream: Stream) -> list[Ints]:
    """Give each layer's groups the folds that even out the rows, then number the folds at random."""
    folds = [_even_out(layer, v, stream) for layer in layers]
    members = [[layer.groups[own == fold] for layer, own in zip(layers, folds, strict=True)] for fold in range(v)]
    numbers = _shuffled_numbers(members, stream)
    return [numbers[own] for own in folds]


def _even_out(layer: Layer, v: int, stream: Stream) -> Ints:
    """In random order, put each group where it most reduces a fold's distance from its share of the rows."""
    folds, filled = np.empty(len(layer), np.intp), np.zeros(v)
    for turn, place in enumerate(stream.sample(len(layer), len(layer))):
        # Folds with room tie but for rounding, so these are shares, as in R, and not counts of rows.
        before, after = (np.abs(rows / layer.total - 1 / v) for rows in (filled, filled + layer.sizes[place]))
        folds[place] = turn if turn < v else (after - before).argmin()
        filled[folds[place]] += layer.sizes[place]
    return folds


def _shuffled_numbers(resamples: Iterable[Sequence[Ints]], stream: Stream) -> Ints:
    """Number resamples, given as their groups in each layer, at random, in the order in which the data meets them."""
    met = [
        min(((int(groups.min()), layer) for layer, groups in enumerate(by_layer) if len(groups)), default=(0, 0))
        for by_layer in resamples
    ]
    numbers = np.empty(len(met), np.intp)
    numbers[sorted(range(len(met)), key=met.__getitem__)] = stream.sample(len(met), len(met))
    return numbers


def draw_groups(
    codes: Ints, layers: Sequence[Layer], prop: float | None, times: int, stream: Stream
) -> list[Partition]:
    """Draw `times` analysis sets: the share `prop` of each layer or, with None, a bootstrap of it."""
    samplers = [_Bootstrap(layer) if prop is None else _Share(layer, prop) for layer in layers]
    if stream.is_shared and times * sum(sampler.surplus for sampler in samplers) > _SLOW_SURPLUS_DRAWS:
        warn("Drawing these groups as R does is slow. For speed, give `seed` a NumPy Generator.")
    stores, count = times * sum(map(len, layers)) <= partition.MAX_STORED_POSITIONS, int(codes.max()) + 1
    streams = stream.per_resample(times)
    by_layer = [[_draw_once(sampler, own, stores) for own in streams] for sampler in samplers]
    drawn = [_GroupRows(codes, count, parts) for parts in zip(*by_layer, strict=True)]
    if stream.is_shared:
        numbers = _shuffled_numbers((each.by_layer() for each in drawn), stream)
        drawn = [drawn[place] for place in numbers.argsort()]
    if prop is not None:
        drawn = [each.leaving_one_out() for each in drawn]
    return [Partition(len(codes), each) for each in drawn]


def _draw_once(sampler: "_Bootstrap | _Share", stream: Stream, stores: bool) -> Ints | Redrawn:
    kept = None if stores else Redrawn(((sampler, stream.bookmark()),))
    (groups,) = sampler(stream, 1)
    if stream.is_shared:
        stream.skip_indices(len(sampler.layer), sampler.surplus)
    return kept or groups


@dataclass(frozen=True, eq=False)
class _GroupRows:
    """The rows of the drawn groups, in the data's order. Only the groups are kept."""

    codes: Ints
    count: int
    parts: tuple[Ints | Redrawn, ...]

    def by_layer(self) -> list[Ints]:
        return [part.draw() if isinstance(part, Redrawn) else part for part in self.parts]

    def draw(self) -> Ints:
        copies = np.bincount(np.concatenate(self.by_layer()), minlength=self.count)
        return np.repeat(np.arange(len(self.codes)), copies.take(self.codes))

    def leaving_one_out(self) -> "_GroupRows":
        """Give up the last group drawn if there would be nothing to assess, where rsample stops with an error."""
        groups = np.concatenate(self.by_layer())
        if np.bincount(groups, minlength=self.count).all():
            return _GroupRows(self.codes, self.count, (groups[groups != groups[-1]],))
        return self


def _closest(sizes: Ints, total: int, prop: float) -> int:
    """Count the leading groups whose share of the rows is closest to `prop`; of two counts, the larger."""
    filled = sizes.cumsum()
    reached = min(int(filled.searchsorted(prop * total)), len(sizes) - 1)
    # Rounding can decide a tie, so these are shares, as in R, and not counts of rows.
    if reached and abs(filled[reached - 1] / total - prop) < abs(filled[reached] / total - prop):
        return reached
    return reached + 1


@dataclass(frozen=True, eq=False)
class _Share:
    layer: Layer
    prop: float
    surplus = 0

    def __call__(self, stream: Stream, times: int) -> list[Ints]:
        layer = self.layer
        orders = [stream.sample(len(layer), len(layer)) for _ in range(times)]
        return [layer.groups[order[: _closest(layer.sizes[order], layer.total, self.prop)]] for order in orders]


@dataclass(frozen=True, eq=False)
class _Bootstrap:
    layer: Layer

    @cached_property
    def enough(self) -> int:
        """As many draws as reach the total even if all are of the smallest group."""
        return -(-self.layer.total // int(self.layer.sizes.min()))

    @cached_property
    def surplus(self) -> int:
        """How many more than `enough` rsample draws."""
        layer = self.layer
        draws = math.ceil(len(layer) * layer.total / int(layer.sizes.min()))
        return draws - self.enough if draws <= _MOST_SURPLUS_DRAWS else 0

    def __call__(self, stream: Stream, times: int) -> list[Ints]:
        return [self._draw(stream) for _ in range(times)]

    def _draw(self, stream: Stream) -> Ints:
        layer = self.layer
        batch = self.enough if stream.is_shared else min(self.enough, len(layer) * 5 // 4 + 8)
        drawn = stream.indices(len(layer), batch)
        while (sizes := layer.sizes.take(drawn)).sum() < layer.total:
            drawn = np.append(drawn, stream.indices(len(layer), batch))
        return layer.groups.take(drawn[: _closest(sizes, layer.total, 1)])
