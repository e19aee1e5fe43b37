"""One split of a data set, and the functions that read it."""

from typing import Literal

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.cases import INDEPENDENT, Dependence
from bootkit.resampling.partition import Partition

Kind = Literal["bootstrap", "apparent", "initial", "permutation", "holdout"]


class RSplit:
    """A data set with its rows divided into an analysis set and an assessment set.

    Resamplers make these; `make_splits` makes one from positions of your own.

    Attributes
    ----------
    data : pandas.DataFrame
        The whole data. All the splits of a set share this one copy.
    in_id, out_id : numpy.ndarray
        The 0-based positions of the analysis and the assessment rows.

    Examples
    --------
    >>> split = bk.bootstraps(bk.load_tuition(), seed=27)["splits"][0]
    >>> split
    <Analysis/Assess/Total>
    <50/19/50>
    >>> print(split)
    <split [50/19]>
    """

    __slots__ = ("data", "dependence", "ids", "kind", "partition")

    def __init__(
        self, data: pd.DataFrame, partition: Partition, kind: Kind, dependence: Dependence = INDEPENDENT
    ) -> None:
        self.data, self.partition, self.kind, self.dependence = data, partition, kind, dependence
        # The id, and any id2, that the split has in its set.
        self.ids: tuple[str, ...] = ()

    @property
    def in_id(self) -> Ints:
        return self.partition.analysis().astype(np.int64)

    @property
    def out_id(self) -> Ints:
        return self.partition.assessment().astype(np.int64)

    def _analysis(self) -> pd.DataFrame:
        return self.data.take(self.in_id)

    def _sizes(self) -> dict[str, int]:
        names = ("Training", "Testing") if self.kind == "initial" else ("Analysis", "Assess")
        return dict(zip(names, (len(self.in_id), len(self.out_id)), strict=True))

    def __str__(self) -> str:
        return f"<split [{'/'.join(map(str, self._sizes().values()))}]>"

    def __repr__(self) -> str:
        sizes = self._sizes() | {"Total": len(self.data)}
        return f"<{'/'.join(sizes)}>\n<{'/'.join(map(str, sizes.values()))}>"


def check_split(split: object, name: str = "x") -> RSplit:
    if not isinstance(split, RSplit):
        is_set = isinstance(split, pd.DataFrame) and "splits" in split
        hint = ' Take one from the set: `resamples["splits"][0]`.' if is_set else ""
        raise TypeError(f"`{name}` must be a split, such as initial_split() gives, not {type(split).__name__}.{hint}")
    return split


def analysis(x: RSplit) -> pd.DataFrame:
    """Get the rows that a model is fitted to, with their index labels.

    Examples
    --------
    >>> split = bk.bootstraps(bk.load_tuition(), seed=27)["splits"][0]
    >>> list(bk.analysis(split)["state"][:3])
    ['California', 'Wyoming', 'Florida']
    """
    return check_split(x)._analysis()


def assessment(x: RSplit) -> pd.DataFrame:
    """Get the held-out rows, with their index labels.

    Examples
    --------
    >>> len(bk.assessment(bk.bootstraps(bk.load_tuition(), seed=27)["splits"][0]))
    19
    """
    if check_split(x).kind == "permutation":
        raise ValueError("A permutation has no assessment set. Use analysis().")
    return x.data.take(x.out_id)


def training(x: RSplit) -> pd.DataFrame:
    """Get the training rows of a split: another name for `analysis`.

    Examples
    --------
    >>> len(bk.training(bk.initial_split(bk.load_tuition(), seed=1)))
    37
    """
    return analysis(x)


def testing(x: RSplit) -> pd.DataFrame:
    """Get the test rows of a split: another name for `assessment`.

    Examples
    --------
    >>> len(bk.testing(bk.initial_split(bk.load_tuition(), seed=1)))
    13
    """
    return assessment(x)


# pytest would collect `testing` from any test module that imports it.
testing.__test__ = False  # type: ignore[attr-defined]


def complement(x: RSplit) -> Ints:
    """Get the positions of the assessment rows.

    Returns
    -------
    numpy.ndarray
        The positions, from 0.

    Examples
    --------
    >>> bk.complement(bk.initial_time_split(bk.load_tuition(), prop=0.9))
    array([45, 46, 47, 48, 49])
    """
    return check_split(x).out_id
