import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import bootkit as bk
from bootkit.resampling.block_length import optimal_length

#: The rows, the carry-over, and the stationary and the circular length from arch 9.0's optimal_block_length.
FROM_ARCH = [
    (11, 0.9, 1.7140226, 1.9620661),
    (30, 0.6, 2.3893886, 2.7351671),
    (60, -0.6, 20, 20),
    (200, 0, 0.11992519, 0.13728007),
    (200, 0.7, 9.3762609, 10.733139),
    (500, 0.99, 37.760202, 43.224641),
    (3000, 0.8, 35.993042, 41.201748),
]


def series(n, carry_over):
    return lfilter([1], [1, -carry_over], np.random.RandomState(n).normal(size=n))


def drawn(data, **options):
    return [split.in_id.tolist() for split in bk.block_bootstraps(data, 3, seed=1, **options)["splits"]]


@pytest.mark.parametrize(("n", "carry_over", "stationary", "circular"), FROM_ARCH)
def test_lengths_equal_archs(n, carry_over, stationary, circular):
    values = series(n, carry_over)
    assert [optimal_length(values, kind) for kind in (True, False)] == pytest.approx([stationary, circular])
    for kind, length in {"stationary": max(stationary, 1), "moving": max(round(circular), 1)}.items():
        data = pd.DataFrame({"y": values})
        assert drawn(data, type=kind) == drawn(data, type=kind, block_length=length)


def test_the_numeric_column_that_needs_the_longest_blocks_decides():
    data = pd.DataFrame({"noise": series(200, 0), "y": series(200, 0.7), "one": 1, "text": "a", "none": np.nan})
    assert drawn(data.assign(day=pd.date_range("2020", periods=200))) == drawn(data[["y"]]) != drawn(data[["noise"]])
    with pytest.warns(bk.BootkitWarning, match='chosen for "year", which only rises'):
        drawn(data.assign(year=range(200)))
    for unusable in (data[:10], data[["one", "text", "none"]]):
        with pytest.raises(ValueError, match="Pass `block_length`"):
            drawn(unusable)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_time_that_repeats_is_warned_of(direction):
    monthly = pd.DataFrame({"y": series(240, 0), "year": 2000 + direction * (np.arange(240) // 12)})
    with pytest.warns(bk.BootkitWarning, match='chosen for "year", which only rises'):
        drawn(monthly)
