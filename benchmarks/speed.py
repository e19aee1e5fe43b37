"""Time bootkit and a peer on the same work, in the same run: python benchmarks/speed.py [linear tree ...]."""

import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import statsmodels.api as sm
from common import print_header, print_machine, print_row, sacramento, seconds, verdict
from mapie.regression import JackknifeAfterBootstrapRegressor
from mlxtend.evaluate import bootstrap_point632_score
from scipy import stats
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.metrics import mean_squared_error
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor
from workflows import EVERYDAY

import bootkit as bk

N = 2000
TRAIN, TEST = sacramento()
FORMULA = "price ~ sqft + type"
LINEAR = bk.workflow(FORMULA, bk.linear_reg())


def matrix(homes):
    return np.column_stack([homes["sqft"], homes["type"] == "Multi_Family", homes["type"] == "Residential"])


X, Y, X_NEW = matrix(TRAIN), TRAIN["price"].to_numpy(), matrix(TEST)


def intervals(workflow, train=TRAIN, n_jobs=1):
    draws = bk.predict_boots(workflow, N, training_data=train, new_data=TEST, seed=1, n_jobs=n_jobs, verbose=False)
    return bk.summarise_predictions(draws)


def mapie(estimator):
    model = JackknifeAfterBootstrapRegressor(estimator, confidence_level=0.95, resampling=N, random_state=1)
    return model.fit_conformalize(X, Y).predict_interval(X_NEW)


def bare_loop(make, x, times=N):
    rng = np.random.default_rng(1)
    resamples = (rng.integers(0, len(x), len(x)) for _ in range(times))
    return np.quantile([make().fit(x[rows], Y[rows]).predict(X_NEW) for rows in resamples], [0.025, 0.975], axis=0)


def linear():
    ours, peer = seconds(lambda: intervals(LINEAR), 5), seconds(lambda: mapie(LinearRegression()), 2)
    yield "intervals, `linear_reg`", "MAPIE jackknife+-after-bootstrap", ours, peer, 25
    floor = seconds(lambda: (bk.sample_int(len(X), N * len(X), True, seed=1), bk.rnorm(N * len(X_NEW), seed=1)), 5)
    yield "R's random numbers for that row, alone", "the same", floor, peer, None


def neighbors():
    ours = seconds(lambda: intervals(LINEAR.update_model(bk.nearest_neighbor())), 3)
    yield (
        "intervals, `nearest_neighbor`",
        "MAPIE with KNeighborsRegressor",
        ours,
        seconds(lambda: mapie(KNeighborsRegressor())),
        6,
    )


def tree():
    ours = seconds(lambda: intervals(LINEAR.update_model(DecisionTreeRegressor())), 3)
    peer = seconds(lambda: bare_loop(DecisionTreeRegressor, X), 3)
    yield "intervals, a scikit-learn tree", "a bare loop of fit and predict", ours, peer, 0.9


def forest():
    workflow = LINEAR.update_model(bk.rand_forest(trees=20))
    ours, peer = (seconds(lambda n_jobs=n_jobs: intervals(workflow, n_jobs=n_jobs)) for n_jobs in (2, 1))
    yield "a forest of 20 trees, `n_jobs=2`, with the workers' start", "bootkit, `n_jobs=1`", ours, peer, 1.5


def recipe():
    gappy = TRAIN.assign(sqft=TRAIN["sqft"].mask(np.arange(len(TRAIN)) % 20 == 0))
    steps = bk.recipe(FORMULA, gappy).step_impute_mean("sqft").step_dummy("type").step_normalize(bk.all_predictors())
    ours = seconds(lambda: intervals(LINEAR.update_recipe(steps), gappy), 3)
    peer = seconds(
        lambda: bare_loop(lambda: make_pipeline(SimpleImputer(), StandardScaler(), LinearRegression()), matrix(gappy)),
        2,
    )
    yield "a recipe that imputes and normalises", "a loop over that Pipeline, on arrays", ours, peer, 3


