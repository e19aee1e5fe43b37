import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.random_projection import GaussianRandomProjection

import bootkit as bk
from bootkit.core.tunable import tune
from bootkit.recipes.selectors import all_of, everything, has_role, matches
from bootkit.recipes.step import fitted_rows

PENGUINS = bk.load_penguins()
SIZES = ["bill_length_mm", "bill_depth_mm", "body_mass_g"]
SMALL = pd.DataFrame({"x": [1.0, 2, 3, 4, 5, 11, 30], "g": list("aaabbcd"), "y": [2.0, 1, 4, 3, 7, 5, 6]})


def small():
    return bk.recipe("y ~ .", SMALL)


def test_lambdas_are_r_s_and_near_the_maximum():
    # From recipes 1.0.4. SciPy's search goes on for longer.
    box, yeo = (step("x").prep().tidy(1)["value"][0] for step in (small().step_BoxCox, small().step_YeoJohnson))
    assert [box, yeo] == pytest.approx([-0.200380338466, -0.447620850007], abs=1e-8)
    assert [box, yeo] == pytest.approx([stats.boxcox(SMALL["x"])[1], stats.yeojohnson(SMALL["x"])[1]], abs=1e-4)


def test_box_cox_says_what_it_leaves_and_cannot_transform():
    with pytest.warns(bk.BootkitWarning, match='left "x" unchanged'):
        prepped = small().step_BoxCox("x").prep(SMALL.assign(x=SMALL["x"] - 1))
    assert prepped.tidy(1).empty
    with pytest.warns(bk.BootkitWarning, match="not positive"):
        assert small().step_BoxCox("x").prep().bake(SMALL[:2].assign(x=[0, -1]))["x"].isna().all()


def test_polynomial_contrasts_are_r_s():
    baked = small().step_dummy("g", contrasts="contr.poly").prep().bake(SMALL.iloc[[0, 3, 5, 6]], matches("^g"))
    assert list(baked) == ["g_1", "g_2", "g_3"]
    np.testing.assert_allclose(
        baked.T, [np.array([-3, -1, 1, 3]) / 20**0.5, [0.5, -0.5, -0.5, 0.5], np.array([-1, 3, -3, 1]) / 20**0.5]
    )


def test_dates_before_1970_with_times_and_gaps():
    data = pd.DataFrame({"t": pd.to_datetime(["1969-12-31 23:00", None, "2024-12-31 12:00"])})
    baked = bk.recipe("~ t", data).step_date("t", features=["dow", "mday", "decimal"]).prep().bake(None)
    assert baked["t_dow"].cat.codes.tolist() == [3, -1, 2]
    np.testing.assert_allclose(baked["t_mday"], [31, np.nan, 31])
    np.testing.assert_allclose(baked["t_decimal"], [1970 - 1 / 24 / 365, np.nan, 2025 - 0.5 / 366], rtol=1e-12)
    with pytest.raises(ValueError, match="tz_localize"):
        bk.recipe("~ t", data.assign(t=data["t"].dt.tz_localize("Asia/Tokyo"))).step_date("t").prep()


def test_a_row_is_imputed_alike_whatever_rows_come_with_it():
    prepped = bk.recipe("species ~ .", PENGUINS).step_impute_knn("body_mass_g", "sex").prep()
    new = PENGUINS[:3].assign(body_mass_g=np.nan, sex=None, bill_length_mm=[40, 900, 35])
    pd.testing.assert_frame_equal(prepped.bake(new), pd.concat([prepped.bake(new[at : at + 1]) for at in range(3)]))


def test_linear_imputation_fills_the_rows_that_it_can():
    data = pd.DataFrame({"x": [1, 2, 3, None, 5], "z": [2, 4, 6, None, None]})
    with pytest.warns(bk.BootkitWarning, match="stay missing"):
        baked = bk.recipe("~ .", data).step_impute_linear("z").prep().bake(None)
    np.testing.assert_allclose(baked["z"], [2, 4, 6, np.nan, 10])


@pytest.mark.parametrize(
    ("sample", "sizes"),
    [
        (lambda r: r.step_downsample("species", under_ratio=2), [136, 68, 124]),
        (lambda r: r.step_upsample("species", over_ratio=0.5), [152, 76, 124]),
        (lambda r: r.step_upsample("species", over_ratio=0.5).step_downsample("species"), [76, 76, 76]),
    ],
)
def test_sampling_changes_only_the_training_rows(sample, sizes):
    prepped = sample(bk.recipe("species ~ .", PENGUINS)).step_center("body_mass_g").prep()
    training = prepped.juice()
    assert training["species"].value_counts(sort=False).tolist() == sizes
    assert training["body_mass_g"].mean() == pytest.approx(0, abs=1e-9)
    assert training.index.tolist() == fitted_rows(prepped.learned_steps).tolist()
    pd.testing.assert_frame_equal(prepped.bake(PENGUINS).loc[training.index], training)
    assert len(prepped.bake(PENGUINS)) == len(PENGUINS)


