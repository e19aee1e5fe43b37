# %% [markdown]
# # Sets of penguin species
#
# A classifier names one species, however unsure it is. A prediction set names as many as it takes to hold the true
# one 90% of the time. Bill depth and body mass set Gentoo penguins apart, but hardly tell Adelie from Chinstrap.

# %%
import plotnine as p9

import bootkit as bk

penguins = bk.load_penguins().dropna(subset=["bill_depth_mm", "body_mass_g"])
split = bk.initial_split(penguins, prop=0.6, strata="species", seed=1)
train, test = bk.training(split), bk.testing(split)

workflow = bk.workflow("species ~ bill_depth_mm + body_mass_g", bk.multinom_reg())
fits = bk.fit_boots(workflow, 50, training_data=train, seed=1)
sets = bk.predict_sets(fits, new_data=test)
print(sets.head(6).round(2))

# %% [markdown]
# Each penguin has a row for each species. The sets were calibrated on the training rows that each resample left
# out, so no rows had to be set aside. Most hold one species, and the rest show where the model cannot decide.

# %%
print(bk.interval_metrics(sets, test["species"]).set_index(".metric").round(2))

named = sets[sets[".in_set"]].astype({"label": str}).groupby("rowid")["label"].agg(" or ".join)
(
    p9.ggplot(test.assign(set=named.to_numpy()), p9.aes("body_mass_g", "bill_depth_mm", color="set", shape="species"))
    + p9.geom_point(size=2)
    + p9.labs(x="Body mass, g", y="Bill depth, mm", color="Set", shape="True species")
    + p9.theme_bw()
)

# %% [markdown]
# The level holds over all the penguins, and not for each species. The misses fall on the rarest, the Chinstrap.

# %%
bk.plot_coverage(sets, test["species"])

# %% [markdown]
# `by_class=True` holds the level for each species, from the same fits. The price is larger sets.

# %%
each = bk.predict_sets(fits, new_data=test, by_class=True)
for name, found in {"overall": sets, "by class": each}.items():
    own = found[found["label"].to_numpy() == test["species"].to_numpy()[found["rowid"]]]
    chinstraps = own.loc[own["label"] == "Chinstrap", ".in_set"].mean()
    print(f"{name}: {chinstraps:.0%} of Chinstraps, with {found['.in_set'].sum() / len(test):.2f} species in a set")

bk.plot_coverage(each, test["species"])
