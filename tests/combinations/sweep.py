"""The features that the sweep crosses, the calls that it makes, and the combinations that are refused.

A new function that fits or refits goes into `CALLS`. Anything that it refuses goes into `REFUSALS`.
"""

import itertools
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
import statsmodels.api as sm
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import KFold
from sklearn.preprocessing import TargetEncoder

import bootkit as bk

ROWS, TIMES, WEIGHTLESS, INCOMPLETE = 96, 12, np.arange(3, 96, 8), [5, 42, 77]


def rows(seed=0, n=ROWS):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(rng.normal(size=(n, 3)), columns=["x", "z", "u"])
    data = data.assign(
        site=np.arange(n) // 4, w=rng.uniform(0.5, 2, n), g=rng.choice(list("abc"), n, p=[0.5, 0.3, 0.2])
    )
    return data.assign(y=5 + 3 * data["x"] + data["z"] + rng.normal(size=n // 4 + 1)[data["site"]] + rng.normal(size=n))


NEW = rows(1, 6)
STEPS = {
    "formula": None,
    "scaling": lambda recipe: recipe.step_normalize("x", "z", id="a"),
    "scaled outcome": lambda recipe: recipe.step_normalize("y", id="a"),
    "sampling": lambda recipe: recipe.step_downsample("g", seed=1, id="a"),
    "selecting": lambda recipe: recipe.step_sklearn(SelectKBest(f_regression, k=2), "x", "z", "u", seed=1, id="a"),
    "cross-fitting": lambda recipe: recipe.step_sklearn(target_encoder(), "g", seed=1, id="a"),
}


def target_encoder():
    takes_splitter = "cv_object" in TargetEncoder._parameter_constraints["cv"]
    return TargetEncoder(target_type="continuous", cv=KFold(3) if takes_splitter else 3)


@dataclass(frozen=True)
class Combination:
    call: str = "fit"
    #: "linear_reg", "sklearn" and "WLS" are all least squares.
    model: str = "linear_reg"
    step: str = "formula"
    weights: str = "none"
    has_zeros: bool = False
    clusters: str = "none"
    has_gaps: bool = False

    def __str__(self):
        return "-".join(str(getattr(self, each.name)) for each in fields(self))

    @property
    def scheme(self):
        return self.call.partition(" ")[2] if self.call.endswith(("residual", "wild")) else "case"

    @property
    def can_be_written(self):
        """Whether the functions have the arguments for it."""
        return not (
            (self.weights in NAMED_WEIGHTS and self.model != "WLS")
            or (self.clusters == "cov_kwds" and self.model != "WLS")
            or (self.has_zeros and self.weights == "none")
            or (self.clusters == "group" and not self.call.startswith(TAKE_GROUP))
            or (self.clusters == "resampler" and self.call.startswith(TAKE_NO_RESAMPLES))
            or (self.call == "tune_grid" and self.model != "tuned")
            or (self.call == "predict_sets" and (self.model not in CLASSIFIERS or self.step == "scaled outcome"))
        )

    def data(self):
        data = rows()
        data.loc[WEIGHTLESS if self.has_zeros else [], "w"] = 0
        data.loc[INCOMPLETE if self.has_gaps else [], "z"] = np.nan
        return data

    def workflow(self, data):
        formula, step = "y ~ x + z + u + g", STEPS[self.step]
        workflow = bk.workflow(formula if step is None else step(bk.recipe(formula, data)))
        if self.model == "WLS":
            kind, arguments = NAMED_WEIGHTS.get(self.weights, (sm.WLS, {}))
            robust = {"cov_type": "cluster", "cov_kwds": {"groups": "site"}} if self.clusters == "cov_kwds" else {}
            workflow = workflow.add_model(kind, **arguments, **robust)
        else:
            workflow = workflow.add_model(MODELS[self.model])
        if self.weights in ("add_case_weights", "frequency"):
            workflow = workflow.add_case_weights("w", type="frequency" if self.weights == "frequency" else "importance")
        return bk.tuned(workflow, grid=GRID, v=3) if self.model == "tuned" and self.call != "tune_grid" else workflow

    def boots(self, data):
        """Give the arguments of a `*_boots` function."""
        if self.clusters == "resampler":
            return {"resamples": bk.group_bootstraps(data, "site", TIMES, seed=1), "seed": 1}
        return {"n": TIMES, "training_data": data, "seed": 1, **self.group}

    def folds(self, data):
        return (
            bk.group_vfold_cv(data, "site", 3, seed=1) if self.clusters == "resampler" else bk.vfold_cv(data, 3, seed=1)
        )

    @property
    def group(self):
        return {"group": "site"} if self.clusters == "group" else {}

    def run(self, data=None):
        data = self.data() if data is None else data
        return CALLS[self.call](self, self.workflow(data), data)

    @property
    def refusal(self):
        return next((message for applies, message in REFUSALS if applies(self)), None)


GRID = {"penalty": [0.001, 1.0]}
MODELS = {
    "linear_reg": bk.linear_reg(),
    "lasso": bk.linear_reg(penalty=0.05),
    "sklearn": LinearRegression(),
    "WLS": None,
    "tuned": bk.linear_reg(penalty=bk.tune()),
}
CLASSIFIERS = {"linear_reg": bk.logistic_reg(), "sklearn": LogisticRegression()}
NAMED_WEIGHTS = {"weights": (sm.WLS, {"weights": "w"}), "var_weights": (sm.GLM, {"var_weights": "w"})}


def intervals(method):
    return lambda c, wf, data: bk.predict_intervals(
        wf, **c.boots(data), new_data=NEW, method=method, interval_width=0.8
    )


def reg_intervals(**options):
    return lambda c, wf, data: bk.reg_intervals(wf, data, times=TIMES, seed=1, **c.group, **options)


def sets(c, wf, data):
    # Without the strongest predictor's part, no resample is separated.
    data = data.assign(y=(data["y"] - 3 * data["x"] > 5).astype(int))
    return bk.predict_sets(wf.update_model(CLASSIFIERS[c.model]), **c.boots(data), new_data=NEW)


CALLS = {
    "fit": lambda c, wf, data: wf.fit(data, seed=1).predict(NEW),
    "last_fit": lambda c, wf, data: bk.collect_metrics(bk.last_fit(wf, c.folds(data)["splits"][0], seed=1)),
    "fit_resamples": lambda c, wf, data: bk.fit_resamples(wf, c.folds(data), seed=1),
    "tune_grid": lambda c, wf, data: bk.tune_grid(wf, c.folds(data), grid=GRID, seed=1),
    "predict_boots": lambda c, wf, data: bk.predict_boots(wf, **c.boots(data), new_data=NEW),
    "fit_boots": lambda c, wf, data: bk.predict_intervals(bk.fit_boots(wf, **c.boots(data)), new_data=NEW),
    **{f"predict_intervals {name}": intervals(name) for name in ("empirical", "local", "jackknife+", "adaptive")},
    "predict_sets": sets,
    "forecast_intervals": lambda c, wf, data: bk.forecast_intervals(
        wf, training_data=data, new_data=NEW, horizon=6, seed=1
    ),
    "vi_boots": lambda c, wf, data: bk.vi_boots(wf, **c.boots(data), method="permute"),
    **{
        f"error_boots {name}": lambda c, wf, data: bk.error_boots(wf, **c.boots(data), method=c.scheme, residuals="raw")
        for name in ("case", "residual")
    },
    **{
        f"coef_boots {name}": lambda c, wf, data: bk.coef_boots(wf, **c.boots(data), method=c.scheme, residuals="raw")
        for name in ("case", "residual", "wild")
    },
    "jackknife": lambda c, wf, data: bk.jackknife(wf, data[:48], seed=1, **c.group),
    "reg_intervals": reg_intervals(type="percentile"),
    "effect_boots": lambda c, wf, data: bk.effect_boots(wf, "x", **c.boots(data), values=(0, 1), by="g"),
    "error_intervals": lambda c, wf, data: bk.error_intervals(
        wf, training_data=data, v=3, repeats=1, strata=None if c.clusters != "none" else "g", seed=1, **c.group
    ),
    "int_pctl": lambda c, wf, data: bk.int_pctl(bk.fit_resamples(wf, c.folds(data), save_pred=True, seed=1), seed=1),
}
TAKE_GROUP = ("coef_boots", "effect_boots", "jackknife", "reg_intervals", "error_intervals")
TAKE_NO_RESAMPLES = ("forecast_intervals", "jackknife", "reg_intervals", "error_intervals")

#: In the order in which they are checked. Each message names both parts.
REFUSALS = [
    (lambda c: c.scheme == "wild" and c.clusters == "resampler", 'method="wild" .* takes no `resamples`'),
    (lambda c: c.scheme == "residual" and c.clusters != "none", 'method="residual" moves errors .* "site"'),
    (lambda c: c.scheme != "case" and c.has_zeros, 'method="(residual|wild)" needs every case weight above 0'),
    (lambda c: c.scheme != "case" and c.model == "tuned", r'method="(residual|wild)" .* tuned\(\) workflow'),
    (lambda c: c.scheme != "case" and c.step == "sampling", 'method="(residual|wild)" .* recipe that samples rows'),
    (
        lambda c: c.scheme != "case" and c.step == "cross-fitting",
        r'(?s)method="(residual|wild)" .* step_sklearn.* by folds',
    ),
]

LEVELS = {
    "call": list(CALLS),
    "model": list(MODELS),
    "step": list(STEPS),
    "weights": ["none", "add_case_weights", "frequency", *NAMED_WEIGHTS],
    "has_zeros": [False, True],
    "clusters": ["none", "group", "resampler", "cov_kwds"],
    "has_gaps": [False, True],
}


def pairwise(keep=lambda combination: True, **levels):
    """Choose combinations that are not refused, so that any two levels that can meet do."""
    every = (Combination(*values) for values in itertools.product(*(LEVELS | levels).values()))
    every = [each for each in every if each.can_be_written and not each.refusal and keep(each)]
    pairs = [set(itertools.combinations(vars(each).items(), 2)) for each in every]
    order, met, chosen = np.random.default_rng(0).permutation(len(every)), set(), []
    # Passes that ask for fewer and fewer new pairs come close to a greedy choice, in far less time.
    for least in (16, 8, 5, 3, 2, 1):
        for place in order:
            if len(pairs[place] - met) >= least:
                met |= pairs[place]
                chosen.append(every[place])
    return chosen


def refused():
    """Give, for each refusal and each call that it applies to, the plainest combination."""
    found = {}
    for values in itertools.product(*LEVELS.values()):
        if (each := Combination(*values)).can_be_written and each.refusal:
            found.setdefault((each.refusal, each.call, each.clusters), each)
    return list(found.values())


def respelt(combination):
    """List the other ways to say the same."""
    others = []
    if combination.weights == "add_case_weights" and combination.model == "WLS":
        others += [replace(combination, weights=name) for name in NAMED_WEIGHTS]
    if combination.model == "WLS" and combination.clusters != "cov_kwds":
        others += [replace(combination, model=name) for name in ("linear_reg", "sklearn")]
    if combination.clusters == "cov_kwds" and combination.scheme == "wild":
        others.append(replace(combination, clusters="group"))
    return others
