"""Extremely randomised trees (Geurts, Ernst and Wehenkel 2006), which find the rows whose errors are alike.

scikit-learn is optional, and its forests cannot be told which rows each tree may see. Here all the trees grow at
once, a level at a time.
"""

from dataclasses import dataclass

import numpy as np

from bootkit.core.arrays import Bools, Floats, Ints

_DEEPEST = 12
_CANDIDATES = 8


@dataclass(frozen=True, eq=False)
class Forest:
    """The nodes of all the trees, roots first. A leaf has an infinite cut, and is its own left child."""

    trees: int
    depth: int
    column: Ints
    cut: Floats
    left: Ints

    def leaves(self, features: Floats) -> Ints:
        """Give the leaf of each row, for each tree."""
        nodes = np.arange(self.trees)[:, None].repeat(len(features), axis=1)
        cells, starts = features.ravel(), np.arange(len(features)) * features.shape[1]
        for _ in range(self.depth):
            nodes = self.left.take(nodes) + (cells.take(starts + self.column.take(nodes)) > self.cut.take(nodes))
        return nodes


def grow_forest(features: Floats, targets: Floats, seen: Bools, chances: Floats, smallest_leaf: int) -> Forest:
    """Grow a tree on the rows of each line of `seen`, to tell apart the means of each line of `targets`.

    A column is tried for a split as often as its share of `chances`. Missing values go left.
    """
    rng, cells = np.random.default_rng(0), features.ravel()
    sizes, rows = seen.sum(axis=1), np.nonzero(seen)[1]
    levels: list[tuple[Ints, Floats, Ints]] = []
    total = 0
    while len(sizes):
        # `rows` lists the members of each of this level's nodes in turn.
        own = total + np.arange(len(sizes))
        total += len(sizes)
        column, cut, left = np.zeros(len(sizes), np.intp), np.full(len(sizes), np.inf), own
        is_open = (sizes >= 2 * smallest_leaf) & (len(levels) < _DEEPEST)
        rows, sizes, nodes = rows[is_open.repeat(sizes)], sizes[is_open], np.flatnonzero(is_open)
        if len(nodes):
            columns = rng.choice(len(chances), (_CANDIDATES, len(nodes)), p=chances / chances.sum())
            members = rows[sizes.cumsum() - sizes + rng.integers(sizes, size=columns.shape)]
            cuts = features[members, columns]
            goes_right = cells.take(rows * features.shape[1] + columns.repeat(sizes, axis=1)) > cuts.repeat(sizes, 1)
            gains = _gains(goes_right, targets[:, rows], sizes, smallest_leaf)
            best, splits = gains.argmax(axis=0), gains.max(axis=0) > 0
            chosen, parents = (best[splits], np.flatnonzero(splits)), nodes[splits]
            column[parents], cut[parents] = columns[chosen], cuts[chosen]
            left[parents] = total + 2 * np.arange(len(parents))
            moves = splits.repeat(sizes)
            children = (left[nodes].repeat(sizes) - total + goes_right[best.repeat(sizes), np.arange(len(rows))])[moves]
            rows, sizes = rows[moves][np.argsort(children, kind="stable")], np.bincount(children)
        levels.append((column, cut, left))
    return Forest(len(seen), len(levels) - 1, *map(np.concatenate, zip(*levels, strict=True)))


def _gains(goes_right: Bools, targets: Floats, sizes: Ints, smallest_leaf: int) -> Floats:
    """Give the sum of squares that each candidate split of each node explains; 0 if a side is too small."""
    starts = sizes.cumsum() - sizes
    right = np.add.reduceat(goes_right, starts, axis=1, dtype=np.intp)
    centred = targets - (np.add.reduceat(targets, starts, axis=1) / sizes).repeat(sizes, axis=1)
    between = sum(np.add.reduceat(goes_right * target, starts, axis=1) ** 2 for target in centred)
    return between / np.maximum(right * (sizes - right), 1) * (np.minimum(right, sizes - right) >= smallest_leaf)


def leaf_quantiles(forest: Forest, leaves: Ints, values: Floats, probabilities: Floats) -> Floats:
    """Give the quantiles of the `values` in each leaf, with the i-th of n at i / (n + 1)."""
    ordered, sizes = values[np.lexsort((values, leaves))], np.bincount(leaves, minlength=len(forest.left))
    within = (probabilities[:, None] * (sizes + 1) - 1).clip(0, np.maximum(sizes - 1, 0))
    return np.interp(sizes.cumsum() - sizes + within, np.arange(len(ordered)), ordered)
