"""The rows of speed.py for everyday workflows. Each peer is a plain loop that only fits and predicts, on arrays."""

import numpy as np
import pandas as pd
from common import seconds
from scipy import stats
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.feature_selection import VarianceThreshold
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, SplineTransformer, StandardScaler
from threadpoolctl import threadpool_limits

import bootkit as bk

NEW_ROWS = 250
NOMINAL, NUMERIC = bk.all_nominal_predictors(), bk.all_numeric_predictors()


def simulated(rows, numbers, factors):
    """Make correlated numbers, factors of 8 levels of which half are rare, and an outcome that they all move."""
    rng, n = np.random.default_rng(1), rows + NEW_ROWS
    data = pd.DataFrame(rng.normal(size=(n, numbers)) + rng.normal(size=(n, 1))).add_prefix("x")
    y = data.to_numpy() @ rng.normal(0, 0.4, numbers) + rng.normal(size=n)
    for number in range(factors):
        codes = rng.choice(8, n, p=[0.35, 0.25, 0.17, 0.12, 0.05, 0.03, 0.02, 0.01])
        data[f"f{number}"], y = np.array(list("abcdefgh"))[codes], y + rng.normal(0, 0.5, 8)[codes]
    return data.assign(y=y)


def as_codes(data):
    """Give the predictors as one array, which a Pipeline takes faster than a frame."""
    predictors = data.drop(columns="y")
    return np.column_stack([own if own.dtype == float else pd.factorize(own)[0] for _, own in predictors.items()])


def pooling():
    return OneHotEncoder(min_frequency=0.05, drop="first", sparse_output=False)


def against_loop(workflow, data, make, x, n, peer_n, interval="prediction"):
    """Time `n` resamples from frame to summary, and `peer_n` of the loop scaled to as many, on one thread."""
    train, new, y, rng = data[NEW_ROWS:], data[:NEW_ROWS], data["y"].to_numpy(), np.random.default_rng(1)

    def ours():
        options = {"training_data": train, "new_data": new, "interval": interval, "seed": 1, "verbose": False}
        bk.summarise_predictions(bk.predict_boots(workflow, n, **options))

    def loop():
        for rows in rng.integers(NEW_ROWS, len(x), (peer_n, len(train))):
            model = make().fit(x[rows], y[rows])
            getattr(model, "predict_proba", model.predict)(x[:NEW_ROWS])

    with threadpool_limits(1):
        return seconds(ours, 2), seconds(loop, 2) * n / peer_n


def full_ames():
    homes = bk.load_ames(full=True).rename(columns={"Sale_Price": "y"}).sample(frac=1, random_state=1)
    return homes, pd.get_dummies(homes.drop(columns="y"), drop_first=True).to_numpy(float)


def wide():
    homes, x = full_ames()
    times = against_loop(bk.workflow("y ~ .", bk.linear_reg()), homes, LinearRegression, x, 2000, 60)
    yield "all 73 predictors of Ames, 274 columns", "LinearRegression", *times, 4


def lasso():
    homes, x = full_ames()
    workflow = bk.workflow("y ~ .", bk.linear_reg(penalty=500))
    times = against_loop(
        workflow, homes, lambda: make_pipeline(StandardScaler(), Lasso(500, precompute=True)), x, 2000, 60
    )
    yield "the same with a lasso", "StandardScaler + Lasso(precompute=True)", *times, 5


def filtered_logistic():
    data = simulated(3000, 8, 5).assign(y=lambda rows: rows["y"] > 0)
    recipe = bk.recipe("y ~ .", data).step_other(NOMINAL).step_dummy(NOMINAL).step_zv(NUMERIC).step_normalize(NUMERIC)

    def make():
        encode = make_column_transformer((pooling(), list(range(8, 13))), remainder="passthrough")
        return make_pipeline(encode, VarianceThreshold(), StandardScaler(), LogisticRegression(C=np.inf))

    times = against_loop(bk.workflow(recipe, bk.logistic_reg()), data, make, as_codes(data), 2000, 150, "confidence")
    yield "other, dummy, zv, normalize; logistic; 3000 rows by 13", "that Pipeline", *times, 20


def components():
    data = simulated(800, 8, 0)
    workflow = bk.workflow(
        bk.recipe("y ~ .", data).step_normalize(NUMERIC).step_pca(NUMERIC, num_comp=3), bk.linear_reg()
    )
    times = against_loop(
        workflow, data, lambda: make_pipeline(StandardScaler(), PCA(3), LinearRegression()), as_codes(data), 2000, 500
    )
    yield "normalize, pca; linear; 800 rows by 8", "that Pipeline", *times, 10


