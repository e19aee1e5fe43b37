"""The ways to shuffle data under a null hypothesis: what may trade places, and the arguments that result."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Floats, Ints
from bootkit.core.clusters import Clusters
from bootkit.core.frames import column_names, get_columns
from bootkit.core.stream import Stream
from bootkit.core.wording import quoted
from bootkit.inference.row_taking import Rows, plain_values, row_taker
from bootkit.inference.samples import Samples
from bootkit.resampling.mc_cv import WithoutReplacement
from bootkit.resampling.partition import Sampler
from bootkit.resampling.strata import Strata, strata_as_given


@dataclass(frozen=True, eq=False)
class _WithinStrata:
    """Draws, for each unit, the unit of its stratum that takes its place."""

    codes: Ints

    def __call__(self, stream: Stream, times: int) -> Ints:
        keys = self.codes + stream.uniforms(times * len(self.codes)).reshape(times, -1)
        drawn = np.empty(keys.shape, np.min_scalar_type(len(self.codes)))
        drawn[:, self.codes.argsort(kind="stable")] = keys.argsort(axis=1)
        return drawn


@dataclass(frozen=True, eq=False)
class _WithinPairs:
    """Draws an order of the `sides` for each unit, and gives positions among the sides laid end to end."""

    units: Ints
    sides: int

    def __call__(self, stream: Stream, times: int) -> Ints:
        n, count = len(self.units), int(self.units.max()) + 1
        orders = stream.uniforms(times * count * self.sides).reshape(times, self.sides, count).argsort(axis=1)
        drawn = orders.take(self.units, axis=2) * n + np.arange(n)
        return drawn.reshape(times, -1).astype(np.min_scalar_type(n * self.sides))


class AmongSamples:
    """Rows, or whole clusters, are dealt again among the samples. One paired sample trades with its negative."""

    sampler: Sampler

    def __init__(self, samples: Samples, strata: Strata) -> None:
        samples.check_strata(strata)
        self.rows = _alike(samples.rows)
        sides = self.rows if len(self.rows) > 1 else (self.rows[0], _negative(self.rows[0]))
        pooled = np.concatenate(sides) if any(isinstance(each, np.ndarray) for each in sides) else pd.concat(sides)
        self._take, self._values, self._clusters = row_taker(pooled), plain_values(pooled), None
        owners = np.repeat(np.arange(len(sides)), [len(each) for each in sides])
        if samples.paired:
            self.sampler = _WithinPairs(_units(len(sides[0]), samples.clusters[0]), len(sides))
        else:
            frame = pooled if isinstance(pooled, pd.DataFrame) else pd.DataFrame(index=range(len(pooled)))
            if samples.group is not None:
                self._clusters = Clusters.read(pooled, samples.group, "data")
                if not self._clusters.is_constant_within(owners):
                    raise ValueError(
                        f'A cluster of the `group` "{samples.group}" has rows in several samples, so it cannot move '
                        "whole. To shuffle rows within each cluster, pass the column as `strata`."
                    )
                owners = owners[self._clusters.first_rows]
            self.sampler = _WithinStrata(_strata_of_units(frame, self._clusters, strata, [owners], "The sample"))
        ends = np.bincount(owners).cumsum().tolist()
        self._slots = [slice(start, end) for start, end in zip([0, *ends], ends[: len(self.rows)], strict=False)]
        #: How many positions a permutation has.
        self.size = len(owners)

    @property
    def columns(self) -> tuple[Floats, ...] | None:
        return None if self._values is None else tuple(self._values[slot] for slot in self._slots)

    def take(self, positions: Sequence[Ints]) -> list[Rows]:
        dealt = [positions[0][slot] for slot in self._slots]
        if self._clusters is not None:
            return [self._take(self._clusters.rows_of(own)) for own in dealt]
        return [_in_place_of(given, self._take(own)) for given, own in zip(self.rows, dealt, strict=True)]

    def take_many(self, positions: Sequence[Ints]) -> list[Floats]:
        assert self._values is not None
        return [self._values.take(positions[0][:, slot]) for slot in self._slots]

    def extremes(self) -> list[Ints]:
        assert self._values is not None
        order = np.argsort(self._values)
        return [np.array([np.arange(len(order)), order, order[::-1]])]


class OfColumns:
    """Some columns of a frame are shuffled against the others or, if paired, trade values within each row."""

    columns = None
    sampler: Sampler

    def __init__(self, samples: Samples, frame: pd.DataFrame, names: Sequence[str], strata: Strata) -> None:
        chosen, clusters = get_columns(frame, names, "data"), samples.clusters[0]
        self.rows, self._frame, self._clusters = (frame,), frame, None if samples.paired else clusters
        self._places = [column_names(frame).index(name) for name in chosen]
        if samples.paired:
            if len(chosen) < 2:
                raise ValueError(
                    "With paired=True, `permute` must name the two or more columns that trade values within a row. "
                    "If each pair has a row for each member, pass the column of pairs as `strata` instead."
                )
            self._values = [pd.concat(list(chosen.values())).array] * len(chosen)
            self.sampler = _WithinPairs(_units(len(frame), clusters), len(chosen))
            self.size = len(frame) * len(chosen)
            return
        if not 0 < len(chosen) < frame.shape[1]:
            raise ValueError("`permute` must name some of the columns, but not all: that would only reorder the rows.")
        codes = {name: pd.factorize(column)[0] for name, column in chosen.items()}
        if clusters is not None and (mixed := [name for name in codes if not clusters.is_constant_within(codes[name])]):
            raise ValueError(
                f'The `permute` column {quoted(mixed)} varies within the `group` "{clusters.column}", so whole groups '
                "cannot trade it. To shuffle it within each group, pass that column as `strata`."
            )
        firsts = np.arange(len(frame)) if clusters is None else clusters.first_rows
        self._values, self.size = [column.array.take(firsts) for column in chosen.values()], len(firsts)
        labels = [own[firsts] for own in codes.values()]
        layers = _strata_of_units(frame, clusters, strata, labels, f"The `permute` column {quoted(chosen)}")
        # Without strata, these are the draws of rsample's permutations().
        self.sampler = WithoutReplacement(self.size, self.size) if strata is None else _WithinStrata(layers)

    def take(self, positions: Sequence[Ints]) -> list[Rows]:
        drawn = positions[0] if self._clusters is None else positions[0][self._clusters.codes]
        frame = self._frame.copy()
        by_column = np.broadcast_to(drawn.reshape(-1, len(frame)), (len(self._places), len(frame)))
        for place, values, own in zip(self._places, self._values, by_column, strict=True):
            frame.isetitem(place, pd.Series(values.take(own), frame.index, values.dtype))
        return [frame]

    def take_many(self, positions: Sequence[Ints]) -> list[Floats]:
        raise NotImplementedError("A frame is shuffled one permutation at a time.")

    def extremes(self) -> list[Ints]:
        raise NotImplementedError("A frame is shuffled one permutation at a time.")


def _units(n: int, clusters: Clusters | None) -> Ints:
    return np.arange(n) if clusters is None else clusters.codes


def _strata_of_units(
    frame: pd.DataFrame, clusters: Clusters | None, strata: Strata, labels: Sequence[Ints], what: str
) -> Ints:
    """Give each value of `strata` its own stratum: pooled or binned, they would trade what must stay apart."""
    codes = strata_as_given(frame, strata).codes
    if clusters is not None:
        clusters.check_strata(frame, strata)
        codes = codes[clusters.first_rows]
    layers = Clusters.of("strata", codes)
    if all(map(layers.is_constant_within, labels)):
        where = "" if strata is None else " within each of the `strata`"
        raise ValueError(f"{what} is constant{where}, so shuffling would change nothing.")
    return layers.codes


def _alike(rows: tuple[Rows, ...]) -> tuple[Rows, ...]:
    """Check that the samples can trade rows, and put the columns of frames in one order."""
    frames = [each for each in rows if isinstance(each, pd.DataFrame)]
    if frames and (len(frames) < len(rows) or any(set(each.columns) != set(frames[0].columns) for each in frames)):
        raise ValueError("Samples that trade rows must have the same columns.")
    if len({each.shape[1:] for each in rows}) > 1:
        raise ValueError("Samples that trade rows must have the same number of columns.")
    if frames:
        return tuple(each if each.columns.equals(frames[0].columns) else each[frames[0].columns] for each in frames)
    if len({np.asarray(each).dtype.kind in "biuf" for each in rows if each.dtype != object}) > 1:
        raise ValueError("Samples that trade rows must all be numbers, or none of them.")
    return rows


def _in_place_of(given: Rows, taken: Rows) -> Rows:
    """Give the rows a sample's own type and labels. Under theirs, the rows of a pair would no longer be matched."""
    if isinstance(given, pd.Series):
        values = taken if isinstance(taken, np.ndarray) else taken.array
        return pd.Series(values, given.index, values.dtype, given.name, copy=False)
    return taken if isinstance(given, np.ndarray) or isinstance(taken, np.ndarray) else taken.set_axis(given.index)


def _negative(differences: Rows) -> Rows:
    if isinstance(differences, pd.DataFrame) or differences.dtype.kind not in "if":
        raise ValueError(
            "With paired=True, one sample must be the differences within pairs, as signed numbers. "
            "For a frame, name the columns of a pair as `permute`."
        )
    return -differences
