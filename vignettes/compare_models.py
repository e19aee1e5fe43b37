# %% [markdown]
# # Comparing models on Ames house prices
#
# A linear model, a lasso and a forest, scored on the same resamples. This needs the `plot` and `sklearn` extras.

# %%
import pandas as pd
import plotnine as p9

import bootkit as bk

# %% [markdown]
# The recipe is learned again in every resample, so the choice of which neighbourhoods to pool cannot leak.

# %%
ames = bk.load_ames()
recipe = (
    bk.recipe("Sale_Price ~ .", ames)
    .step_log("Sale_Price", "Gr_Liv_Area", "First_Flr_SF", "Lot_Area", base=10)
    .step_other("Neighborhood", threshold=0.02)
    .step_dummy(bk.all_nominal_predictors())
)
models = {
    "linear": bk.linear_reg(),
    "lasso": bk.linear_reg(penalty=0.003),
    "forest": bk.rand_forest(mtry=8, trees=40),
}
workflows = {name: bk.workflow(recipe, model) for name, model in models.items()}

bk.set_seed(2011)
boots = bk.bootstraps(ames, times=25)
folds = bk.vfold_cv(ames, v=10, repeats=2)
bk.plot_splits(bk.vfold_cv(ames.head(60), v=5, repeats=2))

# %% [markdown]
# ## Optimism beside cross-validation

# %%
errors = {name: bk.error_boots(workflow, resamples=boots) for name, workflow in workflows.items()}
validated = {name: bk.fit_resamples(workflow, folds, metrics=bk.rmse) for name, workflow in workflows.items()}

table = pd.DataFrame({name: bk.summarise_error(each).set_index("measure")["mean"] for name, each in errors.items()})
table = table.loc[["apparent", "optimism_corrected", "632_plus_overall", "out_of_sample"]]
table.loc["cross-validated"] = [bk.collect_metrics(each)["mean"][0] for each in validated.values()]
print(table.round(4))

# %% [markdown]
# For the two linear models every estimate agrees. For the forest, the optimism correction and even .632+ fall
# well short, because both lean on rows that the fit has nearly memorised. For a model that can do that, trust
# cross-validation or the out-of-sample error.
#
# ## Is the difference real?
#
# A hard fold is hard for every model. `perf_mod` takes that shared difficulty out, which makes the contrasts
# much sharper than the overlapping densities suggest. Here we call a difference under 0.002, about half a
# percent of the price, too small to matter.

# %%
posterior = bk.perf_mod(validated, correct=True)
print(bk.contrast_models(posterior, size=0.002).round(4).to_string())
bk.plot_posterior(posterior) + p9.labs(x="Mean RMSE of log10 price")

# %% [markdown]
# The folds share most of their rows, which `correct=True` allows for. Without it they count as independent, and
# the probabilities are too sure of themselves.
#
# ## A classifier's AUC
#
# With four coefficients and 2930 houses there is almost no optimism to correct.

# %%
air = bk.workflow("Central_Air ~ Year_Built + log(Gr_Liv_Area) + log(Sale_Price)", bk.logistic_reg())
auc = bk.summarise_error(bk.error_boots(air, training_data=ames, metrics=bk.roc_auc)).set_index("measure")["mean"]
print(f"AUC: apparent {auc['apparent']:.4f}, corrected {auc['optimism_corrected']:.4f}")

# %% [markdown]
# ## The chosen model's error, and its calibration
#
# The forest has the lowest error. How large will that error be on new houses? The standard error over the folds
# cannot say, because it shrinks as folds are added. Nested cross-validation can. Choosing among three models this
# far apart adds little luck; after a wide search, pass the search itself to `error_intervals`.

# %%
measures = [bk.rmse, bk.calibration_slope]
intervals = {
    name: bk.error_intervals(workflow, training_data=ames, metrics=measures, v=4, repeats=2)
    for name, workflow in workflows.items()
}
for metric, lower, estimate, upper, *_ in intervals["forest"].itertuples(index=False):
    print(f"forest {metric}: {estimate:.4f}, from {lower:.4f} to {upper:.4f}")
bk.plot_error_intervals(intervals)

# %% [markdown]
# A calibration slope of 1 means that the predictions spread as widely as they should. The lasso shrinks them, so
# its slope is above 1. The forest's is close to 1, and its curve leaves the diagonal only for the dearest houses.

# %%
held_out = bk.fit_resamples(workflows["forest"], bk.vfold_cv(ames, v=5), save_pred=True)
bk.plot_calibration(held_out, "Sale_Price") + p9.labs(x="Predicted log10 price", y="Observed log10 price")
