"""Sets of resamples: building the DataFrame, and reading one back."""

from collections.abc import Iterator, Sequence, Sized
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bootkit.core.arrays import Ints
from bootkit.core.cases import Dependence
from bootkit.core.frames import as_frame, get_column, private_copy
from bootkit.resampling.partition import Partition
from bootkit.resampling.rsplit import Kind, RSplit

APPARENT = "Apparent"
#: The id of the measures that average over the resamples.
OVERALL = "Overall"


def own_data(data: object, min_rows: int = 1) -> pd.DataFrame:
    """Check the `data` argument, and make the copy that a set's splits share."""
    return private_copy(as_frame(data, "data", min_rows=min_rows))


def numbered(prefix: str, count: int) -> list[str]:
    """Make ids such as Fold01, padded so that they sort."""
    width = len(str(count))
    return [prefix + str(number).zfill(width) for number in range(1, count + 1)]


def object_column(items: Sequence[object]) -> pd.Series:
    """Make a column of objects, which pandas would unpack if they were frames."""
    return pd.Series(np.fromiter(items, dtype=object, count=len(items)), dtype=object)


def rset_of(splits: Sequence[RSplit], **ids: Sequence[str]) -> pd.DataFrame:
    for split, own in zip(splits, zip(*ids.values(), strict=True), strict=True):
        split.ids = own
    return pd.DataFrame({"splits": object_column(splits), **ids})


def depending(resamples: pd.DataFrame, dependence: Dependence) -> pd.DataFrame:
    """Tell the splits of a new set how their rows depend on each other."""
    for split in resamples["splits"]:
        split.dependence = dependence
    return resamples


def apparent_split(data: pd.DataFrame) -> RSplit:
    everything = range(len(data))
    return RSplit(data, Partition(len(data), everything, everything), "apparent")


def numbered_rset(
    data: pd.DataFrame, partitions: Sequence[Partition], prefix: str, kind: Kind, apparent: bool = False
) -> pd.DataFrame:
    return numbered_splits([RSplit(data, partition, kind) for partition in partitions], prefix, apparent)


def numbered_splits(splits: Sequence[RSplit], prefix: str, apparent: bool) -> pd.DataFrame:
    data, ids = splits[0].data, numbered(prefix, len(splits))
    return rset_of([*splits, apparent_split(data)], id=[*ids, APPARENT]) if apparent else rset_of(splits, id=ids)


def splits_of(resamples: object, name: str = "resamples") -> list[RSplit]:
    """Check that `resamples` is a set of resamples, and give its splits."""
    if not isinstance(resamples, pd.DataFrame) or "splits" not in resamples:
        raise TypeError(
            f"`{name}` must be a set of resamples, as bootstraps() or vfold_cv() gives: "
            'a DataFrame with the columns "splits" and "id".'
        )
    splits = get_column(resamples, "splits", name).tolist()
    if not splits:
        raise ValueError(f"`{name}` has no rows; it needs at least 1.")
    if not all(isinstance(split, RSplit) for split in splits):
        raise TypeError(f'The "splits" column of `{name}` must hold splits. Text read from a file will not do.')
    return splits


def id_columns(resamples: pd.DataFrame) -> pd.DataFrame:
    get_column(resamples, "id", "resamples")
    return resamples[[name for name in ("id", "id2") if name in resamples]].reset_index(drop=True)


