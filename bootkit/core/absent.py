"""What to use instead of the names of tidymodels and the tidyverse that are not here."""

from collections.abc import Iterable
from difflib import SequenceMatcher

from bootkit.core.wording import did_you_mean

#: Names, and code that does their job. `data` is a frame, `rec` a recipe, `wf` a workflow and `folds` resamples.
WAYS_OUT = {
    "step_tokenize step_tokenfilter step_stopwords step_tf step_tfidf step_ngram": (
        'bk.workflow("y ~ text", make_pipeline(make_column_transformer((TfidfVectorizer(), "text")), Ridge()))'
    ),
    "step_smote step_adasyn step_bsmote step_rose": 'rec.step_upsample("g")',
    "step_nearmiss step_tomek": 'rec.step_downsample("g")',
    "step_ica step_kpca step_isomap step_umap": 'rec.step_sklearn(KernelPCA(2), "x", "time")',
    "step_impute_bag step_bagimpute step_knnimpute": 'rec.step_impute_knn("x")',
    "step_lencode_glm step_lencode_mixed step_lencode_bayes": (
        'bk.workflow("y ~ g", make_pipeline(TargetEncoder(), Ridge()))'
    ),
    "step_pls pls": 'bk.workflow("y ~ x + time", PLSRegression(1))',
    "step_spline_natural": 'rec.step_ns("x", deg_free=4)',
    "step_spline_b": 'rec.step_bs("x", deg_free=4)',
    "step_discretize step_cut": 'bk.workflow("y ~ cut(x, 3)", bk.linear_reg())',
    "step_relevel": """bk.workflow("y ~ relevel(factor(g), ref = 'b')", bk.linear_reg())""",
    "step_string2factor step_num2factor step_bin2factor": 'data.astype({"g": "category"})',
    "step_integer step_ordinalscore": 'data.assign(g=data["g"].map({"a": 1, "b": 2}))',
    "step_lag": 'data.assign(lag_x=data["x"].shift(1))',
    "step_ratio": 'data.assign(ratio=data["x"] / data["time"])',
    "step_indicate_na": 'data.assign(na_x=data["x"].isna())',
    "step_holiday": 'data.assign(holiday=data["date"].isin(pd.to_datetime(["2024-12-25"])))',
    "step_select": 'rec.step_rm("time")',
    "importance_weights": 'wf.add_case_weights("time")',
    "frequency_weights": 'wf.add_case_weights("time", type="frequency")',
    "add_variables": 'bk.workflow("y ~ x + time", bk.linear_reg())',
    "remove_model": "wf.update_model(bk.decision_tree())",
    "fit_best": 'bk.tuned(bk.workflow("y ~ x", bk.linear_reg(penalty=bk.tune())), v=5).fit(data)',
    "grid_max_entropy": "bk.grid_space_filling(bk.penalty(), bk.mixture(), size=10)",
    "parameters": "bk.grid_regular(bk.extract_parameter_set_dials(bk.linear_reg(penalty=bk.tune())))",
    "extract_parameter_dials": (
        'bk.grid_regular(bk.extract_parameter_set_dials(bk.linear_reg(penalty=bk.tune()))["penalty"])'
    ),
    "vi_permute": 'bk.vi_boots(wf, times, training_data=data, method="permute")',
    "null_model": 'bk.workflow("y ~ 1", bk.linear_reg())',
    "bag_tree": 'bk.workflow("y ~ x", BaggingRegressor())',
    "svm_poly": 'bk.workflow("y ~ x", SVR(kernel="poly"))',
    "coef summary": "bk.tidy(bk.fit(wf, data))",
    "step_naomit step_filter": 'data.dropna().query("x > 0")',
    "Surv survival_reg proportional_hazards coxph": (
        'bk.stat_boots(data, lambda d: sm.PHReg(d["time"], d[["x"]], d["event"]).fit().params, times)'
    ),
    "int_conformal int_conformal_split int_conformal_cv int_conformal_full": (
        'bk.predict_intervals(wf, training_data=data, new_data=data, method="jackknife+")'
    ),
    "int_conformal_quantile": 'bk.predict_intervals(wf, training_data=data, new_data=data, method="adaptive")',
    "specify hypothesize hypothesise generate calculate": (
        'bk.stat_perms(data, lambda d: d["x"].corr(d["y"]), times, permute="y")'
    ),
    "get_p_value get_pvalue shade_p_value shade_pvalue": (
        'bk.p_values(bk.stat_perms(data, lambda d: d["x"].corr(d["y"]), times, permute="y"))'
    ),
    "get_ci get_confidence_interval": 'bk.int_pctl(bk.stat_boots(data, lambda d: d["x"].mean(), times))',
    "visualize visualise shade_ci shade_confidence_interval": (
        'bk.plot_boots(bk.stat_boots(data, lambda d: d["x"].mean(), times))'
    ),
    "rep_sample_n rep_slice_sample": "bk.bootstraps(data, times)",
    "avg_slopes slopes marginaleffects margins": 'bk.effect_boots(wf, "x", times, training_data=data)',
    "avg_comparisons comparisons": 'bk.effect_boots(wf, "x", times, training_data=data, values=(1, 2))',
    "stan_glm stan_lm brm bart": "bk.coef_boots(wf, times, training_data=data)",
    "tune_bayes tune_sim_anneal tune_race_anova tune_race_win_loss": (
        'bk.tune_grid(bk.workflow("y ~ x", bk.linear_reg(penalty=bk.tune())), folds, grid=20)'
    ),
    "stacks add_candidates blend_predictions fit_members": (
        'bk.workflow("y ~ x", StackingRegressor([("ridge", Ridge()), ("tree", DecisionTreeRegressor())]))'
    ),
    "naive_Bayes": 'bk.workflow("g ~ x", GaussianNB())',
    "discrim_linear": 'bk.workflow("g ~ x", LinearDiscriminantAnalysis())',
    "gen_additive_mod mars": 'bk.workflow("y ~ ns(x, df = 4)", bk.linear_reg())',
    "lm fit_xy": 'bk.fit(bk.linear_reg(), "y ~ x", data)',
    "glm": 'bk.fit(bk.logistic_reg(), "g ~ x", data)',
    "confint": "bk.tidy(bk.fit(wf, data), conf_int=True)",
    "pull_workflow_fit": "bk.extract_fit_parsnip(bk.fit(wf, data))",
    "mutate": 'data.assign(z=lambda d: d["x"] * 2)',
    "filter": 'data.query("x > 0")',
    "select": 'data[["x", "y"]]',
    "pull": 'data["x"]',
    "arrange": 'data.sort_values("x")',
    "group_by summarise summarize": 'data.groupby("g").agg(mean=("x", "mean"))',
    "drop_na": "data.dropna()",
    "bind_cols": "pd.concat([data, bk.predict(bk.fit(wf, data), data)], axis=1)",
    "bind_rows": "pd.concat([data, data])",
    "pivot_longer": 'data.melt("g", ["x", "y"])',
    "map map_dbl map_dfr": 'folds["splits"].map(lambda split: bk.analysis(split)["x"].mean())',
}
_BY_NAME = {name: code for names, code in WAYS_OUT.items() for name in names.split()}
#: What more there is to say of the names that start so.
_NOTES = {
    ("int_conformal",): " For classes, use predict_sets().",
    ("specify", "hypothesi", "generate", "calculate"): (
        " Give that null distribution to p_values(). For a bootstrap, give stat_boots() to int_pctl()."
    ),
}
#: R's names that are a slip away from one of ours, and do another job.
_NO_SLIPS = frozenset(["mase", "pexp", "msd", "mpe", "map2", "rlnorm", "rdunif", "hidden_units_2"])
_FEWEST_SHARED = 3


def absent(owner: str, name: str, present: Iterable[str]) -> AttributeError:
    """Make the error for a name that `owner` lacks, with a way out or else the name that it misspells."""
    if name in _BY_NAME:
        note = "".join(text for starts, text in _NOTES.items() if name.startswith(starts))
        return AttributeError(f"{owner} has no {name}(). Instead, use something like `{_BY_NAME[name]}`.{note}")
    is_slip = not name.startswith("_") and name not in _NO_SLIPS
    hint = did_you_mean(name, [other for other in present if is_slip and _is_misspelling(name, other)])
    return AttributeError(f"{owner} has no attribute {name!r}.{hint}")


def _is_misspelling(name: str, other: str) -> bool:
    """Allow one letter more, fewer, changed or moved, after the first. A name merely alike does another job."""
    one, two = (each.casefold().replace("_", "") for each in (name, other))
    shared = sum(block.size for block in SequenceMatcher(None, one, two).get_matching_blocks())
    return one[:1] == two[:1] and shared >= max(len(one) - 1, len(two) - 1, _FEWEST_SHARED)
