"""Sweep over sizes, so that a cliff shows: python benchmarks/sizes.py [--quick]. It saves docs/cost_by_size.png.

With --quick it only shows that the script runs, and saves the plot in a temporary folder.
"""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import plotnine as p9
from common import print_header, print_machine, print_row, seconds, verdict
from scipy import stats
from threadpoolctl import threadpool_limits

import bootkit as bk

QUICK = "--quick" in sys.argv
ROWS = (500, 1000, 2000, 4000, 8000, 16_000, 30_000)
PREDICTORS, NEW_ROWS, RESAMPLES = 5, 100, 2000
MEDIAN_VALUES, MEDIAN_RESAMPLES = (100, 500, 2000, 5000, 20_000), (1000, 4000, 10_000)
MOST_GROWTH = 1.8
# SciPy holds all its resamples at once, unless it is given a `batch`.
MOST_CELLS_FOR_SCIPY = 20_000_000
LINEAR = bk.workflow("y ~ .", bk.linear_reg())


def scaled(resamples):
    return resamples // 100 if QUICK else resamples


def calls(rows):
    rng = np.random.default_rng(1)
    data = pd.DataFrame(rng.normal(size=(rows + NEW_ROWS, PREDICTORS))).add_prefix("x")
    data["y"] = data["x0"] + rng.normal(size=len(data))
    train, options = data[NEW_ROWS:], {"n": scaled(RESAMPLES), "seed": 1, "verbose": False}
    return {
        "coef_boots": partial(bk.coef_boots, LINEAR, training_data=train, **options),
        "stat_boots": partial(bk.stat_boots, train["y"], np.mean, **options),
        "predict_intervals": partial(
            bk.predict_intervals, LINEAR, training_data=train, new_data=data[:NEW_ROWS], **options
        ),
    }


def cost_by_size():
    """Print the nanoseconds for each row of each resample, and their growth over the cheapest smaller size."""
    costs = pd.DataFrame.from_dict(
        {
            rows: {name: seconds(call, 3) * 1e9 / (rows * scaled(RESAMPLES)) for name, call in calls(rows).items()}
            for rows in ROWS
        },
        orient="index",
    )
    print_header("nanoseconds per row and resample", *(f"{rows:,} rows" for rows in ROWS), "growth", "at most")
    for name, own in costs.items():
        growth = (own / own.cummin().shift()).max()
        cells = (f"{cost:.1f}" for cost in own)
        print_row(f"`{name}`", *cells, f"{growth:.2f}x", verdict(MOST_GROWTH, growth <= MOST_GROWTH))
    return costs


def save_plot(costs, path):
    long = costs.rename_axis("rows").reset_index().melt("rows", var_name="call", value_name="cost")
    plot = (
        p9.ggplot(long, p9.aes("rows", "cost", color="call", shape="call"))
        + p9.geom_line()
        + p9.geom_point(size=2.5)
        + p9.scale_x_log10(breaks=ROWS, minor_breaks=[], labels=[f"{rows:,}" for rows in ROWS])
        + p9.scale_color_manual(["#0072B2", "#D55E00", "#666666"])
        + p9.expand_limits(y=0)
        + p9.labs(x="Training rows", y="Nanoseconds per row and resample", color="", shape="")
        + p9.theme_bw()
        + p9.theme(figure_size=(7, 4), legend_position="top")
    )
    plot.save(path, dpi=110, verbose=False)
    print(f"\nSaved {path}")


def against_scipy(size, statistic, resamples, seed):
    """Give SciPy's time over bootkit's, for a percentile interval. SciPy's longest runs are cut short and scaled."""
    values = np.random.default_rng(1).normal(size=size)
    peer_resamples = min(resamples, MOST_CELLS_FOR_SCIPY // size)

    def ours():
        bk.int_pctl(bk.stat_boots(pd.Series(values), statistic, resamples, seed=seed(), verbose=False))

    def peer():
        stats.bootstrap((values,), statistic, n_resamples=peer_resamples, method="percentile")

    repeats = 3 if size * resamples <= MOST_CELLS_FOR_SCIPY else 1
    return seconds(peer, 3) * resamples / peer_resamples / seconds(ours, repeats)


def medians():
    print_header("a median, SciPy's time over ours", *(f"{n:,} resamples" for n in MEDIAN_RESAMPLES), "must reach")
    for size in MEDIAN_VALUES:
        ratios = [against_scipy(size, np.median, scaled(n), lambda: 1) for n in MEDIAN_RESAMPLES]
        print_row(f"{size:,} values", *(f"{ratio:.2f}x" for ratio in ratios), verdict(0.6, min(ratios) >= 0.6))


def long_mean():
    print_header("work", "SciPy's time over ours", "must reach")
    ratio = against_scipy(100_000, np.mean, scaled(RESAMPLES), partial(np.random.default_rng, 1))
    print_row("a mean of 100,000 values, with NumPy's Generator", f"{ratio:.2f}x", verdict(1, ratio >= 1))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_machine()
    with threadpool_limits(1):
        found = cost_by_size()
        medians()
        long_mean()
    save_plot(found, Path(tempfile.mkdtemp() if QUICK else Path(__file__).parents[1] / "docs") / "cost_by_size.png")
