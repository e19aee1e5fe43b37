"""Backtests of `forecast_intervals` on real series, against MAPIE's EnbPI and adaptive conformal inference.

python benchmarks/forecast_coverage.py [most new rows of a series = 400] [settling]
"""

import sys
import warnings

import numpy as np
import pandas as pd
import real_series
from common import print_header, print_row
from mapie.regression import TimeSeriesRegressor
from mapie.subsample import BlockBootstrap
from scoring import LEVEL, LIMITS, geometric_mean, report
from sklearn.linear_model import LinearRegression

import bootkit as bk

WINDOW = 100
#: MAPIE's method, whether it learns from new outcomes, and the step by which it adapts its level.
SETTINGS = [("enbpi", False, 0), ("enbpi", True, 0), ("aci", True, 0.01), ("aci", True, 0.05)]


def ours(train, test, horizon):
    workflow = bk.workflow("y ~ .", bk.linear_reg())
    return bk.forecast_intervals(workflow, training_data=train, new_data=test, horizon=horizon, interval_width=LEVEL)


def mapie(train, test, horizon, method, learns, gamma):
    """Show MAPIE each outcome `horizon` rows later. An infinite limit is cut to the range of the series."""
    x, y = test.drop(columns="y").to_numpy(), test["y"].to_numpy()
    blocks = BlockBootstrap(n_resamplings=20, n_blocks=10, overlapping=False, random_state=1)
    model = TimeSeriesRegressor(LinearRegression(), method=method, cv=blocks, agg_function="mean")
    model.fit(train.drop(columns="y").to_numpy(), train["y"].to_numpy())
    limits = []
    for row in range(len(x)) if learns else [0]:
        if row >= horizon:
            known = slice(row - horizon, row - horizon + 1)
            if gamma:
                model.adapt_conformal_inference(x[known], y[known], gamma=gamma)
            model.update(x[known], y[known])
        rows = x[row : row + 1] if learns else x
        limits.append(model.predict(rows, confidence_level=LEVEL, allow_infinite_bounds=True)[1][:, :, 0])
    every = np.append(train["y"], y)
    limits = np.nan_to_num(np.concatenate(limits), neginf=every.min(), posinf=every.max())
    return pd.DataFrame(np.sort(limits), columns=LIMITS)


def scores(summary, test):
    covered = test["y"].between(*summary[LIMITS].to_numpy().T)
    found = bk.interval_metrics(summary, test["y"].to_numpy(), LEVEL).set_index(".metric")[".estimate"]
    return {"covered": found["coverage"], "worst": covered.rolling(WINDOW).mean().min(), "score": found.iloc[-1]}


def mapies_best(train, test, horizon):
    with warnings.catch_warnings(action="ignore"):
        found = [scores(mapie(train, test, horizon, *each), test) for each in SETTINGS]
    return min(found, key=lambda each: each["score"])


if __name__ == "__main__":
    most_new_rows = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    series, rows = real_series.SETTLING if "settling" in sys.argv else real_series.REPORTED, []
    print_header("series", "horizon", "rows", "covered", "worst 100", "MAPIE's", "its worst 100", "score over its")
    for name, (_, _, far, _) in series.items():
        for horizon in (1, far):
            train, test = real_series.split(name, horizon, most_new_rows)
            own, peer = scores(ours(train, test, horizon), test), mapies_best(train, test, horizon)
            rows.append(own | {"ratio": own["score"] / peer["score"], "peer's worst": peer["worst"]})
            shares = (f"{each[key]:.1%}" for each in (own, peer) for key in ("covered", "worst"))
            print_row(name, horizon, len(test), *shares, f"{rows[-1]['ratio']:.2f}")
    table = pd.DataFrame(rows)
    covered, worst, ratio = table["covered"], table["worst"].mean(), geometric_mean(table["ratio"])
    print(f"\nMedian score ratio {table['ratio'].median():.3f}. MAPIE's worst 100: {table.iloc[:, -1].mean():.1%}.")
    report(
        {
            f"85 to 94% on each ({covered.min():.1%} to {covered.max():.1%})": covered.between(0.85, 0.94),
            f"the worst {WINDOW} rows average 82% or more ({worst:.1%})": worst >= 0.82,
            f"at most 0.96 of the score of MAPIE's best setting (geometric mean {ratio:.3f})": ratio <= 0.96,
        }
    )
