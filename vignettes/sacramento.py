# %% [markdown]
# # Prediction intervals for Sacramento house prices
#
# This follows the analysis in Mark Rieke's "The Math Behind workboots" (2022), with the same seeds. It builds
# one bootstrap prediction by hand, shows why one is not enough, and then lets `predict_boots` do the rest.

# %%
import numpy as np
import pandas as pd
import plotnine as p9

import bootkit as bk

# %% [markdown]
# ## One resample
#
# Price and floor area are both skewed, so we take their logarithms. A bootstrap resample has as many rows as
# the training set but repeats some, which leaves about 37% of them out of the bag.

# %%
homes = bk.load_sacramento()[["sqft", "type", "price"]]
homes = homes.assign(sqft=np.log10(homes["sqft"]), price=np.log10(homes["price"]))

bk.set_seed(987)
split = bk.initial_split(homes)
train, test = bk.training(split), bk.testing(split)
resample = bk.bootstraps(train, times=1)["splits"][0]
print(resample)

# %% [markdown]
# ## How large is the error?
#
# Nearest neighbours overfit: a row is its own nearest neighbour, so the error on the rows that the model saw
# is too small. The out-of-bag error is too large, since the model saw only 63% of the distinct rows. The .632
# estimate blends the two. The .632+ estimate leans further toward the out-of-bag error the closer that is to
# the no-information rate, the error of predictions that are paired with outcomes at random.

# %%
recipe = bk.recipe("price ~ .", train).step_dummy(bk.all_nominal())
neighbors = bk.workflow().add_recipe(recipe).add_model(bk.nearest_neighbor())

fitted = neighbors.fit(bk.analysis(resample))
inside, outside = fitted.augment(bk.analysis(resample)), fitted.augment(bk.assessment(resample))

in_sample = bk.rmse(inside["price"], inside[".pred"])
out_of_bag = bk.rmse(outside["price"], outside[".pred"])
no_information = bk.no_info_error_rate(inside["price"], inside[".pred"], distinct=True)
error = bk.bs_632p(in_sample, out_of_bag, no_information)

errors = pd.DataFrame(
    {
        "bootkit": [in_sample, out_of_bag, bk.bs_632(in_sample, out_of_bag), error],
        "published": [0.08979873, 0.1661675, 0.1380638, 0.1450502],
    },
    index=["in sample", "out of bag", ".632", ".632+"],
)
print(errors)

# %% [markdown]
# The rows are exactly R's, yet the errors differ by under 1%. Tied distances are the cause. Many houses have
# the same area and type, so they are equally near. R's kknn orders them by an unstable sort, where bootkit
# takes the earliest row. On data without ties the two agree exactly.
#
# ## One draw is not an interval
#
# A new price is a prediction plus an error, so we add normal noise with the .632+ error as its spread. That
# gives each house one plausible price, from one plausible model, and says nothing about how far off it may be.

# %%
bk.set_seed(999)
drawn = inside[".pred"] + bk.rnorm(len(inside), sd=error)


def dollars(breaks):
    return [f"${value:,.0f}" for value in breaks]


one_draw = (
    p9.ggplot(pd.DataFrame({"price": 10 ** inside["price"], "drawn": 10**drawn}), p9.aes("price", "drawn"))
    + p9.geom_abline(linetype="dashed")
    + p9.geom_point(alpha=0.4, color="#0072B2")
    + p9.scale_x_log10(labels=dollars)
    + p9.scale_y_log10(labels=dollars)
    + p9.labs(x="Sale price", y="Prediction plus one draw of noise")
    + p9.theme_bw()
)
one_draw

# %% [markdown]
# ## Many resamples
#
# `predict_boots` repeats all of that for each resample, and the quantiles of a house's draws are its interval.
# With this seed and 100 resamples, R covers 95.7% of the test prices, with a mean width of 0.617. bootkit warns,
# as R does, that 100 is few.

# %%
bk.set_seed(555)
intervals = bk.summarise_predictions(bk.predict_boots(neighbors, n=100, training_data=train, new_data=test))


def report(label, intervals):
    scores = bk.interval_metrics(intervals, test["price"]).set_index(".metric")[".estimate"]
    print(f"{label}: coverage {scores['coverage']:.1%}, mean width {scores['width']:.3f}")


report("100 resamples", intervals)
interval_plot = bk.plot_intervals(intervals, test["price"]) + p9.labs(x="log10 of price", y="95% interval")
interval_plot

# %% [markdown]
# There is no need to stop at 100.

# %%
intervals = bk.summarise_predictions(bk.predict_boots(neighbors, training_data=train, new_data=test, seed=555))
report("2000 resamples", intervals)
print((10 ** intervals[[".pred", ".pred_lower", ".pred_upper"]]).round(-3).head())

# %% [markdown]
# ## Which predictors matter?
#
# A linear model's importances are its t statistics. Floor area dominates.

# %%
importance = bk.summarise_importance(
    bk.vi_boots(neighbors.update_model(bk.linear_reg()), training_data=train, seed=555)
)
print(importance.round(2))
importance_plot = bk.plot_importance(importance)
importance_plot

# %% [markdown]
# ## Keeping the plots
#
# A notebook shows a plot that ends a cell. A script has to save it.

# %%
for name, plot in {"one_draw": one_draw, "intervals": interval_plot, "importance": importance_plot}.items():
    plot.save(f"sacramento_{name}.png", dpi=110, verbose=False)
    print(f"Saved sacramento_{name}.png")
