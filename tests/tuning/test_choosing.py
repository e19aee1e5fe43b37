import pandas as pd
import pytest

import bootkit as bk


def results(metric, scores):
    """Make two resamples for each penalty, one below its mean and one above, so that each standard error is 1."""
    rows = [
        (f"Fold{fold}", penalty, f"Model{penalty}", metric, mean + shift)
        for penalty, mean in enumerate(scores)
        for fold, shift in enumerate((-1, 1))
    ]
    return pd.DataFrame(rows, columns=["id", "penalty", ".config", ".metric", ".estimate"])


@pytest.mark.parametrize(
    ("metric", "scores"), [("rmse", [104, 100, 100.9, 101.5, 103]), ("rsq", [96, 100, 99.1, 98.5, 97])]
)
def test_each_rule_follows_the_metrics_direction(metric, scores):
    found = results(metric, scores)
    assert bk.show_best(found, n=3)["penalty"].tolist() == [1, 2, 3]
    assert bk.select_by_one_std_err(found, "-penalty")["penalty"].item() == 2
    assert bk.select_by_one_std_err(found, "penalty")["penalty"].item() == 1
    assert bk.select_by_pct_loss(found, "-penalty")["penalty"].item() == 3
    assert bk.select_by_pct_loss(found, "penalty", limit=5)["penalty"].item() == 0


def test_the_direction_of_a_users_metric_is_never_guessed():
    found = results("my_error", [1, 2])
    with pytest.raises(ValueError, match='more or less "my_error"'):
        bk.select_best(found)
    assert [bk.select_best(found, direction=way)["penalty"].item() for way in ("minimize", "maximize")] == [0, 1]


def test_a_winner_with_fewer_scores_is_pointed_out():
    with pytest.warns(bk.BootkitWarning, match="only 1 resample, of 2"):
        bk.select_best(results("rmse", [1, 2])[1:].assign(**{".estimate": [0, 1, 3]}))


def test_two_searches_with_the_same_labels_are_not_pooled():
    first = results("rmse", [1, 2])
    assert len(bk.collect_metrics(pd.concat([first, first.assign(penalty=first["penalty"] + 10)]))) == 4


def test_a_finalized_model_is_the_one_written_with_that_value():
    best = bk.select_best(results("rmse", [3, 2, 1, 4]))
    assert bk.finalize_model(bk.linear_reg(bk.tune(), mixture=0.5), best) == bk.linear_reg(2, mixture=0.5)


def test_a_finalized_recipe_bakes_as_the_one_written_with_that_value():
    recipe = bk.recipe("price ~ sqft", bk.load_sacramento())
    finalized = bk.finalize_recipe(recipe.step_ns("sqft", deg_free=bk.tune("df")), {"df": 4})
    pd.testing.assert_frame_equal(finalized.prep().bake(), recipe.step_ns("sqft", deg_free=4).prep().bake())
