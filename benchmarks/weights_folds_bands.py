"""Coverage with frequency weights, of CV+ and of bands: python benchmarks/weights_folds_bands.py [data sets].

It also counts how often ordinary data draw the warning of a wild training row.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from common import print_header, print_row
from prediction_coverage import SETTINGS, simulate
from scipy.special import expit
from scoring import LEVEL, report

import bootkit as bk

METHODS = ["adaptive", "empirical", "local", "jackknife+", "normal"]
SAMPLE_ROWS, POPULATION_ROWS, NOISY_SD = 600, 2000, 4
#: The formula, which may or may not tell the noisy rows from the others.
SURVEYS = {
    "a column marks them": "y ~ x + noisy",
    "they have the highest z": "y ~ x + z",
    "nothing marks them": "y ~ x",
}
GRID = pd.DataFrame({"x": np.linspace(-1.8, 1.8, 40)})
#: The formula, the true mean, and the sd of the errors, which is None for two classes.
CURVES = {
    "a line": ("y ~ x", lambda x: 1 + x, lambda x: 1),
    "a line, unequal errors": ("y ~ x", lambda x: 1 + x, lambda x: 0.3 + np.abs(x)),
    "a spline": ("y ~ bs(x, knots=c(-1, 0, 1), Boundary.knots=c(-2, 2))", lambda x: x**3 / 3 - x, lambda x: 1),
    "a probability": ("y ~ x", lambda x: expit(x - 0.5), None),
}
ERRORS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "exponential": lambda rng, n: rng.exponential(size=n),
    "t, 3 degrees of freedom": lambda rng, n: rng.standard_t(3, n),
    "lognormal": lambda rng, n: rng.lognormal(size=n),
    "normal, one of 100 sd": lambda rng, n: np.append(rng.normal(size=n - 1), 100),
}


def covered(limits, truth):
    return (limits[".pred_lower"] <= truth) & (truth <= limits[".pred_upper"])


def people(rng, rows, noisy_share):
    noisy, x = rng.random(rows) < noisy_share, rng.normal(size=rows)
    y = 1 + 2 * x + rng.normal(0, np.where(noisy, NOISY_SD, 1))
    return pd.DataFrame({"x": x, "z": rng.random(rows) + noisy, "noisy": noisy * 1.0, "w": 1 + 8 * noisy, "y": y})


def survey(formula, kind, seed):
    rng = np.random.default_rng(seed)
    sample, population = people(rng, SAMPLE_ROWS, 0.1), people(rng, POPULATION_ROWS, 0.5)
    workflow = bk.workflow(formula, bk.linear_reg()).add_case_weights("w", type=kind)
    options = {"training_data": sample, "new_data": population, "interval_width": LEVEL, "seed": seed}
    found = [
        bk.predict_intervals(workflow, None if each == "adaptive" else 500, method=each, **options) for each in METHODS
    ]
    return [covered(limits, population["y"]).mean() for limits in found]


def cv_plus(setting, rows, seed):
    train, test = simulate(setting, rows, seed)
    workflow = bk.workflow("y ~ .", bk.decision_tree() if SETTINGS[setting][2] else bk.linear_reg())
    options = {"new_data": test, "method": "jackknife+", "interval_width": LEVEL, "seed": seed}
    return covered(
        bk.predict_intervals(workflow, resamples=bk.vfold_cv(train, v=5, seed=seed), **options), test["y"]
    ).mean()


def band(curve, seed):
    (formula, mean, sd), rng = CURVES[curve], np.random.default_rng(seed)
    x = rng.uniform(-2, 2, 200)
    y = np.where(rng.random(200) < mean(x), "b", "a") if sd is None else rng.normal(mean(x), sd(x))
    workflow = bk.workflow(formula, bk.logistic_reg() if sd is None else bk.linear_reg())
    fits = bk.fit_boots(workflow, 1000, training_data=pd.DataFrame({"x": x, "y": y}), seed=seed)
    found = (
        bk.predict_intervals(fits, new_data=GRID, interval="confidence", simultaneous=each) for each in (True, False)
    )
    return [covered(limits, mean(GRID["x"])).all() for limits in found]


def warns(errors, rows, seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": (x := rng.normal(size=rows)), "y": x + ERRORS[errors](rng, rows)})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        bk.predict_intervals(
            bk.workflow("y ~ x", bk.linear_reg()), 32, training_data=data, new_data=data[:1], seed=seed
        )
    return any("wild training row" in str(each.message) for each in caught)


def print_shares(label, shares):
    print_row(*label, *(f"{share:.1%}" for share in shares))
    return shares


if __name__ == "__main__":
    warnings.simplefilter("ignore", bk.BootkitWarning)
    sets, bars = int(sys.argv[1]) if len(sys.argv) > 1 else 20, {}
    print_header("the noisy rows", "weights", *METHODS)
    for name, formula in SURVEYS.items():
        found = print_shares([name, "frequency"], np.mean([survey(formula, "frequency", s) for s in range(sets)], 0))
        bars[f"weights, {name}: 87% to 93.5% but for normal"] = (found[:4] >= 0.87) & (found[:4] <= 0.935)
    print_shares([name, "importance"], np.mean([survey(formula, "importance", seed) for seed in range(sets)], axis=0))
    print_header("CV+ from five folds", "100 rows", "300 rows")
    for name in SETTINGS:
        found = [np.mean([cv_plus(name, rows, seed) for seed in range(sets)]) for rows in (100, 300)]
        # CV+ adds the disagreement among the folds' fits to their errors, so it is wide for an unstable model.
        most = 1 if SETTINGS[name][2] else 0.93
        bars[f"CV+, {name}: 87% to {most:.0%} from 300 rows"] = 0.87 <= print_shares([name], found)[1] <= most
    print_header("the whole curve is within", "the 95% band", "the pointwise 95% limits")
    for name in CURVES:
        found = print_shares([name], np.mean([band(name, seed) for seed in range(10 * sets)], axis=0))
        bars[f"band, {name}: 91% to 98%"] = 0.91 <= found[0] <= 0.98
    print_header("warned of a wild row", "20 rows", "100 rows", "500 rows")
    for name in ERRORS:
        print_shares(
            [name], [np.mean([warns(name, rows, seed) for seed in range(5 * sets)]) for rows in (20, 100, 500)]
        )
    report(bars)
