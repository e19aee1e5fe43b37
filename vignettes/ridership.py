# %% [markdown]
# # Forecasts of train ridership
#
# How many people will board at Chicago's Clark and Lake station two weeks from now? `Clark_Lake` holds the riders,
# in thousands, 14 days before each date, so it is known in time. The model learns from 2001 to 2003, and is then
# used for five years.

# %%
import pandas as pd
import plotnine as p9

import bootkit as bk

days = bk.load_chicago().set_index("date")
days["weekday"] = days.index.day_name()
train, test = days.loc[:"2003"], days.loc["2004":"2008"]
workflow = bk.workflow("ridership ~ Clark_Lake + weekday", bk.linear_reg())

# %% [markdown]
# `predict_intervals` takes the new days to be like the old ones. `forecast_intervals` instead moves the centre and
# the width with the recent errors. With `horizon=14`, each day's limits use only the ridership of 14 or more days
# before it, so this is an honest backtest.

# %%
data = {"training_data": train, "new_data": test, "interval_width": 0.9, "seed": 1}
intervals = {
    "fixed": bk.predict_intervals(workflow, method="adaptive", **data),
    "forecast": bk.forecast_intervals(workflow, horizon=14, **data),
}
covered = pd.DataFrame(
    {name: test["ridership"].between(each[".pred_lower"], each[".pred_upper"]) for name, each in intervals.items()}
)
print(covered.groupby(test.index.year).mean().T.round(2))

# %% [markdown]
# As ridership grows, the fixed intervals fall behind, while the forecasts stay near 90% in every year. A list of
# widths gives a fan. `plot_intervals` draws it against time, since the index holds dates.

# %%
fan = bk.forecast_intervals(workflow, training_data=train, new_data=test, horizon=14, interval_width=[0.5, 0.8, 0.95])
scores = bk.interval_metrics(fan, test["ridership"])
print(scores.pivot(index=".metric", columns="interval_width", values=".estimate").round(2))

autumn = fan.assign(riders=test["ridership"]).query("'2008-09-15' <= date <= '2008-12-15'")
(
    bk.plot_intervals(autumn, "riders")
    + p9.scale_x_datetime(date_labels="%b %d")
    + p9.labs(x="2008", y="Thousands of riders")
)

# %% [markdown]
# The model knows nothing of holidays. It misses Thanksgiving, and is thrown again two weeks later, when the
# holiday is its predictor. The level holds over time, and not on each kind of day: for that, give the model
# a column of holidays.
#
# The same call gives the intervals for days that have not happened yet. Leave their outcome missing.

# %%
coming = test.assign(ridership=test["ridership"][:-14])
print(bk.forecast_intervals(workflow, training_data=train, new_data=coming, horizon=14).tail(3).round(1))
