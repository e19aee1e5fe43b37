"""One new row from kept fits, and "adaptive" from one forest: python benchmarks/serving.py [scores].

With `scores`, nothing is timed.
"""

import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
import real_data
from common import print_header, print_machine, print_row, seconds
from prediction_coverage import TEST_ROWS, adaptive, simulate
from quantile_forest import RandomForestQuantileRegressor
from scoring import LEVEL, LIMITS, geometric_mean, report, scores
from sklearn.ensemble import RandomForestRegressor

import bootkit as bk

KEPT, CALLS, TREES, MOST_ROWS, SEED = 200, 50, 100, 1000, 1
SIMULATED = ["normal errors", "sd grows 15-fold"]
#: quantile-forest as it comes, and with the larger leaves that give it better limits.
PEERS = {"default": {}, "leaves of 5": {"min_samples_leaf": 5, "max_samples_leaf": None}}


def one_row():
    homes, formula, ratios = bk.load_sacramento(), "price ~ sqft + beds + type", []
    steps = bk.recipe(formula, homes).step_normalize(bk.all_numeric_predictors()).step_dummy("type")
    print_header("one new row", "method", "ms", "ms of one fit's predict", "speed over its")
    for name, preprocessor in {"formula": formula, "recipe": steps}.items():
        workflow, row = bk.workflow(preprocessor, bk.linear_reg()), homes[:1]
        fits, one = bk.fit_boots(workflow, KEPT, training_data=homes, seed=SEED), workflow.fit(homes)
        for method in ("adaptive", "local"):
            # The best of the calls leaves out the first, in which the rule learns.
            own = seconds(partial(bk.predict_intervals, fits, new_data=row, method=method), CALLS)
            peer = seconds(partial(one.predict, row), CALLS)
            ratios.append(peer / own)
            print_row(name, method, f"{1000 * own:.2f}", f"{1000 * peer:.2f}", f"{peer / own:.2f}")
    return {"one row at 0.2 of the speed of one fit's predict": np.array(ratios) >= 0.2}


def rows_of(name):
    if name in SIMULATED:
        return simulate(name, MOST_ROWS, SEED)
    train, test = real_data.split(name, SEED)
    return train[:MOST_ROWS], test[:TEST_ROWS]


def ours(train, test):
    return adaptive(bk.workflow("y ~ .", RandomForestRegressor(TREES, random_state=SEED)), train, test, SEED)


def quantile_forest(train, test, **settings):
    forest = RandomForestQuantileRegressor(TREES, random_state=SEED, **settings)
    forest.fit(train.drop(columns="y").to_numpy(), train["y"].to_numpy())
    limits = forest.predict(test.drop(columns="y").to_numpy(), [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return pd.DataFrame(limits, columns=LIMITS)


def one_forest(is_timed):
    methods, table = [ours, *(partial(quantile_forest, **settings) for settings in PEERS.values())], []
    labels = [f"{what} {peer}" for what in ("covered by", "score over", "speed over") for peer in PEERS]
    print_header("data", "covered", *labels[: None if is_timed else -2])
    for name in SIMULATED + real_data.available(real_data.REPORTED):
        train, test = rows_of(name)
        found = pd.DataFrame([scores(method(train, test), test["y"], test["y"]) for method in methods])
        score, ratios = found["interval_score"].to_numpy(), []
        ratios += list(score[0] / score[1:])
        if is_timed:
            times = np.array([seconds(partial(method, train, test), 3) for method in methods])
            ratios += list(times[1:] / times[0])
        table.append([*found["coverage"], *ratios])
        print_row(name, *(f"{each:.1%}" for each in found["coverage"]), *(f"{each:.2f}" for each in ratios))
    coverage, ratios = np.mean(table, axis=0)[:3], geometric_mean(np.array(table)[:, 3:])
    print_row("all", *(f"{each:.1%}" for each in coverage), *(f"{each:.2f}" for each in ratios))
    bars = {"a score no worse than quantile-forest's": ratios[:2] <= 1}
    return bars | ({"0.6 of the speed of quantile-forest as it comes": ratios[2] >= 0.6} if is_timed else {})


if __name__ == "__main__":
    warnings.simplefilter("ignore", bk.BootkitWarning)
    print_machine()
    report(one_forest(is_timed=False) if "scores" in sys.argv else one_row() | one_forest(is_timed=True))
