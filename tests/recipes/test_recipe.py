import pickle
import re

import numpy as np
import pandas as pd
import pytest

import bootkit as bk
from tests.support import cases, load, numbers


def add_r_step(recipe, step, columns):
    """Apply a step that is written in R."""
    name, arguments = re.fullmatch(r"(\w+)\((.*)\)", step).groups()
    if name == "step_interact":
        return recipe.step_interact(arguments)
    if name == "step_mutate":
        return recipe.step_mutate(**dict(part.split(" = ") for part in arguments.split(", ")))
    names = vars(bk) | {column: column for column in columns} | {"TRUE": True, "recipe": recipe}
    return eval(f"recipe.{name}({arguments.replace('-price', repr('-price'))})", names)


@cases("recipe")
def test_steps_equal_r(case):
    data = load(case["data"])
    recipe = bk.recipe(case["formula"], data)
    for step in case["steps"]:
        recipe = add_r_step(recipe, step, data.columns)
    baked = pickle.loads(pickle.dumps(recipe.prep(data[6:]))).bake(data[:6])
    assert list(baked) == list(case["expect"])
    for name, expected in case["expect"].items():
        if isinstance(baked[name].dtype, pd.CategoricalDtype):
            assert [None if pd.isna(value) else value for value in baked[name]] == expected
        else:
            np.testing.assert_allclose(baked[name], numbers(expected), rtol=1e-8, atol=1e-12)


def test_skip_leaves_new_outcomes_alone():
    data = load("sacramento")
    prepped = bk.recipe("price ~ sqft", data).step_log("price", skip=True).prep()
    np.testing.assert_allclose(prepped.bake(None)["price"], np.log(data["price"]))
    np.testing.assert_allclose(prepped.bake(data)["price"], data["price"])


def test_other_roles_pass_through_and_stay_out_of_the_model():
    data = load("visits")
    recipe = bk.recipe("y ~ day + clinic + x", data).update_role("day", "clinic", new_role="id")
    pd.testing.assert_frame_equal(recipe.prep().bake(data)[["day", "clinic"]], data[["day", "clinic"]])
    fitted = bk.workflow(recipe, bk.linear_reg()).fit(data)
    assert list(fitted.tidy()["term"]) == ["(Intercept)", "x"]
    assert fitted.predict(data[["x"]])[".pred"].notna().all()


def test_a_summary_in_step_mutate_comes_from_training():
    data = load("visits")
    prepped = bk.recipe("y ~ x", data).step_mutate(x="x - mean(x)").prep()
    assert prepped.bake(data[:1])["x"][0] == pytest.approx(data["x"][0] - data["x"].mean())


def test_step_other_takes_in_unseen_levels():
    data = load("sacramento")
    prepped = bk.recipe("price ~ city", data).step_other("city").prep()
    assert prepped.bake(pd.DataFrame({"city": ["Atlantis"]}))["city"][0] == "other"


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda d: bk.recipe("y ~ log(x)", d), "only names columns"),
        (lambda d: bk.recipe("y ~ x:z", d), "step_interact"),
        (lambda d: bk.recipe("y ~ .", d).step_log("X"), 'Did you mean "x"'),
        (lambda d: bk.recipe("y ~ .", d).step_normalize("site"), '"site" must be numeric'),
        (lambda d: bk.recipe("y ~ .", d).step_dummy("x"), '"x" is numeric'),
        (lambda d: bk.recipe("y ~ .", d).step_dummy(bk.all_nominal), r"all_nominal\(\)"),
        (lambda d: bk.recipe("y ~ .", d).step_log("x", skip=True), "outcomes only"),
        (lambda d: bk.recipe("y ~ .", d).step_mutate(x=lambda f: f["x"] - f["x"].mean()), "other rows"),
        (lambda d: bk.recipe("y ~ .", d.assign(site_west=1)).step_dummy("site"), '"site_west"'),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make(load("visits")).prep()
