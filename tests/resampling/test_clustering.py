import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import load


def test_each_row_is_nearest_to_the_mean_of_its_own_fold():
    data = load("sacramento")
    folds = bk.clustering_cv(data, bk.ends_with("itude"), v=5, seed=1)
    points = data[["latitude", "longitude"]].to_numpy()
    centres = np.array([points[split.out_id].mean(axis=0) for split in folds["splits"]])
    nearest = np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=1)
    for fold, split in enumerate(folds["splits"]):
        assert split.out_id.tolist() == np.flatnonzero(nearest == fold).tolist()


@pytest.mark.parametrize("how", ["kmeans", "hclust", lambda points, v: points[:, 0]])
def test_repeated_points_make_whole_folds(how):
    data = pd.DataFrame({"x": [1] * 20 + [5, 9]})
    folds = bk.clustering_cv(data, "x", v=3, repeats=2, cluster_function=how, seed=1)
    assert [len(split.out_id) for split in folds["splits"]] == [20, 1, 1] * 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"vars": "island"}, "must be numeric"),
        ({"vars": "body_mass_g"}, "no missing"),
        ({"vars": "row", "cluster_function": "ward"}, "`cluster_function`"),
        ({"vars": "row", "cluster_function": lambda points, v: points[:, 0]}, "10 clusters"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        bk.clustering_cv(load("penguins").assign(row=range(344)), **arguments)
