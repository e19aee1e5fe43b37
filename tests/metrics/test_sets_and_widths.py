import io

import numpy as np
import pandas as pd
import pytest

import bootkit as bk

FAN = pd.DataFrame(
    {
        "rowid": [0, 1, 0, 1],
        ".pred": 1.0,
        ".pred_lower": [0.5, 0.5, -1, -1],
        ".pred_upper": [2, 2, 4, 4],
        "interval_width": [0.5, 0.5, 0.9, 0.9],
    }
)


def sets(labels=("a", "b")):
    members = [True, False, True, True, False, True]
    return pd.DataFrame({"rowid": np.arange(3).repeat(2), "label": [*labels] * 3, ".pred": 0.5, ".in_set": members})


def estimates(*arguments):
    return bk.interval_metrics(*arguments)[".estimate"].tolist()


@pytest.mark.parametrize("truth", [[1, 3], [1, 3, 1, 3], "y"])
def test_each_width_is_scored_at_its_own_level(truth):
    found = bk.interval_metrics(FAN.assign(y=[1, 3, 1, 3]), truth)
    assert found["interval_width"].tolist() == [0.5] * 5 + [0.9] * 5
    assert found[".estimate"].tolist() == [0.5, 0, 0.5, 1.5, 3.5, 1, 0, 0, 5, 5]


def test_the_column_of_widths_wins_over_the_argument():
    assert estimates(FAN[:2], [1, 3]) == estimates(FAN[:2], [1, 3], 0.5) == [0.5, 0, 0.5, 1.5, 3.5]
    assert estimates(FAN.sort_values("rowid"), [1, 3]) == estimates(FAN.drop(columns="rowid"), [1, 3])
    with pytest.warns(bk.BootkitWarning, match="0.95 was ignored"):
        assert estimates(FAN[:2], [1, 3], 0.95)[-1] == 3.5


@pytest.mark.parametrize("labels", [("a", "b"), ("1", "2"), (3, 7), (False, True)])
def test_sets_are_scored_also_after_a_file_has_changed_their_types(labels):
    truth = [labels[0], labels[1], labels[0]]
    for frame in (sets(labels), pd.read_csv(io.StringIO(sets(labels).to_csv())), sets(labels).query("`.in_set`")):
        found = bk.interval_metrics(frame, truth)
        assert found[".metric"].tolist() == ["coverage", "size", "singletons"]
        assert found[".estimate"].tolist() == pytest.approx([2 / 3, 4 / 3, 2 / 3])


def test_a_new_class_is_a_miss_and_a_missing_one_is_left_out():
    assert estimates(sets(), ["a", "c", "b"])[0] == pytest.approx(2 / 3)
    with pytest.warns(bk.BootkitWarning, match="Left out 1 row"):
        assert estimates(sets(), ["a", "b", None]) == [1, 1.5, 0.5]


def test_reordered_sets_need_the_truth_as_a_column():
    frame = sets().assign(y=list("aabbaa"))[::-1]
    assert estimates(frame, "y")[0] == pytest.approx(2 / 3)
    with pytest.warns(bk.BootkitWarning, match="reordered"):
        estimates(frame, list("aba"))


@pytest.mark.parametrize(
    ("frame", "truth", "message"),
    [
        (sets(), ["a", "b"], "2 values, but `summary` has 3 new rows"),
        (sets(), [1, 2, 1], 'but the sets have "a", "b"'),
        (pd.concat([sets(), sets()]), list("aba"), "separately"),
        (FAN.assign(interval_width=90), [1, 3], "write 0.9"),
    ],
)
def test_bad_input_is_refused(frame, truth, message):
    with pytest.raises(ValueError, match=message):
        bk.interval_metrics(frame, truth)