def splines():
    data = simulated(1500, 4, 2)
    recipe = bk.recipe("y ~ .", data).step_other(NOMINAL).step_dummy(NOMINAL).step_ns("x0", "x1", deg_free=4)

    def make():
        curves = SplineTransformer(3, knots="quantile", extrapolation="linear", include_bias=False)
        return make_pipeline(
            make_column_transformer((pooling(), [4, 5]), (curves, [0, 1]), remainder="passthrough"), LinearRegression()
        )

    times = against_loop(bk.workflow(recipe, bk.linear_reg()), data, make, as_codes(data), 2000, 200)
    yield "other, dummy, ns on two columns; linear; 1500 rows", "that Pipeline", *times, 8


def wide_neighbors():
    data = simulated(750, 12, 3)
    x = pd.get_dummies(data.drop(columns="y"), drop_first=True).to_numpy(float)
    workflow = bk.workflow("y ~ .", bk.nearest_neighbor())
    times = against_loop(workflow, data, lambda: make_pipeline(StandardScaler(), KNeighborsRegressor()), x, 2000, 500)
    yield "neighbours, 750 rows by 33 columns", "StandardScaler + KNeighborsRegressor", *times, 2.5


def normalised_neighbors():
    data = simulated(750, 4, 0)
    workflow = bk.workflow(bk.recipe("y ~ .", data).step_normalize(NUMERIC), bk.nearest_neighbor())
    times = against_loop(
        workflow, data, lambda: make_pipeline(StandardScaler(), KNeighborsRegressor()), as_codes(data), 2000, 500
    )
    yield "normalize; neighbours; 750 rows by 4", "that Pipeline", *times, 3


def multinomial():
    data = simulated(750, 6, 0)
    data["y"] = pd.qcut(data["y"], 3, labels=["low", "middle", "high"]).astype(str)
    x, y, boots = as_codes(data), pd.factorize(data["y"])[0], bk.bootstraps(data, 200, seed=1)
    workflow, splits = bk.workflow("y ~ .", bk.multinom_reg()), list(bk.as_cv(boots).split())

    def loop():
        for inside, outside in splits:
            LogisticRegression(C=np.inf).fit(x[inside], y[inside]).predict_proba(x[outside])

    with threadpool_limits(1):
        ours, peer = seconds(lambda: bk.fit_resamples(workflow, boots, verbose=False), 3), seconds(loop, 3)
    work = "`fit_resamples`, `multinom_reg`; 3 classes, 1000 rows by 6, 200 bootstraps"
    yield work, "a loop of LogisticRegression", ours, peer, 1


def median():
    values = pd.Series(np.random.default_rng(1).normal(size=2000))
    ours = seconds(lambda: bk.int_pctl(bk.stat_boots(values, np.median, 2000, seed=1)), 5)
    peer = seconds(lambda: stats.bootstrap((values,), np.median, n_resamples=2000, method="percentile"), 5)
    yield "`stat_boots(series, np.median)`, 2000 values", "`scipy.stats.bootstrap`", ours, peer, 0.6


def groups():
    data = pd.DataFrame({"group": np.random.default_rng(1).integers(0, 400, 4000)})
    ours = seconds(lambda: bk.group_bootstraps(data, "group", 1000, seed=np.random.default_rng(1)), 5)
    peer = seconds(lambda: bk.bootstraps(data, 1000, seed=np.random.default_rng(1)), 5)
    yield "`group_bootstraps` of 400 groups, NumPy's Generator", "`bootstraps`", ours, peer, 0.15


def tuning():
    homes, x = full_ames()
    homes = homes.assign(y=np.log10(homes["y"]))
    folds, grid = bk.vfold_cv(homes, 5, seed=1), bk.grid_regular(bk.penalty((-4, -1)), levels=20)
    workflow = bk.workflow("y ~ .", bk.linear_reg(penalty=bk.tune()))
    search = GridSearchCV(
        make_pipeline(StandardScaler(), Lasso(precompute=True)),
        {"lasso__alpha": list(grid["penalty"])},
        cv=bk.as_cv(folds),
        refit=False,
    )
    with threadpool_limits(1):
        ours = seconds(lambda: bk.select_best(bk.tune_grid(workflow, folds, grid=grid, verbose=False)), 3)
        peer = seconds(lambda: search.fit(x, homes["y"].to_numpy()), 2)
    yield "`tune_grid`, 20 lasso penalties on 5 folds of all of Ames", "GridSearchCV over that Pipeline", ours, peer, 3


EVERYDAY = (
    wide,
    lasso,
    filtered_logistic,
    components,
    splines,
    wide_neighbors,
    normalised_neighbors,
    multinomial,
    median,
    groups,
    tuning,
)
