"""The public random functions, and what `seed=` means."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from bootkit.core.arrays import Floats, Ints
from bootkit.core.checks import check_count, check_flag, check_number
from bootkit.core.stream import NumpyStream, RStream, Stream

Seed = int | np.random.Generator | None

_LARGEST_SEED = 2**31 - 1


class _ThreadsOwn(threading.local):
    #: What `set_seed` last set in this thread.
    chosen: Stream | None = None
    #: What takes its place inside `seeded`.
    lent: Stream | None = None


_own = _ThreadsOwn()
_latest: Stream = RStream.seeded(secrets.randbits(31))


def stream_for(seed: Seed) -> Stream:
    """Give the stream that a `seed` argument stands for."""
    if seed is None:
        return _own.lent or _own.chosen or _latest
    if isinstance(seed, np.random.Generator):
        return NumpyStream(seed)
    return RStream.seeded(check_count(seed, "seed", -_LARGEST_SEED, _LARGEST_SEED))


@contextmanager
def seeded(seed: Seed) -> Iterator[None]:
    """Make `seed` this thread's default stream while the user's functions run."""
    outer = _own.lent
    if seed is not None:
        _own.lent = stream_for(seed)
    try:
        yield
    finally:
        if seed is not None:
            _own.lent = outer


def set_seed(seed: Seed) -> None:
    """Set the stream that every call with ``seed=None`` draws from, as R's ``set.seed`` does.

    NumPy's and Python's own global generators are never touched. A thread that calls this keeps its stream,
    whatever other threads set. A thread that never has draws from the one that was set last.

    Parameters
    ----------
    seed : int, numpy.random.Generator or None
        An int gives R's numbers. A generator gives them up for speed. None starts an unpredictable stream.

    Returns
    -------
    None
        The stream is set.

    Examples
    --------
    >>> bk.set_seed(27)
    >>> bk.runif(2).round(4)
    array([0.9718, 0.0838])
    """
    global _latest
    stream = stream_for(secrets.randbits(31) if seed is None else seed)
    if _own.lent is None:
        _own.chosen = _latest = stream
    else:
        _own.lent = stream


def runif(n: int, min: float = 0, max: float = 1, *, seed: Seed = None) -> Floats:
    """Draw `n` uniform numbers between `min` and `max`, as R does.

    Parameters
    ----------
    min : float
        The lower end.
    max : float
        The upper end.

    Examples
    --------
    >>> bk.runif(3, seed=1).round(4)
    array([0.2655, 0.3721, 0.5729])
    """
    size, low = check_count(n, "n", 0), check_number(min, "min")
    width = check_number(max, "max", low) - low
    # R draws nothing when there is nothing to decide.
    return low + width * stream_for(seed).uniforms(size) if width else np.full(size, low)


def rnorm(n: int, mean: ArrayLike = 0, sd: ArrayLike = 1, *, seed: Seed = None) -> Floats:
    """Draw `n` normal numbers, as R does. `mean` and `sd` may each hold one value per draw.

    Parameters
    ----------
    mean : float or array-like
        The mean.
    sd : float or array-like
        The standard deviation.

    Examples
    --------
    >>> bk.rnorm(3, seed=1).round(4)
    array([-0.6265,  0.1836, -0.8356])
    """
    from scipy.special import ndtri

    size = check_count(n, "n", 0)
    draws, spread = _per_draw(mean, "mean", size), _per_draw(sd, "sd", size)
    if (spread < 0).any():
        raise ValueError("`sd` must be at least 0.")
    # R draws nothing when there is nothing to decide.
    varies = (spread > 0) & np.isfinite(draws)
    draws[varies] += spread[varies] * ndtri(stream_for(seed).probabilities(int(varies.sum())))
    return np.where(np.isnan(spread), np.nan, draws)


def sample_int(n: int, size: int | None = None, replace: bool = False, *, seed: Seed = None) -> Ints:
    """Draw `size` positions from 0 to ``n - 1``: R's ``sample.int``, less one.

    Parameters
    ----------
    n : int
        The number of positions to draw from.
    size : int
        The number of draws. By default it is `n`.
    replace : bool
        Whether a position can be drawn again.

    Examples
    --------
    >>> bk.sample_int(10, 4, seed=1)
    array([8, 3, 6, 0])
    """
    n = check_count(n, "n", 1, 2**52)
    size = n if size is None else check_count(size, "size", 0)
    if check_flag(replace, "replace"):
        return stream_for(seed).indices(n, size).astype(np.int64)
    if size > n:
        raise ValueError(f"`size` ({size}) cannot exceed `n` ({n}) unless replace=True.")
    return stream_for(seed).sample(n, size).astype(np.int64)


def _per_draw(values: ArrayLike, name: str, size: int) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.size != 1 and array.shape != (size,):
        raise ValueError(f"`{name}` must be one number or {size} numbers, not {array.size}.")
    return np.broadcast_to(array.ravel(), size).copy()
