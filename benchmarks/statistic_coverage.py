"""Check that the intervals and tests of any statistic hold their level.

python benchmarks/statistic_coverage.py [data sets] [calibrated|scipy|levels|band]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from common import print_header, print_row
from scipy import stats
from scoring import report

import bootkit as bk

DATA_SETS = 1000
# With 79 permutations, a two-sided test can have a level of exactly 5%. Tests are cheap, so they get more data sets.
PERMUTATIONS, NULLS_PER_DATA_SET = 79, 4


def deviation(x, axis=None):
    return np.std(x, ddof=1, axis=axis)


def ratio(a, b, axis=None):
    return np.mean(a, axis=axis) / np.mean(b, axis=axis)


def difference(a, b, axis=None):
    return np.mean(a, axis=axis) - np.mean(b, axis=axis)


#: The samples, the statistic and its true value. The form of the calibration was chosen on other cases.
SMALL = {
    "mean of 20, chi-squared on 3 degrees": (lambda rng: (rng.chisquare(3, 20),), np.mean, 3),
    "standard deviation of 18, logistic": (lambda rng: (rng.logistic(size=18),), deviation, np.pi / 3**0.5),
    "ratio of the means of 15 and 20, gamma": (lambda rng: (rng.gamma(3, size=15), rng.gamma(2, size=20)), ratio, 1.5),
    "median of 25, lognormal": (lambda rng: (rng.lognormal(size=25),), np.median, 1),
}


def covered(case, seed):
    draw, fn, truth = case
    samples = draw(np.random.default_rng(seed))
    intervals = [bk.stat_intervals(samples, fn, type=kind, seed=seed) for kind in ("calibrated", "percentile")]
    limits = [each[[".lower", ".upper"]].iloc[0] for each in intervals]
    limits.append(stats.bootstrap(samples, fn, n_resamples=2001, random_state=seed).confidence_interval)
    return [lower <= truth <= upper for lower, upper in limits]


def calibrated(repeats):
    print_header("statistic", "data sets", "calibrated", "percentile", "SciPy's BCa")
    shares = []
    for name, case in SMALL.items():
        shares.append(np.mean([covered(case, seed) for seed in range(repeats)], axis=0))
        print_row(name, repeats, *(f"{share:.1%}" for share in shares[-1]))
    print_row("average", repeats, *(f"{share:.1%}" for share in np.mean(shares, axis=0)))
    ours = np.array(shares)[:, 0]
    return {"calibrated: 92.5-97% on average": 0.925 <= ours.mean() <= 0.97, "calibrated: none under 89%": ours >= 0.89}


def scipy(repeats, times=20_000):
    print_header("shuffle", "alternative", "bootkit", "SciPy", "gap, in Monte Carlo errors")
    rng, gaps = np.random.default_rng(1), []
    samples = rng.lognormal(0.4, size=20), rng.lognormal(size=20)
    for kind in ("independent", "samples"):
        shuffled = bk.stat_perms(samples, difference, times, paired=kind == "samples", seed=1)
        for alternative in ("two-sided", "less", "greater"):
            ours = bk.p_values(shuffled, alternative=alternative)["p.value"].item()
            peer = stats.permutation_test(
                samples, difference, permutation_type=kind, alternative=alternative, n_resamples=times, random_state=1
            ).pvalue
            sides = 1 + (alternative == "two-sided")
            gaps.append(abs(ours - peer) / np.sqrt(2 * peer * (sides - peer) / times))
            print_row(
                "pairs" if kind == "samples" else "rows", alternative, f"{ours:.4f}", f"{peer:.4f}", f"{gaps[-1]:.1f}"
            )
    return {"p-values within 3 Monte Carlo errors of SciPy's": np.array(gaps) < 3}


def by_arm(rows):
    treated, y = rows["arm"].to_numpy(), rows["y"].to_numpy()
    return y[treated].mean() - y[~treated].mean()


def with_groups(rng):
    user = np.repeat(np.arange(24), rng.integers(1, 9, 24))
    data = pd.DataFrame({"user": user, "arm": user < 12, "y": rng.normal(size=24)[user] + rng.normal(size=len(user))})
    return bk.p_values(bk.stat_perms(data, by_arm, PERMUTATIONS, permute="arm", group="user", seed=rng))


def with_strata(rng):
    site = np.arange(60) // 15
    data = pd.DataFrame({"site": site, "arm": np.arange(60) % 15 < 3 + 3 * site, "y": site + rng.exponential(size=60)})
    return bk.p_values(bk.stat_perms(data, by_arm, PERMUTATIONS, permute="arm", strata="site", seed=rng))


def with_ten_terms(rng):
    table = (rng.exponential(size=(40, 10)) + rng.normal(size=(40, 1))) * np.geomspace(1, 100, 10)
    shuffled = bk.stat_perms((table[:15], table[15:]), lambda a, b: difference(a, b, 0), PERMUTATIONS, seed=rng)
    return bk.p_values(shuffled, adjust="max-t")


def levels(repeats):
    print_header("a true null", "data sets", "rejected at 5%")
    count, shares = NULLS_PER_DATA_SET * repeats, []
    for name, test in {
        "with groups": with_groups,
        "with strata": with_strata,
        "max-t, ten terms": with_ten_terms,
    }.items():
        shares.append(np.mean([test(np.random.default_rng(seed))["p.value"].min() <= 0.05 for seed in range(count)]))
        print_row(name, count, f"{shares[-1]:.1%}")
    return {"a true null is rejected 3.5-6.5% of the time": [0.035 <= share <= 0.065 for share in shares]}


def holds_the_curve(seed):
    rng, slopes, grid = np.random.default_rng(seed), [1, -2, 0.5, 1], np.vander(np.linspace(-0.9, 0.9, 25), 4)
    powers = np.vander(rng.uniform(-1, 1, 150), 4)
    table = np.column_stack([powers, powers @ slopes + rng.normal(size=150)])

    def curve(rows):
        return grid @ np.linalg.solve(rows[:, :4].T @ rows[:, :4], rows[:, :4].T @ rows[:, 4])

    estimates, truth = bk.stat_boots(table, curve, 1000, seed=seed), grid @ slopes
    bands = (bk.int_pctl(estimates, simultaneous=flag) for flag in (True, False))
    return [((band[".lower"] <= truth) & (truth <= band[".upper"])).all() for band in bands]


def band(repeats):
    print_header("curve", "data sets", "simultaneous", "pointwise")
    shares = np.mean([holds_the_curve(seed) for seed in range(repeats)], axis=0)
    print_row("a cubic through 150 rows, at 25 points", repeats, *(f"{share:.1%}" for share in shares))
    return {"the band holds the whole curve 91-98% of the time": 0.91 <= shares[0] <= 0.98}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    size, bars = int(sys.argv[1]) if len(sys.argv) > 1 else DATA_SETS, {}
    for study in (calibrated, scipy, levels, band):
        if len(sys.argv) < 3 or study.__name__ in sys.argv:
            bars |= study(size)
    report(bars)
