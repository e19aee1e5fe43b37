import pytest
from numpy.testing import assert_allclose

import bootkit as bk
from tests.support import load, quiet

POINTS = load("points")
pytestmark = quiet


def test_the_parts_of_a_last_fit():
    recipe, split = bk.recipe("y ~ .", POINTS).step_normalize("x1", "x2"), bk.initial_split(POINTS, seed=1)
    final = bk.last_fit(bk.workflow(recipe, bk.linear_reg()), split)
    whole, model, prepared = bk.extract_workflow(final), bk.extract_fit_parsnip(final), bk.extract_recipe(final)
    assert bk.tidy(prepared, 1).equals(recipe.prep(bk.training(split)).tidy(1))
    assert_allclose(model.predict(prepared.bake(POINTS)), whole.predict(POINTS))
    assert model.glance().equals(whole.glance())
    assert_allclose(model.extract_fit_engine().params, bk.extract_fit_engine(final).params)
    assert_allclose(bk.vi(final)["Importance"], sorted(model.tidy()["statistic"][1:].abs(), reverse=True))
    assert list(model.vip(2).data["Variable"]) == list(model.vi()["Variable"][:2])
    assert f"{whole.tidy()['estimate'][1]:.6g}" in repr(whole)


@pytest.mark.parametrize("step", [bk.step_downsample, bk.step_upsample])
def test_a_sampling_step_touches_only_the_fitted_rows(step):
    data = POINTS.assign(w=1 + POINTS.index % 3)
    recipe = step(bk.recipe("y ~ x1 + g", data), "g", seed=1)
    workflow = bk.workflow(recipe, bk.linear_reg()).add_case_weights("w")
    plain, resamples = workflow.update_formula("y ~ x1 + g"), bk.bootstraps(data, 2, seed=1)
    fits = []
    for rows in (data, *(bk.analysis(split).reset_index(drop=True) for split in resamples["splits"])):
        fits.append(plain.fit(rows.loc[recipe.prep(rows).bake(None).index]))
    assert_allclose(workflow.fit(data).predict(data), fits[0].predict(data))
    found = bk.predict_boots(workflow, resamples=resamples, new_data=data[:1], interval="confidence")
    assert_allclose(found["model.pred"], [fit.predict(data[:1]).iloc[0, 0] for fit in fits[1:]])
    held = map(bk.assessment, resamples["splits"])
    errors = [bk.rmse(rows["y"], fit.predict(rows)[".pred"]) for fit, rows in zip(fits[1:], held, strict=True)]
    assert_allclose(bk.fit_resamples(workflow, resamples, metrics="rmse")[".estimate"], errors)
    assert_allclose(
        bk.error_boots(workflow, resamples=resamples).query("measure == 'out_of_sample'")[".estimate"], errors
    )
    marked = workflow.update_model(bk.linear_reg(penalty=bk.tune()))
    assert_allclose(bk.tune_grid(marked, resamples, grid={"penalty": [0]}, metrics="rmse")[".estimate"], errors)
