"""Each row of docs/awkward-input.md, and invariances that must hold for any data."""

import datetime
import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bootkit as bk
from tests.support import dummy_workflow, few_resamples, load, quiet

pytestmark = few_resamples
DATA = load("visits")[["y", "x", "count", "site", "flag"]]
FORMULA = "y ~ x + count + site + flag"
both_preprocessors = pytest.mark.parametrize("recipe", [False, True], ids=["formula", "recipe"])


def main_job(train=DATA, new=None, formula=FORMULA, recipe=False, model=None, **options):
    model = model or bk.linear_reg()
    workflow = dummy_workflow(formula, train, model) if recipe else bk.workflow(formula, model)
    found = bk.predict_intervals(
        workflow,
        30,
        training_data=train,
        new_data=train[:4] if new is None else new,
        seed=1,
        bounds=(None, None),
        **options,
    )
    return found.iloc[:, 1:].to_numpy()


def warns_once(message, call):
    with pytest.warns(bk.BootkitWarning) as caught:
        result = call()
    said = [str(each.message) for each in caught if "are recommended" not in str(each.message)]
    assert len(said) == 1, said
    assert message in said[0]
    return result


@both_preprocessors
def test_incomplete_training_rows_are_dropped_once_before_resampling(recipe):
    gappy = DATA.assign(x=DATA["x"].mask(DATA.index < 3), site=DATA["site"].mask(DATA.index == 50), unused=np.nan)
    found = warns_once(
        '4 rows of `training_data` with missing values in "x", "site',
        lambda: main_job(gappy, DATA[:4], recipe=recipe),
    )
    np.testing.assert_allclose(found, main_job(gappy.dropna(subset=["x", "site"]), DATA[:4]))


@both_preprocessors
@pytest.mark.parametrize("method", ["normal", "local", "jackknife+"])
@pytest.mark.parametrize("model", [bk.linear_reg(), bk.nearest_neighbor(), bk.decision_tree()])
def test_a_missing_value_spoils_only_its_own_new_row(recipe, model, method):
    options = {"recipe": recipe, "model": model, "method": method}
    found = main_job(
        new=DATA[:4].assign(x=DATA["x"].mask(DATA.index == 1), site=DATA["site"].mask(DATA.index == 2)),
        **options,
    )
    assert np.isnan(found[1:3]).all()
    np.testing.assert_allclose(found[[0, 3]], main_job(**options)[[0, 3]])
    assert np.isnan(main_job(new=DATA[:1].assign(x=None), **options)).all()


@pytest.mark.parametrize(("formula", "recipe"), [(FORMULA, False), (FORMULA, True), ("y ~ scale(x) + site", False)])
def test_an_unseen_level_gives_nan_and_its_near_match(formula, recipe):
    new = DATA[:2].assign(site=["West ", "west"])
    found = warns_once('"West " is close to "west"', lambda: main_job(new=new, formula=formula, recipe=recipe))
    assert np.isnan(found).all(axis=1).tolist() == [True, False]


@pytest.mark.parametrize(
    ("rare", "unknown"), [("zz", ["sitezz"]), ("aa", ["(Intercept)", "siteeast", "sitenorth", "sitewest"])]
)
def test_a_level_that_a_resample_lacks(rare, unknown):
    data = DATA.assign(site=DATA["site"].mask(DATA.index < 2, rare))
    boots, workflow = bk.bootstraps(data, 40, seed=1), bk.workflow("y ~ x + site", bk.linear_reg())
    lacking = boots[[split.in_id.min() >= 2 for split in boots["splits"]]]
    message = f'{len(lacking)} of 40 resamples had no row with site = "{rare}"'
    estimates = warns_once(message, lambda: bk.coef_boots(workflow, resamples=boots))
    blank = estimates[estimates["estimate"].isna()]
    assert blank.groupby("id")["term"].agg(list).to_dict() == dict.fromkeys(lacking["id"], unknown)

    # R drops the last aliased column, so the absent level is predicted as the one that then has no column.
    draws = warns_once(
        message, lambda: bk.predict_boots(workflow, resamples=boots, new_data=data[:1], interval="confidence")
    )
    as_r = data[:1].assign(site="east" if rare == "zz" else "west")
    expected = [workflow.fit(bk.analysis(split)).predict(as_r)[".pred"][0] for split in lacking["splits"]]
    np.testing.assert_allclose(draws[draws["model"].isin(lacking["id"])]["model.pred"], expected)


@both_preprocessors
def test_gaps_are_found_in_a_column_called_offset(recipe):
    gappy = DATA.assign(x=DATA["x"].mask(DATA.index == 2))
    renamed, formula = gappy.rename(columns={"x": "offset"}), FORMULA.replace("x", "offset")
    with pytest.warns(bk.BootkitWarning, match="Dropped 1 row"):
        np.testing.assert_allclose(main_job(renamed, formula=formula, recipe=recipe), main_job(gappy, recipe=recipe))


def test_two_terms_with_one_name_are_refused():
    with pytest.raises(ValueError, match='Two terms would be called "sitewest"'):
        main_job(DATA.rename(columns={"x": "sitewest"}), formula="y ~ .")


