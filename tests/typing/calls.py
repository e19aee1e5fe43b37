"""Calls for the type checkers, which are never run. Each must be accepted, unless its line says "refused"."""

import pandas as pd
from sklearn.linear_model import Ridge

import bootkit as bk

homes = bk.load_sacramento()
spec: bk.ModelSpec = bk.rand_forest("regression", trees=10).set_engine("ranger").set_mode("regression")
recipe: bk.Recipe = bk.recipe("price ~ .", homes).step_log("sqft").step_dummy(bk.all_nominal_predictors())
wf: bk.Workflow = bk.workflow(recipe, spec).update_model(Ridge()).add_case_weights("beds")
fits: bk.KeptFits = bk.fit_boots(wf, training_data=homes)
predictions: pd.DataFrame = bk.linear_reg().fit("price ~ sqft", homes).predict(homes)
bk.fit(bk.linear_reg(), "price ~ sqft", homes).tidy()
bk.fit_resamples(bk.linear_reg(), "price ~ sqft", bk.vfold_cv(homes))
wf.fit(homes, seed=1).vip()
wf.pipe(bk.predict_boots, training_data=homes, new_data=homes)
bk.predict_intervals(fits, new_data=homes, method="adaptive")
bk.grid_regular(bk.penalty((-3, 0)), bk.neighbors())
error: float = bk.rmse([1, 2], [1, 3]) + bk.sens(["a", "b"], ["a", "a"], event_level="second")
bk.rmse(homes, truth="price", estimate="sqft")

bk.predict_interval(wf, new_data=homes)  # refused
bk.predict_intervals(wf, train_data=homes, new_data=homes)  # refused
bk.predict_intervals(wf, training_data=homes, new_data=homes, method="adaptiv")  # refused
bk.coef_boots(wf, "2000", training_data=homes)  # refused
bk.linear_reg(penality=0.1)  # refused
bk.linear_reg().set_engine("glmnett")  # refused
bk.sens(["a"], ["a"], event_level="last")  # refused
bk.penalty(ranges=(1, 2))  # refused
recipe.step_normalise("sqft")  # refused
wf.fit(homes, sed=1)  # refused
wf.fit(homes).predict(homes, type="probs")  # refused
