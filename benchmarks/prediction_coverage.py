"""Do 90% prediction intervals cover 90%? python benchmarks/prediction_coverage.py [data sets per setting]."""

import sys

import numpy as np
import pandas as pd
from common import print_header, print_row
from mapie.regression import JackknifeAfterBootstrapRegressor
from scoring import LEVEL, mapie_limits, report, scores
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor

import bootkit as bk

TRAINING_ROWS, TEST_ROWS = 300, 1000
RESAMPLES, MAPIE_RESAMPLES = 2000, 100
METHODS = ["normal", "empirical", "local", "jackknife+", "adaptive"]
#: The errors given x1, the number of irrelevant columns, and whether the model is a tree.
SETTINGS = {
    "normal errors": (lambda rng, x: rng.normal(size=len(x)), 1, False),
    "exponential errors": (lambda rng, x: rng.exponential(size=len(x)) - 1, 1, False),
    "sd grows 15-fold": (lambda rng, x: rng.normal(0, 0.2 + 2.8 * x), 1, False),
    "the same, 40 irrelevant columns": (lambda rng, x: rng.normal(0, 0.2 + 2.8 * x), 40, False),
    "a fully grown tree": (lambda rng, x: rng.normal(size=len(x)), 1, True),
}


def simulate(setting, rows, seed):
    errors, irrelevant, _ = SETTINGS[setting]
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.uniform(size=(rows + TEST_ROWS, 2 + irrelevant))).rename(columns=lambda at: f"x{at + 1}")
    data["y"] = 1 + 2 * data["x1"] - 3 * data["x2"] + errors(rng, data["x1"])
    return data[:rows], data[rows:]


def adaptive(workflow, train, test, seed):
    options = {"method": "adaptive", "interval_width": LEVEL, "seed": seed, "verbose": False}
    return bk.predict_intervals(workflow, training_data=train, new_data=test, **options)


def every_method(setting, seed):
    train, test = simulate(setting, TRAINING_ROWS, seed)
    tree = SETTINGS[setting][2]
    workflow = bk.workflow("y ~ .", bk.decision_tree() if tree else bk.linear_reg())
    fits = bk.fit_boots(workflow, RESAMPLES, training_data=train, seed=seed, verbose=False)
    found = {
        each: bk.predict_intervals(fits, new_data=test, method=each, interval_width=LEVEL) for each in METHODS[:-1]
    }
    found["adaptive"] = adaptive(workflow, train, test, seed)
    estimator = DecisionTreeRegressor(random_state=seed) if tree else LinearRegression()
    mapie = JackknifeAfterBootstrapRegressor(estimator, LEVEL, resampling=MAPIE_RESAMPLES, random_state=seed)
    found["MAPIE"] = mapie_limits(
        mapie.fit_conformalize(train.drop(columns="y").to_numpy(), train["y"].to_numpy()), test
    )
    return [{"setting": setting, "method": name, **scores(each, test["y"], test["x1"])} for name, each in found.items()]


def study(repeats):
    runs = [row for setting in SETTINGS for seed in range(repeats) for row in every_method(setting, seed)]
    table = pd.DataFrame(runs).groupby(["setting", "method"], sort=False).mean()
    table["worst fifth"] = table.filter(like="fifth").min(axis=1)
    print_header("setting", "method", "covered", "below", "above", "worst fifth", "width", "interval score")
    for (setting, method), row in table.iterrows():
        shares = [f"{row[name]:.1%}" for name in ("coverage", "below", "above", "worst fifth")]
        sizes = [f"{row[name]:.2f}" for name in ("width", "interval_score")]
        print_row(setting if method == METHODS[0] else "", method, *shares, *sizes)
    return table


def few_rows(repeats):
    """Give the coverage of "adaptive" on small data. One data set's varies widely, so they are many."""
    workflow, settings, found = bk.workflow("y ~ .", bk.linear_reg()), list(SETTINGS)[:3], []
    print_header("training rows", *settings)
    for rows in (20, 40, 100):
        for setting in settings:
            sets = [simulate(setting, rows, seed) for seed in range(repeats * 100 // rows)]
            runs = [
                scores(adaptive(workflow, *each, seed), each[1]["y"], each[1]["x1"]) for seed, each in enumerate(sets)
            ]
            found.append(np.mean([run["coverage"] for run in runs]))
        print_row(rows, *(f"{share:.1%}" for share in found[-len(settings) :]))
    return found


if __name__ == "__main__":
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    table, small = study(repeats), few_rows(repeats)
    unequal, skewed = table.loc["sd grows 15-fold"], table.loc["exponential errors"]
    ours, local = (table.xs(method, level="method") for method in ("adaptive", "local"))
    report(
        {
            "normal errors: every method covers 88-92%": table.loc["normal errors", "coverage"].between(0.88, 0.92),
            "exponential errors: empirical misses 3.5-6.5% a side": skewed.loc["empirical", ["below", "above"]].between(
                0.035, 0.065
            ),
            "unequal errors: local covers 85% of every fifth": unequal.loc["local", "worst fifth"] >= 0.85,
            "unequal errors: local scores 10% below MAPIE": unequal.loc["local", "interval_score"]
            <= 0.9 * unequal.loc["MAPIE", "interval_score"],
            "a tree: empirical covers 88-92%": 0.88
            <= table.loc[("a fully grown tree", "empirical"), "coverage"]
            <= 0.92,
            "every setting: adaptive covers 88-92%": ours["coverage"].between(0.88, 0.92),
            "every setting: adaptive covers 85% of every fifth": ours["worst fifth"] >= 0.85,
            "every setting: adaptive scores within 2% of local, or better": ours["interval_score"]
            <= 1.02 * local["interval_score"],
            "from 20 rows up: adaptive covers 88% or more": min(small) >= 0.88,
        }
    )
