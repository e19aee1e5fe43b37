"""Do 95% intervals cover a true slope? python benchmarks/confidence_coverage.py [data sets] [rows|clusters]."""

import sys
import warnings

import numpy as np
import pandas as pd
from common import print_header, print_row
from joblib import Parallel, delayed

import bootkit as bk

ROWS, SLOPE = 50, 2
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


def covered(errors, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=ROWS)
    data = pd.DataFrame({"x": x, "y": 1 + SLOPE * x + ERRORS[errors](rng, x)})
    low, high = bk.extract_fit_engine(WORKFLOW.fit(data)).conf_int().loc["x"]
    found, jackknife = {("none", "classical t"): low <= SLOPE <= high}, bk.jackknife(WORKFLOW, data)
    for scheme in ("case", "residual", "wild"):
        slopes = bk.coef_boots(WORKFLOW, training_data=data, method=scheme, seed=seed).query("term == 'x'")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*most extreme replicate", bk.BootkitWarning)
            intervals = [make(slopes) for make in (bk.int_pctl, bk.int_basic, bk.int_norm, bk.int_t)]
            intervals.append(bk.int_bca(slopes, jackknife=jackknife))
        found |= {(scheme, each[".method"][0]): each[".lower"][0] <= SLOPE <= each[".upper"][0] for each in intervals}
    return found


def covered_in_clusters(setting, seed):
    """Give the errors a correlation of one half within a cluster."""
    (sizes, between), rng = setting, np.random.default_rng(seed)
    cluster = np.repeat(np.arange(len(sizes)), sizes)

    def correlated(share):
        return share**0.5 * rng.normal(size=len(sizes))[cluster] + (1 - share) ** 0.5 * rng.normal(size=len(cluster))

    x = correlated(between)
    data = pd.DataFrame({"cluster": cluster, "x": x, "y": 1 + SLOPE * x + correlated(0.5)})
    with warnings.catch_warnings():
        # A few resamples draw one cluster alone, and have no standard error.
        warnings.simplefilter("ignore", bk.BootkitWarning)
        slopes = bk.coef_boots(WORKFLOW, 1001, training_data=data, group="cluster", seed=seed).query("term == 'x'")
        intervals = {
            ("case", "percentile"): bk.int_pctl(slopes),
            ("case", "student-t"): bk.int_t(slopes),
            ("wild", "wild cluster"): bk.reg_intervals(WORKFLOW, data, method="wild", group="cluster", seed=seed),
        }
    return {labels: each[".lower"][0] <= SLOPE <= each[".upper"][0] for labels, each in intervals.items()}


def study(covers, settings, repeats):
    shares = {
        name: pd.DataFrame(Parallel(n_jobs=-1)(delayed(covers)(setting, seed) for seed in range(repeats))).mean()
        for name, setting in settings.items()
    }
    print_header("resampling", "interval", *settings)
    for labels, row in pd.DataFrame(shares).iterrows():
        print_row(*labels, *(f"{share:.1%}" for share in row))


if __name__ == "__main__":
    repeats, chosen = int(sys.argv[1]) if len(sys.argv) > 1 else 2000, sys.argv[2:] or ["rows", "clusters"]
    if "rows" in chosen:
        study(covered, {f"{errors} errors": errors for errors in ERRORS}, repeats)
    if "clusters" in chosen:
        settings = {
            f"{layout}, {predictor}": (sizes, between)
            for layout, sizes in CLUSTER_SIZES.items()
            for predictor, between in BETWEEN.items()
        }
        study(covered_in_clusters, settings, repeats)
