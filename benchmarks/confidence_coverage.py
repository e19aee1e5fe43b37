"""Do 95% intervals cover a true slope? python benchmarks/confidence_coverage.py [data sets] [rows|clusters]."""

import math
import sys
import warnings

import numpy as np
import pandas as pd
from common import print_header, print_row
from joblib import Parallel, delayed
from scipy import stats
from scoring import report

import bootkit as bk

ROWS, SLOPE = 50, 2
DATA_SETS, RESAMPLES = 1000, 1000
# Resampling whole clusters costs the most, and misses by enough to show in a smaller study.
CASE_SHARE, CASE_RESAMPLES = 0.25, 500
ERRORS = {
    "normal": lambda rng, x: rng.normal(size=ROWS),
    "skewed": lambda rng, x: rng.exponential(size=ROWS) - 1,
    "unequal": lambda rng, x: rng.normal(size=ROWS) * (0.2 + np.abs(x)),
}
CLUSTER_SIZES = {
    "8 of 30 rows": np.full(8, 30),
    "14 of 4 to 80 rows": np.geomspace(4, 80, 14).round().astype(int),
}
#: The share of the predictor's variance that lies between clusters.
BETWEEN = {"x varies within": 0.5, "x constant within": 1.0}
WORKFLOW = bk.workflow("y ~ x", bk.linear_reg())


def has_slope(intervals):
    return (intervals[".lower"] <= SLOPE) & (intervals[".upper"] >= SLOPE)


def covered(errors, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=ROWS)
    data = pd.DataFrame({"x": x, "y": 1 + SLOPE * x + ERRORS[errors](rng, x)})
    line = stats.linregress(x, data["y"])
    found = {("none", "classical t"): abs(line.slope - SLOPE) <= stats.t.ppf(0.975, ROWS - 2) * line.stderr}
    schemes, without_each_row = ("case", "residual", "wild"), bk.jackknife(WORKFLOW, data)
    estimates = {
        each: bk.coef_boots(WORKFLOW, RESAMPLES, training_data=data, method=each, seed=seed) for each in schemes
    }
    slopes, jackknife = stacked(estimates), stacked(dict.fromkeys(schemes, without_each_row))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*most extreme replicate", bk.BootkitWarning)
        intervals = [make(slopes) for make in (bk.int_pctl, bk.int_basic, bk.int_norm, bk.int_t)]
        intervals.append(bk.int_bca(slopes, jackknife=jackknife))
    table = pd.concat(intervals).set_index([".scheme", ".method"]).loc[list(schemes)]
    return found | has_slope(table).to_dict()


def stacked(estimates):
    """Keep the slopes of each scheme in one frame, so that one call gives all their intervals."""
    frame = pd.concat(estimates, names=[".scheme"]).reset_index(".scheme")
    return frame[frame["term"] == "x"]


def clustered(setting, seed):
    """Give the errors a correlation of one half within a cluster."""
    (sizes, between), rng = setting, np.random.default_rng(seed)
    cluster = np.repeat(np.arange(len(sizes)), sizes)

    def correlated(share):
        return share**0.5 * rng.normal(size=len(sizes))[cluster] + (1 - share) ** 0.5 * rng.normal(size=len(cluster))

    x = correlated(between)
    return pd.DataFrame({"cluster": cluster, "x": x, "y": 1 + SLOPE * x + correlated(0.5)})


def covered_by_whole_clusters(setting, seed):
    data = clustered(setting, seed)
    with warnings.catch_warnings():
        # A few resamples draw one cluster alone, and have no standard error.
        warnings.simplefilter("ignore", bk.BootkitWarning)
        estimates = bk.coef_boots(WORKFLOW, CASE_RESAMPLES, training_data=data, group="cluster", seed=seed)
        intervals = [make(estimates[estimates["term"] == "x"]) for make in (bk.int_pctl, bk.int_t)]
    return {("case", each[".method"].item()): has_slope(each).item() for each in intervals}


def covered_by_wild_clusters(setting, seed):
    interval = bk.reg_intervals(WORKFLOW, clustered(setting, seed), method="wild", group="cluster", seed=seed)
    return {("wild", "wild cluster"): has_slope(interval).item()}


def study(covers, settings, repeats):
    """Print and give the share of `repeats` data sets that each interval covers, in each setting."""
    shares = pd.DataFrame(
        {
            name: pd.DataFrame(Parallel(n_jobs=-1)(delayed(covers)(setting, seed) for seed in range(repeats))).mean()
            for name, setting in settings.items()
        }
    )
    for labels, row in shares.iterrows():
        print_row(*labels, repeats, *(f"{share:.1%}" for share in row))
    return shares


if __name__ == "__main__":
    repeats, chosen = int(sys.argv[1]) if len(sys.argv) > 1 else DATA_SETS, sys.argv[2:] or ["rows", "clusters"]
    if "rows" in chosen:
        settings = {f"{errors} errors": errors for errors in ERRORS}
        print_header("resampling", "interval", "data sets", *settings)
        study(covered, settings, repeats)
    if "clusters" in chosen:
        settings = {
            f"{layout}, {predictor}": (sizes, between)
            for layout, sizes in CLUSTER_SIZES.items()
            for predictor, between in BETWEEN.items()
        }
        print_header("resampling", "interval", "data sets", *settings)
        study(covered_by_whole_clusters, settings, math.ceil(CASE_SHARE * repeats))
        wild = study(covered_by_wild_clusters, settings, repeats).iloc[0]
        report({"every setting: wild cluster intervals cover 92.5-97%": wild.between(0.925, 0.97)})
