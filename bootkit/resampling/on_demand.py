"""Drawing a large set of resamples as they are read, so that reading them in order draws each one once.

R's stream is cut into runs of consecutive resamples. Drawing a run shows where the next one starts, and only that
is kept for good. Whatever needs a later state sooner, such as another draw from the stream, skips ahead to it.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol, runtime_checkable

import numpy as np

from bootkit.core.arrays import Ints, blocks
from bootkit.core.stream import NumpyStream, RStream, Stream

# Enough to share the cost of a bookmark, and few enough that reading a single resample stays quick.
_POSITIONS_PER_RUN = 1 << 17


#: Draws the rows of one stratum for some number of resamples.
_Sampler = Callable[[Stream, int], Sequence[Ints] | Ints]


@runtime_checkable
class _Skips(Protocol):
    """A sampler that can move a stream past its draws for less than it costs to make them."""

    def skip(self, stream: Stream, times: int) -> None: ...


class _Trail:
    """Where each run of one stratum starts, as far as that is known yet."""

    def __init__(self, sampler: _Sampler, sizes: list[int], stream: RStream) -> None:
        self.sampler, self.sizes = sampler, sizes
        self._skip: Callable[[Stream, int], object] = sampler.skip if isinstance(sampler, _Skips) else sampler
        self._lock = threading.Lock()
        with self._lock:
            self.marks = [stream.put_off(lambda: self.start(len(sizes))())]

    def start(self, run: int) -> Callable[[], Stream]:
        with self._lock:
            if run >= len(self.marks):
                stream = self.marks[-1]()
                for size in self.sizes[len(self.marks) - 1 : run]:
                    self._skip(stream, size)
                    self.marks.append(stream.bookmark())
            return self.marks[run]

    def draw(self, run: int) -> Sequence[Ints] | Ints:
        drawn = self.sampler(stream := self.start(run)(), self.sizes[run])
        with self._lock:
            if len(self.marks) == run + 1:
                self.marks.append(stream.bookmark())
        return drawn


class _Shelf:
    """Holds the latest runs, since a chunk's assessment sets are read soon after its analysis sets."""

    def __init__(self, room: int) -> None:
        self.room, self._held, self._lock = room, dict[object, Sequence[Ints] | Ints](), threading.Lock()

    def __reduce__(self) -> tuple[type["_Shelf"], tuple[int]]:
        return _Shelf, (self.room,)

    def get(self, draw: Callable[[], Sequence[Ints] | Ints]) -> Sequence[Ints] | Ints:
        if (found := self._held.get(draw)) is None:
            found = draw()
            with self._lock:
                self._held[draw] = found
                if len(self._held) > self.room:
                    del self._held[next(iter(self._held))]
        return found


@dataclass(frozen=True, eq=False)
class _Run:
    """Consecutive resamples of one stratum."""

    trail: _Trail
    number: int

    def __call__(self) -> Sequence[Ints] | Ints:
        return self.trail.draw(self.number)

    def __reduce__(self) -> tuple[object, ...]:
        # A worker gets the start of its own run, and not the whole trail.
        trail = self.trail
        return partial, (_from_mark, trail.sampler, trail.start(self.number), trail.sizes[self.number])


def _from_mark(sampler: _Sampler, start: Callable[[], Stream], size: int) -> Sequence[Ints] | Ints:
    return sampler(start(), size)


@dataclass(frozen=True, eq=False, slots=True)
class _InRun:
    """One resample of a shared stream: its run in each stratum, and its place in them."""

    shelf: _Shelf
    runs: tuple[Callable[[], Sequence[Ints] | Ints], ...]
    place: int

    def draw(self) -> Ints:
        parts = [self.shelf.get(run)[self.place] for run in self.runs]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


@dataclass(frozen=True, eq=False, slots=True)
class _FromOwnStream:
    """One resample with a stream to itself, from which the strata draw in turn."""

    samplers: Sequence[_Sampler]
    start: Callable[[], Stream]

    def draw(self) -> Ints:
        stream = self.start()
        parts = [sampler(stream, 1)[0] for sampler in self.samplers]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def draw_on_demand(
    samplers: Sequence[_Sampler], n: int, times: int, stream: Stream, room: int
) -> Sequence[_InRun | _FromOwnStream]:
    """Give what draws each of `times` resamples of `n` rows. About `room` positions are held at a time."""
    if isinstance(stream, NumpyStream):
        return [_FromOwnStream(samplers, start) for start in stream.starts(times)]
    assert isinstance(stream, RStream)
    # Each stratum pays for a bookmark in each run.
    length = max(min(_POSITIONS_PER_RUN * len(samplers), room) // n, 1)
    sizes = [block.stop - block.start for block in blocks(times, length)]
    trails = [_Trail(sampler, sizes, stream) for sampler in samplers]
    shelf = _Shelf((room // (length * n) + 2) * len(samplers))
    by_run = [tuple(_Run(trail, number) for trail in trails) for number in range(len(sizes))]
    return [_InRun(shelf, runs, place) for runs, size in zip(by_run, sizes, strict=True) for place in range(size)]
