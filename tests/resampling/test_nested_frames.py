import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from bootkit.resampling.nested_frames import nested_column


def test_unnest_puts_the_frames_in_the_columns_place():
    frames = [pd.DataFrame({"a": [1, 2]}, index=[5, 5]), pd.DataFrame({"a": []}), pd.DataFrame({"a": [3]})]
    x = pd.DataFrame({"id": list("pqr"), "fits": nested_column(frames), "n": [7, 8, 9]}).set_axis([1, 1, 0])
    assert "<frame [2 x 1]>" in repr(x)
    expected = pd.DataFrame({"id": list("ppr"), "a": [1, 2, 3], "n": [7, 7, 9]})
    pd.testing.assert_frame_equal(bk.unnest(x, "fits"), expected)
    assert list(bk.unnest(x[:0], "fits")) == ["id", "n"]
    with pytest.raises(ValueError, match='both have "a"'):
        bk.unnest(x.assign(a=1), "fits")


def test_vectors_and_numbers_stay_in_their_column():
    x = pd.DataFrame({"id": list("pqrs"), "v": [[1, 2], None, np.array([3]), 4]})
    assert bk.unnest(x, "v").to_dict("list") == {"id": list("pprs"), "v": [1, 2, 3, 4]}


def test_tidy_frames_of_resamples_stack():
    boots = bk.bootstraps(bk.load_tuition(), 3, seed=1)
    workflow = bk.workflow("avg_tuition_15_16 ~ avg_tuition_14_15", bk.linear_reg())
    fits = boots["splits"].map(lambda split: workflow.fit(bk.analysis(split)).tidy())
    stacked = bk.unnest(boots.assign(fits=fits), "fits")
    assert stacked["id"].tolist() == boots["id"].repeat(2).tolist()
    assert stacked["estimate"][2:4].tolist() == fits[1]["estimate"].tolist()


@pytest.mark.parametrize("chosen", ["y", ["y"]])
def test_unnest_keeps_the_keys_of_a_grouped_summary(chosen):
    means = pd.DataFrame({"g": list("aab"), "y": [1.0, 3.0, 5.0]}).groupby("g")[chosen].mean()
    nested = pd.DataFrame({"id": [1, 2]})
    found = bk.unnest(nested.assign(y=nested["id"].map(lambda times: means * times)), "y")
    assert found.to_dict("list") == {"id": [1, 1, 2, 2], "g": list("abab"), "y": [2, 5, 4, 10]}
