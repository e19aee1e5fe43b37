"""Random streams: R's Mersenne Twister, and NumPy's generators behind the same methods."""

import copy
import threading
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.random.bit_generator import ISeedSequence

from bootkit.core.arrays import Floats, Ints, blocks

# Words per pass, few enough to stay in the processor's cache.
_BLOCK = 1 << 15
# Below this many items, NumPy's overhead per call outweighs its speed per item.
_FEW_ITEMS = 1 << 12
_REDRAWS_DUPLICATES_ABOVE = 10_000_000
_catching_up = threading.RLock()


class Stream(ABC):
    """A source of random draws."""

    #: Whether all resamples draw in turn from this one stream.
    is_shared: bool

    @abstractmethod
    def uniforms(self, size: int) -> Floats:
        """Draw from the open interval (0, 1)."""

    @abstractmethod
    def probabilities(self, size: int) -> Floats:
        """Draw uniforms that are fine enough to put through an inverse distribution function."""

    @abstractmethod
    def indices(self, n: int, size: int) -> Ints:
        """Draw from `range(n)` with replacement."""

    @abstractmethod
    def sample(self, n: int, size: int) -> Ints:
        """Draw from `range(n)` without replacement."""

    @abstractmethod
    def per_resample(self, times: int) -> list["Stream"]:
        """Give the stream that each of `times` resamples draws from."""

    @abstractmethod
    def bookmark(self) -> Callable[[], "Stream"]:
        """Give a small picklable function that makes copies of the stream as it is now."""

    def skip_indices(self, n: int, size: int) -> None:
        """Move past draws that R makes and never uses, without holding them all."""
        for block in blocks(size, 32 * _BLOCK):
            self.indices(n, block.stop - block.start)

    def cursors(self, times: int, size: int) -> list["Stream"]:
        """Give each resample its own stream, from which to draw its `size` probabilities piece by piece."""
        return self.per_resample(times)

    def probability_blocks(self, times: int, size: int, block_size: int) -> Iterator[Floats]:
        """Draw `size` probabilities for each resample in turn, but hand them over in blocks of columns."""
        if self.is_shared and size <= block_size:
            yield self.probabilities(times * size).reshape(times, size)
            return
        cursors = self.cursors(times, size)
        for block in blocks(size, block_size):
            yield np.array([cursor.probabilities(block.stop - block.start) for cursor in cursors])

    def side_seed(self) -> int:
        """Derive a seed for another generator, without moving this one."""
        return zlib.crc32(self.bookmark()().per_resample(1)[0].uniforms(4).tobytes())


class _NoSeed(ISeedSequence):
    """Spares a generator whose state is about to be set the cost of being seeded."""

    def generate_state(self, n_words: int, dtype: object = None) -> list[int]:  # type: ignore[override]
        return [0] * n_words