def test_collinear_columns_are_dropped_and_named():
    found = warns_once('"twice"', lambda: main_job(DATA.assign(twice=2 * DATA["x"]), formula=FORMULA + " + twice"))
    np.testing.assert_allclose(found, main_job())


def test_separation_in_a_few_resamples_does_not_end_the_run():
    data = pd.DataFrame({"x": range(20), "y": [0] * 7 + [1, 0, 1, 0, 1, 0] + [1] * 7})
    estimates = warns_once(
        "failed and were skipped",
        lambda: bk.coef_boots(bk.workflow("y ~ x", bk.logistic_reg()), 200, training_data=data, seed=1),
    )
    assert 100 < estimates["id"].nunique() < 201
    assert estimates["estimate"].abs().max() < 100


def test_scaling_a_column_that_is_constant_in_a_resample():
    data = DATA.assign(rare=0.1 + (DATA.index < 2))
    found = warns_once(
        "constant or collinear", lambda: main_job(data, formula="y ~ x + scale(rare)", interval="confidence")
    )
    np.testing.assert_allclose(
        found, warns_once("constant", lambda: main_job(data, formula="y ~ x + rare", interval="confidence"))
    )


@both_preprocessors
def test_an_infinite_term_is_named(recipe):
    preprocessor = bk.recipe("y ~ count", DATA).step_log("count") if recipe else "y ~ log(count)"
    with pytest.raises(ValueError, match=f"count.* is infinite in {(DATA['count'] == 0).sum()} rows"):
        bk.workflow(preprocessor, bk.linear_reg()).fit(DATA)


@both_preprocessors
@pytest.mark.parametrize("column", ["x", "y"])
@pytest.mark.parametrize(
    "spell",
    [
        lambda v: f"{1000 * v:,.0f}",
        "${}".format,
        "{} mm".format,
        lambda v: str(v).replace(".", ","),
        lambda v: "n/a" if v > 7.5 else v,
        str,
    ],
)
def test_numbers_as_text_are_refused(spell, column, recipe):
    with pytest.raises(ValueError, match=f'"{column}" holds numbers as text, such as .*pd.to_numeric'):
        main_job(DATA.assign(**{column: DATA[column].map(spell)}), recipe=recipe)


@both_preprocessors
@pytest.mark.parametrize("top", ["3", "3+"])
def test_a_few_short_codes_are_a_factor_with_one_warning(top, recipe):
    codes = DATA.assign(count=DATA["count"].clip(upper=3).astype(str).replace("3", top))
    options = {"recipe": recipe, "formula": "y ~ count + x" if recipe else "y ~ count + scale(x)"}
    found = warns_once('"count" holds digits as text', lambda: main_job(codes, **options))
    np.testing.assert_allclose(found, main_job(codes.astype({"count": "category"}), **options))


def test_codes_give_one_warning_though_a_recipe_is_learned_in_each_resample():
    codes = DATA.assign(count=DATA["count"].clip(upper=3).astype(str))
    recipe = bk.recipe("y ~ count + x", codes).step_other("count").step_dummy("count")
    workflow = bk.workflow(recipe, bk.nearest_neighbor())
    warns_once("digits as text", lambda: bk.predict_boots(workflow, 5, training_data=codes, new_data=codes[:2]))


@pytest.mark.parametrize(
    "values", [["1,234", "999"], ["$5", "$6"], ["1.5", "2.5"], ["4", "6", "n/a"], ["10000", "20000"], range(13)]
)
def test_other_digits_as_text_are_still_refused(values):
    with pytest.raises(ValueError, match="numbers as text"):
        main_job(DATA.assign(count=np.resize([str(value) for value in values], len(DATA))))


def test_codes_are_not_numbers():
    with pytest.raises(ValueError, match="pd.to_numeric"):
        main_job(DATA.assign(count=DATA["count"].clip(upper=3).astype(str)), formula="y ~ log(count)")


def test_factor_or_a_categorical_says_that_digits_are_levels():
    digits = DATA.assign(count=DATA["count"].clip(upper=3).astype(str))
    np.testing.assert_allclose(
        main_job(digits, formula="y ~ factor(count)"),
        main_job(digits.astype({"count": "category"}), formula="y ~ count"),
    )


@both_preprocessors
@pytest.mark.parametrize(
    ("disturb", "message"),
    [
        (lambda d: d.rename(columns={"x": " X"}), 'no column "x". Did you mean " X"'),
        (lambda d: pd.concat([d, d["x"]], axis=1), '2 columns named "x"'),
        (lambda d: pd.read_csv(io.StringIO(d.to_csv(sep=";", index=False))), "sep=';'"),
        (lambda d: d.assign(x=d["x"].astype(str) + "0"), "numbers as text"),
        (lambda d: d[:0], "no rows"),
    ],
)
def test_faulty_columns_are_named_in_either_frame(disturb, message, recipe):
    with pytest.raises(ValueError, match=message):
        main_job(disturb(DATA), DATA, recipe=recipe)
    with pytest.raises(ValueError, match=message):
        main_job(DATA, disturb(DATA), recipe=recipe)


