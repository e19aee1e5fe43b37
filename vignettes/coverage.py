# %% [markdown]
# # Intervals that cover cheap and costly houses alike
#
# An interval can cover 90% of houses and still be wrong for most of them. Errors in dollars grow with the
# price, but the default method, like R's workboots, adds noise of one width.

# %%
import pandas as pd
import plotnine as p9

import bootkit as bk

# %% [markdown]
# `fit_boots` fits once, so that each method can reuse the fits. `bounds` says that no price is negative.

# %%
bk.set_seed(2011)
split = bk.initial_split(bk.load_ames(), prop=0.5)
train, test = bk.training(split), bk.testing(split)

formula = "Sale_Price ~ Gr_Liv_Area + First_Flr_SF + Year_Built + log(Lot_Area) + Bldg_Type + Central_Air"
workflow = bk.workflow(formula, bk.linear_reg())
fits = bk.fit_boots(workflow, training_data=train)
intervals = {
    method: bk.predict_intervals(fits, new_data=test, method=method, interval_width=0.9, bounds=(0, None))
    for method in ("normal", "local", "adaptive")
}

scores = {
    method: bk.interval_metrics(each, test["Sale_Price"], 0.9).set_index(".metric")[".estimate"]
    for method, each in intervals.items()
}
print(pd.DataFrame(scores).T.round({"coverage": 3, "below": 3, "above": 3, "width": 0, "interval_score": 0}))

# %% [markdown]
# Overall, all three are near 90%. Now divide the houses into fifths by size. The normal rule wastes width on
# small houses and misses far too many large ones.

# %%
same_axes = p9.coord_cartesian(ylim=(0.65, 1))
plot = bk.plot_coverage(intervals["normal"], test["Sale_Price"], test["Gr_Liv_Area"], interval_width=0.9)
plot + same_axes + p9.labs(title='method="normal"', x="Living area, square feet")

# %% [markdown]
# `"local"` stretches one shape of error to suit each house. `"adaptive"` learns each tail by itself, so it also
# allows for what the straight lines miss.

# %%
plot = bk.plot_coverage(intervals["adaptive"], test["Sale_Price"], test["Gr_Liv_Area"], interval_width=0.9)
plot + same_axes + p9.labs(title='method="adaptive"', x="Living area, square feet")

# %%
covered = pd.DataFrame(
    {method: test["Sale_Price"].between(each[".pred_lower"], each[".pred_upper"]) for method, each in intervals.items()}
)
by_size = covered.groupby(pd.qcut(test["Gr_Liv_Area"], 5), observed=True).mean()
print(by_size.round(2))
print("worst fifth:", by_size.min().round(2).to_dict())

# %% [markdown]
# ## Were 2000 resamples needed?
#
# For the methods that draw, `mc_error=True` tells how far each limit would move with another seed.

# %%
noisy = bk.predict_intervals(fits, new_data=test.head(3), method="local", interval_width=0.9, mc_error=True)
print(noisy.round(-2).drop(columns="rowid"))

# %% [markdown]
# `"adaptive"` makes no draws. Given the workflow, it stops once more fits would hardly move its limits, usually
# after a few dozen. That matters for a slow model, and it scores about the same.

# %%
quick = bk.predict_intervals(workflow, training_data=train, new_data=test, method="adaptive", interval_width=0.9)
score = bk.interval_metrics(quick, test["Sale_Price"], 0.9).set_index(".metric")[".estimate"]["interval_score"]
print(f"score with few fits: {score:.0f}")
