import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, cross_validate

import bootkit as bk
from tests.support import load

DATA = load("visits")
X, Y = DATA[["x", "z"]], DATA["y"]


def test_cross_validate_scores_our_splits():
    boots = bk.bootstraps(DATA, 4, apparent=True, seed=1)
    expected = [
        LinearRegression().fit(X.iloc[s.in_id], Y.iloc[s.in_id]).score(X.iloc[s.out_id], Y.iloc[s.out_id])
        for s in boots["splits"][:4]
    ]
    np.testing.assert_allclose(cross_validate(LinearRegression(), X, Y, cv=bk.as_cv(boots))["test_score"], expected)


def test_grid_search_accepts_the_splits():
    search = GridSearchCV(Ridge(), {"alpha": [1e-3, 1e6]}, cv=bk.as_cv(bk.vfold_cv(DATA, 3, seed=1))).fit(X, Y)
    assert (search.n_splits_, search.best_params_) == (3, {"alpha": 1e-3})


def test_splits_of_other_data_are_refused():
    with pytest.raises(ValueError, match="drawn from 91 rows"):
        list(bk.as_cv(bk.vfold_cv(DATA, 3)).split(X[:50]))
