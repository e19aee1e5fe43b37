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


def test_the_engine_does_not_count_rows_of_weight_zero():
    data = POINTS.assign(w=[place % 3 for place in range(len(POINTS))])
    workflow = bk.workflow("y ~ x1", bk.linear_reg()).add_case_weights("w")
    fitted, without = workflow.fit(data), workflow.fit(data[data["w"] > 0])
    engine = fitted.extract_fit_engine()
    assert_allclose(engine.bse, without.tidy()["std.error"])
    assert_allclose(engine.get_prediction(data).conf_int(), without.predict(data, type="conf_int"))


def test_the_model_of_a_tuned_workflow_is_the_winner():
    recipe = bk.recipe("y ~ x1 + x2", POINTS).step_normalize("x1")
    fitted = bk.tuned(bk.workflow(recipe, bk.linear_reg(penalty=bk.tune())), grid={"penalty": [0.5]}, v=2).fit(POINTS)
    model, baked = fitted.extract_fit_parsnip(), fitted.extract_recipe().bake(POINTS)
    assert "penalty=0.5" in repr(model)
    assert "Tuned" not in repr(model)
    assert_allclose(model.fit(baked).predict(baked), fitted.predict(POINTS))


@pytest.mark.parametrize("use", [bk.tidy, bk.glance, lambda final: bk.predict(final, POINTS)])
def test_a_last_fit_in_place_of_its_workflow_is_told_the_way(use):
    final = bk.last_fit(bk.workflow("y ~ x1", bk.linear_reg()), bk.initial_split(POINTS, seed=1))
    with pytest.raises(TypeError, match="extract_workflow"):
        use(final)


def test_the_recipe_as_it_was_added():
    homes = bk.load_sacramento()
    flow = bk.workflow(bk.recipe("price ~ sqft", homes).step_center("sqft"), bk.linear_reg())
    for given in (flow, flow.fit(homes[:50]), bk.last_fit(flow, bk.initial_split(homes, seed=1))):
        recipe = bk.extract_recipe(given, estimated=False)
        assert not bk.tidy(recipe)["trained"].any()
        assert bk.tidy(recipe.prep(), 1)["value"].item() == pytest.approx(homes["sqft"].mean())
    with pytest.raises(ValueError, match="a formula"):
        bk.extract_recipe(bk.workflow("price ~ sqft"), estimated=False)
