# %% [markdown]
# # Five bootstrap estimates of prediction error
#
# This follows the analysis in Alex Hayes's "predictive performance via bootstrap variants" (2018), with the
# same seed. How well does a state's average tuition in one year predict the next year's?

# %%
import pandas as pd
import plotnine as p9

import bootkit as bk

# %%
tuition = bk.load_tuition()
workflow = bk.workflow("avg_tuition_15_16 ~ avg_tuition_14_15", bk.linear_reg())
whole_fit = workflow.fit(tuition)
fitted = whole_fit.augment(tuition).rename(columns={".pred": "line"})

(
    p9.ggplot(fitted, p9.aes("avg_tuition_14_15", "avg_tuition_15_16"))
    + p9.geom_line(p9.aes(y="line"), color="#D55E00")
    + p9.geom_point()
    + p9.labs(x="Tuition in 2014-15, dollars", y="Tuition in 2015-16, dollars")
    + p9.theme_bw()
)

# %% [markdown]
# ## Step by step
#
# A set of resamples is a DataFrame, so `.map` and `.assign` do what `purrr::map` and `mutate` do in R.

# %%
bk.set_seed(27)
boots = bk.bootstraps(tuition, times=25)
print("out of bag:", boots["splits"].map(lambda split: len(bk.assessment(split))).head(10).tolist())
print("first rows:", bk.analysis(boots["splits"][0])["state"].head(3).tolist())

# %% [markdown]
# Each resample's fit is scored three times: on its own rows, on the rows that it missed, and on all the data.
#
# - The **in-sample** error is too small, like the **apparent** error of the fit to all the data.
# - The **out-of-sample** error is too large, because each fit saw only about 63% of the states.
# - The gap between the error on all the data and the in-sample error estimates the **optimism**, which we add
#   to the apparent error.
# - **.632** blends the first two, and **.632+** gives the in-sample error less weight if the model overfits.


# %%
def error(fit, rows):
    return bk.rmse(rows["avg_tuition_15_16"], fit.predict(rows)[".pred"])


def three_errors(split):
    fit = workflow.fit(bk.analysis(split))
    sets = {"in_sample": bk.analysis(split), "out_of_sample": bk.assessment(split), "simple": tuition}
    return {name: error(fit, rows) for name, rows in sets.items()}


apparent = error(whole_fit, tuition)
no_information = bk.no_info_error_rate(fitted["avg_tuition_15_16"], fitted["line"])

by_hand = pd.DataFrame(boots["splits"].map(three_errors).tolist())
by_hand["apparent"] = apparent
by_hand["optimism_corrected"] = apparent + by_hand["simple"] - by_hand["in_sample"]
by_hand["632"] = bk.bs_632(by_hand["in_sample"], by_hand["out_of_sample"])
by_hand["632_plus"] = bk.bs_632p(by_hand["in_sample"], by_hand["out_of_sample"], no_information)

# %% [markdown]
# ## In one call

# %%
errors = bk.error_boots(workflow, resamples=boots)
summary = bk.summarise_error(errors).set_index("measure")
print(pd.DataFrame({"error_boots": summary["mean"], "by hand": by_hand.mean()}).loc[summary.index].round())

# %% [markdown]
# The `_overall` forms give 190, not 188. They are Efron and Tibshirani's original definitions, which blend the
# out-of-sample error with the *apparent* error: .368 x 186 + .632 x 192 = 190. The forms above blend it with
# each resample's *in-sample* error, which is smaller (180) because a resample repeats rows and so is easier
# to fit. In both, the plus changes almost nothing: a straight line hardly overfits 50 points.

# %%
five = errors[errors["measure"] != "simple"]
bk.plot_errors(five) + p9.labs(y="RMSE in dollars (dashed: apparent)")
