"""What the studies of prediction intervals share."""

import sys

import numpy as np
import pandas as pd

import bootkit as bk

LEVEL = 0.9
LIMITS = [".pred_lower", ".pred_upper"]


def mapie_limits(model, test):
    return pd.DataFrame(np.sort(model.predict_interval(test.drop(columns="y").to_numpy())[1][:, :, 0]), columns=LIMITS)


def scores(summary, truth, along):
    """Give `interval_metrics`, and the coverage of each fifth of the rows in the order of `along`."""
    truth, (lower, upper) = truth.to_numpy(), summary[LIMITS].to_numpy().T
    found = bk.interval_metrics(summary, truth, LEVEL).set_index(".metric")[".estimate"].to_dict()
    fifths = along.rank(method="first").to_numpy() * 5 // (len(along) + 1)
    covered = pd.Series((lower <= truth) & (truth <= upper)).groupby(fifths).mean()
    return found | {"negative": (lower < 0).mean()} | {f"fifth {fifth:.0f}": share for fifth, share in covered.items()}


def geometric_mean(values):
    return np.exp(np.log(values).mean(axis=0))


def report(bars):
    """Say which bars were met, and exit with a failure unless all were."""
    print()
    for bar, met in bars.items():
        print("met:" if np.all(met) else "MISSED:", bar)
    sys.exit(not all(map(np.all, bars.values())))