def test_sampling_draws_its_seed_once():
    bk.set_seed(1)
    recipe = bk.recipe("species ~ .", PENGUINS).step_downsample("species", id="down")
    rows, after = recipe.prep().juice().index, bk.runif(1)
    assert rows.is_unique
    assert rows.equals(recipe.prep().juice().index)
    bk.set_seed(1)
    assert f"seed={bk.sample_int(10**5, 1)[0] + 1}" in repr(recipe)
    assert bk.runif(1) == after


def test_a_transformer_gets_the_complete_rows_and_is_never_touched():
    pipeline = make_pipeline(StandardScaler(), PCA(2))
    prepped = bk.recipe("species ~ .", PENGUINS).step_sklearn(pipeline, SIZES).prep()
    assert not hasattr(pipeline[1], "components_")
    assert pipeline[1].random_state is None
    complete = PENGUINS[SIZES].dropna()
    expected = pd.DataFrame(pipeline.fit_transform(complete), complete.index, ["pca0", "pca1"]).reindex(PENGUINS.index)
    prepped = pickle.loads(pickle.dumps(prepped))
    for rows in (slice(None), slice(3, 4), slice(0, 0)):
        pd.testing.assert_frame_equal(prepped.bake(PENGUINS[rows], matches("pca")), expected[rows], atol=1e-9)


def test_a_transformer_that_takes_gaps_gets_them():
    baked = (
        bk.recipe("species ~ .", PENGUINS).step_sklearn(SimpleImputer(strategy="most_frequent"), "sex").prep().juice()
    )
    assert baked["sex"].tolist() == PENGUINS["sex"].fillna("male").tolist()


def test_a_random_transformer_is_seeded():
    def project(seed):
        bk.set_seed(seed)
        return small().step_sklearn(GaussianRandomProjection(1), "x").prep().juice()

    assert project(1).equals(project(1))
    assert not project(1).equals(project(2))


def test_any_object_with_fit_and_transform_will_do():
    class Both:
        def fit(self, x):
            self.top = x.to_numpy().max()

        def transform(self, x):
            return np.hstack([x, self.top - x])

    baked = small().step_sklearn(Both(), "x").prep().bake(SMALL[:1])
    assert baked[["both0", "both1"]].to_numpy().tolist() == [[1, 29]]


@pytest.mark.parametrize(
    ("earlier", "given", "is_column", "warns"),
    [
        (False, "x + 1", True, False),
        (False, lambda d: d["x"], True, False),
        (False, "my step", False, False),
        (False, "first-step", False, False),
        (False, "mutate_1", False, False),
        (False, "g_b * 2", False, False),
        (True, "g_b * 2", True, False),
        (False, "x", True, True),
        (False, "1", False, False),
        (False, "x + typo", False, True),
    ],
)
def test_id_in_step_mutate_is_a_column_or_a_name(earlier, given, is_column, warns):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        recipe = (small().step_dummy("g") if earlier else small()).step_mutate(id=given, z="x")
    assert (list(recipe.prep().juice())[-2:] == ["id", "z"]) == is_column
    assert (recipe.steps[-1].id == given) != is_column
    assert bool(caught) == warns


def test_selectors_in_bake():
    prepped = small().update_role("g", new_role="id").step_poly("x").prep()
    assert list(prepped.bake(SMALL, has_role("id"), matches(r"\D_2$"))) == ["g", "x_poly_2"]
    assert list(prepped.juice(all_of(["y", "g"]))) == ["y", "g"]
    assert list(prepped.bake(SMALL[["x"]], everything(), -bk.ends_with("1"))) == ["x_poly_2"]


