# %% [markdown]
# # Intervals that cover cheap and costly houses alike
#
# An interval can cover 90% of houses and still be wrong for most of them. Errors in dollars grow with the
# price, but the default method, like R's workboots, adds noise of one width.

# %%
from pathlib import Path

import pandas as pd
import plotnine as p9

import bootkit as bk


def keep(plot, name):
    """Save a plot under figures/, and hand it back for a notebook to show."""
    Path("figures").mkdir(exist_ok=True)
    plot.save(f"figures/coverage_{name}.png", dpi=110, verbose=False)
    return plot


# %% [markdown]
# `fit_boots` fits once, so that each method can reuse the fits.

# %%
bk.set_seed(2011)
split = bk.initial_split(bk.load_ames(), prop=0.5)
train, test = bk.training(split), bk.testing(split)

formula = "Sale_Price ~ Gr_Liv_Area + First_Flr_SF + Year_Built + log(Lot_Area) + Bldg_Type + Central_Air"
fits = bk.fit_boots(bk.workflow(formula, bk.linear_reg()), training_data=train)
intervals = {
    method: bk.predict_intervals(fits, new_data=test, method=method, interval_width=0.9)
    for method in ["normal", "empirical", "local"]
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
keep(plot + same_axes + p9.labs(title='method="normal"', x="Living area, square feet"), "normal")

# %% [markdown]
# `"empirical"` follows the skew of the errors, but it too has one width. `"local"` learns how the size of the
# errors depends on the predictors, and gives each house its own.

# %%
plot = bk.plot_coverage(intervals["local"], test["Sale_Price"], test["Gr_Liv_Area"], interval_width=0.9)
keep(plot + same_axes + p9.labs(title='method="local"', x="Living area, square feet"), "local")

# %%
covered = pd.DataFrame(
    {method: test["Sale_Price"].between(each[".pred_lower"], each[".pred_upper"]) for method, each in intervals.items()}
)
by_size = covered.groupby(pd.qcut(test["Gr_Liv_Area"], 5), observed=True).mean()
print(by_size.round(2))
print("worst fifth:", by_size.min().round(2).to_dict())

# %% [markdown]
# ## Were 2000 resamples enough?
#
# `mc_error=True` tells how far each limit would move with another seed. Here it is small beside the width.

# %%
print(
    bk.predict_intervals(fits, new_data=test.head(3), method="local", interval_width=0.9, mc_error=True)
    .round(-2)
    .drop(columns="rowid")
)
