"""R's `cut`."""

from dataclasses import dataclass, replace

import numpy as np

from bootkit.core.arrays import Floats
from bootkit.core.checks import check_count
from bootkit.core.columns import Column, Days, Factor
from bootkit.core.wording import spelt_apart
from bootkit.formulas.factors import POLYNOMIAL, relabelled
from bootkit.formulas.values import MAX_VECTOR, date_label, items, numeric


@dataclass(frozen=True)
class Bins:
    """Bins with known breaks. With no labels, a value gets its bin's number."""

    breaks: tuple[float, ...]
    labels: tuple[object, ...] | None
    right: bool
    include_lowest: bool
    ordered: bool

    def __call__(self, x: Floats) -> Column:
        count = len(self.breaks) - 1
        codes = np.searchsorted(self.breaks, np.asarray(x), side="left" if self.right else "right") - 1
        if self.include_lowest:
            codes = np.where(x == self.breaks[0 if self.right else -1], codes.clip(0, count - 1), codes)
        codes = np.where(codes < count, codes, -1)
        if self.labels is None:
            return np.where(codes < 0, np.nan, codes + 1)
        unnamed = Factor(codes, (), ordered=self.ordered, contrast=POLYNOMIAL if self.ordered else None)
        return relabelled(unnamed, self.labels)

    def standing_for(self, whole: "Bins") -> "Bins":
        """Give a resample's bins the whole data's names, and its reach, so that every row falls in one."""
        if len(self.breaks) != len(whole.breaks):
            raise ValueError("The breaks are not unique.")
        low, high = min(self.breaks[0], whole.breaks[0]), max(self.breaks[-1], whole.breaks[-1])
        return replace(self, breaks=(low, *self.breaks[1:-1], high), labels=whole.labels)


def cut(
    x: Floats,
    breaks: object,
    labels: object = None,
    include_lowest: bool = False,
    right: bool | None = None,
    dig_lab: object = 3,
    ordered_result: bool = False,
) -> Bins:
    # R closes an interval of dates on the left.
    right = not isinstance(x, Days) if right is None else right
    edges = _given_edges(breaks) if isinstance(breaks, tuple) else _even_edges(x, breaks)
    if labels is None and isinstance(x, Days) and isinstance(breaks, tuple):
        labels = tuple(map(date_label, edges[:-1].tolist()))
    elif labels is None:
        labels = _intervals(edges, right, include_lowest, check_count(dig_lab, "dig.lab", 1, 17))
    names = None if labels is False else items(labels)
    if names is not None and len(names) != len(edges) - 1:
        raise ValueError(f"`breaks` makes {len(edges) - 1} bins, but there are {len(names)} labels.")
    return Bins(tuple(edges.tolist()), names, right, include_lowest, ordered_result)


def _given_edges(breaks: tuple[object, ...]) -> Floats:
    edges = np.unique(numeric(breaks))
    edges = edges[~np.isnan(edges)] + 0.0  # Adding 0 keeps -0 out of the labels.
    if len(edges) < 2:
        raise ValueError("`breaks` must make at least one bin.")
    return edges


def _even_edges(x: Floats, count: object) -> Floats:
    present = x[~np.isnan(x)]
    if not len(present) or not 0 < np.ptp(present) < np.inf:
        raise ValueError("Bins of equal width need finite values that vary.")
    edges = np.linspace(present.min(), present.max(), check_count(count, "breaks", 2, MAX_VECTOR) + 1)
    edges[[0, -1]] += np.ptp(edges) / np.array([-1000, 1000])
    return edges


def _intervals(edges: Floats, right: bool, include_lowest: bool, fewest_digits: int) -> tuple[str, ...]:
    ends = [end.replace("inf", "Inf") for end in spelt_apart(edges, fewest_digits)]
    opens, closes = ["(" if right else "["] * (len(ends) - 1), ["]" if right else ")"] * (len(ends) - 1)
    if include_lowest:
        opens[0], closes[-1] = "[", "]"
    return tuple(f"{a}{low},{high}{b}" for a, low, high, b in zip(opens, ends, ends[1:], closes, strict=False))