def test_written_leaves_out_what_the_dot_stands_for():
    assert bk.recipe("y ~ g + .", SMALL).written == {"y", "g"}


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        (
            small().step_normalize("x", "y"),
            {
                "terms": list("xyxy"),
                "statistic": ["mean", "mean", "sd", "sd"],
                "value": [8, 4, SMALL["x"].std(), SMALL["y"].std()],
            },
        ),
        (small().step_scale("x", factor=2), {"terms": ["x"], "value": [2 * SMALL["x"].std()]}),
        (small().step_range("x"), {"terms": ["x"], "min": [1], "max": [30]}),
        (small().step_log("x", base=2), {"terms": ["x"], "base": [2]}),
        (small().step_impute_median("x"), {"terms": ["x"], "value": [4]}),
        (small().step_dummy("g"), {"terms": list("ggg"), "columns": list("bcd")}),
        (small().step_other("g", threshold=2), {"terms": list("gg"), "retained": list("ab")}),
        (small().step_novel("g"), {"terms": ["g"], "value": ["new"]}),
        (small().step_corr("x", "y", threshold=0.1), {"terms": ["x"]}),
        (small().step_zv("x"), {"terms": []}),
        (small().step_bs("x"), {"terms": ["x"]}),
        (small().step_interact("~ x:g"), {"terms": ["x:g"]}),
        (small().step_mutate(z="x + 1"), {"terms": ["z"], "value": ["x + 1"]}),
        (small().step_impute_knn("x"), {"terms": ["x"], "predictors": ["g"], "neighbors": [5]}),
        (small().step_upsample("g"), {"terms": ["g"]}),
        (small().step_sklearn(StandardScaler(), "x"), {"terms": ["x"]}),
    ],
)
def test_tidy_gives_r_s_table(recipe, expected):
    table = recipe.prep().tidy(id=recipe.steps[0].id)
    pd.testing.assert_frame_equal(table.drop(columns="id"), pd.DataFrame(expected), check_dtype=False)
    assert list(recipe.tidy(1)) == list(table) == [*expected, "id"]


def test_tidy_of_components_and_of_the_recipe():
    prepped = small().step_center("x", "y", id="c").step_pca("x", "y", num_comp=1, id="p").prep()
    assert prepped.tidy().to_numpy().tolist() == [
        [1, "step", "center", True, False, "c"],
        [2, "step", "pca", True, False, "p"],
    ]
    pca = PCA().fit(SMALL[["x", "y"]])
    np.testing.assert_allclose(prepped.tidy(2)["value"].abs(), np.abs(pca.components_).ravel())
    variances = prepped.tidy(2, type="variance").groupby("terms")["value"]
    np.testing.assert_allclose(variances.get_group("variance"), pca.explained_variance_)
    np.testing.assert_allclose(variances.get_group("percent variance"), 100 * pca.explained_variance_ratio_)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda r: r.step_BoxCox("x", limits=3), "`limits`"),
        (lambda r: r.step_range("x", min=2), "`min` must be below"),
        (lambda r: r.step_bs("x", deg_free=tune(), degree=0), "`degree`"),
        (lambda r: r.step_date("x").prep(), "does not hold dates"),
        (lambda r: r.step_date("x", features="moth"), 'Did you mean "month"'),
        (lambda r: r.step_impute_knn("x", neighbors=9).prep(), "only 7 rows"),
        (lambda r: r.step_impute_linear("x", impute_with="x").prep(), "no other column"),
        (lambda r: r.step_impute_linear("g").prep(), '"g" must be numeric'),
        (lambda r: r.step_downsample("g", skip=False), "`skip` must be True"),
        (lambda r: r.step_downsample("g", under_ratio=0.5).prep(), "leaves no rows"),
        (lambda r: r.step_upsample("x").prep(), '"x" is numeric'),
        (lambda r: r.step_upsample("x", "g").prep(), "one column"),
        (lambda r: r.step_dummy("g", one_hot=True, contrasts="contr.poly"), "one_hot"),
        (lambda r: r.step_sklearn(PCA, "x"), r"PCA\(\)"),
        (lambda r: r.step_sklearn("x", PCA()), "fit and transform"),
        (lambda r: r.step_sklearn(FunctionTransformer(lambda x: x[1:]), "x").prep(), "every row"),
        (lambda r: r.step_rm(all_of(["X"])).prep(), 'Did you mean "x"'),
        (lambda r: r.step_rm(matches("(")), "regular expression"),
        (lambda r: r.step_rm("x").tidy(0), "`number`"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make(small())


@pytest.mark.filterwarnings("ignore::bootkit.BootkitWarning")
def test_cut_in_step_mutate_survives_a_bootstrap():
    homes = bk.load_sacramento()[:150]
    workflow = bk.workflow(bk.recipe("price ~ sqft", homes).step_mutate(sqft="cut(sqft, 3)"), bk.linear_reg())
    assert bk.predict_boots(workflow, 10, training_data=homes, new_data=homes[:1], seed=1)["model.pred"].count() == 10


def test_a_recipe_pipes_and_says_what_to_use_for_a_step_that_it_lacks():
    rec = bk.recipe("y ~ x", pd.DataFrame({"x": [1.0, 3.0], "y": [0.0, 1.0]}))
    assert rec.pipe(bk.step_range, "x", max=4).prep().juice()["x"].tolist() == [0, 4]
    with pytest.raises(AttributeError, match="no step_naomit.*dropna"):
        rec.step_naomit("x")
    with pytest.raises(AttributeError, match='Did you mean "step_normalize"'):
        rec.step_normalise("x")
