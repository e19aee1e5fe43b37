"""Do 95% intervals cover a true slope? python benchmarks/confidence_coverage.py [data sets per setting]."""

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


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    shares = {
        errors: pd.DataFrame(Parallel(n_jobs=-1)(delayed(covered)(errors, seed) for seed in range(repeats))).mean()
        for errors in ERRORS
    }
    print_header("resampling", "interval", *(f"{errors} errors" for errors in ERRORS))
    for labels, row in pd.DataFrame(shares).iterrows():
        print_row(*labels, *(f"{share:.1%}" for share in row))
