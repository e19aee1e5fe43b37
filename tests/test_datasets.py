import pandas as pd
import pytest

from bootkit.datasets import load_ames, load_car_prices


def test_the_full_ames_keeps_none_as_a_level():
    full, short = load_ames(full=True), load_ames()
    assert full.notna().all(axis=None)
    assert (full["Misc_Feature"] == "None").sum() == 2824
    pd.testing.assert_frame_equal(full[list(short)], short)


def test_full_must_be_a_flag():
    with pytest.raises(TypeError, match="`full`"):
        load_ames("FALSE")


def test_car_prices_are_numbers():
    cars = load_car_prices()
    assert cars.select_dtypes("number").shape == (804, 18)
    assert set(cars["Cylinder"]) == {4, 6, 8}
