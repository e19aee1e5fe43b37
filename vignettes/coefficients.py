# %% [markdown]
# # Confidence intervals for coefficients
#
# A regression's usual standard errors assume independent errors of equal variance around the right curve. The
# bootstrap can do with less, if it resamples the right thing. We fit a curve that is not quite right.

# %%
import numpy as np
import pandas as pd
import plotnine as p9

import bootkit as bk

# %%
tuition = bk.load_tuition()
workflow = bk.workflow("avg_tuition_15_16 ~ I(avg_tuition_14_15^.1)", bk.linear_reg())

bk.set_seed(27)
boots = {method: bk.coef_boots(workflow, 5000, training_data=tuition, method=method) for method in ("case", "residual")}

# %% [markdown]
# The **case** bootstrap resamples the states. The **residual** bootstrap keeps the states and deals their
# residuals out again. The solid line is the original estimate; the dashed ones are 95% percentile limits.

# %%
bk.plot_boots(boots["case"]) + p9.labs(title="Cases")

# %%
bk.plot_boots(boots["residual"]) + p9.labs(title="Residuals")

# %% [markdown]
# ## Beside the classical table
#
# Resampling residuals makes the classical assumptions true, so it returns the classical standard errors.
# Resampling cases gives errors 60% larger: the curve misses most at the extreme states, which also have the
# most leverage.

# %%
tables = {method: bk.summarise_boots(estimates) for method, estimates in boots.items()}
tables["classical"] = bk.tidy(workflow.fit(tuition)).rename(columns={"estimate": "original"})[
    ["term", "original", "std.error"]
]
print(pd.concat(tables).droplevel(1).round().to_string())

# %% [markdown]
# ## Three kinds of limits, at two levels

# %%
levels, jackknife = [0.05, 0.01], bk.jackknife(workflow, tuition)
for method, estimates in boots.items():
    slopes = estimates[estimates["term"] != "(Intercept)"]
    limits = [
        bk.int_pctl(slopes, alpha=levels),
        bk.int_basic(slopes, alpha=levels),
        bk.int_bca(slopes, alpha=levels, jackknife=jackknife),
    ]
    print(
        f"\n{method}:\n",
        pd.concat(limits).set_index([".alpha", ".method"]).sort_index()[[".lower", ".upper"]].round(),
    )

# %% [markdown]
# ## Prediction error under both schemes
#
# The *simple* error scores each resample's fit on the original data, and the *in-sample* error on its own rows.

# %%
errors = {
    method: bk.summarise_error(bk.error_boots(workflow, 2000, training_data=tuition, method=method)).set_index(
        "measure"
    )["mean"]
    for method in ("case", "residual")
}
print(pd.DataFrame(errors).loc[["apparent", "simple", "in_sample"]].round())

# %% [markdown]
# ## A statistic of your own


# %%
def growth(rows):
    return {"growth in percent": 100 * (rows["avg_tuition_15_16"].sum() / rows["avg_tuition_14_15"].sum() - 1)}


print(bk.int_bca(bk.stat_boots(tuition, growth), jackknife=bk.jackknife(growth, tuition)).round(2))

# %% [markdown]
# ## A curve with parameters of its own
#
# Among 300 houses in Ames, the price rises with the size of the lot and levels off. In an `nls` formula the right side
# is arithmetic, and the names in `start` are the parameters: here the top price, in thousands of dollars, and the lot
# that reaches half of it, in thousands of square feet.

# %%
houses = bk.load_ames().sample(300, random_state=1)
houses = houses.assign(lot=houses["Lot_Area"] / 1000, price=houses["Sale_Price"] / 1000)
curve = bk.nls("price ~ top * lot / (half + lot)", houses, start={"top": 300, "half": 5})

classical = bk.tidy(curve, conf_int=True).set_index("term")[["estimate", "conf.low", "conf.high"]]
resampled = bk.int_pctl(bk.coef_boots(curve, 2000, training_data=houses, seed=1)).set_index("term")
print(classical.join(resampled[[".lower", ".upper"]]).round(1))

# %% [markdown]
# The bootstrap's limits are wider than the classical ones, since the prices of large lots vary most, and they reach
# further up than down. Below, the dark band holds the curve at any one lot size with 95% confidence. The light band
# holds all of it at once.

# %%
lots, fits = pd.DataFrame({"lot": np.arange(1.5, 30, 0.5)}), bk.fit_boots(curve, 2000, training_data=houses, seed=1)
pointwise, whole = (
    lots.join(bk.predict_intervals(fits, new_data=lots, interval="confidence", simultaneous=at_once))
    for at_once in (False, True)
)
(
    p9.ggplot(pointwise, p9.aes("lot"))
    + p9.geom_point(p9.aes(y="price"), houses, alpha=0.25)
    + p9.geom_ribbon(p9.aes(ymin=".pred_lower", ymax=".pred_upper"), whole, fill="#0072B2", alpha=0.25)
    + p9.geom_ribbon(p9.aes(ymin=".pred_lower", ymax=".pred_upper"), fill="#0072B2", alpha=0.4)
    + p9.geom_line(p9.aes(y=".pred"))
    + p9.coord_cartesian(xlim=(0, 30))
    + p9.labs(x="Lot (thousands of square feet)", y="Price (thousands of dollars)")
    + p9.theme_minimal()
)

# %% [markdown]
# ## When resampling residuals misleads
#
# Dealing residuals out at random assumes that any of them could belong to any row. In a simulation we know the
# slope's true standard error, and can see what happens when that is false: first when the errors grow with
# the distance from the centre, then when each error carries over most of the one before.

# %%
rng, n = np.random.default_rng(1), 400
line, x = bk.workflow("y ~ x", bk.linear_reg()), np.linspace(-1, 1, n)
carry_over = np.tril(0.7 ** np.abs(np.subtract.outer(np.arange(n), np.arange(n))))


def slope_error(**scheme):
    return bk.summarise_boots(bk.coef_boots(line, **scheme))["std.error"][1]


standard_errors = {}
for label, mixing in {"unequal": np.diag(x**2), "dependent": carry_over}.items():
    data = pd.DataFrame({"x": x, "y": x + mixing @ rng.normal(size=n)})
    standard_errors[label] = {
        "true": np.linalg.norm(x @ mixing) / (x @ x),
        **{method: slope_error(training_data=data, method=method) for method in ["residual", "case", "wild"]},
        "blocks": slope_error(resamples=bk.block_bootstraps(data, 2000, block_length=20, type="circular")),
    }
print(pd.DataFrame(standard_errors).round(3))

# %% [markdown]
# With **unequal variance** the residual bootstrap is too confident. Use `method="case"`, or `method="wild"` if
# the predictors were fixed by design.
#
# With **dependent rows** all three are too confident, since each treats rows as independent. Resample what is
# independent instead: `block_bootstraps` for a series, `group_bootstraps` for clusters, passed as `resamples=`.
# Keep blocks for that case: with only 20 of them here, they are a poor guide to the unequal errors.
