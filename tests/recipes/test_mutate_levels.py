"""A user's function and the levels of a factor."""

import pandas as pd
import pytest

import bootkit as bk

DATA = pd.DataFrame({"g": pd.Categorical(["lo", "mid", "hi"] * 2, ["lo", "mid", "hi"], ordered=True), "y": range(6)})


@pytest.mark.parametrize(
    ("fn", "expected"),
    [
        (lambda rows: rows["g"] >= "mid", [False, True, True]),
        (lambda rows: rows["g"].cat.codes, [0, 1, 2]),
        (lambda rows: rows["g"] + "!", ["lo!", "mid!", "hi!"]),
    ],
)
def test_a_function_sees_the_order_of_the_levels(fn, expected):
    prepared = bk.recipe("y ~ g", DATA).step_mutate(z=fn).prep()
    assert prepared.bake(None)["z"].tolist() == expected * 2
    assert prepared.bake(DATA[1:3].astype({"g": str}))["z"].tolist() == expected[1:]


def test_levels_mapped_to_numbers_are_numbers():
    recipe = bk.recipe("y ~ g", DATA).step_mutate(z=lambda rows: rows["g"].map({"lo": 1, "mid": 5, "hi": 7}))
    made = recipe.prep().bake(None)["z"]
    assert made.dtype == float
    assert made.tolist() == [1, 5, 7] * 2
