"""How often the intervals for a model's error hold it, beside the usual mean ± 1.96 `std_err`.

    python benchmarks/model_error.py [data sets per case] [workflows] [groups] [search] [comparison] [settling]

The rule for a workflow was settled on the cases of `settling`, and is reported on the others. The true error is that
of the fit to all the training rows, on many new ones. The tests hold the calibration measures to `rms::validate` and
`int_pctl` to tune, whose recorded answers tests/inference/model_error.R makes; `references` prints both.
"""

import json
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import print_header, print_row
from scipy.special import expit

import bootkit as bk

NEW_ROWS = 5000


def predictors(rng, n, p):
    return pd.DataFrame(rng.normal(size=(n, p))).add_prefix("x")


def linear(rng, n, p, noise=None):
    data = predictors(rng, n, p)
    return data.assign(y=data.iloc[:, :3].sum(axis=1) + (rng.normal(size=n) if noise is None else noise(rng, n)))


def wavy(rng, n):
    data = predictors(rng, n, 2)
    return data.assign(y=np.sin(2 * data["x0"]) + data["x1"] + rng.normal(0, 0.5, n))


def classes(rng, n, p, strength=1.0, base=0.0):
    data = predictors(rng, n, p)
    chance = expit(base + strength * (data["x0"] + data["x1"] / 2))
    return data.assign(y=np.where(rng.random(n) < chance, "yes", "no"))


