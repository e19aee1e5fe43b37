import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bootkit as bk
from tests.support import quiet


def long_frame(table, original):
    wide = pd.DataFrame(np.vstack([table, original]), pd.Index([*range(len(table)), "Apparent"], name="id"))
    return wide.melt(var_name="term", value_name="estimate", ignore_index=False).reset_index()


def normal(times, terms):
    return np.random.default_rng(terms).normal(size=(times, terms))


def test_a_bootstrap_p_value_is_the_alpha_at_which_the_interval_reaches_the_null():
    estimates = long_frame(normal(500, 1) + 2.5, [2.5])
    p = bk.p_values(estimates, null=1)["p.value"].item()
    assert bk.int_pctl(estimates, alpha=p)[".lower"].item() == pytest.approx(1)
    sides = [bk.p_values(estimates, null=1, alternative=each)["p.value"].item() for each in ("greater", "less")]
    assert sides == pytest.approx([p / 2, 1 - p / 2])
    assert bk.p_values(estimates, null=-9)["p.value"].item() == 2 / 501


@quiet
@pytest.mark.parametrize(("times", "terms"), [(8000, 10), (300, 40)])
def test_the_band_of_independent_terms_holds_them_all(times, terms):
    band = bk.int_pctl(long_frame(normal(times, terms), np.zeros(terms)), simultaneous=True)
    held = np.prod(stats.norm.cdf(band[".upper"]) - stats.norm.cdf(band[".lower"]))
    assert held == pytest.approx(0.95, abs=0.02)


def test_copies_and_constants_do_not_widen_the_band_and_order_does_not_matter():
    values = normal(4000, 1)
    estimates = long_frame(np.hstack([values, -values, np.exp(values), 0 * values]), [0, 0, 1.6, 0])
    with pytest.warns(bk.BootkitWarning, match="constant"):
        band, plain = (
            bk.int_pctl(estimates.sample(frac=1, random_state=1), simultaneous=flag) for flag in (True, False)
        )
    np.testing.assert_allclose(band[[".lower", ".upper"]], plain[[".lower", ".upper"]], rtol=0.01)


def test_an_adjusted_bootstrap_p_value_is_the_alpha_at_which_the_band_reaches_the_null():
    estimates = long_frame(normal(2000, 5) + 2.4, [2.4] * 5)
    p = bk.p_values(estimates, adjust="max-t")["p.value"][0]
    assert bk.int_pctl(estimates, alpha=p, simultaneous=True)[".lower"][0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("alternative", "sides"), [("two-sided", 2), ("greater", 1)])
def test_max_t_of_independent_terms_is_sidaks_whatever_their_scales(alternative, sides):
    scales, observed = 10.0 ** np.arange(4), np.array([2.6, 2.0, 1.5, 0.5])
    shuffled = long_frame(normal(20_000, 4) * scales + 5, observed * scales + 5).assign(distribution="permutation")
    found = bk.p_values(shuffled, alternative=alternative, adjust="max-t")
    np.testing.assert_allclose(found["p.value"], 1 - (1 - sides * stats.norm.sf(observed)) ** 4, rtol=0.08)


def test_an_infinite_permutation_is_extreme_and_a_missing_one_is_left_out():
    shuffled = long_frame([[np.inf], [np.nan], [0], [1]], [2]).assign(distribution="permutation")
    with pytest.warns(bk.BootkitWarning, match="missing replicates"):
        assert bk.p_values(shuffled, alternative="greater")["p.value"].item() == 2 / 4


@pytest.mark.parametrize(
    ("options", "message"),
    [({"null": 1}, "`null`"), ({"alternative": "two_sided"}, "two-sided"), ({"adjust": "holm"}, "max-t")],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        bk.p_values(long_frame(normal(9, 1), [0]).assign(distribution="permutation"), **options)
