"""Grids of candidates."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from bootkit.core.checks import check_count
from bootkit.core.random import Seed, stream_for
from bootkit.core.stream import Stream
from bootkit.tuning.parameter_set import ParameterSet
from bootkit.tuning.parameters import Parameter
from bootkit.tuning.settings import grid_column

MAX_CANDIDATES = 100_000
# Past this, improving a hypercube's spread takes longer than it is worth.
_MOST_OPTIMISED = 200

# The sizes, and numbers of parameters, for which R looks its design up in a table, and so draws nothing.
_TABULATED_SIZES, _TABULATED_WIDTHS = range(2, 501), range(2, 11)

Parameters = Parameter | Sequence[Parameter] | ParameterSet


def grid_regular(
    *parameters: Parameters, levels: int | Sequence[int] | Mapping[str, int] = 3, **named: Parameter
) -> pd.DataFrame:
    """Make every combination of evenly spaced values of the parameters. The first varies fastest.

    Parameters
    ----------
    levels : int, list or dict
        How many values each parameter takes.

    Examples
    --------
    >>> bk.grid_regular(bk.penalty((-2, 0)), df=bk.deg_free(), levels=[3, 2])
       penalty  df
    0     0.01   1
    1     0.10   1
    2     1.00   1
    3     0.01   5
    4     0.10   5
    5     1.00   5
    """
    chosen = _by_name(parameters, named)
    if isinstance(levels, Mapping):
        counts = [levels[name] for name in chosen if name in levels] if len(levels) == len(chosen) else []
    else:
        counts = np.ravel(levels).tolist() * (len(chosen) if np.size(levels) == 1 else 1)
    if len(counts) != len(chosen):
        raise ValueError(f"`levels` must be one number, or one for each of {', '.join(chosen)}.")
    pairs = zip(chosen.items(), counts, strict=True)
    return crossed(
        {name: each.evenly(check_count(count, "levels", 1, MAX_CANDIDATES)) for (name, each), count in pairs}
    )


def grid_random(*parameters: Parameters, size: int = 5, seed: Seed = None, **named: Parameter) -> pd.DataFrame:
    """Draw `size` candidates at random, and drop repeats.

    Examples
    --------
    >>> bk.grid_random(bk.mixture(), bk.neighbors(), size=2, seed=1).round(2)
       mixture  neighbors
    0     0.27          7
    1     0.37          1
    """
    chosen, size = _by_name(parameters, named), check_count(size, "size", 1, MAX_CANDIDATES)
    counts, stream = [each.size for each in chosen.values()], stream_for(seed)
    shares = [stream.uniforms(size) if n is None else (stream.indices(n, size) + 0.5) / n for n in counts]
    return _distinct({name: each.at(own) for (name, each), own in zip(chosen.items(), shares, strict=True)})


def grid_space_filling(*parameters: Parameters, size: int = 5, seed: Seed = None, **named: Parameter) -> pd.DataFrame:
    """Spread up to `size` candidates over all the ranges, as a Latin hypercube. The rows are not R's.

    As in R, a grid of two or more leaves the random stream where it was.

    Examples
    --------
    >>> sorted(bk.grid_space_filling(bk.neighbors((1, 4)), bk.mixture(), size=4, seed=1)["neighbors"])
    [1, 2, 3, 4]
    """
    return space_filling(_by_name(parameters, named), check_count(size, "size", 1, MAX_CANDIDATES), stream_for(seed))


def grid_latin_hypercube(*parameters: Parameters, size: int = 5, seed: Seed = None, **named: Parameter) -> pd.DataFrame:
    """Make the grid of `grid_space_filling`, but move the random stream on, so that each call gives another.

    Examples
    --------
    >>> sorted(bk.grid_latin_hypercube(bk.neighbors((1, 4)), bk.mixture(), size=4, seed=1)["neighbors"])
    [1, 2, 3, 4]
    """
    return _hypercube(_by_name(parameters, named), check_count(size, "size", 1, MAX_CANDIDATES), stream_for(seed))


def space_filling(parameters: Mapping[str, Parameter], size: int, stream: Stream) -> pd.DataFrame:
    stays = stream.is_shared and size in _TABULATED_SIZES and len(parameters) in _TABULATED_WIDTHS
    return _hypercube(parameters, size, stream.bookmark()() if stays else stream)


def _hypercube(parameters: Mapping[str, Parameter], size: int, stream: Stream) -> pd.DataFrame:
    from scipy.stats import qmc

    method = "random-cd" if len(parameters) > 1 and 2 < size <= _MOST_OPTIMISED else None
    seed = int(stream.indices(2**31 - 1, 1)[0])
    shares = qmc.LatinHypercube(len(parameters), optimization=method, seed=seed).random(size)
    shares = shares[shares[:, 0].argsort()]
    return _distinct({name: each.at(own) for (name, each), own in zip(parameters.items(), shares.T, strict=True)})


def crossed(values: Mapping[str, Sequence[object]], counts_or_shares: Collection[str] = ()) -> pd.DataFrame:
    check_size(math.prod(map(len, values.values())))
    rows = [row[::-1] for row in itertools.product(*reversed(list(values.values())))]
    return pd.DataFrame(
        {name: grid_column([row[place] for row in rows], name in counts_or_shares) for place, name in enumerate(values)}
    )


def check_size(candidates: int) -> None:
    if not 0 < candidates <= MAX_CANDIDATES:
        raise ValueError(f"The grid has {candidates:,} candidates; it must have from 1 to {MAX_CANDIDATES:,}.")


def _distinct(columns: dict[str, list[object]]) -> pd.DataFrame:
    return pd.DataFrame(columns).drop_duplicates(ignore_index=True)


def _by_name(given: Sequence[Parameters], named: Mapping[str, Parameter]) -> dict[str, Parameter]:
    flat = [each for item in given for each in (item if isinstance(item, list | tuple) else [item])]
    found: dict[str, Parameter] = {}
    pairs = [
        pair
        for each in flat
        for pair in (each.complete().items() if isinstance(each, ParameterSet) else [(None, each)])
    ]
    for name, each in [*pairs, *named.items()]:
        if not isinstance(each, Parameter):
            hint = " Call it, with parentheses." if callable(each) else " For values of your own, use a dict of lists."
            raise TypeError(f"A grid is made of parameters such as penalty(), not a {type(each).__name__}.{hint}")
        if (name or each.name) in found:
            raise ValueError(f'Two parameters are called "{name or each.name}". Name them, as in df=deg_free().')
        found[name or each.name] = each
    if not found:
        raise ValueError("A grid needs at least one parameter, such as penalty().")
    return found