@pytest.mark.parametrize("twin", ["west ", "West", "\uff57est"])
def test_another_spelling_of_a_level_is_pointed_out(twin):
    warns_once(f'"{twin}"', lambda: main_job(DATA.assign(site=DATA["site"].mask(DATA.index < 20, twin))))


def test_too_few_rows_are_refused():
    with pytest.raises(ValueError, match="`training_data` has 3 complete rows.*at least 4"):
        main_job(DATA[:3], formula="y ~ x + count")


@both_preprocessors
@pytest.mark.parametrize(
    "convert",
    [
        lambda d: d,
        lambda d: d.dt.date,
        lambda d: d.dt.tz_localize("UTC"),
        lambda d: d.astype("date32[pyarrow]"),
        lambda d: d.dt.to_period("D"),
    ],
)
def test_a_date_is_days_since_1970(convert, recipe):
    days = load("visits")["day"]
    expected = DATA.assign(x=[(day.date() - datetime.date(1970, 1, 1)).days for day in days])
    np.testing.assert_allclose(main_job(DATA.assign(x=convert(days)), expected[:4], recipe=recipe), main_job(expected))


def test_dates_as_text_never_become_dummies():
    with pytest.raises(ValueError, match="pd.to_datetime"):
        main_job(DATA.assign(x=["2024-01-01", "2024-02-01"] * 45 + ["2024-03-01"]))


@pytest.mark.parametrize("model", [bk.linear_reg(), bk.nearest_neighbor(), bk.linear_reg(0.1)])
def test_a_huge_offset_changes_nothing(model):
    exact = DATA.assign(x=(DATA["x"] * 1024).round())
    np.testing.assert_allclose(
        main_job(exact.assign(x=exact["x"] + 1.7e12), model=model), main_job(exact, model=model), rtol=1e-6
    )


@both_preprocessors
def test_new_data_needs_only_the_predictors_in_any_order(recipe):
    new = DATA[:4].drop(columns="y").iloc[:, ::-1].assign(extra=[[1], [2], [3], [4]])
    np.testing.assert_allclose(main_job(new=new, recipe=recipe), main_job())


@both_preprocessors
def test_a_polars_frame_is_accepted(recipe):
    np.testing.assert_allclose(main_job(pl.from_pandas(DATA), recipe=recipe), main_job())


@given(
    count=st.sampled_from(["int8", "uint8", "Int64", "float32", "Float32", "object", "int16[pyarrow]"]),
    site=st.sampled_from(
        [
            "object",
            "str",
            "string",
            "string[pyarrow]",
            "category",
            pd.CategoricalDtype(["a", "east", "north", "unused", "west"]),
        ]
    ),
    flag=st.sampled_from(["bool", "boolean", "object", "bool[pyarrow]", "category", "int8"]),
    index=st.sampled_from(
        [DATA.index[::-1], pd.Index(["a"] * len(DATA)), pd.MultiIndex.from_frame(DATA[["site", "count"]])]
    ),
    name=st.text(min_size=1).filter(lambda name: name not in DATA),
    recipe=st.booleans(),
)
def test_dtypes_labels_and_names_change_no_result(count, site, flag, index, name, recipe):
    clean = DATA.assign(count=DATA["count"] * 10.0)
    changed = (
        clean.astype({"count": "int64"})
        .astype({"count": count, "site": site, "flag": flag})
        .set_axis(index)
        .rename(columns={"x": name})
    )
    before, formula = (
        changed.copy(deep=True),
        "y ~ ." if recipe else "y ~ . + I(count^2) + I(count * count * count)",
    )
    np.testing.assert_allclose(
        main_job(changed, formula=formula, recipe=recipe), main_job(clean, formula=formula), rtol=1e-8
    )
    pd.testing.assert_frame_equal(changed, before)


@given(
    shift=st.floats(-1e4, 1e4),
    scale=st.floats(1e-2, 1e6),
    method=st.sampled_from(["normal", "empirical", "local", "jackknife+"]),
    model=st.sampled_from([bk.linear_reg(), bk.nearest_neighbor()]),
)
def test_intervals_shift_and_scale_with_the_outcome(shift, scale, method, model):
    options = {"method": method, "model": model}
    moved = main_job(DATA.assign(y=shift + scale * DATA["y"]), **options)
    np.testing.assert_allclose((moved - shift) / scale, main_job(**options), atol=1e-6)


@quiet
@given(
    widths=st.lists(st.floats(0.05, 0.98), min_size=2, max_size=2).map(sorted),
    method=st.sampled_from(["normal", "empirical", "local", "jackknife+"]),
)
def test_limits_nest_as_the_level_grows(widths, method):
    narrow, wide = (main_job(method=method, interval_width=width) for width in widths)
    assert (wide[:, 1] <= narrow[:, 1]).all()
    assert (narrow[:, 2] <= wide[:, 2]).all()
    for type in ("student-t", "percentile", "bca", "basic", "normal"):
        limits = bk.reg_intervals("y ~ x", DATA, type=type, times=100, alpha=[1 - width for width in widths], seed=1)
        assert limits[".lower"].is_monotonic_decreasing
        assert limits[".upper"].is_monotonic_increasing
