"""Do 90% prediction intervals cover 90%? python benchmarks/prediction_coverage.py [data sets per setting]."""

import sys
import warnings

import numpy as np
import pandas as pd
from common import print_header, print_row
from joblib import Parallel, delayed
from mapie.regression import JackknifeAfterBootstrapRegressor
from sklearn.linear_model import LinearRegression
from sklearn.tree import DecisionTreeRegressor

import bootkit as bk

LEVEL, TRAINING_ROWS, TEST_ROWS = 0.9, 300, 1000
RESAMPLES, MAPIE_RESAMPLES = 2000, 200
METHODS = ["normal", "empirical", "local", "jackknife+"]
#: The errors given x1, the number of irrelevant columns, and whether the model is a tree.
SETTINGS = {
    "normal errors": (lambda rng, x: rng.normal(size=len(x)), 1, False),
    "exponential errors": (lambda rng, x: rng.exponential(size=len(x)) - 1, 1, False),
    "sd grows 15-fold": (lambda rng, x: rng.normal(0, 0.2 + 2.8 * x), 1, False),
    "the same, 40 irrelevant columns": (lambda rng, x: rng.normal(0, 0.2 + 2.8 * x), 40, False),
    "a fully grown tree": (lambda rng, x: rng.normal(size=len(x)), 1, True),
}
REAL_DATA = {
    "Sacramento": (bk.load_sacramento, "price", ["sqft", "type", "beds", "baths"]),
    "Ames": (
        bk.load_ames,
        "Sale_Price",
        ["Gr_Liv_Area", "First_Flr_SF", "Year_Built", "Bldg_Type", "Central_Air"],
    ),
    "penguins": (bk.load_penguins, "body_mass_g", ["species", "sex", "flipper_length_mm", "bill_length_mm"]),
}


def every_interval(data, rows, outcome, tree, seed):
    """Yield each method's intervals for the rows after the first `rows`."""
    train, test = data[:rows], data[rows:]
    workflow = bk.workflow(f"{outcome} ~ .", bk.decision_tree() if tree else bk.linear_reg())
    with warnings.catch_warnings():
        # A rare level, such as Multi_Family, is absent from the odd resample.
        warnings.filterwarnings("ignore", ".*had no row with", bk.BootkitWarning)
        fits = bk.fit_boots(workflow, RESAMPLES, training_data=train, seed=seed, verbose=False)
    for method in METHODS:
        yield method, bk.predict_intervals(fits, new_data=test, method=method, interval_width=LEVEL)
    x = pd.get_dummies(data.drop(columns=outcome), drop_first=True).to_numpy(float)
    estimator = DecisionTreeRegressor(random_state=seed) if tree else LinearRegression()
    mapie = JackknifeAfterBootstrapRegressor(estimator, LEVEL, resampling=MAPIE_RESAMPLES, random_state=seed)
    _, limits = mapie.fit_conformalize(x[:rows], train[outcome].to_numpy()).predict_interval(x[rows:])
    yield "MAPIE", pd.DataFrame(limits[:, :, 0], columns=[".pred_lower", ".pred_upper"])


def scores(summary, truth, along):
    found = bk.interval_metrics(summary, truth, LEVEL).set_index(".metric")[".estimate"].to_dict()
    truth = truth.to_numpy()
    covered = pd.Series((summary[".pred_lower"].to_numpy() <= truth) & (truth <= summary[".pred_upper"].to_numpy()))
    fifths = along.rank(method="first").to_numpy() * 5 // (len(along) + 1)
    return found | {f"fifth {fifth:.0f}": share for fifth, share in covered.groupby(fifths).mean().items()}


def simulated(setting, seed):
    errors, irrelevant, tree = SETTINGS[setting]
    rng, n = np.random.default_rng(seed), TRAINING_ROWS + TEST_ROWS
    data = pd.DataFrame(rng.uniform(size=(n, 2 + irrelevant))).rename(columns=lambda place: f"x{place + 1}")
    data["y"] = 1 + 2 * data["x1"] - 3 * data["x2"] + errors(rng, data["x1"])
    test, found = data[TRAINING_ROWS:], every_interval(data, TRAINING_ROWS, "y", tree, seed)
    return [{"setting": setting, "method": name, **scores(summary, test["y"], test["x1"])} for name, summary in found]


def held_out(name, seed):
    load, outcome, predictors = REAL_DATA[name]
    data = load()[[outcome, *predictors]].dropna().sample(frac=1, random_state=seed)
    rows = len(data) * 3 // 4
    found = dict(every_interval(data, rows, outcome, False, seed))
    along = found["jackknife+"][".pred"]
    return [
        {"setting": name, "method": method, **scores(summary, data[outcome][rows:], along)}
        for method, summary in found.items()
    ]


def study(run, settings, repeats):
    runs = Parallel(n_jobs=-1)(delayed(run)(setting, seed) for setting in settings for seed in range(repeats))
    table = pd.DataFrame([row for rows in runs for row in rows]).groupby(["setting", "method"], sort=False).mean()
    table["worst fifth"] = table.filter(like="fifth").min(axis=1)
    print_header("setting", "method", "covered", "below", "above", "worst fifth", "width", "interval score")
    for (setting, method), row in table.iterrows():
        shares = [f"{row[name]:.1%}" for name in ("coverage", "below", "above", "worst fifth")]
        sizes = [f"{row[name]:,.{2 if row[name] < 100 else 0}f}" for name in ("width", "interval_score")]
        print_row(setting if method == METHODS[0] else "", method, *shares, *sizes)
    return table


if __name__ == "__main__":
    table = study(simulated, SETTINGS, int(sys.argv[1]) if len(sys.argv) > 1 else 50)
    study(held_out, REAL_DATA, 10)
    unequal = table.loc["sd grows 15-fold"]
    bars = {
        "normal errors: every method covers 88-92%": table.loc["normal errors", "coverage"][METHODS]
        .between(0.88, 0.92)
        .all(),
        "exponential errors: empirical misses 3.5-6.5% a side": table.loc[
            ("exponential errors", "empirical"), ["below", "above"]
        ]
        .between(0.035, 0.065)
        .all(),
        "unequal errors: local covers 85% of every fifth": unequal.loc["local", "worst fifth"] >= 0.85,
        "unequal errors: local scores 10% below MAPIE": unequal.loc["local", "interval_score"]
        <= 0.9 * unequal.loc["MAPIE", "interval_score"],
        "a tree: empirical covers 88-92%": 0.88 <= table.loc[("a fully grown tree", "empirical"), "coverage"] <= 0.92,
    }
    print()
    for bar, met in bars.items():
        print("met:" if met else "MISSED:", bar)
    sys.exit(not all(bars.values()))
