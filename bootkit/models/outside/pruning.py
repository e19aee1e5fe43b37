"""Cutting scikit-learn's trees back to those that R's packages would have grown."""

import numpy as np

from bootkit.adapters.parts import Part
from bootkit.core.arrays import Bools, Floats
from bootkit.models.engine import Design

_LEAF, _UNDEFINED = -1, -2
_ROUNDING = 1e-10


def prune_as_rpart(cp: float, estimator: Part, design: Design, x: Floats) -> None:
    """Keep the splits that each lower the risk by more than `cp` of the root's (Breiman et al. 1984, chapter 3).

    The risk is the weighted squared error or, for classes, the weight of the misclassified rows.
    """
    tree = estimator.tree_
    rates = tree.impurity if design.levels is None else 1 - tree.value[:, 0].max(axis=1)
    risks = (rates * tree.weighted_n_node_samples).tolist()
    price = (cp + _ROUNDING) * risks[0]
    left, right = tree.children_left.tolist(), tree.children_right.tolist()
    costs, splits = list(risks), np.zeros(len(risks), bool)
    # A child comes after its parent.
    for node in reversed(np.flatnonzero(tree.children_left != _LEAF).tolist()):
        if (cost := costs[left[node]] + costs[right[node]] + price) < risks[node]:
            costs[node], splits[node] = cost, True
    for node in np.flatnonzero(tree.children_left != _LEAF).tolist():
        if not splits[node]:
            splits[[left[node], right[node]]] = False
    _keep_splits(estimator, splits)
    # A value on a cut goes right in rpart, and left in scikit-learn.
    cuts = estimator.tree_.threshold
    np.nextafter(cuts, -np.inf, out=cuts, where=estimator.tree_.children_left != _LEAF)


def stop_at_node_size(size: int, forest: Part, design: Design, x: Floats) -> None:
    """Leave unsplit each node of `size` draws or fewer. scikit-learn's own limit counts a row drawn twice once."""
    is_weighted = design.cases.weights is not None or forest.class_weight is not None
    drawn, x = (forest.estimators_samples_, x.astype(np.float32)) if is_weighted else ([], x)
    for place, member in enumerate(forest.estimators_):
        tree = member.tree_
        draws = tree.weighted_n_node_samples
        if is_weighted:
            # A node's weight is then not its number of draws.
            draws = tree.decision_path(x).T @ np.bincount(drawn[place], minlength=len(x))
        _keep_splits(member, (tree.children_left != _LEAF) & (draws > size + _ROUNDING))
    forest.min_samples_split = size + 1


def vote(forest: Part, design: Design, x: Floats) -> None:
    """Make each leaf vote for one class, so that the forest's probabilities are shares of the votes."""
    for member in forest.estimators_:
        shares = member.tree_.value[:, 0]
        shares[:] = np.eye(shares.shape[1])[shares.argmax(axis=1)]


def _keep_splits(estimator: Part, splits: Bools) -> None:
    """Replace a fitted tree by one with only `splits`, which must hold the parent of each."""
    make, arguments, state = estimator.tree_.__reduce__()
    nodes = state["nodes"].copy()
    kept = np.zeros(len(nodes), bool)
    kept[np.concatenate([[0], nodes["left_child"][splits], nodes["right_child"][splits]])] = True
    depths, level = 0, np.array([0])
    while len(level := level[splits[level]]):
        depths, level = depths + 1, np.concatenate([nodes["left_child"][level], nodes["right_child"][level]])
    places = kept.cumsum() - 1
    for side in ("left_child", "right_child"):
        nodes[side] = np.where(splits, places[nodes[side]], _LEAF)
    nodes["feature"][~splits] = nodes["threshold"][~splits] = _UNDEFINED
    estimator.tree_ = make(*arguments)
    estimator.tree_.__setstate__(
        state | {"nodes": nodes[kept], "values": state["values"][kept], "node_count": kept.sum(), "max_depth": depths}
    )