@dataclass(frozen=True, eq=False)
class Resamples:
    """A set of resamples of one data set, without its apparent split."""

    data: pd.DataFrame
    splits: list[RSplit]
    ids: pd.DataFrame

    @classmethod
    def read(cls, resamples: object, *, bootstrap: bool = False) -> "Resamples":
        every = splits_of(resamples)
        data = every[0].data
        if any(split.data is not data and not split.data.equals(data) for split in every):
            raise ValueError("The splits in `resamples` come from different data sets.")
        kept = [split.kind != "apparent" for split in every]
        splits = [split for split, keep in zip(every, kept, strict=True) if keep]
        if not splits:
            raise ValueError("`resamples` holds only the apparent split, which is not a resample.")
        if any(split.kind == "permutation" for split in splits):
            raise ValueError("`resamples` holds permutations, which have no assessment sets. Use bootstraps().")
        if bootstrap and any(split.kind != "bootstrap" for split in splits):
            raise ValueError(
                "`resamples` must come from bootstraps(), group_bootstraps() or block_bootstraps(). "
                'For cross-validation, use fit_resamples(), or method="jackknife+" in predict_intervals().'
            )
        ids = id_columns(resamples)[kept].reset_index(drop=True)
        if ids.duplicated().any():
            raise ValueError('`resamples` repeats an id. Give each resample its own value in the column "id".')
        return cls(data, splits, ids)

    @property
    def partitions(self) -> list[Partition]:
        return [split.partition for split in self.splits]

    @property
    def dependence(self) -> Dependence:
        found = {split.dependence for split in self.splits}
        return found.pop() if len(found) == 1 else Dependence(is_known=False)


class CrossValidator:
    """A set of resamples in the shape of a scikit-learn splitter."""

    def __init__(self, partitions: list[Partition]) -> None:
        self._partitions = partitions

    def split(self, X: Sized | None = None, y: object = None, groups: object = None) -> Iterator[tuple[Ints, Ints]]:
        n = self._partitions[0].n
        if X is not None and (rows := X.shape[0] if hasattr(X, "shape") else len(X)) != n:
            raise ValueError(f"The resamples were drawn from {n} rows, but `X` has {rows}.")
        for partition in self._partitions:
            yield partition.analysis().astype(np.intp), partition.assessment().astype(np.intp)

    def get_n_splits(self, X: Sized | None = None, y: object = None, groups: object = None) -> int:
        return len(self._partitions)

    def __len__(self) -> int:
        return len(self._partitions)

    def __iter__(self) -> Iterator[tuple[Ints, Ints]]:
        return self.split()

    def __repr__(self) -> str:
        return f"<{len(self)} resamples of {self._partitions[0].n} rows, for cv=>"


def as_cv(resamples: pd.DataFrame) -> CrossValidator:
    """Turn a set of resamples into a value for scikit-learn's ``cv=``. The apparent split is left out.

    Parameters
    ----------
    resamples : pandas.DataFrame
        Any set of resamples.

    Returns
    -------
    CrossValidator
        An object with the methods ``split`` and ``get_n_splits``.

    See Also
    --------
    vfold_cv

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> from sklearn.model_selection import cross_val_score
    >>> homes = bk.load_sacramento()
    >>> folds = bk.as_cv(bk.vfold_cv(homes, v=3, seed=1))
    >>> len(cross_val_score(LinearRegression(), homes[["sqft"]], homes["price"], cv=folds))
    3
    """
    return CrossValidator(Resamples.read(resamples).partitions)


def tidy_splits(x: RSplit | pd.DataFrame, unique_ind: bool = True) -> pd.DataFrame:
    """List which rows are in which set of each split."""
    splits = [x] if isinstance(x, RSplit) else splits_of(x, "x")
    sides = [side for split in splits for side in (split.in_id, split.out_id)]
    sides = [np.unique(side) for side in sides] if unique_ind else sides
    side_of_row = np.repeat(np.arange(len(sides)), [len(side) for side in sides])
    rows = pd.DataFrame({"Row": np.concatenate(sides), "Data": np.where(side_of_row % 2, "Assessment", "Analysis")})
    if not isinstance(x, RSplit):
        ids = id_columns(x)
        single = "Fold" if str(ids["id"].iloc[0]).startswith("Fold") else "Resample"
        for label, name in zip(["Repeat", "Fold"] if "id2" in ids else [single], ids, strict=True):
            rows[label] = ids[name].to_numpy()[side_of_row // 2]
    return rows.sort_values(["Data", "Row"], kind="stable", ignore_index=True)
