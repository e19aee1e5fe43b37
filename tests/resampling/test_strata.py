import pandas as pd
import pytest

import bootkit as bk
from tests.support import load


def test_several_columns_keep_every_cell_at_its_size():
    data = load("visits")
    for split in bk.bootstraps(data, 3, strata=["site", "flag"], pool=0, seed=1)["splits"]:
        pd.testing.assert_series_equal(
            bk.analysis(split).groupby(["site", "flag"]).size(), data.groupby(["site", "flag"]).size()
        )


@pytest.mark.parametrize(
    ("data", "strata", "message"),
    [
        ("sacramento", "type", 'pooled.*66 rows.*"Condo", "Multi_Family"'),
        ("penguins", "sex", "missing in 11 rows"),
        ("tuition", "state", "none are used"),
        ("tuition", "avg_tuition_14_15", "2 are used"),
    ],
)
def test_pooling_is_said_once(data, strata, message):
    with pytest.warns(bk.BootkitWarning, match=message) as caught:
        folds = bk.vfold_cv(load(data), v=2, repeats=3, strata=strata, seed=1)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert sum(len(split.out_id) for split in folds["splits"]) == 3 * len(load(data))


def test_make_strata_has_rs_labels_and_the_callers_index():
    values = pd.Series(range(1, 101), index=range(100, 0, -1))
    strata = bk.make_strata(values / 7)
    assert list(strata.cat.categories) == ["[0.143,3.68]", "(3.68,7.21]", "(7.21,10.8]", "(10.8,14.3]"]
    assert strata.index.equals(values.index)
    assert bk.make_strata(values * 1234.5).iloc[0] == "[1.23e+03,3.18e+04]"
    assert list(bk.make_strata([2, 10, 2, 10]).categories) == ["10", "2"]