def near_copies(rng, n):
    sites = linear(rng, n // 5, 3).assign(site=np.arange(n // 5))
    data = sites.loc[sites.index.repeat(5)].reset_index(drop=True)
    data.iloc[:, :4] += rng.normal(0, 0.05, (len(data), 4))
    return data


def made(make, n, **options):
    return lambda rng: (make(rng, n, **options), make(rng, NEW_ROWS, **options))


def real(data, n):
    """Treat a data set as the population, and draw from it."""
    return lambda rng: (data.take(rng.integers(len(data), size=n)).reset_index(drop=True), data)


LINEAR, LOGISTIC = bk.workflow("y ~ .", bk.linear_reg()), bk.workflow("y ~ .", bk.logistic_reg())
NEIGHBOURS = bk.workflow("y ~ .", bk.nearest_neighbor(mode="regression", neighbors=5))
AMES = bk.load_ames()[["Gr_Liv_Area", "Year_Built", "Sale_Price"]].rename(columns={"Sale_Price": "y"})
HOMES = bk.load_sacramento()[["sqft", "beds", "baths", "price"]].rename(columns={"price": "y"})
CARS = bk.load_car_prices()[["Mileage", "Cylinder", "Price"]].rename(columns={"Price": "y"})
SETTLING = {
    "linear, 60 rows by 8": (made(linear, 60, p=8), LINEAR, "rmse"),
    "linear, 50 rows by 15": (made(linear, 50, p=15), LINEAR, "mse"),
    "linear, t errors, 100 rows": (made(linear, 100, p=3, noise=lambda rng, n: rng.standard_t(5, n)), LINEAR, "rmse"),
    "logistic, 60 rows by 3": (made(classes, 60, p=3, strength=1.5), LOGISTIC, "roc_auc"),
    "logistic, 100 rows by 10": (made(classes, 100, p=10), LOGISTIC, "accuracy"),
    "Ames prices, 100 rows": (real(AMES, 100), LINEAR, "rmse"),
}
WORKFLOWS = {
    "linear, 40 rows by 3": (made(linear, 40, p=3), LINEAR, "rmse"),
    "linear, 80 rows by 25": (made(linear, 80, p=25), LINEAR, "rmse"),
    "neighbours, 100 rows": (made(wavy, 100), NEIGHBOURS, "rmse"),
    "logistic, 120 rows by 5": (made(classes, 120, p=5, base=-0.7), LOGISTIC, "roc_auc"),
    "Sacramento prices, 100 rows": (real(HOMES, 100), LINEAR, "rmse"),
    "car prices, 80 rows": (real(CARS, 80), LINEAR, "mae"),
}
GROUPS = {
    "40 clusters of 5 near copies": (made(near_copies, 200), NEIGHBOURS.update_formula("y ~ x0 + x1 + x2"), "rmse")
}


def percent(hits):
    return f"{100 * np.mean(hits):.1f}%"


def usual_interval(summary):
    mean, error = summary["mean"].iloc[0], summary["std_err"].iloc[0]
    return mean - 1.96 * error, mean, mean + 1.96 * error


def holds(limits, truth):
    return (limits[:, 0] <= truth) & (truth <= limits[:, 2])


def workflows(cases, size, group=None):
    """The narrowest fixed width is that of the interval around our estimate which holds the truth 95% of the time."""
    print_header("case", "metric", "covers", "too low", "median width / narrowest fixed", "usual interval covers")
    for name, (draw, workflow, metric) in cases.items():
        ours, usual, truth = [], [], []
        for seed in range(size):
            train, new = draw(np.random.default_rng([seed, len(name)]))
            found = bk.error_intervals(workflow, training_data=train, metrics=metric, group=group, seed=seed)
            ours.append(found[[".lower", ".estimate", ".upper"]].iloc[0])
            folds = bk.vfold_cv(train, seed=seed)
            usual.append(usual_interval(bk.collect_metrics(bk.fit_resamples(workflow, folds, metrics=metric))))
            truth.append(getattr(bk, metric)(workflow.fit(train).augment(new), "y")[".estimate"][0])
        ours, usual, truth = np.array(ours), np.array(usual), np.array(truth)
        ratio = np.median(ours[:, 2] - ours[:, 0]) / (2 * np.quantile(np.abs(ours[:, 1] - truth), 0.95))
        covers, too_low = percent(holds(ours, truth)), percent(ours[:, 2] < truth)
        print_row(name, metric, covers, too_low, f"{ratio:.2f}", percent(holds(usual, truth)))


def search(size):
    """Each of 20 candidates has a predictor of its own, and none of them tells anything."""
    candidates = bk.workflow_set({f"x{j}": f"y ~ x{j}" for j in range(20)}, {"logistic": bk.logistic_reg()})
    ours, usual = [], []
    for seed in range(size):
        folds = bk.vfold_cv(classes(np.random.default_rng(seed), 100, 20, strength=0), v=5, strata="y", seed=seed)
        results = bk.workflow_map(candidates, resamples=folds, metrics="roc_auc", save_pred=True)
        ours.append(bk.error_intervals(results, seed=seed)[[".lower", ".estimate", ".upper"]].iloc[0])
        usual.append(usual_interval(bk.show_best(results)))
    print_header("winner of 20 on noise, 100 rows", "covers an AUC of 0.5", "mean estimate")
    for name, limits in {"error_intervals": np.array(ours), "usual interval": np.array(usual)}.items():
        print_row(name, percent(holds(limits, 0.5)), f"{limits[:, 1].mean():.3f}")


def comparison(size):
    """Two models each miss one of two equally useful predictors. An alarm is a 95% contrast that leaves out 0."""
    models = {name: bk.workflow(f"y ~ {name} + x2", bk.linear_reg()) for name in ("x0", "x1")}
    resamplers = {
        "50 bootstraps": partial(bk.bootstraps, times=50),
        "10 folds, 5 times": partial(bk.vfold_cv, repeats=5),
        "25 random splits": bk.mc_cv,
    }
    print_header("two equal models, 100 rows", "false alarms, correct=True", "by default")
    for name, resample in resamplers.items():
        alarms = []
        for seed in range(size):
            resamples = resample(linear(np.random.default_rng(seed), 100, 3), seed=seed)
            results = {key: bk.fit_resamples(each, resamples, metrics="rmse") for key, each in models.items()}
            posteriors = (bk.perf_mod(results, correct=correct, draws=2000, seed=seed) for correct in (True, False))
            contrasts = pd.concat(bk.contrast_models(each, prob=0.95) for each in posteriors)
            alarms.append((contrasts["lower"] > 0) | (contrasts["upper"] < 0))
        print_row(name, *map(percent, np.array(alarms).T))


def references(_):
    recorded = json.loads((Path(__file__).parents[1] / "tests" / "inference" / "model_error.json").read_text())
    homes = bk.load_sacramento()[:150]
    homes = homes.assign(large=np.where(homes["beds"] > 3, "yes", "no"))
    line = [bk.calibration_intercept, bk.calibration_slope]
    number = bk.workflow("log(price) ~ sqft + baths + latitude + longitude", bk.linear_reg())
    event = bk.workflow("large ~ sqft + baths + latitude + longitude", bk.logistic_reg())
    print_header("case", "bootkit", "R")
    for name, workflow in {"ols": number, "lrm": event}.items():
        errors = bk.summarise_error(bk.error_boots(workflow, 40, training_data=homes, metrics=line, seed=1))
        ours = errors.loc[errors["measure"] == "optimism_corrected", "mean"]
        print_row(
            f"corrected intercept and slope, {name}", ours.round(6).tolist(), np.round(recorded[name], 6).tolist()
        )
    results = {
        "last_fit": bk.last_fit(number, bk.initial_split(homes, 0.5, seed=1), metrics="rmse"),
        "folds": bk.fit_resamples(number, bk.vfold_cv(homes, 5, 2, seed=1), metrics="rmse", save_pred=True),
    }
    for name, result in results.items():
        ours = bk.int_pctl(result, times=4001, seed=2)[[".lower", ".estimate", ".upper"]].iloc[0]
        print_row(f"int_pctl of rmse, {name}", ours.round(4).tolist(), np.round(recorded[name], 4).tolist())


STUDIES = {
    "workflows": partial(workflows, WORKFLOWS),
    "groups": partial(workflows, GROUPS, group="site"),
    "search": search,
    "comparison": comparison,
    "references": references,
    "settling": partial(workflows, SETTLING),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", bk.BootkitWarning)
    for study in sys.argv[2:] or list(STUDIES)[:-1]:
        STUDIES[study](int(sys.argv[1]) if sys.argv[1:] else 200)
