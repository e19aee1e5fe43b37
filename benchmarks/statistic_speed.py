"""How soon are statistics of paired samples, and the double bootstrap, done? python benchmarks/statistic_speed.py."""

from functools import partial

import numpy as np
from common import print_header, print_machine, print_row, seconds
from scipy import stats
from scoring import report

import bootkit as bk

RESAMPLES = 2000


def ratio(a, b, axis=None):
    return np.mean(a, axis=axis) / np.mean(b, axis=axis)


def correlation(a, b, axis=None):
    return stats.pearsonr(a, b, axis=axis).statistic


def ours(samples, fn):
    return bk.int_pctl(bk.stat_boots(samples, fn, RESAMPLES, paired=True, seed=1))


def peer(samples, fn):
    return stats.bootstrap(samples, fn, paired=True, n_resamples=RESAMPLES, method="percentile", random_state=1)


if __name__ == "__main__":
    print_machine()
    print_header("work", "bootkit (s)", "SciPy (s)", "ratio")
    rng, ratios = np.random.default_rng(1), []
    for fn in (ratio, correlation):
        for size in (200, 1000, 5000):
            times = [seconds(partial(each, tuple(rng.lognormal(size=(2, size))), fn), 5) for each in (ours, peer)]
            ratios.append(times[1] / times[0])
            print_row(f"{fn.__name__} of {size} pairs", *(f"{each:.3g}" for each in times), f"{ratios[-1]:.2g}x")
    double = seconds(partial(bk.stat_intervals, rng.lognormal(size=50), np.mean, seed=1), 3)
    print_row("the double bootstrap of a mean of 50 values", f"{double:.3g}", "", "")
    report(
        {
            "paired statistics run at 0.6 of SciPy's speed or better": np.array(ratios) >= 0.6,
            "the double bootstrap takes under a second": double < 1,
        }
    )
