"""A program written for bootkit 0.1.0 (commit 68a4760). It avoids only what the changelog lists as corrected.

The recorded files are that release's, so never write them with a later one. With a checkout of it in RELEASE:

    PYTHONPATH=RELEASE python tests/release/program.py
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from sklearn.linear_model import Ridge

import bootkit as bk

HERE = Path(__file__).parent
HOMES = bk.load_sacramento().iloc[::6].reset_index(drop=True)
TRAIN, NEW = HOMES[6:], HOMES[:6]
BIRDS = bk.load_penguins()
COMPLETE = BIRDS.dropna().reset_index(drop=True)
LINE = bk.workflow("log10(price) ~ log10(sqft) + beds", bk.linear_reg())
TRUTH = np.log10(NEW["price"])
SEX = bk.workflow("sex ~ body_mass_g + bill_length_mm", bk.logistic_reg())


def mean_and_median(rows):
    return {"mean": rows["price"].mean(), "median": rows["sqft"].median()}


def coefficients(split):
    return bk.tidy(bk.fit(LINE, bk.analysis(split)))


def random_numbers():
    bk.set_seed(1)
    yield "one stream", [*bk.runif(2, 1, 3), *bk.rnorm(2, 5, 2), *bk.sample_int(9, 3, True), *bk.sample_int(4)]
    yield "generator", bk.bootstraps(NEW, 2, seed=np.random.default_rng(1))["splits"][1].in_id


def resamplers():
    few = HOMES.head(14).assign(day=pd.date_range("2024-01-03", periods=14, freq="5D"))
    bk.set_seed(2)
    made = {
        "bootstraps": bk.bootstraps(few, 2, apparent=True),
        "strata": bk.bootstraps(HOMES, 1, strata="price", breaks=3),
        "blocks": bk.block_bootstraps(few, 2, block_length=3, type="circular"),
        "vfold_cv": bk.vfold_cv(few, 2, 2),
        "mc_cv": bk.mc_cv(few, 0.6, 2),
        "loo_cv": bk.loo_cv(few.head(4)),
        "apparent": bk.apparent(few),
        "rolling_origin": bk.rolling_origin(few, 6, 2, False, 2, 1),
        "sliding_window": bk.sliding_window(few, lookback=3, step=4),
        "sliding_index": bk.sliding_index(few, "day", lookback=15, assess_stop=10, step=4),
        "sliding_period": bk.sliding_period(few, "day", "month"),
        "nested_cv": bk.nested_cv(few, lambda d: bk.vfold_cv(d, 2), lambda d: bk.bootstraps(d, 2))["inner_resamples"][
            1
        ],
        "manual_rset": bk.manual_rset([bk.make_splits({"analysis": [0, 2], "assessment": [1]}, few)], ["mine"]),
    }
    for name, each in made.items():
        yield (
            name,
            [
                [label, *split.in_id, "|", *split.out_id]
                for label, split in zip(each["id"], each["splits"], strict=True)
            ],
        )
    yield "tidy", bk.tidy(made["mc_cv"])
    yield "as_cv", list(bk.as_cv(made["vfold_cv"]))
    yield "complement", bk.complement(made["bootstraps"]["splits"][0])
    yield "permutations", bk.analysis(bk.permutations(few, "price", 1)["splits"][0])["price"]
    for name, split in {"random": bk.initial_split(few, 0.5), "time": bk.initial_time_split(few, 0.5, 1)}.items():
        yield f"{name} split", [bk.training(split)["price"], bk.testing(split)["price"]]


def recipes():
    numbers = bk.all_numeric_predictors()
    start = bk.recipe("body_mass_g ~ .", BIRDS).update_role("sex", new_role="id")
    filled = start.step_impute_mean(bk.starts_with("bill", True), trim=0.1).step_impute_median(bk.ends_with("mm"))
    made = {
        "scales": filled.step_log("bill_depth_mm", base=10).step_sqrt(bk.contains("length")).step_normalize(numbers),
        "centre": bk.step_scale(bk.step_center(filled, bk.all_numeric(), -bk.all_outcomes()), numbers, factor=2),
        "levels": start.step_novel("island").step_unknown("island").step_other("species", threshold=0.25),
        "mode": bk.recipe("~ sex", BIRDS).step_impute_mode(bk.all_nominal()),
        "dummies": filled.step_dummy(bk.all_nominal_predictors(), one_hot=True).step_zv(bk.all_predictors()),
        "interact": filled.step_dummy("island").step_interact("~ bill_depth_mm:starts_with('island')"),
        "bases": filled.step_poly("bill_depth_mm", degree=2).step_ns("bill_length_mm", deg_free=3),
        "filters": filled.step_nzv(numbers).step_corr(numbers, threshold=0.6).step_rm("island"),
        "pca": filled.step_normalize(numbers).step_pca(numbers, num_comp=2),
        "mutate": start.step_mutate(ratio="bill_length_mm / bill_depth_mm", big=lambda d: d["bill_depth_mm"] > 18),
    }
    for name, recipe in made.items():
        yield name, bk.bake(bk.prep(recipe, BIRDS), BIRDS.iloc[[0, 3, 200, 300]])


def fits():
    curve = "log(price) ~ ns(sqft, 3) + poly(beds, 2) + type + I(baths > 2) + scale(latitude):longitude"
    models = {
        "lm": bk.workflow().add_formula(curve).add_model(bk.linear_reg().set_engine("lm").set_mode("regression")),
        "lasso": LINE.update_model(bk.linear_reg(0.01, 1)),
        "ridge": bk.update_model(LINE, bk.linear_reg(0.1, 0)),
        "weights": bk.add_case_weights(LINE, "beds").update_case_weights("baths"),
        "poisson": bk.update_formula(bk.workflow("beds ~ 1", bk.poisson_reg()), "beds ~ baths + offset(log(sqft))"),
        "sklearn": LINE.update_model(Ridge(2)),
        "statsmodels": bk.add_model(bk.workflow("log(price) ~ log(sqft)"), sm.RLM),
    }
    for name, workflow in models.items():
        fitted = bk.fit(workflow, TRAIN)
        yield name, [bk.tidy(fitted), bk.predict(fitted, NEW)]
    place = "price ~ latitude + longitude"
    for name, model in {"kknn": bk.nearest_neighbor(7, "triangular", 1), "tree": bk.decision_tree(None, 2, 30)}.items():
        yield name, bk.workflow(place, model).fit(TRAIN, seed=1).augment(NEW)
    yield "glance", [bk.glance(LINE.fit(TRAIN)), bk.extract_fit_engine(LINE.fit(TRAIN)).rsquared]
    fitted = SEX.fit(COMPLETE)
    yield "logistic", [fitted.tidy(), fitted.predict(COMPLETE[:3]), bk.predict(fitted, COMPLETE[:3], "prob")]


def metrics():
    fitted, scored = LINE.fit(TRAIN).predict(NEW)[".pred"], SEX.fit(COMPLETE).augment(COMPLETE)
    yield "numbers", [each(TRUTH, fitted) for each in (bk.rmse, bk.mse, bk.mae, bk.mape, bk.rsq, bk.rsq_trad)]
    yield "classes", bk.accuracy(scored["sex"], scored[".pred_class"])
    yield (
        "chances",
        [each(scored["sex"], scored[".pred_male"]) for each in (bk.roc_auc, bk.brier_class, bk.mn_log_loss)],
    )
    yield "blends", [bk.bs_632(1, 2), bk.bs_632p(1, 2, 4), bk.no_info_error_rate(TRUTH, fitted, bk.mae)]


def bootstraps():
    data = {"training_data": TRAIN, "seed": 3}
    for method in ("normal", "empirical", "local", "jackknife+"):
        yield method, bk.predict_intervals(LINE, new_data=NEW, method=method, **data)
    kept = bk.fit_boots(LINE, 200, **data)
    yield "kept fits", bk.predict_intervals(kept, new_data=NEW, interval="confidence", interval_width=0.8)
    neighbors = bk.workflow("price ~ latitude + longitude", bk.nearest_neighbor())
    yield "neighbors", bk.summarize_predictions(bk.predict_boots(neighbors, 50, new_data=NEW, **data), 0.9)
    counts = bk.workflow("beds ~ log(sqft)", bk.poisson_reg())
    yield "counts", bk.predict_intervals(counts, 100, new_data=NEW, **data)
    learned = bk.recipe("price ~ sqft + beds", TRAIN).step_normalize("beds").step_ns("sqft")
    yield (
        "recipe",
        bk.predict_intervals(bk.add_recipe(bk.workflow(None, bk.linear_reg()), learned), 30, new_data=NEW, **data),
    )
    yield "permutation", bk.summarize_importance(bk.vi_boots(neighbors, 10, **data), 0.8)
    yield "classes", bk.summarize_error(bk.error_boots(SEX, 20, training_data=COMPLETE, strata="sex", seed=3))
    for method in ("residual", "wild"):
        yield method, bk.summarize_boots(bk.coef_boots(LINE, 100, method=method, **data))
    yield "reg_intervals", bk.reg_intervals("log(price) ~ log(sqft)", TRAIN, seed=3)
    boots = bk.bootstraps(TRAIN, 40, apparent=True, seed=3)
    boots = boots.assign(results=boots["splits"].map(coefficients))
    yield "nested", [bk.int_pctl(boots, "results", 0.2), bk.int_bca(boots, "results", 0.2, fn=coefficients)]


PARTS = [random_numbers, resamplers, recipes, fits, metrics, bootstraps]


def tables():
    """Make one result of each kind."""
    data, folds = {"training_data": TRAIN, "seed": 4}, bk.vfold_cv(TRAIN[:24], 3, 2, seed=4)
    draws = bk.predict_boots(LINE, 25, new_data=NEW, **data)
    estimates, importances = bk.coef_boots(LINE, 30, **data), bk.vi_boots(LINE, 20, **data)
    resampled = bk.fit_resamples(LINE, folds, metrics=bk.metric_set(bk.rmse, bk.mae), save_pred=True)
    other = bk.fit_resamples(LINE.update_formula("log10(price) ~ beds"), folds, metrics=bk.rmse)
    return {
        "draws": draws,
        "intervals": bk.summarise_predictions(draws),
        "importances": importances,
        "importance_summary": bk.summarise_importance(importances),
        "errors": bk.error_boots(LINE, 6, **data),
        "other_errors": bk.error_boots(LINE.update_formula("log10(price) ~ beds"), 6, **data),
        "coefficients": estimates,
        "limits": bk.int_pctl(estimates),
        "statistics": bk.stat_boots(TRAIN[:20], mean_and_median, 30, seed=4),
        "jackknife": bk.jackknife(mean_and_median, TRAIN[:20]),
        "resampled": resampled,
        "other_resampled": other,
        "classified": bk.fit_resamples(SEX, bk.vfold_cv(COMPLETE[::7], 2, seed=4), save_pred=True),
        "posterior": bk.perf_mod({"a": resampled, "b": other}, metric="rmse", draws=40, seed=4),
    }


def summaries(read):
    """Open the stored tables in every function that takes one. `read` gives a table by its name."""
    yield "summarise_predictions", bk.summarise_predictions(read("draws"), 0.8, mc_error=True)
    yield "interval_metrics", bk.interval_metrics(read("intervals"), TRUTH, 0.95)
    yield "summarise_importance", bk.summarise_importance(read("importances"))
    yield "summarise_error", bk.summarise_error(read("errors"))
    for name in ("coefficients", "statistics"):
        yield name, [each(read(name)) for each in (bk.summarise_boots, bk.int_pctl, bk.int_basic, bk.int_norm)]
    yield "int_t", bk.int_t(read("coefficients"), None, 0.2)
    yield "int_bca", bk.int_bca(read("statistics"), None, 0.2, jackknife=read("jackknife"))
    for name in ("resampled", "classified"):
        table = read(name)
        yield name, [bk.collect_metrics(table), bk.collect_metrics(table, False), bk.collect_predictions(table)[:5]]
    for name in ("resampled", "errors"):
        yield (
            f"perf_mod of {name}",
            bk.perf_mod({"a": read(name), "b": read(f"other_{name}")}, metric="rmse", draws=3, seed=1),
        )
    yield "contrast_models", bk.contrast_models(read("posterior"), 0.01)


def plots(read):
    yield "plot_intervals", bk.plot_intervals(read("intervals"), TRUTH)
    yield "plot_coverage", bk.plot_coverage(read("intervals"), TRUTH, NEW["sqft"], 0.95, bins=2)
    yield "plot_importance", bk.plot_importance(read("importance_summary"))
    yield "plot_errors", bk.plot_errors(read("errors"))
    yield "plot_boots", bk.plot_boots(read("coefficients"), read("limits"))
    yield "plot_posterior", bk.plot_posterior(read("posterior"))


def plotted_numbers(read):
    for name, plot in plots(read):
        yield name, plot.data.select_dtypes("number").agg(["count", "mean", "std"])


def reader(kind):
    return lambda name: getattr(pd, f"read_{kind}")(HERE / "tables" / f"{name}.{kind}")


def cells(value):
    """Flatten a result into its column names, texts and numbers."""
    if isinstance(value, pd.DataFrame):
        return [cell for name in value for cell in [name, *cells(value[name])]]
    if isinstance(value, list | tuple | np.ndarray | pd.Series):
        return [cell for each in value for cell in cells(each)]
    if pd.isna(value):
        return [None]
    return [value if isinstance(value, str) else float(f"{float(value):.12g}")]


def record():
    assert bk.__version__ == "0.1.0"
    (HERE / "tables").mkdir(exist_ok=True)
    for name, table in tables().items():
        table.to_csv(HERE / "tables" / f"{name}.csv", index=False)
        table.to_parquet(HERE / "tables" / f"{name}.parquet")
    found = {part.__name__: part() for part in PARTS}
    found |= {part.__name__: part(reader("parquet")) for part in (summaries, plotted_numbers)}
    lines = [f'"{part}/{name}": {json.dumps(cells(value))}' for part in found for name, value in found[part]]
    (HERE / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bk.BootkitWarning)
    record()
