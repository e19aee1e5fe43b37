"""Generate small metric and tuning cases, and record R's answers: ``python -m tests.differential.tuning``."""

import json
import random
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import bootkit as bk

RECORD = Path(__file__).with_suffix(".json")
NUMERIC = ["rmse", "mae", "mape", "rsq", "rsq_trad"]
RATES = ["sens", "spec", "precision", "recall", "ppv", "npv", "f_meas", "bal_accuracy", "j_index"]
AREAS = ["roc_auc", "pr_auc", "average_precision"]
OF_CLASSES, OF_CHANCES = [*RATES, "accuracy", "kap", "mcc"], [*AREAS, "brier_class", "mn_log_loss"]
LEVELS = ["m", "a", "z", "k"]
KERNELS = ["rectangular", "triangular", "inv", "optimal"]


@cache
def data_set(number):
    n = 60 + 15 * number
    a, b, c, error, noise = bk.rnorm(5 * n, seed=number).round(4).reshape(5, n)
    data, y = pd.DataFrame({"a": a, "b": b, "c": c}), (10 + 2 * a + b**2 + error).round(4)
    team = np.arange(n) % (11 + 2 * number)
    two = pd.Categorical(np.where(a + 1.5 * noise > 0, "yes", "no"), ["yes", "no"])
    return data.assign(y=y, two=two, team=team, side=np.array(["p", "q"])[team % 2])


def metric_case(rng, name):
    n, case = rng.choice([6, 9, 14]), {"kind": "metric", "fn": name, "options": {}}
    if rng.random() < 0.5:
        case["weights"] = [rng.choice([0.5, 1, 1, 2, 3.25]) for _ in range(n)]
    if name in NUMERIC:
        return case | {side: [round(rng.uniform(-3, 9), 1) + 0.05 for _ in range(n)] for side in ("truth", "estimate")}
    levels = LEVELS[: rng.choice([2, 2, 3, 4])]
    case |= {"levels": levels, "truth": (levels + rng.choices(levels, k=n))[:n]}
    if len(levels) > 2 and rng.random() < 0.25:
        case["truth"] = [levels[0] if each == levels[-1] else each for each in case["truth"]]
    if len(levels) == 2 and name in RATES + AREAS:
        case["options"]["event_level"] = rng.choice(["first", "second"])
    elif name in RATES + AREAS and rng.random() < 0.6:
        case["options"]["estimator"] = rng.choice(["macro", "macro_weighted", "micro"][: 2 + (name in RATES)])
    if name in OF_CLASSES:
        return case | {"estimate": [each if rng.random() < 0.4 else rng.choice(levels) for each in case["truth"]]}
    # Tenths, so that scores tie.
    return case | {
        "tenths": [np.bincount(rng.choices(range(len(levels)), k=10), minlength=len(levels)).tolist() for _ in range(n)]
    }


def tuning_case(rng, seed):
    fn = ["tune_grid", "tune_grid", "tune_grid", "fit_resamples", "last_fit"][seed % 5]
    model = rng.choice(["lm", "glm", "lasso", "knn", "knn_classes"])
    steps = rng.choice([None, "ns", "pca", "poly"][fn == "tune_grid" and model in ("lm", "glm") :])
    grid = {"ns": {"deg_free": [2, 3]}, "pca": {"num_comp": [2, 3]}, "poly": {"degree": [1, 2]}}.get(steps, {})
    if model == "lasso":
        grid = grid | {"penalty": sorted(rng.sample([0.01, 0.05, 0.2, 0.5], 3))}
    if model.startswith("knn"):
        grid = grid | {"neighbors": sorted(rng.sample([3, 5, 9, 15], 2)), "weight_func": [rng.choice(KERNELS)]}
    has_classes = model in ("glm", "knn_classes")
    return {
        "kind": "tuning",
        "fn": fn,
        "seed": seed,
        "data": seed % 3,
        "model": model,
        "formula": f"{'two' if has_classes else 'y'} ~ a + b + c",
        "steps": steps,
        "grid": grid if fn == "tune_grid" else {name: values[-1:] for name, values in grid.items()},
        "metrics": rng.sample(OF_CLASSES + OF_CHANCES if has_classes else NUMERIC, 3),
        "resampler": ["initial_split", {"prop": 0.7}]
        if fn == "last_fit"
        else rng.choice(
            [
                ["vfold_cv", {"v": 3}],
                ["vfold_cv", {"v": 2, "repeats": 2, "strata": "two"}],
                ["mc_cv", {"prop": 0.6, "times": 3}],
                ["bootstraps", {"times": 3, "apparent": True}],
                ["group_vfold_cv", {"group": "team", "strata": "side"}],
                ["rolling_origin", {"initial": 35, "assess": 12, "skip": 11}],
            ]
        ),
    }


def folds_case(rng, seed):
    sides = rng.choice([2, 3])
    teams = rng.randint(5 * sides, 8 * sides)
    team = list(range(teams)) + rng.choices(range(teams), k=20)
    return {"kind": "folds", "fn": "group_vfold_cv", "seed": seed, "team": team, "sides": sides}


