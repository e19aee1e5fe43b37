import pandas as pd
import pytest

import bootkit as bk
from tests.support import load


@pytest.mark.parametrize("strata", [None, "species"])
def test_the_three_sets_partition_the_rows(strata):
    data = load("penguins")
    split = bk.initial_validation_split(data, (0.7, 0.15), strata=strata, pool=0.05, seed=1)
    parts = [bk.training(split), bk.validation(split), bk.testing(split)]
    pd.testing.assert_frame_equal(pd.concat(parts).sort_index(), data)
    assert [len(part) / len(data) for part in parts] == pytest.approx([0.7, 0.15, 0.15], abs=0.01)
    resample = bk.validation_set(split)["splits"][0]
    pd.testing.assert_frame_equal(bk.analysis(resample), parts[0])
    pd.testing.assert_frame_equal(bk.assessment(resample), parts[1])


def test_a_two_way_split_has_no_validation_rows():
    with pytest.raises(ValueError, match="initial_validation_split"):
        bk.validation(bk.initial_split(load("tuition")))


def test_rows_and_the_next_draw_equal_rsample():
    bk.set_seed(1)
    split = bk.initial_validation_split(load("sacramento")[:100], (0.7, 0.15))
    assert split.val_id.tolist() == [26, 45, 2, 29, 59, 9, 51, 15, 11, 55, 52, 92, 25, 18]
    assert bk.runif(1)[0] == pytest.approx(0.495593577856)


def test_the_second_stage_pools_by_a_share_of_all_the_rows():
    bk.set_seed(4)
    with pytest.warns(bk.BootkitWarning, match="Torgersen"):
        split = bk.initial_validation_split(load("penguins"), (0.7, 0.15), strata="island")
    first = [2, 25, 29, 56, 62, 66, 82, 100, 102, 109, 111, 120, 121, 126, 128, 131, 173, 174, 176, 177, 190, 192, 197]
    second = [6, 16, 34, 35, 38, 47, 89, 91, 117, 132, 137, 278, 280, 282, 289, 292, 296, 303, 310, 311]
    assert split.val_id.tolist() == [*first, 199, 210, 218, 248, 249, 254, 262, 275, *second]
    assert bk.runif(1)[0] == pytest.approx(0.566093396395)


def test_a_time_split_keeps_the_order():
    split = bk.initial_validation_time_split(load("tuition"), (0.7, 0.15))
    assert split.val_id.tolist() == list(range(35, 42))
    assert [*split.in_id, *split.val_id, *split.out_id] == list(range(50))


def test_a_group_split_is_two_group_splits_in_turn():
    data = load("sacramento")
    split = bk.group_initial_validation_split(data, "zip", (0.5, 0.25), seed=1)
    bk.set_seed(1)
    first = bk.group_initial_split(data, "zip", 0.5)
    second = bk.group_initial_split(bk.testing(first), "zip", 0.5)
    pd.testing.assert_frame_equal(bk.training(split), bk.training(first))
    pd.testing.assert_frame_equal(bk.validation(split), bk.training(second))
    pd.testing.assert_frame_equal(bk.testing(split), bk.testing(second))
    with pytest.raises(ValueError, match="one group"):
        bk.group_initial_validation_split(data.assign(g=data.index % 3), "g", seed=1)


@pytest.mark.parametrize(
    ("seed", "groups", "next_draw"),
    [
        (1, [[0, 1, 9, 16, 13, 18], [2, 3, 6], [4, 12, 8]], 0.2672206687),
        (2, [[0, 16, 2, 3, 8, 6], [4, 9, 12], [1, 13, 18]], 0.4887732314),
        (3, [[1, 4, 9, 16, 13, 12], [18, 8, 6], [0, 2, 3]], 0.5604245539),
    ],
)
def test_three_sets_of_groups_are_rs(seed, groups, next_draw):
    """The answers are those of rsample 1.3.2, followed by runif(1)."""
    bk.set_seed(seed)
    split = bk.group_initial_validation_split(pd.DataFrame({"g": [i**2 % 23 for i in range(60)]}), "g", (0.5, 0.25))
    assert [part(split)["g"].unique().tolist() for part in (bk.training, bk.validation, bk.testing)] == groups
    assert bk.runif(1)[0] == pytest.approx(next_draw, abs=1e-10)
