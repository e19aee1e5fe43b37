import numpy as np
import pandas as pd
import pytest

import bootkit as bk

SERIES = pd.DataFrame({"t": range(40)})


def draws(type):
    boots = bk.block_bootstraps(SERIES, 1500, block_length=5, type=type, seed=1)
    return np.array([split.in_id for split in boots["splits"]])


def test_moving_blocks_are_runs_inside_the_series():
    assert (np.diff(draws("moving").reshape(-1, 5)) == 1).all()


@pytest.mark.parametrize("type", ["circular", "stationary"])
def test_wrapped_blocks_draw_every_row_equally(type):
    np.testing.assert_allclose(np.bincount(draws(type).ravel()) / 1500, 1, atol=0.1)


def test_stationary_blocks_end_at_the_stated_rate():
    assert (np.diff(draws("stationary")) % 40 != 1).mean() == pytest.approx(1 / 5 * 39 / 40, abs=0.005)
