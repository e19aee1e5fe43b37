"""Time and score of "adaptive" for slow models, against MAPIE at its defaults: python benchmarks/adaptive_speed.py."""

import time
from functools import partial

import pandas as pd
import real_data
from common import print_header, print_machine, print_row
from mapie.regression import JackknifeAfterBootstrapRegressor
from prediction_coverage import TEST_ROWS, adaptive, simulate
from scoring import LEVEL, geometric_mean, mapie_limits, report, scores
from sklearn.ensemble import RandomForestRegressor
from xgboost import XGBRegressor

import bootkit as bk

ROWS, SEED = 500, 1
MODELS = {
    "xgboost": partial(XGBRegressor, n_jobs=1, random_state=SEED),
    "forest": partial(RandomForestRegressor, random_state=SEED),
}
EQUAL, UNEQUAL = ["normal errors"], ["sd grows 15-fold", "diamonds", "txhousing", "ames"]


def rows_of(name):
    if name not in real_data.SETTLING | real_data.REPORTED:
        return simulate(name, ROWS, SEED)
    data = real_data.load(name).sample(ROWS + TEST_ROWS, random_state=SEED)
    return data[:ROWS], data[ROWS:]


def ours(estimator, train, test):
    return adaptive(bk.workflow("y ~ .", estimator), train, test, SEED)


def mapie(estimator, train, test):
    model = JackknifeAfterBootstrapRegressor(estimator, LEVEL, random_state=SEED)
    # Arrays, since xgboost is slower on a frame.
    model.fit_conformalize(train.drop(columns="y").to_numpy(), train["y"].to_numpy())
    return mapie_limits(model, test)


def measure(method, model, name):
    train, test = rows_of(name)
    start = time.perf_counter()
    summary = method(MODELS[model](), train, test)
    return pd.Series({"seconds": time.perf_counter() - start, **scores(summary, test["y"], test["y"])})


if __name__ == "__main__":
    print_machine()
    for method in (ours, mapie):
        # The first call pays for imports.
        measure(method, "xgboost", EQUAL[0])
    print_header("model", "data", "seconds", "MAPIE's", "time over its", "covered", "MAPIE's", "score over its")
    bars = {}
    for model in MODELS:
        ratios = {}
        for name in EQUAL + UNEQUAL:
            own, peer = measure(ours, model, name), measure(mapie, model, name)
            ratio = ratios[name] = own / peer
            times = (f"{each['seconds']:.2f}" for each in (own, peer, ratio))
            print_row(
                model,
                name,
                *times,
                *(f"{each['coverage']:.1%}" for each in (own, peer)),
                f"{ratio['interval_score']:.2f}",
            )
        table = pd.DataFrame(ratios).T
        unequal = geometric_mean(table.loc[UNEQUAL, "interval_score"])
        bars[f"{model}: at most twice MAPIE's time"] = table["seconds"] <= 2
        bars[f"{model}: a better score on all the data"] = table["interval_score"] < 1
        bars[f"{model}: 0.8 of its score or less where errors are unequal (geometric mean {unequal:.2f})"] = (
            unequal <= 0.8
        )
    report(bars)
