# %% [markdown]
# # An experiment, from start to end
#
# Seventy-two young women with anorexia were given cognitive behavioural therapy, family therapy, or a control
# treatment, and were weighed in pounds before and after. Did the therapies help, and by how much?
#
# The data are Brian Everitt's, published by Hand, Daly, McConway, Lunn and Ostrowski in *A Handbook of Small Data
# Sets* (1993, number 285). R's users know them as `MASS::anorexia`.

# %%
import numpy as np
import pandas as pd
import plotnine as p9

import bootkit as bk

# %%
weights = {
    "control": (
        """80.7 89.4 91.8 74 78.1 88.3 87.3 75.1 80.6 78.4 77.6 88.7 81.3
        78.1 70.5 77.3 85.2 86 84.1 79.7 85.5 84.4 79.6 77.5 72.3 89""",
        """80.2 80.1 86.4 86.3 76.1 78.1 75.1 86.7 73.5 84.6 77.4 79.5 89.6
        81.4 81.8 77.3 84.2 75.4 79.5 73 88.3 84.7 81.4 81.2 88.2 78.8""",
    ),
    "cognitive": (
        """80.5 84.9 81.5 82.6 79.9 88.7 94.9 76.3 81 80.5 85 89.2 81.3 76.5 70
        80.4 83.3 83 87.7 84.2 86.4 76.5 80.2 87.8 83.3 79.7 84.5 80.8 87.4""",
        """82.2 85.6 81.4 81.9 76.4 103.6 98.4 93.4 73.4 82.1 96.7 95.3 82.4 72.5 90.9
        71.3 85.4 81.6 89.1 83.9 82.7 75.7 82.6 100.4 85.2 83.6 84.6 96.2 86.7""",
    ),
    "family": (
        "83.8 83.3 86 82.5 86.7 79.6 76.9 94.2 73.4 80.5 81.6 82.1 77.6 83.5 89.9 86 87.3",
        "95.2 94.3 91.5 91.9 100.3 76.7 76.8 101.6 94.9 75.2 77.8 95.5 90.7 92.5 93.8 91.7 98",
    ),
}
trial = pd.DataFrame(
    [
        (arm, float(before), float(after))
        for arm, (befores, afters) in weights.items()
        for before, after in zip(befores.split(), afters.split(), strict=True)
    ],
    columns=["arm", "before", "after"],
)
trial = trial.assign(arm=pd.Categorical(trial["arm"], list(weights)), gain=trial["after"] - trial["before"])
print(trial.groupby("arm", observed=True)["gain"].agg(["size", "mean", "std"]).round(2))

# %% [markdown]
# ## A difference and its interval
#
# Start with family therapy against the control. Given two samples, `stat_intervals` resamples each by itself. The
# groups are small, so the default interval, which is calibrated by a second round of resampling, is wider than the
# plain percentile one. A function that takes `axis` is called on many resamples at once.

# %%
family, control = (trial.loc[trial["arm"] == arm, "gain"] for arm in ("family", "control"))


def difference(treated, untreated, axis=-1):
    return np.mean(np.asarray(treated), axis=axis) - np.mean(np.asarray(untreated), axis=axis)


limits = [bk.stat_intervals((family, control), difference, type=kind, seed=1) for kind in ("calibrated", "percentile")]
print(pd.concat(limits).set_index(".method")[[".lower", ".estimate", ".upper"]].round(1))

# %% [markdown]
# ## Its test
#
# If the therapy did nothing, each woman would have gained the same in either group, and any other dealing of the
# gains would have been as likely as this one. `stat_perms` deals them again 2000 times, and few of those differences
# are as large as the observed one.

# %%
shuffled = bk.stat_perms((family, control), difference, seed=1)
print("p-value:", bk.p_values(shuffled)["p.value"].round(4).item())
bk.plot_boots(shuffled)

# %% [markdown]
# The trial has two therapies, and so two chances of a false finding. Shuffling the column `arm` tests both, and
# `adjust="max-t"` holds the chance of any false finding to the level. The evidence for cognitive therapy is weak.


# %%
def against_control(rows):
    means = rows.groupby("arm", observed=True)["gain"].mean()
    return means.drop("control") - means["control"]


print(bk.p_values(bk.stat_perms(trial, against_control, permute="arm", seed=1), adjust="max-t").round(3))

# %% [markdown]
# ## An adjusted effect
#
# A gain assumes that a pound more before means a pound more after. That is nearly so under the therapies, but not in
# the control group, whose line is flat.

# %%
workflow = bk.workflow("after ~ arm * before", bk.linear_reg())
(
    p9.ggplot(workflow.fit(trial).augment(trial), p9.aes("before", "after", color="arm"))
    + p9.geom_point()
    + p9.geom_line(p9.aes(y=".pred"))
    + p9.labs(x="Weight before (lb)", y="Weight after (lb)")
    + p9.theme_minimal()
)

# %% [markdown]
# With a line for each arm, no one coefficient is a therapy's effect. `effect_boots` predicts all 72 women's weights
# under each treatment and averages the change. `strata` keeps the arms at their sizes in every resample.

# %%
effects = bk.effect_boots(workflow, "arm", training_data=trial, strata="arm", seed=1)
print(bk.int_pctl(effects).set_index("term")[[".lower", ".estimate", ".upper"]].round(1))

# %% [markdown]
# Both effects are about a pound larger than the differences in gain, since the treated women began a little heavier,
# and in the control group the heavier women lost weight. The interval for cognitive therapy now lies above zero.
# Choose between such analyses before you see the outcomes, not after.
#
# The lines also suggest that the therapies did most for the women who began heavier. `by` averages within groups of
# rows, and `simultaneous=True` gives limits that hold for all four effects at once.

# %%
trial["start"] = np.where(trial["before"] < trial["before"].median(), "lighter", "heavier")
by_start = bk.effect_boots(workflow, "arm", training_data=trial, by="start", strata="arm", seed=1)
print(bk.int_pctl(by_start, simultaneous=True).set_index("term")[[".lower", ".estimate", ".upper"]].round(1))
