# %% [markdown]
# # Tuning a booster for used-car prices
#
# This follows the plan of workboots' "Getting Started": tune xgboost, then ask it for prediction intervals and
# importances. It ends with what the tuning does to the estimate of error. It needs the `plot` and `xgboost` extras.

# %%
import numpy as np
import pandas as pd
import plotnine as p9

import bootkit as bk

# %% [markdown]
# ## The workflow
#
# These are 804 General Motors cars of 2005. On the log of the price, an error of 0.01 is about 2.3%. Trees care
# only for the order of the mileages, so Box-Cox does little here; it stands for any step that learns from the data,
# and is learned again in every resample.

# %%
cars = bk.load_car_prices()
cars = cars.assign(Price=np.log10(cars["Price"]))

bk.set_seed(999)
split = bk.initial_split(cars)
train, test = bk.training(split), bk.testing(split)

recipe = bk.recipe("Price ~ .", train).step_BoxCox("Mileage")
booster = bk.boost_tree(trees=bk.tune(), tree_depth=bk.tune(), learn_rate=bk.tune(), engine="xgboost")
workflow = bk.workflow(recipe, booster)

# %% [markdown]
# ## The search
#
# The grid has 24 candidates, but a fold needs only 6 fits: a short booster is the start of a long one.

# %%
grid = {"trees": [50, 100, 150, 200], "tree_depth": [2, 4, 6], "learn_rate": [0.1, 0.3]}
search = bk.tune_grid(workflow, bk.vfold_cv(train, v=5), grid=grid, metrics=bk.rmse)
print(bk.show_best(search, n=3).drop(columns=".config").round(4))
bk.plot_tuning(search)

# %%
winner = bk.finalize_workflow(workflow, bk.select_best(search))
final = bk.collect_metrics(bk.last_fit(winner, split, metrics=bk.rmse))
print(final.round(4))

# %% [markdown]
# ## Prediction intervals
#
# `"adaptive"` needs a few dozen fits where workboots' rule needs 2000. The limits are quantiles, so they can be
# turned back into dollars.

# %%
intervals = bk.predict_intervals(winner, training_data=train, new_data=test, method="adaptive")
scores = bk.interval_metrics(intervals, test["Price"]).set_index(".metric")[".estimate"]
print(f"coverage: {scores['coverage']:.1%}")

dollars = intervals.assign(**{name: 10 ** intervals[name] for name in [".pred", ".pred_lower", ".pred_upper"]})
bk.plot_intervals(dollars, 10 ** test["Price"]) + p9.labs(x="Price, dollars", y="95% interval, dollars")

# %% [markdown]
# ## Which predictors matter?
#
# An importance is a predictor's share of the gain from all the splits. A hundred resamples show the order, and
# bootkit warns that the limits would need more.

# %%
importance = bk.summarise_importance(bk.vi_boots(winner, 100, training_data=train))
print(importance.nlargest(3, ".importance").round(2))
bk.plot_importance(importance)

# %% [markdown]
# ## The error of the whole procedure
#
# The best cross-validated score is the smallest of 24 noisy numbers, so it tends to flatter the winner. `tuned`
# makes the search part of the fit: each resample chooses its own winner, and is scored on rows that had no say in
# the choice. That costs 31 fits a resample.

# %%
boots = bk.bootstraps(train, times=15)


def out_of_sample(model):
    errors = bk.summarise_error(bk.error_boots(model, resamples=boots)).set_index("measure")
    return errors.loc["out_of_sample", ["mean", "std_err"]]


rmse = {
    "best of the search": bk.show_best(search).loc[0, ["mean", "std_err"]],
    "bootstrap, winner fixed": out_of_sample(winner),
    "bootstrap, search redone": out_of_sample(bk.tuned(workflow, grid=grid)),
}
print(pd.DataFrame(rmse).T.astype(float).round(4))

# %% [markdown]
# Two things lie between the first row and the last. A resample holds 63% of the distinct cars and a fold's training set
# 80%, so the bootstrap's fits are worse: that is the step to the second row. The step to the third is the cost of
# having to choose. It is small here, where the signal is strong and the best candidates are much alike. It grows
# with a larger grid, fewer rows or more noise.