class RStream(Stream):
    """R's default generator since 3.6: Mersenne Twister, with inversion and rejection sampling.

    No method draws a word that it does not use, so the stream always stands where R's would.
    """

    is_shared = True

    def __init__(self, key: Ints, position: int) -> None:
        bits = np.random.MT19937(_NoSeed())  # type: ignore[arg-type]
        # NumPy reads the key item by item, which is quicker from a list.
        bits.state = {"bit_generator": "MT19937", "state": {"key": key.tolist(), "pos": position}}
        self._current = np.random.Generator(bits)
        self._owed: Callable[[], Stream] | None = None

    @property
    def _generator(self) -> np.random.Generator:
        if self._owed is not None:
            with _catching_up:
                if (owed := self._owed) is not None:
                    after = owed()
                    assert isinstance(after, RStream)
                    self._current, self._owed = after._generator, None
        return self._current

    def put_off(self, finish: Callable[[], Stream]) -> Callable[[], Stream]:
        """Give a bookmark from which to make some draws later. Before its next draw, this stream goes to `finish`."""
        with _catching_up:
            mark, self._owed = self.bookmark(), finish
        return mark

    def __reduce__(self) -> tuple[Callable[[], Stream], tuple[()]]:
        return self.bookmark(), ()

    @classmethod
    def seeded(cls, seed: int) -> "RStream":
        """Make the stream that R has after `set.seed(seed)`."""
        # R takes 675 steps of x -> 69069 x + 1, modulo 2^32. These are all the steps at once.
        powers = np.cumprod(np.r_[1, np.full(675, 69069)], dtype=np.uint32)
        values = powers[1:] * np.uint32(seed % 2**32) + powers[:-1].cumsum(dtype=np.uint32)
        return cls(values[-624:], 624)

    def uniforms(self, size: int) -> Floats:
        # R replaces an exact 0 with half of its smallest step.
        return np.maximum(self._words(size) * 2.3283064365386963e-10, 0.5 / (2**32 - 1))

    def probabilities(self, size: int) -> Floats:
        pairs = self._words(2 * size).reshape(size, 2)
        return ((pairs[:, 0] >> 5) + np.maximum(pairs[:, 1], 0.5) * 2.0**-32) * 2.0**-27

    def indices(self, n: int, size: int) -> Ints:
        drawn = np.empty(size, np.min_scalar_type(n) if n < 2**32 else np.int64)
        filled = 0
        while filled < size:
            candidates = self._candidates(n, min(size - filled, _BLOCK))
            # Unlike a boolean index, this has no branch for the processor to mispredict.
            accepted = candidates.take((candidates < n).nonzero()[0])
            drawn[filled : filled + len(accepted)] = accepted
            filled += len(accepted)
        return drawn

    def skip_indices(self, n: int, size: int) -> None:
        while size:
            size -= int(np.count_nonzero(self._candidates(n, min(size, _BLOCK)) < n))

    def sample(self, n: int, size: int) -> Ints:
        if n > _REDRAWS_DUPLICATES_ABOVE and size <= n / 2:
            return self._sample_sparsely(n, size)
        slots: list[Ints] = [np.empty(0, np.intp)]
        left = n
        while left > n - size:
            pick = self._pick_many if left > _FEW_ITEMS else self._pick_few
            slots.append(pick(left, left - (n - size)))
            left -= len(slots[-1])
        return _items_in_slots(np.concatenate(slots), n)

    def per_resample(self, times: int) -> list[Stream]:
        return [self] * times

    def bookmark(self) -> Callable[[], Stream]:
        state = self._generator.bit_generator.state["state"]
        return partial(RStream, state["key"], state["pos"])

    def cursors(self, times: int, size: int) -> list[Stream]:
        cursors = []
        for _ in range(times):
            cursors.append(self.bookmark()())
            self._generator.bit_generator.random_raw(2 * size, output=False)
        return cursors

    def _words(self, size: int) -> Ints:
        # The same words either way: one call starts sooner, the other runs faster.
        if size < _FEW_ITEMS:
            return self._generator.bit_generator.random_raw(size).astype(np.uint32)
        return self._generator.integers(0, 2**32, size, dtype=np.uint32)

    def _candidates(self, n: int, size: int) -> Ints:
        """Draw numbers below the power of two that covers `n`, 16 bits from each word."""
        bits = (n - 1).bit_length()
        words = self._words(size * (bits // 16 + 1)).reshape(size, -1)
        words >>= 16
        joined = words[:, 0] if bits < 32 else words[:, 0].astype(np.int64)
        for column in range(1, words.shape[1]):
            joined = joined << 16 | words[:, column]
        return joined & ((1 << bits) - 1)

    def _pick_many(self, left: int, wanted: int) -> Ints:
        """Draw a block of slots from a pool that shrinks by one with each."""
        same_bits = left - (1 << ((left - 1).bit_length() - 1))
        candidates = self._candidates(left, min(wanted, same_bits, _BLOCK)).astype(np.intp)
        accepted = candidates < left
        # A bound depends only on the acceptances before it, so the fixed point is the sequential answer.
        while not np.array_equal(accepted, again := candidates < left - accepted.cumsum() + accepted):
            accepted = again
        return candidates[accepted]

    def _pick_few(self, left: int, wanted: int) -> Ints:
        slots = []
        for word in (self._words(wanted) >> 16).tolist():
            slot = word & ((1 << (left - 1).bit_length()) - 1)
            if slot < left:
                slots.append(slot)
                left -= 1
        return np.array(slots, np.intp)

    def _sample_sparsely(self, n: int, size: int) -> Ints:
        drawn: Ints = np.empty(0, np.intp)
        while len(drawn) < size:
            drawn = np.concatenate([drawn, self.indices(n, size - len(drawn))])
            drawn = drawn[np.sort(np.unique(drawn, return_index=True)[1])]
        return drawn


def _items_in_slots(slots: Ints, n: int) -> Ints:
    """Find the item that each draw takes, when the last item fills each slot that was emptied."""
    steps = np.arange(len(slots))
    order = np.argsort(slots, kind="stable")
    repeats = slots[order[1:]] == slots[order[:-1]]
    # Step k moves the content of slot n - 1 - k, which the latest draw of that slot had put there.
    source = steps.copy()
    latest = order[np.append(~repeats, True)] if len(slots) else order
    latest = latest[n - 1 - slots[latest] < len(slots)]
    source[n - 1 - slots[latest]] = latest
    while not np.array_equal(source, further := source[source]):
        source = further
    items = slots.copy()
    items[order[1:][repeats]] = n - 1 - source[order[:-1][repeats]]
    return items


class NumpyStream(Stream):
    """A NumPy generator: faster than R's, with other numbers."""

    is_shared = False

    def __init__(self, generator: np.random.Generator) -> None:
        self._generator = generator

    def uniforms(self, size: int) -> Floats:
        return np.maximum(self._generator.random(size), 2.0**-54)

    def probabilities(self, size: int) -> Floats:
        return self.uniforms(size)

    def indices(self, n: int, size: int) -> Ints:
        return self._generator.integers(0, n, size, dtype=np.int32 if n < 2**31 else np.int64)

    def sample(self, n: int, size: int) -> Ints:
        return self._generator.choice(n, size, replace=False)

    def per_resample(self, times: int) -> list[Stream]:
        return [start() for start in self.starts(times)]

    def starts(self, times: int) -> list[Callable[[], Stream]]:
        """Give, for each resample, a small picklable function that makes its stream anew."""
        # Spawning from a drawn seed, not from the generator's own, makes its state alone decide the result.
        entropy = self._generator.integers(0, 2**63, 2)
        return [partial(_spawned, entropy, number) for number in range(times)]

    def bookmark(self) -> Callable[[], Stream]:
        return partial(copy.deepcopy, copy.deepcopy(self))


def _spawned(entropy: Ints, number: int) -> Stream:
    return NumpyStream(np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(number,))))
