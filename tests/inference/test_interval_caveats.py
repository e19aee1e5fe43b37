import numpy as np
import pandas as pd
import pytest

import bootkit as bk

X = np.arange(15.0) ** 1.5


def test_bca_names_ties_with_the_original():
    with pytest.warns(bk.BootkitWarning) as caught:
        bk.int_bca(bk.stat_boots(X, np.median, seed=1), jackknife=bk.jackknife(np.median, X))
    assert any("tie with the original" in str(each.message) for each in caught)


def test_bca_of_groups_leaves_out_groups_and_passes_arguments_on():
    def mean(split, column):
        return bk.analysis(split)[column].mean()

    data = pd.DataFrame({"site": np.arange(60) // 4, "y": X.repeat(4)})
    boots = bk.group_bootstraps(data, "site", 200, apparent=True, seed=1)
    boots = boots.assign(means=[mean(split, "y") for split in boots["splits"]])
    expected = bk.int_bca(boots, "means", jackknife=bk.jackknife(np.mean, X))
    pd.testing.assert_frame_equal(bk.int_bca(boots, "means", fn=mean, column="y"), expected)
    with pytest.raises(TypeError, match="alhpa"):
        bk.int_bca(boots, "means", jackknife=bk.jackknife(np.mean, X), alhpa=0.1)


def test_a_mean_of_replicates_far_from_the_original_is_named():
    values = [*np.linspace(5, 25, 99), -3000, 13.6]
    estimates = pd.DataFrame({"id": [*range(100), "Apparent"], "term": "ratio", "estimate": values})
    with pytest.warns(bk.BootkitWarning, match=r'"ratio" is the mean.*-15.\d against 13.6'):
        assert bk.int_pctl(estimates)[".estimate"].item() == pytest.approx(np.mean(values[:-1]))


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_standard_error_that_is_only_rounding_counts_as_zero(unit):
    def limits(tiny):
        columns = {"estimate": np.linspace(-2, 2, 200), "std.error": np.where(np.arange(200) % 10, 1, tiny)}
        estimates = (pd.DataFrame(columns) * unit).assign(id=[*range(99), "Apparent", *range(99, 199)], term="x")
        with pytest.warns(bk.BootkitWarning, match="zero or missing"):
            return bk.int_t(estimates)

    pd.testing.assert_frame_equal(limits(1e-9), limits(0), check_exact=True)
