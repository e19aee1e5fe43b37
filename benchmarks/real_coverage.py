"""90% prediction intervals on real data, with a linear model: python benchmarks/real_coverage.py [settling]."""

import logging
import sys
import warnings

import pandas as pd
import real_data
from common import print_header, print_row
from mapie.regression import ConformalizedQuantileRegressor
from quantile_forest import RandomForestQuantileRegressor
from scoring import LEVEL, LIMITS, geometric_mean, mapie_limits, report, scores
from sklearn.linear_model import QuantileRegressor

import bootkit as bk

WORKFLOW = bk.workflow("y ~ .", bk.linear_reg())
PEERS = ["local", "local, bounded", "MAPIE CQR", "quantile forest"]
# With fewer rows, MAPIE cannot correct each tail.
FEWEST_TO_CONFORMALIZE = 21


def every_interval(train, test, seed):
    options = {"new_data": test, "interval_width": LEVEL, "verbose": False}
    x, y = train.drop(columns="y").to_numpy(), train["y"].to_numpy()
    held = max(len(train) // 4, FEWEST_TO_CONFORMALIZE)
    local = bk.predict_intervals(
        WORKFLOW, training_data=train, method="local", bounds=(None, None), seed=seed, **options
    )
    cqr = ConformalizedQuantileRegressor(QuantileRegressor(alpha=0), LEVEL)
    forest = RandomForestQuantileRegressor(min_samples_leaf=5, max_samples_leaf=None, random_state=seed).fit(x, y)
    tails = [(1 - LEVEL) / 2, (1 + LEVEL) / 2]
    return {
        "adaptive": bk.predict_intervals(WORKFLOW, training_data=train, method="adaptive", seed=seed, **options),
        "local": local,
        "local, bounded": local.clip(lower=0) if y.min() >= 0 else local,
        "MAPIE CQR": mapie_limits(cqr.fit(x[held:], y[held:]).conformalize(x[:held], y[:held]), test),
        "quantile forest": pd.DataFrame(forest.predict(test.drop(columns="y").to_numpy(), tails), columns=LIMITS),
    }


def held_out(name):
    """Average over splits; over more of them where each has few test rows."""
    rows = []
    for seed in range(min(max(8000 // len(real_data.load(name)), 3), 20)):
        train, test = real_data.split(name, seed)
        along = bk.predict(bk.fit(WORKFLOW, train), test)[".pred"]
        for method, summary in every_interval(train, test, seed).items():
            rows.append({"method": method, "rows": len(train), **scores(summary, test["y"], along)})
    table = pd.DataFrame(rows).groupby("method", sort=False).mean()
    return table.assign(worst=table.filter(like="fifth").min(axis=1))


def study(sets):
    table = pd.concat({name: held_out(name) for name in real_data.available(sets)}, names=["set"])
    score = table["interval_score"].unstack(sort=False)
    ratios = score[PEERS].rdiv(score["adaptive"], axis=0)
    print_header("set", "training rows", "covered", "worst fifth", *(f"score over {peer}" for peer in PEERS))
    for name, row in table.xs("adaptive", level="method").iterrows():
        shares = f"{row['coverage']:.1%}", f"{row['worst']:.1%}"
        print_row(name, f"{row['rows']:.0f}", *shares, *(f"{ratio:.2f}" for ratio in ratios.loc[name]))
    means = table.groupby("method", sort=False).mean()
    means["ratio"] = geometric_mean(ratios)
    print_header("method", "covered", "worst fifth", "limits below zero", "adaptive's score over its")
    for method, row in means.fillna(1).iterrows():
        print_row(method, *(f"{row[name]:.1%}" for name in ("coverage", "worst", "negative")), f"{row['ratio']:.3f}")
    return means


def drift():
    """Predict each half year of Chicago's daily train ridership from the two years before it."""
    days = real_data.modeldata("Chicago")
    days["weekday"] = pd.to_datetime(days["date"]).dt.day_name()
    workflow, found = bk.workflow("ridership ~ weekday + Clark_Lake + temp", bk.linear_reg()), []
    for start in range(730, len(days) - 182, 182):
        train, test = days[start - 730 : start], days[start : start + 182]
        for method in ("adaptive", "local"):
            options = {"method": method, "interval_width": LEVEL, "bounds": (0, None), "seed": 1, "verbose": False}
            summary = bk.predict_intervals(workflow, training_data=train, new_data=test, **options)
            found.append({"method": method, **scores(summary, test["ridership"], summary[".pred"])})
    print_header("method", "worst half year", "mean", "best half year")
    for method, row in pd.DataFrame(found).groupby("method")["coverage"].agg(["min", "mean", "max"]).iterrows():
        print_row(method, *(f"{share:.0%}" for share in row))


if __name__ == "__main__":
    # Rare dummies are absent from the odd resample, and MAPIE logs each time that its quantiles cross.
    warnings.filterwarnings("ignore", ".*constant or collinear", bk.BootkitWarning)
    logging.disable(logging.INFO)
    means = study(real_data.SETTLING if sys.argv[1:] == ["settling"] else real_data.REPORTED)
    if real_data.has_modeldata():
        drift()
    ours = means.loc["adaptive"]
    report(
        {
            "mean coverage of 88.5-92.5%": 0.885 <= ours["coverage"] <= 0.925,
            "86% of the worst fifth": ours["worst"] >= 0.86,
            "a score of at most 0.96 of local's (goal 0.90)": means.loc["local", "ratio"] <= 0.96,
            "a score of at most 0.90 of MAPIE CQR's (goal 0.85)": means.loc["MAPIE CQR", "ratio"] <= 0.9,
            "no limit below zero": ours["negative"] == 0,
        }
    )