def logistic():
    homes = bk.load_sacramento()[:800].assign(large=lambda rows: rows["beds"] > 3)
    workflow = bk.workflow("large ~ log(sqft) + baths + log(price)", bk.logistic_reg())
    x = sm.add_constant(np.column_stack([np.log(homes["sqft"]), homes["baths"], np.log(homes["price"])]))
    y, rng = homes["large"].to_numpy(float), np.random.default_rng(1)

    def loop():
        for rows in rng.integers(0, len(y), (N, len(y))):
            result = sm.GLM(y[rows], x[rows], sm.families.Binomial()).fit()
            yield result.params, result.bse

    ours = seconds(lambda: bk.summarise_boots(bk.coef_boots(workflow, N, training_data=homes, seed=1)), 5)
    yield (
        "`coef_boots`, `logistic_reg`, 800 rows",
        "a loop of statsmodels GLM on arrays",
        ours,
        seconds(lambda: list(loop()), 2),
        15,
    )


def errors():
    ours = seconds(lambda: bk.summarise_error(bk.error_boots(LINEAR, N, training_data=TRAIN, metrics="mse", seed=1)), 5)
    peer = seconds(
        lambda: bootstrap_point632_score(LinearRegression(), X, Y, 40, ".632+", mean_squared_error, random_seed=1)
    )
    yield (
        "`error_boots`, .632+",
        "mlxtend `bootstrap_point632_score` (40 resamples, scaled)",
        ours,
        peer * N / 40,
        2000,
    )


def bca():
    x = sm.add_constant(X)

    def peer():
        return stats.bootstrap(
            (np.arange(len(Y)),),
            lambda rows: np.linalg.lstsq(x[rows], Y[rows])[0],
            n_resamples=N,
            vectorized=False,
            method="BCa",
        )

    ours = seconds(lambda: bk.reg_intervals(FORMULA, TRAIN, type="bca", times=N, seed=1), 5)
    yield "`reg_intervals`, BCa", "`scipy.stats.bootstrap` around `lstsq`", ours, seconds(peer, 3), 2


def seconds_in_r(package, call):
    """Time a call in R, without its start-up; None if R or the package is missing."""
    if shutil.which("Rscript") is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        TRAIN.to_csv(Path(folder) / "train.csv", index=False)
        script = (
            f'library({package}); d <- read.csv("train.csv", stringsAsFactors = TRUE); cat(system.time({call})[[3]])'
        )
        done = subprocess.run(["Rscript", "-e", script], cwd=folder, capture_output=True, text=True, check=False)
    return float(done.stdout.split()[-1]) if done.returncode == 0 else None


def against_r():
    rows = [
        (
            "`reg_intervals`, student-t",
            "rsample",
            "reg_intervals",
            f"({FORMULA}, d, times = {N})",
            lambda: bk.reg_intervals(FORMULA, TRAIN, times=N, seed=1),
        ),
        (
            "`coef_boots`, `linear_reg`",
            "car",
            "Boot",
            f"(lm({FORMULA}, d), R = {N})",
            lambda: bk.summarise_boots(bk.coef_boots(LINEAR, N, training_data=TRAIN, seed=1)),
        ),
        (
            "`error_boots`, optimism",
            "rms",
            "validate",
            f"(ols({FORMULA}, d, x = TRUE, y = TRUE), B = {N})",
            lambda: bk.summarise_error(bk.error_boots(LINEAR, N, training_data=TRAIN, metrics="mse", seed=1)),
        ),
    ]
    for work, package, function, arguments, ours in rows:
        if (peer := seconds_in_r(package, function + arguments)) is not None:
            yield work, f"R's `{package}::{function}`", seconds(ours, 5), peer, None


def importing():
    ours, peer = (
        seconds(lambda name=name: subprocess.run([sys.executable, "-c", f"import {name}"], check=True), 5)
        for name in ("bootkit", "pandas")
    )
    yield "`import bootkit`", "`import pandas`", ours, peer, 0.5


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_machine()
    print_header("work", "peer", "bootkit (s)", "peer (s)", "ratio", "must reach")
    for benchmark in (linear, neighbors, tree, forest, recipe, logistic, errors, bca, *EVERYDAY, against_r, importing):
        if len(sys.argv) == 1 or benchmark.__name__ in sys.argv:
            for work, peer_name, our_time, peer_time, bar in benchmark():
                ratio = peer_time / our_time
                print_row(
                    work,
                    peer_name,
                    f"{our_time:.3g}",
                    f"{peer_time:.3g}",
                    f"{float(f'{ratio:.3g}'):g}x",
                    "" if bar is None else verdict(bar, ratio >= bar),
                )