def grid_case(model, names):
    return {"kind": "grid", "fn": "extract_parameter_set_dials", "model": model, "names": names}


def generate():
    rng = random.Random(1)
    return [
        *(metric_case(rng, name) for name in NUMERIC * 3 + OF_CLASSES * 8 + OF_CHANCES * 12),
        *(tuning_case(rng, seed) for seed in range(50)),
        *(folds_case(rng, seed) for seed in range(8)),
        grid_case("linear_reg", ["penalty", "mixture"]),
        grid_case("nearest_neighbor", ["neighbors", "dist_power"]),
        grid_case("boost_tree", ["learn_rate", "sample_size", "tree_depth"]),
        grid_case("decision_tree", ["cost_complexity", "min_n"]),
        grid_case("svm_rbf", ["cost", "rbf_sigma", "margin"]),
    ]


def metric_answer(case):
    fn, options = getattr(bk, case["fn"]), case["options"] | {"case_weights": case.get("weights")}
    if "levels" not in case:
        return {"value": [fn(case["truth"], case["estimate"], **options)]}
    truth = pd.Categorical(case["truth"], case["levels"])
    if "estimate" in case:
        return {"value": [fn(truth, pd.Categorical(case["estimate"], case["levels"]), **options)]}
    return {"value": [fn(truth, np.array(case["tenths"]) / 10, **options)]}


def workflow_of(case, data):
    values = {name: bk.tune() if case["fn"] == "tune_grid" else own[0] for name, own in case["grid"].items()}
    model = {
        "lm": bk.linear_reg,
        "glm": bk.logistic_reg,
        "lasso": lambda: bk.linear_reg(penalty=values["penalty"], mixture=1),
    }.get(case["model"], lambda: bk.nearest_neighbor(neighbors=values["neighbors"], weight_func=values["weight_func"]))
    recipe = bk.recipe(case["formula"], data)
    steps = {
        None: lambda: case["formula"],
        "ns": lambda: recipe.step_ns("b", deg_free=values["deg_free"]),
        "poly": lambda: recipe.step_poly("b", degree=values["degree"]),
        "pca": lambda: recipe.step_normalize("a", "b", "c").step_pca("a", "b", "c", num_comp=values["num_comp"]),
    }
    return model(), steps[case["steps"]]()


def tuning_answer(case):
    data, (resampler, options), names = data_set(case["data"]), case["resampler"], list(case["grid"])
    # As in R, a step draws its id, so the recipe is made first.
    model, steps = workflow_of(case, data)
    bk.set_seed(case["seed"])
    resamples, grid = (
        getattr(bk, resampler)(data, **options),
        {"grid": case["grid"]} if case["fn"] == "tune_grid" else {},
    )
    results = getattr(bk, case["fn"])(model, steps, resamples, metrics=case["metrics"], **grid)
    table = bk.collect_metrics(results).sort_values([*(names if grid else []), ".metric"])
    found = {name: table[name].tolist() for name in ("mean", "n", "std_err", ".estimate") if name in table}
    if grid:
        by = {"metric": case["metrics"][0]}
        choices = {
            "best": bk.select_best(results, **by),
            "one_std_err": bk.select_by_one_std_err(results, *names, **by),
            "pct_loss": bk.select_by_pct_loss(results, *names, **by, limit=5),
        }
        found |= {key: [row[name].item() for name in names if name != "weight_func"] for key, row in choices.items()}
    return found | {"next": bk.runif(1).tolist()}


def folds_answer(case):
    data = pd.DataFrame({"team": case["team"], "side": [f"s{each % case['sides']}" for each in case["team"]]})
    bk.set_seed(case["seed"])
    splits = bk.group_vfold_cv(data, "team", strata="side")["splits"]
    return {"rows": np.concatenate([each.out_id + 1 for each in splits]).tolist(), "next": bk.runif(1).tolist()}


def grid_answer(case):
    found = bk.extract_parameter_set_dials(getattr(bk, case["model"])(**dict.fromkeys(case["names"], bk.tune())))
    return {name: sorted(set(values)) for name, values in bk.grid_regular(found, levels=4).items()}


def answer(case):
    by_kind = {"metric": metric_answer, "tuning": tuning_answer, "folds": folds_answer, "grid": grid_answer}
    return by_kind[case["kind"]](case)


def record():
    cases = generate()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(3):
            data_set(number).to_csv(folder / f"{number}.csv", index=False)
        (folder / "cases.json").write_text(json.dumps(cases))
        subprocess.run(["Rscript", RECORD.with_suffix(".R"), folder], check=True)
        found = json.loads((folder / "answers.json").read_text())
    lines = [json.dumps(case | {"r": r}, separators=(",", ":")) for case, r in zip(cases, found, strict=True)]
    RECORD.write_text("[\n" + ",\n".join(lines) + "\n]\n")


if __name__ == "__main__":
    record()
